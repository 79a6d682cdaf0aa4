"""The public functions. They call down, and hand back each result as a Run."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from nmfviz._errors import InputError
from nmfviz.analysis.ranks import Sweep, sweep
from nmfviz.export.saved_runs.files import Place, read_runs
from nmfviz.fitting.driver import complete, snapshots, started
from nmfviz.fitting.result import Snapshot
from nmfviz.run import Run
from nmfviz.solvers.catalogue import DEFAULT


def factorize(data: Any, rank: int, algorithm: str = DEFAULT, **settings: Any) -> Run:
    """Find nonnegative weights W and a basis H of `rank` parts with X ≈ WH.

    `data` is a Dataset or anything that `load` takes; `algorithm` is a key of `ALGORITHMS`.
    The settings, with their defaults:

        on_basis=None, on_weights=None  a constraint from `nmfviz.constraints`, or a list of them
        init="random"      or "nndsvd", "nndsvda", "samples", or a (weights, basis) pair
        seed=0             the same seed gives the same result
        max_iter=None      500, or the paper's count for NMU
        max_seconds=None   on a clock that leaves out compilation and scoring
        tol=1e-4           0 turns the convergence test off
        stop="progress"    or "gradient": the test that `tol` applies to
        dtype="float32"    or "float64"
        starts=1           keep the best of this many seeds
        layers=1           factorize the basis again, to this many layers
        refit=0            this many last sweeps with the zeros held fixed
        track=()           "kl" and "gradient" add a column to the history

    An algorithm's own options follow as keywords. Bad data or settings raise InputError.
    """
    return Run._of(complete(started(data, rank, algorithm, settings)))


def iterate(data: Any, rank: int, algorithm: str = DEFAULT, **settings: Any) -> Iterator[Snapshot]:
    """`factorize`, one step at a time: a Snapshot of the start, then one of each iteration."""
    return snapshots(started(data, rank, algorithm, settings))


def sweep_ranks(
    data: Any, ranks: Iterable[int] | None = None, seed: int = 0, *, seeds: int = 3, **settings: Any
) -> Sweep:
    """Fit each of `ranks` from `seeds` starts, and suggest one where the kinds of evidence agree.

    `data` and the other keywords are as for `factorize`. With no `ranks`, a range that suits the
    data is swept in growing steps, and the gaps around a likely rank are then filled in.
    The result has `.suggested` (or None), `.plausible` (the lowest and highest rank that the
    evidence allows, or None), `.reason`, `.table`, `.runs`, `.notes` and `.consensus(rank)`.
    """
    found = sweep(data, ranks, seed, seeds, settings)
    return replace(found, runs={rank: Run._of(run) for rank, run in found.runs.items()})


def open_runs(path: Place, data: Any = None) -> dict[str, Run]:
    """Every run of a saved file, by name. `data` is for runs that were saved without theirs."""
    return {name: Run._of(run) for name, run in read_runs(path, data).items()}


def open_run(path: Place, data: Any = None) -> Run:
    """The run that `Run.save` wrote. `data` is for a run that was saved without its own."""
    first, *others = open_runs(path, data).values()
    if others:
        raise InputError(f"That file holds {1 + len(others)} runs. Open it with nmfviz.open_runs.")
    return first
