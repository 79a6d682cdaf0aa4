"""From a parsed table to a Dataset: its totals, which way it lies, and what its items are."""

import math
import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import UNLABELLED, Dataset, counted, from_stack, numbered, with_read_info
from nmfviz.data.options import Options
from nmfviz.data.readers.layout import Hints, rearranged
from nmfviz.data.readers.shape_detection import find_grid, roughness, sample
from nmfviz.data.readers.tables import doubts, sequences, spectra, totals
from nmfviz.data.readers.tables import headings as says
from nmfviz.data.readers.tables.columns import Columns, Sample, no_such_column, rows_to_drop
from nmfviz.data.readers.tables.numerals import Missing, number
from nmfviz.data.sparse_values import is_sparse

_WHOLE = re.compile(r"^(\d+)[.,]0+(e\+00)?$")  # the label 7.0 is the label 7
_MOST_BARS = 50  # a smooth row of more columns is drawn as a curve


@dataclass
class Table:
    sample: Sample
    columns: Columns
    matrix: np.ndarray  # the columns of values
    texts: dict[int, list[str]]  # the cells of the names, the labels and the axes
    row_names: list[str] | None = None  # where no column holds them
    decimal: str = "."
    guessed: dict[str, Any] = field(default_factory=dict)

    @property
    def names(self) -> list[str] | None:
        index = self.columns.first("names", "axis")
        return self.row_names if index is None else self.texts[index]

    @property
    def feature_names(self) -> list[str] | None:
        headings = self.sample.headings
        return headings and [
            headings[c] or f"column {c + 1}" for c in self.columns.having("values")
        ]

    @property
    def ends_on_axis(self) -> bool:
        return any(np.isfinite(self.numbers(c)[-1]) for c in self.columns.having("axis")[:1])

    def keep(self, rows: slice | list[int]) -> None:
        def kept(cells: list[str]) -> list[str]:
            return cells[rows] if isinstance(rows, slice) else [cells[row] for row in rows]

        self.matrix, self.row_names = self.matrix[rows], self.row_names and kept(self.row_names)
        self.texts = {column: kept(cells) for column, cells in self.texts.items()}

    def numbers(self, column: int) -> np.ndarray:
        return np.array([number(cell, self.decimal) for cell in self.texts[column]], float)


def mark_missing(matrix: np.ndarray, missing: Missing, words: set[str], ctx: LoadContext) -> None:
    """Make NaN of the numbers that stand for it, and say how many values are missing."""
    count = 0
    for block in np.array_split(matrix, matrix.size // 2**20 + 1):
        for value in missing.numbers:
            block[block == value] = np.nan
        count += int(np.count_nonzero(np.isnan(block)))
    spelt = sorted({word.strip() for word in words} - {"", "NA"}) + missing.numbers
    such = f", written as {', '.join(map(repr, spelt[:6]))}{' …' * (len(spelt) > 6)}" * bool(spelt)
    if count:
        ctx.notes.append(f"Found {counted(count, 'missing value')}{such}. The fit leaves them out.")


def drop_totals(table: Table, ctx: LoadContext, guess: bool) -> None:
    wanted = ctx.options.total_row
    if wanted is not False and guess:
        _drop_subtotals(table, ctx)
    names = table.names
    top, foot, had_one = 0, 0, table.guessed.get("total_row", False)
    if wanted is not False and guess and not (table.ends_on_axis and len(table.matrix) > 30):
        top, foot = totals.summary_rows(table.matrix, names)
    if wanted and not (top or foot or had_one):
        foot = 1
    table.guessed["total_row"] = bool(top or foot or had_one)
    if top + foot >= len(table.matrix):
        raise InputError("Its only row is the total. Use total_row=False to keep it.")
    if top or foot:
        which = "first row" if top else "last row" if foot == 1 else f"last {foot} rows"
        called = ", ".join(
            repr(n) for n in (names or [])[: 1 if top else None][-(top or foot) :] if n
        )
        why = "." if wanted else ": a summary of the others. To keep all, use total_row=False."
        ctx.notes.append(f"Passed over the {which}{f' ({called})' * bool(called)}{why}")
        table.keep(slice(top, len(table.matrix) - foot))


def _drop_subtotals(table: Table, ctx: LoadContext) -> None:
    """Rows within the table that are called totals, and are those of the rows before them."""
    cells = table.texts[min(table.texts)] if table.texts else []
    found: list[int] = []
    for row in [n for n, cell in enumerate(cells) if says.TOTAL.search(cell) and n][:1000]:
        above = table.matrix[found[-1] + 1 if found else 0 : row, :16].astype(float)
        if len(above) and totals.summary(table.matrix[row, :16].astype(float), above) == "sum":
            found.append(row)
    if found and found != [len(cells) - 1]:
        ctx.notes.append(
            f"Passed over {counted(len(found), 'subtotal')}, such as {cells[found[0]]!r}. "
            "To keep all rows, use total_row=False."
        )
        table.keep(sorted(set(range(len(cells))) - set(found)))
        table.guessed["total_row"] = True


def as_dataset(table: Table, ctx: LoadContext, guess: bool = True) -> Dataset:
    """Without `guess`, the table lies and is drawn as the options say, or else as it stands."""
    options, columns = ctx.options, table.columns
    turned = options.items_in == "columns" or (
        not options.items_in and (_holds_bands(table, ctx) or (guess and _should_turn(table, ctx)))
    )
    _drop_features(table, turned, ctx)
    if guess and options.total_row is None and not table.ends_on_axis:
        headed = bool(table.sample.headings)
        ctx.notes += filter(None, [totals.doubt(table.matrix, table.names, turned, headed)])
    axes, index, label = (
        columns.having("axis"),
        columns.first("names", "axis"),
        columns.first("label"),
    )
    axis = table.numbers(index) if turned and index is not None else None
    names = table.names
    if turned and len(axes) > 1:
        axis, table.matrix = spectra.of_pairs([table.numbers(c) for c in axes], table.matrix, ctx)
        names = [f"{x:g}" for x in axis]
    elif axis is not None and (whole := sequences.bridged(axis)) is not axis:
        gaps = counted(int(np.count_nonzero(~np.isfinite(axis))), "blank cell")
        ctx.notes.append(f"Filled in {gaps} of the axis from the neighbouring values.")
        axis, names = whole, [f"{x:g}" for x in whole]
    on_axis = axis is not None and len(axis) > 2 and sequences.is_monotonic(axis)
    for column in axes if not turned else [index] if on_axis and index is not None else []:
        columns.roles[column] = "axis" if turned else "names" if column == index else "left out"
    ctx.notes += _notes(table, turned, options)
    ctx.notes += doubts.of_columns(table.sample, columns, ctx)
    if not turned:
        ctx.notes += doubts.of_layout(table.sample, columns, table.texts)
    labels = None
    if label is not None and not turned:
        labels = [_WHOLE.sub(r"\1", cell) or UNLABELLED for cell in table.texts[label]]
    places = numbered(table.matrix.shape[0])
    names = [name or place for name, place in zip(names, places, strict=True)] if names else places
    data = from_stack(table.matrix, names, labels=labels, feature_names=table.feature_names)
    data = _shaped(data, turned, axis if on_axis else None, ctx, guess)
    guessed = {
        **table.guessed,
        "index_column": False if index is None else index,
        "label_column": False if label is None else label,
        "item_shape": data.item_shape,
        **data.read_info.guessed,
        "items_in": "columns" if turned else "rows",
    }
    if not guess:
        return data
    headings = table.sample.headings or numbered(table.sample.width, "column")
    return with_read_info(data, guessed=guessed, headings=headings, flat_size=data.matrix.shape[1])


def _drop_features(table: Table, turned: bool, ctx: LoadContext) -> None:
    if not (unwanted := rows_to_drop(table.sample, ctx.options)):
        return
    names = (table.names or []) if turned else []
    for name in unwanted:
        if name not in names:
            raise no_such_column(name, [*(table.sample.headings or []), *names[-10:]])
    if not (rows := [row for row, name in enumerate(names) if name not in unwanted]):
        raise InputError("Every feature is left out. Keep at least one.")
    table.keep(rows)
    ctx.notes.append(f"Left out {', '.join(map(repr, unwanted))}, as asked.")


def _holds_bands(table: Table, ctx: LoadContext) -> bool:
    """A cube as a table has a row for each pixel more often than for each band."""
    if ctx.options.kind != "spectral":
        return False
    if shape := ctx.options.item_shape:
        return table.matrix.shape[1] != math.prod(shape)
    return bool(not find_grid(table.matrix) and find_grid(table.matrix.T))


def _should_turn(table: Table, ctx: LoadContext) -> bool:
    options, axes = ctx.options, table.columns.having("axis")
    if options.item_shape or options.index_column not in (None, False) or options.kind == "images":
        return False
    if len(axes) > 1:
        return True
    is_spectral = axes and says.SPECTRAL.fullmatch(table.sample.heading(axes[0]))
    if table.columns.having("label") and not is_spectral:
        return False
    if ctx.among_others and table.matrix.shape[1] == 1 and len(table.matrix) > 2:
        return True  # a file for each item
    if not axes:
        return False
    if options.kind == "curves" and says.plain_axis(table.feature_names or []) is None:
        return True
    heading = table.sample.headings and table.sample.heading(axes[0])
    axis = sequences.bridged(table.numbers(axes[0]))
    return spectra.lie_in_columns(axis, heading or None, table.matrix, table.feature_names)


def _notes(table: Table, turned: bool, options: Options) -> list[str]:
    notes, describe, guessed = [], table.sample.describe, not options.items_in

    def way_back(column: int, given: object) -> str:
        is_guess = given is None and column not in table.sample.texts
        heading = table.sample.heading(column)
        is_guess = is_guess and not says.IDENTIFIER.fullmatch(heading)
        return " If it is a measurement, use keep_columns." * is_guess

    remedy = ' If the rows are the items, use items_in="rows".' * guessed
    is_tall = table.matrix.shape[0] >= max(30, 3 * table.matrix.shape[1])
    is_tall = is_tall and not (table.columns.having("label") or is_sparse(table.matrix))
    if axes := table.columns.having("axis"):
        notes.append(
            f"Took {describe(*axes)} as the axis, and each other column as a curve.{remedy}"
        )
    elif turned and guessed:
        notes.append(f"Took each column of values as an item.{remedy}")
    elif guessed and is_tall and sequences.smoothness(table.matrix[:5000]) > 0.95:
        notes.append(
            "Took each row as an item, though the columns run smoothly. If they are curves, "
            'use items_in="columns".'
        )
    for column in table.columns.having("names"):
        whose, back = "features" if turned else "items", way_back(column, options.index_column)
        notes.append(f"Took {describe(column)} as the {whose}' names.{back}")
    for column in table.columns.having("label"):
        what, back = describe(column), way_back(column, options.label_column)
        notes.append(
            f"Left out {what}: it labels rows." if turned else f"Took {what} as the labels.{back}"
        )
    return notes + table.columns.notes


def _shaped(
    data: Dataset, turned: bool, axis: np.ndarray | None, ctx: LoadContext, guess: bool
) -> Dataset:
    """Pictures if the items fold into them; else curves, or bars where the features have names."""
    kind, items_in = ctx.options.kind, ctx.options.items_in
    names = data.names if turned else data.feature_names
    count = data._values.shape[not turned]
    is_given = axis is not None
    if axis is None and names:
        axis = says.plain_axis(names)
    side, hints = math.isqrt(count), None
    if kind in ("images", "spectral") or (
        guess and not kind and (axis is None or sequences.counts_up(axis) or ctx.options.item_shape)
    ):
        square = side**2 == count and (
            kind == "images" or all(map(says.PIXEL.fullmatch, names or " "))
        )
        keeps_own = kind == "images" and find_grid(data.matrix.T if turned else data.matrix)
        hints = Hints(shape=(side, side) if square and not keeps_own else None)
    ctx.options = replace(ctx.options, items_in="columns" if turned else items_in, kind=None)
    try:
        data = rearranged(data, ctx, hints)
    finally:
        ctx.options = replace(ctx.options, items_in=items_in, kind=kind)
    if not data.is_pictures and (guess or kind):
        return _drawn(data, axis, ctx)
    if not data.is_pictures:
        if axis is None or (not is_given and axis[0] == 0 and sequences.counts_up(axis)):
            return data
        if not is_given:
            ctx.notes.append(
                f"Took the labels {axis[0]:g} to {axis[-1]:g} as the axis of curves. "
                'For bars, use kind="table".'
            )
        return replace(data, kind="curves", feature_axis=axis)
    if kind in ("curves", "table"):
        raise InputError(f'Pictures of that item_shape cannot have kind="{kind}". Leave one out.')
    if kind == "spectral":
        bands = says.plain_axis(data.names)
        return replace(data, kind="spectral", wavelengths=bands)
    return data


def _drawn(data: Dataset, axis: np.ndarray | None, ctx: LoadContext) -> Dataset:
    kind, names = ctx.options.kind, data.feature_names
    if kind in ("table", "text"):
        return replace(data, feature_names=names or numbered(data._values.shape[1], "column"))
    if kind == "spectral":
        ctx.notes.append("Read the spectra as curves: to be a cube, they need an item_shape.")
    if axis is None and names and (axis := says.affixed_axis(names)) is not None:
        if kind or names[0][0].isdigit() or (len(names) > 8 and _is_smooth(data.matrix)):
            ctx.notes.append(f"Took the numbers in {names[0]!r} to {names[-1]!r} as the axis.")
        else:
            axis = None
    if (
        kind
        or axis is not None
        or not names
        or (len(names) > _MOST_BARS and _is_smooth(data.matrix))
    ):
        return replace(data, kind="curves", feature_axis=axis, feature_names=None)
    return data


def _is_smooth(matrix: np.ndarray) -> bool:
    some = sample(matrix)
    return roughness(some, 1) < 0.3 * roughness(some, 1, max(3, matrix.shape[1] // 4))
