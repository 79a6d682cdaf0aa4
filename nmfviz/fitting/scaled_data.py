"""From the user's data and settings to a solver's problem and start, and back."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from nmfviz._errors import InputError
from nmfviz.constraints.known import PartlyKnown, alike_first, seat
from nmfviz.constraints.rule import Rule
from nmfviz.constraints.scale import calibrate, carriers
from nmfviz.fitting.confidence import Weighing
from nmfviz.fitting.known_parts import side_of
from nmfviz.fitting.settings import Settings
from nmfviz.numerics.losses import DATA_FLOOR
from nmfviz.numerics.sparse import SparseMatrix, wrapped
from nmfviz.numerics.starts import Pair
from nmfviz.numerics.sweep import sweep
from nmfviz.solvers.memory import Memory
from nmfviz.solvers.problem import Factors, Problem

_EVEN = Weighing()
_WIDEST = 1e30  # the largest peak in the solvers' units


def _weighed(matrix: Any, weighing: Weighing) -> tuple[Any, np.ndarray | None]:
    """The data for the solvers, and the confidence that they must still apply to each entry."""
    if weighing.by_entry:
        confidence = weighing.matrix(matrix.shape)
        matrix = matrix if confidence.all() else np.where(confidence > 0, matrix, np.nan)
        return matrix, None if weighing.is_mask else confidence
    for stretch, shape in zip(weighing.stretches, ((-1, 1), (1, -1)), strict=True):
        if stretch is not None:
            matrix = matrix * stretch.reshape(shape).astype(matrix.dtype)
    return matrix, None


def _in_units(values: np.ndarray, unit: float, dtype: str) -> np.ndarray:
    X = np.ascontiguousarray(values, dtype)
    if unit == 1:
        return X
    return np.divide(X, unit, out=None if np.may_share_memory(X, values) else X)


def _size_for_floors(matrix: Any, peak: float) -> float:
    """Floors are fixed in the solvers' units, and must lie under the faintest value."""
    values = matrix.rows.data if isinstance(matrix, SparseMatrix) else matrix
    faintest = float(values.min(where=values > 0, initial=peak))
    return max(min(peak, 0.1 * faintest / DATA_FLOOR), peak / _WIDEST)


class ScaledData:
    """Data in the solvers' units, where it peaks near 1. Powers of two make the change exact."""

    def __init__(
        self,
        matrix: Any,
        item_shape: tuple[int, ...],
        settings: Settings,
        weighing: Weighing = _EVEN,
    ) -> None:
        self.settings, self.weighing, self._shape = (
            settings,
            weighing,
            (matrix.shape[0], item_shape),
        )
        self._stretches = weighing.stretches
        matrix, confidence = _weighed(wrapped(matrix), weighing)
        peak, known = float(matrix.max()), None
        if math.isnan(peak):
            known = np.ascontiguousarray(~np.isnan(matrix))
            peak = float(matrix.max(where=known, initial=0))
        if not (peak or weighing.is_even):
            raise InputError(
                "confidence is zero wherever the data is positive: nothing is left to fit."
            )
        if settings.dtype == "float32" and not (peak == 0 or 1e-30 < peak < 1e30):
            raise InputError(
                f"The data's largest value, {peak:g}, is beyond single precision. "
                "Rescale the data, or use dtype='float64'."
            )
        rules = self._rules()
        loose = carriers(rules)
        size = _size_for_floors(matrix, peak) if settings.floors_follow_data else peak
        root = 2.0 ** round(math.log(size, 4)) if loose and peak else 1.0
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
        self.base.loss_unit = weighing.size
        if confidence is not None:
            mean = float(confidence.mean(where=True if known is None else known))
            confidence = confidence / mean if known is None else confidence * known / mean
            self.base.confidence = np.ascontiguousarray(confidence, X.dtype)
            self.base.loss_unit *= mean

    def _rules(self) -> list[Rule]:
        settings, (items, item_shape) = self.settings, self._shape
        for_basis = settings.method.model.basis_rules(settings.on_basis, item_shape)
        rules = [Rule(settings.on_weights, (items,)), *for_basis]
        if (parts := settings.known_parts) is not None:
            side = side_of(parts, math.prod(item_shape))
            rules[side] = PartlyKnown(rules[side].constraints, rules[side].shape, parts)
        return rules

    def problem(self, seed: Any, rank: int) -> Problem:
        """A problem of its own for each start: solvers change the guesses and the strengths."""
        base, settings = self.base, self.settings
        problem = replace(
            base,
            X=base.X if base.known is None else base.X.copy(),
            rules=self._rules(),
            rng=np.random.default_rng(seed),
            max_iter=settings.iteration_limit,
            tol=settings.tol,
            memory=Memory(),
            notes=[],
        )
        for rule, unit in zip(problem.rules, self.units, strict=True):
            root = base.unit ** (settings.loss.degree / 2) if rule.strengths else 1
            rule.units = unit, root * math.sqrt(base.loss_unit)
        calibrate(problem.rules, math.sqrt(problem.squared_norm), rank)
        for side, rule in enumerate(problem.rules):
            if isinstance(rule, PartlyKnown):
                rule.parts = self._stretched(side, rule.parts / np.float64(self.units[side]))
                rule.fit_to(problem.rules[1 - side])
                rule.parts = rule.parts.astype(base.X.dtype)
        return problem

    def start(self, problem: Problem, init: str | Pair) -> Pair:
        """A named start, scaled and balanced, or the caller's own as it is; inside its sets."""
        X, rank = problem.X, self.settings.rank
        if isinstance(init, str):
            W, H = self.settings.method.model.start(problem, rank, init, **self.settings.options)
            for side, rule in enumerate(problem.rules):
                if isinstance(rule, PartlyKnown):
                    order = alike_first(rule.parts, (W.T, H)[side], (W.T, H)[1 - side])
                    W[:], H[:] = W[:, order], H[order]
            if init == "random" and not problem.on_weights.convex:
                # On-off choices made against pure noise tend to stay, so the basis gets a sweep.
                sweep(H, W.T @ W, W.T @ X)
        else:
            problem.fresh = False
            W, H = self.inward(*self._with_known(*init))
            problem.impute(W, H)
        seat(problem.rules, [W.T, H])
        self.settings.method.model.conform_start(problem, W, H)
        seat(problem.rules, [W.T, H])
        return W, H

    def _with_known(self, weights: np.ndarray, basis: np.ndarray) -> Pair:
        if (parts := self.settings.known_parts) is not None:
            weights, basis = weights.copy(), basis.copy()
            (weights.T, basis)[side_of(parts, basis.shape[1])][: len(parts)] = parts
        return weights, basis

    def _stretched(self, side: int, F: np.ndarray) -> np.ndarray:
        return F if (stretch := self._stretches[side]) is None else F * stretch

    def stretched(self, weights: np.ndarray, basis: np.ndarray) -> Pair:
        """Scaled as a confidence has scaled the data."""
        return self._stretched(0, weights.T).T, self._stretched(1, basis)

    def inward(self, weights: np.ndarray, basis: np.ndarray) -> Pair:
        weights, basis = self.stretched(weights, basis)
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
        H = factors.H * unit
        for F, stretch in zip((W.T, H), self._stretches, strict=True):
            if stretch is not None:
                F /= np.where(stretch > 0, stretch, np.inf)
        if (parts := self.settings.known_parts) is not None:
            self._put_back(parts, side_of(parts, H.shape[1]), [W.T, H])
        return Factors(W, H, modes=modes)

    def _put_back(self, parts: np.ndarray, side: int, factors: list[np.ndarray]) -> None:
        """The known parts as they were given. The other factor takes up what their size was."""
        F, other = factors[side][: len(parts)], factors[1 - side][: len(parts)]
        if not self.base.rules[1 - side].pinned:
            stretch = self._stretches[side]
            seen = (parts if stretch is None else parts * (stretch > 0)).astype(np.float64)
            sums = seen.sum(axis=1)
            other *= (F.sum(axis=1, dtype=np.float64) / np.where(sums > 0, sums, 1))[:, None]
        F[:] = parts
