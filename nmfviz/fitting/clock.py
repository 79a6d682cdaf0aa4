"""A run's clock. It runs only while the solver does."""

import sys
import threading
import time

from nmfviz.numerics.compiled import compile_seconds


class _Thread(threading.local):
    shares_the_machine = False


_this = _Thread()


def charge_only_own_time() -> None:
    """On this thread, leave out time spent waiting for other threads and programs.

    In the app, pages and other visitors would otherwise decide a race. Windows counts a thread's
    time in steps of 16 ms, which is too coarse.
    """
    _this.shares_the_machine = sys.platform != "win32"


def _now() -> float:
    return time.perf_counter() - compile_seconds()


class Clock:
    def __init__(self, seconds: float = 0.0) -> None:
        self.seconds = seconds

    def __enter__(self) -> None:
        self._own_since = time.thread_time() if _this.shares_the_machine else None
        self._since = _now()

    def __exit__(self, *_: object) -> None:
        spent = _now() - self._since
        if self._own_since is not None:
            spent = min(spent, time.thread_time() - self._own_since)
        self.seconds += spent
