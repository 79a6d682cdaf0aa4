"""NMU's passes over R, what is to be fitted, and its multipliers Λ.

HALS sees only N = R − Λ, so N is what is stored. The update Λ ← [Λ − (R − WH)/k]₊ then reads
N ← min(R, N + (R − WH)/k).
"""

import numpy as np

from nmfviz.numerics.blocks import row_blocks
from nmfviz.numerics.panels import (
    add_listed,
    clear,
    copy_columns,
    expect_columns,
    list_nonzeros,
    new_panel,
)
from nmfviz.numerics.threads import spread
from nmfviz.numerics.twins import kernel_with

Matrix = np.ndarray
_ROWS, _PARTS = 8, 256  # at a time


def move_multipliers(N: Matrix, R: Matrix, W: Matrix, H: Matrix, k: int) -> tuple[float, float]:
    """Returns ‖R − WH‖² and ‖[WH − R]₊‖², which it has at hand."""
    W, H = np.ascontiguousarray(W), np.ascontiguousarray(H)
    sums = spread(
        lambda at: _move(N, R, W, H, 1 / k, at.start, at.stop), N.shape[1], len(H) * N.size
    )
    error, excess = np.sum(sums, axis=0)
    return float(error), float(excess)


def _plain_move(
    N: Matrix, R: Matrix, W: Matrix, H: Matrix, step: float, first: int, end: int
) -> tuple[float, float]:
    N, R, error, excess = N[:, first:end], R[:, first:end], 0.0, 0.0
    for rows in row_blocks(N.shape):
        gap = R[rows] - W[rows] @ H[:, first:end]
        np.minimum(R[rows], N[rows] + step * gap, out=N[rows])
        squares = np.square(gap, dtype=np.float64)
        error, excess = error + squares.sum(), excess + squares.sum(where=gap < 0)
    return error, excess


@kernel_with(_plain_move)
def _move(
    N: Matrix, R: Matrix, W: Matrix, H: Matrix, step: float, first: int, end: int
) -> tuple[float, float]:
    basis = new_panel(len(H), N)
    fit, data, left = new_panel(_ROWS, N), new_panel(_ROWS, N), new_panel(_ROWS, N)
    y, r, n = fit.reshape(-1), data.reshape(-1), left.reshape(-1)
    starts, places, values = list_nonzeros(W, _PARTS)
    width, shares = basis.shape[1], (len(N) + _ROWS - 1) // _ROWS
    mu, zero, error, excess = N.dtype.type(step), N.dtype.type(0), 0.0, 0.0
    for at in range(first, end, width):
        used = min(width, end - at)
        clear(basis)
        copy_columns(H, at, basis, 0, used)
        for top in range(0, len(N), _ROWS):
            expect_columns(R, at + width, top // _ROWS, shares)
            expect_columns(N, at + width, top // _ROWS, shares)
            clear(fit)
            if used < width or top + _ROWS > len(N):
                clear(data)
            for block in range(len(starts)):
                for i in range(top, min(top + _ROWS, len(N))):
                    a, b = starts[block, i], starts[block, i + 1]
                    add_listed(fit, i - top, places[a:b], values[a:b], basis[block * _PARTS :])
            copy_columns(R[top : top + _ROWS], at, data, 0, used)
            copy_columns(N[top : top + _ROWS], at, left, 0, used)
            whole = above = zero
            for i in range(len(n)):
                gap = r[i] - y[i]
                moved, over = n[i] + mu * gap, gap if gap < zero else zero
                n[i] = r[i] if moved > r[i] else moved
                whole, above = whole + gap * gap, above + over * over
            copy_columns(left, 0, N[top : top + _ROWS], at, used)
            error, excess = error + whole, excess + above
    return error, excess


def rank_one_sweep(N: Matrix, R: Matrix, w: Matrix, h: Matrix, step: float) -> bool:
    """Update the multipliers by `step`, then w, then h, reading each row of N once.

    Returns False, with h unchanged, if the part has vanished.
    """
    shares = spread(lambda at: _rank_one_rows(N[at], R[at], w[at], h, step), len(N), 8 * N.size)
    along, size = sum(shares[1:], shares[0]), float(w @ w)
    if alive := bool(size > 1e-30 and along.max() > 0):
        np.divide(np.maximum(along, 0), size, out=h)
    return alive


def _plain_rank_one_rows(N: Matrix, R: Matrix, w: Matrix, h: Matrix, step: float) -> Matrix:
    for rows in row_blocks(N.shape) if step else ():
        np.minimum(R[rows], N[rows] + step * (R[rows] - np.outer(w[rows], h)), out=N[rows])
    totals = N @ h
    w[:] = np.where(totals > 0, totals / (h @ h), 0)
    return w @ N


@kernel_with(_plain_rank_one_rows)
def _rank_one_rows(N: Matrix, R: Matrix, w: Matrix, h: Matrix, step: float) -> Matrix:
    """Returns the new w times N."""
    real = N.dtype.type
    mu, along, size = real(step), np.zeros_like(h), real(0)
    for j in range(len(h)):
        size += h[j] * h[j]
    for place in range(len(w)):
        i = place if step else len(w) - 1 - place  # back over the rows that are still in cache
        row, data, old, total = N[i], R[i], w[i], real(0)
        if step:
            for j in range(len(h)):
                moved = row[j] + mu * (data[j] - old * h[j])
                row[j] = data[j] if moved > data[j] else moved
                total += row[j] * h[j]
        else:
            for j in range(len(h)):
                total += row[j] * h[j]
        w[i] = new = total / size if total > 0 else real(0)
        if new > 0:
            for j in range(len(h)):
                along[j] += new * row[j]
    return along
