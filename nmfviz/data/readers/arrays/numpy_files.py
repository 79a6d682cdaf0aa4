""".npy and .npz files. Pickles in them are never opened."""

import math
import zipfile
from contextlib import ExitStack
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from nmfviz._errors import InputError
from nmfviz.data import limits
from nmfviz.data.readers.arrays.variables import Variable, with_sparse_matrices
from nmfviz.data.readers.input_file import File

_PICKLED = "It holds pickled objects, which could run code. Save a numeric array instead."


def npy_variables(file: File, stream: IO[bytes], cleanup: ExitStack) -> list[Variable]:
    if variable := listed("array", stream):
        return [variable]
    raise InputError(_PICKLED)


def npz_variables(file: File, stream: IO[bytes], cleanup: ExitStack) -> list[Variable]:
    archive = cleanup.enter_context(zipfile.ZipFile(stream))
    found = [
        listed(name.removesuffix(".npy"), cleanup.enter_context(archive.open(name)))
        for name in archive.namelist()
    ]
    variables = {variable.name: variable for variable in found if variable}
    if None in found and not any(variable.size > 1 for variable in variables.values()):
        raise InputError(_PICKLED)
    if not ({"format", "shape", "data"} <= set(variables) and variables["shape"].size == 2):
        return with_sparse_matrices(list(variables.values()))

    def read() -> Any:
        from scipy.sparse import load_npz  # it allows no pickles

        stream.seek(0)
        return load_npz(stream)

    shape = tuple(variables["shape"].read().tolist())
    own = ("format", "shape", "data", "indices", "indptr", "row", "col", "coords", "offsets")
    others = [variable for name, variable in variables.items() if name not in own]
    nonzeros = variables["data"].size
    return [Variable("sparse matrix", shape, 8, read, sparse=True, nonzeros=nonzeros), *others]


def listed(name: str, stream: IO[bytes]) -> Variable | None:
    """None for a pickle."""
    first_version = npy.read_magic(stream) == (1, 0)
    header = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
    shape, _, dtype = header(stream)

    def read() -> np.ndarray:
        stream.seek(0)
        return npy.read_array(stream, allow_pickle=False)

    if dtype.hasobject:
        return None
    numeric = dtype.kind in "biufc"
    limits.check_unpacked(name, dtype.itemsize * (1 if numeric else math.prod(shape)))
    return Variable(name, shape, dtype.itemsize * numeric, read)
