"""See, learn and compare nonnegative matrix factorization: X ≈ WH.

Public are the names in `__all__`, here and in `nmfviz.constraints` and `nmfviz.analysis`.
Every other module is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from nmfviz._errors import InputError
    from nmfviz.analysis.ranks import Sweep
    from nmfviz.api import factorize, iterate, open_run, open_runs, sweep_ranks
    from nmfviz.data.dataset import Dataset
    from nmfviz.data.load import load
    from nmfviz.export.saved_runs.files import save_runs
    from nmfviz.fitting.snapshot import Snapshot
    from nmfviz.fitting.stopping import StopReason
    from nmfviz.run import Run
    from nmfviz.solvers.catalogue import ALGORITHMS

__all__ = [
    "ALGORITHMS",
    "Dataset",
    "InputError",
    "Run",
    "Snapshot",
    "StopReason",
    "Sweep",
    "factorize",
    "iterate",
    "load",
    "open_run",
    "open_runs",
    "save_runs",
    "sweep_ranks",
]

# Imported on first use, so that `import nmfviz` does not wait for numba or pandas.
_HOMES = {
    "ALGORITHMS": "solvers.catalogue",
    "Dataset": "data.dataset",
    "InputError": "_errors",
    "Run": "run",
    "Snapshot": "fitting.snapshot",
    "StopReason": "fitting.stopping",
    "Sweep": "analysis.ranks",
    "factorize": "api",
    "iterate": "api",
    "load": "data.load",
    "open_run": "api",
    "open_runs": "api",
    "save_runs": "export.saved_runs.files",
    "sweep_ranks": "api",
}


def __getattr__(name: str) -> Any:
    if name in ("analysis", "constraints"):
        return import_module(f"nmfviz.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'nmfviz' has no attribute {name!r}")
    return getattr(import_module(f"nmfviz.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "analysis", "constraints"]
