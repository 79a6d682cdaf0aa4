"""A factorization as plain records: finished, or at one moment. The public `Run` adds methods."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nmfviz.data.dataset import Dataset
from nmfviz.fitting.replay import Replay
from nmfviz.fitting.settings import Settings
from nmfviz.fitting.stopping import StopReason
from nmfviz.solvers.memory import State

if TYPE_CHECKING:
    import pandas as pd


class EarlierRun(NamedTuple):
    """A run as it stood when it was resumed."""

    settings: Settings
    iterations: int  # since the very start
    stop_reason: StopReason


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """weights @ basis approximates the data, for every model."""

    weights: np.ndarray  # (items, rank)
    basis: np.ndarray  # (rank, features), the most important part first
    relative_error: float  # ‖X − WH‖ / ‖X‖ over the known entries, of exactly these factors
    history: "pd.DataFrame"
    stop_reason: StopReason
    settings: Settings
    item_shape: tuple[int, ...]
    data: Dataset | None = None  # None if it was saved without
    notes: list[str] = field(default_factory=list)
    details: Mapping[str, float] = field(default_factory=dict)  # a method's own figures
    # The profiles along each axis of an item. cp: (rank, length); tucker: (profiles, length).
    modes: tuple[np.ndarray, ...] = ()
    core: np.ndarray | None = None  # tucker: (rank, the profiles of each axis...)
    earlier: tuple[EarlierRun, ...] = ()  # what it was resumed from, oldest first
    _outline: Dataset | None = None  # without `data`: how that was read and prepared
    _state: State = field(default_factory=dict)  # what its solver needs, to go on
    _replay: Replay | None = None  # if it was filmed

    @property
    def _described(self) -> Dataset:
        """Its data, or as much as is known of how that was read."""
        blank = np.zeros((1, self.basis.shape[1]), np.float32)
        return self.data or self._outline or Dataset(blank, self.item_shape, ["item"])

    @property
    def switches(self) -> tuple[int, ...]:
        """The iterations at which it was resumed."""
        return tuple(leg.iterations for leg in self.earlier)

    @property
    def rank(self) -> int:
        return len(self.basis)

    @property
    def iterations(self) -> int:
        return int(self.history["iteration"].iloc[-1])

    @property
    def seconds(self) -> float:
        return float(self.history["seconds"].iloc[-1])

    @property
    def storage(self) -> int:
        """How many numbers the model keeps."""
        core = 0 if self.core is None else self.core.size
        return self.weights.size + core + sum(F.size for F in self.modes or [self.basis])

    @property
    def scales(self) -> np.ndarray | None:
        """ntf2's D: the size of each part in each slice, (slices, rank). None for other models."""
        return self.settings.method.model.scales(self.basis, self.item_shape)

    def __repr__(self) -> str:
        return (
            f"<Run: {self.settings.algorithm}, rank {self.rank}, "
            f"error {100 * self.relative_error:.4g}%, {self.iterations} iterations "
            f"in {self.seconds:.3g} s, {self.stop_reason}>"
        )


class NamedRun(NamedTuple):
    name: str
    run: Result
    colour: int = 0


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Copies of the factors after one iteration. Parts keep their places from one to the next."""

    iteration: int  # 0 is the start
    seconds: float
    weights: np.ndarray = field(repr=False)
    basis: np.ndarray = field(repr=False)
    objective: float
    relative_error: float
    stop_reason: StopReason | None = None  # set on the last one
