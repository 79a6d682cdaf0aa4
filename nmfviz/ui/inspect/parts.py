"""Inspect's tabs about the parts and the fit as a whole."""

from functools import partial

import numpy as np
import streamlit as st

from nmfviz.analysis import against_truth, item_errors, part_shares, parts_map
from nmfviz.analysis.ground_truth import pairing
from nmfviz.numerics.scores import zero_share
from nmfviz.ui.inspect.session import Focus, number_picker
from nmfviz.ui.inspect.text import document_list
from nmfviz.ui.state.display import display
from nmfviz.ui.state.visitor import remembered
from nmfviz.ui.widgets.figures import show
from nmfviz.views import items as item_views
from nmfviz.views import parts as part_views
from nmfviz.views.items import is_pictures


def parts_tab(focus: Focus) -> None:
    run, part, pictures = focus.run, focus.part, is_pictures(focus.run)
    choose = partial(setattr, focus, "part")
    with st.sidebar:
        number_picker(
            f"Part (of {run.rank})", part, run.rank, choose, scope=focus.key,
            help="Type or step to any part; for pictures, you can also click one in the grid.",
        )  # fmt: skip
    most = 144 if pictures else 8
    first = part - part % most
    near = range(first, min(first + most, run.rank))
    grid, detail = st.columns(2, gap="large")
    with grid:
        show(
            display().on(part_views.basis(run, near), parts=True), key="inspect-basis", height=560,
            on_pick=(lambda place: choose(min(first + place, run.rank - 1))) if pictures else None,
            picked=part - first,
        )  # fmt: skip
    with detail:
        large, numbers = st.columns([5, 4])
        with large:
            show(display().on(part_views.enlarged(run, part)), key="inspect-part", height=260)
        with numbers:
            _numbers(focus)
        if users := part_views.users(run, part, 10 if pictures else 4):
            show(display().on(users), key="inspect-users", height=250)
        else:
            st.info("No item uses this part. A lower rank, or a weaker constraint, would do.")


def _numbers(focus: Focus) -> None:
    run, part = focus.run, focus.part
    st.metric(
        "Share of the reconstruction",
        f"{part_shares(run)[part]:.1%}",
        help="How much of the sum of all values in WH this part supplies.",
    )
    st.metric(
        "Items that use it",
        f"{1 - zero_share(run.weights.T[[part]]):.0%}",
        help="Those whose weight on it is at least a thousandth of the largest.",
    )
    st.metric(
        "Zeros in the part",
        f"{zero_share(run.basis[[part]]):.0%}",
        help="Entries under a thousandth of its largest count as zero.",
    )


def weights_tab(focus: Focus) -> None:
    grouping = st.sidebar.radio(
        "Group the items by",
        part_views.groupings(focus.run),
        key=f"{focus.key}-grouping",
        help="Items of one group stand together, so that the parts they share show as stripes.",
    )
    show(part_views.weights(focus.run, grouping), key="inspect-weights", height=560)


def worst_tab(focus: Focus) -> None:
    run = focus.run
    errors = remembered("inspect-errors", focus.key, lambda: item_errors(run))
    if item_views.is_text(run):
        st.markdown("**The worst-fitted documents**")
        which = np.argsort(-errors, kind="stable")[:6]
        document_list(focus, which, [f"error {errors[item]:.1%}" for item in which])
    else:
        worst = item_views.worst_fitted(run, errors, 8 if is_pictures(run) else 4)
        show(display().on(worst), key="inspect-worst", height=None if worst.top else 520)
    st.caption(
        f"The median item has an error of {np.median(errors):.1%}. Errors are measured against the "
        "size of a typical item. The residual is the data less its reconstruction: "
        "what no part could explain."
    )


def map_tab(focus: Focus) -> None:
    run = focus.run
    if not is_pictures(run):
        show(part_views.dominance(run), key="inspect-map", height=500)
    else:
        shaded = st.sidebar.toggle(
            "Dim shared pixels", help="A pixel darkens as far as other parts add to it too."
        )
        chart, key = st.columns(2, gap="large")
        with chart:
            show(part_views.dominance(run, shaded=shaded), key="inspect-map", height=520)
        with key:
            show(part_views.dominance_key(run), key="inspect-map-key", height=520)
    alone = run.rank > 1 and np.ptp(parts_map(run)) == 0
    st.caption(
        "Each place belongs to the part that adds most to it, summed over all the items."
        + " Here one part leads everywhere: these parts are wholes, not pieces." * bool(alone)
    )


def truth_tab(focus: Focus) -> None:
    run = focus.run
    pairs, scores = pairing(run), against_truth(run)
    with st.container(horizontal=True, gap="large"):
        st.metric(
            "Mean spectral angle" if pairs.by_weights else "Mean angle",
            f"{scores['angle'].mean():.1f}°",
            help="Between each true part and its partner: 0° is the same shape, 90° is unrelated.",
            width="content",
        )
        for label, value in (("Mean", scores["sir"].mean()), ("Worst", scores["sir"].min())):
            st.metric(
                f"{label} SIR",
                f"{value:.1f} dB",
                help="Signal to interference: at 20 dB, a hundredth of the power is wrong.",
                width="content",
            )
    if pictures := part_views.true_pictures(run, pairs):
        height = 130 * len(pictures.row_labels or ())
        show(display().on(pictures), key="inspect-true-pictures", height=height)
    if curves := part_views.true_curves(run, pairs):
        show(curves, key="inspect-true-curves", height=190)
    show(part_views.true_scores(scores), key="inspect-true-scores")
