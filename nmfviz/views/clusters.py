"""Figures of how the parts cluster the items' labels."""

import math

import numpy as np
import pandas as pd

from nmfviz.analysis.clustering import Clustering
from nmfviz.figures.grid import word_columns
from nmfviz.figures.screen.drawing import shortened
from nmfviz.figures.specs import Heatmap, Table, Tiles
from nmfviz.fitting.result import Result
from nmfviz.views.items import is_pictures, item_name, items, part_name
from nmfviz.views.runs import tiles

_MOST_TICKS = 25


def heat_map(found: Clustering) -> Heatmap:
    """The labels are in the order of their main parts, so a good clustering is a diagonal."""
    shares = (100 * found.table / found.table.sum()).drop(-1, errors="ignore").T
    shares = shares.iloc[np.argsort(shares.to_numpy().argmax(axis=1), kind="stable")]
    ticks = [(shortened(label, 24), float(at)) for at, label in enumerate(shares.index, 1)]
    return Heatmap(
        values=shares.to_numpy(),
        x=shares.columns.to_numpy() + 1,
        y=np.arange(1, len(shares) + 1),
        x_label="Largest part",
        y_ticks=ticks[:: math.ceil(len(ticks) / _MOST_TICKS)],
        value_label="Share of the label's items (%)",
        limits=(0, 100),
        title="Where each label's items go",
        alt=found.summary,
    )


def labelled_parts(run: Result, found: Clustering) -> Tiles:
    shown = min(run.rank, 15 if is_pictures(run) else 12)
    sizes = found.table.sum(axis=1)
    spec = tiles(run.basis[:1], run)
    most = 8 if spec.top and shown >= 7 else 14  # a longer title would shrink to fit its tile
    labels = [
        f"{k + 1} · {shortened(label, most)} {found.table.loc[k, label]}/{sizes[k]}"
        if label
        else f"{k + 1}"
        for k, label in enumerate(found.part_labels[:shown])
    ]
    return tiles(
        run.basis[:shown],
        run,
        labels=labels,
        **{"top": 5} if spec.top else {},
        columns=word_columns(shown, 3 if shown < 7 else 4)
        if spec.top
        else min(shown, 5 if is_pictures(run) else 3),
        title=f"The {f'first {shown} ' * (shown < run.rank)}parts and their labels",
        alt="Each part with the label that it stands for, and how many of its items have that.",
    )


def strays(run: Result, which: np.ndarray, remarks: list[str]) -> Tiles:
    return tiles(
        items(run, which),
        run,
        labels=remarks,
        columns=len(which),
        title="Some items that are not in their label's part",
        alt=f"{', '.join(item_name(run, item) for item in which)}.",
    )


def counts(found: Clustering) -> Table:
    named = found.table.rename(lambda k: part_name(k) if k >= 0 else "No part").T
    frame = pd.DataFrame({"Label": named.index, **{k: v.to_numpy() for k, v in named.items()}})
    return Table(frame=frame, title="Items by label and largest part")
