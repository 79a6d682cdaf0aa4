"""HDF5, and the formats that are built on it: MATLAB 7.3, NetCDF 4, NeXus, HyperSpy and AnnData."""

import math
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, suppress
from functools import cache, partial
from importlib import import_module
from typing import IO, Any

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data.readers.arrays import anndata
from nmfviz.data.readers.arrays.matlab import CLASS_BYTES
from nmfviz.data.readers.arrays.variables import Variable, inherited, with_sparse_matrices
from nmfviz.data.readers.axes import Axis, Role, named_axis, role_of, word
from nmfviz.data.readers.input_file import File

_PLUGINS = {307: "bzip2", 32001: "Blosc", 32004: "LZ4", 32008: "Bitshuffle", 32013: "ZFP"}
_PLUGINS |= {32015: "Zstandard", 32026: "Blosc2"}


class _Attributes(Mapping[str, Any]):
    """One of a type that h5py cannot read is None."""

    def __init__(self, node: Any) -> None:
        self._node = node

    def __getitem__(self, key: str) -> Any:
        with suppress(OSError, TypeError):
            return self._node.attrs[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._node.attrs)

    def __len__(self) -> int:
        return len(self._node.attrs)


def variables(file: File, stream: IO[bytes], cleanup: ExitStack) -> list[Variable]:
    import h5py

    is_matlab = stream.read(6) == b"MATLAB"
    root = cleanup.enter_context(h5py.File(stream, "r"))
    nodes: dict[str, Any] = {"": root}

    def visit(name: str, node: Any) -> None:
        # External and virtual datasets, like external links, would read other files.
        foreign = isinstance(node, h5py.Dataset) and (node.external or node.is_virtual)
        if not (foreign or name.startswith("#")):
            nodes[name] = node

    root.visititems(visit)  # follows no links
    above = cache(lambda group: inherited(_Attributes(nodes[group])))
    found = [
        variable
        for name, node in nodes.items()
        if isinstance(node, h5py.Dataset) and node.shape is not None
        if (variable := _matlab(name, node) if is_matlab else _plain(name, node, nodes, above))
    ]
    found = with_sparse_matrices(found)
    if {"obs", "var"} <= set(nodes):
        return anndata.described(found, {name: _Attributes(node) for name, node in nodes.items()})
    return found


def _values(node: Any) -> np.ndarray:
    try:
        return np.asarray(node[()])
    except OSError:
        _check_filters(node)
        return np.asarray(node[()])


def _check_filters(node: Any) -> None:
    from h5py import h5z

    pipeline = node.id.get_create_plist()
    for code in (pipeline.get_filter(place)[0] for place in range(pipeline.get_nfilters())):
        if code in _PLUGINS:
            with suppress(ImportError):
                import_module("hdf5plugin")  # which registers its filters
        if not h5z.filter_avail(code):
            other = "Install the package hdf5plugin, or save" if code in _PLUGINS else "Save"
            raise InputError(
                f"It is compressed with the HDF5 filter {_PLUGINS.get(code, code)}, which is not "
                f"installed. {other} it with gzip or without compression."
            )


def _matlab(name: str, node: Any) -> Variable | None:
    kind = word(node.attrs.get("MATLAB_class", "double"))
    if kind not in CLASS_BYTES or "MATLAB_empty" in node.attrs:
        return None
    value = (lambda: _values(node).T) if not node.dtype.names else (lambda: np.ones(1, complex))
    about = _Attributes(node.parent)
    return Variable(name, node.shape[::-1], node.dtype.itemsize, value, tuple, about, matlab=True)


def _is_bare(node: Any) -> bool:
    """NetCDF stores a dimension that has no values as a dataset too."""
    return word(_Attributes(node).get("NAME")).startswith("This is a netCDF dimension but not")


def _plain(
    name: str, node: Any, nodes: Mapping[str, Any], above: Callable[[str], dict[str, Any]]
) -> Variable | None:
    own = _Attributes(node)
    if _is_bare(node):
        return None
    if node.dtype.kind not in "biufc":
        readable = node.dtype.kind in "SOV" and node.nbytes < 10**9
        return Variable(name, node.shape, 0, partial(_values, node)) if readable else None
    group = name.rpartition("/")[0]
    fill = node.fillvalue if node.dtype.kind in "iuf" and node.dtype.itemsize > 1 else 0
    # What was never written has the fill value. One that could be a measurement may be meant so.
    unwritten = {"fill_value": fill} if fill < 0 or fill >= 65535 else {}
    about = ChainMap(own, unwritten, above(group), above(""))  # type: ignore[arg-type]
    variable = Variable(name, node.shape, node.dtype.itemsize, partial(_values, node), tuple, about)
    signal = [nodes.get(f"{group}/axis-{place}") for place in range(node.ndim)]
    if variable.own_name == "data" and signal and all(axis is not None for axis in signal):
        return _hyperspy(variable, signal)
    is_signal = word(above(group).get("signal")) == variable.own_name
    return variable._replace(axes=partial(_axes, node, group, nodes), main=is_signal)


def _axes(node: Any, group: str, nodes: Mapping[str, Any]) -> list[Axis]:
    """From its dimension scales, as in NetCDF, from NeXus's `axes`, or from its labels."""
    listed = [word(name) for name in np.ravel(_Attributes(nodes[group]).get("axes", ()))]
    axes = []
    for place, dimension in enumerate(node.dims):
        paths = [scale.name.strip("/") for scale in dimension.values() if scale.name]
        if len(listed) == node.ndim and listed[place] != ".":
            paths.append(f"{group}/{listed[place]}".strip("/"))
        name = dimension.label or (paths[0].rpartition("/")[2] if paths else "")
        scale = nodes.get(paths[0]) if paths else None
        if getattr(scale, "shape", ()) == (node.shape[place],) and not _is_bare(scale):
            unit = word(_Attributes(scale).get("units", ""))
            axes.append(named_axis(name, place, _values(scale), unit))
        elif name:
            axes.append(named_axis(name, place))
    return axes


def _hyperspy(variable: Variable, groups: list[Any]) -> Variable:
    """At each place along its navigation axes lies a signal: a spectrum or a picture."""
    about = [_Attributes(group) for group in groups]
    signal = [place for place, said in enumerate(about) if not said.get("navigate")]
    count = len(about) - len(signal)
    if len(signal) == 2 and count > 1 and signal[0] == count:  # a picture at each place of a scan
        shape = (math.prod(variable.shape[:count]), *variable.shape[count:])
        scan = [Axis("the scan", "items", (0,))]
        read = variable.read
        return variable._replace(
            shape=shape, read=lambda: read().reshape(shape), axes=lambda: scan, main=True
        )

    def axis(place: int) -> Axis:
        said, length = about[place], variable.shape[place]
        name, unit = (word(said.get(key, "")) for key in ("name", "units"))
        name, unit = ("" if text in ("_None_", "<undefined>") else text for text in (name, unit))
        values = said.get("axis")
        if "scale" in said and "offset" in said:
            values = said["offset"] + said["scale"] * np.arange(length)
        elif "axis" in groups[place]:
            values = _values(groups[place]["axis"])
        role: Role
        if place in signal:
            role = "spectral" if len(signal) == 1 else "space"
        elif len(signal) == 1:
            role = "space" if count > 1 else "items"
        else:  # the pictures of an energy series are bands
            role = "spectral" if role_of(name, unit) == "spectral" else "items"
        fits = values is not None and np.shape(values) == (length,)
        return Axis(name or f"axis {place + 1}", role, (place,), values if fits else None, unit)

    return variable._replace(axes=lambda: list(map(axis, range(len(about)))), main=True)
