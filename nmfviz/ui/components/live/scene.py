"""A scene: everything that view.js draws, as plain values and arrays."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from nmfviz.analysis.metrics import svd_bound
from nmfviz.data.dataset import Dataset
from nmfviz.data.sources.samples import is_ink
from nmfviz.figures import palette
from nmfviz.fitting.confidence import has_mask
from nmfviz.fitting.outliers import set_aside
from nmfviz.fitting.replay import Frame, Packed, thinned
from nmfviz.ui.components.live import live_runs
from nmfviz.ui.components.live.live_runs import MEASURES, LiveRun
from nmfviz.ui.components.live.usage import item_name, usage_of
from nmfviz.ui.state.display import Display
from nmfviz.views.axes import feature_words, has_bars, has_words, tile_axis
from nmfviz.views.datasets import item_noun
from nmfviz.views.runs import known_word, shown_items
from nmfviz.workspace import replay

Json = dict[str, Any]

_MOST_BYTES = 24 * 2**20  # of all the replays in one scene
_PREVIEW_ITEMS = 25
_LONGEST_WORD = 80


def of_data(data: Dataset, display: Display, hint: Sequence[str]) -> Json:
    """Before any run: some of the items, and what to do next."""
    items = shown_items(data, _PREVIEW_ITEMS if data.is_pictures else 12)
    stride = replay.stride_for(len(items), data.item_shape, replay.FRAME_VALUES)
    tiles = _block(replay.packed(data._rows(items), data, stride), data)
    if has_words(data):
        tiles["headings"] = [item_name(data, item) for item in items]
    count = data._values.shape[0]
    panel = {
        "name": f"{data.title}: {len(items)} of {count:,} {item_noun(data, count)}",
        "colour": palette.REFERENCE,
        "note": "",
        "frames": [{"basis": tiles}],
        "curves": {},
        "switches": [],
    }
    base = _base(data, display, ["relative_error"], [])
    return base | {"mode": "idle", "noun": "Tile", "hint": list(hint), "panels": [panel]}


def of_runs(
    runs: Sequence[LiveRun],
    cells: Sequence[np.ndarray | None],
    data: Dataset | None,
    display: Display,
) -> Json:
    """`cells` says, for each run, which part goes in each cell; None keeps its own order."""
    measures, alone = live_runs.shared_measures(runs), len(runs) == 1
    panels = [
        {
            "name": run.name,
            "colour": palette.colour(run.colour),
            "note": run.note,
            "cells": None if order is None else order.tolist(),
            "frames": [
                _frame(frame, run.result._described if run.result else data, alone)
                for frame in thinned(run.frames, _MOST_BYTES / len(runs))
            ],
            "curves": {
                name: live_runs.curve(run, name) for name in measures if name in run.history
            },
            "switches": list(run.switches),
            "known": run.settings.known_count,
            "knownWord": "known"
            if run.basis is None
            else known_word(run.settings.known_parts, run.basis.shape[1]),
        }
        for run, order in zip(runs, cells, strict=True)
    ]
    scene = _base(data, display, measures, bounds(runs, data)) | {"panels": panels}
    if data is not None and alone:
        stride = replay.item_stride(data)
        originals = replay.packed(data._rows(shown_items(data)), data, stride)
        scene["originals"] = _block(originals, data)
        scene["items"] = [item_name(data, item) for item in shown_items(data)]
        if result := runs[0].result:
            aside = None if has_words(data) else set_aside(result, shown_items(data))
            if aside is not None:  # only of the result: the threshold moves until then
                block = _block(replay.packed(aside, data, stride, signed=True), data)
                scene["aside"] = block | {"iteration": result.iterations}
            usage = usage_of(result, data)
            scene["usage"] = {
                "tiles": _block(usage.tiles, data),
                "names": usage.names,
                "users": usage.users,
                "shares": list(usage.shares),
            }
    return scene


def faint_curves(earlier: LiveRun, run: LiveRun) -> Json:
    """The curves of the run before, wherever they measure the same thing."""
    names = [name for name in live_runs.shared_measures([earlier, run]) if name in earlier.history]
    return {"name": earlier.name, "curves": {n: live_runs.curve(earlier, n) for n in names}}


def still(scene: Json) -> Json:
    """A scene without its replay: small enough to send again and again during a wait."""
    panels = [panel | {"frames": panel["frames"][-1:]} for panel in scene["panels"]]
    return scene | {"panels": panels, "usage": None, "mark": ""}


def bounds(runs: Sequence[LiveRun], data: Dataset | None) -> list[tuple[str, float]]:
    """The SVD's error at each rank in the scene, unless it is lost in rounding."""
    if data is None or any(has_mask(run.settings) for run in runs):
        return []
    parts = {len(run.basis) for run in runs if run.basis is not None}
    ended = all(run.ended for run in runs)  # until then the worker computes them
    found = {rank: svd_bound(data, rank, compute=ended) for rank in sorted(parts)}
    shown = {rank: bound for rank, bound in found.items() if bound is not None and bound > 1e-5}
    # One name, under the lowest line: the lines may be closer than a line of text is tall.
    name = f"Least possible at rank{'s' * (len(shown) > 1)} {', '.join(map(str, shown))} (SVD)"
    return [(name * (rank == max(shown)), bound) for rank, bound in shown.items()]


def _base(
    data: Dataset | None, display: Display, measures: list[str], levels: list[tuple[str, float]]
) -> Json:
    error = {"factor": 100, "unit": "%", "levels": [{"name": n, "value": v} for n, v in levels]}
    other = {"factor": 1, "unit": "", "levels": []}
    return {
        "id": "",
        "noun": "Part",
        "status": "",
        "hint": [],
        "measures": [
            {"key": name, "label": MEASURES[name]} | (error if name == "relative_error" else other)
            for name in measures
        ],
        "display": {
            "colours": palette.lookup_table(display.colormap),
            "diverging": palette.lookup_table(palette.DIVERGING),
            "missing": palette.missing_colour(display.colormap),
            "inverted": display.inverted != is_ink(data),
            "shared": display.shared,
            "names": data.feature_names
            if data and has_bars(data) and not has_words(data)
            else None,
            "axis": tile_axis(data) if data else None,
        },
    }


def _frame(frame: Frame, data: Dataset | None, with_items: bool) -> Json:
    blocks = {"rebuilt": frame.rebuilt, "residual": frame.residual} if with_items else {}
    if data and has_words(data):
        blocks.pop("residual", None)  # its top words would only repeat the data's
    return {
        "iteration": int(frame.iteration),
        "seconds": float(frame.seconds),
        "error": float(frame.relative_error) if math.isfinite(frame.relative_error) else None,
        "stage": frame.stage,
        "basis": _block(frame.basis, data),
    } | {name: _block(packed, data) for name, packed in blocks.items() if packed}


def _block(packed: Packed, data: Dataset | None) -> Json:
    """A block of top words has `words`: for each tile, the word of each of its leading codes."""
    words: Json = {}
    if data and has_words(data) and packed.columns is None:  # filmed whole by an earlier release
        packed = Packed.of_top(packed.values())
    if data and packed.columns is not None:
        names = feature_words(data)
        words["words"] = [
            [names[column][:_LONGEST_WORD] for column in row if column >= 0]
            for row in packed.columns.tolist()
        ]
    return words | {
        "codes": packed.codes,
        "peaks": packed.peaks.tolist(),
        "signed": packed.signed,
        "shape": [int(size) for size in packed.item_shape],
    }
