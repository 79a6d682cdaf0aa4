"""The way through the course, and a lesson's controls."""

from functools import partial
from typing import Any
from urllib.parse import urlencode

import streamlit as st

from nmfviz._options import Option
from nmfviz.lessons.catalogue import GROUPS, LESSONS
from nmfviz.lessons.glossary import BASIC, TERMS
from nmfviz.ui.components.mounting import served
from nmfviz.ui.lessons.sections import definition
from nmfviz.ui.lessons.session import LessonsPage, LessonState
from nmfviz.ui.markdown import plain
from nmfviz.ui.widgets.controlled import attribute, controlled

_NUMBERED = {name: f"{n}. {each.title}" for n, (name, each) in enumerate(LESSONS.items(), 1)}
_to_top = served("streamlit_internals/to_top.js")


def sidebar(page: LessonsPage) -> None:
    state = page.current
    with st.container(gap="xsmall", key="lesson-list"):
        for group, lessons in GROUPS.items():
            controlled(
                st.radio,
                f"**{group}**",
                state.lesson.name if state.lesson in lessons else None,
                page.go_to,
                scope="lessons",
                options=[lesson.name for lesson in lessons],
                format_func=lambda name: plain(_NUMBERED[name]),
                help="A lesson runs as soon as you choose it.",
            )
    with st.container(gap="xsmall"):
        for option in state.lesson.controls:
            _control(state, option, state.choices[option.name])
        words = plain(state.lesson.paper_size)
        attribute(st.toggle, "Paper size", state, "paper_size", scope=state.key(), help=words)


def _control(state: LessonState, option: Option, value: Any) -> None:
    widget: Any
    more: dict[str, Any]
    if option.choices:
        widget, more = st.selectbox, {"options": option.choices}
    elif option.log:
        stops = {float(f"{lead}e{power}") for lead in (1, 3) for power in range(-12, 4)}
        stops = {stop for stop in stops if option.low <= stop <= option.high} | {value}
        widget, more = st.select_slider, {"options": sorted(stops), "format_func": "{:g}".format}
    else:
        kind = type(value)
        step = 0.05 if kind is float else 1 if option.high <= 200 else 100
        widget = st.slider
        more = {"min_value": kind(option.low), "max_value": kind(option.high), "step": step}
    change = partial(state.given.__setitem__, option.name)
    controlled(
        widget, option.label, value, change, scope=state.key(), help=plain(option.help), **more
    )


def heading(page: LessonsPage) -> None:
    state = page.current
    with st.container(gap="xxsmall"):
        with st.container(horizontal=True, vertical_alignment="center", key="lesson-actions"):
            st.header(plain(_NUMBERED[state.lesson.name]), anchor=False, width="stretch")
            _tools(state)
            steps(page, "top")
        st.markdown(f":blue[**{plain(state.lesson.question)}**]")
        _to_top(key="lesson-top", data={"turn": page.turns})


def _tools(state: LessonState) -> None:
    quiet: dict[str, Any] = {"type": "tertiary"}
    with st.popover("Glossary", help="The terms of all the lessons.", **quiet):
        terms = [*BASIC, *sorted(TERMS, key=lambda term: term.name.lower())]
        with st.container(height=400, border=False):
            st.markdown("  \n".join(map(definition, terms)))
    with st.popover("Link", help="A link to this lesson and its controls.", **quiet):
        link = f"{st.context.url or ''}?{urlencode(state.query())}"
        st.code(link, language=None, wrap_lines=True)
    again = "Repeat the experiment, and ask the question anew. Only times can come out differently."
    st.button("Run again", on_click=state.run_again, help=again, **quiet)


def steps(page: LessonsPage, place: str) -> None:
    """Previous and Next. Those at the bottom name their lessons."""
    for step, word, icon in ((-1, "Previous", "arrow_back"), (1, "Next", "arrow_forward")):
        lesson = page.neighbour(step)
        if lesson or place == "top":
            st.button(
                plain(f"{word}: {lesson.title}") if lesson and place != "top" else word,
                key=f"lesson-{word}-{place}",
                icon=f":material/{icon}:",
                icon_position="left" if step < 0 else "right",
                type="primary" if step > 0 else "secondary",
                disabled=lesson is None,
                on_click=page.go_to,
                args=(lesson and lesson.name,),
                help=plain(f"Go to “{lesson.title}”." if lesson else "The course ends here."),
            )
