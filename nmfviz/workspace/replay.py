"""Filming a run, at ever longer intervals."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nmfviz.data.dataset import Dataset
from nmfviz.figures.sheets import sheet_shape
from nmfviz.figures.specs import Tiles
from nmfviz.fitting.confidence import masked
from nmfviz.fitting.replay import Frame, Packed, Replay, replay_of, thinned
from nmfviz.fitting.result import Result, Snapshot
from nmfviz.fitting.settings import Settings
from nmfviz.views.axes import has_words
from nmfviz.views.runs import shown_items, unfinished_basis

MAX_BYTES = 16 * 2**20  # of one replay
FRAME_VALUES = 600_000  # a larger basis is filmed at a lower resolution
LAST_FRAME_VALUES = 4_000_000
SPACING = 1.22  # from one frame's iteration to the next
_ITEM_PIXELS = 80 * 80


def stride_for(tiles: int, item_shape: tuple[int, ...], most_values: float) -> int:
    """Keep every so-many-th pixel, for the tiles to hold about `most_values` in all."""
    return math.ceil(math.sqrt(tiles * math.prod(item_shape) / most_values))


def item_stride(data: Dataset) -> int:
    """The items beside the parts are drawn small."""
    return stride_for(1, sheet_shape(data.item_shape)[:2], _ITEM_PIXELS)


def packed(rows: np.ndarray, data: Dataset, stride: int, *, signed: bool = False) -> Packed:
    """As much of these rows as is drawn for that kind of data."""
    if has_words(data):
        return Packed.of_top(rows)
    return Packed.of(rows, data.item_shape, stride, signed)


def capture_frame(
    moment: Snapshot | Result,
    data: Dataset | None,
    stride: int,
    stage: str = "",
    settings: Settings | None = None,
) -> Frame:
    """A frame of a snapshot, or of a result."""
    if isinstance(moment, Result):
        iteration, described = moment.iterations, data or moment._described
    else:
        assert data is not None
        iteration, described = moment.iteration, data
    basis = packed(moment.basis, described, stride)
    frame = Frame(iteration, moment.seconds, moment.relative_error, stage, basis)
    if data is None:
        return frame
    items, stride = shown_items(data), item_stride(data)
    rebuilt = moment.weights[items] @ moment.basis
    seen = masked(settings, data, items) if settings else data._rows(items)
    residual = packed(seen - rebuilt, data, stride, signed=True)
    return replace(frame, rebuilt=packed(np.maximum(rebuilt, 0), data, stride), residual=residual)


def frames_of(run: Result) -> Sequence[Frame]:
    """Its film, or the result alone if it was not filmed."""
    film = replay_of(run)
    return film.frames if film else [last_frame(run)]


def last_frame(run: Result) -> Frame:
    stride = stride_for(run.rank, run.item_shape, LAST_FRAME_VALUES)
    return capture_frame(run, run.data, stride, settings=run.settings)


def stills(run: Result) -> list[Tiles]:
    """The basis at each frame, under a title that says how far it has come."""
    return [
        unfinished_basis(
            run,
            frame.basis,
            f"Iteration {frame.iteration}, error {100 * frame.relative_error:.1f}%",
        )
        for frame in frames_of(run)
    ]


class Recorder:
    """The frames of a run in progress. Readers may hold `frames`: it is replaced, not changed."""

    def __init__(self, most_bytes: float = MAX_BYTES) -> None:
        self.frames: list[Frame] = []
        self._most_bytes = most_bytes
        self._origin = 0  # the iteration from which the spacing grows

    def is_due(self, iteration: int, stage: str) -> bool:
        if not self.frames:
            return True
        last = self.frames[-1]
        age = last.iteration - self._origin
        later = iteration - self._origin >= max(age + 1, age * SPACING)
        return later or iteration < last.iteration or stage != last.stage

    def add(self, frame: Frame) -> None:
        if not self.frames or frame.iteration <= self.frames[-1].iteration:
            self._origin = frame.iteration
        self.frames = thinned([*self.frames, frame], self._most_bytes)

    def cut(self, run: Result, order: np.ndarray) -> Replay:
        """The replay of `run`, without the frames of starts that lost to another."""
        history = run.history
        errors = dict(zip(history["iteration"], history["relative_error"], strict=True))
        kept: list[Frame] = []
        on_path = True
        for frame in self.frames:
            if frame.iteration in errors and run.settings.starts > 1:
                on_path = math.isclose(frame.relative_error, errors[frame.iteration], rel_tol=1e-9)
            after = kept[-1].iteration if kept else -1
            if on_path and after < frame.iteration < run.iterations:
                seconds = np.interp(frame.iteration, history["iteration"], history["seconds"])
                basis = frame.basis.reordered(order)
                kept.append(replace(frame, seconds=float(seconds), basis=basis))
        return Replay(thinned([*kept, last_frame(run)], self._most_bytes))
