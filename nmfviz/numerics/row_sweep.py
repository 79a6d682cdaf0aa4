"""The HALS sweep for a set that ties a part's entries together, so that it moves as a whole.

Each part then reads all the others. Such parts are mostly zero, so only their lit blocks are read.
"""

from collections.abc import Callable

import numpy as np

from nmfviz.numerics.simd import BYTES, add_multiple, dot, load, store
from nmfviz.numerics.sweep import Plan
from nmfviz.numerics.twins import kernel_with

Matrix = np.ndarray


def row_sweep(F: Matrix, cross: Matrix, steps: Plan, nearest: Callable[..., Matrix | None]) -> None:
    """Give each row in turn `nearest` of its best value, in place. For None it stays as it is."""
    rows, cross = np.ascontiguousarray(F), np.ascontiguousarray(cross, F.dtype)
    lit = np.zeros((len(F), 1 + F.shape[1] * F.itemsize // BYTES), np.int32)
    _find_lit(rows, lit, 0, len(F))
    alive = np.flatnonzero(steps.inverse)
    for k in steps.orders[np.isin(steps.orders, alive)].tolist():
        if (new := nearest(_best(rows, lit, steps.pull, steps.inverse, cross, k))) is not None:
            rows[k] = new
            _find_lit(rows, lit, k, k + 1)
    if rows is not F:
        F[:] = rows


def _plain_lit(F: Matrix, lit: np.ndarray, first: int, end: int) -> None:
    width = BYTES // F.itemsize
    for k in range(first, end):
        blocks = np.flatnonzero(F[k, : (lit.shape[1] - 1) * width].reshape(-1, width).any(axis=1))
        lit[k] = 0
        lit[k, : len(blocks)], lit[k, -1] = blocks, len(blocks)


@kernel_with(_plain_lit)
def _find_lit(F: Matrix, lit: np.ndarray, first: int, end: int) -> None:
    """List each row's whole blocks that are not all zero. Their count comes last."""
    for k in range(first, end):
        row, blocks, count = F[k], lit[k], 0
        for block in range(len(blocks) - 1):
            value = load(row, block)
            blocks[count] = block
            count += dot(value, value) != 0
        blocks[count:] = 0
        blocks[-1] = count


def _plain_best(
    F: Matrix, lit: np.ndarray, pull: Matrix, inverse: Matrix, cross: Matrix, k: int
) -> Matrix:
    return inverse[k] * cross[k] + pull[k, : len(F)] @ F


@kernel_with(_plain_best)
def _best(
    F: Matrix, lit: np.ndarray, pull: Matrix, inverse: Matrix, cross: Matrix, k: int
) -> Matrix:
    best, whole = inverse[k] * cross[k], (lit.shape[1] - 1) * (BYTES // F.itemsize)
    for j in range(len(F)):
        row, amount = F[j], pull[k, j]
        for block in lit[j, : lit[j, -1]]:
            store(best, block, add_multiple(load(best, block), amount, load(row, block)))
        for i in range(whole, len(best)):
            best[i] += amount * row[i]
    return best
