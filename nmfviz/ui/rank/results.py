"""The Rank page's verdict, its charts, and the parts and consensus at a chosen rank."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from nmfviz.analysis.completion import HELD_OUT_ITEMS
from nmfviz.analysis.consensus import ENOUGH_SEEDS
from nmfviz.analysis.ranks import HELD_OUT, Progress, Sweep
from nmfviz.data.dataset import Dataset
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


def _readings(data: Dataset) -> dict[str, str]:
    if data.sparse is None:
        return READINGS
    held_out = (
        f"Each fit is blind to {HELD_OUT_ITEMS:.0%} of the items, whose values it then predicts "
        "from their other values. Sparse data is mostly chance, so look for the dip, not its depth."
    )
    return READINGS | {"Held-out error": held_out}


def introduction(data: Dataset) -> None:
    st.write(
        "The rank is the one number that NMF cannot choose for you. "
        "A sweep fits a range of ranks from a few seeds each, and weighs three kinds of evidence. "
        "Where they agree it suggests one rank, and otherwise a plausible range."
    )
    for column, (title, text) in zip(
        st.columns(3, border=True), _readings(data).items(), strict=True
    ):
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

    charts, readings = rank_views.curves(sweep, ended=ended), _readings(page.swept or page.data)
    for column, chart, (name, text) in zip(st.columns(3), charts, readings.items(), strict=True):
        with column, st.container(gap="xxsmall"):
            show(chart, key=f"rank-{name.split()[0].lower()}", height=220, on_pick=pick)
            st.caption(text)
    rank = _shown_rank(page, sweep, ended=ended)
    _parts(page, sweep, rank, ended=ended)
    if ended:
        _consensus(sweep, rank, page.swept_seeds, pick)
        with st.expander("The numbers", icon=":material/table:"):
            show(rank_views.table(sweep), key="rank-table")


def _verdict(sweep: Sweep, *, complete: bool) -> None:
    """Green is for one rank from a whole sweep."""
    so_far, reason = "" if complete else " so far", plain(sweep.reason)
    if not complete:
        reason += " The ranks that were not reached could change this."
    if sweep.suggested and complete:
        st.success(f"**Suggested rank: {sweep.suggested}.** {reason}")
    elif sweep.suggested:
        st.info(f"**Best rank so far: {sweep.suggested}.** {reason}")
    elif sweep.plausible:
        low, high = sweep.plausible
        span = f"{low} to {high}{' or more' * (high == max(sweep.runs))}"
        st.info(f"**No single rank{so_far}: {span} are plausible.** {reason}")
    else:
        st.info(f"**No clear rank{so_far}.** {reason}")


def _shown_rank(page: RankPage, sweep: Sweep, *, ended: bool) -> int:
    """The visitor's choice, or else the latest rank, or at the end the lowest plausible one."""
    if page.chosen and page.chosen in sweep.runs:
        return page.chosen
    if not ended:
        return max(sweep.runs)
    return min(rank for rank in sweep.runs if not sweep.plausible or rank >= sweep.plausible[0])


def _consensus(sweep: Sweep, rank: int, seeds: int, pick: Callable[[int], None]) -> None:
    chart, heat_map = st.columns(2, gap="medium")
    with chart, st.container(gap="xxsmall"):
        if sweep.table["cophenetic"].notna().any():
            show(rank_views.cophenetic(sweep), key="rank-cophenetic", height=270, on_pick=pick)
        st.caption(
            "For clustering: each item joins its largest part. The correlation is 1 if every seed "
            "forms the same groups, so look for the rank after which it falls. It is undefined "
            "where all items form one group, and has no say in the verdict."
        )
        if seeds < ENOUGH_SEEDS:
            st.caption(
                f":material/warning: {seeds} seeds are too few for the consensus to mean much: "
                f"they often agree by luck. Set **Seeds** under Advanced to {ENOUGH_SEEDS} or more."
            )
    with heat_map:
        show(rank_views.consensus(sweep, rank), key="rank-consensus", height=380)


def _parts(page: RankPage, sweep: Sweep, rank: int, *, ended: bool) -> None:
    ranks = list(sweep.runs)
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
        spec = display().on(rank_views.basis(run), parts=True)
        show(spec, key="rank-basis", height=None if spec.top else 200)
