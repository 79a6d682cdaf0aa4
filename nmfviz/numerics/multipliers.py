"""NMU's passes over R, what is to be fitted, and its multipliers Λ.

HALS sees only N = R − Λ, so N is what is stored. The update Λ ← [Λ − (R − WH)/k]₊ then reads
N ← min(R, N + (R − WH)/k).
"""

import numpy as np

from nmfviz.numerics.blocks import row_blocks
from nmfviz.numerics.compiled import inlined
from nmfviz.numerics.panels import (
    add_listed,
    add_product,
    clear,
    copy_columns,
    expect_columns,
    list_nonzeros,
    new_panel,
    transpose_into,
)
from nmfviz.numerics.sweep import Plan, plain_sweep, plan, sweep_panel
from nmfviz.numerics.threads import spread
from nmfviz.numerics.twins import kernel_with

Matrix = np.ndarray
_DEPTH = 128  # rows of a panel that stay in the first cache


def basis_pass(
    N: Matrix, R: Matrix, W: Matrix, H: Matrix, step: float
) -> tuple[Matrix, Matrix, Matrix]:
    """Sweep H, then update the multipliers by `step`, in place, reading N once.

    Returns H Hᵀ and H Nᵀ for the weights' sweep, and with a step, ‖R − WH‖² and ‖[WH − R]₊‖².
    """
    steps, both = plan(W.T @ W, 1), (np.ascontiguousarray(W), np.ascontiguousarray(W.T))

    def work(at: slice) -> tuple[Matrix, Matrix]:
        panels, scores = _pass(N, R, both, H, steps, float(step), at.start, at.stop)
        return np.hstack(list(panels))[: len(H), : len(N) + len(H)], scores

    sums, scores = zip(*spread(work, N.shape[1], 2 * len(H) * N.size), strict=True)
    total = sum(sums[1:], sums[0])
    return total[:, len(N) :].copy(), total[:, : len(N)].copy(), np.sum(scores, axis=0)


def _plain_pass(
    N: Matrix,
    R: Matrix,
    both: tuple[Matrix, Matrix],
    H: Matrix,
    steps: Plan,
    step: float,
    first: int,
    end: int,
) -> tuple[Matrix, Matrix]:
    N, R, H, scores = N[:, first:end], R[:, first:end], H[:, first:end], np.zeros(2)
    plain_sweep(H, both[1] @ N, steps, 0, end - first)
    for rows in row_blocks(N.shape) if step else ():
        gap = R[rows] - both[0][rows] @ H
        np.minimum(R[rows], N[rows] + step * gap, out=N[rows])
        squares = np.square(gap, dtype=np.float64)
        scores += squares.sum(), squares.sum(where=gap < 0)
    return np.hstack([H @ N.T, H @ H.T])[None], scores


@inlined
def _move(n: Matrix, r: Matrix, y: Matrix, step: float, scores: Matrix) -> None:
    mu = n.dtype.type(step)
    whole = above = zero = n.dtype.type(0)
    for j in range(len(n)):
        gap = r[j] - y[j]
        moved, over = n[j] + mu * gap, gap if gap < zero else zero
        n[j] = r[j] if moved > r[j] else moved
        whole, above = whole + gap * gap, above + over * over
    scores[0] += whole
    scores[1] += above


@kernel_with(_plain_pass)
def _pass(
    N: Matrix,
    R: Matrix,
    both: tuple[Matrix, Matrix],
    H: Matrix,
    steps: Plan,
    step: float,
    first: int,
    end: int,
) -> tuple[Matrix, Matrix]:
    """Returns H @ [Nᵀ | Hᵀ] over these columns, as a row of panels, and the scores."""
    items, rank = both[0].shape
    F, cross = new_panel(rank, N), new_panel(rank, N)
    width, scores = F.shape[1], np.zeros(2)
    count = (items + rank + width - 1) // width
    stack, turned = new_panel(count * width, N), new_panel(width, N)
    fit, data = new_panel(items, N), new_panel(width, N)
    sums = new_panel(count * len(F), N).reshape(count, len(F), width)
    by_item, by_part = list_nonzeros(both[0], _DEPTH), list_nonzeros(both[1], _DEPTH)  # half are 0
    for at in range(first, end, width):
        used = min(width, end - at)
        if used < width:
            clear(stack)
            clear(data)
            clear(F)
        copy_columns(N, at, stack, 0, used)
        copy_columns(H, at, F, 0, used)
        clear(cross)
        for block in range(len(by_part[0])):
            add_listed(cross, by_part, block, stack[block * _DEPTH :], 0, rank)
        sweep_panel(F, cross, steps)
        copy_columns(F, 0, H, at, used)
        copy_columns(F[:rank], 0, stack[items:], 0, width)
        for p in range(count):
            top, rows = p * width, min(width, items - p * width)
            if step and rows > 0:
                own, fitted = stack[top : top + rows], fit[top : top + rows]
                clear(fitted)
                for block in range(len(by_item[0])):
                    add_listed(fit, by_item, block, F[block * _DEPTH :], top, top + rows)
                copy_columns(R[top : top + rows], at, data, 0, used)
                _move(own.reshape(-1), data.reshape(-1), fitted.reshape(-1), step, scores)
                copy_columns(own, 0, N[top : top + rows], at, used)
                expect_columns(R[top : top + rows], at + width, 0, 1)
            expect_columns(N, at + width, p, count)
            expect_columns(H, at + width, p, count)
            transpose_into(stack[top : top + width], turned)
            add_product(sums[p], F[:rank], turned)
    return sums, scores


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
