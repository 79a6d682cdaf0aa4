"""Saving and opening runs, and the zip of everything."""

from dataclasses import replace
from functools import partial

import streamlit as st

from nmfviz._errors import InputError
from nmfviz.export import bundle
from nmfviz.export.saved_runs.files import fits, saved_bytes
from nmfviz.export.saved_runs.reader import Saved, read_saved
from nmfviz.figures.palette import PALETTE
from nmfviz.fitting.settings import GIVEN
from nmfviz.ui import shell
from nmfviz.ui.components.standalone.page import html_bytes
from nmfviz.ui.explore.session import open_explore
from nmfviz.ui.export.animation import animation, has_film
from nmfviz.ui.export.figures import as_on_screen
from nmfviz.ui.export.session import COMPOSED, ExportPage
from nmfviz.ui.markdown import plain
from nmfviz.ui.state.display import display
from nmfviz.ui.state.visitor import KeptRun, named, visitor
from nmfviz.ui.widgets.controlled import controlled
from nmfviz.ui.widgets.downloads import download, send

_MOST_RUNS = len(PALETTE)  # in a comparison


def save_controls(page: ExportPage, kept: list[KeptRun]) -> None:
    runs, style, colours, data = named(kept), page.style, replace(display()), page.with_data
    layout = page.layout(kept)
    composed = layout if len(runs) > 1 or page.is_edited(kept) else None
    what = "run" if len(runs) == 1 else "comparison"

    def everything() -> bytes:
        filmed = len(kept) == 1 and has_film(kept[0])
        extra = {"basis.gif": animation(kept[0], style, colours)} if filmed else {}
        extra["page.html"] = html_bytes(runs, colours, data=data)
        return bundle.zip_bytes(
            runs, as_on_screen(runs, colours), style, layout, data=data, extra=extra
        )

    download(
        partial(saved_bytes, runs, data=data, layout=composed), what, "npz", key="export-save",
        label=f"Save the {what}", icon=":material/save:", type="primary",
        help="One file that this page and nmfviz.open_run open again.",
    )  # fmt: skip
    download(everything, f"nmfviz {what}", "zip", key="export", label="Everything as a zip")
    size = sum(d._nbytes for d in {each.run.data for each in runs} if d)
    controlled(
        st.checkbox,
        "Include the data",
        data and size > 0,
        partial(setattr, page, "with_data"),
        disabled=not size,
        help=f"Up to {size / 1e6:.2g} MB. Reconstructions and continuing the run need it.",
    )


def open_controls(page: ExportPage) -> None:
    key = f"export-upload-{page.uploads}"

    def opened() -> None:
        page.uploads, page.refusal, page.news = page.uploads + 1, None, []
        try:
            if upload := st.session_state[key]:
                _adopt(page, read_saved(upload))
        except (InputError, MemoryError) as error:
            page.refusal = error.with_traceback(None)

    st.file_uploader(
        "Open a saved run or comparison",
        key=key,
        on_change=opened,
        help="A .npz file from this page, from run.save or from the command line.",
    )
    if page.refusal:
        shell.show_error(page.refusal)
    for text in page.news:
        st.caption(plain(text))


def _adopt(page: ExportPage, saved: Saved) -> None:
    me, runs = visitor(), saved.runs
    if len(runs) > _MOST_RUNS:
        raise InputError(
            f"That file holds {len(runs)} runs, and the app compares up to {_MOST_RUNS}. "
            "Open it with nmfviz.open_runs, and save fewer."
        )
    kept: list[KeptRun] = []
    for name, run, colour in runs:
        if run.data is None and me.data is not None and fits(run, me.data):
            run = replace(run, data=me.data)
        colour %= len(PALETTE)
        # A comparison keeps its colours, so that its figure comes back as it was saved.
        if colour in {other.colour for other in (kept if runs[1:] else me.runs)}:
            colour = me.free_colour(avoid=[other.colour for other in kept])
        kept.append(KeptRun(run, name, colour))
    page.comparing = len(kept) > 1
    if page.comparing:
        me.comparison = kept  # first, which spares them when older runs make room
    for each in kept:
        me.keep(each)
    page.follow_work()
    page.compose(kept, layout := saved.layout)
    if layout:
        inverted = layout.style.inverted != display().inverted
        page.style, page.picked["figure"] = replace(layout.style, inverted=inverted), COMPOSED
        for panel in layout.panels:
            if panel.spec:
                send(panel.spec)
    page.news = [f"Opened {'; '.join(each.name for each in kept)}.", *filter(None, [saved.note])]
    if any(each.run.data is None for each in kept):
        page.news.append(
            "It was saved without its data. For reconstructions, or to continue it, load the "
            "data on the Data page and open the file again."
        )


def continue_button(kept: KeptRun) -> None:
    run = kept.run
    if run.data is not None and st.button(
        "Continue on Explore",
        icon=":material/fast_forward:",
        type="tertiary",
        help="Take this run, its settings and its data to Explore, and press Continue there.",
    ):
        given = run.settings.init == GIVEN
        open_explore(
            run.data, replace(run.settings, init="random") if given else run.settings, run=False
        )
