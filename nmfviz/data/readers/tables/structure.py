"""What each row at the top of a sheet is: a title, the header, units, or the first of the body."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import accumulate

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data.context import LoadContext
from nmfviz.data.readers.tables import header, sequences
from nmfviz.data.readers.tables import headings as says
from nmfviz.data.readers.tables.cells import Row
from nmfviz.data.readers.tables.numerals import number
from nmfviz.data.readers.tables.survey import Survey


@dataclass(frozen=True)
class Structure:
    first_line: int  # of the body
    width: int
    headings: list[str] | None
    head: Row | None  # the row that holds them
    units: list[Row]  # between it and the body
    sample: list[Row]  # rows of the body, without remarks
    length: int  # of the body, remarks included
    annotations: range = field(default=range(0))  # columns that the format says are no values


class _Pattern:
    """What most rows are like: how full they are, and which columns hold numbers."""

    def __init__(self, rows: list[Row]) -> None:
        self._first = rows[0] if rows else None
        weights: Counter[int] = Counter()
        for row in rows:
            weights[row.filled] += row.sorts.count("n")
        if not weights.total():
            raise InputError("It holds no table of numbers. Give a row of numbers for each item.")
        self.fullest = max(weights, key=lambda filled: (weights[filled], filled))
        usual = [row for row in rows if "n" in row.sorts and row.filled > self.fullest / 2]
        every, usual = usual, usual[1:] or usual
        width = max(len(row.sorts) for row in usual)
        sorts = np.array([np.frombuffer(row.sorts.ljust(width).encode(), "S1") for row in usual])
        numbers, words = (sorts == b"n").sum(axis=0), (sorts == b"w").sum(axis=0)
        self.numeric = np.flatnonzero((numbers > 0) & (numbers >= words)).tolist()
        self._numeric = set(self.numeric)
        self.corner = int((sorts != b"e").any(axis=0).argmax())
        seen = Counter(
            word for row in every for word in set(self._words(row)[self.is_named(row) :])
        )
        self._names = [row.cell(self.corner) for row in usual]
        self._recurring = {word for word, count in seen.items() if count > 1}

    def _words(self, row: Row) -> list[str]:
        places = (match.start() for match in re.finditer("w", row.sorts))
        return [row.cell(place) for place in places if place in self._numeric]

    def is_named(self, row: Row) -> bool:
        """Whether it begins with a word where the others begin with a number."""
        return self.corner in self._numeric and row.sorts[self.corner : self.corner + 1] == "w"

    def is_item_name(self, row: Row) -> bool:
        """Whether it is numbered as the others are: S1 above S2."""
        name = row.cell(self.corner)
        is_numbered = any(map(str.isdigit, name)) and row.sorts[self.corner] == "w"
        return is_numbered and len(self._names) > 2 and sequences.is_one_of(name, self._names)

    def is_wordy(self, row: Row) -> bool:
        words = sum(word not in self._recurring for word in self._words(row))
        if not words or (row is not self._first and self.is_item_name(row)):
            return False
        numbers = sum(row.sorts[c : c + 1] == "n" for c in self.numeric)
        if not numbers or (self.is_named(row) and words >= numbers):
            return True
        ones = sum(row.cell(c) == "1" for c in self.numeric)  # the unit of a ratio
        return ones == numbers and words >= (2 if row.cell(self.corner) else 1)

    def is_data(self, row: Row) -> bool:
        if row.is_comment or "n" not in row.sorts or self.is_wordy(row):
            return False
        return row.filled > self.fullest / 2 and len(row.cells) >= self.fullest - 1

    def is_wide(self, row: Row) -> bool:
        """A title fills a cell or two; a header fills nearly all."""
        return row.filled >= max(min(2, self.fullest - 1), self.fullest / 2)


def detect(survey: Survey, ctx: LoadContext) -> Structure:
    rows = survey.rows
    pattern = _Pattern([row for row in rows if not row.is_comment])
    start = _start(rows, pattern)
    above, body = rows[:start], [row for row in rows[start:] if not row.is_comment]
    widths = Counter(row.extent for row in body if pattern.is_data(row) or row is body[0])
    width = max(w for w in widths if widths[w] >= max(widths.values()) / 4)
    head = _header_row(above, body, width, pattern, ctx)
    if head is body[0]:
        above, body = [*above, head], body[1:]
    while (
        head
        and len(body) > 1
        and (_ends_header(above, body, pattern) or _is_lower_level(head, body, pattern))
    ):
        above, body = [*above, body[0]], body[1:]
    if not body:
        raise InputError("It has a header but no rows. Add a row of numbers for each item.")
    first_line = body[0].line
    units = [row for row in above if head and row.line > head.line and _is_units(row, pattern)]
    if skipped := [row.line for row in above if row is not head and row not in units]:
        ctx.notes.append(f"Passed over the text above the table: {listed(skipped)}.")
    if units:
        lines = listed([row.line for row in units])
        ctx.notes.append(f"Passed over the units or remarks under the header: {lines}.")
    body = _without_remarks([r for r in body if not head or r.text != head.text] or body, pattern)
    headings = _headings(head, above, body, width) if head else None
    width = len(headings) if headings else max(row.extent for row in _like_most(body))
    length = survey.length - sum(not row.is_comment for row in above)
    return Structure(first_line, width, headings, head, units, body, length)


def of_gct(survey: Survey, ctx: LoadContext) -> Structure:
    """Its second line counts the rows, the columns, and the annotations of each."""
    sizes = [int(size) for size in re.findall(r"\d+", survey.top[1].text)]
    rows, columns, annotations, extra_rows = sizes[:4] if len(sizes) > 3 else (*sizes[:2], 1, 0)
    body = [row for row in survey.rows[3 + extra_rows :] if not row.is_comment]
    if not body:
        raise InputError("It is cut short: it ends before its first row. Save or copy it again.")
    head, width = survey.top[2], 1 + annotations + columns
    if head.extent != width:
        raise InputError(
            f"Line 2 declares {columns:,} samples, but line {head.line} names "
            f"{head.extent - 1 - annotations:,}. Correct the one that is wrong."
        )
    units = survey.top[3 : 3 + extra_rows]
    if units:
        ctx.notes.append(f"Passed over the annotations: {listed([row.line for row in units])}.")
    length = survey.length - sum(not row.is_comment for row in survey.top[: 3 + extra_rows])
    if length < rows:
        ctx.notes.append(f"It is cut short: it has {length:,} of the {rows:,} rows it declares.")
    names = [head.cell(column) for column in range(width)]
    return Structure(body[0].line, width, names, head, units, body, length, range(1 + annotations))


def listed(lines: list[int]) -> str:
    more = f" and {len(lines) - 9:,} more" if len(lines) > 9 else ""
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, sorted(lines)[:9]))}{more}"


def _start(rows: list[Row], pattern: _Pattern) -> int:
    """The place of the body's first row, or of a header that holds numbers."""
    data = [place for place, row in enumerate(rows) if pattern.is_data(row)]
    start = data[0] if data else next(n for n, row in enumerate(rows) if "n" in row.sorts)
    if not any(pattern.is_wide(row) and not row.is_comment for row in rows[:start]):
        # What looked like the body may be settings above the header, or a header above its units.
        for before, after in enumerate(data[1 : len(data) // 2 + 1], start=1):
            between = [row for row in rows[data[before - 1] + 1 : after] if not row.is_comment]
            if any(pattern.is_wordy(r) and (pattern.is_wide(r) or before == 1) for r in between):
                start = after
                break
    # Rows with few values are items too, if they follow the header or hold nothing else.
    first = start
    while first and _may_be_item(rows[first - 1], pattern):
        first -= 1
    if first and pattern.is_wide(rows[first - 1]) and not rows[first - 1].is_comment:
        return first
    while start > first and "w" not in rows[start - 1].sorts:
        if _is_size(rows[start - 1], rows[start]):
            break
        start -= 1
    return start


def _may_be_item(row: Row, pattern: _Pattern) -> bool:
    if row.is_comment or pattern.is_wordy(row):
        return False
    return "n" in row.sorts or (row.sorts[:1] == "w" and len(row.cells) >= pattern.fullest > 1)


def _is_size(row: Row, first: Row) -> bool:
    """As some programs write the number of rows and columns above them."""
    return len(row.cells) <= 2 < len(first.cells) - 1 or len(row.cells) == 1 < len(first.cells)


def _is_units(row: Row, pattern: _Pattern) -> bool:
    return not row.is_comment and row.extent > pattern.corner + 1


def _ends_header(above: list[Row], body: list[Row], pattern: _Pattern) -> bool:
    """Whether the first row is such as "Exposure, 10, 20" above a column of wavelengths, or the
    index's name that pandas writes under a header of two rows."""
    if body[0].filled == 1 and len(above) > 1 and all(map(pattern.is_wide, above[-2:])):
        return body[0].sorts[0] == "w" and not pattern.is_item_name(body[0])
    if not pattern.is_named(body[0]):
        return False
    below = [row for row in body[:30] if not pattern.is_named(row)]
    axis = np.array([number(row.cell(pattern.corner)) for row in below], float)
    return len(axis) >= 12 and sequences.is_regular(axis) and not sequences.counts_up(axis)


def _is_lower_level(head: Row, body: list[Row], pattern: _Pattern) -> bool:
    """Whether the first row's numbers tell repeated headings apart: 1, 2, 1, 2 under a, a, b, b."""
    row, rest = body[0], [row for row in body[1:30] if "n" in row.sorts]
    if not rest or (pattern.corner in pattern.numeric and row.cell(pattern.corner)):
        return False
    columns = [column for column in pattern.numeric if column != pattern.corner]
    upper = _spread([head.cell(column) for column in columns])
    lower = [row.cell(column) for column in columns]
    if not len(set(upper)) < len(set(zip(upper, lower, strict=True))) == len(columns):
        return False
    if row.line != head.line + 1 or not all(lower) or pattern.is_item_name(row):
        return False
    is_unnamed = not row.cell(pattern.corner) and all(r.cell(pattern.corner) for r in rest)
    above_index_name = body[1].filled == 1 and not pattern.is_item_name(body[1])
    is_crossed = len(set(upper)) * len(set(lower)) == len(columns) > len(set(lower))
    among_decimals = all("." in r.text for r in rest) and "." not in row.text
    return is_unnamed or above_index_name or (is_crossed and among_decimals)


def _without_remarks(body: list[Row], pattern: _Pattern) -> list[Row]:
    rows = [r for r in body if not pattern.is_wordy(r) and r.sorts.strip("e") != "w"] or body
    while len(rows) > 2 and (pattern.is_named(rows[-1]) or not pattern.is_data(rows[-1])):
        rows.pop()
    return rows


def _like_most(rows: list[Row]) -> list[Row]:
    """Text rows have a cell for each column, filled or not; xlsx rows end at the last filled."""
    common, count = Counter(len(row.cells) for row in rows).most_common(1)[0]
    return [row for row in rows if len(row.cells) == common] if count > 0.7 * len(rows) else rows


def _header_row(
    above: list[Row], body: list[Row], width: int, pattern: _Pattern, ctx: LoadContext
) -> Row | None:
    wanted, first = ctx.options.header, body[0]
    if wanted is False:
        return None
    wide = [r for r in above if pattern.is_wide(r) and _could_head(r, width)]
    wide = [row for row in wide if not row.is_comment] or wide[-1:]
    if len(wide) > 3 and width == 2 and (wide[-1].sorts == "wn" or above[-1].sorts == "w"):
        wide = []  # settings to the last, or up to a word that announces the data
    if len(wide) > 3:  # settings, each a name and its value
        wide = [row for row in wide[-2:] if _variety(row) == _variety(wide[-1])][-1:] + wide[-2:]
    head = max(wide, key=lambda row: min(_variety(row), width), default=None)
    rest = [row for row in body[1:] if pattern.is_data(row) and not pattern.is_named(row)]
    if wanted and not head:
        return first
    if not rest:
        return head
    bits = header.evidence(first, rest, pattern.numeric)
    is_title = head and (head.is_comment or head.filled < first.filled - 1)
    is_axis_name = says.AXIS.fullmatch(first.cell(pattern.corner))
    if head and not (is_title or is_axis_name) and _ends_header(above, body, pattern):
        return head
    if bits >= (header.CERTAIN if head and not is_title else header.LIKELY):
        if "n" in first.sorts and not wanted:
            ctx.notes.append(
                f"Took line {first.line} as the header. If it is an item, use header=False."
            )
        return first
    if not head and bits >= header.DOUBTFUL:
        ctx.notes.append(
            f"Line {first.line} is factorized with the rest. If it is a header, use header=True."
        )
    return head


def _could_head(row: Row, width: int) -> bool:
    if row.dialect.separator == " " and len(_cells(row)) > width + row.is_comment:
        return False  # a sentence
    return not row.is_comment or 0 <= len(_cells(row)) - width <= 1


def _variety(row: Row) -> int:
    return len({cell for cell in _cells(row) if cell not in ("", "-")})


def _cells(head: Row) -> list[str]:
    cells = [cell.strip() for cell in head.cells[: head.extent]]
    if head.dialect.separator == " " and '"' not in head.text and head.sorts[0] == "w":
        return (
            re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", head.text)
            if cells[0][0] not in "(["
            else cells
        )
    return cells


def _headings(head: Row, above: list[Row], body: list[Row], width: int) -> list[str]:
    cells = _cells(head)
    if head.is_comment and (len(cells) > width or len(cells[0]) > 1):  # as NumPy writes it
        cells = cells[1:] if len(cells) > width else [cells[0].lstrip("#%/ "), *cells[1:]]
    if len(head.cells) == width - 1 and _has_row_names(body):
        return ["", *cells]  # R writes no heading above them
    if len(head.cells) < width and head.dialect.separator:
        line = next((row.line for row in body if row.extent >= width), body[0].line)
        is_comma = head.dialect.separator == ","
        advice = "If the commas are decimal ones, save it with semicolons. " * is_comma
        raise InputError(
            f"Line {line:,} has {width:,} cells, but the header has {len(cells):,}. {advice}"
            "Give each column a heading, or put text that holds the separator in quotes."
        )
    return _told_apart(cells + [""] * (width - len(cells)), head, above)


def _has_row_names(body: list[Row]) -> bool:
    """A decimal comma, taken for the separator, makes a row one cell longer too."""
    firsts = [row.cell(0) for row in body]
    if all(row.sorts[0] == "w" or row.text[0] == '"' for row in body):
        return True
    values = np.array([number(cell) for cell in firsts], float)
    has_commas = body[0].dialect.separator == "," and not any("." in row.text for row in body)
    unique = len(set(firsts)) == len(firsts) and sequences.is_whole(values)
    return sequences.counts_up(values) or (unique and not has_commas)


def _spread(cells: list[str]) -> list[str]:
    spread: Iterable[str] = accumulate(cells, lambda last, cell: cell or last)
    return list(spread)


def _told_apart(cells: list[str], head: Row, above: list[Row]) -> list[str]:
    """A header of two rows: a heading in the upper one stands for the empty cells after it too."""
    place, named = above.index(head), [cell for cell in cells if cell]
    if len(set(named)) == len(named) >= len(cells) - 1:
        return cells
    for other in above[max(0, place - 1) : place + 2]:
        if other is head or other.is_comment or other.filled < 2:
            continue
        upper, lower = cells, [other.cell(column) for column in range(len(cells))]
        if other.line < head.line:
            upper, lower = lower, upper
        spread = _spread(upper)
        joined = [f"{group} {cell}".strip() for group, cell in zip(spread, lower, strict=True)]
        if len(set(joined)) == len(joined) > len(set(cells)) and len(set(lower)) > 1:
            return joined
    return cells
