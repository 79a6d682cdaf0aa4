"""The Display menu."""

from functools import partial

import streamlit as st

from nmfviz.figures.palette import COLORMAPS
from nmfviz.ui.state.display import display
from nmfviz.ui.widgets.controlled import controlled


def display_menu() -> None:
    chosen = display()
    with st.popover("Display", icon=":material/palette:", help="Colours and scale of the tiles."):
        controlled(
            st.selectbox,
            "Colour map",
            chosen.colormap,
            partial(setattr, chosen, "colormap"),
            options=COLORMAPS,
            format_func=str.capitalize,
            help="For grey pictures; signed parts are always blue below zero and red above.",
        )
        controlled(
            st.toggle,
            "Invert",
            chosen.inverted,
            partial(setattr, chosen, "inverted"),
            help="Draw large values dark, as most papers do.",
        )
        controlled(
            st.toggle,
            "One scale for all parts",
            chosen.shared,
            partial(setattr, chosen, "shared"),
            help="Otherwise each tile is stretched to its own largest value.",
        )
