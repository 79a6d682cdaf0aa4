"""What the other variables of a file say about the one that is read."""

import re
from collections.abc import Iterator, Sequence
from os.path import commonprefix
from typing import Any

import numpy as np

from nmfviz.data.readers import no_data
from nmfviz.data.readers.arrays.variables import Variable
from nmfviz.data.readers.axes import WAVELENGTHS, Axis, Hints, Role, role_of, word
from nmfviz.data.readers.naming import is_monotone
from nmfviz.data.readers.shape_detection import roughnesses
from nmfviz.data.readers.sparse import is_sparse

_HEIGHT = r"(n|num)?_?(rows?|lines?)|height|h|n_?[ly]|n_?r"
_WIDTH = r"(n|num)?_?col(umn)?s?|width|w|samples|n_?[cx]"
_BANDS = r"(n|num|nb)?_?(bands?|wave_?lengths?)"
_SHORT_BANDS = r"l|n?_?b"  # these count only where they fit
_CUBE = r"(\w*_)?(hsi|(hyper|data)_?cube|hyperspectral|spectrum_?image)(_\w*)?"
_MOST_VECTORS = 200


def neighbours(chosen: Variable, variables: Sequence[Variable]) -> list[Variable]:
    """The nearest first, then its attributes as if they were variables too."""
    folders = chosen.name.split("/")
    others = [variable for variable in variables if variable is not chosen]
    others.sort(key=lambda v: -len(commonprefix([folders, v.name.split("/")])))  # noqa: RUF071
    for name in chosen.attributes:
        values = no_data.numbers(chosen.attributes[name])
        if len(values) == 1 or (len(values) and role_of(name) == "spectral"):
            others.append(Variable(name, values.shape, 8, values.copy))
    return others


def declared(chosen: Variable, others: Sequence[Variable]) -> dict[str, Any]:
    """Its attributes, and a variable such as `nodata` that stands for one."""
    blanks = (v for v in others if v.size == 1 and no_data.NAMES.fullmatch(v.own_name))
    counts = ("missing", "missing_data")  # as variables, more likely how many there are
    said = {v.own_name: v.read() for v in blanks if v.own_name.lower() not in counts}
    return {**said, **chosen.attributes}


def hints(chosen: Variable, array: Any, own: Sequence[Axis], others: Sequence[Variable]) -> Hints:
    """For `array`, which is the chosen variable without its axes of length 1."""
    height, width, bands = (_count(others, name) for name in (_HEIGHT, _WIDTH, _BANDS))
    shape = (height, width) if height and width else None
    if shape and not bands and (short := _count(others, _SHORT_BANDS)) in array.shape:
        bands = short
    taken = {axis.places[0]: axis.role.replace("channel", "spectral") for axis in own if axis.role}
    axes = list(own)
    tied = {axis.name for axis in own}
    for axis in _vectors(array, [v for v in others if v.own_name not in tied]):
        # The file's own word on an axis stands.
        free = [n for n in axis.places if axis.role in ("labels", taken.get(n, axis.role))]
        axes += [axis._replace(places=tuple(free))] if free else []
    if bands in array.shape and (array.ndim > 2 or shape):
        places = tuple(n for n, length in enumerate(array.shape) if length == bands)
        axes.append(Axis("the number of bands", "channel", places))
    # The count is often that of the sensor, from before the noisy bands were dropped.
    cube = bool(bands and (bands > 3 or bands in array.shape[:2]))
    cube = cube or bool(re.fullmatch(_CUBE, chosen.own_name, re.IGNORECASE))
    return Hints(chosen.matlab, shape, axes, cube)


def _count(variables: Sequence[Variable], pattern: str) -> int | None:
    for variable in variables:
        is_number = variable.size == 1 and variable.value_bytes and not variable.sparse
        if is_number and re.fullmatch(pattern, variable.own_name, re.IGNORECASE):
            value = variable.read().item()
            if isinstance(value, int | float) and 1 <= value < np.inf:
                return int(value)
    return None


def _vectors(array: Any, others: Sequence[Variable]) -> Iterator[Axis]:
    """Those that are as long as an axis of the array, and may describe it."""
    fitting = [v for v in others if 1 < v.size in array.shape and v.size in v.shape]
    fitting = fitting[:_MOST_VECTORS]
    has_x = any(variable.own_name.lower() == "x" for variable in fitting)
    # Of a gene's ID and its name, people know the name.
    for variable in sorted(fitting, key=lambda v: not re.search("name|symbol", v.name, re.I)):
        values = variable.read()
        values = (values.toarray() if is_sparse(values) else values).ravel()
        if values.dtype.kind not in "biufSUO" or len(values) != variable.size:
            continue
        name, unit = variable.own_name, word(variable.attributes.get("units", ""))
        places = tuple(n for n, length in enumerate(array.shape) if length == len(values))
        axis = Axis(variable.name, role_of(name, unit), places, values, unit)
        is_coordinate = has_x and array.ndim > 2 and axis.is_numbers and is_monotone(values)
        if re.fullmatch(r"(\w+_)?y(_(?!axis|pos|coord)\w+)?", name, re.I) and not is_coordinate:
            axis = axis._replace(role="labels")
        if axis.role == "labels":
            yield axis
        elif not axis.is_numbers:
            if values.dtype.kind != "b" and 2 * len(set(map(word, values))) > len(values):
                yield axis._replace(role=_role_of_words(axis))
        elif (role := _role_of_numbers(axis, name, array)) is not None:
            yield axis._replace(role=role)


def _role_of_words(axis: Axis) -> Role:
    """10x Genomics has its genes in features/name."""
    roles = (role_of(part) for part in axis.name.split("/")[:-3:-1])
    return next((role for role in roles if role in ("items", "features", "channel")), "")


def _role_of_numbers(axis: Axis, name: str, array: Any) -> Role | None:
    """None unless they are places along an axis. A sorted dose or age must not turn a matrix."""
    values = axis.values
    assert values is not None
    if re.fullmatch(WAVELENGTHS, name, re.IGNORECASE) and np.isfinite(values).all():
        return "spectral"
    if not is_monotone(values) or is_sparse(array):
        return None
    if axis.role in ("time", "channel") or (axis.role == "space" and array.ndim > 2):
        return axis.role
    steps = np.abs(np.diff(values.astype(float)))
    # Wavelengths and wavenumbers are in the hundreds, and unlike IDs seldom count up by one.
    typical = len(values) >= 8 and 100 <= values.min() < 20_000 and steps.max() < 5 * steps.mean()
    typical = typical and not (steps == 1).all() and axis.role in ("", "space")
    if array.ndim > 2:
        return "spectral" if axis.role == "spectral" or typical else ""
    if axis.role == "spectral" and 1 in axis.places:
        return "spectral"
    if min(array.shape) < 2:
        return ""
    rough = roughnesses(array)
    place = min(axis.places, key=rough.__getitem__)
    along, across = rough[place], rough[1 - place]
    if axis.role == "spectral":
        return "spectral" if along < across else None
    if (typical or re.fullmatch(r"x|x_?axis|axis", name, re.IGNORECASE)) and along < 0.3 * across:
        return "spectral"
    is_axis = typical or along < across or steps.max() < 1.1 * steps.min()
    return "" if is_axis and len(axis.places) == 1 else None
