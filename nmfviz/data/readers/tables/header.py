"""Whether a row of numbers is a header: years, wavelengths, or the 0, 1, 2 that pandas writes."""

import math
from collections.abc import Callable

import numpy as np

from nmfviz.data.readers.tables import headings, sequences
from nmfviz.data.readers.tables.cells import Row
from nmfviz.data.readers.tables.numerals import number

DOUBTFUL, LIKELY, CERTAIN = 5, 10, 25
_MOST_COLUMNS = 100


def evidence(first: Row, rest: list[Row], numeric: list[int]) -> float:
    """Roughly how surprising the row would be as one of the rest, in bits.

    `numeric` are the columns that hold numbers.
    """
    rest, numeric = rest[:30], numeric[:_MOST_COLUMNS]
    columns = [c for c in numeric if first.sorts[c : c + 1] == "n"]
    words = [c for c in numeric if first.sorts[c : c + 1] == "w"]
    if words and len(words) >= len(columns):
        return LIKELY
    bits = LIKELY / 2 * bool(words) + _corner(first, rest, columns)
    if bits > 0 and len({first.cell(c) for c in columns}) in range(2, len(columns)):  # replicates
        bits += 3 * (_has_mark([first], columns) == 0 and _has_mark(rest, columns) > 0.8)
    runs = [columns, columns[1:]] if len(columns) > 9 else [columns]  # a corner may hold a 0
    return bits + max(_numbers(first, rest, run) for run in runs)


def _corner(first: Row, rest: list[Row], columns: list[int]) -> float:
    place = min(len(row.sorts) - len(row.sorts.lstrip("e")) for row in (first, *rest))
    corner, below = first.cell(place), [row.cell(place) for row in rest]
    sort, sorts = first.sorts[place], {row.sorts[place : place + 1] for row in rest}
    if sort == "e" and "e" not in sorts:
        named = sorts == {"w"} or sequences.counts_up(_values(rest, [place])[:, 0])
        return LIKELY if named and (len(rest) > 1 or len(columns) > 1) else 0
    if sort != "w":
        return 0
    if sorts == {"n"}:
        return LIKELY
    if corner in below or sequences.is_one_of(corner, below):
        return -LIKELY
    kinds = (headings.NAMES, headings.IDENTIFIER, headings.AXIS, headings.LABEL)
    if any(kind.fullmatch(corner) for kind in kinds):
        return LIKELY
    has_digits = [any(map(str.isdigit, name)) for name in (corner, *below)]
    if not has_digits[0] and all(has_digits[1:]):
        return 7 if len(below) > 2 else 4
    return 4 * (len(below) > 2 and sequences.is_one_of(below[0], below[1:]))


def _has_mark(rows: list[Row], columns: list[int]) -> float:
    """The share of their cells that are written with decimals."""
    return float(np.mean([any(m in row.cell(c) for m in ".,") for row in rows for c in columns]))


def _values(rows: list[Row], columns: list[int]) -> np.ndarray:
    return np.array([[number(row.cell(c)) for c in columns] for row in rows], float)


def _numbers(first: Row, rest: list[Row], columns: list[int]) -> float:
    own, others, count = _values([first], columns)[0], _values(rest, columns), len(columns)
    if count < 2 or len(set(own)) < 0.95 * count or not np.isfinite(own).all():
        return 0

    def surprise(looks: Callable[[np.ndarray], bool], by_chance: float) -> float:
        if not looks(own):
            return 0
        share = np.mean([looks(row) for row in others])
        return min(by_chance, -math.log2(share)) if share else by_chance

    bits = surprise(sequences.is_monotonic, math.lgamma(count + 1) / math.log(2) - 1)
    steady = max(surprise(sequences.is_steady, 2 * count - 4), surprise(_is_long_axis, count))
    bits += steady + 4 * (steady > 0 and own[0] == 0 and sequences.counts_up(own))
    if sequences.is_monotonic(own):
        bits += surprise(sequences.are_years, LIKELY)
    fractions = (others % 1 > 0).sum(axis=0)
    if not _has_mark([first], columns):
        whole = -np.log2(1 - fractions / (len(rest) + 1))
        bits += float(np.minimum(whole, 3).sum()) * (1 if sequences.is_monotonic(own) else 0.6)
    low, high = np.fmin.reduce(others, axis=None), np.fmax.reduce(others, axis=None)
    if len(rest) > 2 and (own > high + (high - low)).all():
        return bits + 4
    # Small counts fall into order by chance.
    return bits - 6 * (not fractions.any() and low - 1 <= own.min() and own.max() <= high + 1)


def _is_long_axis(values: np.ndarray) -> bool:
    return len(values) >= 12 and sequences.is_regular(values)
