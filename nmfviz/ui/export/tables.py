"""Tables, and the factors themselves."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from nmfviz.export import bundle, factors
from nmfviz.figures.files import TABLE_FORMATS
from nmfviz.figures.specs import Table
from nmfviz.figures.tables import latex_note
from nmfviz.ui.export.session import ExportPage
from nmfviz.ui.markdown import plain
from nmfviz.ui.state.visitor import KeptRun, named
from nmfviz.ui.widgets.downloads import download, file_buttons
from nmfviz.ui.widgets.figures import show
from nmfviz.views import comparisons
from nmfviz.views.axes import feature_noun, has_words
from nmfviz.views.parts import top_words

_SHOWN_ROWS = 1000


def table_tab(page: ExportPage, kept: list[KeptRun]) -> None:
    runs = page.layout(kept).named(named(kept)) if kept else []
    makers: dict[str, Callable[[], Table]] = {}
    if runs:
        makers["Summary"] = lambda: comparisons.table(runs)
        makers["History"] = lambda: Table(frame=bundle.histories(runs))
    if len(runs) == 1:
        if has_words(data := runs[0].run._described):
            makers[f"Top {feature_noun(data)}s"] = lambda: top_words(runs[0].run)
        makers["Weights"] = lambda: Table(frame=factors.weights_table(runs[0].run))
        makers["Basis"] = lambda: Table(frame=factors.basis_table(runs[0].run))
    picked = page.pick("table", Table, makers, runs)
    if picked is None:
        return
    name, table = picked
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        file_buttons(lambda: table, TABLE_FORMATS, table.title or name, key="export")
        if len(runs) == 1:
            st.space("stretch")
            st.caption("Both factors:", width="content")
            download(partial(factors.npz_bytes, runs[0].run), "factors", "npz", key="export")
            download(partial(factors.mat_bytes, runs[0].run), "factors", "mat", key="export")
    if note := latex_note(table.frame):
        st.caption(plain(f"In the LaTeX file: {note}"))
    show(Table(frame=table.frame.head(_SHOWN_ROWS)), key="export-table", menu=False)
    if len(table.frame) > _SHOWN_ROWS:
        st.caption(f"The first {_SHOWN_ROWS:,} of {len(table.frame):,} rows. Files hold them all.")
