"""Most of an iteration of fast HALS or of multiplicative updates, reading the data once.

Each panel of the longer factor needs only its own panel of X. While that is in cache it is
multiplied, updated, and multiplied again for the other factor's update. BLAS would
read and repack the whole of X for each of the two products.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from nmfviz.numerics.entrywise import scale_by_ratio
from nmfviz.numerics.panels import (
    add_product,
    clear,
    copy_columns,
    expect_columns,
    new_panel,
    transpose_into,
)
from nmfviz.numerics.sweep import Plan, plain_sweep, sweep_panel
from nmfviz.numerics.threads import spread
from nmfviz.numerics.twins import kernel_with

Matrix = np.ndarray
_CACHE = 1 << 22  # bytes
_scale_by_ratio = scale_by_ratio.compiled


class Rescaling(NamedTuple):
    """Lee and Seung's step."""

    gram: Matrix


Update = Plan | Rescaling


def _sweep(update: Any, F: Any, cross: Any, spare: Any) -> None:
    sweep_panel(F, cross, update)


def _rescale(update: Any, F: Any, cross: Any, spare: Any) -> None:
    clear(spare)
    add_product(spare, update.gram, F)
    _scale_by_ratio(F, cross, spare)


def _apply(update: Any, F: Any, cross: Any, spare: Any) -> None:
    """Update one panel. In a kernel, `_choose` supplies the body."""


@overload(_apply)
def _choose(update: Any, F: Any, cross: Any, spare: Any) -> Any:
    """Each kind of update gets a pass of its own, chosen when it is compiled."""
    return {Plan: _sweep, Rescaling: _rescale}[update.instance_class]


def pays(X: Matrix, rank: int) -> bool:
    """Whether the data is dense, and the shorter factor and its cross product stay in cache."""
    return isinstance(X, np.ndarray) and 2 * (min(X.shape) + rank) * rank * X.itemsize <= _CACHE


def update_longer(
    X: Matrix, other: Matrix, start: Matrix, last: Matrix, beta: float, steps: Plan
) -> tuple[Matrix, Matrix, Matrix, Matrix]:
    """Sweep the longer factor from `start`, with the `other` held.

    Returns the new factor, A = [new + β (new − last)]₊, and A's Gram matrix and product with X.
    """
    return _shared(X, other, steps, len(steps.orders), start, last, beta)


def rescale_longer(
    X: Matrix, other: Matrix, gram: Matrix, F: Matrix
) -> tuple[Matrix, Matrix, Matrix]:
    """Lee and Seung's step on the longer factor. Returns it, its Gram matrix and product with X."""
    return _shared(X, other, Rescaling(gram), 1, F, F, 0.0)[1:]


def _shared(
    X: Matrix, other: Matrix, update: Update, sweeps: int, start: Matrix, last: Matrix, beta: float
) -> tuple[Matrix, Matrix, Matrix, Matrix]:
    (rank, short), length = other.shape, start.shape[1]
    new = np.empty_like(start)
    ahead = np.empty_like(start) if beta else new
    factors = (start, last, new, ahead)

    def work(part: slice) -> Matrix:
        panels = _pass(X, other, update, factors, float(beta), part.start, part.stop)
        return np.hstack(list(panels))[:rank, : short + rank]

    first, *rest = spread(work, length, rank * length * (2 * short + sweeps * rank))
    sums = sum(rest, first)
    return new, ahead, sums[:, short:].copy(), sums[:, :short].copy()


def _plain_pass(
    X: Matrix,
    other: Matrix,
    update: Update,
    factors: tuple[Matrix, ...],
    beta: float,
    first: int,
    end: int,
) -> Matrix:
    start, last, new, ahead = (factor[:, first:end] for factor in factors)
    data = (X if len(X) == other.shape[1] else X.T)[:, first:end]
    F = start.copy()
    if isinstance(update, Plan):
        plain_sweep(F, other @ data, update, 0, end - first)
    else:
        scale_by_ratio.twin(F, other @ data, update.gram @ F)
    A = np.maximum(F + beta * (F - last), 0)
    new[:], ahead[:] = F, A
    return np.hstack([A @ data.T, A @ A.T])[None]


@kernel_with(_plain_pass)
def _pass(
    X: Matrix,
    other: Matrix,
    update: Update,
    factors: tuple[Matrix, Matrix, Matrix, Matrix],
    beta: float,
    first: int,
    end: int,
) -> Matrix:
    """Returns A @ [Xᵀ | Aᵀ] over these columns of A, as a row of panels."""
    start, last, new, ahead = factors
    rank, short = other.shape
    F, cross, before = new_panel(rank, X), new_panel(rank, X), new_panel(rank, X)
    spare, width = new_panel(rank, X), F.shape[1]
    count = (short + rank + width - 1) // width
    # A's panel lies under the data's, so that one product gives its Gram matrix too.
    stack, turned = new_panel(count * width, X), new_panel(width, X)
    data, A = stack[:short], stack[short : short + rank]
    sums = new_panel(count * len(F), X).reshape(count, len(F), width)
    step, zero = X.dtype.type(beta), X.dtype.type(0)

    for at in range(first, end, width):
        used = min(width, end - at)
        if used < width:
            stack[:], F[:], before[:] = 0, 0, 0
        if len(X) == short:
            copy_columns(X, at, data, 0, used)
        else:
            transpose_into(X[at : at + used], data)
        copy_columns(start, at, F, 0, used)
        copy_columns(last, at, before, 0, used)

        clear(cross)
        add_product(cross, other, data)
        _apply(update, F, cross, spare)
        for k in range(rank):
            for i in range(width):
                value = F[k, i] + step * (F[k, i] - before[k, i])
                A[k, i] = zero if value < zero else value
        copy_columns(F, 0, new, at, used)
        copy_columns(A, 0, ahead, at, used)

        for p in range(count):
            if len(X) > short and used == width and (p + 1) * width <= short:
                copy_columns(X[at : at + width], p * width, turned, 0, width)  # already turned
            else:
                transpose_into(stack[p * width : (p + 1) * width], turned)
            if len(X) == short:
                expect_columns(X, at + width, p, count)
            else:
                expect_columns(X[at + width : at + 2 * width], p * width, 0, 1)
            for factor in factors:
                expect_columns(factor, at + width, p, count)
            add_product(sums[p], A, turned)
    return sums
