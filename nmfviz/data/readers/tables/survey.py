"""One quick pass over a sheet: how long it is, and the rows by which it is judged."""

from collections import deque
from typing import NamedTuple

from nmfviz.data.context import LoadContext
from nmfviz.data.readers.tables.cells import Row, Sheet

_TOP_ROWS = 300
_TOP_BYTES = 2**17
_LAST_ROWS = 8


class Survey(NamedTuple):
    top: list[Row]
    later: list[Row]  # some at even distances, and the last
    length: int  # in rows that are not comments
    foot: int  # the line where the last few rows begin
    may_have_commas: bool  # below the top

    @property
    def rows(self) -> list[Row]:
        return self.top + self.later


def survey_of(sheet: Sheet, ctx: LoadContext) -> Survey:
    top: list[Row] = []
    spread: list[Row] = []
    last: deque[Row] = deque(maxlen=_LAST_ROWS)
    size, count, stride, commas = 0, 0, 1, False
    for place, row in enumerate(sheet.rows()):
        if not (comment := row.is_comment):
            count += 1
            last.append(row)
        if (len(top) < _TOP_ROWS and size < _TOP_BYTES) or count <= 12:
            top.append(row)
            size += len(row.text)
        elif place % stride == 0 and not comment:
            spread.append(row)
            if len(spread) > len(top) // 2:
                spread, stride = spread[1::2], 2 * stride
        commas = commas or (row is not top[-1] and row.may_have_commas)
        if place % 1000 == 999:
            ctx.report(0.1, f"Counting rows: {count:,}")
    later = {row.line: row for row in (*spread, *last) if row.line > top[-1].line}
    return Survey(
        top, [later[line] for line in sorted(later)], count, last[0].line if last else 0, commas
    )
