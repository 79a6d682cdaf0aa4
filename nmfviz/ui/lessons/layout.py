"""A lesson from top to bottom: its answer, a thing to try, a prediction, details, the paper."""

from functools import partial

import streamlit as st

from nmfviz.lessons.glossary import Glossary, opening_words, shown_words
from nmfviz.lessons.lesson import Report, Stage
from nmfviz.ui.lessons import sections
from nmfviz.ui.lessons.session import LessonState
from nmfviz.ui.markdown import plain
from nmfviz.ui.widgets import tasks

_POLL_SECONDS = 0.5


def _progress(report: Report) -> tuple[float, str]:
    return report[-1].done, report[-1].heading


def _glossary(state: LessonState, *more: str) -> Glossary:
    """Without the terms of the opening, nor those in `more`. Each part is redrawn on its own."""
    glossary, report = Glossary(state.lesson), state.report()
    glossary.new_in(*(opening_words(state.lesson, report[0]) if report else ()), *more)
    return glossary


def _asked(state: LessonState) -> list[str]:
    prediction = state.lesson.prediction
    return [state.lesson.suggestion.text, prediction.question, *prediction.options]


def opening(state: LessonState) -> None:
    def draw(report: Report, ended: bool) -> None:
        first = report[0]
        with st.container(gap="xsmall", key=f"opening-{state.lesson.name}"):
            sections.row(first.rows[0], f"{state.key()}-opening")
            st.caption(plain(first.caption))
            if first.findings:
                claim, why = map(plain, first.findings[0])
                with st.container(key="lesson-answer"):
                    st.info(f"**{claim}** {why}")
            sections.warnings(first)
            sections.terms(Glossary(state.lesson), *opening_words(state.lesson, first))

    with st.container(gap="xsmall"):
        tasks.follow(state.key(), draw, progress=_progress, bar_below=True)


def suggestion(state: LessonState) -> None:
    text, controls = state.lesson.suggestion
    with st.container(border=True, gap="xsmall", key="lesson-try"):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.markdown(f":material/tune: **Try this.** {plain(text)}", width="stretch")
            if state.can_undo:
                st.button("Undo", on_click=state.undo, help="Put the controls back as they were.")
            elif controls:
                words = "Set the controls for you. The picture and its answer follow."
                st.button("Try it", on_click=state.suggest, disabled=state.is_suggested, help=words)
        sections.terms(_glossary(state), text)
        for place, row in enumerate(report[0].to_try if (report := state.report()) else ()):
            sections.row(row, f"{state.key()}-try-{place}")


def prediction(state: LessonState) -> None:
    question, options, _ = state.lesson.prediction
    with st.container(border=True, gap="xsmall", key="lesson-predict"):
        st.markdown(f":material/help: **Predict.** {plain(question)}")
        sections.terms(_glossary(state, state.lesson.suggestion.text), question, *options)
        with st.container(horizontal=True):
            for place, option in enumerate(options):
                st.button(
                    plain(option),
                    key=f"{state.key('prediction')}-option-{place}",
                    icon=":material/check:" if option == state.guess else None,
                    disabled=state.guess is not None,
                    on_click=partial(setattr, state, "guess", option),
                    help="Give this answer, and start the run that tests it.",
                )
        if state.guess is not None:
            state.keep_up("prediction")
            tasks.follow(state.key("prediction"), partial(_reveal, state), progress=_progress)


def _reveal(state: LessonState, report: Report, ended: bool) -> None:
    outcome = report[-1].outcome
    with st.container():
        if outcome == state.guess:
            st.success(f"**You were right:** {plain(outcome)}.", icon=":material/check:")
        elif outcome:
            words = f"**The run says otherwise:** {plain(outcome)}."
            st.info(words, icon=":material/lightbulb:")
    _sections(state, "prediction", report, _glossary(state, *_asked(state)))


def _sections(state: LessonState, stage: Stage, report: Report, glossary: Glossary) -> None:
    for place, section in enumerate(report):
        is_opening = stage == "lesson" and not place
        sections.section(section, glossary, f"{state.key(stage)}-{place}", skip=is_opening)


def closer_look(state: LessonState) -> None:
    def draw() -> None:
        _sections(state, "lesson", state.report(), _glossary(state, *_asked(state)))

    st.subheader("A closer look", anchor=False)
    job = tasks.job(state.key())
    tasks.keep_drawing(draw, job if job and not job.ended else None, _POLL_SECONDS)


def against_the_paper(state: LessonState) -> None:
    """It runs only while it is unfolded."""

    def draw(report: Report, ended: bool) -> None:
        above = [
            text
            for section in state.report()
            for text in (section.method, *shown_words(section), *sum(section.findings, ()))
        ]
        _sections(state, "paper", report, _glossary(state, *_asked(state), *above))

    if "paper" not in state.lesson.stages:
        st.caption(plain(state.lesson.source))
        return
    key, icon = f"{state.key('paper')}-fold", ":material/article:"
    fold = st.expander("Against the paper", icon=icon, key=key, on_change="rerun")
    if not fold.open:
        state.leave("paper")
        return
    with fold:
        st.caption(plain(state.lesson.source))
        state.keep_up("paper")
        tasks.follow(state.key("paper"), draw, progress=_progress)
