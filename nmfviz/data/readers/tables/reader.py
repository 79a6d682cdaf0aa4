"""CSV, TSV and xlsx: a row for each item. The file is read twice, and never held as text."""

import math
import re
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from itertools import islice
from typing import Any, ClassVar

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data import limits
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import Dataset, ReadInfo, counted, from_stack, numbered, with_read_info
from nmfviz.data.options import NeedsOption
from nmfviz.data.readers.input_file import File
from nmfviz.data.readers.layout import Hints, rearranged
from nmfviz.data.readers.shape_detection import roughness, sample
from nmfviz.data.readers.tables import numerals, structure
from nmfviz.data.readers.tables.cells import Row, Sheet, open_sheet
from nmfviz.data.readers.tables.structure import Structure, extent, filled, is_comment, is_text

_TOP_ROWS = 120
_TOTAL = re.compile(r"\s*(grand )?(totals?|sum|summe|gesamt)\s*:?\s*", re.IGNORECASE)
_PIXEL = re.compile(r"(pixel|px|pix)[ _]?\d+|\d+x\d+|pixel_\d+_\d+", re.IGNORECASE)
_WHOLE = re.compile(r"^(\d+)[.,]0+(e\+00)?$")  # the label 7.0 is the label 7
_MOST_BARS = 50  # a smooth row of more columns is drawn as a curve


class UnclearDecimal(NeedsOption):
    option = "decimal"
    choices: ClassVar = {".": "The decimal mark is a point", ",": "The decimal mark is a comma"}


def read_one(file: File, ctx: LoadContext) -> Dataset:
    with ExitStack() as cleanup:
        sheet = open_sheet(file, ctx, cleanup)
        table = structure.detect(list(islice(sheet.rows(), _TOP_ROWS)), ctx)
        lines, decimal = _scan(sheet, table, ctx)
        by_rows = ctx.options.items_in != "columns"
        places = ctx.choose_early(len(lines)) if by_rows else np.arange(len(lines))
        data = _parse(sheet, table, {lines[n]: n for n in places.tolist()}, decimal, ctx)
    ctx.notes += _column_notes(table)
    guessed: dict[str, Any] = {
        "variable": sheet.name,
        "header": table.header is not None,
        "index_column": False if table.index is None else table.index,
        "label_column": False if table.label is None else table.label,
    }
    data = _shaped(with_read_info(data, guessed=guessed), ctx)
    guessed = {"items_in": "rows", "item_shape": data.item_shape, **data.read_info.guessed}
    headings = table.header or numbered(table.width, "column")
    return replace(data, read_info=ReadInfo(guessed, sheet.others, headings, data.matrix.shape[1]))


def _body(sheet: Sheet, table: Structure) -> Iterator[Row]:
    return (row for row in sheet.rows() if row.line >= table.first_line)


def _scan(sheet: Sheet, table: Structure, ctx: LoadContext) -> tuple[list[int], str]:
    """The lines that hold items, and the decimal mark."""
    lines, passed = [], []
    remarks: list[int] = []  # they are the foot of the table, if no item follows
    decimal, unclear = ctx.options.decimal, None
    for row in _body(sheet, table):
        if is_comment(row) or [cell.strip() for cell in row.cells[: table.width]] == table.header:
            passed.append(row.line)
            continue
        remarks = [*remarks, row.line] if _is_remark(row, table) else []
        lines.append(row.line)
        if len(lines) % 1000 == 0:
            ctx.report(0.1, f"Counting rows: {len(lines):,}")
            _check_size(len(lines) - len(remarks), table, ctx, so_far=True)
        if decimal is None and not remarks and re.search("[.,]", "".join(row.cells)):
            for cell in (row.cells[column] for column in table.values if column < len(row.cells)):
                marks = numerals.decimal_marks(cell)
                decimal = decimal or (marks if len(marks) == 1 else None)
                if marks == ".," and not unclear and ("," in cell or sheet.separator == ";"):
                    unclear = row.line, cell.strip()
    if len(remarks) < len(lines):
        lines, passed = lines[: len(lines) - len(remarks)], passed + remarks
    _check_size(len(lines), table, ctx)
    if passed:
        ctx.notes.append(f"Passed over comments, totals or repeated headers: {_listed(passed)}.")
    if decimal is None and unclear:
        line, cell = unclear
        raise UnclearDecimal(
            f"On line {line:,}, the mark in {cell!r} may be a decimal one or may group thousands. "
            'Say which is the decimal mark: decimal="." or decimal=",".'
        )
    if decimal == "," and not ctx.options.decimal:
        ctx.notes.append("Read the commas as decimal marks.")
    return lines, decimal or "."


def _is_remark(row: Row, table: Structure) -> bool:
    first = next(cell for cell in row.cells if cell.strip())
    if _TOTAL.fullmatch(first):
        return True
    if len(row.cells) > 1 and row.cells[1].strip() and row.cells[0].strip():
        return False
    is_name = table.index is not None and len(row.cells) >= table.width and " " not in first.strip()
    return len(filled(row)) == 1 and is_text(first) and not is_name


def _check_size(rows: int, table: Structure, ctx: LoadContext, so_far: bool = False) -> None:
    if ctx.options.items_in == "columns":
        limits.check_values(rows * len(table.values), "Save fewer rows or columns.")
        return
    rows = min(rows, ctx.options.subset or rows)
    if so_far and rows > limits.ITEMS:
        raise limits.TooLarge(
            f"The table has more rows than the limit of {limits.ITEMS:,} items. Take a subset."
        )
    limits.check_matrix(rows, len(table.values))


def _parse(
    sheet: Sheet, table: Structure, places: dict[int, int], decimal: str, ctx: LoadContext
) -> Dataset:
    matrix = np.empty((len(places), len(table.values)))
    names, labels, short = [], [], []
    for done, row in enumerate(row for row in _body(sheet, table) if row.line in places):
        if done % 500 == 0:
            ctx.report(
                0.2 + 0.7 * done / len(places), f"Reading row {done + 1:,} of {len(places):,}"
            )
        if len(row.cells) > table.width and extent(row) > table.width:
            raise InputError(
                f"Line {row.line:,} has {extent(row):,} cells, but the table has {table.width:,} "
                "columns. Remove the extra cells, or put text that holds the separator in quotes."
            )
        if len(row.cells) < table.width and sheet.separator:
            short.append(row.line)
        cells = row.cells + [""] * (table.width - len(row.cells))
        values = numerals.numbers([cells[column] for column in table.values], decimal)
        if None in values:
            column = table.values[values.index(None)]
            raise _not_a_number(cells[column].strip(), row.line, table.describe(column), decimal)
        matrix[done] = values
        name = "" if table.index is None else cells[table.index].strip()
        names.append(name or f"item {places[row.line] + 1}")
        if table.label is not None:
            labels.append(_WHOLE.sub(r"\1", cells[table.label].strip()) or "unlabelled")
    if short:
        ctx.notes.append(f"Took the cells that are absent at the end as missing: {_listed(short)}.")
    if missing := int(np.isnan(matrix).sum()):
        ctx.notes.append(
            f"Found {counted(missing, 'empty cell')}: missing values, which the fit leaves out."
        )
    with np.errstate(over="ignore"):
        single = matrix.astype(np.float32)
    header = table.header
    return from_stack(
        single if np.array_equal(single, matrix, equal_nan=True) else matrix,
        names,
        labels=labels or None,
        feature_names=header and [header[c] or f"column {c + 1}" for c in table.values],
    )


def _not_a_number(cell: str, line: int, column: str, decimal: str) -> InputError:
    where = f"Line {line:,}, {column}, holds {cell[:40]!r}"
    if numerals.is_number(cell):
        return InputError(f"{where}, but the decimal mark is {decimal!r}. Use one mark throughout.")
    return InputError(f"{where}, which is not a number. Correct it, or leave the cell empty.")


def _listed(lines: list[int]) -> str:
    more = f" and {len(lines) - 9:,} more" if len(lines) > 9 else ""
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, sorted(lines)[:9]))}{more}"


def _column_notes(table: Structure) -> list[str]:
    roles = {table.index: "the items' names", table.label: "the labels"}
    notes = [f"Took {table.describe(c)} as {role}." for c, role in roles.items() if c is not None]
    kept = {*roles, *table.values}
    if rest := [table.describe(c) for c in range(table.width) if c not in kept]:
        notes.append(f"Left out what holds no numbers: {', '.join(rest)}.")
    return notes


def _shaped(data: Dataset, ctx: LoadContext) -> Dataset:
    """Pictures if the rows fold into them; else curves, or bars where the columns have names."""
    names, shape = data.feature_names, None
    if names and all(map(_PIXEL.fullmatch, names)) and math.isqrt(len(names)) ** 2 == len(names):
        shape = math.isqrt(len(names)), math.isqrt(len(names))
    data = rearranged(data, ctx, Hints(shape=shape))
    if data.is_pictures:
        return data
    if (names := data.feature_names) is None:
        return replace(data, kind="curves")
    axis = np.array([numerals.number(name) for name in names], float)
    if len(axis) > 2 and np.isfinite(axis).all() and structure.is_monotonic(axis.tolist()):
        return replace(data, kind="curves", feature_axis=axis, feature_names=None)
    if len(names) > _MOST_BARS:
        some = sample(data.matrix)
        if roughness(some, 1) < 0.3 * roughness(some, 1, len(names) // 4):
            return replace(data, kind="curves", feature_names=None)
    return data
