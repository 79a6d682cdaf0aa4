"""How the visitor wants tiles to look, on Explore and Compare alike."""

from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import streamlit as st

from nmfviz.figures.palette import COLORMAPS
from nmfviz.figures.specs import Figure, Panels, Tiles
from nmfviz.ui.controls.bound import bound

F = TypeVar("F", bound=Figure)


@dataclass
class Look:
    colormap: str = COLORMAPS[0]
    inverted: bool = False
    shared: bool = False  # one scale for all parts

    def on(self, spec: F, *, parts: bool = False) -> F:
        """A figure in these colours, and on this scale if it shows `parts`."""
        if isinstance(spec, Panels):
            return replace(spec, panels=[self.on(each, parts=parts) for each in spec.panels])  # type: ignore[return-value]
        if not isinstance(spec, Tiles):
            return spec
        scale = ("shared" if self.shared else "tile") if parts else spec.scale
        return replace(spec, colormap=self.colormap, inverted=self.inverted, scale=scale)  # type: ignore[return-value]


def look() -> Look:
    return st.session_state.setdefault("look", Look())


def look_menu() -> None:
    chosen = look()
    with st.popover("Display", icon=":material/palette:", help="Colours and scale of the tiles."):
        bound(
            st.selectbox,
            "Colour map",
            chosen.colormap,
            partial(setattr, chosen, "colormap"),
            options=COLORMAPS,
            format_func=str.capitalize,
            help="For grey pictures; signed parts are always blue below zero and red above.",
        )
        bound(
            st.toggle,
            "Invert",
            chosen.inverted,
            partial(setattr, chosen, "inverted"),
            help="Draw large values dark, as most papers do.",
        )
        bound(
            st.toggle,
            "One scale for all parts",
            chosen.shared,
            partial(setattr, chosen, "shared"),
            help="Otherwise each tile is stretched to its own largest value.",
        )
