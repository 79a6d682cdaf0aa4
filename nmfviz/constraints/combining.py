"""Which constraints can share a factor."""

from collections.abc import Iterable
from itertools import permutations
from typing import Any

from nmfviz._errors import InputError
from nmfviz.constraints.base import Constraint
from nmfviz.constraints.penalties import L1, L2, Diversity, TargetZeros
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

_Kinds = tuple[type[Constraint], ...]
_CLASHES: list[tuple[_Kinds, _Kinds, str]] = [
    ((L1,), (TargetZeros,), "both set the strength of the same penalty"),
    ((Binary,), (L1, TargetZeros, L2), "a 0/1 part has no small entries for a penalty to shrink"),
    ((Hoyer,), (L1, TargetZeros, TopK), "Hoyer already fixes how sparse each part is"),
    ((Simplex,), (L1, TargetZeros), "entries that sum to one have a constant L1 norm"),
    ((Signed,), (L1, TargetZeros, Diversity), "that penalty is defined for nonnegative entries"),
    ((Signed,), (Binary, Hoyer, Bounded, Simplex), "the second is a set of nonnegative vectors"),
    ((Simplex,), (Binary, Hoyer, Bounded, TopK), "no exact step keeps a factor in both sets"),
    ((Hoyer,), (Binary, Bounded), "no exact step keeps a factor in both sets"),
    ((Binary,), (Bounded,), "a 0/1 part takes its scale from the data"),
    ((Orthogonal,), (Signed,), "parts with negative entries can be orthogonal and still overlap"),
    ((Orthogonal,), (Binary, Hoyer, TopK, Unimodal), "no exact step keeps a factor in both sets"),
    ((Unimodal,), (Binary, Hoyer, TopK, Simplex), "no exact step keeps a factor in both sets"),
]


def _clash(first: Constraint, second: Constraint) -> str | None:
    if type(first) is type(second):
        return "one of each kind is enough"
    needs_zeros = isinstance(second, TopK | TargetZeros | Orthogonal)
    if isinstance(first, Bounded) and first.low > 0 and needs_zeros:
        return "a lower bound above zero allows no zeros"
    for these, those, reason in _CLASHES:
        if isinstance(first, these) and isinstance(second, those):
            return reason
    return None


def as_constraints(given: Any, argument: str) -> tuple[Constraint, ...]:
    """None, one constraint or several, as a tuple of constraints that can work together."""
    if given is None:
        return ()
    several = isinstance(given, Iterable) and not isinstance(given, str)
    constraints = tuple(given) if several else (given,)
    for each in constraints:
        if not isinstance(each, Constraint):
            raise InputError(
                f"{argument} takes a constraint such as Hoyer(0.6) or Binary() from "
                f"nmfviz.constraints, or a list of them, not {each!r}."
            )
    for first, second in permutations(constraints, 2):
        if reason := _clash(first, second):
            raise InputError(
                f"{type(first).__name__} and {type(second).__name__} cannot both be on the "
                f"{argument.removeprefix('on_')}: {reason}. Remove one of them."
            )
    return constraints
