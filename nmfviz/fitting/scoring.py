"""The numbers in a row of a run's history."""

import math
from collections.abc import Collection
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
    plain = "gradient" in settings.method.supports and not settings.constraints
    return {*asked, settings.stop} & (set(TRACKABLE) if plain else {"kl"})


@dataclass
class Scorer:
    problem: Problem
    loss: Loss
    track: Collection[str] = ()
    first_gradient: float | None = None

    def is_cheap(self, factors: Factors) -> bool:
        at_hand = factors.squared_error is not None or factors.products is not None
        return at_hand and isinstance(self.loss, LeastSquares) and not self.track

    def __call__(self, factors: Factors) -> Row:
        problem, W, H = self.problem, factors.W, factors.H
        error = factors.squared_error
        if error is None and factors.products is not None:
            error = problem.quick_error(factors.products)
        if error is None:
            error = problem.squared_error(W, H)
        if isinstance(self.loss, LeastSquares):
            objective = error / 2 + problem.penalty(factors.by_part)
        else:
            objective = self.loss.value(problem.X, W, H, problem.known)
        row = {
            "objective": float(objective * np.float64(problem.unit) ** self.loss.degree),
            "relative_error": math.sqrt(error / (problem.squared_norm or 1)),
        }
        if "kl" in self.track:
            row["kl"] = KullbackLeibler().value(problem.X, W, H, problem.known) * problem.unit
        if "gradient" in self.track:
            row["gradient"] = self._gradient(W, H)
        return row | (factors.measure() if factors.measure else {})

    def _gradient(self, W: Matrix, H: Matrix) -> float:
        """The projected gradient of balanced factors, over the first gradient (Ho, 1.18)."""
        X, known = self.problem.X, self.problem.known
        if self.first_gradient is None:
            # A badly scaled start has a huge gradient, against which any other would look small.
            scaled = working_copy(W, H, X.dtype)
            scale_to_fit(X, *scaled)
            in_W, in_H = self.loss.gradients(X, *scaled, known)
            self.first_gradient = math.sqrt(inner(in_W.T, in_W.T) + inner(in_H, in_H)) or 1.0
        W, H = working_copy(W, H, X.dtype)
        balance([W.T, H])
        in_W, in_H = self.loss.gradients(X, W, H, known)
        squared = projected_squared_norm(W.T, in_W.T) + projected_squared_norm(H, in_H)
        return math.sqrt(squared) / self.first_gradient
