"""NetCDF's classic format. Version 4 is HDF5."""

from contextlib import ExitStack
from functools import partial
from typing import IO, Any

import numpy as np

from nmfviz.data import limits
from nmfviz.data.readers.arrays.variables import Variable, inherited
from nmfviz.data.readers.axes import Axis, named_axis, word
from nmfviz.data.readers.input_file import File

_UNWRITTEN = {"h": -32767, "i": -2147483647, "f": 9.96921e36, "d": 9.96921e36}


def variables(file: File, stream: IO[bytes], cleanup: ExitStack) -> list[Variable]:
    from scipy.io import netcdf_file

    limits.check_unpacked(file.name, file.size)
    content = cleanup.enter_context(netcdf_file(stream, mmap=False))
    stored = dict(content.variables)

    def values(name: str) -> np.ndarray:
        array = stored[name].data
        if array.dtype.kind == "S" and array.ndim > 1:  # words, with a letter in each place
            return np.ascontiguousarray(array).view(f"S{array.shape[-1]}")[..., 0]
        return array.astype(array.dtype.newbyteorder("="))

    def axes(variable: Any) -> list[Axis]:
        return [
            named_axis(name, place, values(name), word(getattr(stored[name], "units", "")))
            if name in stored
            else named_axis(name, place)
            for place, name in enumerate(variable.dimensions)
        ]

    found = []
    for name, variable in stored.items():
        is_text = variable.data.dtype.kind == "S"
        about = {"_FillValue": _UNWRITTEN.get(variable.typecode())}
        about |= inherited(content._attributes) | variable._attributes
        shape, size = (variable.shape[:-1], 0) if is_text else (variable.shape, variable.itemsize())
        found.append(
            Variable(name, shape, size, partial(values, name), partial(axes, variable), about)
        )
    return found
