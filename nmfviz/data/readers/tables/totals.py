"""Rows and columns that only sum up the others."""

import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from nmfviz.data.readers.tables.headings import TOTAL
from nmfviz.data.readers.tables.sequences import is_one_of, resolution

_MOST_SUMMARIES = 6
_COMPANIONS: tuple[Callable[..., Any], ...] = (
    np.nanstd,
    partial(np.nanstd, ddof=1),
    np.nanmin,
    np.nanmax,
    np.nanmedian,
    lambda rows, axis: np.isfinite(rows).sum(axis=axis),
)


def summary(row: np.ndarray, others: np.ndarray, share: float = 0.6) -> str | None:
    """ "sum" or "mean", if the row is that of the others in this share of its telling cells."""
    with warnings.catch_warnings(action="ignore"):  # of cells that nobody has filled
        total, mean = np.nansum(others, axis=0), np.nanmean(others, axis=0)
        spread = np.nanstd(others, axis=0)
        unit = np.array(
            [resolution(np.append(c[:50], v)) for c, v in zip(others.T, row, strict=True)]
        )
        # Each term was rounded, and the total to four digits; but one that is 1% off is none.
        slack = np.minimum(unit * (0.5 + math.sqrt(len(others))), 0.01 * np.abs(total))
        sums = np.abs(row - total) <= np.maximum(slack, 5e-4 * np.abs(total))
        means = np.abs(row - mean) <= np.minimum(unit, 0.03 * spread) + 1e-6 * spread
    known = np.isfinite(row)
    for name, agrees, telling in (
        ("sum", sums, known & (np.count_nonzero(np.nan_to_num(others), axis=0) > 1)),
        ("mean", means, known & (spread > 0)),
    ):
        count = np.count_nonzero(agrees & telling)
        enough = count >= 3 or (name == "sum" and count * len(others) >= 6)
        if enough and count >= share * np.count_nonzero(telling):
            return name
    return None


def summary_rows(matrix: np.ndarray, names: list[str] | None) -> tuple[int, int]:
    """How many rows at the top and at the foot are totals, means and the like."""
    some = matrix[:, _fullest(matrix)].astype(float)

    def stands_out(place: int) -> bool:
        return names is not None and not is_one_of(names[place], names[1:-1])

    for count in range(min(_MOST_SUMMARIES, len(some) - 2), 0, -1):
        body, places = some[:-count], range(-count, 0)
        if (count > 1 or len(body) < 3) and not all(map(stands_out, places)):
            continue
        found: list[str | None] = []
        for place in places:
            found.append(summary(some[place], body) or _companion(some[place], body, count))
            if not found[-1]:
                break
        if all(found) and ("sum" in found or ("mean" in found and stands_out(-1))):
            return 0, count
    return int(len(some) > 3 and stands_out(0) and summary(some[0], some[1:]) == "sum"), 0


def doubt(matrix: np.ndarray, names: list[str] | None) -> str | None:
    """A note on a row that stays, though it may be no item."""

    def note(row: int, why: str) -> str:
        which = f"row {names[row]!r}" if names else "last row"
        return f"The {which} is factorized with the rest, though {why}."

    for row, name in enumerate(names or ()):
        if TOTAL.fullmatch(name):
            return note(row, "it may be a total")
    if len(matrix) < 5:
        return None
    some = matrix[:, _fullest(matrix)].astype(float)
    total = np.nansum(some[:-1], axis=0)
    if np.mean((np.abs(some[-1] - total) < 0.1 * total) & (some[-1] > 2 * some[-2])) > 0.7:
        return note(-1, "it is nearly the sum of the others")
    inner = (names or [])[1:-1][:50]
    if names and len(inner) > 3 and all(is_one_of(name, inner[:1]) for name in inner):
        for row in (0, -1):
            if any(map(str.isdigit, inner[0])) and names[row] and not is_one_of(names[row], inner):
                return note(row, "it is not named as the others are")
    return None


def _fullest(matrix: np.ndarray) -> np.ndarray:
    """A few columns are evidence enough, if they are not of zeros."""
    ends = np.nan_to_num(matrix[[0, *range(-min(len(matrix), _MOST_SUMMARIES), 0)]])
    return np.argsort(-np.count_nonzero(ends, axis=0), kind="stable")[:16]


def _companion(row: np.ndarray, body: np.ndarray, count: int) -> str | None:
    """Beside a mean may stand a standard deviation, a median, the extremes or a count."""
    if count == 1:
        return None
    with warnings.catch_warnings(action="ignore"):
        for measure in _COMPANIONS:
            if np.isclose(row, measure(body, axis=0), 0.002, resolution(row) / 2).mean() > 0.8:
                return "other"
    return None
