"""A run as a film: frames small enough to keep and to send, at ever longer intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from nmfviz.data.dataset import Dataset
from nmfviz.data.item_shapes import is_tensor
from nmfviz.figures.sheets import as_sheets, sheet_shape
from nmfviz.figures.specs import Tiles
from nmfviz.fitting.result import Result, Snapshot
from nmfviz.views.runs import shown_items, unfinished_basis

MAX_BYTES = 16 * 2**20  # of one replay
FRAME_VALUES = 600_000  # a larger basis is filmed at a lower resolution
LAST_FRAME_VALUES = 4_000_000
SPACING = 1.22  # from one frame's iteration to the next
_ITEM_PIXELS = 80 * 80

# One byte for each value: a share of its tile's peak from 0 to TOP, or around ZERO if signed.
TOP, ZERO, MISSING = 254, 127, 255


@dataclass(frozen=True, eq=False)
class Packed:
    """Rows of a matrix at the precision of a screen."""

    codes: np.ndarray  # (tiles, features) bytes
    peaks: np.ndarray
    signed: bool
    item_shape: tuple[int, ...]

    @classmethod
    def of(
        cls, rows: np.ndarray, shape: tuple[int, ...], stride: int = 1, signed: bool = False
    ) -> "Packed":
        if is_tensor(shape):
            rows, shape = as_sheets(rows, shape, stride)
        elif stride > 1 and len(shape) > 1:
            pictures = rows.reshape(len(rows), *shape)[:, ::stride, ::stride]
            rows, shape = pictures.reshape(len(rows), -1), pictures.shape[1:]
        low, high = rows.min(axis=1), rows.max(axis=1)
        holes = None if np.isfinite([low, high]).all() else ~np.isfinite(rows)
        if holes is not None:
            rows = np.where(holes, 0, rows)
            low, high = rows.min(axis=1), rows.max(axis=1)
        peaks, signed = np.maximum(high, -low), signed or bool(low.min() < 0)
        steps = peaks / (ZERO if signed else TOP)
        scaled = rows / np.where(steps >= np.finfo(steps.dtype).tiny, steps, 1)[:, None]
        scaled += ZERO + 0.5 if signed else 0.5
        codes = scaled.astype(np.uint8, order="C")
        if holes is not None:
            codes[holes] = MISSING
        return cls(codes, peaks.astype(float), signed, shape)

    def values(self) -> np.ndarray:
        shares = self.codes / ZERO - 1 if self.signed else self.codes / TOP
        return np.where(self.codes == MISSING, np.nan, shares * self.peaks[:, None])

    def reordered(self, order: np.ndarray) -> "Packed":
        return replace(self, codes=self.codes[order], peaks=self.peaks[order])


@dataclass(frozen=True, eq=False)
class Frame:
    iteration: int
    seconds: float
    relative_error: float
    stage: str
    basis: Packed
    rebuilt: Packed | None = None  # of the items that `shown_items` picks
    residual: Packed | None = None

    @property
    def nbytes(self) -> int:
        return sum(p.codes.nbytes for p in (self.basis, self.rebuilt, self.residual) if p)


@dataclass(frozen=True, eq=False)
class Replay:
    """From the start to the result, with the parts in the result's order."""

    frames: Sequence[Frame]

    @property
    def nbytes(self) -> int:
        return sum(frame.nbytes for frame in self.frames)

    def stills(self, run: Result) -> list[Tiles]:
        """The basis at each frame, under a title that says how far it has come."""
        return [
            unfinished_basis(
                run,
                frame.basis.values(),
                frame.basis.item_shape,
                f"Iteration {frame.iteration}, error {100 * frame.relative_error:.1f}%",
            )
            for frame in self.frames
        ]


def stride_for(tiles: int, item_shape: tuple[int, ...], most_values: float) -> int:
    """Keep every so-many-th pixel, for the tiles to hold about `most_values` in all."""
    return math.ceil(math.sqrt(tiles * math.prod(item_shape) / most_values))


def item_stride(data: Dataset) -> int:
    """The items beside the parts are drawn small."""
    return stride_for(1, sheet_shape(data.item_shape)[:2], _ITEM_PIXELS)


def thinned(frames: Sequence[Frame], most_bytes: float) -> list[Frame]:
    """Evenly fewer frames that fit. The first and the last always stay."""
    size = sum(frame.nbytes for frame in frames)
    if size <= most_bytes or len(frames) <= 2:
        return list(frames)
    count = max(2, min(len(frames) - 1, int(len(frames) * most_bytes / size)))
    places = np.linspace(0, len(frames) - 1, count).round().astype(int)
    return thinned([frames[place] for place in places], most_bytes)


def capture_frame(
    moment: Snapshot | Result, data: Dataset | None, stride: int, stage: str = ""
) -> Frame:
    """A frame of a snapshot, or of a result."""
    if isinstance(moment, Result):
        iteration, shape = moment.iterations, moment.item_shape
    else:
        assert data is not None
        iteration, shape = moment.iteration, data.item_shape
    basis = Packed.of(moment.basis, shape, stride)
    frame = Frame(iteration, moment.seconds, moment.relative_error, stage, basis)
    if data is None:
        return frame
    items, stride = shown_items(data), item_stride(data)
    rebuilt = moment.weights[items] @ moment.basis
    residual = Packed.of(data.matrix[items] - rebuilt, shape, stride, signed=True)
    rebuilt = Packed.of(np.maximum(rebuilt, 0), shape, stride)
    return replace(frame, rebuilt=rebuilt, residual=residual)


def last_frame(run: Result) -> Frame:
    stride = stride_for(run.rank, run.item_shape, LAST_FRAME_VALUES)
    return capture_frame(run, run.data, stride)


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
