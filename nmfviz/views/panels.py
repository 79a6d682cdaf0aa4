"""Each kind of panel as a spec."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from nmfviz._errors import InputError, unknown
from nmfviz.analysis.fairness import goal
from nmfviz.analysis.matching import aligned
from nmfviz.figures.grid import grid_columns, is_pictures
from nmfviz.figures.specs import Bars, Curves, Figure, Heatmap, Panels, Series, Table, Tiles
from nmfviz.figures.tables import flat_frame
from nmfviz.fitting.continuation import same_data
from nmfviz.fitting.result import NamedRun, Result
from nmfviz.views import comparisons, variations
from nmfviz.views import runs as run_views
from nmfviz.views.axes import has_words
from nmfviz.views.layouts import MEASURES, Panel

Runs = Sequence[NamedRun]
HEADINGS = ("Run", "Error %", "Basis zeros %", "Weight zeros %")
_X_LABELS = {"iteration": "Iteration", "seconds": "Time (s)"}
_NEUTRAL = -1  # the colour of curves that belong to no one run


def spec_of(panel: Panel, runs: Runs) -> Figure | Table:
    """Without a title: that goes beside its letter."""
    if not runs and panel.kind != "sent":
        raise InputError(f"A {panel.kind} panel needs a run. Make one, or remove the panel.")
    return _edited(replace(_MAKERS[panel.kind](panel, runs), title=""), panel)


def items_of(panel: Panel, runs: Runs) -> tuple[int, ...]:
    data = runs[0].run.data
    if data is None or not all(_same_data(each.run, runs[0].run) for each in runs):
        raise InputError(
            "Reconstructions need runs on the same data, and saved with it. Remove that panel, or "
            "open the runs with their data."
        )
    count = 8 if data.is_pictures else 4 if has_words(data) else 3
    usual = run_views.shown_items(data, count).tolist()
    return _within(panel.items or tuple(usual), len(runs[0].run.weights), "item")


def _same_data(run: Result, other: Result) -> bool:
    if run.data is None or other.data is None or run.data is other.data:
        return run.data is other.data
    return same_data(run, other.data)


def _within(places: tuple[int, ...], count: int, what: str) -> tuple[int, ...]:
    if max(places) >= count:
        raise InputError(
            f"There are {count} {what}s. Choose from 0 to {count - 1}, not {max(places)}."
        )
    return places


def with_errors(runs: Runs, panel: Panel) -> Runs:
    if not panel.errors:
        return runs
    return [each._replace(name=f"{each.name}, {comparisons.error_note(each.run)}") for each in runs]


def _bases(panel: Panel, runs: Runs) -> Figure:
    rank = max(each.run.rank for each in runs)
    parts = list(_within(panel.parts or tuple(range(rank)), rank, "part"))
    together, grids = comparisons.side_by_side(runs), []
    for each, grid in zip(runs, together.panels, strict=True):
        assert isinstance(grid, Tiles)
        pictures, own = is_pictures(grid), [part for part in parts if part < len(grid.values)]
        if not own:
            raise InputError(f"{each.name} has none of those parts. Choose lower ones.")
        columns = grid_columns(len(own), grid.item_shape, aspect=1) if pictures else 1
        columns = len(own) if pictures and len(own) <= 3 else columns
        numbered = len(runs) == 1 or not pictures
        if grid.top:
            grid = replace(grid, top=run_views.top_count(len(own) * len(runs), len(runs)))
        known = [part in grid.framed for part in own]
        grids.append(
            replace(
                grid,
                framed=(),
                values=grid.values[own],
                blank=[place for place, part in enumerate(own) if part in grid.blank],
                labels=[f"{'' if pictures else 'Part '}{k + 1}" for k in own] if numbered else None,
                columns=panel.columns or (columns if len(runs) > 1 and not grid.top else None),
                note=grid.note if panel.errors else "",
                colour=each.colour,
                scale="shared" if panel.shared_scale else "tile",
            )
        )
        grids[-1] = run_views.known_marked(grids[-1], known, each.run)
    if len(runs) == 1:
        return replace(grids[0], alt=run_views.basis(runs[0].run).alt)
    across = len(runs) if len(runs) <= 4 else together.columns
    if grids[0].top:  # a row for each run, so that matching parts are one above the other
        across = 1 if len(parts) <= comparisons.WORDS_IN_A_ROW else across
    return replace(together, panels=grids, columns=across)


def _strip(panel: Panel, runs: Runs) -> Figure:
    strip = variations.strip(runs, panel.parts)
    family = variations.varied(runs)
    rows = [runs[place] for place in family.places] if family else runs
    names = [each.name for each in with_errors(rows, panel)]  # as in the legend, and as edited
    scale = "row" if panel.shared_scale else strip.scale
    strip = replace(strip, row_labels=names, scale=scale, colour=_NEUTRAL)
    return _headed(strip, "Part", panel.parts or variations.default_parts(runs))


def _headed(tiles: Tiles, what: str, places: Sequence[int]) -> Tiles:
    """Columns of curves or bars need a heading, as one looks much like the next."""
    if is_pictures(tiles):
        return tiles
    return replace(tiles, labels=[f"{what} {place + 1}" for place in places])


def _curves(panel: Panel, runs: Runs) -> Figure:
    x, measure = panel.x or "iteration", panel.measure
    runs = with_errors(runs, panel)
    if measure == "relative_error":
        curves = run_views.error_curves(runs, x)
        marks = [
            ("Resumed", at) for at in runs[0].run.switches if len(runs) == 1 and x != "seconds"
        ]
        levels = curves.levels if panel.bound else ()
        return replace(curves, levels=levels, marks=marks, x_label=_X_LABELS[x])
    if measure in ("objective", "gradient") and len({each.run.settings.loss for each in runs}) > 1:
        raise InputError(
            f"These runs minimise different losses, so their {measure}s cannot share an axis. "
            "Choose the relative error."
        )
    if measure in ("objective", "gradient") and len({goal(each.run.settings) for each in runs}) > 1:
        raise InputError(
            f"These runs differ in their known parts, their confidence or their model, so their "
            f"{measure}s cannot share an axis. Choose the relative error."
        )
    series = []
    for name, run, colour in runs:
        if measure in run.history:
            rows = run.history[run.history[measure].notna()]
            if run.switches and measure in (
                "objective",
                "gradient",
            ):  # before, another may have ruled
                rows = rows[rows["iteration"] > run.switches[-1]]
            series.append(Series(name, rows[x].to_numpy(), rows[measure].to_numpy(), colour))
    if not any(len(line.y) for line in series):
        raise InputError(
            f"No run has {measure} in its history. Choose another measure"
            + f", or run with track={measure!r}." * (measure != "excess")
        )
    values, label = np.concatenate([line.y for line in series]), MEASURES[measure]
    return Curves(
        series=series,
        x_label=_X_LABELS[x],
        y_label=label,
        log_y=bool(values.max() > 3 * values.min() > 0),
        alt=f"{label} against {x}.",
    )


def _reconstructions(panel: Panel, runs: Runs) -> Figure:
    items, alone = list(items_of(panel, runs)), len(runs) == 1
    data = runs[0].run.data
    assert data is not None
    original = data._rows(items)
    models = [each.run.weights[items] @ each.run.basis for each in runs]
    # A signed model strays below zero, which would put its whole row on the diverging map.
    rows = [original, *(np.maximum(model, 0) for model in models)]
    names = [each.name for each in with_errors(runs, panel)]
    if alone:
        names = [with_errors([runs[0]._replace(name="Rebuilt")], panel)[0].name]
    left = run_views.left_over(runs, items, residual=alone)
    rebuilt = run_views.versions_of(items, data, [*rows, *left.values()], ["Data", *names, *left])
    return _headed(replace(rebuilt, colour=_NEUTRAL), "Item", items)


def _weights(panel: Panel, runs: Runs) -> Figure:
    """Parts are matched and numbered as in the bases."""

    def heat(each: NamedRun, order: np.ndarray) -> Heatmap:
        whole = replace(run_views.weights(each.run), title=each.name)
        parts = _within(panel.parts or tuple(range(len(order))), len(order), "part")
        if not (own := [part for part in parts if order[part] >= 0]):
            raise InputError(f"{each.name} has none of those parts. Choose others.")
        values = whole.values[order[own]]
        if own == list(range(len(own))):
            return replace(whole, values=values, y=np.arange(1, len(own) + 1))
        ticks = [(str(part + 1), float(place)) for place, part in enumerate(own)]
        return replace(whole, values=values, y=None, y_ticks=ticks)

    bases = [each.run.basis for each in runs]
    alike = len({each.run.item_shape for each in runs}) == 1
    orders = aligned(bases) if alike else [np.arange(len(basis)) for basis in bases]
    return _for_each([heat(*pair) for pair in zip(runs, orders, strict=True)])


def _profiles(panel: Panel, runs: Runs) -> Figure:
    tensors = [each for each in runs if each.run.modes] or runs
    return _for_each(
        [replace(run_views.profiles(run), title=name, colour=c) for name, run, c in tensors]
    )


def _core(panel: Panel, runs: Runs) -> Figure:
    cored = [each for each in runs if each.run.core is not None] or runs
    return _for_each([replace(run_views.core(run), title=name) for name, run, _ in cored])


def _for_each(specs: Sequence[Figure]) -> Figure:
    return specs[0] if len(specs) == 1 else Panels(panels=specs, alt=specs[0].alt)


def _table(panel: Panel, runs: Runs) -> Table:
    table = comparisons.table(runs)
    return table if panel.headings else Table(frame=table.frame[list(HEADINGS)])


def _edited(spec: Any, panel: Panel) -> Any:
    """With the panel's labels, axes and colour bar, wherever the spec has such a thing."""
    if isinstance(spec, Panels):
        return replace(spec, panels=[_edited(each, panel) for each in spec.panels])
    if isinstance(spec, Table):
        frame = flat_frame(spec.frame)
        for heading in set(panel.headings or ()) - set(frame.columns):
            raise unknown("column", heading, frame.columns)
        return Table(frame=frame[list(dict.fromkeys(panel.headings))] if panel.headings else frame)
    takes = {
        Curves: ("x_label", "y_label", "log_x", "log_y", "x_limits", "y_limits"),
        Heatmap: ("x_label", "y_label"),
        Bars: ("y_label",),
        Tiles: ("x_label", "colour_bar"),
    }.get(type(spec), ())
    changes = {name: value for name, value in panel.choices().items() if name in takes}
    if isinstance(spec, Tiles):
        if panel.colour_bar and len(spec.item_shape) != 2 and panel.kind != "sent":
            raise InputError("A colour bar needs grey pictures. Leave it out for this data.")
        if panel.columns and not spec.row_labels:
            changes["columns"] = panel.columns
        if panel.words and not spec.top:
            raise InputError("These tiles have no top words. Leave words out for this data.")
        changes["top"] = panel.words or spec.top
    return replace(spec, **changes)


_MAKERS: dict[str, Callable[[Panel, Runs], Any]] = {
    "bases": _bases,
    "strip": _strip,
    "curves": _curves,
    "trade-off": lambda panel, runs: variations.trade_off(runs, panel.x or "setting"),
    "reconstructions": _reconstructions,
    "table": _table,
    "weights": _weights,
    "profiles": _profiles,
    "core": _core,
    "sent": lambda panel, runs: panel.spec,
}
