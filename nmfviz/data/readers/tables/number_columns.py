"""Whether a column of numbers is a measurement, by its content together with its heading."""

import re
from collections.abc import Callable, Iterable

import numpy as np

from nmfviz.data.context import LoadContext
from nmfviz.data.readers.tables import headings as says
from nmfviz.data.readers.tables import sequences
from nmfviz.data.readers.tables.columns import Sample
from nmfviz.data.readers.tables.numerals import number

_EDGE = 12  # identifiers and the like are looked for this far from either end


def near_edges(columns: list[int]) -> list[int]:
    return columns if len(columns) <= 2 * _EDGE else columns[:_EDGE] + columns[-_EDGE:]


class NumberColumn:
    """A column of numbers, beside the others."""

    def __init__(self, sample: Sample, place: int, numeric: list[int]) -> None:
        self.sample, self.place, self.heading = sample, place, sample.heading(place)
        self.others = [column for column in numeric if column != place][:200]
        self.values = sample.values[:, place]
        self.known = self.values[np.isfinite(self.values)]
        self.run = self.values[: sample.run]
        self.whole = sequences.is_whole(self.known)
        self.cells = [c for c, v in zip(sample.cells(place), self.values, strict=True) if v == v]
        self.unique = len(set(self.cells)) == len(self.cells) > 0.9 * len(self.values)
        self.sorted = sequences.is_monotonic(self.values)
        if not self.sorted and sequences.is_monotonic(sequences.bridged(self.values)):
            run = sequences.bridged(self.run)  # an axis may have a blank cell
            if sequences.is_regular(run):
                self.run, self.sorted = run, True
        # As V1 is of V2 and V3: whatever they are, it is too.
        others = [sample.heading(column) for column in self.others]
        self.is_corner = place == 0 and _is_corner(self.heading, others)
        self.sibling = sequences.is_one_of(self.heading, others) and not self.is_corner

    def is_unlike_others(self, looks: Callable[[np.ndarray], bool]) -> bool:
        """Whether it alone has these looks. All the columns of a gradual series may be steady."""
        alike = [looks(self.sample.values[: self.sample.run, c]) for c in self.others[:20]]
        return looks(self.run) and 2 * sum(alike) < len(alike)

    def is_out_of_scale(self) -> bool:
        others = self.others
        if len(others) > 2 and others[0] == self.place + 1:
            beside = self.sample.values[:, others[0]]  # it may be a second identifier
            is_one = sequences.is_whole(beside) and len(set(beside)) == len(beside)
            others = others[1:] if is_one and self.sample.headings else others
        rest = np.abs(self.sample.values[:, others])
        rest = rest[np.isfinite(rest)]
        if not (rest.size and self.known.size):
            return False
        return bool(np.percentile(self.known, 25) > max(10 * np.percentile(rest, 99), 99))

    def is_identifier(self, leads: bool) -> bool:
        """By its heading or its spelling. `leads` if it is the table's first column."""
        if self.sample.headings and leads and says.NAMES.fullmatch(self.heading):
            return self.whole or self.sorted or not says.AMBIGUOUS.fullmatch(self.heading)
        if self.sibling:
            return False
        if leads and self.sample.headings and self.has_words():
            return True
        if says.DATE.fullmatch(self.heading) and self.known.min(initial=np.inf) > 10**4:
            return True  # a spreadsheet's count of days, or a clock's of seconds
        if not self.whole:
            return False
        if says.IDENTIFIER.fullmatch(self.heading):  # it may be the count of the word "id"
            among_counts = self.heading == "id" and self.others_are_whole() and not self.unique
            return leads or not among_counts
        if leads and says.SERIAL.fullmatch(self.heading) and self.is_in_blocks():
            return True
        if not self.unique or len(self.known) < 2:
            return False
        if says.SERIAL.fullmatch(self.heading):
            is_dense = np.ptp(self.known) < 1.2 * len(self.known)
            leads = leads and (
                self.sorted or is_dense or not says.AMBIGUOUS.fullmatch(self.heading)
            )
            return leads or (len(self.known) > 4 and self.sorted) or self.is_out_of_scale()
        beside = (cell for column in self.others[:5] for cell in self.sample.cells(column))
        return _is_padded(self.cells) and not _is_padded(beside)

    def others_are_whole(self) -> bool:
        rest = self.sample.values[:, self.others]
        return sequences.is_whole(rest[np.isfinite(rest)])

    def is_in_blocks(self) -> bool:
        """1, 1, 1, 2, 2, 2 …"""
        steps = np.diff(self.run)
        return len(steps) > 3 and bool((steps >= 0).all()) and 0 < float(np.mean(steps > 0)) <= 0.5

    def is_cyclic(self) -> bool:
        """1, 2, 3, 1, 2, 3 …"""
        again = np.flatnonzero(self.run == self.run[0])
        period = int(again[1]) if len(again) > 1 else 0
        is_twice = 1 < period <= len(self.run) - 4
        return is_twice and np.array_equal(self.run[period:], self.run[:-period])

    def has_words(self) -> bool:
        """Names such as 1, 2, 2b and blank."""
        cells = self.sample.cells(self.place)
        has_words = any(number(cell) is None for cell in cells)
        return has_words and self.whole and len(set(cells)) == len(cells) > 3

    def looks_like_identifier(self, has_names: bool) -> bool:
        """By its content, for a column that stands before all the values."""
        if not (self.whole and self.unique) or len(self.known) < 4 or self.sibling:
            return False
        is_rounded = self.known.max() < 1e15 and not (self.known % 10).any()
        if says.MEASURE.fullmatch(self.heading) or is_rounded:
            return False
        rising = self.sorted and self.known[0] < self.known[-1]
        if not self.is_out_of_scale() or (self.sorted and not rising):
            return False  # a ranking
        same_digits = len(set(map(len, self.cells))) == 1
        if not self.sample.headings:
            is_plain = all(map(str.isdigit, self.cells))
            return same_digits and is_plain and not self.others_are_whole()
        headings = [self.heading, *map(self.sample.heading, self.others[:3])]
        if all(map(says.SYMBOL.fullmatch, headings)) and len(self.heading) == 2:
            return False  # Ca beside Fe and Zn
        # Serial numbers lie close together, drawn codes fill their digits, and a database's keys
        # lie far apart. Most measurements do none of these.
        span, digits = self.known.max() / max(self.known.min(), 1), len(self.cells[0])
        count, filled = len(self.known), np.ptp(self.known) / (0.9 * 10.0 ** min(digits, 30))
        is_drawn = digits > 4 and count * filled ** (count - 1) > 0.001
        is_code = same_digits and (span < 2 or digits > 6 or is_drawn)
        return bool(rising or is_code or (span > 100 and not has_names))

    def is_axis(self, ctx: LoadContext) -> bool:
        """An axis, or a count of the rows: either way, it says where a row lies."""
        run, is_named = self.run, bool(says.AXIS.fullmatch(self.heading))
        counts = sequences.counts_up(run)
        if not self.sorted or (self.sibling and (counts or len(run) < 20)):
            return False
        wanted = ctx.options.items_in == "columns" or ctx.options.kind == "curves"
        if says.SPECTRAL.fullmatch(self.heading) or (wanted and is_named):
            return True
        if self.is_corner and (len(run) > 3 or sequences.is_steady(run)):
            return True
        if len(run) < 5:
            return False
        if is_named and len(run) >= 8 and self.is_schedule() and self.others_are_smooth():
            return True
        if ctx.among_others and len(self.others) == 1:  # x and y, as in the other files
            return sequences.is_regular(run) or (len(run) >= 12 and not self.sample.headings)
        if (
            counts
            and not self.sample.headings
            and not self.is_unlike_others(sequences.is_monotonic)
        ):
            return False  # x beside x² and x³
        if len(run) < 12:
            plausible = is_named or (self.whole and not says.MEASURE.fullmatch(self.heading))
            plausible = plausible and bool(self.sample.headings or self.is_out_of_scale())
            return (counts or plausible) and self.is_unlike_others(sequences.is_steady)
        if is_named:
            by_factors = run.min() > 0 and sequences.is_regular(np.log(run))
            is_time = bool(says.TIME.fullmatch(self.heading))
            is_time = is_time and (self.is_schedule() or self.others_are_smooth())
            return by_factors or sequences.is_regular(run) or is_time
        if self.is_unlike_others(sequences.is_steady):
            return True
        stands_out = self.is_unlike_others(sequences.is_monotonic) or self.is_out_of_scale()
        return len(run) >= 20 and sequences.is_regular(run) and stands_out

    def is_schedule(self) -> bool:
        """Times that somebody chose are round, or their intervals recur."""
        steps = np.diff(self.run).round(9)
        return sequences.is_whole(4 * self.known) or 3 * len(set(steps)) <= len(steps)

    def others_are_smooth(self) -> bool:
        return sequences.smoothness(self.sample.values[: self.sample.run, self.others]) > 0.8


def _is_corner(heading: str, others: list[str]) -> bool:
    """A matrix with an axis on two sides has some number where they meet."""
    axis, corner = says.plain_axis(others), number(heading)
    if axis is None or corner is None:
        return False
    if len(axis) < 8 or not sequences.is_regular(axis):
        return corner == 0 and axis[0] * (axis[1] - axis[0]) <= 0  # it cannot lie on the axis
    return not 0 < (axis[0] - corner) / (axis[1] - axis[0] or 1) < 3


def _is_padded(cells: Iterable[str]) -> bool:
    return any(re.fullmatch(r"0\d+", cell) for cell in cells)
