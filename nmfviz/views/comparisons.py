"""The figures and the table of a comparison, as specs."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from nmfviz.analysis.matching import aligned
from nmfviz.analysis.metrics import comparison_table
from nmfviz.figures.grid import grid_columns
from nmfviz.figures.specs import Figure, Panels, Table
from nmfviz.fitting.result import NamedRun, Result
from nmfviz.views import runs as run_views
from nmfviz.views import variations
from nmfviz.views.axes import has_words

WORDS_IN_A_ROW = 7  # tiles


def side_by_side(runs: Sequence[NamedRun]) -> Panels:
    """Every basis, with matching parts in the same cell."""
    bases = [each.run.basis for each in runs]
    matched = len({each.run.item_shape for each in runs}) == 1
    orders = aligned(bases) if matched else [np.arange(len(basis)) for basis in bases]
    words = all(has_words(each.run._described) for each in runs)
    panels = [
        replace(
            run_views.basis(run, colour),
            values=np.where(order[:, None] < 0, 0, run.basis[order]),
            item_shape=run.item_shape,  # not that of a tensor's sheet
            labels=None
            if len(run.item_shape) > 1
            else [f"Part {k + 1}" for k in range(len(order))],
            blank=np.flatnonzero(order < 0).tolist(),
            columns=None if words else grid_columns(len(order), run.item_shape, aspect=1),
            title=name,
            note=error_note(run),
        )
        for (name, run, colour), order in zip(runs, orders, strict=True)
    ]
    panels = [
        run_views.known_marked(replace(panel, framed=()), known_among(each.run, order), each.run)
        for panel, each, order in zip(panels, runs, orders, strict=True)
    ]
    across = len(runs) if len(runs) <= 3 else (len(runs) + 1) // 2
    if words:
        top = run_views.top_count(sum(map(len, orders)), len(runs))
        panels = [replace(panel, top=top) for panel in panels]
        across = 1 if max(map(len, orders)) <= WORDS_IN_A_ROW else across
    return Panels(
        panels=panels,
        columns=across,
        title="Bases side by side",
        alt=f"The parts of {len(runs)} runs, with matching parts in the same place.",
    )


def known_among(run: Result, order: np.ndarray) -> np.ndarray:
    """Which places hold a known part. In `order`, −1 is a gap."""
    return (order >= 0) & (order < run.settings.known_count)


def error_note(run: Result) -> str:
    """With a space at which no line is broken."""
    return f"error\xa0{100 * run.relative_error:#.3g}%".replace(".%", "%")


def table(runs: Sequence[NamedRun]) -> Table:
    frame = comparison_table([each.run for each in runs], [each.name for each in runs])
    return Table(frame=frame, title="Comparison")


def figures(runs: Sequence[NamedRun]) -> dict[str, Callable[[], Figure]]:
    """What can be drawn of these runs, by the name of its file."""
    found: dict[str, Callable[[], Figure]] = {
        "bases": lambda: side_by_side(runs),
        "curves": lambda: run_views.error_curves(runs, "seconds"),
        "curves-by-iteration": lambda: run_views.error_curves(runs, "iteration"),
    }
    if variations.varied(runs):
        found["strip"] = lambda: variations.strip(runs)
        found["trade-off"] = lambda: variations.trade_off(runs)
    data = runs[0].run.data
    if data is not None and all(each.run.data is data for each in runs):
        found["reconstructions"] = lambda: run_views.rebuilt_items(runs)
    return found
