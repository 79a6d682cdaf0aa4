"""What there is to say and to show about one run, including what is special to its model."""

from typing import NamedTuple

import numpy as np

from nmfviz.analysis.clustering import against_labels
from nmfviz.analysis.metrics import clean_error, mean_sir, svd_bound
from nmfviz.data.item_shapes import is_colour
from nmfviz.figures.specs import Figure, Tiles
from nmfviz.fitting.confidence import has_mask
from nmfviz.fitting.result import NamedRun, Result
from nmfviz.numerics.scores import hoyer_sparsity, relative_error, zero_share
from nmfviz.solvers.underapproximation import Recursive
from nmfviz.views import runs as run_views
from nmfviz.views.axes import has_words
from nmfviz.views.runs import shown_items

_PEELED = 7  # columns in the picture of a shrinking residual


class Fact(NamedTuple):
    label: str
    value: str
    help: str


# The label and the meaning of each figure that a method may leave in `Run.details`.
_DETAILS = {
    "excess": ("Excess over the data", "‖[WH − X]₊‖ / ‖X‖: zero if WH is nowhere above the data."),
    "clipped_error": ("Error once clipped", "After setting the negative values of WH to zero."),
    "error_of_first_layer": ("Error of one layer", "Before the basis was factorized again."),
    "weighted_error": (
        "Weighted error",
        "With each value counted by its confidence, as in the fit.",
    ),
    "error_before_refit": ("Error before refit", "Before the sweeps that kept only the zeros."),
}


def facts(run: Result, ending: str = "") -> list[Fact]:
    zeros = "The share of entries under 0.1% of their part's largest."
    found = [
        Fact("Relative error", _percent(run.relative_error), "‖X − WH‖ / ‖X‖, over known values."),
        *_against_the_data(run),
        *(
            Fact(label, _percent(run.details[name]), meaning)
            for name, (label, meaning) in _DETAILS.items()
            if name in run.details
        ),
        *_against_the_labels(run),
        Fact("Zeros in parts", f"{zero_share(run.basis):.0%}", zeros),
        Fact("Zeros in weights", f"{zero_share(run.weights.T):.0%}", zeros),
        Fact(
            "Hoyer sparsity",
            f"{hoyer_sparsity(run.basis):.2f}",
            "The mean over the parts: 0 for a flat part, 1 for a single entry.",
        ),
        Fact("Iterations", f"{run.iterations:,}", ending or run.stop_reason.message),
        Fact(
            "Time",
            f"{run.seconds:.2f} s" if run.seconds >= 1 else f"{1000 * run.seconds:.0f} ms",
            "The solver's own time, without compiling, scoring, drawing or waiting.",
        ),
    ]
    if run.modes:
        each = len(run.weights) + run.basis.shape[1]
        equal = f"A matrix model of this size could have rank {run.storage / each:.1f}."
        found += [
            Fact("Numbers stored", f"{run.storage:,}", equal),
            Fact("As a matrix model", f"{run.rank * each:,}", "The numbers stored at this rank."),
        ]
    if run.core is not None:
        as_cp = run.rank * (len(run.weights) + sum(run.item_shape))
        meaning = "The numbers stored at this rank, where each part has one profile on each axis."
        found.append(Fact("As a CP model", f"{as_cp:,}", meaning))
    return found


def _against_the_data(run: Result) -> list[Fact]:
    data, found = run.data, []
    if data is None:
        return []
    if not np.isnan(error := clean_error(run)):
        meaning = "The relative error against the data as it was before noise or damage was added."
        found.append(Fact("Error against clean", _percent(error), meaning))
    if not has_mask(run.settings) and (bound := svd_bound(data, run.rank)) is not None:
        meaning = "The error of the truncated SVD, which no factorization of this rank can beat."
        found.append(Fact("SVD bound", _percent(bound), meaning))
    if data.clean is not None and data._has_missing:
        hidden = np.isnan(data.matrix)
        error = relative_error(np.where(hidden, data.clean, np.nan), run.weights, run.basis)
        meaning = "The relative error where the solver saw nothing."
        found.append(Fact("Error on hidden values", _percent(error), meaning))
    if data.true_basis is not None:
        meaning = "The mean signal-to-interference ratio to the true parts; higher is better."
        found.append(Fact("SIR", f"{mean_sir(run):.1f} dB", meaning))
    return found


def _against_the_labels(run: Result) -> list[Fact]:
    if (found := against_labels(run)) is None:
        return []
    rand = "How well the parts' groups agree with the labels: 0 by chance, 1 at best, at any rank."
    return [
        Fact("Own label", f"{found.accuracy:.1%}", found.summary),
        Fact("By chance", f"{found.chance:.1%}", "What Own label would be with shuffled labels."),
        Fact("Adjusted Rand", f"{round(found.adjusted_rand, 2) + 0.0:.2f}", rand),
    ]


def _percent(share: float) -> str:
    return f"{100 * share:.2f}%" if share >= 1e-4 or share == 0 else f"{100 * share:.1e}%"


def figures(run: Result) -> list[Figure]:
    """The reconstructions, after whatever figure shows this kind of model best."""
    found: list[Figure] = []
    if run.modes:
        found.append(run_views.profiles(run))
    if run.core is not None:
        found.append(run_views.core(run))
    if run.scales is not None:
        found.append(slice_scales(run))
    if run.data is not None:
        # A document's top words are its own, and no part takes them away.
        if isinstance(run.settings.method.model, Recursive) and not has_words(run.data):
            found.append(shrinking_residual(run))
        found.append(inpainting(run) if run.data._has_missing else run_views.reconstructions(run))
    return found


def slice_scales(run: Result) -> Tiles:
    """NTF2's D: a colour for each part, or for grey pictures its size in each column of pixels."""
    assert run.scales is not None
    scales, numbers = run.scales.T, [str(n) for n in range(1, run.rank + 1)]
    if not is_colour(run.item_shape):
        where = "along the last axis" if run.item_shape[2:] else "in each column of pixels"
        title = f"Scales D: the size of each part {where}"
        shape = scales.shape[1:]
        return Tiles(values=scales, item_shape=shape, labels=numbers, title=title, alt=title)
    title = "Scales D: a colour for each part"
    return Tiles(
        values=scales,
        item_shape=(1, 1, 3),
        labels=numbers,
        columns=min(run.rank, 25),
        title=title,
        alt=title,
    )


def shrinking_residual(run: Result) -> Tiles:
    """Recursive NMU at work: parts as they arrive, over what is then left of a few items."""
    assert run.data is not None
    items = shown_items(run.data, 2)
    shown = np.unique(np.geomspace(1, run.rank, _PEELED).round().astype(int))
    left, rows = run.data._rows(items), []
    for count, (weights, part) in enumerate(zip(run.weights[items].T, run.basis, strict=True), 1):
        left = np.maximum(left - np.outer(weights, part), 0)
        if count in shown:
            rows.append([part / (part.max() or 1), *left])
    first = [np.full(run.basis.shape[1], 0.0), *run.data._rows(items)]
    grid = np.array([first, *rows]).swapaxes(0, 1)
    return run_views.tiles(
        grid.reshape(-1, grid.shape[2]),
        run,
        labels=["Before", *(f"Part {count}" for count in shown)]
        + [""] * grid.shape[1] * len(items),
        row_labels=["New part", *(f"Left of {run.data.names[item]}" for item in items)],
        blank=[0],
        scale="row",
        title="Parts arrive one by one",
        alt="Each new part, above what remains of two items once it is taken away.",
    )


def inpainting(run: Result) -> Tiles:
    """Items with missing values, the model's version, and the two put together."""
    assert run.data is not None
    data = run.data
    damaged = np.flatnonzero(np.isnan(data.matrix).any(axis=1))
    count = min(len(damaged), 8 if data.is_pictures else 4)
    items = damaged[np.linspace(0, len(damaged) - 1, count).astype(int)]
    seen, model = data.matrix[items], np.maximum(run.weights[items] @ run.basis, 0)
    rows = {"Data": seen, "Rebuilt": model, "Filled in": np.where(np.isnan(seen), model, seen)}
    rows |= run_views.left_over([NamedRun("", run)], items, residual=False)
    if data.clean is not None:
        rows["Before hiding"] = data.clean[items]
    return run_views.tiles(
        np.vstack(list(rows.values())),
        run,
        row_labels=list(rows),
        peak=None if has_words(data) else float(np.nanmax(data.matrix)),
        title="Missing values, filled in",
        alt=f"{len(items)} items with missing values, and the same with the model's values there.",
    )
