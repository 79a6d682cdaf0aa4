"""The menu that downloads what the live view shows."""

from collections.abc import Callable, Mapping
from functools import partial

import streamlit as st

from nmfviz._paths import APP_ROOT
from nmfviz.figures import files
from nmfviz.figures.specs import Figure
from nmfviz.ui.show import download


def save_menu(figures: Mapping[str, Callable[[], Figure]], key: str) -> None:
    """Each figure is made at the click, so it follows switches that do not rerun the page."""
    with st.popover("Save", icon=":material/download:", help="Download the parts or the curve."):
        for name, make in figures.items():
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(f"**{name}**", width=50)
                for suffix in files.FIGURE_FORMATS:
                    download(partial(_file, make, suffix), name, suffix, key=f"{key}-{name}")
        st.page_link(
            APP_ROOT / "pages" / "export.py",
            label="Sizes, fonts, animations and saved runs",
            icon=":material/tune:",
        )


def _file(make: Callable[[], Figure], suffix: str) -> bytes:
    return files.file_bytes(make(), suffix)
