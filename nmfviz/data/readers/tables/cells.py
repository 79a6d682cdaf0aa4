"""Text and xlsx files as rows of cells, whatever their encoding and separator."""

import codecs
import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import islice
from typing import Any, NamedTuple

from nmfviz._errors import InputError, unknown
from nmfviz.data.context import LoadContext
from nmfviz.data.readers.input_file import File
from nmfviz.data.readers.signatures import wide_encoding
from nmfviz.data.readers.tables.numerals import Exact, is_number

_SEPARATORS = "\t;|, "  # among equals the first wins: a comma may be a decimal one
_SAMPLE_BYTES = 2**18
_DECLARED = re.compile(r'"?sep=(.)"?\s*$', re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[str]


class Sheet(NamedTuple):
    rows: Callable[[], Iterator[Row]]  # those that are not blank, from the top on each call
    separator: str = ""  # empty for xlsx
    name: str | None = None
    others: list[str] | None = None  # the names of all the sheets


def open_sheet(file: File, ctx: LoadContext, cleanup: ExitStack) -> Sheet:
    return _workbook(file, ctx, cleanup) if file.format == "xlsx" else _text(file, ctx)


def _text(file: File, ctx: LoadContext) -> Sheet:
    encoding, errors = _encoding(file, ctx)

    def lines() -> Iterator[str]:
        with io.TextIOWrapper(file.open(), encoding, errors) as stream:
            try:
                for line in stream:
                    yield line.lstrip("\ufeff").rstrip("\x1a").replace("\0", "")
            except UnicodeError:
                raise InputError(
                    f"It is not valid {encoding} text. Give its encoding, or save it as UTF-8."
                ) from None

    top, size = [], 0
    for line in islice(lines(), 200):
        top.append(line)
        if (size := size + len(line)) > _SAMPLE_BYTES and len(top) > 10:
            break
    declared = _DECLARED.match(top[0]) if top else None
    separator = ctx.options.separator or (declared[1] if declared else _separator(top))

    def rows() -> Iterator[Row]:
        for row in _split(lines(), separator):
            if not (declared and row.line == 1):
                yield row

    return Sheet(rows, separator)


def _split(lines: Iterator[str], separator: str) -> Iterator[Row]:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            if any(map(str.strip, cells)):
                yield Row(reader.line_num, cells)
    except csv.Error:
        raise InputError(
            f"Line {reader.line_num:,} is inside an endless cell. "
            "Close the quotation mark before it, or give the separator."
        ) from None


def _separator(top: list[str]) -> str:
    """The one that splits the most lines evenly into cells that are numbers."""

    def merit(separator: str) -> tuple[bool, float]:
        try:
            rows = [row.cells for row in _split(iter(top), separator) if row.cells[0][:1] != "#"]
        except InputError:
            return False, 0
        if not rows:
            return False, 0
        width, even = max(Counter(map(len, rows)).items(), key=lambda pair: pair[::-1])
        cells = [cell for row in rows[-20:] for cell in row[:50] if cell.strip()]
        numeric = sum(map(is_number, cells)) / max(len(cells), 1)
        # Names and labels are no fault; numbers that another separator still joins are.
        joined = sum(bool(re.search(r"\d[\t;|, ]+\d", c)) and not is_number(c) for c in cells)
        clean = 1 - joined / max(len(cells), 1)
        return width > 1 and numeric > 0, round(even / len(rows) + clean, 1)

    return max(_SEPARATORS, key=merit)


def _encoding(file: File, ctx: LoadContext) -> tuple[str, str]:
    """The codec, and what it does with bytes that it does not know."""
    if given := ctx.options.encoding:
        try:
            "0".encode(given)
        except (LookupError, ValueError):
            raise InputError(f"Unknown encoding {given!r}. Try 'utf-8' or 'cp1252'.") from None
        return given, "strict"
    decoder = codecs.getincrementaldecoder("utf-8")("replace")
    with file.open() as stream:
        block = stream.read(_SAMPLE_BYTES)
        if wide := wide_encoding(block[:2048]):
            return wide, "strict"
        while block and "\ufffd" not in (text := decoder.decode(block)):
            block = stream.read(_SAMPLE_BYTES)
    if not block:
        return "utf-8", "replace"
    if len(re.findall("[^\0-\x7f]", text)) > 2 * text.count("\ufffd"):
        ctx.notes.append("Some bytes are not UTF-8, as the rest is; they show as \ufffd.")
        return "utf-8", "replace"
    encoding = _code_page(block)
    ctx.notes.append(
        f"The text is not UTF-8; guessed {encoding}. If names look wrong, give the encoding."
    )
    return encoding, "replace"


def _code_page(block: bytes) -> str:
    """Western text has its accented letters singly; other scripts have whole words of them."""
    high = re.findall(rb"[\x80-\xff]+", block)
    if sum(map(len, high)) > 1.8 * len(high):
        from charset_normalizer import from_bytes

        words = b" ".join(re.findall(rb"[^\s,;\d]*[\x80-\xff][^\s,;]*", block))
        likely = ["cp1251", "cp932", "gb18030", "cp949", "cp1253", "cp1255", "cp1256", "cp1252"]
        if best := from_bytes(words, cp_isolation=likely).best():
            return best.encoding
    return "cp1252"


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

    def rows() -> Iterator[Row]:
        for line, values in enumerate(sheets[name].values, start=1):
            cells = [_as_text(value) for value in values]
            if any(map(str.strip, cells)):
                yield Row(line, cells)

    return Sheet(rows, "", name, list(sheets) if len(sheets) > 1 else None)


def _as_text(value: Any) -> str:
    if isinstance(value, float):
        return Exact(value)
    return "" if value is None else str(value).removesuffix(" 00:00:00")
