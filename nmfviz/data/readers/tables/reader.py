"""Delimited text, GCT, xlsx and Parquet. A sample of the rows decides what each row and column is;
then the body is parsed. The file is never held as text."""

import re
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data import limits
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import Dataset, TableTop, with_read_info
from nmfviz.data.readers.input_file import File
from nmfviz.data.readers.tables import columns, numerals, structure
from nmfviz.data.readers.tables.body import Body
from nmfviz.data.readers.tables.cells import Row, Sheet, open_sheet
from nmfviz.data.readers.tables.columns import Columns, Sample
from nmfviz.data.readers.tables.decimals import decimal_mark
from nmfviz.data.readers.tables.frames import read_parquet
from nmfviz.data.readers.tables.roles import assign
from nmfviz.data.readers.tables.spectra import aligned
from nmfviz.data.readers.tables.structure import Structure
from nmfviz.data.readers.tables.survey import Survey, survey_of
from nmfviz.data.readers.tables.table import Table, as_dataset, drop_totals, mark_missing

__all__ = ["aligned", "read_one"]

_READ_WHOLE = 20_000_000  # values; of a larger table, only a subset's rows are parsed
_SHOWN_ROWS = 5


@np.errstate(all="ignore")  # judging sums and squares numbers of any size
def read_one(file: File, ctx: LoadContext) -> Dataset:
    if file.format == "parquet":
        return read_parquet(file, ctx)
    _refuse_json(file)
    with ExitStack() as cleanup:
        sheet = open_sheet(file, ctx, cleanup)
        survey = survey_of(sheet, ctx)
        found = (structure.of_gct if file.format == "gct" else structure.detect)(survey, ctx)
        sample = _sample(found, survey, ctx)
        roles = assign(sample, ctx, found.annotations)
        if not ctx.table_tops:
            ctx.table_tops.append(_top(file, survey, found, roles))
        table = _parsed(sheet, survey, found, sample, roles, ctx)
    table.guessed |= {"variable": sheet.name, "header": found.headings is not None}
    return with_read_info(as_dataset(table, ctx), variables=sheet.others)


def _refuse_json(file: File) -> None:
    with file.open() as stream:
        start = stream.read(1000).removeprefix(b"\xef\xbb\xbf")
    is_named = file.name.lower().endswith(".json")
    if re.match(rb'\s*(\[\s*)?\{\s*"[^"]*"\s*:' + rb'|\s*\[\s*"' * is_named, start):
        raise InputError(
            "It is JSON, which is read only as JSON Lines (.jsonl) with a column of text. "
            "Convert it to that or to CSV, as pandas can."
        )


def _sample(found: Structure, survey: Survey, ctx: LoadContext) -> Sample:
    rows, width, missing = found.sample, found.width, found.sample[0].dialect.missing

    def cells(column: int) -> list[str]:
        return [row.cell(column) for row in rows]

    wordy = {n for row in rows for n, sort in enumerate(row.sorts[:width]) if sort in "wm"}
    texts = columns.text_columns({column: cells(column) for column in sorted(wordy)}, missing)
    some = numerals.forms(cell for row in rows[:20] for cell in row.cells[-50:])
    some = {form for form in some if numerals.decimal_marks(form)}
    mark = min((mark for mark in map(numerals.decimal_marks, some) if len(mark) == 1), default="")
    mark = ctx.options.decimal or mark or ("," if "," in "".join(some) else ".")
    padded = ((row.cells + [""] * width)[:width] for row in rows)
    values = np.array([numerals.numbers(row, mark) for row in padded], float)
    values[np.isin(values, missing.numbers) | np.isinf(values)] = np.nan
    run = sum(row.line <= survey.top[-1].line for row in rows)
    whole = len(survey.rows) >= survey.length or not run
    return Sample(found.headings, values, cells, texts, len(rows) if whole else run)


def _top(file: File, survey: Survey, found: Structure, roles: Columns) -> TableTop:
    titles = [row for row in survey.top if row.line < found.first_line and row is not found.head]
    shown = [(row, "units" if row in found.units else "title") for row in titles[-2:]]
    shown += [(row, "") for row in survey.rows if row.line >= found.first_line][:_SHOWN_ROWS]
    rows = [(row.line, role, row.cells[: found.width]) for row, role in shown]
    if found.head and found.headings:
        rows.append((found.head.line, "header", found.headings))
    return TableTop(file.name, sorted(rows), roles.roles)


def _parsed(
    sheet: Sheet, survey: Survey, found: Structure, sample: Sample, roles: Columns, ctx: LoadContext
) -> Table:
    values = roles.having("values")
    chosen = _chosen(found, sample, roles, ctx)
    body = Body(found, sample, roles, decimal_mark(sheet, survey, found, values, ctx), ctx)
    rows: Iterator[Row] = (row for row in sheet.rows() if row.line >= found.first_line)
    places: dict[int, int] = {}
    if chosen is not None:
        rows = _only(rows, set(chosen.tolist()), places)
    matrix = body.read(rows, found.length if chosen is None else len(chosen), survey.foot)
    mark_missing(matrix, sheet.dialect.missing, body.blanks, ctx)
    table = Table(sample, roles, _smallest(matrix), body.texts, decimal=body.decimal)
    if chosen is None:
        table.guessed["total_row"] = body.had_total
        drop_totals(table, ctx, guess=not found.annotations)
    else:
        table.row_names = [f"item {places[line] + 1}" for line in body.lines]
        table.guessed["total_row"] = ctx.options.total_row
    return table


def _chosen(
    found: Structure, sample: Sample, roles: Columns, ctx: LoadContext
) -> np.ndarray | None:
    """The rows of a subset, if the table is too large to read for the sake of a few."""
    options, count, values = ctx.options, found.length, roles.having("values")
    size, by_columns = count * len(values), options.items_in == "columns"
    may_turn = by_columns or (
        not options.items_in and "axis" in roles.roles and size <= limits.VALUES
    )
    if may_turn or not options.subset or size <= min(_READ_WHOLE, limits.VALUES):
        if not (may_turn or options.subset) and count > limits.ITEMS + 100:  # some may be remarks
            limits.check_items(count)
        limits.check_values(size, "Save fewer rows or columns." if by_columns else "Take a subset.")
        return None
    has_total = options.total_row
    if has_total is None:
        others = np.nansum(sample.values[:-1, values], axis=0)
        has_total = bool(np.mean(sample.values[-1, values] > others) > 0.8)
    if has_total:
        ctx.notes.append("Passed over the last row as a total. To keep it, use total_row=False.")
    chosen = ctx.choose_early(count - has_total)
    limits.check_matrix(len(chosen), len(values))
    ctx.options = replace(options, items_in="rows", total_row=has_total)
    return chosen


def _only(rows: Iterator[Row], chosen: set[int], places: dict[int, int]) -> Iterator[Row]:
    """`places` is filled with the place of each chosen line."""
    for place, row in enumerate(row for row in rows if not row.is_comment):
        if place in chosen:
            places[row.line] = place
            yield row


def _smallest(matrix: np.ndarray) -> np.ndarray:
    """As float32, if that rounds nothing."""
    with np.errstate(over="ignore"):
        for block in np.array_split(matrix, matrix.size // 2**18 + 1):
            if not np.array_equal(block.astype(np.float32), block, equal_nan=True):
                return matrix
    return matrix.astype(np.float32)
