"""A sample of a table's columns, and the roles that the options give them."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from nmfviz._errors import InputError, unknown
from nmfviz.data.options import Options
from nmfviz.data.readers.tables.numerals import Missing

Role = Literal["values", "names", "label", "axis", "total", "left out"]


@dataclass(frozen=True)
class Sample:
    """Some rows of a table, in their order."""

    headings: list[str] | None
    values: np.ndarray  # NaN for what is not a number
    cells: Callable[[int], list[str]]  # of a column, as written
    texts: list[int]  # the columns of words
    run: int  # this many of the first rows are neighbours in the table too

    @property
    def width(self) -> int:
        return self.values.shape[1]

    def heading(self, column: int) -> str:
        return self.headings[column] if self.headings else ""

    def without_total(self) -> "Sample":
        """A last row that towers over the others would spoil their scale and their order."""
        last, others = self.values[-1], np.nansum(self.values[:-1], axis=0)
        if len(self.values) < 5 or np.sum(last >= 0.9 * others) <= np.sum(others > 0) / 2 + np.sum(
            others <= 0
        ):
            return self
        run = min(self.run, len(self.values) - 1)
        return replace(self, values=self.values[:-1], cells=lambda c: self.cells(c)[:-1], run=run)

    def describe(self, *columns: int) -> str:
        names = [repr(self.heading(c)) if self.heading(c) else str(c + 1) for c in columns[:8]]
        more = f" and {len(columns) - 8:,} more" if len(columns) > 8 else ""
        return f"column{'s' * (len(columns) > 1)} {', '.join(names)}{more}"


@dataclass
class Columns:
    roles: list[Role]
    notes: list[str] = field(default_factory=list)

    def having(self, *roles: Role) -> list[int]:
        return [column for column, role in enumerate(self.roles) if role in roles]

    def first(self, *roles: Role) -> int | None:
        return next(iter(self.having(*roles)), None)


def text_columns(columns: dict[int, list[str]], missing: Missing) -> list[int]:
    """Which of these columns are of words. A word that recurs among numbers joins `missing`."""
    words, numbers = {}, {}
    for column, cells in columns.items():
        sorts = [missing.sort_of(cell) for cell in cells]
        words[column] = Counter(c.lower() for c, s in zip(cells, sorts, strict=True) if s == "w")
        numbers[column] = [c for c, s in zip(cells, sorts, strict=True) if s == "n"]
    mixed = [c for c in columns if numbers[c] and 0 < len(words[c]) <= 3]
    for word, count in sum((words[c] for c in mixed), Counter()).items():
        homes = [c for c in mixed if word in words[c]]
        # One word may outnumber the readings; labels with a stray number among them are several.
        measured = any(
            len(words[c]) == 1 and any(re.search("[.,]", cell) for cell in numbers[c])
            for c in homes
        )
        rare = all(len(numbers[c]) > 2 * words[c].total() for c in homes) and homes != [0]
        if count > 1 and not re.search(r"\d", word) and (len(homes) > 1 or measured or rare):
            missing.words.add(word)

    def is_text(column: int) -> bool:
        count = sum(n for word, n in words[column].items() if word not in missing.words)
        classes = not numbers[column] and {"<", ">"} <= {cell[:1] for cell in columns[column]}
        return classes or count > len(numbers[column])

    return [column for column in columns if is_text(column)]


def asked(sample: Sample, options: Options) -> dict[int, Role]:
    """The roles that the options give."""
    wishes: list[tuple[str | int | None, Role]] = [
        (options.index_column, "names"),
        (options.label_column, "label"),
    ]
    rows = rows_to_drop(sample, options)
    wishes += [(column, "left out") for column in options.drop_columns if column not in rows]
    wishes += [(column, "values") for column in options.keep_columns]
    given: dict[int, Role] = {}
    for wish, role in wishes:
        for column in () if wish is None or wish is False else places_of(wish, sample, role):
            if (earlier := given.setdefault(column, role)) != role and role != "label":
                raise InputError(
                    f"The {sample.describe(column)} cannot be both {earlier} and {role}. "
                    "Give it one role."
                )
    return given


def rows_to_drop(sample: Sample, options: Options) -> list[str]:
    """In a table that may be turned, `drop_columns` can name the rows that become its columns."""
    if not (options.items_in == "columns" or sample.width == 2):
        return []
    headings = sample.headings or []
    return [name for name in options.drop_columns if isinstance(name, str) and name not in headings]


def no_such_column(name: str, choices: list[str]) -> InputError:
    if named := [choice for choice in choices if choice]:
        return unknown("column", name, named[:30])
    return InputError(
        f"There is no column {name!r}: the table has no header. Give its place, counted from 0."
    )


def places_of(column: str | int, sample: Sample, role: Role) -> list[int]:
    if isinstance(column, int) and column < sample.width:
        return [column]
    headings = sample.headings or []
    if places := [place for place, heading in enumerate(headings) if heading == str(column)]:
        return places[:1] if role in ("names", "label") else places
    if isinstance(column, int):
        raise InputError(f"There is no column {column}. Count from 0 to {sample.width - 1}.")
    raise no_such_column(column, headings)
