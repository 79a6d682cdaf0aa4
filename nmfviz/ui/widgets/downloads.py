"""Buttons and menus that download figures and tables, or send them to the Export page."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import streamlit as st

from nmfviz._paths import APP_ROOT
from nmfviz.figures import files
from nmfviz.figures.specs import Figure, Table, Tiles, trimmed
from nmfviz.figures.tables import latex_note
from nmfviz.ui.markdown import plain
from nmfviz.ui.state.visitor import visitor

EXPORT_PAGE = APP_ROOT / "pages" / "export.py"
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
            file_buttons(lambda: spec, formats, spec.title, key=key)
        if lack := latex_note(spec.frame) if isinstance(spec, Table) else files.missing_note(spec):
            st.caption(plain(lack))
        if st.button(
            "Open in Export", icon=":material/tune:", type="tertiary", key=f"{key}-export",
            help="Choose its size, fonts and colours, or make it a panel of a larger figure.",
        ):  # fmt: skip
            spec = trimmed(spec) if isinstance(spec, Tiles) else spec  # it will be kept and saved
            send(spec)
            st.session_state[ARRIVAL] = spec
            st.switch_page(EXPORT_PAGE)


def file_buttons(
    make: Callable[[], Figure | Table], formats: Sequence[str], name: str, *, key: str
) -> None:
    def as_file(suffix: str) -> bytes:
        return files.file_bytes(make(), suffix)

    for suffix in formats:
        download(partial(as_file, suffix), name, suffix, key=key)


def download(make: Callable[[], bytes], name: str, suffix: str, *, key: str, **more: Any) -> None:
    """A button that makes a file when it is clicked."""
    kind = files.FORMATS[suffix]
    more = {"label": kind.label, "help": kind.help, "icon": ":material/download:"} | more
    st.download_button(
        data=make,
        file_name=f"{files.file_stem(name)}.{suffix}",
        mime=kind.mime,
        on_click="ignore",
        key=f"{key}-{suffix}",
        **more,
    )


def send(spec: Figure | Table) -> None:
    sent()[:] = [spec, *(each for each in sent() if each.title != spec.title)][:_MOST_SENT]


def sent() -> list[Figure | Table]:
    """What this visitor has sent to the Export page, newest first."""
    return visitor().pages.setdefault("sent", [])
