"""A run as a film: frames small enough to keep and to send."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from nmfviz.data.item_shapes import is_tensor
from nmfviz.figures.sheets import as_sheets
from nmfviz.figures.top_features import top_features

# One byte for each value: a share of its tile's peak from 0 to TOP, or around ZERO if signed.
TOP, ZERO, MISSING = 254, 127, 255
TOP_WORDS = 20  # of each part in a frame: as many as an enlarged tile shows


@dataclass(frozen=True, eq=False)
class Packed:
    """Rows of a matrix at the precision of a screen."""

    codes: np.ndarray  # (tiles, features) bytes
    peaks: np.ndarray
    signed: bool
    item_shape: tuple[int, ...]
    columns: np.ndarray | None = None  # of top words: each code's feature, or −1 for none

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

    @classmethod
    def of_top(cls, rows: np.ndarray) -> "Packed":
        """Only each row's largest features, the largest first."""
        columns = np.full((len(rows), TOP_WORDS), -1, np.int32)
        for own, row in zip(columns, rows, strict=True):
            top = top_features(row, TOP_WORDS)
            own[: len(top)] = top
        values = np.where(columns < 0, 0, np.take_along_axis(rows, columns, axis=1))
        return replace(cls.of(values, (TOP_WORDS,)), columns=columns)

    @property
    def nbytes(self) -> int:
        return self.codes.nbytes + (0 if self.columns is None else self.columns.nbytes)

    def values(self) -> np.ndarray:
        shares = self.codes / ZERO - 1 if self.signed else self.codes / TOP
        return np.where(self.codes == MISSING, np.nan, shares * self.peaks[:, None])

    def shows(self, rows: np.ndarray, shape: tuple[int, ...]) -> bool:
        """Whether these are the rows that were packed, at whatever resolution."""
        if self.columns is not None:
            return self._equals(Packed.of_top(rows))
        for stride in range(1, max(shape) + 1 if len(shape) > 1 else 2):
            alike = Packed.of(rows[:1], shape, stride).item_shape == self.item_shape
            if alike and self._equals(Packed.of(rows, shape, stride)):
                return True
        return False

    def _equals(self, other: "Packed") -> bool:
        pairs: list[Any] = [(other.codes, self.codes), (other.columns, self.columns)]
        same = all(np.array_equal(*pair) for pair in pairs)
        return same and np.allclose(other.peaks, self.peaks, atol=0)

    def reordered(self, order: np.ndarray) -> "Packed":
        columns = None if self.columns is None else self.columns[order]
        return replace(self, codes=self.codes[order], peaks=self.peaks[order], columns=columns)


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
        return sum(p.nbytes for p in (self.basis, self.rebuilt, self.residual) if p)


@dataclass(frozen=True, eq=False)
class Replay:
    """From the start to the result, with the parts in the result's order."""

    frames: Sequence[Frame]

    @property
    def nbytes(self) -> int:
        return sum(frame.nbytes for frame in self.frames)


class _Run(Protocol):
    @property
    def basis(self) -> np.ndarray: ...
    @property
    def item_shape(self) -> tuple[int, ...]: ...
    @property
    def iterations(self) -> int: ...
    @property
    def _replay(self) -> Replay | None: ...


def replay_of(run: _Run) -> Replay | None:
    """The run's replay, unless that ends in another result: a changed copy inherits the field."""
    if run._replay is None:
        return None
    last = run._replay.frames[-1]
    current = last.iteration == run.iterations and last.basis.shows(run.basis, run.item_shape)
    return run._replay if current else None


def thinned(frames: Sequence[Frame], most_bytes: float) -> list[Frame]:
    """Evenly fewer frames that fit. The first and the last always stay."""
    size = sum(frame.nbytes for frame in frames)
    if size <= most_bytes or len(frames) <= 2:
        return list(frames)
    count = max(2, min(len(frames) - 1, int(len(frames) * most_bytes / size)))
    places = np.linspace(0, len(frames) - 1, count).round().astype(int)
    return thinned([frames[place] for place in places], most_bytes)
