"""Any figure or table on a page, with a menu that downloads it or sends it to Export."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from nmfviz._paths import APP_ROOT
from nmfviz.figures import files, grid
from nmfviz.figures.specs import Figure, Panels, Table, Tiles
from nmfviz.figures.tables import flat_frame
from nmfviz.ui.canvases import show_chart, show_pictures
from nmfviz.ui.text import plain

ARRIVAL = "export-arrival"  # in the session: what Export should open on
_MOST_SENT = 12


def show(
    spec: Figure | Table,
    *,
    key: str,
    height: int | None = None,
    menu: bool = True,
    on_pick: Callable[[int], None] | None = None,
    picked: int | None = None,
) -> None:
    """Draw `spec` under its title. Pictures fill the width, up to `height` pixels high.

    `on_pick` is called with the place of a clicked picture, or of a clicked point in its
    series. `picked` is a picture to outline.
    """
    with st.container(gap="xxsmall"):
        if spec.title or menu:
            with st.container(horizontal=True, vertical_alignment="center"):
                if spec.title:
                    st.markdown(f"**{plain(spec.title)}**", width="content")
                if menu:
                    download_menu(spec, key=key)
        if isinstance(spec, Table):
            _table(spec, height)
        elif isinstance(spec, Panels):
            _panels(spec, key, height)
        elif isinstance(spec, Tiles) and grid.is_pictures(spec):
            show_pictures(spec, key=key, height=height or 520, on_pick=on_pick, picked=picked)
        else:
            show_chart(spec, key=key, height=height, on_pick=on_pick)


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


def _table(spec: Table, height: int | None) -> None:
    frame = flat_frame(spec.frame)
    digits = st.column_config.NumberColumn(format="%.4g")
    st.dataframe(
        frame,
        hide_index=True,
        height=height or "auto",
        column_config={name: digits for name in frame if frame[name].dtype.kind == "f"},
        placeholder="–",
        alt=spec.title or None,
    )


def _panels(spec: Panels, key: str, height: int | None) -> None:
    count = max(1, min(spec.columns, len(spec.panels)))
    for first in range(0, len(spec.panels), count):
        row = zip(st.columns(count), spec.panels[first : first + count], strict=False)
        for place, (column, panel) in enumerate(row, first):
            with column:
                show(panel, key=f"{key}-{place}", height=height, menu=False)
