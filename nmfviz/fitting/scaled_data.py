"""From the user's data and settings to a solver's problem and start, and back."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from nmfviz._errors import InputError
from nmfviz.constraints.rule import Rule
from nmfviz.constraints.scale import calibrate, carriers
from nmfviz.fitting.settings import Settings
from nmfviz.numerics.sparse import SparseMatrix, wrapped
from nmfviz.numerics.starts import Pair
from nmfviz.numerics.sweep import sweep
from nmfviz.solvers.memory import Memory
from nmfviz.solvers.problem import Factors, Problem


def _rules(settings: Settings, items: int, item_shape: tuple[int, ...]) -> list[Rule]:
    for_basis = settings.method.model.basis_rules(settings.on_basis, item_shape)
    return [Rule(settings.on_weights, (items,)), *for_basis]


def _in_units(values: np.ndarray, unit: float, dtype: str) -> np.ndarray:
    X = np.ascontiguousarray(values, dtype)
    if unit == 1:
        return X
    return np.divide(X, unit, out=None if np.may_share_memory(X, values) else X)


class ScaledData:
    """Data in the solvers' units, where it peaks near 1. Powers of two make the change exact."""

    def __init__(self, matrix: Any, item_shape: tuple[int, ...], settings: Settings) -> None:
        self.settings, matrix = settings, wrapped(matrix)
        peak, known = float(matrix.max()), None
        if math.isnan(peak):
            peak, known = float(np.nanmax(matrix)), np.ascontiguousarray(~np.isnan(matrix))
        if settings.dtype == "float32" and not (peak == 0 or 1e-30 < peak < 1e30):
            raise InputError(
                f"The data's largest value, {peak:g}, is beyond single precision. "
                "Rescale the data, or use dtype='float64'."
            )
        rules = _rules(settings, len(matrix), item_shape)
        loose = carriers(rules)
        root = 2.0 ** round(math.log(peak, 4)) if loose and peak else 1.0
        self.units = [1.0] * len(rules)  # of each factor
        for i in (loose * 2)[:2]:
            self.units[i] *= root

        if isinstance(matrix, SparseMatrix):
            X: Any = matrix.with_values(_in_units(matrix.rows.data, root**2, settings.dtype))
        else:
            X = _in_units(matrix, root**2, settings.dtype)
        if known is not None:
            X = np.where(known, X, 0)
            means = X.sum(axis=0, dtype=np.float64) / np.maximum(known.sum(axis=0), 1)
            np.copyto(X, means.astype(X.dtype), where=~known)
        self.base = Problem(X, known, item_shape, rules, np.random.default_rng(0), root**2)

    def problem(self, seed: Any, rank: int) -> Problem:
        """A problem of its own for each start: solvers change the guesses and the strengths."""
        base, settings = self.base, self.settings
        problem = replace(
            base,
            X=base.X if base.known is None else base.X.copy(),
            rules=_rules(settings, len(base.X), base.item_shape),
            rng=np.random.default_rng(seed),
            max_iter=settings.iteration_limit,
            tol=settings.tol,
            memory=Memory(),
            notes=[],
        )
        for rule, unit in zip(problem.rules, self.units, strict=True):
            rule.units = unit, base.unit ** (settings.loss.degree / 2) if rule.strengths else 1
        calibrate(problem.rules, math.sqrt(problem.squared_norm), rank)
        return problem

    def start(self, problem: Problem, init: str | Pair) -> Pair:
        """A named start, scaled and balanced, or the caller's own as it is; inside its sets."""
        X, rank = problem.X, self.settings.rank
        if isinstance(init, str):
            W, H = self.settings.method.model.start(problem, rank, init, **self.settings.options)
            if init == "random" and not problem.on_weights.convex:
                # On-off choices made against pure noise tend to stay, so the basis gets a sweep.
                sweep(H, W.T @ W, W.T @ X)
        else:
            problem.fresh = False
            W, H = self.inward(*init)
            problem.impute(W, H)
        self.settings.method.model.conform_start(problem, W, H)
        return W, H

    def inward(self, weights: np.ndarray, basis: np.ndarray) -> Pair:
        units = [self.units[0], math.prod(self.units[1:])]
        # A pair may keep nearly all the data's scale in one factor, whose square would overflow.
        left, right = (
            max(float(F.max()), -float(F.min())) / unit
            for F, unit in zip((weights, basis), units, strict=True)
        )
        if left and right and not 1e-4 < left / right < 1e4 and len(carriers(self.base.rules)) > 1:
            shift = 2.0 ** round(math.log(left / right, 4))
            units = [units[0] * shift, units[1] / shift]
        dtype = self.base.X.dtype
        W, H = np.empty(weights.shape, dtype, "F"), np.empty(basis.shape, dtype)
        np.multiply(weights, np.float64(1 / units[0]), out=W)
        np.multiply(basis, np.float64(1 / units[1]), out=H)
        return W, H

    def outward(self, factors: Factors) -> Factors:
        """Copies in the user's units."""
        W, unit = np.multiply(factors.W, self.units[0], order="C"), math.prod(self.units[1:])
        if factors.core is not None:
            modes = [mode.copy() for mode in factors.modes]
            return Factors(W, factors.H * unit, modes=modes, core=factors.core * unit)
        modes = [mode * each for mode, each in zip(factors.modes, self.units[1:], strict=False)]
        return Factors(W, factors.H * unit, modes=modes)
