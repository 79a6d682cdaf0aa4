"""Files of arrays: choose the variable, and read it with what the file says about it."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np

from nmfviz._errors import InputError, unknown
from nmfviz.data import limits
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import Dataset, first_few, times, with_read_info
from nmfviz.data.failures import CutShort
from nmfviz.data.readers import no_data, sparse
from nmfviz.data.readers.arrays import (
    anndata,
    cell_ranger,
    hdf5,
    matlab,
    matrix_market,
    neighbours,
    netcdf,
    numpy_files,
)
from nmfviz.data.readers.arrays.variables import Variable
from nmfviz.data.readers.axes import Axis, role_of
from nmfviz.data.readers.input_file import File
from nmfviz.data.readers.layout import arranged
from nmfviz.data.readers.tables.spectra import aligned

__all__ = ["aligned", "read_one"]

_LISTERS = {
    "npy": numpy_files.npy_variables,
    "npz": numpy_files.npz_variables,
    "mat": matlab.variables,
    "mat4": matlab.variables,
    "hdf5": hdf5.variables,
    "netcdf": netcdf.variables,
    "mtx": matrix_market.variables,
}


def read_one(file: File, ctx: LoadContext) -> Dataset:
    # These would be read up to the cut without complaint.
    if file.format in ("mat", "mat4", "netcdf") and file.is_cut_short():
        raise CutShort
    with ExitStack() as cleanup:
        stream = cleanup.enter_context(file.open_seekable())
        variables = _LISTERS[file.format](file, stream, cleanup)
        usable = _usable(variables)
        chosen = _choose(usable, ctx)
        array = _values(chosen, file, ctx)
        if chosen.main and not (ctx.options.variable or ctx.options.negatives):
            chosen, array = _unscaled(chosen, array, usable, file, ctx)
        others = neighbours.neighbours(chosen, variables)
        if not sparse.is_sparse(array):
            array = no_data.unpacked(array, neighbours.declared(chosen, others), ctx)
        axes = [*chosen.axes(), *matrix_market.listed_axes(file, chosen.shape, ctx)]
        guessed: dict[str, Any] = {"variable": chosen.name}
        groups = None
        if chosen.columns:
            labels, guessed["label_column"], groups = anndata.labels(chosen, ctx)
            axes += labels
        for types in (v for v in variables if v.name.endswith("features/feature_type")):
            cell_ranger.note_types(types.read(), ctx)
        array, axes = _squeezed(array, axes)
        hints = neighbours.hints(chosen, array, axes, others)
    data = arranged(array, hints, ctx)
    if file.format == "mtx" and file.is_cut_short():
        ctx.notes.append(f"The last line of {file.name} has no end, so it may be cut short.")
    choices = [variable.name for variable in usable] if len(usable) > 1 else None
    return with_read_info(data, guessed=guessed, variables=choices, label_columns=groups)


def _usable(variables: Sequence[Variable]) -> list[Variable]:
    """The largest first. Vectors count only where there is no matrix."""
    numeric = [variable for variable in variables if variable.value_bytes and variable.size > 1]
    if not numeric:
        raise InputError("It holds no array of numbers. Save a numeric matrix in it.")
    is_axis = {v.name: role_of(v.own_name) == "spectral" or v.own_name == "x" for v in numeric}
    numeric.sort(key=lambda v: (not v.main, -v.size, is_axis[v.name] and v.size in v.shape))
    return [v for v in numeric if v.size > max(v.shape)] or numeric


def _choose(usable: list[Variable], ctx: LoadContext) -> Variable:
    by_name = {variable.name: variable for variable in usable}
    if (name := ctx.options.variable) is not None:
        if name.strip("/") not in by_name:
            raise unknown("variable", name, by_name)
        return by_name[name.strip("/")]
    if len(usable) > 1:
        first = usable[0]
        ctx.notes.append(
            f"Took the {'main' if first.main else 'largest'} variable, {first.name} "
            f"({times(first.shape)}); the file also has {first_few(list(by_name)[1:])}."
        )
    return usable[0]


def _values(variable: Variable, file: File, ctx: LoadContext) -> Any:
    """An array, or a SciPy matrix. Its size is checked first."""
    if variable.sparse:
        sparse.check_stored(variable.shape, variable.nonzeros, ctx)
    else:
        is_stack = sum(length > 1 for length in variable.shape) > 2
        limits.check_stored(
            file.name, variable.size, variable.value_bytes, ctx.options.reduces, is_stack
        )
    values = variable.read()
    if hasattr(values, "check_format"):
        values.check_format()  # an index out of range would be written to unchecked
    return values


def _unscaled(
    chosen: Variable, array: Any, usable: list[Variable], file: File, ctx: LoadContext
) -> tuple[Variable, Any]:
    """AnnData's X is often centred, with the counts kept beside it."""

    def is_signed(values: Any) -> bool:
        return bool(((values.data if sparse.is_sparse(values) else values) < 0).any())

    others = [v for v in usable if v.name.startswith(("layers/", "raw/", "raw."))]
    if others and is_signed(array):
        for other in sorted(others, key=lambda v: "count" not in v.name):
            if not is_signed(values := _values(other, file, ctx)):
                ctx.notes[-1] = f"Took {other.name}, since {chosen.name} has negative values."
                return other, values
    return chosen, array


def _squeezed(array: Any, axes: list[Axis]) -> tuple[Any, list[Axis]]:
    """Without the axes of length 1 that are more than a matrix needs."""
    axes = [
        axis._replace(values=None)
        if axis.values is not None and axis.values.shape != (array.shape[axis.places[0]],)
        else axis
        for axis in axes
    ]
    if array.ndim == 2:
        return array, axes
    kept = [place for place, length in enumerate(array.shape) if length > 1]
    new = {place: number + (len(kept) == 1) for number, place in enumerate(kept)}
    axes = [axis._replace(places=(new[axis.places[0]],)) for axis in axes if axis.places[0] in new]
    return np.atleast_2d(np.squeeze(array)), axes
