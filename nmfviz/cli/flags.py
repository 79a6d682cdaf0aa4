"""A flag for every setting, derived from the records."""

import ast
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, TypeVar

import typer

from nmfviz._errors import InputError, unknown
from nmfviz._options import Option
from nmfviz.constraints.text import CONSTRAINTS, parse
from nmfviz.data.options import Options
from nmfviz.fitting.settings import COMMON, COUNTS, Settings
from nmfviz.solvers.catalogue import ALGORITHMS

Command = TypeVar("Command", bound=Callable[..., None])

_FACTORS = {"on_basis": "the basis", "on_weights": "the weights"}
_FILES = {
    "known_parts": (
        "FILE",
        "Parts to hold as given: pictures or a table like DATA. For a cube, a table of spectra.",
    ),
    "confidence": (
        f"FILE|{COUNTS}",
        "How much each item (a column), feature (a row) or entry counts in the loss. "
        f"'{COUNTS}' suits counting noise.",
    ),
}


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def with_settings(command: Command) -> Command:
    """Show typer a flag for each setting. They arrive as keywords, None if unset."""
    added = [_parameter(COMMON[name], COMMON[name].help) for name in COMMON]
    for name, factor in _FACTORS.items():
        words = f"A constraint on {factor}, as NAME or NAME=VALUE; may be repeated."
        words += f" NAME is one of {', '.join(CONSTRAINTS)}." if name == "on_basis" else ""
        added.append(_keyword(name, list[str], typer.Option(help=words, metavar="CONSTRAINT")))
    added += [
        _keyword(name, str, typer.Option(help=words, metavar=shape))
        for name, (shape, words) in _FILES.items()
    ]
    owners: dict[str, dict[str, Option]] = {}
    for record in ALGORITHMS.values():
        for option in record.options:
            owners.setdefault(option.name, {})[record.name] = option
    for options in owners.values():
        first = next(iter(options.values()))
        agreed = len({option.help for option in options.values()}) == 1
        words = first.help if agreed else "See `nmfviz algorithms NAME`."
        added.append(_parameter(first, f"For {', '.join(options)}. {words}"))
    own = [p for p in inspect.signature(command).parameters.values() if p.kind != p.VAR_KEYWORD]
    parameters = [*own, *added]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {p.name: p.annotation for p in parameters}
    return command


def _parameter(option: Option, words: str) -> inspect.Parameter:
    choices = "|".join(option.choices) or None
    return _keyword(option.name, type(option.default), typer.Option(help=words, metavar=choices))


def _keyword(name: str, kind: Any, described: Any) -> inspect.Parameter:
    annotation = Annotated[kind | None, described]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def settings_for(algorithms: Sequence[str], flags: Mapping[str, Any]) -> list[Settings]:
    """An algorithm's own flag goes to those that have it; if none has, `Settings` objects."""
    given = {name: value for name, value in flags.items() if value is not None}
    given |= {name: COMMON[name].check(given[name]) for name in COMMON if name in given}
    given |= {name: [parse(text) for text in given[name]] for name in _FACTORS if name in given}
    for name in algorithms:
        if name not in ALGORITHMS:
            raise unknown("algorithm", name, ALGORITHMS)
    own = {name: {option.name for option in ALGORITHMS[name].options} for name in algorithms}
    claimed = set().union(*own.values())
    return [
        Settings.of(
            algorithm=name, **{k: v for k, v in given.items() if k not in claimed - own[name]}
        )
        for name in algorithms
    ]


def load_options(pairs: Sequence[str]) -> dict[str, Any]:
    """`--load size=64 --load tiles=4,8 --load colour=true` as keywords of `load`."""
    options = {}
    for pair in pairs:
        name, equals, text = pair.partition("=")
        if not equals:
            raise InputError(f"Cannot read --load {pair!r}. Write it as NAME=VALUE, as in size=64.")
        try:
            value = ast.literal_eval(text.title() if text.lower() in ("true", "false") else text)
        except (ValueError, SyntaxError, TypeError):
            value = text
        options[name.replace("-", "_")] = value
    Options.of(options)  # refuses the names of load's own arguments too
    return options
