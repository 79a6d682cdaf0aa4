"""The figures of runs, as specs."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from nmfviz._errors import InputError, unknown
from nmfviz.analysis.metrics import svd_bound
from nmfviz.analysis.validation import data_of
from nmfviz.data.dataset import Dataset, times
from nmfviz.data.item_shapes import is_tensor
from nmfviz.data.sources.samples import is_ink
from nmfviz.figures.grid import grid_shape
from nmfviz.figures.specs import Curves, Figure, Heatmap, Series, Tiles
from nmfviz.fitting.confidence import has_mask, masked
from nmfviz.fitting.known_parts import are_spectra
from nmfviz.fitting.outliers import set_aside
from nmfviz.fitting.replay import Packed
from nmfviz.fitting.result import NamedRun, Result
from nmfviz.views.axes import axis_label, feature_noun, feature_words, has_bars, has_words

_MOST_PROFILES = 8


def shown_items(data: Dataset, count: int = 8) -> np.ndarray:
    """Items from all over the data. The golden ratio keeps clear of any period in its order."""
    items = data._values.shape[0]
    if items <= count:
        return np.arange(items)
    picks = (np.arange(4 * count) * 0.6180339887 % 1 * items).astype(int)
    return np.array(list(dict.fromkeys(picks))[:count])


def top_count(tiles: int, runs: int = 1) -> int:
    """How many words a tile lists, for so many tiles, or a row for each run, to fit a page."""
    return min(10 if tiles <= 21 else 8 if tiles <= 35 else 6, max(3, 24 // runs))


def tiles(values: np.ndarray, source: Result | Dataset, **more: Any) -> Tiles:
    """Rows shaped like the items of `source`, drawn as suits that kind of data."""
    data = source.data if isinstance(source, Result) else source
    if has_words(described := source._described if isinstance(source, Result) else source):
        top = top_count(len(values), len(more.get("row_labels") or [""]))
        more = {"feature_names": feature_words(described), "top": top, **more}
    elif data is not None and not data.is_pictures:
        more = {
            "feature_axis": data.feature_axis,
            "feature_names": data.feature_names if has_bars(data) else None,
            "x_label": axis_label(data),
            **more,
        }
    more.setdefault("inverted", is_ink(data))
    return Tiles(values=values, item_shape=source.item_shape, **more)


def known_marked(spec: Tiles, known: Sequence[bool] | np.ndarray, run: Result) -> Tiles:
    """With a frame around each of these tiles if it is a picture, and a word in its label."""
    if not any(known):
        return spec
    word = known_word(run.settings.known_parts, run.basis.shape[1])
    pairs = zip(spec.labels or [""] * len(known), known, strict=True)
    labels = [f"{label} {word}".lstrip() if each else label for label, each in pairs]
    unlabelled = spec.labels is None and len(spec.item_shape) > 1
    framed = np.flatnonzero(known).tolist()
    return replace(spec, framed=framed, labels=None if unlabelled else labels)


def known_word(parts: np.ndarray | None, features: int) -> str:
    """The map of a known spectrum is learned."""
    return "known spectrum" if are_spectra(parts, features) else "known"


def basis(run: Result, colour: int = 0) -> Tiles:
    return known_marked(_basis(run, colour), np.arange(run.rank) < run.settings.known_count, run)


def _basis(run: Result, colour: int) -> Tiles:
    found = f"{run.rank} parts found by {run.settings.record.title}"
    found += f" ({run.settings.known_count} known beforehand)" * bool(run.settings.known_count)
    spec = tiles(
        run.basis,
        run,
        labels=[str(n) for n in range(1, run.rank + 1)],
        title="Basis",
        alt=f"The {found}, each on its own scale.",
    )
    if not spec.top:
        return spec
    return replace(
        spec,
        labels=[f"Part {n}" for n in range(1, run.rank + 1)],
        colour=colour,
        alt=f"The top {feature_noun(run._described)}s of the {found}, on bars of their weights.",
    )


def curve(run: Result, colour: int = 0) -> Curves:
    figure = error_curves([NamedRun(run.settings.record.title, run, colour)], "iteration")
    first, last = 100 * run.history["relative_error"].iloc[[0, -1]]
    return replace(
        figure,
        marks=[("Resumed", switch) for switch in run.switches],
        title="Error",
        alt=f"The error goes from {first:.3g}% to {last:.3g}% in {run.iterations} iterations.",
    )


def error_curves(runs: Sequence[NamedRun], against: str) -> Curves:
    """`against` is "iteration" or "seconds". The SVD bound is drawn if all runs share one."""
    series = [_series(each.name, each.run, against, "relative_error", each.colour) for each in runs]
    errors = np.concatenate([line.y for line in series])
    levels = []
    data, rank = runs[0].run.data, runs[0].run.rank
    alike = all(each.run.data is data and each.run.rank == rank for each in runs)
    if data is not None and alike and not any(has_mask(each.run.settings) for each in runs):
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


def objective(run: Result, colour: int = 0) -> Curves:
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


def _series(name: str, run: Result, x: str, y: str, colour: int) -> Series:
    scale = 100 if y == "relative_error" else 1
    return Series(name, run.history[x].to_numpy(), scale * run.history[y].to_numpy(), colour)


def _spans_much(values: np.ndarray) -> bool:
    return bool(values.max() > 3 * values.min() > 0)


def rebuilt_items(runs: Sequence[NamedRun], *, residual: bool = False) -> Tiles:
    """Some items, and under them each run's version."""
    data = data_of(runs[0].run)
    items = shown_items(data, 8 if data.is_pictures else 4)
    original = data._rows(items)
    models = [each.run.weights[items] @ each.run.basis for each in runs]
    # A signed model strays below zero, which would put its whole row on the diverging map.
    rows = [original, *(np.maximum(model, 0) for model in models)]
    names = ["Data", *(each.name for each in runs)]
    left = left_over(runs, items, residual=residual)
    return versions_of(items, data, [*rows, *left.values()], [*names, *left])


def left_over(
    runs: Sequence[NamedRun], items: Sequence[int] | np.ndarray, *, residual: bool
) -> dict[str, np.ndarray]:
    """What each robust run set aside of these items; or else, if asked, the first's residual."""
    first, data = runs[0].run, data_of(runs[0].run)
    if has_words(data):  # its top words would only repeat the data's
        return {}
    rows = {
        "Set aside" + f" by {name}" * (len(runs) > 1): aside
        for name, run, _ in runs
        if (aside := set_aside(run, np.asarray(items))) is not None
    }
    if residual and not rows:
        rows["Residual"] = masked(first.settings, data, items) - first.weights[items] @ first.basis
    return rows


def versions_of(
    items: Sequence[int] | np.ndarray, data: Dataset, rows: list[np.ndarray], names: list[str]
) -> Tiles:
    """A column for each item, with the data at its top."""
    spec = tiles(
        np.vstack(rows),
        data,
        row_labels=names,
        scale="shared",
        title="Reconstructions",
        alt=f"{len(items)} items of the data, each above its reconstruction.",
    )
    if not spec.top:
        return spec
    # A model spreads an item over thousands of words: on the data's scale it would have no bars.
    return replace(
        spec,
        scale="tile",
        labels=[shortened_name(data, item, 24) for item in items],
        alt=f"The top {feature_noun(data)}s of {len(items)} items, above the model's for each.",
    )


def shortened_name(data: Dataset, item: int, most: int) -> str:
    """Its end, where the names of files differ."""
    name = str(data.names[item])
    return name if len(name) <= most else f"…{name[1 - most :]}"


def reconstructions(run: Result, colour: int = 0) -> Tiles:
    return rebuilt_items([NamedRun("Rebuilt", run)], residual=True)


def weights(run: Result, colour: int = 0) -> Heatmap:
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


def profiles(run: Result, colour: int = 0) -> Tiles:
    """A tensor model's leading parts, each as its profile down the rows and along the columns."""
    if not run.modes:
        raise InputError("Only a run of the cp or tucker algorithm has profiles.")
    modes, axes = run.modes[:2], ["Down the rows", "Along the columns"]
    if tensor := is_tensor(run.item_shape):
        modes = run.modes
        axes = [f"Axis {n + 1}, {length} long" for n, length in enumerate(run.item_shape)]
    longest = max(mode.shape[1] for mode in modes)
    most, shared = max(map(len, modes)), run.core is not None
    count, numbers = most if most <= _MOST_PROFILES else _MOST_PROFILES - 2, []
    padded = np.full((len(modes), count, longest), np.nan, run.basis.dtype)
    for rows, mode in zip(padded, modes, strict=True):
        # Tucker's belong to no part and lie in order along the axis, so they are spaced out.
        spaced = np.linspace(0, len(mode) - 1, min(count, len(mode))).round().astype(int)
        rows[: len(spaced), : mode.shape[1]] = mode[spaced] if shared else mode[:count]
        numbers += [str(n + 1) for n in spaced] + [""] * (count - len(spaced))
    labels = [f"Part {n + 1}" for n in range(count)] + [""] * count * (len(modes) - 1)
    alt = f"The profiles whose products are the first {count} parts."
    return Tiles(
        values=padded.reshape(-1, longest),
        item_shape=(longest,),
        labels=numbers if shared else labels,
        row_labels=axes,
        x_label="Place" if tensor else "Pixel",
        title="Profiles" + f": {count} of {most}" * (count < most),
        alt=f"Up to {count} of the profiles on each axis that the parts share." if shared else alt,
    )


def core(run: Result, colour: int = 0) -> Tiles:
    """Tucker's core: for each part, how much it has of each product of profiles."""
    if run.core is None:
        raise InputError("Only a run of the tucker algorithm has a core.")
    # Further axes go side by side: as channels, three of them would be drawn as a colour.
    sheets = np.moveaxis(run.core, 2, -1).reshape(run.rank, run.core.shape[1], -1)
    return Tiles(
        values=sheets.reshape(run.rank, -1),
        item_shape=sheets.shape[1:],
        labels=[str(n) for n in range(1, run.rank + 1)],
        title=f"Core: each part as a mix of {times(run.core.shape[1:])} profiles",
        alt="A tile for each part, with a row for each profile of the first axis and a column for "
        "each of the second.",
    )


VIEWS: dict[str, Callable[[Result, int], Figure]] = {
    "basis": basis,
    "curve": curve,
    "objective": objective,
    "reconstructions": reconstructions,
    "weights": weights,
    "profiles": profiles,
    "core": core,
}


def available(run: Result) -> list[str]:
    lacking = {"reconstructions": run.data is None, "profiles": not run.modes}
    lacking["core"] = run.core is None
    return [name for name in VIEWS if not lacking.get(name)]


def view(run: Result, name: str, colour: int = 0) -> Figure:
    if name not in VIEWS:
        raise unknown("figure", name, VIEWS)
    return VIEWS[name](run, colour)


def unfinished_basis(run: Result, parts: Packed, title: str) -> Tiles:
    """The parts as they were on the way, perhaps at a lower resolution, in the result's grid."""
    still, values = replace(basis(run), title=title), parts.values().astype(np.float32)
    if parts.columns is None:
        columns = grid_shape(still)[1]
        return replace(
            still, values=values, item_shape=parts.item_shape, columns=columns, labels=None
        )
    # Only the words in use: a whole vocabulary for every frame would fill the memory.
    words, tile = feature_words(run._described), np.arange(run.rank)
    used, places = np.unique(parts.columns, return_inverse=True)
    rows = np.zeros((run.rank, len(used)), np.float32)
    rows[tile[:, None], places.reshape(values.shape)] = np.where(parts.columns < 0, 0, values)
    still = replace(still, top=top_count(run.rank), feature_names=[words[k] for k in used])
    return replace(still, values=rows, item_shape=(len(used),), columns=grid_shape(still)[1])
