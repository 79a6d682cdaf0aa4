"""Python code that repeats a run."""

from collections.abc import Mapping
from dataclasses import astuple, replace
from typing import Any

from nmfviz.constraints.base import Constraint
from nmfviz.data.dataset import Dataset
from nmfviz.fitting.result import Result
from nmfviz.fitting.settings import GIVEN, Settings
from nmfviz.fitting.stopping import CUT_SHORT, StopReason

_LINE = 88


def snippet(run: Result) -> str:
    """Users' words appear only through `repr`, so they cannot become code."""
    legs = [*run.earlier, (run.settings, run.iterations, run.stop_reason)]
    lines, before, done = [_loading(run.data)], None, 0
    for settings, iterations, reason in legs:
        repeated = repeatable(settings, iterations - done, reason)
        if repeated is None:
            lines.append("# This run was cut short at a point that no setting can name.")
        settings = repeated or settings
        if before is None:
            keywords = settings.keywords()
            if settings.init == GIVEN:
                lines.append("# `start` is the (weights, basis) pair that this run began from.")
                keywords["init"] = _Name("start")
            lines.append(_call("run = nmfviz.factorize", _Name("data"), **keywords))
        else:
            lines.append(_call("run = run.resume", **_changes(before, settings)))
        before, done = settings, iterations
    kinds = {type(c).__name__ for leg, _, _ in legs for c in leg.constraints}
    imports = ["import nmfviz"]
    if kinds:
        imports.append(f"from nmfviz.constraints import {', '.join(sorted(kinds))}")
    return "\n".join([*imports, "", *lines, "print(run)", ""])


def repeatable(settings: Settings, iterations: int, reason: StopReason) -> Settings | None:
    """Settings that end where a run did, however fast the machine. None if there are none."""
    if reason not in CUT_SHORT:
        return replace(settings, max_seconds=None)
    staged = settings.starts > 1 or settings.layers > 1 or settings.refit
    if staged or settings.method.model.rounds(settings.rank) > 1:
        return None
    return replace(settings, max_iter=iterations, max_seconds=None)


class _Name(str):
    def __repr__(self) -> str:
        return str(self)


def _loading(data: Dataset | None) -> str:
    if data is not None and data.source is not None:
        return _call("data = nmfviz.load", data.source, **data.options)
    options = data.options if data else {}
    if data is None or not data.read_info.file_names:
        call = _call("data = nmfviz.load", _Name("X"), **options)
        return f"# `X` is your data: an array, or the path of a file or a folder.\n{call}"
    names = data.read_info.file_names
    call = _call("data = nmfviz.load", names[0] if len(names) == 1 else names, **options)
    return f"# Run this in the folder that holds your data.\n{call}"


def _changes(earlier: Settings, settings: Settings) -> dict[str, Any]:
    """What `resume` must be told, to go from `earlier` to these settings."""
    switched = settings.algorithm != earlier.algorithm
    inherited = earlier._flat()
    if switched:  # resume forgets these
        inherited |= {"refit": 0, "stop": "progress"}
        inherited |= {option.name: option.default for option in settings.record.options}
    inherited |= {"init": settings.init, "starts": 1, "layers": 1}
    return {name: value for name, value in settings._flat().items() if value != inherited[name]}


def _call(function: str, *given: object, **keywords: object) -> str:
    arguments = [*map(repr, given), *_keywords(keywords)]
    line = f"{function}({', '.join(arguments)})"
    if len(line) <= _LINE:
        return line
    return "\n".join([f"{function}(", *(f"    {argument}," for argument in arguments), ")"])


def _keywords(keywords: Mapping[str, Any]) -> list[str]:
    return [
        f"{name}={_constraints(value) if name.startswith('on_') else repr(value)}"
        for name, value in keywords.items()
    ]


def _constraints(constraints: tuple[Constraint, ...]) -> str:
    calls = [f"{type(c).__name__}({', '.join(map(repr, astuple(c)))})" for c in constraints]
    return calls[0] if len(calls) == 1 else f"[{', '.join(calls)}]"
