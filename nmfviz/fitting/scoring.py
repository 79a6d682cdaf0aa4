"""The numbers in a row of a run's history."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from nmfviz.fitting.settings import Settings
from nmfviz.numerics.entrywise import inner, projected_squared_norm
from nmfviz.numerics.losses import KullbackLeibler, LeastSquares, Loss
from nmfviz.numerics.scaling import balance, scale_to_fit
from nmfviz.numerics.starts import working_copy
from nmfviz.solvers.problem import Factors, Matrix, Problem

Row = dict[str, float]
TRACKABLE = ("kl", "gradient")


def tracked(settings: Settings, asked: Collection[str]) -> set[str]:
    """Of the columns asked for, those that apply; and the one that the stopping test reads."""
    plain = "gradient" in settings.method.supports and settings.is_plain
    return {*asked, settings.stop} & (set(TRACKABLE) if plain else {"kl"})


@dataclass
class Scorer:
    problem: Problem
    loss: Loss
    track: Collection[str] = ()
    first_gradient: float | None = None
    unweighted: Callable[[Factors], Row] | None = None  # what is shown of a run with a confidence

    def is_cheap(self, factors: Factors) -> bool:
        at_hand = factors.squared_error is not None or factors.products is not None
        more = self.track or self.unweighted
        return at_hand and isinstance(self.loss, LeastSquares) and not more

    def __call__(self, factors: Factors) -> Row:
        """In the solvers' units, where no score overflows or vanishes."""
        problem, W, H = self.problem, factors.W, factors.H
        error = problem.error_of(factors)
        row = {
            "objective": problem.objective(self.loss, factors, error),
            "relative_error": math.sqrt(error / (problem.squared_norm or 1)),
        }
        if "kl" in self.track and not self.unweighted:
            row["kl"] = KullbackLeibler().value(problem.X, W, H, problem.known)
        if "gradient" in self.track:
            row["gradient"] = self._gradient(W, H)
        return row | (factors.measure() if factors.measure else {})

    @np.errstate(all="ignore")
    def outward(self, row: Row) -> Row:
        """The same scores in the user's units."""
        half = np.float64(self.problem.unit) ** (self.loss.degree / 2)
        units = {"kl": self.problem.unit, "duality_gap": self.problem.unit}
        shown = {name: value * units.get(name, 1) for name, value in row.items()}
        return shown | {"objective": float(row["objective"] * self.problem.loss_unit * half * half)}

    def set_first_gradient(self, W: Matrix, H: Matrix) -> float:
        # A badly scaled start has a huge gradient, against which any other would look small.
        X = self.problem.X
        scaled = working_copy(W, H, X.dtype)
        scale_to_fit(X, *scaled)
        in_W, in_H = self.loss.gradients(X, *scaled, self.problem.counted)
        self.first_gradient = math.sqrt(inner(in_W.T, in_W.T) + inner(in_H, in_H)) or 1.0
        return self.first_gradient

    def _gradient(self, W: Matrix, H: Matrix) -> float:
        """The projected gradient of balanced factors, over the first gradient (Ho, 1.18)."""
        X, known = self.problem.X, self.problem.counted
        first = self.first_gradient or self.set_first_gradient(W, H)
        W, H = working_copy(W, H, X.dtype)
        balance([W.T, H])
        in_W, in_H = self.loss.gradients(X, W, H, known)
        squared = projected_squared_norm(W.T, in_W.T) + projected_squared_norm(H, in_H)
        return math.sqrt(squared) / first
