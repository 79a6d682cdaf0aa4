"""What recursive NMU has left to fit, R, with the multipliers Λ of the parts that it is at.

HALS sees only N = R − Λ, so N is what is stored. The update Λ ← [Λ − (R − WH)/k]₊ then reads
N ← min(R, N + (R − WH)/k).
"""

from dataclasses import replace
from itertools import islice
from types import SimpleNamespace
from typing import Any

import numpy as np

from nmfviz.numerics import repair
from nmfviz.numerics.blocks import products, row_blocks
from nmfviz.numerics.sparse import SparseMatrix
from nmfviz.numerics.sweep import sweep
from nmfviz.numerics.twins import kernel_with
from nmfviz.solvers.hals import hals
from nmfviz.solvers.memory import Memory
from nmfviz.solvers.problem import Matrix, Problem

T = 2  # HALS sweeps between updates of the multipliers


def move_multipliers(N: Matrix, R: Matrix, W: Matrix, H: Matrix, k: int) -> None:
    for rows, Y in products(W, H):
        np.minimum(R[rows], N[rows] + (R[rows] - Y) / k, out=N[rows])


def _plain_rank_one_sweep(N: Matrix, R: Matrix, w: Matrix, h: Matrix, step: float) -> bool:
    for rows in row_blocks(N.shape) if step else ():
        np.minimum(R[rows], N[rows] + step * (R[rows] - np.outer(w[rows], h)), out=N[rows])
    totals = N @ h
    w[:] = np.where(totals > 0, totals / (h @ h), 0)
    along, size = w @ N, float(w @ w)
    if alive := bool(size > 1e-30 and along.max() > 0):
        h[:] = np.maximum(along, 0) / size
    return alive


@kernel_with(_plain_rank_one_sweep)
def _rank_one_sweep(
    N: np.ndarray, R: np.ndarray, w: np.ndarray, h: np.ndarray, step: float
) -> bool:
    """Update the multipliers by `step`, then w, then h, reading each row of N once.

    Returns False, with h unchanged, if the part has vanished.
    """
    real = N.dtype.type
    mu, along = real(step), np.zeros_like(h)
    h_size, w_size = real(0), 0.0
    for j in range(len(h)):
        h_size += h[j] * h[j]
    for i in range(len(w)):
        row, data, old, total = N[i], R[i], w[i], real(0)
        if step:
            for j in range(len(h)):
                moved = row[j] + mu * (data[j] - old * h[j])
                row[j] = data[j] if moved > data[j] else moved
                total += row[j] * h[j]
        else:
            for j in range(len(h)):
                total += row[j] * h[j]
        w[i] = new = total / h_size if total > 0 else real(0)
        if new > 0:
            w_size += new * new
            for j in range(len(h)):
                along[j] += new * row[j]
    if not (w_size > 1e-30 and along.max() > 0):
        return False
    for j in range(len(h)):
        h[j] = max(along[j], 0) / w_size
    return True


class Remainder:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.R: Any = problem.X.copy()
        self.values = self.R
        self.multipliers = SimpleNamespace(N=self.values.copy(), done=0)

    def restart(self) -> None:
        """For the next parts."""
        self.multipliers.N[:], self.multipliers.done = self.values, 0

    def iterate(self, W: Matrix, H: Matrix) -> None:
        """One pass of Algorithm 1 on these parts, in place."""
        before = W.copy(), H.copy()
        if not self._sweeps(W, H, self.multipliers.done):
            # The multipliers overshot and left nothing to fit: halve them and go back.
            self._halve()
            W[:], H[:] = before
        self.multipliers.done += 1

    def _halve(self) -> None:
        self.multipliers.N += (self.values - self.multipliers.N) / 2

    def _sweeps(self, W: Matrix, H: Matrix, k: int) -> bool:
        N = self.multipliers.N
        if len(H) == 1:
            steps = [1 / k if k and not t else 0.0 for t in range(T)]
            return all(_rank_one_sweep(N, self.R, W[:, 0], H[0], step) for step in steps)
        if k:
            move_multipliers(N, self.R, W, H, k)
        list(islice(hals(replace(self.problem, X=N, memory=Memory()), W, H), T + 1))
        return bool((W.any(axis=0) & H.any(axis=1)).any())

    def subtract(self, W: Matrix, H: Matrix, fit_under: bool = False) -> None:
        """Take these parts away. With `fit_under`, first lower each to what is left, in place."""
        for w, h in zip(W.T, H, strict=True):
            if fit_under:
                w[:], h[:] = repair.one_part_under(self.R, w, h)
            self._take(w, h)

    def _take(self, w: Matrix, h: Matrix) -> None:
        self.R -= np.outer(w, h)
        np.maximum(self.R, 0, out=self.R)


class SparseRemainder(Remainder):
    """Remark 4: a multiplier for each nonzero of the data, and one, g, for all its zeros."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.R = problem.X
        self.values = self.R.rows.data
        self.multipliers = SimpleNamespace(N=self.values.copy(), done=0, g=0.0)

    def restart(self) -> None:
        super().restart()
        self.multipliers.g = 0.0

    def _halve(self) -> None:
        super()._halve()
        self.multipliers.g /= 2

    def _sweeps(self, W: Matrix, H: Matrix, k: int) -> bool:
        own = self.multipliers
        if k:
            Y = self.R.at_nonzeros(W, H, np.float64)
            np.minimum(self.values, own.N + (self.values - Y) / k, out=own.N)
            own.g += _height_on_zeros(W, H, Y) / k  # as hard a push as their own would give
        # N is this less g everywhere. In double, since the two all but cancel where a part fits.
        raised = self.R.with_values(own.N.astype(np.float64) + own.g).rows
        for _ in range(T):
            for F, K, A in ((W.T, H, raised), (H, W.T, raised.T)):
                cross = (A @ K.T).T - own.g * K.sum(axis=1, keepdims=True, dtype=np.float64)
                sweep(F, K @ K.T, np.ascontiguousarray(cross, F.dtype))
        return bool((W.any(axis=0) & H.any(axis=1)).any())

    def _take(self, w: Matrix, h: Matrix) -> None:
        self.R = self.R.shortfall(w[:, None], h[None])
        self.values = self.R.rows.data


def _height_on_zeros(W: Matrix, H: Matrix, at_nonzeros: Matrix) -> float:
    """The mean of WH over the data's zeros, weighted by itself."""
    W, H = W.astype(np.float64), H.astype(np.float64)
    whole = W.sum(axis=0) @ H.sum(axis=1)
    total = whole - at_nonzeros.sum()
    squares = np.sum((W.T @ W) * (H @ H.T)) - at_nonzeros @ at_nonzeros
    return max(float(squares / total), 0.0) if total > 1e-9 * whole else 0.0


def remainder_of(problem: Problem) -> Remainder:
    return (SparseRemainder if isinstance(problem.X, SparseMatrix) else Remainder)(problem)
