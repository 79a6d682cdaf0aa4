"""When a run ends, and why."""

from dataclasses import dataclass
from enum import StrEnum

WINDOW = 10  # iterations over which progress is judged


class StopReason(StrEnum):
    CONVERGED = "converged"
    MAX_ITER = "max_iter"
    MAX_SECONDS = "max_seconds"
    FINISHED = "finished"
    STOPPED = "stopped"
    DIVERGED = "diverged"
    STALLED = "stalled"

    @property
    def message(self) -> str:
        return _MESSAGES[self]


CUT_SHORT = (StopReason.STOPPED, StopReason.MAX_SECONDS)  # by the clock, at no set iteration
_MESSAGES = {
    StopReason.CONVERGED: "Converged: further iterations change little.",
    StopReason.MAX_ITER: "Reached the iteration limit.",
    StopReason.MAX_SECONDS: "Reached the time limit.",
    StopReason.FINISHED: "Finished: the method has no more steps.",
    StopReason.STOPPED: "Stopped on request.",
    StopReason.STALLED: "Stalled: progress has all but stopped, short of a minimum.",
    StopReason.DIVERGED: "Diverged; these are its last finite factors. Try other settings.",
}


@dataclass(frozen=True)
class Limits:
    max_iter: int
    max_seconds: float  # on the run's clock, which all its stages share
    tol: float
    test: str = "progress"


def is_sampled(iteration: int) -> bool:
    """Which iterations get a costly score: the first twenty, then ever fewer."""
    if iteration <= 50:
        return iteration <= 20 or iteration % 5 == 0
    return iteration % (WINDOW << (iteration // 500).bit_length()) == 0
