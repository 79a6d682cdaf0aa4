"""Python code that draws a composed figure again."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from nmfviz.export.composing import usual_style
from nmfviz.export.given_arrays import given_arrays
from nmfviz.export.snippet import LINE, Code, call, imports, legs_of, loading, spelled
from nmfviz.fitting.result import NamedRun, Result
from nmfviz.fitting.scoring import TRACKABLE
from nmfviz.fitting.settings import GIVEN
from nmfviz.views.layouts import Layout, Panel


def saved_name(runs: Sequence[NamedRun]) -> str:
    return "run.npz" if len(runs) == 1 else "comparison.npz"


def figure_script(runs: Sequence[NamedRun], layout: Layout) -> str:
    """Users' words appear only through `repr`, so they cannot become code."""
    runs, saved = layout.named(runs), saved_name(runs)
    if _can_repeat([each.run for each in runs]):
        lines = [*imports([each.run for each in runs]), "", *_comparing(runs)]
        if any(map(_shows_seconds, layout.panels)):
            lines += [
                "# Seconds differ from run to run, so what shows them cannot repeat exactly.",
                f"# For the very same figure, take the runs from nmfviz.open_runs({saved!r}).",
            ]
    else:
        lines = [
            "import nmfviz",
            "",
            "# These runs cannot be repeated from their settings, so they are read as saved.",
            f"saved = nmfviz.open_runs({saved!r})",
            call("runs = dict", Code(f"zip({[each.name for each in runs]!r}, saved.values())")),
        ]
    places = iter(range(len(layout.panels)))
    rows = [[_panel(panel, next(places), saved) for panel in row] for row in layout.rows]
    if any(panel.kind == "sent" for panel in layout.panels):
        lines.append(f"# What was sent from another page is read from {saved}.")
    panels = _literal([row[0] if len(row) == 1 else row for row in rows], 1)
    lines.append(call("figure = nmfviz.compose", Code("runs"), panels, **_style(runs, layout)))
    return "\n".join([*lines, "figure.savefig('figure.pdf')", ""])


def _can_repeat(runs: Sequence[Result]) -> bool:
    data = runs[0].data if runs else None
    if data is None or not (data.source or data.read_info.file_names):
        return False
    if any(map(given_arrays, runs)):
        return False
    legs = [legs_of(run) for run in runs]
    return all(run.data is data for run in runs) and all(
        each[0].keywords.get("init") != GIVEN and all(leg.exact for leg in each) for each in legs
    )


def _comparing(runs: Sequence[NamedRun]) -> list[str]:
    contenders, later = {}, []
    for name, run, _ in runs:
        first, *others = legs_of(run)
        # What is tracked decides at which iterations the history has a row.
        track = [measure for measure in TRACKABLE if measure in run.history]
        contenders[name] = spelled(first.keywords) | ({"track": track} if track else {})
        own = f"runs[{name!r}]"
        later += [call(f"{own} = {own}.resume", **spelled(leg.keywords)) for leg in others]
    common = {
        key: value
        for key, value in contenders[runs[0].name].items()
        if all(each.get(key) == value for each in contenders.values())
    }
    own_only = {n: {k: v for k, v in c.items() if k not in common} for n, c in contenders.items()}
    comparing = call("runs = nmfviz.compare", Code("data"), _literal(own_only, 1), **common)
    return [loading(runs[0].run.data), comparing, *later]


def _shows_seconds(panel: Panel) -> bool:
    timed = panel.kind == "table" and any("Seconds" in name for name in panel.headings or ())
    return timed or panel.x == "seconds"


def _panel(panel: Panel, place: int, saved: str) -> str | dict[str, Any]:
    choices = {k: list(v) if isinstance(v, tuple) else v for k, v in panel.choices().items()}
    if choices.pop("spec", None):
        choices = {"file": saved, "panel": place, **choices}
    return {"kind": panel.kind, **choices} if choices else panel.kind


def _style(runs: Sequence[NamedRun], layout: Layout) -> dict[str, Any]:
    style, usual = layout.style, usual_style(layout.style.width)
    chosen = {"width": style.width} | {
        each.name: getattr(style, each.name)
        for each in fields(style)
        if each.name != "title" and getattr(style, each.name) != getattr(usual, each.name)
    }
    if style.title and layout.title:
        chosen["title"] = layout.title
    if not layout.letters:
        chosen["letters"] = False
    if (colours := [each.colour for each in runs]) != list(range(len(runs))):
        chosen["colours"] = colours
    return chosen


def _literal(value: Any, depth: int, used: int = 0) -> Code:
    """A list or a dict, with a line for each entry if it is too long for one."""
    indent = "    " * depth
    if len(indent + repr(value)) + used < LINE or not isinstance(value, list | Mapping):
        return Code(repr(value))
    if isinstance(value, Mapping):
        entries = [f"{k!r}: {_literal(v, depth + 1, len(repr(k)) + 2)}" for k, v in value.items()]
    else:
        entries = [_literal(each, depth + 1) for each in value]
    opening, closing = "{}" if isinstance(value, Mapping) else "[]"
    return Code("\n".join([opening, *(f"{indent}    {e}," for e in entries), indent + closing]))
