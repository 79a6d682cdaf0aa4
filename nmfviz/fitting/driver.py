"""From a caller's keywords to a Stepper, and from there to its end."""

import warnings
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from nmfviz._errors import InputError, unknown
from nmfviz.data.load import load
from nmfviz.fitting.labels import by_label
from nmfviz.fitting.postprocessing import result_of
from nmfviz.fitting.result import Result, Snapshot
from nmfviz.fitting.scoring import TRACKABLE
from nmfviz.fitting.settings import Settings
from nmfviz.fitting.stepper import Stepper
from nmfviz.solvers.problem import Advice


def resumed(run: Result, data: Any, changes: Mapping[str, Any]) -> Stepper:
    if data is None and run.data is None:
        raise InputError("This run was saved without its data. Pass the data to resume it.")
    changes = dict(changes)
    track = _tracked(changes.pop("track", [name for name in TRACKABLE if name in run.history]))
    dataset = load(run.data if data is None else data)
    changes, notes = by_label(changes, dataset)
    return Stepper(dataset, resumed_settings(run, changes), run, track, True, notes)


def resumed_settings(run: Result, changes: Mapping[str, Any]) -> Settings:
    """The run's settings with `changes`, less those that belong to its start or its algorithm."""
    if "init" in changes:
        raise InputError("A resumed run starts from its own factors. Leave out init.")
    dropped = {"init", "starts", "layers"}
    if changes.get("algorithm", run.settings.algorithm) != run.settings.algorithm:
        dropped |= {*run.settings.options, "refit", "stop"}
    kept = {name: value for name, value in run.settings.keywords().items() if name not in dropped}
    return Settings.of(**{**kept, **changes})


def started(
    data: Any, rank: int, algorithm: str, keywords: dict[str, Any], *, at_once: bool = True
) -> Stepper:
    track = _tracked(keywords.pop("track", ()))
    start = None if isinstance(keywords.get("init", ""), str) else keywords.pop("init")
    settings = Settings.of(rank, algorithm, **keywords)  # refused before a slow load
    labelled, notes = by_label(keywords, dataset := load(data))
    if any(labelled[name] is not value for name, value in keywords.items()):
        settings = Settings.of(rank, algorithm, **labelled)
    return Stepper(dataset, settings, start, track, at_once, notes)


def _tracked(names: Any) -> Collection[str]:
    names = list(names) if isinstance(names, list | tuple | set) else [names]
    for name in names:
        if name not in TRACKABLE:
            raise unknown("measure to track", name, TRACKABLE)
    return names


def warn_of(notes: list[str], stacklevel: int) -> None:
    for note in notes:
        if isinstance(note, Advice):
            warnings.warn(str(note), stacklevel=stacklevel)


def complete(stepper: Stepper) -> Result:
    while not stepper.finished:
        stepper.advance()
    run = result_of(stepper)
    warn_of(run.notes, stacklevel=4)
    return run


def snapshots(stepper: Stepper) -> Iterator[Snapshot]:
    warn_of(stepper.notes, stacklevel=3)
    yield stepper.snapshot()
    while not stepper.finished:
        stepper.step()
        if stepper.iteration or not stepper.finished:
            yield stepper.snapshot()
