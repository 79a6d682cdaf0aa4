"""Arithmetic on panels: a few columns of a matrix, copied side by side so that they stay in cache.

A panel's row is one `lanes` value. Four rows are summed at once, so each load feeds four products.
"""

from typing import Any

import numpy as np

from nmfviz.numerics.compiled import inlined, kernel
from nmfviz.numerics.simd import (
    BYTES,
    TILE,
    add_multiple,
    copy_row,
    load,
    prefetch,
    store,
    times,
    transpose_tile,
)


@kernel
def new_panel(rows: int, like: np.ndarray) -> np.ndarray:
    """Zeros, with the rows rounded up to a multiple of four."""
    rows, width = (rows + 3) // 4 * 4, BYTES // like.itemsize
    room = np.zeros(rows * width + 64 // like.itemsize, like.dtype)
    skip = (-np.intp(room.ctypes.data) % 64) // like.itemsize  # a load across two lines costs two
    return room[skip : skip + rows * width].reshape(rows, width)


@kernel
def clear(panel: np.ndarray) -> None:
    """Several times faster than `panel[:] = 0`, which numba does an entry at a time."""
    entries = panel.reshape(-1)
    for i in range(len(entries)):
        entries[i] = 0


@kernel
def copy_columns(source: np.ndarray, first: int, target: np.ndarray, at: int, count: int) -> None:
    """target[:, at : at + count] = source[:, first : first + count], in the rows they share."""
    rows = min(len(source), len(target))
    if (
        count * source.itemsize == BYTES
        and source.strides[1] == target.strides[1] == source.itemsize
    ):
        for k in range(rows):
            copy_row(source, k, first, target, at)
    else:
        for k in range(rows):
            for i in range(count):
                target[k, at + i] = source[k, first + i]


@inlined
def expect_columns(matrix: np.ndarray, first: int, share: int, shares: int) -> None:
    """Prefetch a share of a panel's rows: they lie too far apart for the processor to guess."""
    for k in range(share * len(matrix) // shares, (share + 1) * len(matrix) // shares):
        for offset in range(0, BYTES + 1, 64):
            prefetch(matrix, k, first + offset // matrix.itemsize)


@kernel
def transpose_into(source: np.ndarray, target: np.ndarray) -> None:
    """Write source.T into the corner of `target`. The entries of a row are adjacent in both."""
    rows, columns = source.shape
    tiled_rows, tiled_columns = rows - rows % TILE, columns - columns % TILE
    for i in range(0, tiled_rows, TILE):
        for j in range(0, tiled_columns, TILE):
            transpose_tile(source, target, i, j)
    for i in range(rows):
        for j in range(tiled_columns if i < tiled_rows else 0, columns):
            target[j, i] = source[i, j]


@inlined
def four_sums(
    start: np.ndarray, A: np.ndarray, panel: np.ndarray, depth: int, p: int, q: int, r: int, s: int
) -> Any:
    """Rows p, q, r and s of start + A[:, :depth] @ panel[:depth]."""
    a, b, c, d = load(start, p), load(start, q), load(start, r), load(start, s)
    for j in range(depth):
        row = load(panel, j)
        a, b = add_multiple(a, A[p, j], row), add_multiple(b, A[q, j], row)
        c, d = add_multiple(c, A[r, j], row), add_multiple(d, A[s, j], row)
    return a, b, c, d


@kernel
def list_nonzeros(A: np.ndarray, depth: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each block of `depth` columns and each row: where its list begins, and the places and
    values on it, in fours. Zeros fill up the last four."""
    blocks = (A.shape[1] + depth - 1) // depth
    starts, end = np.zeros((blocks, len(A) + 1), np.intp), 0
    room = A.size + 4 * blocks * len(A)
    places, values = np.empty(room, np.uint8), np.empty(room, A.dtype)
    for block in range(blocks):
        starts[block, 0] = end
        for k in range(len(A)):
            row = A[k, block * depth : (block + 1) * depth]
            for j in range(len(row)):
                places[end], values[end] = j, row[j]
                end += row[j] != 0
            while end % 4:
                places[end], values[end] = 0, 0
                end += 1
            starts[block, k + 1] = end
    return starts, places[:end].reshape(end // 4, 4), values[:end].reshape(end // 4, 4)


@inlined
def add_listed(
    total: np.ndarray, lists: Any, block: int, panel: np.ndarray, first: int, end: int
) -> None:
    """Rows first to end of total += A @ panel, for one block of a listed A."""
    starts, places, values = lists
    for k in range(first, end):
        a = load(total, k)
        b = c = d = times(0.0, a)  # four sums, since each addition waits for the last
        for at in range(starts[block, k] // 4, starts[block, k + 1] // 4):
            i = np.uintp(at)  # a signed place would be checked for counting from the end
            a = add_multiple(a, values[i, 0], load(panel, places[i, 0]))
            b = add_multiple(b, values[i, 1], load(panel, places[i, 1]))
            c = add_multiple(c, values[i, 2], load(panel, places[i, 2]))
            d = add_multiple(d, values[i, 3], load(panel, places[i, 3]))
        store(total, k, add_multiple(add_multiple(a, 1.0, b), 1.0, add_multiple(c, 1.0, d)))


@kernel
def add_product(total: np.ndarray, A: np.ndarray, panel: np.ndarray) -> None:
    """total += A @ panel."""
    grouped = len(A) - len(A) % 4
    for k in range(0, grouped, 4):
        a, b, c, d = four_sums(total, A, panel, A.shape[1], k, k + 1, k + 2, k + 3)
        store(total, k, a)
        store(total, k + 1, b)
        store(total, k + 2, c)
        store(total, k + 3, d)
    for k in range(grouped, len(A)):
        a = load(total, k)
        for j in range(A.shape[1]):
            a = add_multiple(a, A[k, j], load(panel, j))
        store(total, k, a)
