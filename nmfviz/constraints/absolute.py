"""Penalties in the data's own units, as scikit-learn has them. Private: `nmfviz.NMF` makes them.

Each adds exactly strength · Σ F, or strength · ½ Σ F², to any loss. No norm is held for them.
"""

from dataclasses import dataclass

from nmfviz._options import Option
from nmfviz.constraints.penalties import L1, L2

_STRENGTH = (Option("strength", 0.1, "Strength", "The penalty's weight in the objective."),)


class Absolute:
    """Marks a penalty whose strength is not relative to the data."""


@dataclass(frozen=True)
class AbsoluteL1(L1, Absolute):
    about = "A penalty on the sum of the entries, in the data's own units."
    parameters = _STRENGTH


@dataclass(frozen=True)
class AbsoluteL2(L2, Absolute):
    about = "A penalty on half the sum of the squares, in the data's own units."
    parameters = _STRENGTH
