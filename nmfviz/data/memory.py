"""Arrays that are already in memory: NumPy, lists, DataFrames and sparse matrices."""

from dataclasses import replace
from typing import Any

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data import limits
from nmfviz.data.dataset import Dataset, numbered
from nmfviz.data.options import Options

_SHAPES = "Give a 2-D array of items × features, or a stack of pictures (items, height, width)."


def from_memory(source: Any, options: Options) -> Dataset:
    if hasattr(source, "columns") and hasattr(source, "select_dtypes"):
        return _from_frame(source, options)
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
    kind: Any = "table" if array.ndim == 2 else "images"
    return Dataset(array.reshape(len(array), -1), array.shape[1:], numbered(len(array)), kind=kind)


def as_floats(array: np.ndarray) -> np.ndarray:
    """The same values as float32, or as float64 where float32 would round them."""
    if array.dtype.kind == "c":
        raise InputError("The data is complex. Factorize its magnitude, abs(data), instead.")
    if array.dtype.kind == "O":
        try:
            return array.astype(np.float64)  # None becomes NaN
        except (TypeError, ValueError, OverflowError):
            pass
    if array.dtype.kind not in "biuf":
        raise InputError("The data holds something other than numbers. Convert or remove it.")
    small = array.dtype.itemsize <= (4 if array.dtype.kind == "f" else 2)
    return array.astype(np.float32 if small else np.float64, copy=False)


def channels_last(stack: np.ndarray) -> np.ndarray:
    """A 4-D stack as (items, height, width) or (items, height, width, 3)."""
    if stack.shape[3] not in (1, 3, 4):
        if stack.shape[1] not in (1, 3, 4):
            raise InputError(
                f"An array of shape {stack.shape} is not a stack of pictures. "
                "Colour pictures have the shape (items, height, width, 3)."
            )
        stack = np.moveaxis(stack, 1, 3)
    if stack.shape[3] == 4:
        alpha = stack[..., 3:]
        return stack[..., :3] * (alpha / (np.nanmax(alpha) or 1))
    return stack[..., 0] if stack.shape[3] == 1 else stack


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


def _from_frame(frame: Any, options: Options) -> Dataset:
    """The index names the items, and one column of text labels them."""
    frame = frame.infer_objects()
    numeric = np.array([dtype.kind in "biufc" for dtype in frame.dtypes], dtype=bool)
    numbers, others = frame.loc[:, numeric], frame.loc[:, ~numeric]
    if others.shape[1] > 1 or (others.shape[1] and not numbers.shape[1]):
        raise InputError(
            f"The columns {', '.join(repr(str(name)) for name in others.columns[:5])} hold "
            "something other than numbers. Convert or drop them; one may stay as the labels."
        )
    plain = all(isinstance(dtype, np.dtype) for dtype in numbers.dtypes)
    values = numbers.to_numpy() if plain else numbers.to_numpy(float, na_value=np.nan)
    data = from_memory(values, options)
    return replace(
        data,
        names=[str(name) for name in frame.index],
        feature_names=[str(name) for name in numbers.columns],
        labels=[str(label) for label in others.iloc[:, 0]] if others.shape[1] else None,
        notes=[f"Took the column {str(name)!r} as the labels." for name in others.columns],
    )
