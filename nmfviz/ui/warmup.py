"""Compile the solvers' kernels while the first visitor is still reading the page."""

import contextlib
import threading

import numpy as np

from nmfviz._errors import InputError

_once = threading.Lock()


def compile_in_background() -> None:
    """Start compiling, the first time this process calls. Numba keeps the result on disk."""
    if _once.acquire(blocking=False):
        threading.Thread(target=_compile, name="nmfviz-compile", daemon=True).start()


def _compile() -> None:
    with contextlib.suppress(ImportError):
        from nmfviz.data.loading import load
        from nmfviz.runs.api import factorize
        from nmfviz.solvers.catalogue import ALGORITHMS

        pictures = load(np.random.default_rng(0).random((8, 5, 6)) + 0.1)
        for name in sorted(ALGORITHMS, key=lambda name: name != "fast-hals"):
            with contextlib.suppress(InputError):  # not every algorithm takes every kind of data
                factorize(pictures, rank=2, algorithm=name, max_iter=2)
