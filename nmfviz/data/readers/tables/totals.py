"""Rows and columns that only sum up the others."""

import math
import warnings
from collections.abc import Callable
from functools import partial
from itertools import takewhile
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


def doubt(matrix: np.ndarray, names: list[str] | None, turned: bool, headed: bool) -> str | None:
    """A note on rows that stay, though they may be no data."""

    def note(rows: list[int], why: str) -> str:
        which = ", ".join(repr(names[row]) for row in rows) if names else ""
        which = f"Each of the rows {which}" if len(rows) > 1 else f"The row {which}"
        how = "use total_row=True" if rows == [-1] else "delete it from the file"
        how = "name it in drop_columns or delete it from the file" if turned and names else how
        header = "" if headed or rows != [0] else " If it is the header, use header=True."
        return (
            f"{which if names else 'The last row'} is factorized with the rest, though {why}. "
            f"If it is no measurement, {how}.{header}"
        )

    for row, name in enumerate(names or ()):
        if TOTAL.fullmatch(name):
            return note([row], "it may be a total")
    if len(matrix) < 5:
        return None
    some = matrix[:, _fullest(matrix)].astype(float)
    total = np.nansum(some[:-1], axis=0)
    if len(odd := _named_otherwise(names or [])) > 1:
        return note(odd, "it is not named as the others are")
    if np.mean((np.abs(some[-1] - total) < 0.1 * total) & (some[-1] > 2 * some[-2])) > 0.7:
        return note([-1], "it is nearly the sum of the others")
    return note(odd, "it is not named as the others are") if odd else None


def _named_otherwise(names: list[str]) -> list[int]:
    """The few first and last rows that are not numbered as the rest are, or begin with __."""
    edge = min(_MOST_SUMMARIES, max(1, len(names) // 10))
    inner = names[edge:-edge][:50]
    if len(inner) < 4:
        return []
    is_numbered = any(map(str.isdigit, inner[0])) and all(is_one_of(n, inner[:1]) for n in inner)

    def is_odd(row: int) -> bool:
        if is_numbered:
            return bool(names[row]) and not is_one_of(names[row], inner)
        return names[row].startswith("__") and not inner[0].startswith("__")

    top, foot = takewhile(is_odd, range(edge)), takewhile(is_odd, range(-1, -edge - 1, -1))
    return [*top, *sorted(foot)]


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
