"""Large products with a thin factor, panel by panel. BLAS would first repack all of X."""

import numpy as np

from nmfviz.numerics.compiled import kernel
from nmfviz.numerics.lanes import store
from nmfviz.numerics.panels import (
    add_product,
    copy_columns,
    expect_columns,
    four_sums,
    new_panel,
    transpose_into,
)
from nmfviz.numerics.threads import spread

Matrix = np.ndarray


def times_data(F: Matrix, X: Matrix, out: Matrix) -> Matrix:
    """out = F X."""
    spread(lambda part: _times(F, X, out, part.start, part.stop), X.shape[1], len(F) * X.size)
    return out


@kernel
def _times(F: Matrix, X: Matrix, out: Matrix, first: int, end: int) -> None:
    data, total = new_panel(len(X), X), new_panel(len(F), X)
    width, shares = data.shape[1], (len(F) + 7) // 8
    for at in range(first, end, width):
        used = min(width, end - at)
        copy_columns(X, at, data, 0, used)
        total[:] = 0
        for share in range(shares):
            expect_columns(X, at + width, share, shares)
            expect_columns(out, at, share, shares)
            add_product(total[8 * share :], F[8 * share : 8 * share + 8], data)
        copy_columns(total, 0, out, at, used)


def outer_times_data(left: Matrix, right: Matrix, X: Matrix) -> Matrix:
    """H Xᵀ, where row k of H is the outer product of left[k] and right[k].

    H is never formed, and a zero in `left` saves a whole image row of work.
    """

    def work(part: slice) -> Matrix:
        return _outer_times(left, right, X, part.start, part.stop)

    first, *rest = spread(work, left.shape[1], len(left) * X.size)
    return np.hstack(list(sum(rest, first)))[: len(left), : len(X)].copy()


@kernel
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
    """For each column, the sum of max(X − WH, low)², in double."""
    W, out = np.ascontiguousarray(W, X.dtype), np.zeros(X.shape[1])
    H = np.ascontiguousarray(H, X.dtype)
    spread(
        lambda part: _errors(X, W, H, low, out, part.start, part.stop), len(out), len(H) * X.size
    )
    return out


@kernel
def _errors(X: Matrix, W: Matrix, H: Matrix, low: float, out: Matrix, first: int, end: int) -> None:
    basis, fit = new_panel(len(H), X), new_panel(8, X)
    width, shares, floor = basis.shape[1], (len(X) + 7) // 8, X.dtype.type(low)
    for at in range(first, end, width):
        used, sums = min(width, end - at), out[at:]
        copy_columns(H, at, basis, 0, used)
        for share in range(shares):
            rows = W[8 * share : 8 * share + 8]
            expect_columns(X, at + width, share, shares)
            fit[:] = 0
            add_product(fit, rows, basis)
            for i in range(len(rows)):
                data = X[8 * share + i, at:]
                for j in range(used):
                    gap = data[j] - fit[i, j]
                    sums[j] += np.float64(floor if gap < floor else gap) ** 2
