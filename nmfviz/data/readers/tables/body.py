"""The body of a sheet as numbers.

pyarrow parses it block by block into one matrix. A block that it refuses, because of a currency
sign, a remark or a fault, is read cell by cell, which can also name the line.
"""

import math
import re
from collections.abc import Iterable, Iterator

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data.context import LoadContext
from nmfviz.data.readers.tables import numerals
from nmfviz.data.readers.tables.blocks import Splitter, parsed
from nmfviz.data.readers.tables.cells import Row
from nmfviz.data.readers.tables.columns import Columns, Sample
from nmfviz.data.readers.tables.headings import TOTAL
from nmfviz.data.readers.tables.sequences import is_one_of
from nmfviz.data.readers.tables.structure import Structure, listed

_BLOCK_BYTES = 2**18


class Body:
    def __init__(
        self, table: Structure, sample: Sample, columns: Columns, decimal: str, ctx: LoadContext
    ) -> None:
        self.table, self.sample, self.decimal, self.ctx = table, sample, decimal, ctx
        self.roles, self.values = columns.roles, columns.having("values")
        self.dialect = table.sample[0].dialect
        self.texts: dict[int, list[str]] = {c: [] for c in columns.having("names", "label", "axis")}
        self.lines: list[int] = []  # of the matrix's rows
        self.blanks: set[str] = set()  # the spellings of a missing value that have been met
        self.passed: list[int] = []
        self._splitter = Splitter(table.width, self.values, self.dialect.separator)
        self.had_total = False  # among the remarks at the foot
        self._short: list[int] = []
        self._remarks: list[Row] = []  # they are the foot of the table, if no item follows

    def read(self, rows: Iterable[Row], count: int, foot: int) -> np.ndarray:
        """At most `count` rows. Those from the line `foot` on are looked at closely."""
        self._matrix = np.empty((count, len(self.values)))
        for block in self._blocks(rows, foot):
            done = len(self.lines)
            self.ctx.report(0.2 + 0.7 * done / count, f"Reading row {done + 1:,} of {count:,}")
            is_plain = self.dialect.separator and block[0].line < foot
            if not (is_plain and self._take_block(block)):
                for row in block:
                    self._consider(row)
        if not self.lines:
            self._end_remarks()
        if not self.lines:
            raise InputError("It has a header but no rows. Add a row of numbers for each item.")
        self.passed += [row.line for row in self._remarks]
        self.had_total = any("n" in row.sorts and row.filled > 2 for row in self._remarks)
        if self.passed:
            lines = listed(self.passed)
            self.ctx.notes.append(f"Passed over comments, totals or repeated headers: {lines}.")
        if self._short:
            lines = listed(self._short)
            advice = " If others are absent, write NA for them." * (self.dialect.separator == " ")
            self.ctx.notes.append(
                f"Took the cells that are absent at the end as missing: {lines}.{advice}"
            )
        return self._matrix[: len(self.lines)]

    def _blocks(self, rows: Iterable[Row], foot: int) -> Iterator[list[Row]]:
        blank = f"{self.dialect.separator} \t"
        above = [r.text.rstrip(blank) for r in (self.table.head, *self.table.units) if r]
        block: list[Row] = []
        size = 0
        for row in rows:
            if row.is_comment or row.text.rstrip(blank) in above:
                self.passed.append(row.line)
                continue
            if block and (size > _BLOCK_BYTES or row.line >= foot):
                yield block
                block, size = [], 0
            block.append(row)
            size += len(row.text) + 200  # what a Row itself takes
        if block:
            yield block

    def _take_block(self, block: list[Row]) -> bool:
        texts: dict[int, list[str]] = {column: [] for column in self.texts}
        values, separator = [], self.dialect.separator
        for row in block:
            if not (pieces := self._splitter.pieces(row)):
                return False
            values.append(separator.join([pieces[place] for place in self._splitter.values]))
            for column, cells in texts.items():
                cells.append(pieces[self._splitter.place(column)].strip())
        numbers = parsed(values, len(self.values), separator, self.decimal, self.blanks)
        if numbers is None:
            return False
        self._end_remarks()
        done = len(self.lines)
        self._matrix[done : done + len(block)] = numbers.reshape(len(block), -1)
        for column, cells in texts.items():
            self.texts[column] += cells
        self.lines += [row.line for row in block]
        return True

    def _consider(self, row: Row) -> None:
        if not row.ended and self._is_cut(row):
            return
        if self._is_remark(row):
            self._remarks.append(row)
        else:
            self._end_remarks()
            self._take(row)

    def _is_cut(self, row: Row) -> bool:
        """A last line with no line break, and with less in it than the lines before."""
        before = [other for other in self.table.sample if other.line < row.line]
        if len(before) < 2:
            return False
        names = [other.cell(0) for other in before]
        is_name = is_one_of(row.text, names) or all(name.startswith(row.text) for name in names)
        if self._is_remark(row) and not is_name and row.sorts.count("n") < 1:
            return False
        cells, least = len(row.cells), min(len(other.cells) for other in before)
        last, above = row.cells[-1].strip(), [other.cell(cells - 1) for other in before]
        broken = cells - 1 in self.values and re.fullmatch(r"-?[\d.,]+[eE][+-]?", last)
        if (cells < min(least, self.table.width) and not self._remarks) or broken:
            self.ctx.notes.append(
                f"The file seems cut short: it ends in the middle of line {row.line:,}, "
                "which is left out. Save or copy it again."
            )
            return True
        # Fewer decimals tell only where numbers are padded with zeros.
        places = {len(cell.partition(self.decimal)[2]) for cell in above}
        padded = re.compile(rf"[{self.decimal}]\d{{{max(0, min(places) - 1)}}}0(?!\d)")
        fewer = len(places) == 1 and len(last.partition(self.decimal)[2]) < min(places)
        fewer = fewer and row.sorts[-1] == "n" and any(padded.search(r.text) for r in before)
        fewer = fewer or (row.sorts[-1] == "n" and _lacks_digits(last, above, self.decimal))
        is_gone = not last and all(other.filled == cells for other in before)
        if len(before) > 4 and cells - 1 in self.values and (fewer or is_gone):
            self.ctx.notes.append(
                f"The file may be cut short: the last cell of line {row.line:,} is shorter than "
                "those above it. Check its end."
            )
        return False

    def _is_remark(self, row: Row) -> bool:
        place, first = next(((n, c.strip()) for n, c in enumerate(row.cells) if c.strip()), (0, ""))
        if self.dialect.missing.sort_of(first) != "w":
            return False
        if TOTAL.fullmatch(first) and self.ctx.options.total_row is not False:
            return True
        role = self.roles[place] if place < self.table.width else "values"
        if role in ("values", "axis"):
            # In a column of values, a word among numbers is a fault unless the row sums up.
            return row.filled <= 2 or role == "axis" or first[-1:].isalpha()
        if len(row.cells) >= self.table.width and "" not in row.cells[place : place + 2]:
            return False
        is_name = len(row.cells) >= self.table.width and " " not in first
        lone = row.filled == 1 and not is_name
        return lone or (
            row.filled <= 2 < self.table.width and (bool(self._remarks) or ":" in first)
        )

    def _end_remarks(self) -> None:
        """An item follows them, so they are items or faults too, but for the titles of sections."""
        remarks, self._remarks = self._remarks, []
        for row in remarks:
            if row.filled == 1 and len(self.values) > 1:
                self.passed.append(row.line)
            else:
                self._take(row)

    def _take(self, row: Row) -> None:
        width, cells = self.table.width, row.cells
        if len(cells) > width and any(map(str.strip, cells[width:])):
            raise InputError(
                f"Line {row.line:,} has {row.extent:,} cells, but the table has {width:,} "
                "columns. Remove the extra cells, or put text that holds the separator in quotes."
            )
        if len(cells) < width:
            self._short += [row.line] * bool(self.dialect.separator)
            cells = cells + [""] * (width - len(cells))
        chosen = [cells[column] for column in self.values]
        values = numerals.numbers(chosen, self.decimal)
        for place in [n for n, value in enumerate(values) if value is None or value != value]:
            if chosen[place] not in self.dialect.missing and values[place] is None:
                if [cell.strip() for cell in cells[:width]] == self.table.headings:
                    self.passed.append(row.line)
                    return
                raise self._not_a_number(chosen[place].strip(), row.line, self.values[place])
            values[place] = math.nan
            self.blanks.add(chosen[place])
        self._matrix[len(self.lines)] = values
        for column, texts in self.texts.items():
            texts.append(cells[column].strip())
        self.lines.append(row.line)

    def _not_a_number(self, cell: str, line: int, column: int) -> InputError:
        where = f"Line {line:,}, {self.sample.describe(column)}, holds {cell[:40]!r}"
        if numerals.is_number(cell):
            mark = self.decimal
            return InputError(
                f"{where}, but the decimal mark is {mark!r}. Use one mark throughout."
            )
        return InputError(
            f"{where}, which is not a number. Correct it, add it to missing=[...], "
            "or leave the column out with drop_columns."
        )


def _lacks_digits(cell: str, above: list[str], mark: str) -> bool:
    """Whether it ends at its mark, or has fewer decimals than dropped zeros would explain."""
    if cell.endswith(mark):
        return not any(other.endswith(mark) for other in above)
    own, places = len(cell.partition(mark)[2]), [len(c.partition(mark)[2]) for c in above]
    usual = float(np.median(places))
    is_rare = len(above) >= 10 and sum(count <= own for count in places) < 0.03 * len(above)
    return is_rare and own <= min(usual - 2, usual / 2)
