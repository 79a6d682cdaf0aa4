"""Get the solvers ready while the first visitor is still reading the page."""

import contextlib
import threading
import time
from importlib import import_module
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from nmfviz._errors import InputError
from nmfviz.constraints import Binary, Hoyer, Smooth, Unimodal
from nmfviz.constraints.text import CONSTRAINTS
from nmfviz.data.load import load
from nmfviz.fitting.postprocessing import result_of
from nmfviz.fitting.settings import Settings
from nmfviz.fitting.stepper import Stepper
from nmfviz.numerics import twins
from nmfviz.solvers.catalogue import ALGORITHMS, DEFAULT
from nmfviz.workspace.pool import HALF_THE_CORES

_once = threading.Lock()
_HEAD_START = 2.0  # seconds for the browser to draw the first page
# In the order of a first visit: Run, the variants, Compare's first race, and then the rest.
_REHEARSALS: list[dict[str, Any]] = [
    {"algorithm": DEFAULT},
    *({"on_basis": kind()} for kind in (Hoyer, Binary, Smooth)),
    *({"algorithm": name} for name in ("mu", "hals")),
    *({"on_basis": kind()} for kind in CONSTRAINTS.values()),
    {"on_weights": Unimodal()},  # the parts of pictures refuse it
    *({"algorithm": name} for name in ALGORITHMS),
]


def progress() -> tuple[int, int] | None:
    """How many kernels are compiled, and how many there are. None if none is being compiled."""
    return twins.progress()


def compile_in_background() -> None:
    """Start compiling, the first time this process calls. Numba keeps the result on disk."""
    if _once.acquire(blocking=False):
        twins.keep_the_gil_free()
        import_module("pandas")  # in the background, a page could come upon it half imported
        threading.Thread(target=_get_ready, name="nmfviz-compile", daemon=True).start()


def leave_cores_free() -> None:
    """BLAS threads spin while they wait for one another, so a page or a browser on one of their
    cores slows a solver many times over. In the app they get half the cores.
    """
    from threadpoolctl import ThreadpoolController

    import_module("scipy.linalg")  # it brings a BLAS of its own
    for library in ThreadpoolController().select(user_api="blas").lib_controllers:
        library.set_num_threads(min(library.num_threads, HALF_THE_CORES))


def _get_ready() -> None:
    leave_cores_free()  # before any run: one that holds BLAS's threads would put the old count back
    time.sleep(_HEAD_START)
    import_module("scipy.optimize")  # matching parts needs it, in Compare and in a followed run
    compile_ahead()


def compile_ahead(dtype: str = "float32") -> None:
    """A first rehearsal asks for each kernel that is missing, and a second reads them in."""
    _rehearse(dtype)
    if progress():
        while progress():
            time.sleep(0.5)
        _rehearse(dtype)


def _rehearse(dtype: str) -> None:
    values = np.random.default_rng(0).random((8, 5, 6), np.float32) + 0.1
    pictures, sparse = load(values), load(csr_array(values[0]))
    for data, keywords in (
        *((pictures, each) for each in _REHEARSALS),
        (load(values, hide=0.2), {}),
        *((sparse, {"algorithm": name}) for name in (DEFAULT, "fast-kl", "nmu-recursive")),
        (pictures, {"confidence": values.reshape(len(values), -1)}),
    ):
        with contextlib.suppress(InputError), twins.StandIns(ahead=True):  # not all take any data
            stepper = Stepper(data, Settings.of(2, max_iter=2, dtype=dtype, **keywords))
            while not stepper.finished:
                stepper.advance()
            result_of(stepper)
