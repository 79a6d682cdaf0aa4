"""Files of arrays: choose the variable, and use its neighbours for labels and shape."""

import re
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from nmfviz._errors import InputError, unknown
from nmfviz.data import limits
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import Dataset, times, with_read_info
from nmfviz.data.readers.arrays.variables import Variable, contents
from nmfviz.data.readers.input_file import File
from nmfviz.data.readers.layout import Hints, arranged
from nmfviz.data.readers.shape_detection import roughness, sample

_LABELS = r"(\w+_)?(labels?|gnd|y|targets?|class(es)?)(_\w+)?"
_WAVELENGTHS = r"wave_?lengths?|wl|wvl|lambdas?"
_HEIGHT = r"n_?rows?|height|h|lines"
_WIDTH = r"n_?col(umn)?s?|width|w|samples"
_BANDS = r"n_?bands?|bands"


def read_one(file: File, ctx: LoadContext) -> Dataset:
    with ExitStack() as cleanup:
        variables = contents(file, cleanup)
        usable = _usable(variables)
        chosen = _choose(usable, ctx)
        limits.check_stored(file.name, chosen.size, chosen.value_bytes, ctx.options.reduces)
        if len(chosen.shape) == 2 and not ctx.options.subset:
            along = {"rows": chosen.shape[0], "columns": chosen.shape[1], None: min(chosen.shape)}
            limits.check_items(along[ctx.options.items_in])
        others = [variable for variable in variables if variable is not chosen]
        labels = _vector(others, _LABELS, chosen.shape)
        wavelengths = _vector([v for v in others if v.value_bytes], _WAVELENGTHS, chosen.shape)
        height, width, bands = (_count(others, name) for name in (_HEIGHT, _WIDTH, _BANDS))
        array = _dense(chosen)
    lengths = [len(vector) for vector in (labels, wavelengths) if vector is not None]
    hints = Hints(
        chosen.matlab,
        (height, width) if height and width else None,
        chosen.items or bands or next(iter(lengths), None),
    )
    data, kept = arranged(array, hints, ctx)
    choices = [variable.name for variable in usable] if len(usable) > 1 else None
    data = with_read_info(data, guessed={"variable": chosen.name}, variables=choices)
    if labels is not None and len(labels) == len(kept):
        data = replace(data, labels=[_label(label) for label in labels[kept].tolist()])
    if len(data.item_shape) != 2:
        return data
    if wavelengths is not None and len(wavelengths) == len(kept):
        names = [f"wavelength {wavelength:g}" for wavelength in wavelengths[kept]]
        return replace(
            data, kind="spectral", names=names, wavelengths=wavelengths[kept].astype(float)
        )
    if bands == len(kept) or (kept.all() and _looks_like_bands(data)):
        ctx.notes.append("Took the pictures as the bands of one scene.")
        return replace(data, kind="spectral", names=[f"band {n + 1}" for n in np.flatnonzero(kept)])
    return data


def _usable(variables: Sequence[Variable]) -> list[Variable]:
    """The largest first. Vectors count only where there is no matrix."""
    numeric = sorted((v for v in variables if v.value_bytes and v.size > 1), key=lambda v: -v.size)
    if not numeric:
        raise InputError("It holds no array of numbers. Save a numeric matrix in it.")
    return [v for v in numeric if v.size > max(v.shape)] or numeric


def _choose(usable: list[Variable], ctx: LoadContext) -> Variable:
    by_name = {variable.name: variable for variable in usable}
    if (name := ctx.options.variable) is not None:
        if name.strip("/") not in by_name:
            raise unknown("variable", name, by_name)
        return by_name[name.strip("/")]
    if len(usable) > 1:
        ctx.notes.append(
            f"Took the largest variable, {usable[0].name} ({times(usable[0].shape)}); the file "
            f"also has {', '.join(list(by_name)[1:9])}{', …' if len(usable) > 9 else ''}."
        )
    return usable[0]


def _dense(variable: Variable) -> np.ndarray:
    value = variable.read()
    if not hasattr(value, "toarray"):
        return value
    limits.check_values(
        variable.size, "It is sparse, but is used dense: save fewer rows or columns."
    )
    if hasattr(value, "check_format"):
        value.check_format()  # an index out of range would be written to unchecked
    return value.toarray()


def _named(variables: Sequence[Variable], pattern: str) -> list[Variable]:
    return [v for v in variables if re.fullmatch(pattern, v.name.rpartition("/")[2], re.IGNORECASE)]


def _vector(
    variables: Sequence[Variable], pattern: str, shape: tuple[int, ...]
) -> np.ndarray | None:
    """One that is as long as an axis of the data."""
    fitting = (v for v in _named(variables, pattern) if v.size in shape and v.size in v.shape)
    return next((_dense(variable).ravel() for variable in fitting), None)


def _count(variables: Sequence[Variable], pattern: str) -> int | None:
    for variable in _named(variables, pattern):
        if variable.size == 1 and variable.value_bytes:
            value = _dense(variable).item()
            if isinstance(value, int | float) and 1 <= value < np.inf:
                return int(value)
    return None


def _label(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _looks_like_bands(data: Dataset) -> bool:
    """Along the last axis, and each far more like the next than a pixel is like its neighbour."""
    if data.read_info.guessed.get("items_in") != "columns" or len(data.matrix) < 8:
        return False
    middle = data.matrix.reshape(-1, *data.item_shape)[:, :48, :48]
    some = sample(middle[None])[0]
    is_drawing = len(np.unique(some)) < 16
    return not is_drawing and roughness(some, 0) < 0.7 * roughness(some, 1)
