"""The public interface as lines of text. A release's lines are kept beside this file, for good.

To add a release: `python -m tests.releases.interface > tests/releases/COMMIT.txt`.
"""

import inspect
from dataclasses import fields

import numpy as np
import typer

import nmfviz
from nmfviz import analysis, constraints
from nmfviz.cli import commands
from nmfviz.data.options import Options
from nmfviz.lessons.catalogue import LESSONS


def arguments(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        where = "" if each.kind in (each.KEYWORD_ONLY, each.VAR_KEYWORD) else f" at {place}"
        default = "" if each.default is each.empty else f" = {each.default!r}"
        yield f"{name} takes {'**' if each.kind == each.VAR_KEYWORD else each.name}{where}{default}"


def python():
    for module in (nmfviz, constraints, analysis):
        for name in module.__all__:
            yield (full := f"{module.__name__}.{name}")
            if inspect.isfunction(value := getattr(module, name)) or module is constraints:
                yield from arguments(full, value)
    run = nmfviz.factorize(np.random.default_rng(0).random((12, 9)), 2, max_iter=2)
    for name in ("encode", "resume", "save", "figure"):
        yield from arguments(f"Run.{name}", getattr(run, name))
    item = run.data.matrix[0]
    for value in (
        run,
        run.data,
        run.encode(item, full=True),
        next(nmfviz.iterate(run.data, 2)),
        nmfviz.sweep_ranks(run.data, [1]),
        nmfviz.ALGORITHMS["mu"],
        analysis.decompose(run, 0),
        analysis.fill_in(run, item),
    ):
        yield from (f"{type(value).__name__}.{name}" for name in dir(value) if name[0] != "_")
    yield from (f"StopReason.{each.name} = {each.value}" for each in nmfviz.StopReason)
    yield from (f"load takes {each.name} = {each.default!r}" for each in fields(Options))
    for each in fields(run.settings):
        if each.name not in ("rank", "options"):
            yield f"factorize takes {each.name} = {each.default!r}"
    for name, record in nmfviz.ALGORITHMS.items():
        yield f"algorithm {name}"
        yield from (f"{name} takes {each.name} = {each.default!r}" for each in record.options)
        yield from (f"{name} applies {kind.__name__}" for kind in record.constraints)


def command_line():
    top = typer.main.get_command(commands)
    for name, command in {"": top, **top.commands}.items():
        for each in command.params:
            yield from (f"$ nmfviz {name} {flag}" for flag in each.opts + each.secondary_opts)


def lesson_links():
    for name, lesson in LESSONS.items():
        yield from (f"/lessons?lesson={name}&{each.name}=" for each in lesson.controls)


def interface():
    return {*python(), *command_line(), *lesson_links()}


if __name__ == "__main__":
    print(*sorted(interface()), sep="\n")
