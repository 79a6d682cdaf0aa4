"""A file's variables, which are listed without being read."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from nmfviz.data import limits
from nmfviz.data.readers.axes import Axis, word


class Variable(NamedTuple):
    name: str
    shape: tuple[int, ...]
    value_bytes: int  # 0 for text, which can only be names or labels
    read: Callable[[], Any]  # gives an array or a SciPy matrix
    axes: Callable[[], Sequence[Axis]] = tuple  # those that the file ties to it
    attributes: Mapping[str, Any] = {}  # its own, and those of its group
    matlab: bool = False
    sparse: bool = False
    main: bool = False  # the format says that this is the data, whatever is larger
    nonzeros: int = 0  # of a sparse one, where its header says
    columns: Mapping[str, Callable[[], Any]] = {}  # of a table about its rows, for their labels

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def own_name(self) -> str:
        return self.name.rpartition("/")[2]


def inherited(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a group or a file that hold for its variables. How one is packed is its own."""
    own = ("scale_factor", "add_offset", "valid_", "units", "_Unsigned")
    return {key: attributes[key] for key in attributes if not key.startswith(own)}


def with_sparse_matrices(variables: Sequence[Variable]) -> list[Variable]:
    """The arrays that together store a sparse matrix, replaced by that matrix."""
    groups: dict[str, dict[str, Variable]] = defaultdict(dict)
    for variable in variables:
        groups[variable.name.rpartition("/")[0]][variable.own_name] = variable
    found = []
    for name, group in groups.items():
        for keys in (("indices", "indptr"), ("ir", "jc"), ("row", "col"), ("rows", "cols")):
            if {"data", *keys} <= set(group) and (matrix := _sparse(name, group, keys)):
                found.append(matrix)
                for key in ("data", "shape", "format", *keys):
                    group.pop(key, None)
        found += group.values()
    return found


def _sparse(name: str, group: dict[str, Variable], keys: tuple[str, str]) -> Variable | None:
    """As SciPy, MATLAB, AnnData and 10x Genomics store them."""
    data, first, second = parts = [group[key] for key in ("data", *keys)]
    said = dict(data.attributes) | {k: group[k].read() for k in ("shape", "format") if k in group}
    if "MATLAB_sparse" in said:
        said |= {"shape": (said["MATLAB_sparse"], second.size - 1), "format": "csc"}
    lengths = said.get("shape", said.get("h5sparse_shape"))
    if lengths is None or data.size != first.size or not data.value_bytes:
        return None
    shape = tuple(int(length) for length in getattr(lengths, "flat", lengths))
    if len(shape) != 2:
        return None
    form = word(said.get("format", said.get("h5sparse_format", said.get("encoding-type"))))[:3]
    is_10x = "barcodes" in group and second.size == shape[1] + 1 == group["barcodes"].size + 1
    if keys[0].startswith("row"):
        form = "coo"
    elif form not in ("csr", "csc"):
        form = "csr" if second.size == shape[0] + 1 and not is_10x else "csc"

    def read() -> Any:
        from scipy import sparse

        limits.check_unpacked(name, sum(part.size * part.value_bytes for part in parts))
        values, *indices = (part.read().ravel() for part in parts)
        values = values.astype("f4") if values.dtype == "f2" else values
        stored = (values, tuple(indices)) if form == "coo" else (values, *indices)
        return getattr(sparse, f"{form}_array")(stored, shape=shape)

    layout = "10x Genomics' layout"
    axes = [Axis(layout, "features", (0,)), Axis(layout, "items", (1,))] if is_10x else []
    name = name or "sparse matrix"
    return Variable(
        name, shape, 8, read, axes.copy, matlab=data.matlab, sparse=True, nonzeros=data.size
    )
