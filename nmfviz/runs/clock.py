"""A run's clock. It runs only while the solver does."""

import time

from nmfviz.numerics.compiled import compile_seconds


def _now() -> float:
    return time.perf_counter() - compile_seconds()


class Clock:
    def __init__(self, seconds: float = 0.0) -> None:
        self.seconds = seconds

    def __enter__(self) -> None:
        self._since = _now()

    def __exit__(self, *_: object) -> None:
        self.seconds += _now() - self._since
