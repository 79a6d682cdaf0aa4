"""Penalties. Each changes the quadratic ½⟨F, gram F⟩ − ⟨cross, F⟩ that a factor minimises."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from nmfviz._options import Option
from nmfviz.constraints.base import Constraint
from nmfviz.numerics.entrywise import inner, squared_distance
from nmfviz.numerics.neighbours import add_neighbours, neighbours_mean
from nmfviz.numerics.scores import zero_share

Matrix = np.ndarray
Shape = tuple[int, ...]


def _strength(default: float, help: str, useful: tuple[float, float]) -> Option:
    return Option("strength", default, "Strength", help, high=1e12, log=True, useful=useful)


@dataclass(frozen=True)
class Penalty(Constraint):
    _linear: ClassVar[bool] = False  # grows with the factor, not with its square

    def _first_strength(self) -> float:
        return getattr(self, "strength")  # noqa: B009

    def _next_strength(self, strength: float, F: Matrix) -> float:
        return strength

    def _later_strength(self, iterations: int, pull: float) -> float:
        """After this many iterations, where the fit pulls this hard on the nonzero entries."""
        return self._first_strength()

    def _changes(self) -> bool:
        return False

    def _settled(self, strength: float, F: Matrix) -> bool:
        return True

    def _value(self, F: Matrix, shape: Shape) -> float:
        raise NotImplementedError

    def _potential(self, F: Matrix, shape: Shape) -> float:
        return self._value(F, shape)

    def _fold(self, weight: float, gram: Matrix, cross: Matrix, F: Matrix, shape: Shape) -> None:
        raise NotImplementedError


@dataclass(frozen=True)
class _SumOfEntries(Penalty):
    _linear = True

    def _fold(self, weight: float, gram: Matrix, cross: Matrix, F: Matrix, shape: Shape) -> None:
        cross -= weight


@dataclass(frozen=True)
class L1(_SumOfEntries):
    """Penalise the sum of the entries, which drives small ones to zero."""

    strength: float = 0.1

    about = "A penalty on the sum of the entries, which drives small ones to zero."
    source = "Ho et al., Regularizations; Lin §7"
    parameters = (_strength(0.1, "Higher gives more zeros and a larger error.", (1e-3, 3)),)

    def _value(self, F: Matrix, shape: Shape) -> float:
        return float(F.sum(dtype=np.float64))


@dataclass(frozen=True)
class TargetZeros(_SumOfEntries):
    """An L1 penalty that adapts by 5% a step until `fraction` of the entries are zero."""

    fraction: float = 0.7

    about = "An L1 penalty that adapts by 5% a step until that share of the entries is zero."
    source = "Gillis and Glineur §4.4"
    parameters = (
        Option("fraction", 0.7, "Share of zeros", "The share of zeros to aim for.", high=0.999),
    )

    def _first_strength(self) -> float:
        return 0.01

    def _next_strength(self, strength: float, F: Matrix) -> float:
        step = 1.05 if zero_share(F) < self.fraction else 0.95
        return min(max(strength * step, 1e-6), 1e6)

    def _later_strength(self, iterations: int, pull: float) -> float:
        return self._first_strength() + max(pull, 0)

    def _changes(self) -> bool:
        return True

    def _settled(self, strength: float, F: Matrix) -> bool:
        surplus = zero_share(F) - self.fraction
        return abs(surplus) < 0.01 or (surplus > 0 and strength < 1e-5)

    def _value(self, F: Matrix, shape: Shape) -> float:
        return 0.0  # the penalty is a means to the zeros, and its weight never stands still


@dataclass(frozen=True)
class L2(Penalty):
    """Penalise the sum of the squares, which spreads a factor over more entries."""

    strength: float = 0.1

    about = "A penalty on the sum of the squares, which spreads the factor over more entries."
    source = "Ho et al., Regularizations; Lin §7"
    parameters = (_strength(0.1, "Higher shrinks the factor more.", (1e-3, 3)),)

    def _value(self, F: Matrix, shape: Shape) -> float:
        return float(np.square(F, dtype=np.float64).sum()) / 2

    def _fold(self, weight: float, gram: Matrix, cross: Matrix, F: Matrix, shape: Shape) -> None:
        gram[np.diag_indices_from(gram)] += weight


@dataclass(frozen=True)
class Diversity(Penalty):
    """Penalise overlap between parts. The strength decays as exp(−anneal · iteration)."""

    strength: float = 0.01
    anneal: float = 0.0

    about = "A penalty on parts that overlap, ½ trace(FᵀEF), which can fade as the run goes on."
    source = "Cichocki et al., cost functions"
    parameters = (
        _strength(0.01, "Higher keeps the parts further apart.", (1e-4, 30)),
        Option(
            "anneal",
            0.0,
            "Fading rate",
            "The strength decays as exp(−rate · iteration); 0 keeps it constant.",
            high=1,
            useful=(0, 0.1),
        ),
    )

    def _next_strength(self, strength: float, F: Matrix) -> float:
        return strength * math.exp(-self.anneal)

    def _later_strength(self, iterations: int, pull: float) -> float:
        return self.strength * math.exp(-self.anneal * iterations)

    def _changes(self) -> bool:
        return self.anneal > 0

    def _settled(self, strength: float, F: Matrix) -> bool:
        return self.anneal == 0 or strength < 1e-6

    def _value(self, F: Matrix, shape: Shape) -> float:
        return float(np.square(F.sum(axis=0, dtype=np.float64)).sum()) / 2

    def _fold(self, weight: float, gram: Matrix, cross: Matrix, F: Matrix, shape: Shape) -> None:
        gram += weight


@dataclass(frozen=True)
class Smooth(Penalty):
    """Pull each entry to its neighbours' mean: along a curve, or over a picture's pixel grid."""

    strength: float = 0.5

    about = "A pull to the neighbours' mean: along a curve, or over the pixel grid of a picture."
    source = "Ho et al. (1.29)"
    parameters = (_strength(0.5, "Higher gives smoother parts and a larger error.", (1e-2, 100)),)

    def _value(self, F: Matrix, shape: Shape) -> float:
        return squared_distance(F, neighbours_mean(F, shape)) / 2

    def _potential(self, F: Matrix, shape: Shape) -> float:
        """Ho's update holds BF fixed, so it descends this. At the edges that is only nearly so."""
        return inner(F, F - neighbours_mean(F, shape)) / 2

    def _fold(self, weight: float, gram: Matrix, cross: Matrix, F: Matrix, shape: Shape) -> None:
        gram[np.diag_indices_from(gram)] += weight
        add_neighbours(cross, weight, F, shape)
