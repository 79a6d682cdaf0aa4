"""Any figure or table on a page, with a menu that downloads it or sends it to Export."""

from collections.abc import Callable

import streamlit as st

from nmfviz.figures import grid
from nmfviz.figures.specs import Figure, Panels, Table, Tiles
from nmfviz.figures.tables import flat_frame
from nmfviz.ui.components.chart import show_chart
from nmfviz.ui.components.pictures import show_pictures
from nmfviz.ui.markdown import plain
from nmfviz.ui.widgets.downloads import download_menu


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
