"""The rare settings: constraints in combination, the start, the limits and the extras."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from nmfviz._errors import InputError
from nmfviz._paths import APP_ROOT
from nmfviz.constraints.base import Constraint
from nmfviz.constraints.text import CONSTRAINTS
from nmfviz.fitting.settings import COMMON
from nmfviz.ui.state.visitor import current_data
from nmfviz.ui.widgets.controlled import controlled, option_widget
from nmfviz.ui.widgets.settings.form import Form
from nmfviz.ui.widgets.settings.given import confidence_controls
from nmfviz.workspace.variants import LIMITS, most_parts, usual_rank

_RANK_PAGE = APP_ROOT / "pages" / "rank.py"
_KINDS = {kind.__name__: kind for kind in CONSTRAINTS.values()}
# A value that shows whether the algorithm takes the setting at all.
_PROBES = {"stop": "gradient", "layers": 2, "refit": 1}


def rank_and_seed(form: Form, on_change: Callable[[str, int], None] | None = None) -> None:
    tops = {"rank": most_parts(current_data()), "seed": LIMITS["seed"]}
    for column, (name, most) in zip(st.columns(2), tops.items(), strict=True):
        report = partial(on_change, name) if on_change else form.setter(name)
        with column:
            value = getattr(form.settings, name)
            option_widget(COMMON[name], value, report, scope=form.key, most=most)
    with st.container(gap=None):  # always there, so that the widgets below stay put
        _say_if_guessed(form.settings.rank)


def _say_if_guessed(rank: int) -> None:
    data = current_data()
    if data.default_rank is None and rank == usual_rank(data):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.caption(f"Rank {rank} is a guess.", width="content")
            words = "It was read off the data's singular values. The Rank page tries many ranks."
            st.page_link(_RANK_PAGE, label=":small[:primary[Test it on Rank]]", help=words)


def _common(form: Form, name: str) -> None:
    value = getattr(form.settings, name)
    option_widget(COMMON[name], value, form.setter(name), scope=form.key, most=LIMITS.get(name))


def advanced_controls(form: Form, *, files: bool = True) -> None:
    _constraints(form, "on_basis", "parts")
    _constraints(form, "on_weights", "weights")
    confidence_controls(form, files=files)
    _common(form, "init")
    _limits(form)
    for name in ("tol", "stop", "starts", "layers", "refit", "dtype"):
        if name not in _PROBES or form.allows(**{name: _PROBES[name]}):
            _common(form, name)


def _limits(form: Form) -> None:
    settings, most = form.settings, LIMITS["max_iter"]
    change = form.setter("max_iter")
    option_widget(COMMON["max_iter"], settings.iteration_limit, change, scope=form.key, most=most)
    seconds = settings.max_seconds or 0.0
    controlled(
        st.number_input,
        "Time limit",
        seconds,
        lambda value: form.change(max_seconds=value or None),
        scope=form.key,
        min_value=0.0,
        max_value=max(LIMITS["max_seconds"], seconds),
        step=1.0,
        format="%g",
        help="Stop after this many seconds of computing; 0 sets no limit.",
    )


def _constraints(form: Form, factor: str, noun: str) -> None:
    present: tuple[Constraint, ...] = getattr(form.settings, factor)
    by_name = {type(each).__name__: each for each in present}
    addable = [name for name, kind in _KINDS.items() if form.allows(**{factor: [*present, kind()]})]
    if not (present or addable):
        return
    controlled(
        st.multiselect,
        f"Constraints on the {noun}",
        list(by_name),
        lambda names: form.change(**{factor: [by_name.get(n) or _KINDS[n]() for n in names]}),
        scope=form.key,
        options=[name for name in _KINDS | by_name if name in by_name or name in addable],
        placeholder="None",
        select_all=False,
        help="Only those that work with the algorithm and with one another are listed.",
    )
    for name, constraint in by_name.items():
        for option in constraint.parameters:
            option_widget(
                replace(
                    option,
                    label=f"{name}: {option.label.lower()}",
                    help=f"{constraint.about} {option.help}",
                ),
                getattr(constraint, option.name),
                partial(_set_parameter, form, factor, type(constraint), option.name),
                scope=f"{form.key}/{factor}",
            )


def _set_parameter(
    form: Form, factor: str, kind: type[Constraint], name: str, value: float
) -> None:
    present = getattr(form.settings, factor)
    try:
        constraints = [replace(c, **{name: value}) if type(c) is kind else c for c in present]
    except InputError as error:
        form.notice = str(error)
    else:
        form.change(**{factor: constraints})
