"""A factor whose first parts are given. Its constraints and penalties are for the others."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from nmfviz.constraints.base import Constraint
from nmfviz.constraints.penalties import Matrix
from nmfviz.constraints.rule import Rule
from nmfviz.numerics.scaling import row_norms

_FAINT = 1e-6  # a part at zero would give its weights nothing to come back by


class PartlyKnown(Rule):
    """The known parts keep their shapes. Their sizes may drift, and are put back in the result."""

    def __init__(self, constraints: Sequence[Constraint], shape: tuple[int, ...], parts: Matrix):
        super().__init__(constraints, shape)
        self.parts, self.known = parts, len(parts)
        self.sized = False  # the other factor is held at a norm, so their sizes must be learned

    @property
    def learned(self) -> Rule:
        rule = Rule(self.constraints, self.shape)
        vars(rule).update(vars(self), known=0)
        return rule

    def unconstrained(self) -> Rule:
        return PartlyKnown((), self.shape, self.parts)

    @property
    def plain(self) -> bool:
        return False

    def penalty(self, F: Matrix, descended: bool = False) -> float:
        return self.learned.penalty(F[self.known :], descended)

    def _reduced(self, F: Matrix, gram: Matrix, cross: Matrix) -> tuple[Matrix, Matrix, Matrix]:
        """The problem in the other parts, with the known ones taken off the data."""
        k = self.known
        return F[k:], gram[k:, k:].copy(), cross[k:] - gram[k:, :k] @ F[:k]

    def penalised(self, F: Matrix, gram: Matrix, cross: Matrix) -> tuple[Matrix, Matrix]:
        """A quadratic in which each known part stands alone, and is at its minimum."""
        k, alone = self.known, np.diag(gram.diagonal())
        alone[k:, k:], rest = self.learned.penalised(*self._reduced(F, gram, cross))
        return alone, np.vstack([alone[:k, :k] @ F[:k], rest])

    def denominator(self, F: Matrix, above: Matrix, below: Matrix) -> Matrix:
        below = super().denominator(F, above, below).copy()
        below[: self.known] = 0  # which leaves an entry as it is
        return below

    def adapt(self, F: Matrix) -> bool:
        return len(F) > self.known and self.learned.adapt(F[self.known :])

    def pull(self, F: Matrix, gram: Matrix, cross: Matrix) -> float:
        return self.learned.pull(*self._reduced(F, gram, cross))

    def along(self, k: int, best: Matrix, curvature: Matrix | float = 1.0) -> Matrix:
        """The multiple of known part k that is nearest `best`."""
        part = self.parts[k]
        size = (curvature * part) @ best / ((curvature * part) @ part or 1)
        return part * max(float(size), _FAINT)

    def project(self, F: Matrix) -> None:
        self.learned.project(F[self.known :])
        for k in range(self.known * self.sized):
            F[k] = self.along(k, F[k])

    def clear(self, F: Matrix, unseen: Any) -> None:
        self.learned.clear(F[self.known :], unseen)

    def surplus_scale(self, F: Matrix) -> Matrix:
        rest = self.learned.surplus_scale(F[self.known :]) if len(F) > self.known else np.ones(0)
        return np.concatenate([np.ones(self.known), rest])

    def update(
        self,
        F: Matrix,
        gram: Matrix,
        cross: Matrix,
        sweeps: int = 1,
        rng: np.random.Generator | None = None,
    ) -> None:
        for k in np.flatnonzero(gram.diagonal()[: self.known * self.sized] > 1e-30).tolist():
            F[k] = self.along(k, F[k] + (cross[k] - gram[k] @ F) / gram[k, k])
        if len(F) > self.known:
            self.learned.update(*self._reduced(F, gram, cross), sweeps, rng)

    def fit_to(self, other: Rule) -> None:
        """Once both are calibrated: bring the parts to the size of the others, where that is free.

        A penalty on their weights then does not depend on the units that they were given in.
        """
        self.sized = other.held_norm is not None
        if not other.fixes_units:
            usual, norms = self.usual_entry * np.sqrt(self.length), row_norms(self.parts)
            self.parts = self.parts * (usual / np.where(norms > 0, norms, 1))[:, None]

    def seat(self, F: Matrix, other_rule: Rule, other: Matrix) -> None:
        """Make the first parts of a start the known ones, in place, at the sizes that they had."""
        k, norms = self.known, row_norms(self.parts)
        sizes = (row_norms(F[:k]) / np.where(norms > 0, norms, np.inf))[:, None]
        F[:k] = self.parts * np.maximum(sizes, _FAINT) if self.sized else self.parts
        if not (self.sized or other_rule.pinned):
            other[:k] *= sizes.astype(other.dtype)


def seat(rules: Sequence[Rule], factors: Sequence[Matrix]) -> None:
    for side, rule in enumerate(rules):
        if isinstance(rule, PartlyKnown):
            rule.seat(factors[side], rules[1 - side], factors[1 - side])


def alike_first(parts: Matrix, F: Matrix, other: Matrix) -> np.ndarray:
    """An order of a start's parts in which those most like the known ones give way to them."""
    from scipy.optimize import linear_sum_assignment

    A, B = (G / (np.abs(G).max(axis=1, keepdims=True) + np.float64(1e-300)) for G in (parts, F))
    cosines = A @ B.T / (np.outer(row_norms(A), row_norms(B)) + 1e-30)
    cosines[:, ~other.any(axis=1)] = 0.99  # an unused place costs nothing, unless it is a twin
    first = linear_sum_assignment(cosines, maximize=True)[1]
    return np.concatenate([first, np.setdiff1d(np.arange(len(F)), first)])
