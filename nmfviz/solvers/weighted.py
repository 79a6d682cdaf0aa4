"""HALS where every entry has a confidence of its own, so that no Gram matrix serves two columns.

Each entry of a part is still solved for exactly. Filling in the doubtful entries from the model,
as is done for missing ones, would all but stop where confidences differ a thousandfold.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from nmfviz.constraints import Simplex
from nmfviz.constraints.known import PartlyKnown
from nmfviz.constraints.rule import Rule
from nmfviz.numerics.compiled import inlined
from nmfviz.numerics.simplex import trade_shares
from nmfviz.numerics.threads import spread
from nmfviz.numerics.twins import kernel_with
from nmfviz.solvers.problem import Factors, Matrix, Problem
from nmfviz.solvers.revival import Reviver

_MOST_SWEEPS = 3  # each costs as much as a pass over the data
_NO_CURVATURE = 1e-30
# Given a part's place, its best value without a set, and each entry's curvature: its new value.
_Settle = Callable[[int, Matrix, Matrix], Matrix]


class WeightedBlocks:
    """A subproblem here is the other factor and the data, with a row for each column of F."""

    def __init__(self, problem: Problem, rank: int) -> None:
        assert problem.confidence is not None
        self.problem, self.revive = problem, Reviver(problem, rank)
        self._data = problem.X, np.ascontiguousarray(problem.X.T)
        self._confidence = problem.confidence, np.ascontiguousarray(problem.confidence.T)

    def subproblems(self, factors: Sequence[Matrix]) -> Iterator[tuple[int, Matrix, Matrix]]:
        for i, X in enumerate(self._data):
            yield i, factors[1 - i], X

    def update(self, rule: Rule, F: Matrix, K: Matrix, X: Matrix, sweeps: int, _: Any) -> None:
        C, sweeps = self._confidence[rule is self.problem.on_basis], min(sweeps, _MOST_SWEEPS)
        # The penalties alone, as ½⟨F, P F⟩ − ⟨q, F⟩.
        P, q = rule.penalised(F, np.zeros((len(F), len(F)), F.dtype), np.zeros_like(F))
        sized = isinstance(rule, PartlyKnown) and rule.sized
        if rule.find(Simplex):
            _on_simplex(F, K, X, C, P, q)
        elif rule.compiled and not sized:
            how = rule.known, sweeps, *rule.box(F.dtype)
            cost = 4 * sweeps * len(F) * X.size
            spread(lambda at: _sweep(F, K, X, C, P, q, how, at.start, at.stop), len(X), cost)
        else:
            _part_by_part(F, K, X, C, P, q, 0 if sized else rule.known, partial(_nearest, rule, F))

    def assemble(self, factors: Sequence[Matrix]) -> Factors:
        return Factors(factors[0].T, factors[1])

    def tend(self, factors: Sequence[Matrix]) -> bool:
        return self.revive(factors[0].T, factors[1])


def _part_by_part(
    F: Matrix, K: Matrix, X: Matrix, C: Matrix, P: Matrix, q: Matrix, first: int, settle: _Settle
) -> None:
    left, curvatures = C * (X - F.T @ K), (K * K) @ C.T + P.diagonal()[:, None]
    for k in range(first, len(F)):
        curvature, pull = curvatures[k], left @ K[k] + q[k] - P[k] @ F
        if curvature.max() > _NO_CURVATURE:
            best = F[k] + pull / np.where(curvature > _NO_CURVATURE, curvature, np.inf)
            new = settle(k, best, curvature)
            moved = np.flatnonzero(new != F[k])
            left[moved] -= C[moved] * np.outer((new - F[k])[moved], K[k])
            F[k] = new


def _nearest(rule: Rule, F: Matrix, k: int, best: Matrix, curvature: Matrix) -> Matrix:
    if isinstance(rule, PartlyKnown) and k < rule.known:
        return rule.along(k, best, curvature)
    return rule.nearest_by_weight(best, curvature, F[k])


def _on_simplex(F: Matrix, K: Matrix, X: Matrix, C: Matrix, P: Matrix, q: Matrix) -> None:
    for j, column in enumerate(np.ascontiguousarray(F.T)[:, :, None]):
        weighed = K * C[j]
        trade_shares(column, weighed @ K.T + P, (weighed @ X[j] + q[:, j])[:, None], 5)
        F[:, j] = column[:, 0]


_How = tuple[int, int, float, float]  # the first part that is learned, the sweeps, and the box


def _plain_sweep(
    F: Matrix, K: Matrix, X: Matrix, C: Matrix, P: Matrix, q: Matrix, how: _How, a: int, b: int
) -> None:
    first, sweeps, low, high = how
    for _ in range(sweeps):
        subproblem = F[:, a:b], K, X[a:b], C[a:b], P, q[:, a:b]
        _part_by_part(*subproblem, first, lambda k, best, curvature: best.clip(low, high))


@inlined
def _take_off(left: Matrix, amount: float, part: Matrix) -> None:
    if amount != 0:
        for i in range(len(left)):
            left[i] -= amount * part[i]


@kernel_with(_plain_sweep)
def _sweep(
    F: Matrix, K: Matrix, X: Matrix, C: Matrix, P: Matrix, q: Matrix, how: _How, a: int, b: int
) -> None:
    """Columns a to b of F, each with all its sweeps while its residual is in cache."""
    first, sweeps, low, high = how
    rank, length = K.shape
    left = np.empty(length, F.dtype)
    floor, ceiling = F.dtype.type(low), F.dtype.type(high)
    for j in range(a, b):
        confidence = C[j]
        for i in range(length):
            left[i] = X[j, i]
        for k in range(rank):
            _take_off(left, F[k, j], K[k])
        for _ in range(sweeps):
            for k in range(first, rank):
                pull, curvature = q[k, j], P[k, k]
                for i in range(length):
                    weighed = confidence[i] * K[k, i]
                    pull += weighed * left[i]
                    curvature += weighed * K[k, i]
                for i in range(rank):
                    pull -= P[k, i] * F[i, j]
                if curvature > _NO_CURVATURE:
                    new = min(max(F[k, j] + pull / curvature, floor), ceiling)
                    _take_off(left, new - F[k, j], K[k])
                    F[k, j] = new
