"""Arrays that are already in memory: NumPy, lists and sparse matrices."""

from typing import Any

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data import limits
from nmfviz.data.dataset import Dataset, as_floats, from_stack, numbered
from nmfviz.data.options import Options
from nmfviz.data.readers.layout import channels_last

_SHAPES = "Give a 2-D array of items × features, or a stack of pictures (items, height, width)."


def from_memory(source: Any, options: Options) -> Dataset:
    array = _as_array(source)
    if array.size == 0:
        raise InputError(f"The data is empty: its shape is {array.shape}. {_SHAPES}")
    if not 2 <= array.ndim <= 4:
        raise InputError(f"The data has the shape {array.shape}. {_SHAPES}")
    if not options.reduces:
        limits.check_matrix(len(array), array[0].size)
    array = as_floats(array)
    if array.ndim == 4:
        array = channels_last(array)
    return from_stack(array, numbered(len(array)))


def _as_array(source: Any) -> np.ndarray:
    if hasattr(source, "toarray"):
        limits.check_values(int(np.prod(source.shape, dtype=object)), "Take fewer rows or columns.")
        return source.toarray()
    if np.ma.isMaskedArray(source):
        return np.where(np.ma.getmaskarray(source), np.nan, as_floats(source.data))
    try:
        array = np.asarray(source)
    except (TypeError, ValueError):
        raise InputError(
            "The items differ in shape. Give each the same length, with NaN for a missing value."
        ) from None
    if array.ndim == 0 and array.dtype.kind == "O":
        raise InputError(
            f"Cannot load a {type(source).__name__}. "
            "Give a sample's name, a file, a folder, a list of files or an array."
        )
    return array
