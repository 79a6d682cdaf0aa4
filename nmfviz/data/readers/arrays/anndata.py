"""AnnData's .h5ad files: cells in rows, with a table about them and another about the genes."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from nmfviz._errors import unknown
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import UNLABELLED, first_few
from nmfviz.data.readers.arrays.variables import Variable
from nmfviz.data.readers.axes import Axis, word

_Attributes = Mapping[str, Mapping[str, Any]]  # of each group and dataset
_TELLING = re.compile(r"type|label|class|cluster|leiden|louvain|annot", re.IGNORECASE)
_SYMBOLS = re.compile(r"(feature|gene)_?(name|symbol)s?|(hgnc_|mgi_)?symbols?", re.IGNORECASE)
_CODE = re.compile(r"(ENS[A-Z]+|FBgn|WBGene)?\d+(\.\d+)?")


def described(variables: Sequence[Variable], attributes: _Attributes) -> list[Variable]:
    """Its matrices alone, X first."""
    by_name = {variable.name: variable for variable in variables}

    def axes(name: str) -> list[Axis]:
        cells = Axis("obs", "items", (0,), _index("obs", by_name, attributes))
        table = {"raw/X": "raw/var", "raw.X": "raw.var"}.get(name, "var")
        return [cells] if name.startswith("obsm") else [cells, _genes(table, by_name, attributes)]

    columns = _columns("obs", by_name, attributes)
    found = [
        variable._replace(
            axes=partial(axes, name), main=name == "X", attributes={}, columns=columns
        )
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
    return np.array([*map(word, categories.read()), UNLABELLED], object)[codes.read()]  # -1 is none


def _columns(
    table: str, by_name: Mapping[str, Variable], about: _Attributes
) -> dict[str, Callable[[], np.ndarray]]:
    """A reader for each column of a table, but for its index."""

    def read(column: str) -> np.ndarray:
        if (values := _categorical(column, by_name)) is not None:
            return values
        values = (by_name.get(column) or by_name[f"{column}/values"]).read()
        if mask := by_name.get(f"{column}/mask"):
            return np.where(mask.read(), UNLABELLED, values.astype(object))
        return values

    index = word(about.get(table, {}).get("_index", "_index"))
    pattern = re.compile(rf"{re.escape(table)}/([^/]+)(/codes|/values)?")
    names = [found[1] for found in map(pattern.fullmatch, by_name) if found]
    return {name: partial(read, f"{table}/{name}") for name in names if name != index}


def _genes(table: str, by_name: Mapping[str, Variable], about: _Attributes) -> Axis:
    """People know a gene by its symbol, not by its ID."""
    index, columns = _index(table, by_name, about), _columns(table, by_name, about)
    if index is None or all(_CODE.fullmatch(word(name)) for name in index[:20]):
        for name in filter(_SYMBOLS.fullmatch, columns):
            return Axis(f"{table}/{name}", "features", (1,), columns[name]())
    return Axis("var", "features", (1,), index)


def labels(matrix: Variable, ctx: LoadContext) -> tuple[list[Axis], str | int, list[str]]:
    """The labels, their column or False, and the columns that hold groups.

    Unless one is asked for: the first of words, or another that sounds like the cells' types.
    """
    groups, columns = {}, list(matrix.columns)
    for name in sorted(columns, key=lambda name: ("type" not in name, not _TELLING.search(name))):
        values = matrix.columns[name]()
        is_words = values.dtype.kind in "OSU"
        most = len(values) - 1 if is_words else min(50, len(values) // 10)
        is_measure = values.dtype.kind == "f" or name.startswith("n_")
        if values.ndim == 1 and not is_measure and 1 < len(set(values)) <= most:
            groups[name] = is_words or bool(_TELLING.search(name))
    if (column := ctx.options.label_column) is None:
        column = next(filter(groups.get, groups), False)
        if others := [repr(name) for name in groups if name != column]:
            ctx.notes.append(f"For other labels, label_column can be {first_few(others)}.")
    if column is False:
        return [], False, list(groups)
    if (name := str(column).removeprefix("obs/")) not in columns:
        raise unknown("column of obs", name, columns)
    return [Axis(f"obs/{name}", "labels", (0,), matrix.columns[name]())], name, list(groups)
