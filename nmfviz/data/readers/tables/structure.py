"""The structure of a table, judged from its first rows: titles, header, index and labels."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from nmfviz._errors import InputError, unknown
from nmfviz.data.context import LoadContext
from nmfviz.data.readers.tables.cells import Row
from nmfviz.data.readers.tables.numerals import is_missing, is_number, number

_INDEX = re.compile(r"|#|no\.?|(\w+[ _.])?(id|name)|index|idx|row|item|sample|unnamed: 0", re.I)
_AXIS = re.compile(r"(wave ?(length|number)|frequency|time|nm|hz)\b.*", re.I)
_LABEL = re.compile(r"labels?|class|target|category|group|digit|species", re.I)


@dataclass(frozen=True)
class Structure:
    first_line: int  # of the items
    width: int
    header: list[str] | None
    index: int | None
    label: int | None
    values: list[int]  # the columns of the matrix

    def describe(self, column: int) -> str:
        heading = self.header[column] if self.header else ""
        return f"column {heading!r}" if heading else f"column {column + 1}"


def is_text(cell: str) -> bool:
    return not is_missing(cell) and not is_number(cell)


def filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell.strip()]


def extent(row: Row) -> int:
    """The number of cells up to the last one that is filled."""
    return next(n for n in range(len(row.cells), 0, -1) if row.cells[n - 1].strip())


def is_comment(row: Row) -> bool:
    return bool(re.match(r"\s*(#(\s|#|$)|//|%\s)", row.cells[0])) or (
        row.cells[0].startswith("#") and len(row.cells) == 1
    )


def detect(top: list[Row], ctx: LoadContext) -> Structure:
    numeric = [r for r in top if not is_comment(r) and any(map(is_number, r.cells))]
    if not numeric:
        raise InputError("It holds no table of numbers. Give a row of numbers for each item.")
    fullest = max(Counter(len(filled(row)) for row in numeric).items(), key=lambda p: p[::-1])[0]
    start = next((n for n, row in enumerate(top) if _is_data(row, fullest)), top.index(numeric[0]))
    above, body = top[:start], [row for row in top[start:] if not is_comment(row)]
    widths = Counter(map(extent, body))
    width = max(w for w in widths if widths[w] >= max(widths.values()) / 4)
    head = _header_row(above, body, width, ctx)
    if head is body[0]:
        body = body[1:]
    if not body:
        raise InputError("It has a header but no rows. Add a row of numbers for each item.")
    if skipped := [str(row.line) for row in above if row is not head]:
        ctx.notes.append(f"Passed over the text above the table: line {', '.join(skipped[:9])}.")
    header = head and _headings(head, body, width)
    width = len(header) if header else max(map(extent, _like_most(body)))
    columns = [[r.cells[c].strip() if c < len(r.cells) else "" for r in body] for c in range(width)]
    return Structure(body[0].line, width, header, *_roles(columns, header, ctx))


def _like_most(rows: list[Row]) -> list[Row]:
    """Text rows have a cell for each column, filled or not; xlsx rows end at the last filled."""
    common, count = Counter(len(row.cells) for row in rows).most_common(1)[0]
    return [row for row in rows if len(row.cells) == common] if count > 0.7 * len(rows) else rows


def _is_data(row: Row, fullest: int) -> bool:
    cells = [cell for cell in filled(row)[:200] if not is_missing(cell)]
    numbers = sum(map(is_number, cells))
    if is_comment(row) or not numbers:
        return False
    return numbers == len(cells) or (len(filled(row)) > fullest / 2 and len(row.cells) >= fullest)


def _header_row(above: list[Row], body: list[Row], width: int, ctx: LoadContext) -> Row | None:
    wanted = ctx.options.header
    if wanted is False:
        return None
    # A title fills a cell or two; a header fills nearly all.
    wide = [row for row in above if len(filled(row)) >= max(min(2, width - 1), width / 2)]
    wide = [row for row in wide if not is_comment(row) or 0 <= extent(row) - width <= 1]
    if wide:
        return max(wide, key=lambda row: (not is_comment(row), min(len(filled(row)), width)))
    if wanted:
        return body[0]
    if len(body) > 1 and _heads_the_rest(body[0], body[1:]):
        ctx.notes.append(
            f"Took line {body[0].line} as the header. If it is an item, set header to False."
        )
        return body[0]
    return None


def _heads_the_rest(first: Row, rest: list[Row]) -> bool:
    """A header may hold numbers: years, wavelengths, or the 0, 1, 2 that pandas writes."""
    corner = first.cells[0].strip()
    over_numbers = [
        is_text(cell)
        for column, cell in enumerate(first.cells[:200])
        if any(column < len(row.cells) and is_number(row.cells[column]) for row in rest[:5])
    ]
    if over_numbers and (sum(over_numbers) >= len(over_numbers) / 2):
        return True
    if is_text(corner) and any(p.fullmatch(corner) for p in (_INDEX, _AXIS, _LABEL)):
        return all(row.cells[0].strip() != corner for row in rest)
    values = _values(first.cells)
    if not is_monotonic(values):
        return False
    firsts = [row.cells[0].strip() for row in rest]
    if not corner and (all(map(is_text, firsts)) or _counts_up(firsts)):
        return True
    if is_text(corner) and all(map(is_number, firsts)):
        return True
    years = all(value.is_integer() and 1800 < value < 2200 for value in values)
    if years and not any(1800 < value < 2200 for value in _values(rest[0].cells)):
        return True
    others = [_values(row.cells) for row in rest[:20]]
    if 2 * sum(map(is_monotonic, others)) > len(others):
        return False
    fractions = any(not value.is_integer() for row in others for value in row)
    return len(values) >= 9 or (
        values == list(range(len(values))) and len(values) > 2 and fractions
    )


def _values(cells: list[str]) -> list[float]:
    found = (number(cell) for cell in cells if is_number(cell))
    return [value for value in found if value is not None]


def is_monotonic(values: list[float]) -> bool:
    steps = [after - before for before, after in pairwise(values)]
    return bool(steps) and (min(steps) > 0 or max(steps) < 0)


def _headings(head: Row, body: list[Row], width: int) -> list[str]:
    cells = [cell.strip() for cell in head.cells[: extent(head)]]
    if is_comment(head) and (len(cells) > width or len(cells[0]) > 1):  # as NumPy writes it
        cells = cells[1:] if len(cells) > width else [cells[0].lstrip("#%/ "), *cells[1:]]
    firsts = [row.cells[0] for row in body]
    if len(head.cells) == width - 1 and (all(map(is_text, firsts)) or _counts_up(firsts)):
        return ["", *cells]  # R writes no heading above the row names
    if len(head.cells) < width:
        line = next(row.line for row in body if extent(row) >= width)
        raise InputError(
            f"Line {line:,} has {width:,} cells, but the header has {len(cells):,}. If the commas "
            "are decimal ones, save it with semicolons; otherwise give each column a heading."
        )
    return cells + [""] * (width - len(cells))


def _counts_up(column: list[str]) -> bool:
    return any(column == [str(n + first) for n in range(len(column))] for first in (0, 1))


def _roles(
    columns: list[list[str]], header: list[str] | None, ctx: LoadContext
) -> tuple[int | None, int | None, list[int]]:
    """The index, the labels and the values."""
    headings = header or [""] * len(columns)
    used = [c for c, cells in enumerate(columns) if headings[c] or any(cells)]
    if not header:  # a gap inside the table is a column of missing values
        used = list(range(used[0], used[-1] + 1))
    texts = [c for c in used if _mostly_text(columns[c])]
    index = _asked(ctx.options.index_column, headings)
    label = _asked(ctx.options.label_column, headings)
    if ctx.options.label_column is None:
        named = [c for c in used if c != index and _LABEL.fullmatch(headings[c])]
        repeating = [c for c in texts if c != index and len(set(columns[c])) < len(columns[c])]
        repeating = [c for c in repeating if not (header and _INDEX.fullmatch(headings[c]))]
        label = next(iter(named + repeating), None if header else _digit_column(columns, used))
    if ctx.options.index_column is None:
        first = used[0]
        words = (_INDEX, _AXIS) if ctx.options.items_in == "columns" else (_INDEX,)
        by_name = header and any(word.fullmatch(headings[first]) for word in words)
        counter = len(columns[first]) >= 5 and _counts_up(columns[first]) and not header
        counter = counter and not is_monotonic(_values(columns[used[-1]]))
        leading = [first] if (by_name or counter) and len(used) > 1 else []
        distinct = [c for c in texts if 2 * len(set(columns[c])) > len(columns[c])]
        index = next((c for c in leading + distinct if c != label), None)
    if label is None and ctx.options.label_column is None:
        label = next((c for c in texts if c != index), None)
    values = [c for c in used if c not in (index, label, *texts)]
    if not values:
        raise InputError("None of its columns holds numbers. Check the separator.")
    return index, label, values


def _mostly_text(cells: list[str]) -> bool:
    known = [cell for cell in cells[:40] if not is_missing(cell)]
    return sum(map(is_text, known)) > len(known) / 2


def _digit_column(columns: list[list[str]], used: list[int]) -> int | None:
    """As in the MNIST files: whole numbers beside a square number of pixels."""
    pixels = len(used) - 1
    if pixels < 64 or math.isqrt(pixels) ** 2 != pixels:
        return None
    whole = [c for c in (used[0], used[-1]) if all(v.is_integer() for v in _values(columns[c]))]
    classes = {c: len(set(columns[c])) for c in whole}
    few = [c for c in whole if classes[c] <= max(10, len(columns[c]) / 2)]
    return max(few, key=lambda c: classes[c] > 1, default=None)  # a corner pixel is always 0


def _asked(column: str | int | None, headings: list[str]) -> int | None:
    if column is None or column is False:
        return None
    if isinstance(column, str):
        if column not in headings:
            raise unknown(
                "column",
                column,
                [heading for heading in headings if heading][:30] or ["its place from 0"],
            )
        return headings.index(column)
    if column >= len(headings):
        raise InputError(f"There is no column {column}. Count from 0 to {len(headings) - 1}.")
    return column
