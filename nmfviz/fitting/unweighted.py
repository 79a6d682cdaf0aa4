"""The scores of a weighted run that mean the same as any other run's: those without the weights."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from nmfviz.fitting.scaled_data import ScaledData
from nmfviz.fitting.settings import Settings
from nmfviz.numerics.losses import KullbackLeibler
from nmfviz.solvers.problem import Factors


class Unweighted:
    """Entries of zero confidence are left out, as missing ones are."""

    def __init__(self, scaled: ScaledData, values: Any, track: Collection[str]) -> None:
        self._scaled, self._kl = scaled, "kl" in track
        self._plain: ScaledData | None = None
        if scaled.weighing.by_entry:
            self._problem = replace(scaled.base, confidence=None)
            return
        self._kept: list[Any] = [
            slice(None) if c is None or c.all() else np.flatnonzero(c)
            for c in scaled.weighing.sides
        ]
        if not all(isinstance(each, slice) for each in self._kept):
            values = values[self._kept[0]][:, self._kept[1]]
        settings = Settings.of(1, dtype=scaled.settings.dtype)
        self._plain = ScaledData(values, values.shape[1:], settings)
        self._problem = self._plain.base

    def __call__(self, factors: Factors) -> dict[str, float]:
        problem, W, H = self._problem, factors.W, factors.H
        if self._plain:
            whole = self._scaled.outward(Factors(W, H))
            W, H = self._plain.inward(whole.W[self._kept[0]], whole.H[:, self._kept[1]])
        row = {"relative_error": math.sqrt(problem.squared_error(W, H) / problem.squared_norm)}
        if self._kl:
            row["kl"] = problem.unit * KullbackLeibler().value(problem.X, W, H, problem.known)
        return row
