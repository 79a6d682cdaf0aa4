"""Run: a finished factorization."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, overload

import numpy as np

from nmfviz.data.dataset import Dataset
from nmfviz.runs.scoring import Row
from nmfviz.runs.settings import Settings
from nmfviz.runs.stopping import StopReason

if TYPE_CHECKING:
    import pandas as pd

    from nmfviz.runs.encoding import Encoding
    from nmfviz.runs.saving import Place


def history_table(rows: Sequence[Row]) -> "pd.DataFrame":
    """The rows as a table, with the columns that every one of them has."""
    import pandas as pd

    names = [name for name in rows[-1] if all(name in row for row in rows)]
    return pd.DataFrame({name: np.array([row[name] for row in rows]) for name in names})


class Leg(NamedTuple):
    """A run as it stood when it was resumed."""

    settings: Settings
    iterations: int  # since the very start
    stop_reason: StopReason


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Run:
    """The result of `factorize`: weights @ basis approximates the data, for every model."""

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
    modes: tuple[np.ndarray, ...] = ()  # cp: for each axis of an item, (rank, length)
    earlier: tuple[Leg, ...] = ()  # what it was resumed from, oldest first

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
        return self.weights.size + sum(F.size for F in self.modes or [self.basis])

    @property
    def scales(self) -> np.ndarray | None:
        """ntf2's D: the size of each part in each slice, (slices, rank). None for other models."""
        method = self.settings.record._method
        if not method.pictures or method.tensor:
            return None
        slices = self.basis.astype(np.float64).reshape(self.rank, -1, self.item_shape[-1])
        return np.linalg.norm(slices, axis=1).T

    @overload
    def encode(self, data: Any, *, full: Literal[False] = False) -> np.ndarray: ...
    @overload
    def encode(self, data: Any, *, full: Literal[True]) -> "Encoding": ...
    def encode(self, data: Any, *, full: bool = False) -> "np.ndarray | Encoding":
        """Weights for new items under this run's loss, with the basis held fixed.

        With `full`, a record of the weights, their error and, for kl-primal-dual, the duality gap.
        """
        from nmfviz.runs.encoding import encode

        encoding = encode(self, data)
        return encoding if full else encoding.weights

    def resume(self, data: Any = None, **changes: Any) -> "Run":
        """Continue as a new run, with any of `factorize`'s settings changed.

        At a higher rank the new parts begin with zero weight, so the error does not jump.
        `data` is needed only for a run that was saved without it.
        """
        from nmfviz.runs.api import resume

        return resume(self, data, changes)

    def save(self, path: "Place", *, data: bool = True) -> None:
        """Write one file that `open_run` reads. `data=False` leaves the data out of it."""
        from nmfviz.runs.saving import save_runs

        save_runs({self.settings.record.title: self}, path, data=data)

    def figure(self, name: str = "basis", library: str = "matplotlib") -> Any:
        """A figure of this run, as a "matplotlib" or a "plotly" object.

        `name` is "basis", "curve", "objective", "reconstructions", "weights" or "profiles" (cp).
        """
        from nmfviz.runs.display import figure

        return figure(self, name, library)

    def _repr_html_(self) -> str:
        from nmfviz.runs.display import as_html

        return as_html(self)

    @property
    def _finished_parts(self) -> int:
        """How many parts a recursive method need not find again."""
        return self.rank - (self.stop_reason is not StopReason.FINISHED)

    def __repr__(self) -> str:
        return (
            f"<Run: {self.settings.algorithm}, rank {self.rank}, "
            f"error {100 * self.relative_error:.4g}%, {self.iterations} iterations "
            f"in {self.seconds:.3g} s, {self.stop_reason}>"
        )
