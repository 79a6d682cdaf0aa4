"""Give each column its role: values, names, label, axis, total, or left out."""

import math

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data.context import LoadContext
from nmfviz.data.readers.tables import headings as says
from nmfviz.data.readers.tables import sequences, totals
from nmfviz.data.readers.tables.columns import Columns, Role, Sample, asked
from nmfviz.data.readers.tables.number_columns import NumberColumn, near_edges
from nmfviz.data.readers.tables.numerals import number

_IDENTIFY = "whose numbers identify the rows"


def assign(sample: Sample, ctx: LoadContext, annotations: range = range(0)) -> Columns:
    """`annotations` are columns that the format says are no values."""
    return _Judge(sample.without_total(), ctx, annotations).columns()


class _Judge:
    """Gives out the roles one by one. What has none in the end is values."""

    def __init__(self, sample: Sample, ctx: LoadContext, annotations: range) -> None:
        self.sample, self.ctx, self.options, self.annotations = (
            sample,
            ctx,
            ctx.options,
            annotations,
        )
        self.roles = asked(sample, ctx.options)
        self.reasons = {"as asked": [c for c, role in self.roles.items() if role == "left out"]}
        self.texts = sorted({*sample.texts, *annotations})
        filled = np.isfinite(sample.values).any(axis=0)
        used = [
            c for c in range(sample.width) if filled[c] or sample.heading(c) or any(sample.cells(c))
        ]
        # Without a header, a gap inside the table is a column of missing values.
        self.used = used if sample.headings else list(range(used[0], used[-1] + 1))
        self.leave(sorted(set(range(sample.width)) - {*self.used, *self.roles}), "")

    @property
    def numeric(self) -> list[int]:
        """Those that are values, or still may be."""
        texts = set(self.texts)
        return [c for c in self.used if self.roles.get(c, c in texts or "values") == "values"]

    def free(self, columns: list[int]) -> list[int]:
        return [column for column in columns if column not in self.roles]

    def wants(self, role: Role) -> bool:
        option = self.options.index_column if role == "names" else self.options.label_column
        taken = {"names", "axis"} if role == "names" else {role}
        return option is None and not taken & set(self.roles.values())

    def leave(self, columns: list[int], why: str, role: Role = "left out") -> None:
        self.roles |= dict.fromkeys(columns, role)
        self.reasons.setdefault(why, []).extend(columns)

    def columns(self) -> Columns:
        self.label()
        if self.annotations and self.wants("names") and 0 not in self.roles:
            self.roles[0] = "names"
        if not self.annotations:
            self.names()
        if self.wants("label") and not self.annotations and (spare := self.free(self.texts)):
            self.roles[spare[0]] = "label"
        self.leave(self.free(self.texts), "for holding no measurements")
        if not self.annotations:
            self.beside_axis()
            self.total()
        result = Columns([self.roles.get(c, "values") for c in range(self.sample.width)])
        if "values" not in result.roles:
            dropped = self.options.drop_columns or self.roles.keys() - self.texts
            remedy = "Keep at least one that does." if dropped else "Check the separator."
            raise InputError(f"None of its columns of values holds numbers. {remedy}")
        for why, columns in self.reasons.items():
            if why and columns:
                remedy = " To factorize such a column, use keep_columns." * (why == _IDENTIFY)
                result.notes.append(f"Left out {self.sample.describe(*columns)}, {why}.{remedy}")
        return result

    def label(self) -> None:
        if not self.wants("label"):
            return
        sample = self.sample
        named = [c for c in self.free(self.used) if says.LABEL.fullmatch(sample.heading(c))]
        named = [c for c in named if self.repeats(c) or not (sample.values[:, c] % 1 > 0).any()]
        repeating = [
            column
            for column in self.free(self.texts)
            if len(set(cells := sample.cells(column))) < len(cells)
            and not self.heads_names(column)
            and column not in self.annotations[:1]
            and not (len(cells) > 20 and len(set(cells)) > 0.8 * len(cells))
        ]
        digits = [] if sample.headings else _digit_column(sample, self.free(self.used))
        if found := named + repeating + digits:
            self.roles[found[0]] = "label"

    def names(self) -> None:
        """The columns that say which row this is: one names it, and the others are left out."""
        first = self.used[0]
        distinct = [
            column
            for column in self.free(self.texts)
            if not self.repeats(column) or (column == first and self.heads_names(column))
        ]
        certain, likely, axes = self.identifiers(bool(distinct) or not self.wants("names"))
        own = [column for column in certain if column == first or not self.repeats(column)]
        is_spectral = any(says.SPECTRAL.fullmatch(self.sample.heading(column)) for column in axes)
        if axes and self.wants("names") and (is_spectral or not distinct):
            self.roles |= dict.fromkeys(axes, "axis")
        elif self.wants("names") and (found := sorted(own + distinct) + axes + likely):
            self.roles[found[0]] = "names"
        elif self.options.index_column is False:
            return
        if self.wants("label") and (groups := list(filter(self.repeats, self.free(certain)))):
            self.roles[groups[0]] = "label"
        self.leave(self.free(sorted(certain + likely + axes)), _IDENTIFY)

    def repeats(self, column: int) -> bool:
        return 2 * len(set(self.sample.cells(column))) <= len(self.sample.values)

    def heads_names(self, column: int) -> bool:
        kinds, heading = (says.NAMES, says.IDENTIFIER), self.sample.heading(column)
        return bool(self.sample.headings) and any(kind.fullmatch(heading) for kind in kinds)

    def identifiers(self, has_names: bool) -> tuple[list[int], list[int], list[int]]:
        """Columns of numbers that are so by their heading, or by content, or that are axes."""
        numeric = self.numeric
        certain: list[int] = []
        likely: list[int] = []
        axes: list[int] = []

        def judged(place: int) -> NumberColumn:
            rest = [column for column in numeric[:300] if column not in (*certain, *likely, *axes)]
            return NumberColumn(self.sample, place, rest)

        for place in self.free(near_edges(numeric)):
            column = judged(place)
            if column.others and column.is_identifier(leads=place == self.used[0]):
                # "Name" may head the row of names, and not the column below it.
                is_long = len(column.run) >= 20 and (np.abs(np.diff(column.run)) != 1).all()
                may_be = not column.heading or (is_long and says.NAMES.fullmatch(column.heading))
                is_axis = may_be and column.is_axis(self.ctx)
                (axes if is_axis else certain).append(place)
        for place in [place for place in numeric[:12] if place not in certain + axes]:
            column = judged(place)
            if place in self.roles or not column.others:
                break
            if column.is_axis(self.ctx) and self.may_be_axis(column, has_names, axes):
                likely, axes = likely + axes, [place]
            elif column.looks_like_identifier(has_names):
                likely.append(place)
            else:
                break
        for place in self.free(
            [place for place in numeric[-1:] if not axes and place not in certain + likely]
        ):
            column = judged(place)  # an axis may stand last, if its heading bears that out
            if column.others and says.SPECTRAL.fullmatch(column.heading) and column.sorted:
                axes = [place] if sequences.is_regular(column.run) else []
        return certain, likely, self.paired_axes(numeric) or axes

    def may_be_axis(self, column: NumberColumn, has_names: bool, axes: list[int]) -> bool:
        is_long = len(column.run) >= 20 or bool(says.SPECTRAL.fullmatch(column.heading))
        if axes:  # a count of the rows may stand before the true axis
            return is_long and sequences.counts_up(self.sample.values[: self.sample.run, axes[0]])
        # Rows that have names need no axis, so a steady column beside them may be a dose.
        return is_long or not has_names or bool((np.diff(column.run) == 1).all())

    def paired_axes(self, numeric: list[int]) -> list[int]:
        """Some instruments write each spectrum as two columns, x and y."""
        if len(numeric) < 4 or len(numeric) % 2 or self.free(numeric) != numeric:
            return []

        def is_axis(column: int) -> bool:
            run = self.sample.values[: self.sample.run, column]
            return len(run := run[np.isfinite(run)]) >= 12 and sequences.is_regular(run)

        paired = all(map(is_axis, numeric[::2])) and not any(map(is_axis, numeric[1::2]))
        return numeric[::2] if paired else []

    def beside_axis(self) -> None:
        """Beside spectra in rows may stand their positions or concentrations."""
        numeric = self.numeric
        on_axis = [c for c in numeric if number(self.sample.heading(c) or "x") is not None]
        beside = self.free(sorted(set(numeric) - set(on_axis)))
        if not beside or len(on_axis) < max(8, 2 * len(beside)):
            return
        if says.plain_axis([self.sample.heading(column) for column in on_axis]) is not None:
            self.leave(beside, "for not lying on the header's axis")

    def total(self) -> None:
        numeric = self.numeric
        if not self.sample.headings or len(numeric) < 3:
            return
        for place in self.free([numeric[-1], numeric[0]]):
            others = [column for column in numeric if column != place]
            rows = self.sample.values[:40]
            kind = totals.summary(rows[:, place], rows[:, others].T, share=0.95)
            if kind and not NumberColumn(self.sample, place, numeric).sibling:
                self.leave([place], f"which is the {kind} of the others", "total")
                return


def _digit_column(sample: Sample, used: list[int]) -> list[int]:
    """As in the MNIST files: whole numbers beside a square number of pixels."""
    pixels = len(used) - 1
    if pixels < 64 or math.isqrt(pixels) ** 2 != pixels:
        return []
    whole = [c for c in (used[0], used[-1]) if sequences.is_whole(sample.values[:, c])]
    classes = {c: len(set(sample.values[:, c])) for c in whole}
    few = [c for c in whole if classes[c] <= max(10, len(sample.values) / 2)]
    return sorted(few, key=lambda c: classes[c] == 1)  # a corner pixel is always 0
