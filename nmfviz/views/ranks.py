"""The figures of a sweep. Every series has a point for each row of its table."""

from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np

from nmfviz.analysis.ranks import Sweep
from nmfviz.figures.grid import grid_columns, word_columns
from nmfviz.figures.screen.drawing import shortened
from nmfviz.figures.specs import Curves, Heatmap, Series, Table, Tiles
from nmfviz.fitting.result import Result
from nmfviz.views import runs

_MOST_TICKS = 16
_HEADINGS = {
    "training_error": "Training error %",
    "svd_bound": "SVD bound %",
    "held_out_error": "Held-out error %",
    "held_out_low": "Held-out, lowest %",
    "held_out_high": "Held-out, highest %",
}


def curves(sweep: Sweep, *, ended: bool = True) -> list[Curves]:
    """Training error, held-out error and stability. The verdict is marked once it is final."""
    ranks = sweep.table["rank"].to_numpy()
    percent = {name: 100 * sweep.table[name].to_numpy() for name in _HEADINGS}
    figure = partial(_chart, sweep, ended)
    training = [Series("Best seed", ranks, percent["training_error"], 0, "line+markers")]
    if sweep.table["svd_bound"].notna().all():
        training.append(Series("SVD bound", ranks, percent["svd_bound"], 7, "dashed"))
    spread = percent["held_out_low"], percent["held_out_high"]
    held_out = Series("Median seed", ranks, percent["held_out_error"], 1, "line+markers", spread)
    alike = Series("Stability", ranks, sweep.table["stability"].to_numpy(), 2, "line+markers")
    return [
        figure("Training error", "Relative error (%)", *training),
        figure("Held-out error", "Relative error (%)", held_out),
        figure("Stability across seeds", "Cosine of matched parts", alike),
    ]


def cophenetic(sweep: Sweep, *, ended: bool = True) -> Curves:
    """With a gap at any rank where all items fall in one group, as at rank 1."""
    ranks, values = sweep.table["rank"].to_numpy(), sweep.table["cophenetic"].to_numpy()
    series = Series("Cophenetic correlation", ranks, values, 3, "line+markers")
    return _chart(sweep, ended, "Cophenetic correlation", "Correlation", series)


def _chart(sweep: Sweep, ended: bool, title: str, y_label: str, *series: Series) -> Curves:
    first, last = min(sweep.runs), max(sweep.runs)
    known = [(s.name, y) for s in series if len(y := s.y[np.isfinite(s.y)])]
    ends = "; ".join(f"{name} from {y[0]:.3g} to {y[-1]:.3g}" for name, y in known)
    marks, spans = [], []
    if ended and sweep.suggested:
        marks = [("Suggested", sweep.suggested)]
    elif ended and sweep.plausible:
        low, high = sweep.plausible
        spans = [("Plausible", max(low, first) - 0.3, high + 0.3)]
    return Curves(
        series=series, x_label="Rank", y_label=y_label, marks=marks, spans=spans, title=title,
        alt=f"{y_label} at ranks {first} to {last}: {ends or 'undefined'}.",
    )  # fmt: skip


def consensus(sweep: Sweep, rank: int) -> Heatmap:
    """The ordered consensus matrix. A few items are named; of many, each block's main label."""
    frame, data = sweep.consensus(rank), sweep.runs[rank].data
    matrix, places = frame.to_numpy(), np.arange(1, len(frame) + 1)
    ticks, y_label = list[tuple[str, float]](), "Items, in the same order"
    if data and len(frame) <= _MOST_TICKS:
        labels = [f" ({label})" for label in data.labels] if data.labels else [""] * len(frame)
        ticks = [(data.names[item] + labels[item], at) for at, item in enumerate(frame.index, 1)]
    elif data and data.labels:
        ticks = _main_labels(matrix, [data.labels[item] for item in frame.index])
        y_label = "Each block's main label" if ticks else y_label
    return Heatmap(
        values=matrix,
        x=places,
        y=places,
        x_label="Items, ordered by consensus",
        y_label=y_label,
        y_ticks=ticks,
        value_label="Share of seeds",
        limits=(0, 1),
        title=f"Consensus at rank {rank}",
        alt=f"How often each two of {len(frame):,} items have the same largest part.",
    )


def _main_labels(matrix: np.ndarray, labels: list[str]) -> list[tuple[str, float]]:
    """For the largest blocks, as room allows. One ends where most seeds part two neighbours."""
    blocks = np.split(np.arange(len(labels)), 1 + np.flatnonzero(matrix.diagonal(1) <= 0.5))
    room, ticks = len(labels) / _MOST_TICKS, list[tuple[str, float]]()
    for block in sorted(blocks, key=len, reverse=True):
        middle = 1 + float(block.mean())
        if len(block) > 1 and all(abs(middle - at) >= room for _, at in ticks):
            label, count = Counter(labels[item] for item in block).most_common(1)[0]
            ticks.append((f"{shortened(label, 24)} ({count / len(block):.0%})", middle))
    return sorted(ticks, key=lambda tick: tick[1])


def table(sweep: Sweep) -> Table:
    frame = sweep.table.assign(**{name: 100 * sweep.table[name] for name in _HEADINGS})
    names = {"rank": "Rank", "stability": "Stability", "cophenetic": "Cophenetic", **_HEADINGS}
    return Table(frame=frame.rename(columns=names).dropna(axis=1, how="all"), title="Rank sweep")


def basis(run: Result) -> Tiles:
    """The parts at one rank, in a wide strip."""
    shown = min(run.rank, 200 if len(run.item_shape) > 1 else 12)
    spec = runs.basis(replace(run, basis=run.basis[:shown]))
    return replace(
        spec,
        title=f"The {f'first {shown} ' * (shown < run.rank)}parts at rank {run.rank}",
        columns=word_columns(shown) if spec.top else grid_columns(shown, run.item_shape, 4.5),
        labels=spec.labels if spec.top else None,
        top=min(spec.top, 6),
    )
