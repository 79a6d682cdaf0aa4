"""The controls of one panel of the composed figure."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import streamlit as st

from nmfviz._errors import InputError
from nmfviz.figures.specs import Curves, Table, Tiles
from nmfviz.figures.tables import flat_frame
from nmfviz.fitting.result import NamedRun
from nmfviz.ui.state.visitor import remembered
from nmfviz.ui.widgets.controlled import controlled
from nmfviz.views import comparisons, panels, variations
from nmfviz.views.composition import leading, settled
from nmfviz.views.layouts import KINDS, LONGEST_TEXT, MEASURES, MOST_WORDS, X_AXES, Panel

_AGAINST = {"iteration": "Iterations", "zeros": "Zeros"}
_TEXT = partial(st.text_input, max_chars=LONGEST_TEXT)
_NUMBER = partial(st.number_input, value=None, placeholder="Auto")


@dataclass
class _Form:
    panel: Panel
    drawn: Panel  # with what the panel leaves open filled in
    change: Callable[[Panel], None]
    scope: str

    def set(self, name: str, value: Any) -> None:
        # Two controls may report in one rerun.
        self.panel = replace(self.panel, **{name: value})
        self.change(self.panel)

    def control(self, widget: Any, label: str, name: str, help: str, **more: Any) -> None:
        value, change = getattr(self.drawn, name), partial(self.set, name)
        if name in ("title", "width", *KINDS[self.panel.kind]) and (
            value is not None or widget is _NUMBER
        ):
            controlled(widget, label, value, change, scope=self.scope, help=help, **more)


def panel_choices(
    panel: Panel,
    runs: Sequence[NamedRun],
    change: Callable[[Panel], None],
    *,
    scope: str,
    shares_its_row: bool,
) -> None:
    def look() -> tuple[Panel, Any]:
        return settled(panel, runs), leading(panels.spec_of(panel, runs))

    try:
        drawn, spec = remembered("export-panel", (panel, runs), look)
    except InputError:  # the preview says why, and the controls must be there to mend it
        drawn, spec = panel, None
    form = _Form(panel, drawn, change, scope)
    charted = isinstance(spec, Curves) or panel.kind in X_AXES
    if shares_its_row:
        help = "Its width beside the others of its row: 2 is twice as wide as 1."
        form.control(
            st.number_input,
            "Relative width",
            "width",
            help,
            min_value=0.1,
            max_value=10.0,
            step=0.25,
            format="%g",
        )
    form.control(_TEXT, "Title", "title", "A few words beside the panel's letter.")
    if "parts" in KINDS[panel.kind]:
        _places(form, "parts", max(each.run.rank for each in runs))
    if panel.kind == "reconstructions":
        _places(form, "items", len(runs[0].run.weights))
    if isinstance(spec, Table) or panel.kind == "table":
        _headings(form, runs)
    if charted:
        _axes(form, runs)
        _limits(form)
    if not (isinstance(spec, Tiles) and (len(spec.item_shape) > 1 or spec.feature_names)):
        form.control(_TEXT, "X label", "x_label", "The words under the horizontal axis.")
    form.control(_TEXT, "Y label", "y_label", "The words beside the vertical axis.")
    form.control(st.toggle, "Show errors", "errors", "Each run's final error, beside its name.")
    if isinstance(spec, Tiles):
        _tiles(form, spec)
    if charted:
        _measure(form, runs)


def _tiles(form: _Form, spec: Tiles) -> None:
    help = "Otherwise each part is scaled to its own largest value."
    form.control(st.toggle, "One scale for a run's parts", "shared_scale", help)
    if len(spec.item_shape) == 2:
        form.control(st.toggle, "Colour bar", "colour_bar", "A key to the values of the colours.")
    if spec.top:
        limits = {"min_value": 1, "max_value": MOST_WORDS, "step": 1}
        form.control(_NUMBER, "Words in a tile", "words", "Empty suits the tiles.", **limits)
    if not spec.row_labels:
        limits = {"min_value": 1, "max_value": 100, "step": 1}
        form.control(_NUMBER, "Tiles in a row", "columns", "Empty suits the tiles.", **limits)


def _axes(form: _Form, runs: Sequence[NamedRun]) -> None:
    kind = form.panel.kind
    axes = [x for x in X_AXES.get(kind, ()) if x != "setting" or variations.varied(runs)]
    form.control(
        st.segmented_control, "Against", "x", "What goes along the horizontal axis.",
        options=axes, format_func=lambda x: _AGAINST.get(x, x.capitalize()), required=True,
    )  # fmt: skip
    with st.container(horizontal=True):
        form.control(st.checkbox, "Log x", "log_x", "A logarithmic horizontal axis.")
        form.control(st.checkbox, "Log y", "log_y", "A logarithmic vertical axis.")


def _limits(form: _Form) -> None:
    def set_limit(name: str, end: int, value: float | None) -> None:
        ends = list(getattr(form.panel, name))
        ends[end] = value
        if None not in ends and ends[0] >= ends[1]:
            raise InputError("An axis must end above where it begins. Change the other end first.")
        form.set(name, tuple(ends))

    for axis in "xy":
        for end, (column, word) in enumerate(
            zip(st.columns(2, gap="xsmall"), ("from", "to"), strict=True)
        ):
            with column:
                limit = getattr(form.panel, f"{axis}_limits")[end]
                controlled(
                    _NUMBER,
                    f"{axis.upper()} {word}",
                    None if limit is None else float(limit),
                    partial(set_limit, f"{axis}_limits", end),
                    scope=form.scope,
                    format="%g",
                    help="This end of the axis; empty suits the curves.",
                )


def _measure(form: _Form, runs: Sequence[NamedRun]) -> None:
    taken = [name for name in MEASURES if any(name in each.run.history for each in runs)]
    help = "What the curves show."
    form.control(st.selectbox, "Measure", "measure", help, options=taken, format_func=MEASURES.get)
    if form.panel.measure == "relative_error":
        form.control(st.toggle, "SVD bound", "bound", "The least error possible at this rank.")


def _headings(form: _Form, runs: Sequence[NamedRun]) -> None:
    whole = form.panel.spec or comparisons.table(runs)
    assert isinstance(whole, Table)
    options = list(dict.fromkeys(flat_frame(whole.frame).columns))
    controlled(
        st.multiselect,
        "Table's columns",
        [name for name in form.drawn.headings or () if name in options],
        lambda names: form.set("headings", tuple(names) or None),
        scope=form.scope,
        options=options,
        help="The columns to show, in the order in which you choose them.",
    )


def _places(form: _Form, name: str, count: int) -> None:
    controlled(
        _TEXT,
        name.capitalize(),
        spell_places(getattr(form.drawn, name) or range(count)),
        lambda text: form.set(name, read_places(text, count, name)),
        scope=form.scope,
        help=f"Numbers from 1 to {count}, such as 1-6, 9, in the order to show them; empty resets.",
    )


def read_places(text: str, count: int, what: str) -> tuple[int, ...] | None:
    """From numbers that count from 1. None if there are none."""
    places: list[int] = []
    for piece in re.sub(r"\s*[-–]\s*", "-", text).replace(",", " ").split():
        ends = [int(end) for end in piece.split("-")] if re.fullmatch(r"\d+(-\d+)?", piece) else [0]
        if not 1 <= ends[0] <= ends[-1] <= count:
            raise InputError(
                f"“{piece}” is not among the {what}. Give numbers from 1 to {count}, as in 1-3, 5."
            )
        places += range(ends[0] - 1, ends[-1])
    return tuple(dict.fromkeys(places)) or None


def spell_places(places: Sequence[int]) -> str:
    stretches: list[list[int]] = []
    for number in (place + 1 for place in places):
        if stretches and number == stretches[-1][1] + 1:
            stretches[-1][1] = number
        else:
            stretches.append([number, number])
    return ", ".join(str(low) if low == high else f"{low}-{high}" for low, high in stretches)
