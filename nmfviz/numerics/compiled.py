"""How kernels are compiled, and how long that took."""

import threading
import time
from collections.abc import Callable
from typing import Any

import numba
from numba.core import event


def kernel(function: Callable[..., Any], inline: bool = False) -> Callable[..., Any]:
    """Compile on first use and keep the result on disk.

    Kernels are serial: numba's default threading layer aborts when two threads enter a parallel
    one. Sums may be reordered, but NaN and infinity keep their meaning.
    """
    return numba.njit(
        nogil=True,
        cache=True,
        error_model="numpy",
        fastmath={"reassoc", "contract", "nsz"},
        inline="always" if inline else "never",
    )(function)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that becomes part of its caller, so that its results stay in registers."""
    return kernel(function, inline=True)


class _Tally(threading.local):
    depth = 0
    since = 0.0
    seconds = 0.0


_tally = _Tally()


class _Timer(event.Listener):
    def on_start(self, _: Any) -> None:
        if _tally.depth == 0:
            _tally.since = time.perf_counter()
        _tally.depth += 1

    def on_end(self, _: Any) -> None:
        _tally.depth -= 1
        if _tally.depth == 0:
            _tally.seconds += time.perf_counter() - _tally.since


event.register("numba:compiler_lock", _Timer())


def compile_seconds() -> float:
    """The time this thread has spent compiling kernels or reading them from disk."""
    return _tally.seconds
