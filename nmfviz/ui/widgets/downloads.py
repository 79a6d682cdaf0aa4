"""Buttons and menus that download figures and tables, or send them to the Export page."""

from collections.abc import Callable, Mapping
from functools import partial

import streamlit as st

from nmfviz._paths import APP_ROOT
from nmfviz.figures import files
from nmfviz.figures.specs import Figure, Table
from nmfviz.ui.markdown import plain

ARRIVAL = "export-arrival"  # in the session: what Export should open on
_MOST_SENT = 12


def download_menu(spec: Figure | Table, *, key: str) -> None:
    """A small button that offers `spec` as files. Nothing is drawn until one is asked for."""
    formats = files.TABLE_FORMATS if isinstance(spec, Table) else files.FIGURE_FORMATS
    with st.popover(
        "Save", icon=":material/download:", type="tertiary", key=f"save-menu-{key}",
        help="Download this, or send it to the Export page.",
    ):  # fmt: skip
        with st.container(horizontal=True):
            for suffix in formats:
                download(partial(files.file_bytes, spec, suffix), spec.title, suffix, key=key)
        if not isinstance(spec, Table) and (lack := files.missing_note(spec)):
            st.caption(plain(lack))
        if st.button(
            "Open in Export", icon=":material/tune:", type="tertiary", key=f"{key}-export",
            help="Choose the size, fonts and colours, with a preview.",
        ):  # fmt: skip
            sent()[:] = [spec, *(s for s in sent() if s.title != spec.title)][:_MOST_SENT]
            st.session_state[ARRIVAL] = spec
            st.switch_page(APP_ROOT / "pages" / "export.py")


def download(
    make: Callable[[], bytes], name: str, suffix: str, *, key: str, label: str = ""
) -> None:
    """A button that makes a file when it is clicked."""
    kind = files.FORMATS[suffix]
    st.download_button(
        label or kind.label,
        make,
        file_name=f"{files.file_stem(name)}.{suffix}",
        mime=kind.mime,
        help=kind.help,
        icon=":material/download:",
        on_click="ignore",
        key=f"{key}-{suffix}",
    )


def sent() -> list[Figure | Table]:
    """What this visitor has sent to the Export page, newest first."""
    return st.session_state.setdefault("export-sent", [])


def save_menu(figures: Mapping[str, Callable[[], Figure]], key: str) -> None:
    """For the live view. A figure is made at the click, so it follows the chart's switches."""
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
