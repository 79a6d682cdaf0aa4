"""Arrays that are already in memory: NumPy, lists and sparse matrices."""

import math
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data import limits
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import Dataset, as_floats, from_stack, numbered
from nmfviz.data.readers import no_data, sparse
from nmfviz.data.readers.axes import Hints, named_axis, word
from nmfviz.data.readers.layout import arranged, rearranged

_SHAPES = "Give a 2-D array of items × features, or a stack of pictures (items, height, width)."


def from_memory(source: Any, ctx: LoadContext) -> Dataset:
    """It follows the options for arrays. Without `kind`, nothing is guessed about it."""
    options = ctx.options
    array: Any = source if sparse.is_sparse(source) else _as_array(source)
    if 0 in array.shape:
        raise InputError(f"The data is empty: its shape is {array.shape}. {_SHAPES}")
    if array.ndim < 2:
        raise InputError(f"The data has the shape {array.shape}. {_SHAPES}")
    if sparse.is_sparse(array) and array.ndim == 2:
        sparse.check_stored(array.shape, array.nnz, ctx)
        return arranged(array, _hints(source), ctx) if options.kind else _from_sparse(array, ctx)
    if not options.reduces:
        limits.check_stored("The array", math.prod(array.shape), 0, False, array.ndim > 2)
    array = no_data.marked(array.toarray() if sparse.is_sparse(array) else array, ctx)
    if array.ndim > 2 or options.kind:
        return arranged(array, _hints(source), ctx)
    if not options.reduces:
        limits.check_items(array.shape[options.items_in == "columns"])
    return rearranged(from_stack(as_floats(array), numbered(len(array))), ctx)


def _from_sparse(matrix: Any, ctx: LoadContext) -> Dataset:
    turned = ctx.options.items_in == "columns"
    items, rows = sparse.kept_items(matrix.T if turned else matrix, ctx)
    if turned:
        ctx.options = replace(ctx.options, items_in=None)
    return rearranged(from_stack(items, [f"item {row + 1}" for row in rows]), ctx)


def _hints(source: Any) -> Hints:
    """xarray's arrays name their axes."""
    axes = []
    for place, name in enumerate(getattr(source, "dims", ()) if hasattr(source, "coords") else ()):
        along = source.coords[name] if name in source.coords else None  # noqa: SIM401
        unit = "" if along is None else word(along.attrs.get("units", ""))
        axes.append(named_axis(str(name), place, None if along is None else along.values, unit))
    return Hints(axes=axes, in_memory=True)


def _as_array(source: Any) -> np.ndarray:
    if hasattr(source, "write_h5ad"):
        raise InputError(
            "An AnnData object is read from its file. Write it as .h5ad and load that, "
            "or load its X, without the names."
        )
    is_series = getattr(source, "ndim", 0) == 1 and hasattr(source, "iloc")
    rows = list(islice(source, 20)) if is_series or isinstance(source, list | tuple) else []
    cells = [cell for row in rows if isinstance(row, list | tuple) for cell in row[:20]]
    if cells and all(isinstance(cell, str) for cell in cells) and any(map(str.isalpha, cells)):
        raise InputError(
            "These are lists of words, and a document is one string. "
            'Give [" ".join(words) for words in documents].'
        )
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
