"""The numeric variables of .npy, .npz, .mat and HDF5 files, listed without reading them."""

import math
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.lib import format as npy

from nmfviz._errors import InputError
from nmfviz.data import limits
from nmfviz.data.readers.input_file import File

_PICKLED = "It holds pickled objects, which could run code. Save a numeric array instead."
_MATLAB_BYTES = {"double": 8, "single": 4, "logical": 1, "sparse": 8} | {
    f"{sign}int{bits}": bits // 8 for sign in ("", "u") for bits in (8, 16, 32, 64)
}


class Variable(NamedTuple):
    name: str
    shape: tuple[int, ...]
    value_bytes: int  # 0 for text, which can only be labels
    read: Callable[[], Any]  # gives an array or a sparse matrix
    items: int | None = None  # where the file tells them apart itself
    matlab: bool = False

    @property
    def size(self) -> int:
        return math.prod(self.shape)


def contents(file: File, cleanup: ExitStack) -> list[Variable]:
    """The variables can be read until `cleanup` closes."""
    stream = cleanup.enter_context(file.open_seekable())
    readers = {"npy": _npy, "npz": _npz, "mat": _mat, "hdf5": _hdf5}
    return readers[file.format](file, stream, cleanup)


def _numpy_variable(name: str, stream: IO[bytes]) -> Variable | None:
    """None for a pickle."""
    first_version = npy.read_magic(stream) == (1, 0)
    header = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
    shape, _, dtype = header(stream)

    def read() -> np.ndarray:
        stream.seek(0)
        return npy.read_array(stream, allow_pickle=False)

    if dtype.hasobject:
        return None
    limits.check_unpacked(
        name, dtype.itemsize * (math.prod(shape) if dtype.kind not in "biufc" else 1)
    )
    return Variable(name, shape, dtype.itemsize * (dtype.kind in "biufc"), read)


def _npy(file: File, stream: IO[bytes], cleanup: ExitStack) -> list[Variable]:
    if variable := _numpy_variable("array", stream):
        return [variable]
    raise InputError(_PICKLED)


def _npz(file: File, stream: IO[bytes], cleanup: ExitStack) -> list[Variable]:
    archive = cleanup.enter_context(zipfile.ZipFile(stream))
    listed = [
        _numpy_variable(name.removesuffix(".npy"), cleanup.enter_context(archive.open(name)))
        for name in archive.namelist()
    ]
    variables = {variable.name: variable for variable in listed if variable}
    if None in listed and not any(variable.size > 1 for variable in variables.values()):
        raise InputError(_PICKLED)
    if {"format", "shape", "data"} <= set(variables):
        from scipy.sparse import load_npz  # it allows no pickles

        shape = tuple(variables["shape"].read().tolist())
        return [Variable("sparse matrix", shape, 8, partial(_again, load_npz, stream))]
    return list(variables.values())


def _again(read: Callable[..., Any], stream: IO[bytes], **keywords: Any) -> Any:
    stream.seek(0)
    return read(stream, **keywords)


def _mat(file: File, stream: IO[bytes], cleanup: ExitStack) -> list[Variable]:
    from scipy.io import loadmat, whosmat

    def read(name: str) -> Any:
        return _again(loadmat, stream, variable_names=[name])[name]

    variables: list[Variable] = []
    limits.check_unpacked(file.name, _unpacked_size(stream, file.size))
    for name, shape, kind in _again(whosmat, stream):
        if kind in _MATLAB_BYTES:
            variables.append(Variable(name, shape, _MATLAB_BYTES[kind], partial(read, name)))
        elif kind in ("struct", "cell"):
            variables += _nested(name, read(name))
    return [variable._replace(matlab=True) for variable in variables]


def _unpacked_size(stream: IO[bytes], end: int) -> int:
    """A compressed element of a version 5 file begins with its own size."""
    stream.seek(126)
    tag = struct.Struct("<II" if stream.read(2) == b"IM" else ">II")
    total = 0
    while (start := stream.tell()) + tag.size <= end:
        kind, size = tag.unpack(stream.read(tag.size))
        inner = zlib.decompressobj().decompress(stream.read(1024), 8) if kind == 15 else None
        total += tag.unpack(inner)[1] if inner else size
        stream.seek(start + tag.size + size)
    return total


def _nested(name: str, value: Any) -> Iterator[Variable]:
    """A struct's fields; a cell of like pictures as a stack, and one of words as labels."""
    if value.dtype.names:
        for field in value.dtype.names if value.size == 1 else ():
            yield from _nested(f"{name}/{field}", value[field].item())
    elif value.dtype.kind in "biufc":
        yield Variable(name, value.shape, value.dtype.itemsize, lambda: value)
    elif value.dtype.hasobject and value.size:
        cells = value.ravel(order="F")
        if all(cell.dtype.kind == "U" for cell in cells):
            yield Variable(name, cells.shape, 0, lambda: np.array(["".join(c) for c in cells]))
        elif len({cell.shape for cell in cells}) == 1 and all(
            c.dtype.kind in "biuf" for c in cells
        ):
            yield Variable(
                name, (*cells[0].shape, len(cells)), 8, lambda: np.stack(cells, -1), len(cells)
            )


def _hdf5(file: File, stream: IO[bytes], cleanup: ExitStack) -> list[Variable]:
    import h5py

    matlab = stream.read(6) == b"MATLAB"
    root = cleanup.enter_context(h5py.File(stream, "r"))
    variables: list[Variable] = []

    def own(node: Any) -> bool:
        # External and virtual datasets, like external links, would read other files.
        return isinstance(node, h5py.Dataset) and not (node.external or node.is_virtual)

    def visit(name: str, node: Any) -> None:
        if name.startswith("#"):
            return
        if own(node):
            variables.extend(_dense(name, node, matlab))
        elif isinstance(node, h5py.Group) and all(
            isinstance(node.get(key, getlink=True), h5py.HardLink) and own(node[key])
            for key in node
        ):
            variables.extend(_sparse(name, node))

    root.visititems(visit)  # follows no links
    inner = tuple(f"{variable.name}/" for variable in variables)  # a sparse matrix's own arrays
    return [v._replace(matlab=matlab) for v in variables if not v.name.startswith(inner)]


def _dense(name: str, node: Any, matlab: bool) -> Iterator[Variable]:
    if node.shape is None:
        return
    if matlab:
        kind = node.attrs.get("MATLAB_class", b"double")
        kind = kind.decode() if isinstance(kind, bytes) else kind
        if kind in _MATLAB_BYTES and "MATLAB_empty" not in node.attrs:
            value = (lambda: node[()].T) if not node.dtype.names else (lambda: np.ones(1, complex))
            yield Variable(name, node.shape[::-1], node.dtype.itemsize, value)
    elif node.dtype.kind in "biufc":
        yield Variable(name, node.shape, node.dtype.itemsize, lambda: np.asarray(node[()]))
    elif node.dtype.kind in "SO" and node.nbytes < 10**8:
        yield Variable(name, node.shape, 0, lambda: node[()])


def _sparse(name: str, group: Any) -> Iterator[Variable]:
    """As MATLAB stores them, and as AnnData does."""
    from scipy import sparse

    if "MATLAB_sparse" in group.attrs and "data" in group:
        keys, make = ("data", "ir", "jc"), sparse.csc_array
        shape = int(group.attrs["MATLAB_sparse"]), len(group["jc"]) - 1
    elif (form := str(group.attrs.get("encoding-type"))) in ("csr_matrix", "csc_matrix"):
        keys, make = ("data", "indices", "indptr"), getattr(sparse, f"{form[:3]}_array")
        shape = tuple(group.attrs["shape"].tolist())
    else:
        return

    def read() -> Any:
        limits.check_unpacked(name, sum(group[key].nbytes for key in keys))
        return make(tuple(group[key][()] for key in keys), shape=shape)

    yield Variable(name, shape, 8, read)
