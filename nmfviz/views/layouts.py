"""What a composed figure is to show, as plain records that check themselves."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from numbers import Integral, Real
from string import ascii_lowercase
from typing import Any

from nmfviz._errors import InputError, unknown
from nmfviz.figures.specs import Figure, Table
from nmfviz.figures.style import PRESETS, Style
from nmfviz.fitting.result import NamedRun

MOST_PANELS = 12
LONGEST_TEXT = 300
MOST_WORDS = 30

_TILES = ("columns", "colour_bar")
_CHART = ("x_label", "y_label", "log_x", "log_y", "x_limits", "y_limits")
# Each kind of panel, and what can be chosen for it besides its title and its width.
KINDS = {
    "bases": ("parts", "errors", "shared_scale", "x_label", *_TILES, "words"),
    "strip": ("parts", "errors", "shared_scale", "x_label", "colour_bar", "words"),
    "curves": ("x", "measure", "errors", "bound", *_CHART),
    "trade-off": ("x", *_CHART),
    "reconstructions": ("items", "errors", "x_label", "colour_bar", "words"),
    "table": ("headings",),
    "weights": ("parts", "x_label", "y_label"),
    "profiles": ("x_label",),
    "core": _TILES,
    "sent": ("spec", "headings", *_TILES, *_CHART),
}
X_AXES = {"curves": ("iteration", "seconds"), "trade-off": ("setting", "sparsity", "zeros")}
MEASURES = {
    "relative_error": "Relative error (%)",
    "kl": "KL divergence",
    "objective": "Objective",
    "gradient": "Projected gradient",
    "excess": "Excess over the data",
}

Limits = tuple[float | None, float | None]


@dataclass(frozen=True)
class Panel:
    """None leaves a choice to the panel."""

    kind: str  # a key of KINDS
    title: str = ""  # beside its letter
    width: float = 1.0  # beside the others of its row
    x_label: str | None = None
    y_label: str | None = None
    parts: tuple[int, ...] | None = None  # rows of the basis that the others are matched to
    items: tuple[int, ...] | None = None  # rows of the data
    columns: int | None = None  # tiles in a row of each grid
    headings: tuple[str, ...] | None = None  # a table's columns
    x: str | None = None  # one of X_AXES
    measure: str = "relative_error"  # a key of MEASURES
    log_x: bool | None = None
    log_y: bool | None = None
    x_limits: Limits = (None, None)
    y_limits: Limits = (None, None)
    errors: bool = False  # each run's error beside its name
    bound: bool = True  # the SVD's error, as a line
    shared_scale: bool = False  # among a run's parts; otherwise each is scaled to its own largest
    colour_bar: bool = False
    spec: Figure | Table | None = None  # what was sent from another page
    words: int | None = None  # in each tile of top words

    def __post_init__(self) -> None:
        if not isinstance(self.kind, str) or self.kind not in KINDS:
            raise unknown("panel", self.kind, [kind for kind in KINDS if kind != "sent"])
        for name, (wanted, accepts) in _CHECKS.items():
            value = getattr(self, name)
            if isinstance(value, list | range) or hasattr(value, "tolist"):
                value = _plain(value)
                object.__setattr__(self, name, value)
            if not (value is getattr(Panel, name) or accepts(value)):
                raise InputError(f"A panel's {name} must be {wanted}, not {value!r:.60}.")
        for name in self.choices().keys() - {"title", "width", *KINDS[self.kind]}:
            known = ", ".join(("title", "width", *KINDS[self.kind]))
            raise InputError(f"A {self.kind} panel has no {name}. It takes: {known}.")
        if self.x is not None and self.x not in X_AXES[self.kind]:
            raise unknown("x axis", self.x, X_AXES[self.kind])
        if self.measure not in MEASURES:
            raise unknown("measure", self.measure, MEASURES)
        if self.kind == "sent" and self.spec is None:
            raise InputError("A sent panel needs the figure that was sent.")

    def choices(self) -> dict[str, Any]:
        """What differs from a plain panel of this kind."""
        chosen = {each.name: getattr(self, each.name) for each in fields(self)[1:]}
        return {name: value for name, value in chosen.items() if value != getattr(Panel, name)}


@dataclass(frozen=True)
class Layout:
    rows: tuple[tuple[Panel, ...], ...]
    style: Style = PRESETS["Full page"]
    letters: bool = True  # a lone panel never has one
    names: tuple[str, ...] = ()  # for the runs, in their order; an empty one keeps a run's own
    title: str = ""  # over the whole figure, if the style shows titles

    def __post_init__(self) -> None:
        if not (all(self.rows) and 0 < len(self.panels) <= MOST_PANELS):
            raise InputError(f"A figure has from 1 to {MOST_PANELS} panels, and no empty row.")
        if not all(map(_is_text, (self.title, *self.names))):
            raise InputError(f"A title or a name must be text of up to {LONGEST_TEXT} characters.")
        if not isinstance(self.letters, bool):
            raise InputError(f"letters must be True or False, not {self.letters!r:.60}.")

    @property
    def panels(self) -> list[Panel]:
        """In reading order."""
        return [panel for row in self.rows for panel in row]

    def lettered(self) -> list[tuple[str, Panel]]:
        """Each panel with its "(a)", or with "" where the figure has no letters."""
        shown = self.letters and len(self.panels) > 1
        return [(f"({ascii_lowercase[n]})" * shown, panel) for n, panel in enumerate(self.panels)]

    def named(self, runs: Sequence[NamedRun]) -> list[NamedRun]:
        """The runs under the names that they have in the figure, no two alike."""
        found: dict[str, NamedRun] = {}
        for run, new in zip(runs, [*self.names, *[""] * len(runs)], strict=False):
            name, copy = new or run.name, 1
            while name in found:
                name = f"{new or run.name} ({(copy := copy + 1)})"
            found[name] = run._replace(name=name)
        return list(found.values())


def _plain(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    return tuple(map(_plain, value)) if isinstance(value, list | range) else value


def _is_text(value: Any) -> bool:
    return isinstance(value, str) and len(value) <= LONGEST_TEXT


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _is_place(value: Any) -> bool:
    return isinstance(value, Integral) and _is_number(value) and int(value) >= 0


def _all(accepts: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, tuple) and bool(value) and all(map(accepts, value))


def _are_limits(value: Any) -> bool:
    if not (_all(lambda end: end is None or _is_number(end))(value) and len(value) == 2):
        return False
    return None in value or value[0] < value[1]


_CHECKS: dict[str, tuple[str, Callable[[Any], bool]]] = {
    **dict.fromkeys(
        ("title", "x_label", "y_label", "x", "measure"),
        (f"text of up to {LONGEST_TEXT} characters", _is_text),
    ),
    **dict.fromkeys(("parts", "items"), ("a list of whole numbers from 0", _all(_is_place))),
    **dict.fromkeys(("x_limits", "y_limits"), ("a low and a higher end, or None", _are_limits)),
    **dict.fromkeys(
        ("log_x", "log_y", "errors", "bound", "shared_scale", "colour_bar"),
        ("True or False", lambda value: isinstance(value, bool)),
    ),
    "width": ("from 0.1 to 10", lambda value: _is_number(value) and 0.1 <= value <= 10),
    "columns": ("from 1 to 100", lambda value: _is_place(value) and 1 <= value <= 100),
    "words": (
        f"from 1 to {MOST_WORDS}",
        lambda value: _is_place(value) and 1 <= value <= MOST_WORDS,
    ),
    "headings": ("a list of the table's headings", _all(_is_text)),
    "spec": ("a figure or a table", lambda value: isinstance(value, Figure | Table)),
}
