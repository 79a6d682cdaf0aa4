"""What each part does: in one item, in the whole data, and at each pixel.

A factorization does not fix how a part's scale is split between its weights and its basis row,
so nothing here depends on that split.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from nmfviz.analysis.validation import checked_run, data_of, place, positive
from nmfviz.data.item_shapes import is_colour
from nmfviz.fitting.confidence import scored
from nmfviz.fitting.result import Result
from nmfviz.numerics.blocks import products


@dataclass(frozen=True, eq=False)
class Decomposition:
    """One item as a sum of weighted parts, largest first."""

    parts: np.ndarray  # their places in the basis
    shares: np.ndarray  # of the pieces' total size
    pieces: np.ndarray = field(repr=False)  # (rank, features): weight × part

    @property
    def totals(self) -> np.ndarray:
        """The running total of the pieces. Its last row is the reconstruction."""
        return np.cumsum(self.pieces, axis=0)


def decompose(run: Result, item: int) -> Decomposition:
    """An item's `.parts`, `.shares`, `.pieces` and running `.totals`, largest first."""
    weights = checked_run(run).weights[place(item, len(run.weights), "item")]
    sizes = np.abs(weights) * _sizes(run.basis)
    order = np.argsort(-sizes, kind="stable")
    return Decomposition(order, _as_shares(sizes[order]), weights[order, None] * run.basis[order])


def part_shares(run: Result) -> np.ndarray:
    """Each part's share of the sum of all of WH. Signed parts count by their absolute values."""
    return _as_shares(_sizes(checked_run(run).weights.T) * _sizes(run.basis))


def top_items(run: Result, part: int, count: int = 8) -> np.ndarray:
    """The items with the largest weights on a part, largest first. None of them has weight 0."""
    weights = np.abs(checked_run(run).weights[:, place(part, run.rank, "part")])
    order = np.argsort(-weights, kind="stable")[: positive(count, "count")]
    return order[weights[order] > 0]


def item_shares(weights: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Each part's share of one item, or of each of several, with the sign of its weight."""
    amounts = weights * _sizes(basis)
    sums = np.abs(amounts).sum(axis=-1, keepdims=True)
    return amounts / np.where(sums > 0, sums, 1)


def largest_parts(run: Result, items: np.ndarray | slice = slice(None)) -> np.ndarray:
    """The part that adds most to each item; −1 if none adds any."""
    amounts = np.abs(run.weights[items]) * _sizes(run.basis)
    return np.where(amounts.any(axis=1), amounts.argmax(axis=1), -1)


def item_errors(run: Result) -> np.ndarray:
    """Each item's root-mean-square residual, over the root mean square of the whole data.

    All items share that yardstick, so a dark one is not called the worst for being dark.
    Missing values, and those of zero confidence, are left out.
    """
    X, W, H, items = scored(run, data_of(run)._values)
    errors = np.zeros(len(run.weights))
    errors[items] = _row_errors(X, W, H)
    return errors


def _row_errors(X: Any, W: np.ndarray, H: np.ndarray) -> np.ndarray:
    if not isinstance(X, np.ndarray):
        X = X.astype(np.float64) / (peak := np.float64(X.data.max()))
        squares = sparse_residuals(X, W / peak, H.astype(np.float64))
        return np.sqrt(squares * len(squares) / np.sum(X.data**2))
    peak, squares, size = np.float64(np.nanmax(X)), np.empty(len(X)), 0.0
    known = np.count_nonzero(~np.isnan(X), axis=1)
    for rows, model in products(W / peak, H):
        block = X[rows] / peak
        squares[rows] = np.nansum((block - model) ** 2, axis=1)
        size += np.nansum(block**2)
    return np.sqrt(squares / np.maximum(known, 1) / (size / known.sum()))


def sparse_residuals(X: Any, W: np.ndarray, H: np.ndarray) -> np.ndarray:
    """Each row's sum of squares of X − WH, without forming WH. All must be in double precision."""
    return np.maximum(X.power(2).sum(axis=1) + np.sum(W * (W @ (H @ H.T) - 2 * (X @ H.T)), 1), 0)


def contributions(run: Result) -> np.ndarray:
    """What each part adds at each pixel or feature of the mean item, colours taken together."""
    amounts = np.abs(checked_run(run).basis) * _sizes(run.weights.T)[:, None] / len(run.weights)
    amounts = amounts.reshape(run.rank, *run.item_shape)
    return amounts.sum(axis=3) if is_colour(run.item_shape) else amounts


def parts_map(run: Result) -> np.ndarray:
    """For each pixel or feature, the part that adds most there over all items; −1 if none does."""
    amounts = contributions(run)
    return np.where(amounts.any(axis=0), amounts.argmax(axis=0), -1)


def abundances(run: Result) -> np.ndarray:
    """For a cube with a band as each item: each part's share of each pixel, (rank, height, width).

    Every spectrum is first scaled to peak at 1, unless some parts are known: those keep their
    scale, and the others are scaled to suit them. A pixel's shares sum to 1, or are all 0.
    """
    amounts = np.abs(checked_run(run).basis) * spectrum_scales(run)[0][:, None]
    return _as_shares(amounts).reshape(run.rank, *run.item_shape)


def spectrum_scales(run: Result) -> tuple[np.ndarray, str]:
    """What each spectrum is divided by, and its map multiplied by; and a sentence on that."""
    peaks, known = np.abs(run.weights).max(axis=0).astype(np.float64), run.settings.known_count
    if not known:
        return peaks, "Each spectrum is scaled to peak at 1."
    scales, said = peaks / (peaks[:known].mean() or 1), "Known parts keep their scale."
    scales[:known] = 1
    if known == run.rank:
        return scales, said
    # Where the learned maps can fill up what the known ones leave, that fixes their scales.
    maps = np.abs(run.basis[:, run.basis.any(axis=0)]) * scales[:, None]
    maps -= maps.sum(axis=1, keepdims=True) / max(maps.shape[1], 1)
    given, learned = maps[:known].sum(axis=0), maps[known:].T
    fill = np.linalg.lstsq(learned, -given)[0]
    if fill.min() > 0 and np.linalg.norm(given + learned @ fill) < 0.3 * np.linalg.norm(given):
        scales[known:] *= fill
        return scales, f"{said} The others are scaled so that all pixels hold about the same total."
    return scales, f"{said} The other spectra get their mean peak, so those shares are a guess."


def _sizes(rows: np.ndarray) -> np.ndarray:
    return np.abs(rows).sum(axis=1, dtype=np.float64)


def _as_shares(amounts: np.ndarray) -> np.ndarray:
    total = amounts.sum(axis=0)
    return amounts / np.where(total > 0, total, 1)
