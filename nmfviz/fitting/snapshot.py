"""A run at one moment."""

from dataclasses import dataclass, field

import numpy as np

from nmfviz.fitting.stopping import StopReason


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
