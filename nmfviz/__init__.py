"""See, learn and compare nonnegative matrix factorization: X ≈ WH.

The names in `__all__` and in `nmfviz.constraints` are public. Every other module is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from nmfviz._errors import InputError
    from nmfviz.data.dataset import Dataset
    from nmfviz.data.loading import load
    from nmfviz.runs.api import factorize, iterate
    from nmfviz.runs.run import Run
    from nmfviz.runs.saving import open_run, open_runs, save_runs
    from nmfviz.runs.snapshot import Snapshot
    from nmfviz.runs.stopping import StopReason
    from nmfviz.solvers.catalogue import ALGORITHMS

__all__ = [
    "ALGORITHMS",
    "Dataset",
    "InputError",
    "Run",
    "Snapshot",
    "StopReason",
    "factorize",
    "iterate",
    "load",
    "open_run",
    "open_runs",
    "save_runs",
]

# Imported on first use, so that `import nmfviz` does not wait for numba or pandas.
_HOMES = {
    "ALGORITHMS": "solvers.catalogue",
    "Dataset": "data.dataset",
    "InputError": "_errors",
    "Run": "runs.run",
    "Snapshot": "runs.snapshot",
    "StopReason": "runs.stopping",
    "factorize": "runs.api",
    "iterate": "runs.api",
    "load": "data.loading",
    "open_run": "runs.saving",
    "open_runs": "runs.saving",
    "save_runs": "runs.saving",
}


def __getattr__(name: str) -> Any:
    if name == "constraints":
        return import_module("nmfviz.constraints")
    if name not in _HOMES:
        raise AttributeError(f"module 'nmfviz' has no attribute {name!r}")
    return getattr(import_module(f"nmfviz.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "constraints"]
