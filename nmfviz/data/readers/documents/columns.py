"""A table with a column of text: which column that is, and which name and label the rows."""

import re
from typing import Any

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data import words
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import UNLABELLED, TableTop, numbered
from nmfviz.data.options import Options
from nmfviz.data.readers.documents.corpus import Corpus
from nmfviz.data.readers.tables import headings as says
from nmfviz.data.readers.tables.columns import Sample, places_of
from nmfviz.data.readers.tables.numerals import Missing

TEXT = re.compile(
    r"(\w+[\W_])?(text|body|content|review|abstract|article|document|message|tweet|post|sentence"
    r"|headline|paragraph|transcript|lyric|speech)s?",
    re.IGNORECASE,
)
SAMPLE_ROWS = 200
_LONG = 20  # words in a cell, on average
_MOST_LABELS = 100


def cells_of(frame: Any, column: int) -> list[str]:
    cells = frame.iloc[:, column]
    pairs = zip(cells.astype(object), cells.isna(), strict=True)
    return ["" if absent else str(cell) for cell, absent in pairs]


def is_full_of_digits(text: str) -> bool:
    return sum(map(str.isdigit, text)) > 0.15 * sum(map(str.isalnum, text))


def _headings(frame: Any) -> list[str]:
    return [str(name) for name in frame.columns]


def _place(column: str | int, frame: Any) -> int:
    sample = Sample(_headings(frame), np.empty((0, frame.shape[1])), lambda _: [], [], 0)
    return places_of(column, sample, "label")[0]


def _is_given(column: object) -> bool:
    return column is not None and column is not False


def text_column(frame: Any, ctx: LoadContext) -> int | None:
    """The one that was asked for, or that makes the table plainly one of documents."""
    options = ctx.options
    if _is_given(options.text_column):
        return _place(options.text_column, frame)  # type: ignore[arg-type]
    if options.text_column is False or options.kind not in (None, "text"):
        return None
    lengths, numeric = _survey(frame)
    headings = _headings(frame)
    taken = [*options.drop_columns, *options.keep_columns]
    taken += filter(_is_given, (options.index_column, options.label_column))  # type: ignore[arg-type]
    free = [c for c in lengths if c not in taken and headings[c] not in taken]
    if not free:
        return None
    column = max(free, key=lambda c: lengths[c] * (3 if TEXT.fullmatch(headings[c]) else 1))
    counts, classes = _tellers_apart(frame) if numeric <= 4 else (0, 0)
    idle = numeric <= counts + min(classes, 1)
    if options.kind == "text" or not numeric:
        least = 1.5 if options.kind == "text" else 3
    elif TEXT.fullmatch(headings[column]):
        least = 4
    else:
        least = 6 if idle else _LONG
    # Beside two columns of measurements, the text may only describe them.
    no_matrix = options.kind == "text" or numeric - counts <= 1
    if lengths[column] >= least and no_matrix and not options.keep_columns:
        return column
    if lengths[column] >= min(least, 8):
        ctx.notes.append(
            f"The column {headings[column]!r} holds sentences. "
            f"To factorize their words, use text_column={column}."
        )
    return None


def _tellers_apart(frame: Any) -> tuple[int, int]:
    """How many of its columns count the rows, and how many number classes."""
    counts = classes = 0
    for column in range(min(frame.shape[1], 100)):
        cells = cells_of(frame.iloc[:SAMPLE_ROWS, [column]], 0)
        if all(re.fullmatch(r"-?\d{1,9}", cell) for cell in cells):
            if (np.diff(list(map(int, cells))) == 1).all():
                counts += 1
            elif len(set(cells)) <= min(10, len(cells) / 2):
                classes += 1
    return counts, classes


def _survey(frame: Any) -> tuple[dict[int, float], int]:
    """The mean number of words in each column of words, and how many columns hold numbers."""
    wordy = [column for column, dtype in enumerate(frame.dtypes) if dtype.kind in "OU"]
    numeric = sum(dtype.kind in "biuf" for dtype in frame.dtypes)
    lengths, missing = {}, Missing()
    for column in wordy[:100]:
        cells = cells_of(frame.iloc[:SAMPLE_ROWS, [column]], 0)
        sorts = [missing.sort_of(cell[:100].strip()) for cell in cells]
        if sorts.count("n") > sorts.count("w"):
            numeric += 1
        elif cells and not is_full_of_digits("".join(cell[:200] for cell in cells)):
            # A phrase that is repeated is a label, however long.
            lengths[column] = sum(words.length(cell[:2000]) for cell in set(cells)) / len(cells)
    return lengths, numeric + len(wordy[100:])


def of_frame(frame: Any, column: int, ctx: LoadContext, file: str | None = None) -> Corpus:
    options, headings = ctx.options, _headings(frame)
    if not len(frame):
        raise InputError("The table has no rows. Give it a row for each document.")
    dropped = {_place(each, frame) for each in options.drop_columns}
    others = [c for c in range(min(len(headings), 100)) if c != column and c not in dropped]
    names, label = _roles(frame, others, options)
    if not _is_given(options.text_column):
        ctx.notes.append(
            f"Took the column {headings[column]!r} as text, and each row as a document. "
            'For a table of numbers, use kind="table".'
        )
    for place, what in ((names, "documents' names"), (label, "labels")):
        if place is not None:
            ctx.notes.append(f"Took the column {headings[place]!r} as the {what}.")
    if file is not None and not ctx.table_tops:
        roles = {names: "names", label: "label", column: "text"}
        top = [cells_of(frame.iloc[:5], c) for c in range(len(headings))]
        rows = [(n, "", list(row)) for n, row in enumerate(zip(*top, strict=True), 1)]
        shown = [roles.get(c, "left out") for c in range(len(headings))]
        ctx.table_tops.append(TableTop(file, [(0, "header", headings), *rows], shown))
    places = numbered(len(frame), "document")
    if names is not None:
        places = [own or n for own, n in zip(cells_of(frame, names), places, strict=True)]
    elif frame.index.dtype.kind not in "iu":
        places = [str(name) for name in frame.index]
    labels = None if label is None else [c.strip() or UNLABELLED for c in cells_of(frame, label)]
    guessed = {
        "text_column": column,
        "index_column": False if names is None else names,
        "label_column": False if label is None else label,
    }
    return Corpus(cells_of(frame, column), places, labels, guessed, headings)


def _roles(frame: Any, others: list[int], options: Options) -> tuple[int | None, int | None]:
    """The columns of the names and of the labels."""
    headings = _headings(frame)
    names, label = (
        _place(given, frame) if _is_given(given) else None  # type: ignore[arg-type]
        for given in (options.index_column, options.label_column)
    )
    cells = {c: cells_of(frame, c) for c in others if c not in (names, label)}
    cells = {c: [cell.strip() for cell in each] for c, each in cells.items()}
    short = {c: set(each) for c, each in cells.items() if sum(map(len, each)) < 100 * len(each)}

    def is_words(column: int) -> bool:
        return any(map(words.length, list(short[column])[:20]))

    if options.label_column is None:
        few = [c for c in short if 1 < len(short[c]) <= min(_MOST_LABELS, len(frame) - 1)]
        named = [c for c in few if says.LABEL.fullmatch(headings[c])]
        repeating = [c for c in few if 2 * len(short[c]) <= len(frame)]
        label = next(iter([*named, *filter(is_words, repeating), *repeating]), None)
    if options.index_column is None:
        distinct = [c for c in short if c != label and len(short[c]) > 0.95 * len(frame)]
        known = [c for c in distinct if says.IDENTIFIER.fullmatch(headings[c])]
        names = next(iter([*filter(is_words, distinct), *known]), None)
    return names, label
