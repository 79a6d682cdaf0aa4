"""Which decimal mark a sheet has."""

from collections.abc import Iterable, Iterator
from typing import ClassVar

from nmfviz.data.context import LoadContext
from nmfviz.data.options import NeedsOption
from nmfviz.data.readers.tables import numerals
from nmfviz.data.readers.tables.cells import Row, Sheet
from nmfviz.data.readers.tables.structure import Structure
from nmfviz.data.readers.tables.survey import Survey


class UnclearDecimal(NeedsOption):
    option = "decimal"
    choices: ClassVar = {".": "The decimal mark is a point", ",": "The decimal mark is a comma"}


def decimal_mark(
    sheet: Sheet, survey: Survey, table: Structure, values: list[int], ctx: LoadContext
) -> str:
    """The first number that can be read only one way decides."""
    if ctx.options.decimal:
        return ctx.options.decimal

    def rows() -> Iterator[Row]:
        return (row for row in sheet.rows() if row.line >= table.first_line)

    mark, unclear = _marks(table.sample, values)
    if not (mark or unclear) and survey.may_have_commas:
        mark, unclear = _marks((row for row in rows() if row.may_have_commas), values)
    if not mark and unclear:
        mark = _marks(rows(), values)[0]
    if not mark and unclear:
        raise UnclearDecimal(
            f"On line {unclear[0]:,}, the mark in {unclear[1]!r} may be a decimal one or may group "
            'thousands. Say which it is: decimal="." or decimal=",".'
        )
    if mark == ",":
        ctx.notes.append("Read the commas as decimal marks.")
    return mark or "."


def _marks(rows: Iterable[Row], values: list[int]) -> tuple[str | None, tuple[int, str] | None]:
    """The decimal mark, or else the first line and cell that could be read two ways."""
    unclear = None
    for row in (row for row in rows if not row.is_comment):
        cells = [row.cells[column] for column in values if column < len(row.cells)]
        found = set(map(numerals.decimal_marks, numerals.forms(cells)))
        if "." in found or "," in found:
            return next(m for m in map(numerals.decimal_marks, cells) if len(m) == 1), None
        if ".," in found and not unclear and row.may_have_commas:
            both = [cell.strip() for cell in cells if numerals.decimal_marks(cell)]
            both = [cell for cell in both if "," in cell or row.dialect.separator == ";"]
            unclear = (row.line, both[0]) if both else None
    return None, unclear
