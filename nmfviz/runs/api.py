"""factorize and iterate."""

import warnings
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from nmfviz._errors import InputError, unknown
from nmfviz.data.dataset import Dataset
from nmfviz.data.loading import load
from nmfviz.runs.run import Run
from nmfviz.runs.scoring import TRACKABLE
from nmfviz.runs.settings import Settings
from nmfviz.runs.snapshot import Snapshot
from nmfviz.runs.stepper import Stepper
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
    return _complete(_stepper(data, rank, algorithm, settings))


def iterate(data: Any, rank: int, algorithm: str = DEFAULT, **settings: Any) -> Iterator[Snapshot]:
    """`factorize`, one step at a time: a Snapshot of the start, then one of each iteration."""
    return _snapshots(_stepper(data, rank, algorithm, settings))


def resume(run: Run, data: Any, changes: Mapping[str, Any]) -> Run:
    if data is None and run.data is None:
        raise InputError("This run was saved without its data. Pass the data to resume it.")
    changes = dict(changes)
    track = _tracked(changes.pop("track", [name for name in TRACKABLE if name in run.history]))
    dataset = load(run.data if data is None else data)
    return _complete(Stepper(dataset, resumed_settings(run, changes), run, track))


def resumed_settings(run: Run, changes: Mapping[str, Any]) -> Settings:
    """The run's settings with `changes`, less those that belong to its start or its algorithm."""
    if "init" in changes:
        raise InputError("A resumed run starts from its own factors. Leave out init.")
    dropped = {"init", "starts", "layers"}
    if changes.get("algorithm", run.settings.algorithm) != run.settings.algorithm:
        dropped |= {*run.settings.options, "refit", "stop"}
    kept = {name: value for name, value in run.settings.keywords().items() if name not in dropped}
    return Settings.of(**{**kept, **changes})


def _stepper(data: Any, rank: int, algorithm: str, keywords: dict[str, Any]) -> Stepper:
    track = _tracked(keywords.pop("track", ()))
    start = None if isinstance(keywords.get("init", ""), str) else keywords.pop("init")
    settings = Settings.of(rank, algorithm, **keywords)
    dataset: Dataset = load(data)
    return Stepper(dataset, settings, start, track)


def _tracked(names: Any) -> Collection[str]:
    names = list(names) if isinstance(names, list | tuple | set) else [names]
    for name in names:
        if name not in TRACKABLE:
            raise unknown("measure to track", name, TRACKABLE)
    return names


def _complete(stepper: Stepper) -> Run:
    while not stepper.finished:
        stepper.advance()
    run = stepper.result()
    for message in stepper.warnings:
        warnings.warn(message, stacklevel=3)
    return run


def _snapshots(stepper: Stepper) -> Iterator[Snapshot]:
    for message in stepper.warnings:
        warnings.warn(message, stacklevel=2)
    yield stepper.snapshot()
    while not stepper.finished:
        stepper.step()
        if stepper.iteration or not stepper.finished:
            yield stepper.snapshot()
