"""Writes docs/algorithms.md from the records: `python -m docs.write_algorithms`."""

from itertools import groupby
from pathlib import Path

from nmfviz import ALGORITHMS
from nmfviz._options import Option
from nmfviz.constraints.text import CONSTRAINTS, spell
from nmfviz.solvers.record import EVERY_CONSTRAINT, Algorithm

PAGE = Path(__file__).with_name("algorithms.md")

INTRODUCTION = """\
# Algorithms and constraints

<!-- Written by `python -m docs.write_algorithms`. Edit the records, not this page. -->

X ≈ WH, with an item in each row of X, W the weights and H the basis. A rule shows the update of
one factor; the other's is the same, transposed. [Methods](methods.md) says where we read a paper
in one way rather than another.

A method that does not take sparse data works on a dense copy, within the [limit](data.md#limits).
Those that take missing values also take a [confidence](real-data.md#confidence) for each item or
feature, except `min-volume`, `robust` and `tucker`.
"""


def _table(header: list[str], rows: list[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows])


def _constraints(record: Algorithm) -> str:
    if record.constraints == EVERY_CONSTRAINT:
        return "all"
    return ", ".join(sorted(kind.__name__ for kind in record.constraints)) or "none"


def _takes(record: Algorithm) -> str:
    supports = record._method.supports
    found = {
        "missing values": record.missing,
        "sparse data": record.sparse,
        "known parts": "known_parts" in supports,
        "any confidence": "confidence" in supports,
    }
    return ", ".join(name for name, takes in found.items() if takes)


def _options(options: tuple[Option, ...]) -> str:
    rows = [[f"`{o.name}`", f"`{o.default!r}`", o.range, o.help] for o in options]
    return _table(["Option", "Default", "Range", "Meaning"], rows) + "\n" if rows else ""


def _section(record: Algorithm) -> str:
    return (
        f"### {record.name}\n\n**{record.title}.** {record.about}\n\n"
        f"```math\n{record.rule}\n```\n\n{_options(record.options)}"
        f"Default `max_iter`: {record._method.max_iter}. Source: {record.citation}.\n"
    )


def page() -> str:
    overview = [
        [f"[`{name}`](#{name})", r.loss.title, r.when, _constraints(r), _takes(r)]
        for name, r in ALGORITHMS.items()
    ]
    constraints = [
        [f"`{kind()!r}`", f"`{spell(kind())}`", kind.about, kind.source]
        for kind in CONSTRAINTS.values()
    ]
    parts = [
        INTRODUCTION,
        _table(["Name", "Loss", "When to choose it", "Constraints", "Takes"], overview),
        "## Constraints\n",
        _table(
            ["In Python, with defaults", "In flags and links", "Meaning", "Source"], constraints
        ),
    ]
    for (loss, family), records in groupby(ALGORITHMS.values(), lambda r: (r.loss, r.family)):
        parts += [f"## {loss.title}: {family[0].lower()}{family[1:]}\n", *map(_section, records)]
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
