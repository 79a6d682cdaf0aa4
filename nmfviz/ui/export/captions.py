"""The caption and the code of the chosen runs."""

import streamlit as st

from nmfviz.export import bundle
from nmfviz.export.snippet import snippet
from nmfviz.ui.markdown import plain
from nmfviz.ui.state.visitor import KeptRun, named


def caption_tab(kept: list[KeptRun]) -> None:
    if not kept:
        st.info("A caption and code need a run. Make one on Explore, or open a saved one.")
        return
    st.markdown("**Caption**")
    st.code(bundle.captions(named(kept)), language=None, wrap_lines=True)
    for each in kept:
        st.markdown(f"**Code for {plain(each.name)}**")
        st.code(snippet(each.run))
