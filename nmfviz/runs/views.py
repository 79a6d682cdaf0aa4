"""The figures of runs, as specs."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from nmfviz._errors import InputError, unknown
from nmfviz.data.dataset import Dataset
from nmfviz.figures.grid import grid_shape
from nmfviz.figures.specs import Curves, Figure, Heatmap, Series, Tiles
from nmfviz.runs.race import svd_bound
from nmfviz.runs.replay import Replay, shown_items
from nmfviz.runs.run import Run

_MOST_PROFILES = 6


class Named(NamedTuple):
    name: str
    run: Run
    colour: int = 0


def tiles(values: np.ndarray, source: Run | Dataset, **more: Any) -> Tiles:
    """Rows shaped like the items of `source`, drawn as suits that kind of data."""
    data = source.data if isinstance(source, Run) else source
    if data is not None and not data.is_pictures:
        along_an_axis = data.feature_axis is not None or data.kind != "table"
        more = {
            "feature_axis": data.feature_axis,
            "feature_names": None if along_an_axis else data.feature_names,
            "x_label": "Frequency (Hz)" if data.kind == "audio" else "",
            **more,
        }
    return Tiles(values=values, item_shape=source.item_shape, **more)


def basis(run: Run, colour: int = 0) -> Tiles:
    return tiles(
        run.basis,
        run,
        labels=[str(n) for n in range(1, run.rank + 1)],
        title="Basis",
        alt=f"The {run.rank} parts found by {run.settings.record.title}, each on its own scale.",
    )


def curve(run: Run, colour: int = 0) -> Curves:
    figure = error_curves([Named(run.settings.record.title, run, colour)], "iteration")
    first, last = 100 * run.history["relative_error"].iloc[[0, -1]]
    return replace(
        figure,
        marks=[("Resumed", switch) for switch in run.switches],
        title="Error",
        alt=f"The error goes from {first:.3g}% to {last:.3g}% in {run.iterations} iterations.",
    )


def error_curves(runs: Sequence[Named], against: str) -> Curves:
    """`against` is "iteration" or "seconds". The SVD bound is drawn if all runs share one."""
    series = [_series(each.name, each.run, against, "relative_error", each.colour) for each in runs]
    errors = np.concatenate([line.y for line in series])
    levels = []
    data, rank = runs[0].run.data, runs[0].run.rank
    if data is not None and all(each.run.data is data and each.run.rank == rank for each in runs):
        bound = 100 * (svd_bound(data, rank) or 0)
        if bound > errors.min() / 20:  # one far below would squash the curves
            levels.append((f"SVD bound, {bound:.3g}%", bound))
    ends = [line.x[-1] for line in series]
    return Curves(
        series=series,
        x_label={"iteration": "Iteration", "seconds": "Seconds"}[against],
        y_label="Relative error (%)",
        log_x=bool(max(ends) > 30 * min(ends) > 0),
        log_y=_spans_much(errors),
        levels=levels,
        title=f"Error against {'time' if against == 'seconds' else 'iterations'}",
        alt="Final errors: " + "; ".join(f"{line.name} {line.y[-1]:.3g}%" for line in series),
    )


def objective(run: Run, colour: int = 0) -> Curves:
    """Only since the run was last resumed: before that it may have had another objective."""
    since = run.history["iteration"] > (run.switches[-1] if run.switches else -1)
    latest = replace(run, history=run.history[since]) if since.any() else run
    line = _series(run.settings.record.title, latest, "iteration", "objective", colour)
    return Curves(
        series=[line],
        x_label="Iteration",
        y_label=f"Objective: {run.settings.loss.title}",
        log_y=_spans_much(line.y),
        title="Objective",
        alt=f"The objective goes from {line.y[0]:.4g} to {line.y[-1]:.4g}.",
    )


def _series(name: str, run: Run, x: str, y: str, colour: int) -> Series:
    scale = 100 if y == "relative_error" else 1
    return Series(name, run.history[x].to_numpy(), scale * run.history[y].to_numpy(), colour)


def _spans_much(values: np.ndarray) -> bool:
    return bool(values.max() > 3 * values.min() > 0)


def rebuilt_items(runs: Sequence[Named], *, residual: bool = False) -> Tiles:
    """Some items, and under them each run's version."""
    data = runs[0].run.data
    if data is None:
        raise InputError("This run was saved without its data. Open it with open_run(path, data).")
    items = shown_items(data, 8 if data.is_pictures else 4)
    original = data.matrix[items]
    models = [each.run.weights[items] @ each.run.basis for each in runs]
    # A signed model strays below zero, which would put its whole row on the diverging map.
    rows = [original, *(np.maximum(model, 0) for model in models)]
    names = ["Data", *(each.name for each in runs)]
    return tiles(
        np.vstack([*rows, original - models[0]] if residual else rows),
        data,
        row_labels=[*names, "Residual"] if residual else names,
        scale="shared",
        title="Reconstructions",
        alt=f"{len(items)} items of the data, each above its reconstruction.",
    )


def reconstructions(run: Run, colour: int = 0) -> Tiles:
    return rebuilt_items([Named("Rebuilt", run)], residual=True)


def weights(run: Run, colour: int = 0) -> Heatmap:
    items = len(run.weights)
    return Heatmap(
        values=run.weights.T,
        x=np.arange(1, items + 1),
        y=np.arange(1, run.rank + 1),
        x_label="Item",
        y_label="Part",
        value_label="Weight",
        colormap="diverging" if run.weights.min() < 0 else "viridis",
        title="Weights",
        alt=f"How much of each of {run.rank} parts is in each of {items} items.",
    )


def profiles(run: Run, colour: int = 0) -> Tiles:
    """A tensor model's leading parts, each as its profile down the rows and along the columns."""
    if not run.modes:
        raise InputError("Only a run of the cp algorithm has profiles.")
    count = min(run.rank, _MOST_PROFILES)
    longest = max(mode.shape[1] for mode in run.modes[:2])
    padded = [
        np.pad(mode[:count], [(0, 0), (0, longest - mode.shape[1])], constant_values=np.nan)
        for mode in run.modes[:2]
    ]
    return Tiles(
        values=np.vstack(padded),
        item_shape=(longest,),
        labels=[f"Part {n + 1}" for n in range(count)] + [""] * count,
        row_labels=["Down the rows", "Along the columns"],
        x_label="Pixel",
        title="Profiles",
        alt=f"The row and column profiles whose products are the first {count} parts.",
    )


VIEWS: dict[str, Callable[[Run, int], Figure]] = {
    "basis": basis,
    "curve": curve,
    "objective": objective,
    "reconstructions": reconstructions,
    "weights": weights,
    "profiles": profiles,
}


def available(run: Run) -> list[str]:
    lacking = {"reconstructions": run.data is None, "profiles": not run.modes}
    return [name for name in VIEWS if not lacking.get(name)]


def view(run: Run, name: str, colour: int = 0) -> Figure:
    if name not in VIEWS:
        raise unknown("figure", name, VIEWS)
    return VIEWS[name](run, colour)


def film(run: Run, replay: Replay) -> list[Tiles]:
    """The basis at each frame of a replay, under a title that says how far it has come."""
    still = replace(basis(run), labels=None)
    return [
        replace(
            still,
            values=frame.basis.values().astype(np.float32),
            item_shape=frame.basis.item_shape,
            columns=grid_shape(still)[1],
            title=f"Iteration {frame.iteration}, error {100 * frame.relative_error:.1f}%",
        )
        for frame in replay.frames
    ]
