"""Constraints as short text, for flags, links and saved runs: "hoyer=0.6", "bounded=0,1"."""

from dataclasses import astuple

from nmfviz._errors import InputError, unknown
from nmfviz.constraints.absolute import AbsoluteL1, AbsoluteL2
from nmfviz.constraints.base import Constraint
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

CONSTRAINTS: dict[str, type[Constraint]] = {
    "l1": L1,
    "l2": L2,
    "target-zeros": TargetZeros,
    "diversity": Diversity,
    "smooth": Smooth,
    "top-k": TopK,
    "hoyer": Hoyer,
    "binary": Binary,
    "bounded": Bounded,
    "signed": Signed,
    "simplex": Simplex,
    "orthogonal": Orthogonal,
    "unimodal": Unimodal,
}
_NAMES = {kind: name for name, kind in CONSTRAINTS.items()}
_NAMES |= {AbsoluteL1: "absolute-l1", AbsoluteL2: "absolute-l2"}  # in saved runs, and on no menu
_BY_LETTERS = {kind.__name__.lower(): kind for kind in _NAMES}


def spell(constraint: Constraint) -> str:
    values = ",".join(repr(value).removesuffix(".0") for value in astuple(constraint))
    return _NAMES[type(constraint)] + (f"={values}" if values else "")


def parse(text: str) -> Constraint:
    name, _, values = text.partition("=")
    kind = _BY_LETTERS.get(name.strip().lower().replace("-", "").replace("_", ""))
    if kind is None:
        raise unknown("constraint", name, CONSTRAINTS)
    try:
        numbers = [float(value) for value in values.split(",")] if values else []
    except ValueError:
        numbers = None
    if numbers is None or len(numbers) > len(kind.parameters):
        raise InputError(f"Cannot read the constraint {text!r}. Write it as {spell(kind())}.")
    return kind(*numbers)
