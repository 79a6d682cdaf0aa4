"""Inspect's Rebuild tab: one item as a sum of parts, with a slider for each."""

import numpy as np
import streamlit as st

from nmfviz.ui import shell
from nmfviz.ui.components.remix_preview import follow_sliders
from nmfviz.ui.inspect.session import Focus, item_picker
from nmfviz.ui.state.display import display
from nmfviz.ui.widgets.figures import show
from nmfviz.ui.widgets.thumbnails import thumbnail
from nmfviz.views.items import Mixer, is_pictures
from nmfviz.views.runs import tiles

_MOST_MAIN = 15
_SLIDERS_IN_A_ROW = 3
_RESETS = "inspect-resets"  # a count in the session: each reset brings new widgets


def rebuild_tab(focus: Focus) -> None:
    run = focus.run
    main = min(run.rank, 8 if is_pictures(run) else 5)
    with st.sidebar:
        item_picker(focus)
        if run.rank > 2:
            main = st.slider(
                "Main parts", 1, min(run.rank, _MOST_MAIN), main, key=f"{focus.key}-main",
                help="How many of the item's largest parts get a slider of their own.",
            )  # fmt: skip
    mixer = Mixer.of(run, focus.item, main)
    shell.fragment(_remix)(mixer, f"{focus.key}/{focus.item}")
    follow_sliders(mixer, sliders="inspect-sliders", figure="inspect-result")


def _remix(mixer: Mixer, scope: str) -> None:
    """A fragment, so that a slider redraws only these two figures."""
    state = st.session_state
    keys = [f"{scope}/{state.setdefault(_RESETS, 0)}/{name}" for name in mixer.names]
    # Read ahead of the widgets, so that the picture is on its way before they are drawn.
    percents = [state.get(f"{key}/on", True) * state.get(key, 100) for key in keys]
    gains = np.array(percents, mixer.pieces.dtype) / 100
    picture, controls = st.columns(2, gap="medium")
    with picture:
        show(display().on(mixer.result(gains)), key="inspect-result", height=270)
    show(display().on(mixer.addition(gains)), key="inspect-sum", height=290)
    with controls, st.container(key="inspect-sliders"):
        _sliders(mixer, keys)


def _reset() -> None:
    st.session_state[_RESETS] += 1


def _sliders(mixer: Mixer, keys: list[str]) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(
            "**Each part's weight**",
            width="content",
            help="100% is the fitted weight. Untick a part to switch it off.",
        )
        st.button(
            "Reset", icon=":material/restart_alt:", type="tertiary", key="inspect-reset",
            on_click=_reset, help="Go back to the fitted weights.",
        )  # fmt: skip
    # Row by row: the preview finds them by their order, and a phone stacks them in it.
    cells = [cell for _ in keys[::_SLIDERS_IN_A_ROW] for cell in st.columns(_SLIDERS_IN_A_ROW)]
    pieces = display().on(tiles(mixer.pieces, mixer.run))
    for place, (name, share, key) in enumerate(zip(mixer.names, mixer.shares, keys, strict=True)):
        with cells[place].container(gap="xxsmall"):
            on = st.checkbox(f"{name} · {share:.0%}", True, key=f"{key}/on")
            with st.container(
                horizontal=True, wrap=False, vertical_alignment="center", gap="xsmall"
            ):
                st.html(thumbnail(pieces, place, name), width="content")
                st.slider(
                    f"Weight of {name.lower()}", 0, 300, 100, 5, "%d%%", key=key, disabled=not on,
                    label_visibility="collapsed",
                )  # fmt: skip
