"""Figures of single items: as a sum of parts, filled in, and at their worst."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from nmfviz.analysis.inpainting import Filling
from nmfviz.analysis.parts import decompose, item_shares
from nmfviz.analysis.validation import data_of
from nmfviz.figures.grid import feature_axis, grid_columns
from nmfviz.figures.specs import Bars, Curves, Figure, Series, Tiles
from nmfviz.fitting.confidence import masked
from nmfviz.fitting.outliers import set_aside
from nmfviz.fitting.result import Result
from nmfviz.views.axes import has_words
from nmfviz.views.runs import tiles

_MOST_BARS = 16


def is_pictures(run: Result) -> bool:
    return len(run.item_shape) > 1


def is_text(run: Result) -> bool:
    return run._described.kind == "text"


def part_name(part: int) -> str:
    return f"Part {part + 1}"


def item_name(run: Result, item: int) -> str:
    return run.data.names[item] if run.data else f"item {item + 1}"


def items(run: Result, which: Sequence[int] | np.ndarray) -> np.ndarray:
    """These rows of the data; their reconstructions if the run has no data."""
    if run.data is None:
        return np.maximum(run.weights[which] @ run.basis, 0)
    return run.data._rows(which)


def gallery(run: Result, first: int, most: int) -> Tiles:
    near = range(first, min(first + most, len(run.weights)))
    alt = f"Items {first + 1} to {near[-1] + 1}. Click one to choose it."
    return tiles(items(run, near), run, columns=grid_columns(most, run.item_shape, 0.9), alt=alt)


@dataclass(frozen=True, eq=False)
class Mixer:
    """An item's main parts, and all its other parts as one more."""

    run: Result
    item: int
    names: list[str]
    shares: np.ndarray
    pieces: np.ndarray

    @classmethod
    def of(cls, run: Result, item: int, main: int) -> "Mixer":
        whole = decompose(run, item)
        used = int(np.count_nonzero(whole.shares))
        main = max(1, used if used <= main + 1 else main)
        names = [part_name(part) for part in whole.parts[:main]]
        if used > main:
            names.append(f"{used - main} others")
        starts = np.arange(len(names))
        grouped = (np.add.reduceat(rows, starts) for rows in (whole.shares, whole.pieces))
        return cls(run, item, names, *grouped)

    @property
    def peak(self) -> float:
        """The top of a fixed scale, so that moving one slider changes only that part."""
        original = np.nan_to_num(items(self.run, [self.item]))
        return float(max(original.max(), self.pieces.sum(axis=0).max()))

    def result(self, gains: np.ndarray) -> Figure:
        """The item beside its parts' sum, each part's weight multiplied by its gain."""
        run, mixed = self.run, gains @ self.pieces
        original, own = items(run, [self.item])[0], bool(np.all(gains == 1))
        rows = {"Original": original} if run.data else {}
        rows["Rebuilt" if own else "Your mix"] = np.maximum(mixed, 0) if is_pictures(run) else mixed
        title = item_name(run, self.item)
        original = masked(run.settings, run.data, self.item) if run.data else original
        if run.data and (size := np.nansum(original.astype(np.float64) ** 2)):
            error = np.sqrt(np.nansum((original - mixed).astype(np.float64) ** 2) / size)
            title += f", error {error:.1%}"
        aside = set_aside(run, np.array([self.item])) if own and not is_text(run) else None
        if aside is not None:
            rows["Set aside"] = np.abs(aside[0]) if is_pictures(run) else aside[0]
        elif run.data and is_pictures(run):
            rows["Difference"] = np.abs(original - mixed)
        return versions(run, rows, title, self.peak or None)

    def addition(self, gains: np.ndarray) -> Tiles:
        pieces = gains[:, None] * self.pieces
        totals = np.cumsum(pieces, axis=0)
        signs = ["", *["+ "] * (len(pieces) - 1)]
        peak, boosts = None, np.ones(len(pieces), int)
        if is_pictures(self.run):
            totals, peak = np.maximum(totals, 0), self.peak or None
            # On the scale of their sum, small pieces would be too dark to recognize.
            tops = np.abs(self.pieces).max(axis=1) * np.maximum(gains, 1)
            boosts = np.clip(self.peak / np.where(tops > 0, tops, np.inf), 1, 99).astype(int)
        named, boosted = zip(signs, self.names, boosts, strict=True), bool(boosts.max() > 1)
        return tiles(
            np.vstack([boosts[:, None] * pieces, totals]),
            self.run,
            labels=[sign + name + f" ×{boost}" * int(boost > 1) for sign, name, boost in named]
            + [f"{share:.0%}" for share in np.cumsum(gains * self.shares)],
            row_labels=["Weight × part", "Running total"],
            scale="row",
            peak=peak,
            title="The sum, largest part first" + " (×n: drawn n times as strong)" * boosted,
            alt=f"{item_name(self.run, self.item)} built up from {', '.join(self.names)}.",
        )


def versions(
    run: Result, rows: Mapping[str, np.ndarray], title: str, peak: float | None = None
) -> Figure:
    """Versions of one item: pictures side by side; curves or bars on one pair of axes."""
    values = np.array([row.ravel() for row in rows.values()])
    alt = f"{title}: {', '.join(rows)}."
    grid = tiles(
        values, run, labels=list(rows), columns=len(rows), scale="shared", peak=peak,
        title=title, alt=alt,
    )  # fmt: skip
    if is_pictures(run):
        return grid
    if grid.feature_names is not None:
        sizes = np.fmax(values[0], values[-1]) if "Covered" in rows else values[0]
        top = np.argsort(-np.nan_to_num(sizes), kind="stable")[:_MOST_BARS]
        top = top if grid.top else np.sort(top)  # words have no order of their own
        groups = list(zip(rows, values[:, top], strict=True))
        categories = [grid.feature_names[column] for column in top]
        return Bars(categories=categories, groups=groups, y_label="Value", title=title, alt=alt)
    x = feature_axis(grid)
    series = [
        Series(name, x, values[place], place, "dashed" if place == 1 else "line")
        for place, name in enumerate(rows)
    ]
    return Curves(series=series, x_label=grid.x_label, y_label="Value", title=title, alt=alt)


def filling(run: Result, done: Filling, whole: np.ndarray) -> Figure:
    """`whole` is the item before it was covered."""
    gaps, rebuilt = bool(np.isnan(done.seen).any()), np.maximum(done.rebuilt, 0)
    covered = np.isnan(done.seen).sum() > np.isnan(whole).sum()
    if is_pictures(run):
        rows = {"Original": whole} if covered else {}
        rows |= {"What the model sees": done.seen, "Rebuilt from the parts": rebuilt}
        rows |= {"Filled in": done.filled} if gaps else {}
    else:
        rows = {"Seen": done.seen, "Rebuilt from the parts": rebuilt}
        if covered:
            rows["Covered"] = np.where(np.isnan(done.seen), whole, np.nan)
    peak = float(np.nanmax(whole)) or None
    return versions(run, rows, "Filled in" if gaps else "Encoded", peak)


def encoding(run: Result, done: Filling) -> Bars:
    return Bars(
        categories=[str(part + 1) for part in range(run.rank)],
        groups=[("Share", 100 * item_shares(done.weights, run.basis))],
        y_label="Share (%)",
        title="How much of each part it uses",
        alt=f"The share of each of {run.rank} parts in the new item.",
    )


def worst_fitted(run: Result, errors: np.ndarray, count: int) -> Tiles:
    worst = np.argsort(-errors, kind="stable")[:count]
    original, rebuilt = masked(run.settings, data_of(run), worst), run.weights[worst] @ run.basis
    labels = [item_name(run, item) for item in worst] + [""] * len(worst)
    return tiles(
        np.vstack([original, np.maximum(rebuilt, 0), original - rebuilt]),
        run,
        labels=labels + [f"error {errors[item]:.1%}" for item in worst],
        row_labels=["Data", "Rebuilt", "Residual"],
        scale="tile" if has_words(data_of(run)) else "shared",
        title="The worst-fitted items",
        alt=f"The {len(worst)} items with the largest residuals, above their reconstructions.",
    )
