"""The algorithm picker: a tab for each loss, a group for each family, a hint for each name."""

from collections import defaultdict

import streamlit as st

from nmfviz.solvers.catalogue import ALGORITHMS
from nmfviz.solvers.record import Algorithm
from nmfviz.ui.markdown import plain
from nmfviz.ui.state.visitor import current_data
from nmfviz.ui.widgets.controlled import controlled, option_widget
from nmfviz.ui.widgets.settings.form import Form
from nmfviz.ui.widgets.settings.given import only_some
from nmfviz.workspace import variants

_COLUMNS = 3
_CHOOSING = "choosing-algorithm"  # in the state, so that the dialog outlasts a run that ends


def algorithm_picker(form: Form) -> None:
    record = form.settings.record
    with st.container(gap="xxsmall"):
        st.markdown(
            ":small[Algorithm]",
            help="How the factors are found. Only those that can run are listed.",
        )
        st.button(
            plain(record.title),
            icon=":material/expand_more:",
            icon_position="right",
            width="stretch",
            key=f"algorithm-{form.key}",
            on_click=st.session_state.__setitem__,
            args=(_CHOOSING, form.key),
        )
        st.caption(plain(f"{record.when}."))
    if st.session_state.get(_CHOOSING) == form.key:
        _menu(form)
    for option in record.options:
        value = form.settings.options[option.name]
        scope = f"{form.key}/{record.name}"
        option_widget(option, value, form.setter(option.name), scope=scope)


def _close() -> None:
    st.session_state.pop(_CHOOSING, None)


@st.dialog("Choose an algorithm", width="large", on_dismiss=_close)
def _menu(form: Form) -> None:
    if _CHOOSING not in st.session_state:
        st.rerun()
    if narrowed := only_some(form.settings):
        st.caption(narrowed)
    by_loss: dict[str, dict[str, list[Algorithm]]] = defaultdict(lambda: defaultdict(list))
    for name in variants.algorithms_for(form.settings, current_data()):
        record = ALGORITHMS[name]
        by_loss[record.loss.title][record.family].append(record)
    tabs = st.tabs(list(by_loss), default=form.settings.record.loss.title)
    for tab, families in zip(tabs, by_loss.values(), strict=True):
        columns = tab.columns(_COLUMNS)
        heights = [0] * _COLUMNS
        for family, records in families.items():
            shortest = heights.index(min(heights))
            heights[shortest] += 1 + 2 * len(records)
            with columns[shortest]:
                _family(form, family, records)


def _family(form: Form, family: str, records: list[Algorithm]) -> None:
    def choose(name: str) -> None:
        form.settings = variants.algorithms_for(form.settings, current_data())[name]
        _close()

    names = [record.name for record in records]
    chosen = form.settings.algorithm
    controlled(
        st.radio,
        f"**{plain(family)}**",
        chosen if chosen in names else None,
        choose,
        scope=f"{form.key}/{records[0].loss.title}",
        options=names,
        format_func=lambda name: plain(ALGORITHMS[name].title),
        captions=[plain(record.when) for record in records],
    )
