"""What a file says about the axes of its array: their names, and the values along them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

Role = Literal["spectral", "channel", "space", "time", "labels", "features", "items", ""]

WAVELENGTHS = r".*(wave[_ ]?(len|num)|wellen(l|zahl)).*|w(v?l|v?n|av)s?(_\w+)?|waves?|lambdas?"
_ROLES: dict[Role, str] = {
    "spectral": WAVELENGTHS + r"|.*(energ|raman|shift|freq|spectral|theta|lambda).*"
    r"|nm|k?ev|m[_/]?z|mass(es)?|ppm|bands?|band_?cent\w+|excitation|emission",
    "channel": r"c|(channel|band)s?([_ ]?(name|id|label)s?)?",
    "space": r"[xyz](_?(axis|pos|coords?|dim))?|lat(itude)?|lon(gitude)?|height|width|lines?"
    r"|(north|east)ing|(down|cross|along|across)_?track",
    "time": r"t|.*(time|frame|date|year|day|second|delay).*",
    "labels": r"(\w+_)?(labels?|gnd|targets?|class(es)?)(_\w+)?|groups?|cell_?types?",
    "features": r"(.*[\W_])?(gene|feature|term|vocab(ulary)?|word|var(iable)?|peak|protein)s?"
    r"(_?(name|id|symbol)s?)?([\W_].*)?",
    "items": r"(.*[\W_])?(barcode|cell|doc(ument)?|sample|obs|item|subject|spot|file|image)s?"
    r"(_?(name|id)s?)?([\W_].*)?",
}
_TELLING = ("spectral", "features", "items", "time")
_SPECTRAL_UNITS = r"k?ev|1/cm|cm\^?-1|[kmgt]?hz|ppm"


class Axis(NamedTuple):
    name: str
    role: Role
    places: tuple[int, ...]  # the array's axes that it may describe: those of its length
    values: np.ndarray | None = None  # numbers or words
    unit: str = ""

    @property
    def is_numbers(self) -> bool:
        return self.values is not None and self.values.dtype.kind in "iuf"


def role_of(name: str, unit: str = "") -> Role:
    for role, pattern in _ROLES.items():
        if re.fullmatch(pattern, name, re.IGNORECASE):
            return role
    return "spectral" if re.fullmatch(_SPECTRAL_UNITS, unit, re.IGNORECASE) else ""


def named_axis(name: str, place: int, values: np.ndarray | None = None, unit: str = "") -> Axis:
    """One that the file itself ties to an axis of the array."""
    return Axis(name, role_of(name, unit), (place,), values, unit)


@dataclass(frozen=True)
class Hints:
    """What a file says or suggests, apart from its values."""

    matlab: bool = False  # items along the last axis, and pixels column by column
    shape: tuple[int, int] | None = None
    axes: Sequence[Axis] = ()
    cube: bool = False  # its pictures, if it has any, are the bands of one scene
    in_memory: bool = False

    def may_guess(self, kind: str | None) -> bool:
        """An array in memory is taken as it is, unless `kind` says what to look for in it."""
        return kind is not None or not self.in_memory

    def places(self, *roles: Role) -> list[int]:
        """The axes that may have one of these roles."""
        return sorted({place for axis in self.axes if axis.role in roles for place in axis.places})

    def undecided(self) -> Axis | None:
        """One that fits both sides of a square matrix, where no other tells them apart."""
        telling = [axis for role in _TELLING for axis in self.axes if axis.role == role]
        return telling[0] if telling and all(len(a.places) > 1 for a in telling) else None

    def along(self, place: int | None, *roles: Role) -> list[Axis]:
        """The axes with values that may lie there, in the order of `roles`."""
        there = [axis for axis in self.axes if place in axis.places and axis.values is not None]
        return [axis for role in roles for axis in there if axis.role == role]


def word(value: object) -> str:
    """A name, a label or an attribute as text."""
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:
        value = value.item()
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)
