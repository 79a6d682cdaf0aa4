"""Inspect's Rebuild tab: one item as a sum of parts, with a slider for each."""

import numpy as np
import streamlit as st

from nmfviz.analysis.item_views import Mixer, is_pictures
from nmfviz.ui import shell
from nmfviz.ui.inspect_session import Focus, item_picker
from nmfviz.ui.live.look import look
from nmfviz.ui.show import show

_MOST_MAIN = 15
_SLIDERS_IN_A_ROW = 3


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
    shell.fragment(_mixing_desk)(Mixer.of(run, focus.item, main), f"{focus.key}/{focus.item}")


def _mixing_desk(mixer: Mixer, scope: str) -> None:
    """A fragment, so that a slider redraws only these two figures."""
    picture, desk = st.columns([8, 7], gap="medium")
    with desk:
        gains = _gains(mixer, scope)
    with picture:
        show(look().on(mixer.result(gains)), key="inspect-result", height=270)
    show(look().on(mixer.addition(gains)), key="inspect-sum", height=290)


def _gains(mixer: Mixer, scope: str) -> np.ndarray:
    state = st.session_state
    resets = state.setdefault("inspect-resets", 0)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(
            "**Each part's weight**",
            width="content",
            help="100% is the fitted weight. Untick a part to switch it off.",
        )
        st.button(
            "Reset", icon=":material/restart_alt:", type="tertiary", key="inspect-reset",
            on_click=state.__setitem__, args=("inspect-resets", resets + 1),
            help="Go back to the fitted weights.",
        )  # fmt: skip
    gains, columns = [], st.columns(_SLIDERS_IN_A_ROW)
    for place, (name, share) in enumerate(zip(mixer.names, mixer.shares, strict=True)):
        key = f"{scope}/{resets}/{name}"
        with columns[place % _SLIDERS_IN_A_ROW].container(gap=None):
            on = st.checkbox(f"{name} :gray[· {share:.0%}]", True, key=f"{key}/on")
            gain = st.slider(
                f"Weight of {name.lower()}", 0, 300, 100, 5, "%d%%", key=key, disabled=not on,
                label_visibility="collapsed",
            )  # fmt: skip
        gains.append(on * gain / 100)
    return np.array(gains, mixer.pieces.dtype)
