"""What a solver carries from one iteration to the next, so that a later run can go on from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

_Record = TypeVar("_Record")
State = Mapping[str, np.ndarray]

# The name of the record whose arrays are shaped like the data. All others have a row for each part.
ENTRIES = "entries"
_MOST_ENTRIES = 2**23  # a larger array is not kept, and its solver rebuilds it


@dataclass
class Memory:
    earlier: State = field(default_factory=dict)  # "record/field", in the solvers' units
    iterations: int = 0  # that this algorithm has already spent on these factors
    _records: dict[str, Any] = field(default_factory=dict)

    def holds(self, name: str) -> bool:
        return any(key.startswith(f"{name}/") for key in self.earlier)

    def forget(self, name: str) -> None:
        self._records.pop(name, None)
        self.earlier = {k: v for k, v in self.earlier.items() if not k.startswith(f"{name}/")}

    def carry(self, name: str, record: _Record) -> _Record:
        """Set the record's numbers and arrays as the earlier run left them, and keep track of it.

        Arrays are filled in place. The rows of parts that are new keep what they have.
        """
        for key, now in vars(record).items():
            old = self.earlier.get(f"{name}/{key}")
            if old is None or old.ndim != np.ndim(now):
                continue
            if old.ndim == 0:
                setattr(record, key, type(now)(old))
            elif old.shape == now[: len(old)].shape:
                now[: len(old)] = old
        self._records[name] = record
        return record

    def state(self, order: np.ndarray) -> State:
        """Copies of everything that is carried, with the parts in this order."""
        # A run that ends before its first step has not yet taken up all that it was left.
        state = {k: v for k, v in without_entries(self.earlier).items() if not v.ndim}
        for name, record in self._records.items():
            if name == ENTRIES and max(map(np.size, vars(record).values())) > _MOST_ENTRIES:
                continue
            for key, value in vars(record).items():
                if np.ndim(value) and name != ENTRIES:
                    state[f"{name}/{key}"] = value[order]
                else:
                    state[f"{name}/{key}"] = np.array(value)
        return state if all(np.isfinite(each).all() for each in state.values()) else {}


def without_entries(state: State) -> State:
    """The arrays that are shaped like the data would give the data away."""
    return {key: value for key, value in state.items() if not key.startswith(f"{ENTRIES}/")}
