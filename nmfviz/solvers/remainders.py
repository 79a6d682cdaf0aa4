"""What recursive NMU has left to fit, R, with the multipliers Λ of the parts that it is at."""

from collections.abc import Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from nmfviz.numerics import repair
from nmfviz.numerics.multipliers import basis_pass, rank_one_sweep
from nmfviz.numerics.panel_products import product
from nmfviz.numerics.sparse import SparseMatrix
from nmfviz.numerics.sweep import sweep
from nmfviz.numerics.threads import gram
from nmfviz.solvers.memory import Memory
from nmfviz.solvers.problem import Matrix, Problem
from nmfviz.solvers.revival import Reviver

T = 2  # HALS sweeps between updates of the multipliers


class Relaxation:
    """Algorithm 1's iterations on several parts: T of HALS on N, and then the multipliers."""

    def __init__(self, problem: Problem, N: Matrix, R: Matrix, rank: int) -> None:
        self.N, self.R, self.revive = N, R, Reviver(replace(problem, X=N), rank)
        self.products: Sequence[Matrix] = ()  # of H, from the last pass

    def iterate(self, W: Matrix, H: Matrix, step: float) -> Matrix | None:
        """In place. Returns the squared error and excess, if they are at hand."""
        for turn in range(1, T + 1):
            HHt, cross = self.products or (gram(H), product(H, self.N.T))
            sweep(W.T, HHt, cross)
            *self.products, scores = basis_pass(self.N, self.R, W, H, step * (turn == T))
            if self.revive(W, H):
                self.products = ()
        return scores if self.products else None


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
            return all(rank_one_sweep(N, self.R, W[:, 0], H[0], step) for step in steps)
        aside = replace(self.problem, memory=Memory())
        Relaxation(aside, N, self.R, len(H)).iterate(W, H, 1 / (k + 1))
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
