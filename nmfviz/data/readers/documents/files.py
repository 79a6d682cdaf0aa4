"""Whether a file holds prose or a table with a column of text, and its content."""

import csv
import io
import json
import re
from collections import Counter
from contextlib import ExitStack, suppress
from itertools import islice
from typing import Any, Literal

from nmfviz._errors import InputError
from nmfviz.data import limits, words
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import counted
from nmfviz.data.readers.documents import columns
from nmfviz.data.readers.input_file import File
from nmfviz.data.readers.signatures import wide_encoding
from nmfviz.data.readers.tables.cells import open_sheet
from nmfviz.data.readers.tables.encodings import encoding_of

_SAMPLE_BYTES = 2**16
_SEPARATORS = "\t;|,"  # among equals the first wins
_NUMBER = re.compile(r'[\s"]*[-+−$€£(<]?[.,]?\d[\d.,\' ]*([eEdD][-+]?\d+)?[\s%)€"]*')
_TABLES = (".csv", ".tsv", ".tab")
_MOST_TITLES = 10
_JSON_LINES = (".jsonl", ".ndjson")
_PAGES = (".html", ".htm", ".xhtml", ".xml")
_NO_PROSE = re.compile(r"\.(json|xml|ya?ml|html?|svg|ipynb|py|js|css|ini|toml|hdr|log|dat)$")


def holds(file: File, ctx: LoadContext) -> Literal["prose", "text column"] | None:
    """None for a table of numbers, and for any file that is no text."""
    options = ctx.options
    if options.kind not in (None, "text") or file.format not in ("text", "xlsx", "parquet"):
        return None
    if options.text_column is not None:
        return None if options.text_column is False else "text column"
    if file.format == "text" and options.documents_in:
        return "prose"
    head = _sample(file, 0) if file.format == "text" else ""
    if is_page(file) and _is_prose_page(head, file, ctx):
        return "prose"
    start = head[:4000]
    if sum(map(str.isdigit, start)) > sum(map(str.isalpha, start)):
        return None
    name = file.name.lower()
    if not head or name.endswith(_JSON_LINES) or _separator(head, file, ctx):
        quiet = LoadContext(options)
        with suppress(Exception):  # the reader of tables says what is wrong with it
            if columns.text_column(table(file, quiet, columns.SAMPLE_ROWS)[0], quiet) is not None:
                return "text column"
            ctx.notes += [n for n in quiet.notes if "text_column" in n and n not in ctx.notes]
        return None
    is_bare_header = name.endswith(_TABLES) and "\n" not in head.strip()
    if options.kind != "text" and (is_bare_header or _NO_PROSE.search(name)):
        return None
    if options.kind != "text" and columns.is_full_of_digits(head) and not _is_sentences(head, ctx):
        return None
    end = _sample(file, file.size - _SAMPLE_BYTES) if file.size > 2 * _SAMPLE_BYTES else ""
    has_words = words.length(head) > 0 or "\ufffd" in head
    return "prose" if has_words and not (_has_numbers(head) or _has_numbers(end)) else None


def is_page(file: File) -> bool:
    return file.format == "text" and file.name.lower().endswith(_PAGES)


def _is_prose_page(head: str, file: File, ctx: LoadContext) -> bool:
    """Unlike a web page, XML is more often settings or annotations than sentences."""
    if file.size > _SAMPLE_BYTES:  # the sample may end within a script
        head += "</script></style>"
    text = words.readable(head)
    if "<" not in head and _has_numbers(head):  # a table under the wrong name
        return False
    if ctx.options.kind == "text":
        return True
    has_sentence = any(words.length(line) >= 8 for line in text.split("\n"))
    is_xml = file.name.lower().endswith(".xml")
    return (has_sentence or not is_xml) and not columns.is_full_of_digits(text)


def _is_sentences(head: str, ctx: LoadContext) -> bool:
    """Lines with figures, but more words. If they are all as long, they may be a table's rows."""
    lines = [line.strip() for line in head.splitlines() if line.strip()]
    cells = [line.split(" ") for line in lines]
    wordy = sum(
        "" not in row and 2 * sum(cell[0].isalpha() for cell in row) > max(len(row), 6)
        for row in cells
    )
    if len(lines) < 3 or wordy < 0.9 * len(lines) or "\t" in head or _has_numbers(head):
        return False
    if max(Counter(map(len, cells)).values()) < 0.8 * len(lines):
        return True
    note = 'Its lines have more words than numbers. If they are sentences, use kind="text".'
    ctx.notes += [note] * (note not in ctx.notes)
    return False


def _sample(file: File, start: int) -> str:
    with file.open() as stream:
        encoding = wide_encoding(stream.read(2048)) or "utf-8-sig"
        stream.seek(start - start % 4)
        return stream.read(_SAMPLE_BYTES).decode(encoding, "replace")


def _has_numbers(text: str) -> bool:
    """Whether some of its lines are rows of numbers, as below an instrument's long header."""
    lines = [line for line in text.splitlines() if line.strip()]
    forms: Counter[tuple[str, int]] = Counter()
    for line in lines:
        for separator in (*_SEPARATORS, None):
            cells = line.split(separator)
            numbers = sum(bool(len(cell) < 40 and _NUMBER.fullmatch(cell)) for cell in cells[:200])
            if numbers and (separator or 2 * numbers >= len(cells[:200])):
                forms[separator or " ", len(cells)] += 1
                break
    most = max(forms.values(), default=0)
    return most >= max(2, 0.1 * len(lines)) or 2 * forms.total() > len(lines)


def _rows(head: str, separator: str) -> tuple[list[list[str]], int]:
    """The rows of a sample that are not blank, and how many rows of titles lie above them."""
    rows = list(csv.reader(io.StringIO(head, None), delimiter=separator))
    widths = Counter(len(row) for row in rows if _is_filled(row))
    width = max(widths, key=lambda each: (widths[each], each), default=0)
    titles = next((n for n, row in enumerate(rows[:_MOST_TITLES]) if len(row) == width), 0)
    return list(filter(_is_filled, rows[titles:])), titles


def _is_filled(row: Any) -> bool:
    return any(cell.strip(" \t\xa0-=_`") for cell in row)


def _separator(head: str, file: File, ctx: LoadContext) -> str | None:
    """The one that splits the lines evenly. In prose, a space follows a comma."""
    if ctx.options.separator:
        return ctx.options.separator
    is_table = file.name.lower().endswith(_TABLES)
    merits = {}
    for separator in _SEPARATORS:
        with suppress(csv.Error):
            rows, titles = _rows(head, separator)
            rows = rows[: -1 if file.size > _SAMPLE_BYTES and len(rows) > 2 else None]
            width, even = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
            tight = sum(all(cell[:1] != " " for cell in row[1:]) and row[0] != "" for row in rows)
            if even >= max(2, 0.9 * len(rows), titles) and (is_table or 2 * tight > len(rows)):
                merits[separator] = width > 1, -titles, even / len(rows)
    best = max(merits, key=merits.__getitem__, default=None)
    if best is None or merits[best][0]:
        return best
    if not is_table or _has_numbers(head):
        return None
    return "," if merits.get(",") == merits[best] else best  # one column


def text_of(file: File, ctx: LoadContext) -> str:
    limits.check_text(file.size)
    encoding, errors = encoding_of(file, ctx)
    try:
        with io.TextIOWrapper(file.open(), encoding, errors) as stream:
            return stream.read().removeprefix("\ufeff").rstrip("\x1a").replace("\0", "")
    except UnicodeError:
        raise InputError(
            f"It is not valid {encoding} text. Give its encoding, or save it as UTF-8."
        ) from None


def table(file: File, ctx: LoadContext, most: int | None = None) -> tuple[Any, dict[str, Any]]:
    """Its first `most` rows as a DataFrame, and what was guessed."""
    import pandas as pd

    if file.format == "parquet":
        return _parquet(file, most), {}
    guessed: dict[str, Any] = {}
    if file.format == "xlsx":
        with ExitStack() as cleanup:
            sheet = open_sheet(file, ctx, cleanup)
            cells = _frame([row.cells for row in islice(sheet.rows(), most)])
        guessed["variable"] = sheet.name
    elif file.name.lower().endswith(_JSON_LINES):
        lines = filter(str.strip, text_of(file, ctx).split("\n"))
        return pd.DataFrame(list(map(json.loads, islice(lines, most)))), {}
    else:
        cells = _delimited(file, ctx, most)
    cells = _without_titles(cells.fillna(""), ctx)
    guessed["header"] = _has_header(cells, ctx)
    if not guessed["header"]:
        return cells.set_axis([f"column {n + 1}" for n in cells.columns], axis=1), guessed
    body = cells[(cells != cells.iloc[0]).any(axis=1)]  # the header may be repeated
    return body.set_axis([name.strip() for name in cells.iloc[0]], axis=1), guessed


def _without_titles(cells: Any, ctx: LoadContext) -> Any:
    """Nor blank rows. Titles that are as wide as the table lie above its heading of the text."""
    cells = cells[[_is_filled(row) for row in cells.to_numpy()]]
    for place, row in enumerate(cells.iloc[:_MOST_TITLES].to_numpy()):
        if any(cell == ctx.options.text_column or columns.TEXT.fullmatch(cell) for cell in row):
            if place and ctx.options.header is not False:
                ctx.notes.append(f"Passed over {counted(place, 'row')} above the header.")
                return cells.iloc[place:]
            break
        if "" not in row:
            break  # a title leaves cells empty
    return cells


def _frame(rows: list[list[str]]) -> Any:
    import pandas as pd

    width = max(map(len, rows), default=0)
    return pd.DataFrame([row + [""] * (width - len(row)) for row in rows], dtype=object)


def _parquet(file: File, most: int | None) -> Any:
    from pyarrow import parquet

    with file.open_seekable() as stream:
        stored = parquet.ParquetFile(stream)
        if most:
            wordy = any(column.physical_type == "BYTE_ARRAY" for column in stored.schema)
            batches = stored.iter_batches(most, columns=None if wordy else [], use_threads=False)
            return next(batches).to_pandas(use_threads=False)
        groups = map(stored.metadata.row_group, range(stored.num_row_groups))
        limits.check_text(sum(group.total_byte_size for group in groups))
        return stored.read(use_threads=False).to_pandas(use_threads=False)


def _delimited(file: File, ctx: LoadContext, most: int | None) -> Any:
    import pandas as pd

    head = _sample(file, 0)
    text = head if most else text_of(file, ctx)
    first = head.lstrip().partition("\n")[0]
    separator = _separator(head, file, ctx) or max(_SEPARATORS, key=first.count)
    rows, titles = _rows(head, separator)
    if most and file.size > _SAMPLE_BYTES:  # the sample ends within a row, perhaps within quotes
        return _frame(rows[:most])
    if titles:
        ctx.notes.append(f"Passed over {counted(titles, 'line')} above the table.")
    # Between tabs a quotation mark is usually the text's own, and may never be closed.
    is_bare = separator == "\t" and any(
        cell.startswith('"') and not cell.endswith('"') for cell in re.split("[\t\n]", text)
    )
    is_bare = is_bare and len({line.count("\t") for line in text.split("\n") if line}) == 1
    try:
        return pd.read_csv(
            io.StringIO(text),
            sep=separator,
            header=None,
            dtype=object,
            na_filter=False,
            skiprows=titles,
            nrows=most,
            quoting=csv.QUOTE_NONE if is_bare else csv.QUOTE_MINIMAL,
        )
    except pd.errors.ParserError as error:
        if line := re.search(r"fields in line (\d+)", str(error)):
            raise InputError(
                f"Line {line[1]} has more cells than the first. Put each text in quotation marks, "
                'or use documents_in="lines" to read whole lines.'
            ) from None
        raise InputError(
            "A quotation mark in it is never closed. Close it, or remove it."
        ) from None


def _has_header(cells: Any, ctx: LoadContext) -> bool:
    """A heading is a word or two above longer texts."""
    options = ctx.options
    if options.header is not None:
        return options.header
    first = [str(cell).strip() for cell in cells.iloc[0]]
    if isinstance(options.text_column, str) or any(map(columns.TEXT.fullmatch, first)):
        return True
    later = cells.iloc[1:50].to_numpy()
    usual = sum(words.length(" ".join(row)[:2000]) for row in later) / max(len(later), 1)
    longest = max(map(words.length, first))
    return longest <= 3 and 2 * longest <= usual and not any(map(_NUMBER.fullmatch, first))
