"""Text and xlsx files as rows of cells, whatever their encoding and separator."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from nmfviz._errors import InputError, unknown
from nmfviz.data.context import LoadContext
from nmfviz.data.readers.input_file import File
from nmfviz.data.readers.tables.encodings import encoding_of
from nmfviz.data.readers.tables.numerals import Exact, Missing, is_number

_SEPARATORS = "\t;|, "  # among equals the first wins: a comma may be a decimal one
_SAMPLE_BYTES = 2**18
_LONGEST_CELL = 10**5
_DECLARED = re.compile(r'"?sep=(.)"?\s*$', re.IGNORECASE)
_COMMENT = re.compile(r"\s*(#(\s|#|$)|//|%\s|!(\s|[A-Za-z]+_))")  # GEO writes !Series_title


class Dialect(NamedTuple):
    separator: str  # empty for xlsx
    missing: Missing
    aligned: bool = True  # several spaces are one separator


@dataclass(eq=False)
class Row:
    """It is split into cells only if somebody looks at them."""

    line: int
    text: str
    dialect: Dialect
    ended: bool = True  # by a line break

    @cached_property
    def cells(self) -> list[str]:
        separator = self.dialect.separator
        if '"' not in self.text:
            return self.text.split(separator)
        try:
            aligned = self.dialect.aligned
            return next(csv.reader([self.text], delimiter=separator, skipinitialspace=aligned))
        except csv.Error:
            raise _endless(self.line) from None

    @cached_property
    def sorts(self) -> str:
        """A letter for each cell, as `Missing.sort_of` gives it."""
        return "".join(map(self.dialect.missing.sort_of, self.cells))

    @property
    def filled(self) -> int:
        return len(self.sorts) - self.sorts.count("e")

    @property
    def extent(self) -> int:
        """The number of cells up to the last one that is filled."""
        return len(self.sorts.rstrip("e"))

    @property
    def is_comment(self) -> bool:
        if self.text.lstrip(' "')[:1] not in "#/%!":
            return False
        first = self.cells[0]
        return bool(_COMMENT.match(first)) or (first.startswith("#") and self.sorts == "w")

    @property
    def may_have_commas(self) -> bool:
        """Whether its numbers could be written with a decimal comma."""
        separator, text = self.dialect.separator, self.text
        if separator == ",":
            return '"' in text and "," in "".join(text.split('"')[1::2])
        return "," in text or (separator == ";" and "." in text)

    def cell(self, column: int) -> str:
        return self.cells[column].strip() if column < len(self.cells) else ""


class Sheet(NamedTuple):
    rows: Callable[[], Iterator[Row]]  # those that are not blank, from the top on each call
    dialect: Dialect
    name: str | None = None
    others: list[str] | None = None  # the names of all the sheets


def open_sheet(file: File, ctx: LoadContext, cleanup: ExitStack) -> Sheet:
    return _workbook(file, ctx, cleanup) if file.format == "xlsx" else _text(file, ctx)


def _text(file: File, ctx: LoadContext) -> Sheet:
    encoding, errors = encoding_of(file, ctx)

    def lines() -> Iterator[str]:
        with io.TextIOWrapper(file.open(), encoding, errors) as stream:
            try:
                for line in stream:
                    yield line.lstrip("\ufeff").rstrip("\x1a").replace("\0", "")
            except UnicodeError as error:
                if re.search("truncated|end of data", str(error)):
                    raise InputError(
                        "It is cut short, in the middle of a letter. Save or copy it again."
                    ) from None
                raise InputError(
                    f"It is not valid {encoding} text. Give its encoding, or save it as UTF-8."
                ) from None

    top, size = [], 0
    for line in islice(lines(), 400):
        top.append(line)
        if (size := size + len(line)) > _SAMPLE_BYTES and len(top) > 10:
            break
    declared = _DECLARED.match(top[0]) if top else None
    separator = ctx.options.separator or (declared[1] if declared else _separator(top))
    aligned = separator != " " or not _has_empty_cells(top)
    dialect = Dialect(separator, Missing(ctx.options.missing), aligned)

    def rows() -> Iterator[Row]:
        return _rows(islice(enumerate(lines(), start=1), bool(declared), None), dialect)

    return Sheet(rows, dialect)


def _rows(lines: Iterable[tuple[int, str]], dialect: Dialect) -> Iterator[Row]:
    """A row takes several lines where a quoted cell holds a line break."""
    separator, lines = dialect.separator, iter(lines)
    quoted = re.compile(rf'(?:^|{re.escape(separator)}) *"(?:[^"]|"")*+("?)')
    for line, text in lines:
        longest = len(text) + _LONGEST_CELL
        while '"' in text and text.count('"') % 2 and text[0] != "#" and "" in quoted.findall(text):
            more = next(lines, (0, ""))[1]
            if not more and "\n" not in text:
                break  # the file is cut short here, which the row will show
            if not more or len(text := text + more) > longest:
                raise _endless(line)
        ended, text = text.endswith("\n"), text.removesuffix("\n")
        if separator == " " and dialect.aligned:
            text = " ".join(text.split()) if "  " in text or "\t" in text else text.strip()
        if text.strip(f'{separator}" \t\xa0\u3000'):
            yield Row(line, text, dialect, ended)


def _has_empty_cells(top: list[str]) -> bool:
    """Between single spaces, as pandas writes a missing value."""
    lines = [re.sub('"[^"]*"', "x", line) for line in top[1:] if line.strip()]
    words = {len(line.split()) for line in lines}
    return len(words) > 1 and len({line.count(" ") for line in lines}) == 1


def _endless(line: int) -> InputError:
    return InputError(
        f"Line {line:,} begins an endless cell. Close its quotation mark, or give the separator."
    )


def _separator(top: list[str]) -> str:
    """The one that splits the most lines evenly into cells that are numbers."""
    if len(top) > 30:  # an instrument may write more lines about its settings than of numbers
        shares = [sum(map(str.isdigit, line[:200])) / len(line[:200] or " ") for line in top]
        least = 0.6 * sorted(shares)[-10]
        top = [line for line, share in zip(top, shares, strict=True) if share >= least][-60:]

    def merit(separator: str) -> tuple[bool, float]:
        try:
            split = list(_rows(enumerate(top), Dialect(separator, Missing())))
            rows = [row.cells for row in split if row.cells[0][:1] != "#"]
            if len(rows) < 2:  # the others are named #1, #2 …
                rows = [row.cells for row in split if not row.is_comment]
        except InputError:
            return False, 0
        if not rows:
            return False, 0
        width, even = max(Counter(map(len, rows)).items(), key=lambda pair: pair[::-1])
        cells = [cell for row in rows[-20:] for cell in row[:50] if cell.strip()]
        numeric = sum(map(is_number, cells)) / max(len(cells), 1)
        # Names and labels are no fault; numbers that another separator still joins are.
        joined = sum(
            bool(re.search(r'\d[\t;|, ]+\d|[\t;|]"|\t.*\t', c)) and not is_number(c) for c in cells
        )
        clean = 1 - joined / max(len(cells), 1)
        return width > 1 and numeric > 0, round(even / len(rows) + clean, 1)

    return max(_SEPARATORS, key=merit)


def _workbook(file: File, ctx: LoadContext, cleanup: ExitStack) -> Sheet:
    from openpyxl import load_workbook

    with warnings.catch_warnings(action="ignore"):  # of styles that it does not support
        book = load_workbook(cleanup.enter_context(file.open_seekable()), True, data_only=True)
    cleanup.callback(book.close)
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    for sheet in sheets.values():
        sheet.reset_dimensions()  # some programs state them wrongly

    def numbers(name: str) -> tuple[bool, int]:
        top = islice(sheets[name].values, 200)
        count = sum(is_number(_as_text(cell)) for row in top for cell in row)
        return bool(count) and sheets[name].sheet_state == "visible", count

    name = ctx.options.variable
    if name is None:
        name = max(sheets, key=numbers) if len(sheets) > 1 else next(iter(sheets))
        if len(sheets) > 1:
            ctx.notes.append(f"Took the sheet {name!r}, which has the most numbers.")
    elif name not in sheets:
        raise unknown("sheet", name, sheets)

    dialect = Dialect("", Missing(ctx.options.missing))

    def rows() -> Iterator[Row]:
        for line, values in enumerate(sheets[name].values, start=1):
            row = Row(line, "\t".join(cells := [_as_text(value) for value in values]), dialect)
            row.cells = cells
            if row.text.strip():
                yield row

    return Sheet(rows, dialect, name, list(sheets) if len(sheets) > 1 else None)


def _as_text(value: Any) -> str:
    if isinstance(value, float):
        return Exact(value)
    return "" if value is None else str(value).removesuffix(" 00:00:00")
