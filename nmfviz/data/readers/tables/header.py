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
    has_corner = len(columns) > 3 and _is_filler(first, rest, columns[0])
    if has_corner and sequences.is_monotonic(_values([first], columns[1:])[0]):
        bits += DOUBTFUL
    runs = [columns, columns[1:]] if has_corner or len(columns) > 9 else [columns]
    return bits + max(_numbers(first, rest, run) for run in runs)


def _is_filler(first: Row, rest: list[Row], column: int) -> bool:
    """The 0 where two axes meet, as in MATLAB's [0 t; x X]. It is no part of the one below it."""
    run = _values([first, *rest], [column])[:, 0]
    if run[0] != 0 or len(run) < 6 or not sequences.is_regular(run[1:]):
        return False
    return not 0 < run[1] / (run[2] - run[1] or 1) < 3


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

    is_sorted, way = sequences.is_monotonic(own), np.sign(own[-1] - own[0])

    def runs_alike(row: np.ndarray) -> bool:
        return sequences.is_monotonic(row) and np.sign(row[-1] - row[0]) == way

    order = surprise(runs_alike, math.lgamma(count + 1) / math.log(2) - 1)
    steady = max(surprise(sequences.is_steady, 2 * count - 4), surprise(_is_long_axis, count))
    bits = order + steady
    low, high = np.fmin.reduce(others, axis=None), np.fmax.reduce(others, axis=None)
    towers = len(rest) > 2 and (own > high + (high - low)).all()
    if is_sorted and not towers and _may_be_measured(own, others):
        bits = min(bits, LIKELY - 1)
    if order and own[0] == 0 and others[:, 0].all() and (np.diff(own, 2) >= 0).all():
        bits += 4 * (count > 4 and not steady)  # a schedule: from 0, at ever longer intervals
    bits += 4 * (steady > 0 and own[0] == 0 and sequences.counts_up(own))
    if is_sorted:
        bits += surprise(sequences.are_years, LIKELY)
    fractions = (others % 1 > 0).sum(axis=0)
    if not _has_mark([first], columns):
        bits += _roundness(others, 1) * (1 if is_sorted else 0.6)
    elif is_sorted and not _leads_into(own, others):
        bits += _roundness(
            others, 0.5 if sequences.is_whole(2 * own) else sequences.resolution(own)
        )
    if towers:
        return bits + 4 + 2 * (count > 4 and sequences.is_regular(own))
    # Small counts fall into order by chance.
    bits -= 6 * (not fractions.any() and low - 1 <= own.min() and own.max() <= high + 1)
    if is_sorted and count > 4 and own[-1] > high + 3 * (high - low):
        bits = max(bits, DOUBTFUL)
    return max(bits, _default_header(own, others))


def _may_be_measured(own: np.ndarray, others: np.ndarray) -> bool:
    """Whether a sorted row is a curve among curves, or is drawn from the others' values."""
    if np.mean([_is_curve(row) for row in others]) >= 0.5:
        off = np.abs(own - np.linspace(own[0], own[-1], len(own))).max()
        return bool(off > max(sequences.resolution(own), 1e-6 * np.ptp(own)))
    if len(own) > 3 and sequences.is_regular(own):
        return False
    pool = np.sort(others[np.isfinite(others)])
    ranks = np.searchsorted(pool, np.sort(own)) / max(len(pool), 1)
    gap = np.abs(ranks - (np.arange(len(own)) + 0.5) / len(own)).max()
    return bool(gap < 1.8 * math.sqrt(1 / len(own) + 1 / max(len(pool), 1)))  # Smirnov's test


def _is_curve(row: np.ndarray) -> bool:
    """It rises or falls, and may level off."""
    steps = np.diff(row)
    return bool(len(row) > 4 and steps.any()) and bool((steps >= 0).all() or (steps <= 0).all())


def _roundness(others: np.ndarray, grain: float) -> float:
    """How surprising a row of multiples of `grain` is among the others."""
    if grain < 1e-8:
        return 0
    finer = (np.abs(others / grain - np.round(others / grain)) > 1e-6).sum(axis=0)
    return float(np.minimum(-np.log2(1 - finer / (len(others) + 1)), 3).sum())


def _leads_into(own: np.ndarray, others: np.ndarray) -> bool:
    """Curves in columns may start from round values."""
    if len(others) < 4 or sequences.smoothness(others) < 0.7:
        return False
    steps = np.abs(np.diff(others[:4], axis=0)).max(axis=0)
    return bool(np.mean(np.abs(own - others[0]) <= 3 * steps) > 0.8)


def _default_header(own: np.ndarray, others: np.ndarray) -> float:
    """pandas' 0, 1, 2 … is never beyond doubt as an item, however small the counts below."""
    if len(own) < 3 or own[0] != 0 or not sequences.counts_up(own):
        return 0
    if np.mean([sequences.is_steady(row) for row in others]) >= 0.5:
        return 0
    chances = ((others == own).sum(axis=0) + 1) / (len(others) + 2)
    return max(DOUBTFUL, float(-np.log2(chances).sum()) - 3)


def _is_long_axis(values: np.ndarray) -> bool:
    return len(values) >= 12 and sequences.is_regular(values)
