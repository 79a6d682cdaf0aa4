"""`nmfviz algorithms`."""

import textwrap
from typing import Annotated

import typer

from nmfviz._errors import unknown
from nmfviz.cli.flags import flag
from nmfviz.constraints.text import CONSTRAINTS
from nmfviz.solvers.catalogue import ALGORITHMS
from nmfviz.solvers.record import Algorithm


def algorithms(
    name: Annotated[str | None, typer.Argument(help="Describe this one in full.")] = None,
) -> None:
    """List the algorithms, or describe one."""
    if name is None:
        width = max(map(len, ALGORITHMS))
        for record in ALGORITHMS.values():
            print(f"{record.name:<{width}}  {record.title} ({record.loss.title}). {record.when}")
    elif name in ALGORITHMS:
        print("\n\n".join(textwrap.fill(text, 88) for text in _paragraphs(ALGORITHMS[name])))
    else:
        raise unknown("algorithm", name, ALGORITHMS)


def _paragraphs(record: Algorithm) -> list[str]:
    constraints = [name for name, kind in CONSTRAINTS.items() if kind in record.constraints]
    return [
        f"{record.name}: {record.title} ({record.loss.title})",
        record.about,
        *(
            f"{flag(o.name)}: {o.help} It is {o.range}; default {o.default}."
            for o in record.options
        ),
        f"Constraints: {', '.join(constraints) or 'none'}.",
        f"Missing values: {'left out of the loss' if record.missing else 'not supported'}.",
        f"Source: {record.citation}",
    ]
