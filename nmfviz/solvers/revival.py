"""Bringing back parts that have fallen to zero."""

from types import SimpleNamespace

import numpy as np

from nmfviz.constraints import Hoyer, Orthogonal, Signed, TargetZeros
from nmfviz.constraints.rule import Rule
from nmfviz.constraints.scale import drop_halves, even_out
from nmfviz.numerics.blocks import products
from nmfviz.numerics.panel_products import pixel_errors
from nmfviz.numerics.scaling import balance, row_norms
from nmfviz.numerics.sparse import SparseMatrix
from nmfviz.solvers.problem import Matrix, Problem


def _lack_of_items(X: Matrix, W: Matrix, H: Matrix) -> Matrix:
    """The norm of each row of [X − WH]₊."""
    if isinstance(X, SparseMatrix):
        return X.shortfall(W, H).row_norms()
    return np.concatenate([row_norms(np.maximum(X[r] - Y, 0)) for r, Y in products(W, H)])


class Reviver:
    """Ho's substitution (1.24): a dead part becomes the pixel that is most under-fitted."""

    def __init__(self, problem: Problem, rank: int) -> None:
        self.problem = problem
        self.free = all(rule.scale_free for rule in problem.rules)
        # A part that a penalty has emptied should stay so, and one pixel has no Hoyer sparsity.
        wanted = self.free and not any(r.find(Hoyer) or r.find(Signed) for r in problem.rules)
        wanted |= all(r.find(TargetZeros) and r.compiled and not r.pinned for r in problem.rules)
        wanted &= not all(r.find(Orthogonal) for r in problem.rules)  # no pixel or item is free
        # Convergence is proved for a finite number of substitutions.
        self._most = 2 * rank if wanted else 0
        self._revived = problem.memory.carry("revived", SimpleNamespace(count=0))

    @property
    def budget(self) -> int:
        return max(self._most - self._revived.count, 0)

    def __call__(self, W: Matrix, H: Matrix) -> bool:
        """Revive and rebalance in place where needed, and say whether anything changed."""
        if even_out(self.problem.rules, [W.T, H]):
            self._restart(W, H)
            return True
        return self.refill(W, H) if self.free else drop_halves(self.problem.rules, [W.T, H])

    def refill(self, W: Matrix, H: Matrix) -> bool:
        """The same for factors whose scale is free."""
        left, right = (np.vecdot(F, F).astype(np.float64) for F in (W.T, H))
        dead = left * right <= self.problem.eps**2 * self.problem.squared_norm / len(H)
        dead[: self.problem.known_parts] = False
        # A part that nearly died comes back tiny in one factor and huge in the other.
        lopsided = bool(
            (~dead & (left * right > 0) & ((left > 1e10 * right) | (right > 1e10 * left))).any()
        )
        if lopsided:
            balance([W.T, H])
        chosen = np.flatnonzero(dead)[: self.budget]
        self._revived.count += len(chosen)
        if len(chosen):
            self._substitute(W, H, chosen)
        return lopsided or len(chosen) > 0

    def _restart(self, W: Matrix, H: Matrix) -> None:
        """An empty part would count towards a share of zeros, so Gillis and Glineur restart it.

        One pixel would not survive the penalty; what the worst-fitted item lacks may.
        """
        X = self.problem.X
        empty = np.flatnonzero(~(W.any(axis=0) & H.any(axis=1)))
        for k in empty[empty >= self.problem.known_parts][: self.budget]:
            self._revived.count += 1
            W[:, k] = 0
            lack = _lack_of_items(X, W, H)
            if lack[item := lack.argmax()] > 0:
                H[k] = np.maximum(X[item] - W[item] @ H, 0)
                W[:, k] = np.maximum(X @ H[k] - W @ (H @ H[k]), 0) / (H[k] @ H[k])
                balance([W.T[k : k + 1], H[k : k + 1]])

    def _substitute(self, W: Matrix, H: Matrix, parts: np.ndarray) -> None:
        X = self.problem.X
        if self.problem.on_weights.find(Orthogonal):
            self._hand_over(X, W, H, parts, self.problem.on_basis)
            return
        if self.problem.on_basis.find(Orthogonal):
            self._hand_over(X.T, H.T, W.T, parts, self.problem.on_weights)
            return
        sparse = isinstance(X, SparseMatrix)
        shortfall = _lack_of_items(X.T, H.T, W.T) if sparse else pixel_errors(X, W, H, low=0.0)
        for k, pixel in zip(parts, np.argsort(-shortfall), strict=False):
            H[k] = 0
            W[:, k] = X[:, pixel] - W @ H[:, pixel]
            self.problem.on_weights.learned.project(W.T[k : k + 1])
            H[k, pixel] = 1

    @staticmethod
    def _hand_over(X: Matrix, W: Matrix, H: Matrix, parts: np.ndarray, on_H: Rule) -> None:
        """Where each row of X has one part, the worst-fitted rows leave theirs for the dead."""
        fitted = np.vecdot(W, 2 * (X @ H.T) - W @ (H @ H.T))
        for k, row in zip(parts, np.argsort(fitted - row_norms(X) ** 2), strict=False):
            pick = (np.arange(len(W)) == row).astype(W.dtype)
            H[k], W[:, k] = pick @ X, 0
            on_H.learned.project(H[k : k + 1])
            if H[k] @ H[k] > fitted[row]:
                W[row] = np.arange(len(H)) == k
