"""Whether a column of numbers is a measurement, by its content together with its heading."""

import re
from collections.abc import Callable, Iterable

import numpy as np

from nmfviz.data.context import LoadContext
from nmfviz.data.options import Options
from nmfviz.data.readers.tables import headings as says
from nmfviz.data.readers.tables import sequences
from nmfviz.data.readers.tables.columns import Sample, asked
from nmfviz.data.readers.tables.numerals import number

_EDGE = 12  # identifiers and the like are looked for this far from either end


def doubts(sample: Sample, values: list[int], options: Options) -> list[str]:
    """Notes on the columns among `values` that may not be measurements."""
    sure, sample = asked(sample, options), sample.without_total()
    notes = []
    for column in near_edges(values) if len(values) > 1 and len(sample.values) > 2 else ():
        if column not in sure and (why := NumberColumn(sample, column, values).doubt()):
            notes.append(
                f"The {sample.describe(column)} is factorized with the rest, though {why}. "
                "If it is no measurement, leave it out with drop_columns."
            )
    return notes[:5]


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
        # As V1 is of V2 and V3: whatever they are, it is too.
        others = [sample.heading(column) for column in self.others]
        self.sibling = sequences.is_one_of(self.heading, others) and not (
            place == 0 and _is_corner(self.heading, others)
        )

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
            return True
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
        return bool(same_digits or rising or not has_names)

    def is_axis(self, ctx: LoadContext) -> bool:
        """An axis, or a count of the rows: either way, it says where a row lies."""
        run, is_named = self.run, bool(says.AXIS.fullmatch(self.heading))
        counts = sequences.counts_up(run)
        if not self.sorted or (self.sibling and (counts or len(run) < 20)):
            return False
        wanted = ctx.options.items_in == "columns" or ctx.options.kind == "curves"
        if says.SPECTRAL.fullmatch(self.heading) or (wanted and is_named):
            return True
        if len(run) < 5:
            return False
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
            return (
                by_factors or sequences.is_regular(run) or bool(says.TIME.fullmatch(self.heading))
            )
        if self.is_unlike_others(sequences.is_steady):
            return True
        stands_out = self.is_unlike_others(sequences.is_monotonic) or self.is_out_of_scale()
        return len(run) >= 20 and sequences.is_regular(run) and stands_out

    def doubt(self) -> str | None:
        if len(set(self.known)) > 1 and sequences.are_years(self.known):
            rest = self.sample.values[:, self.others]
            if not sequences.are_years(np.round(rest[np.isfinite(rest)])):
                return "its numbers could be years"
        if len(self.run) >= 5 and self.is_unlike_others(sequences.is_monotonic) and self.sorted:
            return "its numbers are in order, as an axis's are"
        if not self.sibling and self.is_cyclic():
            return "its numbers repeat in a cycle, as those of groups or of a table in long form do"
        if not self.sibling and self.whole and self.is_in_blocks() and not self.others_are_whole():
            return "its numbers could be those of groups"
        if self.is_out_of_scale():
            ids = self.whole and self.unique and not says.MEASURE.fullmatch(self.heading)
            return "its numbers could be identifiers" if ids else "its numbers dwarf the others"
        if says.AXIS.fullmatch(self.heading) and not self.sibling and self.place < 3:
            return "its heading suggests an axis"
        return None


def _is_corner(heading: str, others: list[str]) -> bool:
    """A matrix with an axis on two sides has some number where they meet."""
    axis, corner = says.plain_axis(others), number(heading)
    if axis is None or corner is None or len(axis) < 8 or not sequences.is_regular(axis):
        return False
    return not 0 < (axis[0] - corner) / (axis[1] - axis[0] or 1) < 3


def _is_padded(cells: Iterable[str]) -> bool:
    return any(re.fullmatch(r"0\d+", cell) for cell in cells)
