"""Constraints and penalties, for `on_basis` and `on_weights`.

A part is a row of the basis, or a column of the weights. Strengths are relative to the data, so
the same number means the same for any picture size and any units.

The names in `__all__` are public; the submodules are private.
"""

from nmfviz.constraints.penalties import L1, L2, Diversity, Smooth, TargetZeros
from nmfviz.constraints.sets import (
    Binary,
    Bounded,
    Hoyer,
    Orthogonal,
    Signed,
    Simplex,
    TopK,
    Unimodal,
)

__all__ = [
    "L1",
    "L2",
    "Binary",
    "Bounded",
    "Diversity",
    "Hoyer",
    "Orthogonal",
    "Signed",
    "Simplex",
    "Smooth",
    "TargetZeros",
    "TopK",
    "Unimodal",
]
