"""Inspect's Labels tab: how well the parts cluster the items' labels."""

import numpy as np
import streamlit as st

from nmfviz.analysis.clustering import Clustering, against_labels
from nmfviz.analysis.parts import item_shares, largest_parts
from nmfviz.analysis.validation import data_of
from nmfviz.data.dataset import is_label
from nmfviz.ui.inspect.session import Focus
from nmfviz.ui.inspect.text import document_list
from nmfviz.ui.state.display import display
from nmfviz.ui.state.visitor import remembered
from nmfviz.ui.widgets.figures import show
from nmfviz.views import clusters as cluster_views
from nmfviz.views.items import is_pictures, is_text


def labels_tab(focus: Focus) -> None:
    run = focus.run
    found = remembered("inspect-clustering", focus.key, lambda: against_labels(run))
    assert found is not None
    _numbers(found)
    chart, parts = st.columns(2, gap="large")
    with chart:
        show(cluster_views.heat_map(found), key="inspect-clusters", height=400)
    with parts:
        spec = display().on(cluster_views.labelled_parts(run, found), parts=True)
        show(spec, key="inspect-labelled", height=None if spec.top else 400)
    _strays(focus, found)
    show(cluster_views.counts(found), key="inspect-counts")


def _numbers(found: Clustering) -> None:
    own = (
        "In their label's part" if found.one_to_one else "Purity",
        f"{found.accuracy:.1%}",
        "The share of items whose largest part stands for their own label.",
    )
    chance = "By chance", f"{found.chance:.1%}", "The same share with the labels shuffled."
    rand = (
        "Adjusted Rand index",
        f"{round(found.adjusted_rand, 2) + 0.0:.2f}",
        "0 by chance at any rank, and 1 if the parts' groups are the labels' own.",
    )
    with st.container(horizontal=True, gap="large"):
        for label, value, meaning in (own, chance, rand):
            st.metric(label, value, help=meaning, width="content")
    how = (
        "Parts and labels are matched one to one."
        if found.one_to_one
        else "Each part stands for its commonest label. Purity rises with the rank by itself: "
        f"for a match one to one, use rank {found.table.shape[1]}."
    )
    unused = found.table.loc[-1].sum() if -1 in found.table.index else 0
    st.caption(
        f"The fit never saw the labels. Each item joins the part that adds most to it. {how}"
        + f" Items with no weight count as misplaced: {unused:,} here." * bool(unused)
    )


def _strays(focus: Focus, found: Clustering) -> None:
    """Those that belong most firmly to another label's part."""
    run, parts = focus.run, largest_parts(focus.run)
    labels = np.array([str(label).strip() for label in data_of(run).labels or ()], object)
    taken_for = np.array([*found.part_labels, None], object)[parts]
    labelled = np.array([is_label(label) for label in labels], bool)
    wrong = np.flatnonzero((labels != taken_for) & labelled & taken_for.astype(bool))
    lead = np.abs(item_shares(run.weights[wrong], run.basis)).max(axis=1)
    wrong = wrong[np.argsort(-lead, kind="stable")[: 10 if is_pictures(run) else 4]]
    if len(wrong) and is_text(run):
        st.markdown("**Some documents that are not in their label's part**")
        document_list(focus, wrong, [f"in part {parts[k] + 1}, {taken_for[k]}" for k in wrong])
    elif len(wrong):
        spec = cluster_views.strays(run, wrong, [f"{labels[k]} → {taken_for[k]}" for k in wrong])
        show(display().on(spec), key="inspect-strays", height=None if spec.top else 160)
