"""Inspect's Materials tab, for hyperspectral data."""

import streamlit as st

from nmfviz.analysis.parts import spectrum_scales
from nmfviz.ui.inspect.session import Focus, some_parts
from nmfviz.ui.state.display import display
from nmfviz.ui.widgets.figures import show
from nmfviz.views import cubes as cube_views
from nmfviz.views.items import part_name


def materials_tab(focus: Focus) -> None:
    run, parts = focus.run, some_parts(focus, 8)
    scene, materials = st.columns([2, 5] if len(parts) > 3 else 2, gap="medium")
    with scene:
        picture = st.container()
        channels = st.multiselect(
            "As red, green and blue",
            range(run.rank),
            format_func=part_name,
            max_selections=3,
            placeholder="All parts, in their own colours",
            key=f"{focus.key}-channels",
            help="Choose up to three parts to show alone, in this order of colours.",
        )
        with picture:
            show(cube_views.composite(run, channels), key="inspect-composite", height=420)
        advice = " If the materials bleed into one another, try the Minimum volume algorithm."
        st.caption(
            "A pixel's light is a mix of a few materials' spectra. "
            "Each map shows one material's share of every pixel, from none to all. "
            + spectrum_scales(run)[1]
            + advice * (run.settings.algorithm != "min-volume")
        )
    with materials:
        pairs = display().on(cube_views.materials(run, parts))
        show(pairs, key="inspect-materials", height=135 if len(parts) > 4 else 160)
