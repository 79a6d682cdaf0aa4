"""What the benchmarks share: the classic datasets, a stopwatch and the report's lines."""

import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np

import nmfviz

_Result = TypeVar("_Result")
_BESIDE_THE_CHECKOUT = Path(__file__).resolve().parents[2] / "shared" / "data"


def classic(name: str) -> nmfviz.Dataset:
    """From NMFVIZ_DATA or ../shared/data if there, and downloaded otherwise."""
    if _BESIDE_THE_CHECKOUT.is_dir():
        os.environ.setdefault("NMFVIZ_DATA", str(_BESIDE_THE_CHECKOUT))
    return nmfviz.load(name)


def timed(work: Callable[[], _Result]) -> tuple[float, _Result]:
    time.sleep(0.2)  # BLAS threads spin for a while after a call, and would slow the next job
    began = time.perf_counter()
    result = work()
    return time.perf_counter() - began, result


def shared_start(X: np.ndarray, rank: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """A scaled random start, for us and for the peer."""
    run = nmfviz.factorize(X, rank, seed=seed, max_iter=0)
    return run.weights, run.basis


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"
