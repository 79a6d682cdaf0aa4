"""Large products with a thin factor, panel by panel. BLAS would first repack all of X."""

import numpy as np

from nmfviz.numerics.blocks import row_blocks
from nmfviz.numerics.panels import (
    add_listed,
    add_product,
    clear,
    copy_columns,
    expect_columns,
    four_sums,
    list_nonzeros,
    new_panel,
    transpose_into,
)
from nmfviz.numerics.simd import clip, divide, load, store
from nmfviz.numerics.sparse import SparseMatrix
from nmfviz.numerics.threads import spread
from nmfviz.numerics.twins import kernel_with

Matrix = np.ndarray
_DEPTH = 128  # rows of a panel of the data: it then stays in the first cache
_SPARSE = 0.6  # with a smaller share of nonzeros in K, it pays to skip its zeros


def product(K: Matrix, B: Matrix, out: Matrix | None = None) -> Matrix:
    """K B, where B is the data or its transpose."""
    if isinstance(B, SparseMatrix):
        return K @ B
    return _shared(K, B, np.empty((0, 0), B.dtype), 0.0, out)


def ratio_product(K: Matrix, B: Matrix, F: Matrix, floor: float) -> Matrix:
    """K (B ⊘ max(KᵀF, floor)), without forming the ratio."""
    if isinstance(B, SparseMatrix):
        return B.T.ratio_times(F.T, K, floor)
    return _shared(K, B, np.ascontiguousarray(F, B.dtype), floor, None)


def _shared(K: Matrix, B: Matrix, F: Matrix, floor: float, out: Matrix | None) -> Matrix:
    K, turned = np.ascontiguousarray(K, B.dtype), not B.flags.c_contiguous
    X, (depth, length) = np.ascontiguousarray(B.T if turned else B), B.shape
    Kt = np.ascontiguousarray(K.T) if len(F) else F
    cost = len(K) * B.size * (2 if len(F) else 1)

    def part(rows: slice, columns: slice, into: Matrix | None) -> Matrix:
        into = np.empty((len(K), length), B.dtype) if into is None else into
        _product(
            K, X, turned, Kt, F, floor, into, (rows.start, rows.stop, columns.start, columns.stop)
        )
        return into

    if out is None and depth > length:
        first, *rest = spread(lambda rows: part(rows, slice(0, length), None), depth, cost)
        return sum(rest, first)
    whole = np.empty((len(K), length), B.dtype) if out is None else out
    spread(lambda columns: part(slice(0, depth), columns, whole), length, cost)
    return whole


def _plain_product(
    K: Matrix,
    X: Matrix,
    turned: bool,
    Kt: Matrix,
    F: Matrix,
    floor: float,
    out: Matrix,
    within: tuple[int, int, int, int],
) -> None:
    B, columns = X.T if turned else X, slice(*within[2:])
    out[:, columns] = 0
    for rows in row_blocks(B.shape, slice(*within[:2])):
        data = B[rows, columns]
        if len(F):
            data = data / np.maximum(Kt[rows] @ F[:, columns], floor)
        out[:, columns] += K[:, rows] @ data


@kernel_with(_plain_product)
def _product(
    K: Matrix,
    X: Matrix,
    turned: bool,
    Kt: Matrix,
    F: Matrix,
    floor: float,
    out: Matrix,
    within: tuple[int, int, int, int],
) -> None:
    top, bottom, first, end = within
    data, fit = new_panel(_DEPTH, X), new_panel(_DEPTH, X)
    total, own = new_panel(len(K), X), new_panel(len(K), X)
    width, shares = data.shape[1], (len(K) + 7) // 8
    glimpse = K[:, top:bottom:7]
    skip = np.count_nonzero(glimpse) < _SPARSE * glimpse.size
    lists = list_nonzeros(K[:, top : bottom if skip else top], _DEPTH)
    for at in range(first, end, width):
        used = min(width, end - at)
        if used < width:  # what is left over from the last panel would be divided again and again
            clear(data)
        copy_columns(F, at, own, 0, used)
        clear(total)
        for row in range(top, bottom, _DEPTH):
            stop = min(row + _DEPTH, bottom)
            if turned:
                transpose_into(X[at : at + used, row:stop], data)
            else:
                copy_columns(X[row:stop], at, data, 0, used)
            if len(F):
                clear(fit)
                add_product(fit, Kt[row:stop], own)
                for i in range(stop - row):
                    store(data, i, divide(load(data, i), clip(load(fit, i), floor, np.inf)))
            for share in range(shares):
                if turned:
                    for ahead in range(row, stop, width):
                        expect_columns(X[at + width : at + 2 * width], ahead, share, shares)
                else:
                    expect_columns(X[row:stop], at + width, share, shares)
                k = 8 * share
                if skip:
                    add_listed(total, lists, (row - top) // _DEPTH, data, k, min(k + 8, len(K)))
                else:
                    add_product(total[k:], K[k : k + 8, row:stop], data)
        copy_columns(total, 0, out, at, used)


def outer_times_data(left: Matrix, right: Matrix, X: Matrix) -> Matrix:
    """H Xᵀ, where row k of H is the outer product of left[k] and right[k].

    H is never formed, and a zero in `left` saves a whole image row of work.
    """

    def work(part: slice) -> Matrix:
        panels = _outer_times(left, right, X, part.start, part.stop)
        return np.hstack(list(panels))[: len(left), : len(X)]

    first, *rest = spread(work, left.shape[1], len(left) * X.size)
    return sum(rest, first).copy()


def _plain_outer_times(left: Matrix, right: Matrix, X: Matrix, first: int, end: int) -> Matrix:
    H = (left[:, first:end, None] * right[:, None]).reshape(len(left), -1)
    return (H @ X[:, first * right.shape[1] : end * right.shape[1]].T)[None]


@kernel_with(_plain_outer_times)
def _outer_times(left: Matrix, right: Matrix, X: Matrix, first: int, end: int) -> Matrix:
    rank, length = right.shape
    turned = new_panel(length, X)
    width, rows = turned.shape[1], rank // 4 * 4 + 4
    count = (len(X) + width - 1) // width
    sums = new_panel(count * rows, X).reshape(count, rows, width)
    lit, image_row = np.empty(rows, np.intp), np.zeros((rows, length), X.dtype)
    for j in range(first, end):
        found = 0
        for k in range(rank):
            if left[k, j] != 0:
                lit[found], found = k, found + 1
                for i in range(length):
                    image_row[k, i] = left[k, j] * right[k, i]
        lit[found:] = rank  # a spare row of zeros fills up the last group of four
        groups = (found + 3) // 4
        for n in range(count):
            total = sums[n]
            transpose_into(X[n * width : (n + 1) * width, j * length : (j + 1) * length], turned)
            next_items, next_row = X[(n + 1) % count * width :][:width], j + (n + 1) // count
            for g in range(groups):
                for at in range(0, length, width):
                    expect_columns(next_items, next_row * length + at, g, groups)
                p, q, r, s = lit[4 * g], lit[4 * g + 1], lit[4 * g + 2], lit[4 * g + 3]
                a, b, c, d = four_sums(total, image_row, turned, length, p, q, r, s)
                store(total, p, a)
                store(total, q, b)
                store(total, r, c)
                store(total, s, d)
    return sums


def pixel_errors(X: Matrix, W: Matrix, H: Matrix, low: float = -np.inf) -> Matrix:
    """For each column, the sum of max(X − WH, low)², in double. `low` is at most 0."""
    W, out = np.ascontiguousarray(W, X.dtype), np.zeros(X.shape[1])
    H = np.ascontiguousarray(H, X.dtype)
    spread(
        lambda part: _errors(X, W, H, low, out, part.start, part.stop), len(out), len(H) * X.size
    )
    return out


def _plain_errors(
    X: Matrix, W: Matrix, H: Matrix, low: float, out: Matrix, first: int, end: int
) -> None:
    for rows in row_blocks(X.shape):
        gap = np.maximum(X[rows, first:end] - W[rows] @ H[:, first:end], low)
        out[first:end] += np.einsum("ij,ij->j", gap, gap, dtype=np.float64)


@kernel_with(_plain_errors)
def _errors(X: Matrix, W: Matrix, H: Matrix, low: float, out: Matrix, first: int, end: int) -> None:
    basis, fit, data = new_panel(len(H), X), new_panel(8, X), new_panel(8, X)
    width, shares, floor = basis.shape[1], (len(X) + 7) // 8, X.dtype.type(low)
    for at in range(first, end, width):
        used, sums = min(width, end - at), out[at:]
        copy_columns(H, at, basis, 0, used)
        for top in range(0, len(X), 8):
            expect_columns(X, at + width, top // 8, shares)
            if top + 8 > len(X):
                clear(data)
            copy_columns(X[top : top + 8], at, data, 0, used)
            clear(fit)
            add_product(fit, W[top : top + 8], basis)
            for j in range(used):
                eight = X.dtype.type(0)
                for i in range(8):
                    gap = data[i, j] - fit[i, j]
                    gap = floor if gap < floor else gap
                    eight += gap * gap
                sums[j] += eight
