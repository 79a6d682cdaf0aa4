"""Python code that repeats a run."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, replace
from typing import Any, NamedTuple

import numpy as np

from nmfviz.constraints.absolute import Absolute
from nmfviz.constraints.base import Constraint
from nmfviz.data.dataset import Dataset
from nmfviz.export.given_arrays import given_arrays, name_of, without_entry_confidence
from nmfviz.fitting.result import Result
from nmfviz.fitting.settings import GIVEN, Settings, same
from nmfviz.fitting.stopping import CUT_SHORT, StopReason

LINE = 88


class Leg(NamedTuple):
    """A call of `factorize`, or of `resume` after it."""

    keywords: dict[str, Any]
    exact: bool  # whether they end it where it ended


class Code(str):
    """Text that goes into the code as it is."""

    def __repr__(self) -> str:
        return str(self)


def snippet(run: Result, *, data: bool = True) -> str:
    """Users' words appear only through `repr`, so they cannot become code.

    Without `data`, it does not count on the factor file for what would give the data away.
    """
    lines, given = [loading(run.data)], given_arrays(run)
    filed = given if data else given_arrays(without_entry_confidence(run))
    withheld = [n for n in given if not any(same(given[n], each) for each in filed.values())]
    lines += [f"# `{name}` is the array that this run was given." for name in withheld]
    if filed:
        lines.append("# The factor file, from the Export page, has the arrays that it was given.")
        lines.append("given = np.load('factors.npz')")
    for place, (keywords, exact) in enumerate(legs_of(run)):
        for key, value in keywords.items():
            if isinstance(value, np.ndarray):
                own = name_of(value, given)
                keywords[key] = Code(
                    own if own in withheld else f"given[{name_of(value, filed)!r}]"
                )
        if not exact:
            lines.append("# This run was cut short at a point that no setting can name.")
        if place:
            lines.append(call("run = run.resume", **spelled(keywords)))
            continue
        if keywords.get("init") == GIVEN:
            lines.append("# `start` is the (weights, basis) pair that this run began from.")
            keywords["init"] = Code("start")
        lines.append(call("run = nmfviz.factorize", Code("data"), **spelled(keywords)))
    return "\n".join(
        [*["import numpy as np", ""] * bool(filed), *imports([run]), "", *lines, "print(run)", ""]
    )


def legs_of(run: Result) -> list[Leg]:
    legs, before, done = [], None, 0
    ends = [*run.earlier, (run.settings, run.iterations, run.stop_reason)]
    for settings, iterations, reason in ends:
        repeated = repeatable(settings, iterations - done, reason)
        settings = repeated or settings
        keywords = settings.keywords() if before is None else _changes(before, settings)
        legs.append(Leg(keywords, repeated is not None))
        before, done = settings, iterations
    return legs


def imports(runs: Sequence[Result]) -> list[str]:
    settings = [each for run in runs for each in (run.settings, *(e.settings for e in run.earlier))]
    used = [c for each in settings for c in each.constraints]
    lines = ["import nmfviz"]
    for module, absolute in (("constraints", False), ("constraints.absolute", True)):
        if kinds := {type(c).__name__ for c in used if isinstance(c, Absolute) == absolute}:
            lines.append(f"from nmfviz.{module} import {', '.join(sorted(kinds))}")
    return lines


def repeatable(settings: Settings, iterations: int, reason: StopReason) -> Settings | None:
    """Settings that end where a run did, however fast the machine. None if there are none."""
    if reason not in CUT_SHORT:
        return replace(settings, max_seconds=None)
    staged = settings.starts > 1 or settings.layers > 1 or settings.refit
    if staged or settings.method.model.rounds(settings.rank) > 1:
        return None
    return replace(settings, max_iter=iterations, max_seconds=None)


def loading(data: Dataset | None) -> str:
    if data is not None and data.source is not None:
        return call("data = nmfviz.load", data.source, **data.options)
    options = data.options if data else {}
    if data is None or not data.read_info.file_names:
        line = call("data = nmfviz.load", Code("X"), **options)
        return f"# `X` is your data: an array, or the path of a file or a folder.\n{line}"
    names = data.read_info.file_names
    line = call("data = nmfviz.load", names[0] if len(names) == 1 else names, **options)
    return f"# Run this in the folder that holds your data.\n{line}"


def _changes(earlier: Settings, settings: Settings) -> dict[str, Any]:
    """What `resume` must be told, to go from `earlier` to these settings."""
    switched = settings.algorithm != earlier.algorithm
    inherited = earlier._flat()
    if switched:  # resume forgets these
        inherited |= {"refit": 0, "stop": "progress"}
        inherited |= {option.name: option.default for option in settings.record.options}
    inherited |= {"init": settings.init, "starts": 1, "layers": 1}
    flat = settings._flat()
    return {name: value for name, value in flat.items() if not same(value, inherited[name])}


def call(function: str, /, *given: object, **keywords: object) -> str:
    arguments = [*map(repr, given), *(f"{name}={value!r}" for name, value in keywords.items())]
    line = f"{function}({', '.join(arguments)})"
    if len(line) <= LINE and "\n" not in line:
        return line
    return "\n".join([f"{function}(", *(f"    {argument}," for argument in arguments), ")"])


def spelled(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Settings, with their constraints as the calls that make them."""
    return {
        name: Code(_constraints(value)) if name.startswith("on_") else value
        for name, value in keywords.items()
    }


def _constraints(constraints: tuple[Constraint, ...]) -> str:
    calls = [f"{type(c).__name__}({', '.join(map(repr, astuple(c)))})" for c in constraints]
    return calls[0] if len(calls) == 1 else f"[{', '.join(calls)}]"
