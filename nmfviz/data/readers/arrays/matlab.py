"""MATLAB files before version 7.3, which are HDF5."""

import struct
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from typing import IO, Any

import numpy as np

from nmfviz.data import limits
from nmfviz.data.readers.arrays.variables import Variable
from nmfviz.data.readers.axes import Axis
from nmfviz.data.readers.input_file import File

CLASS_BYTES = {"double": 8, "single": 4, "logical": 1, "sparse": 8} | {
    f"{sign}int{bits}": bits // 8 for sign in ("", "u") for bits in (8, 16, 32, 64)
}


def variables(file: File, stream: IO[bytes], cleanup: ExitStack) -> list[Variable]:
    from scipy.io import loadmat, whosmat

    def read(name: str) -> Any:
        stream.seek(0)
        return loadmat(stream, variable_names=[name])[name]

    if file.format == "mat":
        limits.check_unpacked(file.name, _unpacked_size(stream, file.size))
    found: list[Variable] = []
    try:
        stream.seek(0)
        listing = whosmat(stream)
    except TypeError:  # it cannot list a file with a table, a string or another object in it
        stream.seek(0)
        listing = []
        for name, value in loadmat(stream).items():
            found += _nested(name, value) if not name.startswith(("__", "None")) else ()
    for name, shape, kind in listing:
        if name.startswith("__"):  # the workspace of a function handle
            continue
        if kind in CLASS_BYTES or kind == "char":
            size, value = CLASS_BYTES.get(kind, 0), partial(read, name)
            found.append(Variable(name, shape, size, value, sparse=kind == "sparse"))
        elif kind in ("struct", "cell"):
            found += _nested(name, read(name))
    return [variable._replace(matlab=True) for variable in found]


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
    if not hasattr(value, "dtype"):  # a struct without fields holds None
        return
    if value.dtype.names:
        for field in value.dtype.names:
            inner = np.asarray(value)[field]
            yield from _nested(f"{name}/{field}", inner.item() if value.size == 1 else inner)
    elif value.dtype.kind in "biufcU":
        size = value.dtype.itemsize * (value.dtype.kind != "U")
        yield Variable(name, value.shape, size, lambda: value, sparse=hasattr(value, "toarray"))
    elif value.dtype.hasobject and value.size:
        yield from _cells(name, value.ravel(order="F"))


def _cells(name: str, cells: np.ndarray) -> Iterator[Variable]:
    kinds = {cell.dtype.kind if isinstance(cell, np.ndarray) else "O" for cell in cells}
    if kinds == {"U"}:
        yield Variable(name, cells.shape, 0, lambda: np.array(["".join(c) for c in cells]))
    elif kinds <= set("biuf") and len({cell.shape for cell in cells}) == 1:
        shape, axis = (*cells[0].shape, len(cells)), Axis("its cells", "items", (cells[0].ndim,))
        yield Variable(name, shape, 8, lambda: np.stack(list(cells), -1), lambda: [axis])
    elif len(cells) <= 100:
        for place, cell in enumerate(cells):
            yield from _nested(f"{name}/{place + 1}", cell)
