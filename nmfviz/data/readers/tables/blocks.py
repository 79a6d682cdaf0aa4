"""Many rows at once, through pyarrow's parser.

It is given all their numbers as one column. Its CSV reader has a cost for each column of each
block, and blocks must be small to keep the peak of memory near the size of the matrix.
"""

from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise

import numpy as np

from nmfviz.data.readers.tables.cells import Row


class Splitter:
    """Splits a row into cells, but for its longest run of values, which stays one piece."""

    def __init__(self, width: int, values: list[int], separator: str) -> None:
        gaps = [-1, *sorted(set(range(width)) - set(values)), width]
        before, self._stop = max(pairwise(gaps), key=lambda pair: pair[1] - pair[0])
        self._start, self._width, self._separator = before + 1, width, separator
        self._extra: int | None = None  # separators that close each row
        self.values = [self.place(c) for c in values if not self._start < c < self._stop]

    def place(self, column: int) -> int:
        return column if column < self._stop else column - (self._stop - self._start - 1)

    def pieces(self, row: Row) -> list[str] | None:
        """None if the row cannot be as wide as the table. `parsed` counts the run."""
        start, stop, width, separator = self._start, self._stop, self._width, self._separator
        quoted, rest = [], row.text
        if '"' in rest:  # most often around the names alone, as R writes them
            cut = rest.find(separator, rest.rfind('"'))
            quoted, rest = replace(row, text=rest[:cut]).cells, rest[cut + 1 :]
            if cut < 0 or len(quoted) > start:
                cells = row.cells
                if len(cells) < width or any(cells[width:]):
                    return None
                return [*cells[:start], separator.join(cells[start:stop]), *cells[stop:width]]
        *left, rest = quoted + rest.split(separator, start - len(quoted))
        if self._extra is None:
            self._extra = max(0, len(row.cells) - width)
        pieces = left + rest.rsplit(separator, width - stop + self._extra)
        last = self.place(width)
        return pieces if len(pieces) == last + self._extra and not any(pieces[last:]) else None


def parsed(
    rows: list[str], width: int, separator: str, decimal: str, blanks: Collection[str]
) -> np.ndarray | None:
    """Each row's `width` numbers, with NaN for `blanks`. None if a row holds anything else."""
    import pyarrow as pa
    from pyarrow import compute

    if decimal == ",":
        if separator == "," or any("." in row for row in rows):
            return None
        rows = [row.replace(",", ".") for row in rows]
    pool = pa.system_memory_pool()  # pyarrow's own keeps what is freed
    runs = pa.array(rows, pa.string(), memory_pool=pool)
    split = compute.split_pattern(runs, separator, memory_pool=pool)
    if (np.diff(split.offsets.to_numpy()) != width).any():
        return None
    cells = split.values
    if separator != " " and any(" " in row for row in rows):
        cells = compute.ascii_trim_whitespace(cells, memory_pool=pool)
    if blanks:
        words = [word.strip().replace(decimal, ".") for word in blanks]
        known = compute.invert(compute.is_in(cells, pa.array(words), memory_pool=pool))
        cells = pa.StringArray.from_buffers(len(cells), *cells.buffers()[1:], known.buffers()[1])
    try:
        return compute.cast(cells, pa.float64(), memory_pool=pool).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None
