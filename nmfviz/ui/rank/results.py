"""The Rank page's verdict, its three charts, and the parts at a chosen rank."""

from functools import partial

import streamlit as st

from nmfviz.analysis.ranks import HELD_OUT, Progress, Sweep
from nmfviz.ui.explore.session import open_explore
from nmfviz.ui.markdown import plain
from nmfviz.ui.rank.session import RankPage
from nmfviz.ui.state.display import display
from nmfviz.ui.widgets.controlled import controlled
from nmfviz.ui.widgets.figures import show
from nmfviz.views import ranks as rank_views
from nmfviz.workspace import variants

READINGS = {
    "Training error": "More parts always fit better, so look for an elbow. "
    "No method can go under the SVD bound.",
    "Held-out error": f"Each fit is blind to {HELD_OUT:.0%} of the values. "
    "Once new parts fit only noise, it predicts them worse.",
    "Stability": "Real parts come back from every seed (1 is identical). Spare ones do not.",
}


def introduction() -> None:
    st.write(
        "The rank is the one number that NMF cannot choose for you. "
        "A sweep fits a range of ranks from a few seeds each, and weighs three kinds of evidence."
    )
    for column, (title, text) in zip(st.columns(3, border=True), READINGS.items(), strict=True):
        column.markdown(f"**{title}**\n\n{text}")


def draw(page: RankPage, progress: Progress, ended: bool) -> None:
    sweep, complete = progress.sweep, progress.share == 1
    with st.container():
        if ended and sweep.runs:
            _verdict(sweep, complete=complete)
        if page.swept is not page.data and page.swept:
            st.caption(plain(f"This sweep is of {page.swept.title}, not of the data now chosen."))
        for note in sweep.notes:
            st.caption(f":material/info: {plain(note)}")
    if not sweep.runs:
        return
    ranks = list(sweep.runs)

    def pick(place: int) -> None:
        page.chosen = ranks[min(place, len(ranks) - 1)]

    charts = rank_views.curves(sweep, ended=ended)
    for column, chart, (name, text) in zip(st.columns(3), charts, READINGS.items(), strict=True):
        with column, st.container(gap="xxsmall"):
            show(chart, key=f"rank-{name.split()[0].lower()}", height=220, on_pick=pick)
            st.caption(text)
    _parts(page, sweep, ended=ended)
    if ended:
        with st.expander("The numbers", icon=":material/table:"):
            show(rank_views.table(sweep), key="rank-table")


def _verdict(sweep: Sweep, *, complete: bool) -> None:
    so_far = "" if complete else " so far"
    if sweep.suggested is None:
        st.info(f"**No clear rank{so_far}.** {plain(sweep.reason)}")
    else:
        st.success(f"**Suggested rank{so_far}: {sweep.suggested}.** {plain(sweep.reason)}")


def _parts(page: RankPage, sweep: Sweep, *, ended: bool) -> None:
    ranks = list(sweep.runs)
    best = sweep.suggested or ranks[int(sweep.table["held_out_error"].argmin())]
    rank = page.chosen if page.chosen and page.chosen in ranks else best if ended else ranks[-1]
    run = sweep.runs[rank]
    controls, grid = st.columns([1, 5], gap="medium")
    with controls:
        if ended:
            controlled(
                st.selectbox, "Rank to show", rank, partial(setattr, page, "chosen"),
                scope=str(id(sweep)), options=ranks, help="Or click a point in any chart.",
            )  # fmt: skip
        opening = st.button(
            "Open in Explore", icon=":material/blur_on:", width="stretch", key="rank-open",
            help="Watch this very run again from its start, and go on from there.",
        )  # fmt: skip
        st.caption(plain(f"{variants.describe(run.settings, ('seed',))}."))
        for note in run.notes:
            st.caption(f":material/info: {plain(note)}")
    if opening and run.data:
        open_explore(run.data, run.settings)
    with grid:
        show(display().on(rank_views.basis(run), parts=True), key="rank-basis", height=200)
