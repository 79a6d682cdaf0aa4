"""AnnData's .h5ad files: cells in rows, with a table about them and another about the genes."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from nmfviz.data.readers.arrays.variables import Variable
from nmfviz.data.readers.axes import Axis, word

_Attributes = Mapping[str, Mapping[str, Any]]  # of each group and dataset
_TELLING = re.compile(r"type|label|class|cluster|leiden|louvain|annot", re.IGNORECASE)


def described(variables: Sequence[Variable], attributes: _Attributes) -> list[Variable]:
    """Its matrices alone, X first."""
    by_name = {variable.name: variable for variable in variables}

    def axes(name: str) -> list[Axis]:
        cells = Axis("obs", "items", (0,), _index("obs", by_name, attributes))
        table = {"raw/X": "raw/var", "raw.X": "raw.var"}.get(name, "var")
        genes = Axis("var", "features", (1,), _index(table, by_name, attributes))
        return [cells, *_labels(by_name), *([] if name.startswith("obsm") else [genes])]

    found = [
        variable._replace(axes=partial(axes, name), main=name == "X", attributes={})
        for name, variable in by_name.items()
        if re.fullmatch(r"(raw[/.])?X|(layers|obsm)/[^/]+", name) and len(variable.shape) == 2
    ]
    return found or list(variables)


def _index(table: str, by_name: Mapping[str, Variable], about: _Attributes) -> np.ndarray | None:
    if table in by_name:  # before version 0.7, a table was one array of records
        records = by_name[table].read()
        return records[records.dtype.names[0]] if records.dtype.names else None
    column = f"{table}/{word(about.get(table, {}).get('_index', '_index'))}"
    names = by_name.get(column) or by_name.get(f"{column}/values")
    return names.read() if names else _categorical(column, by_name)


def _categorical(column: str, by_name: Mapping[str, Variable]) -> np.ndarray | None:
    table, _, name = column.rpartition("/")
    codes = by_name.get(f"{column}/codes") or by_name.get(column)
    places = (f"{column}/categories", f"{column}/categories/values", f"{table}/__categories/{name}")
    categories = next((by_name[place] for place in places if place in by_name), None)
    if not (codes and categories):
        return None
    return np.array([*map(word, categories.read()), "unknown"])[codes.read()]  # -1 is none


def _labels(by_name: Mapping[str, Variable]) -> list[Axis]:
    """The first column of categories, unless another sounds like the cells' types."""
    columns = dict.fromkeys(name.split("/")[1] for name in by_name if name.startswith("obs/"))
    for column in sorted(columns, key=lambda name: ("type" not in name, not _TELLING.search(name))):
        labels = _categorical(f"obs/{column}", by_name)
        if labels is not None and 1 < len(set(labels)) < len(labels):
            return [Axis(f"obs/{column}", "labels", (0,), labels)]
    return []
