"""Notes on what stays in the matrix, though it may be no data."""

from itertools import combinations

import numpy as np

from nmfviz.data.context import LoadContext
from nmfviz.data.readers.tables import headings as says
from nmfviz.data.readers.tables import sequences
from nmfviz.data.readers.tables.columns import Columns, Sample, asked
from nmfviz.data.readers.tables.number_columns import NumberColumn, near_edges

_IN_ORDER = "its numbers are in order, as an axis's are"
_AXIS_HEADING = "its heading suggests an axis"
_MOST = 12


def of_columns(sample: Sample, columns: Columns, ctx: LoadContext) -> list[str]:
    """A note on each column of values that may not be a measurement."""
    sure, sample = asked(sample, ctx.options), sample.without_total()
    values = columns.having("values")
    if len(values) < 2 or len(sample.values) < 3:
        return []
    edges = near_edges(values)
    if len(values) > 8 and says.plain_axis([sample.heading(c) for c in values]) is not None:
        edges = values[:1]  # the others lie on the header's axis
    giants = _giants(sample, values, edges)
    judged = [
        NumberColumn(sample, place, [c for c in values[:300] if c not in giants])
        for place in edges
        if place not in sure
    ]
    reasons = {column.place: why for column in judged if (why := _by_itself(column))}
    if reasons or ctx.options.drop_columns:
        reasons |= {c.place: why for c in judged if c.place not in reasons and (why := _beside(c))}
    if columns.having("axis") and values[-1] not in sure and _is_error(sample, values, ctx):
        reasons[values[-1]] = "it could be the uncertainty of the column before it"
    return [_note(sample, place, reasons[place]) for place in sorted(reasons)[:_MOST]]


def _note(sample: Sample, place: int, why: str) -> str:
    option = "drop_columns" if sample.heading(place) else f"drop_columns=[{place}]"
    axis = ' If the others are curves over it, give it as index_column with items_in="columns".'
    return (
        f"The {sample.describe(place)} is factorized with the rest, though {why}. If it is no "
        f"measurement, leave it out with {option}.{axis * (why in (_IN_ORDER, _AXIS_HEADING))}"
    )


def _giants(sample: Sample, values: list[int], edges: list[int]) -> list[int]:
    """The few columns that dwarf the rest. Each would hide the others."""
    lows = {c: np.percentile(np.nan_to_num(sample.values[:, c]), 25) for c in edges}
    largest = sorted(edges, key=lambda column: -lows[column])
    for count in range(min(6, len(values) // 2, len(edges)), 1, -1):
        rest = [column for column in values[:300] if column not in largest[:count]]
        if NumberColumn(sample, largest[count - 1], rest).is_out_of_scale():
            return largest[:count]
    return []


def _by_itself(column: NumberColumn) -> str | None:
    heading, is_own = column.heading, not column.sibling
    if len(set(column.known)) > 1 and sequences.are_years(column.known):
        rest = column.sample.values[:, column.others]
        if not sequences.are_years(np.round(rest[np.isfinite(rest)])):
            return "its numbers could be years"
    # Of many columns, a short one falls into order by chance.
    least = 5 if (is_own and heading) or column.place < column.others[0] else 9
    in_order = len(column.run) >= least and column.sorted
    if in_order and column.is_unlike_others(sequences.is_monotonic):
        return _IN_ORDER
    if is_own and column.is_cyclic():
        return "its numbers repeat in a cycle, as those of groups or of a table in long form do"
    if is_own and column.whole and column.is_in_blocks() and not column.others_are_whole():
        return "its numbers could be those of groups"
    may_identify = column.whole and column.unique and not says.MEASURE.fullmatch(heading)
    if column.is_out_of_scale():
        return (
            "its numbers could be identifiers" if may_identify else "its numbers dwarf the others"
        )
    if column.is_corner:
        return "its heading does not lie on the others' axis"
    return _by_heading(column, may_identify) if is_own and heading else None


def _by_heading(column: NumberColumn, may_identify: bool) -> str | None:
    heading = column.heading
    if says.AXIS.fullmatch(heading) and column.place < 3:
        return _AXIS_HEADING
    if says.UNCERTAINTY.fullmatch(heading) and column.place > column.others[0]:
        return "its heading suggests an uncertainty"
    if says.LABEL.fullmatch(heading):
        return "its heading suggests labels"
    is_serial = may_identify and says.SERIAL.fullmatch(heading)
    if column.place == 0 and (is_serial or says.NAMES.fullmatch(heading)):
        return "its heading suggests identifiers"
    return None


def _beside(column: NumberColumn) -> str | None:
    """Annotations come in company, so weaker signs count once there is one."""
    if column.sibling or not column.heading or not column.whole:
        return None
    last = [column.sample.heading(place) for place in column.others[-4:]]
    if len(last) == 4 and all(sequences.is_one_of(heading, last[:1]) for heading in last):
        return "it is not headed as the others are"
    return "its heading suggests a position" if says.POSITION.fullmatch(column.heading) else None


def _is_error(sample: Sample, values: list[int], ctx: LoadContext) -> bool:
    """x, y and a third column that is smaller, and constant or rising with y."""
    if len(values) != 2:
        return False
    y, error = np.nan_to_num(sample.values[:, values]).T
    if ctx.among_others and not sample.headings:
        return bool(error.mean() < y.mean())
    follows = np.ptp(error) == 0 or np.corrcoef(y, error)[0, 1] > 0.9
    return bool(follows and error.mean() < 0.5 * y.mean())


def _is_triples(sample: Sample) -> bool:
    """Two whole numbers that place a value: one is sorted and repeats, and no pair does."""
    places = sample.values[:, :2]
    if sample.width != 3 or len(places) < 30 or sample.texts or (places % 1 != 0).any():
        return False
    top = places[: sample.run].T
    in_runs = any((np.diff(each) >= 0).all() and 4 * len(set(each)) <= len(each) for each in top)
    return (
        in_runs and np.ptp(places, axis=0).all() and len(np.unique(places, axis=0)) == len(places)
    )


def of_layout(sample: Sample, columns: Columns, texts: dict[int, list[str]]) -> list[str]:
    """A note if the rows seem to be single values in long form, or several tables."""
    keys = [c for c in range(min(sample.width, 12)) if columns.roles[c] != "values"]
    for pair in combinations(keys, 2) if len(columns.having("values")) <= 2 else ():
        first, second = map(sample.cells, pair)
        recur = all(1 < len(set(cells)) <= len(cells) / 2 for cells in (first, second))
        if recur and len(set(zip(first, second, strict=True))) == len(first):
            return [
                f"Each row is factorized with the rest as an item, though {sample.describe(*pair)} "
                "cross as in a table in long form. If it is one, pivot it first."
            ]
    if _is_triples(sample):
        return [
            "Each row is factorized with the rest as an item, though it could be a row, a column "
            "and a count, as in a table in long form. If it is, pivot it, or save it as .mtx."
        ]
    for column, cells in texts.items():
        size = cells.index(cells[0], 1) if cells[0] in cells[1:] else 0
        block, again = cells[:size], cells[size : 2 * size]
        if size > max(3, len(cells) / max(size, 1)) and len(set(block)) == size and block == again:
            return [
                f"A second table is factorized with the rest, it seems: {sample.describe(column)} "
                f"starts over after {size:,} rows. If so, save each table by itself."
            ]
    return []
