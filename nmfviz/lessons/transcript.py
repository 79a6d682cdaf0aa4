"""A lesson as text, for the command line."""

import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from nmfviz.figures.latex_text import latex_text
from nmfviz.lessons.exhibits import Working
from nmfviz.lessons.glossary import Glossary
from nmfviz.lessons.lesson import Lesson, Report, Section, Stage
from nmfviz.solvers.problem import Advice


def text(lesson: Lesson, choices: Mapping[str, Any], reports: Mapping[Stage, Report]) -> str:
    glossary, paragraphs = Glossary(lesson), []
    for paragraph in filter(None, _paragraphs(lesson, choices, reports)):
        paragraphs.append(textwrap.fill(paragraph, 88))
        if terms := glossary.new_in(paragraph):
            meanings = " ".join(f"{term.name}: {term.meaning}" for term in terms)
            paragraphs.append(textwrap.indent(textwrap.fill(meanings, 84), "    "))
    return "\n\n".join(paragraphs) + "\n"


def _paragraphs(
    lesson: Lesson, choices: Mapping[str, Any], reports: Mapping[Stage, Report]
) -> Iterator[str]:
    yield f"{lesson.title} ({_spelled(choices, ', ')})"
    yield lesson.question
    for stage, report in reports.items():
        if stage == "prediction":
            flags = _spelled(lesson.suggestion.controls, " --control ")
            yield f"Try this. {lesson.suggestion.text}" + f" (--control {flags})" * bool(flags)
            options = " / ".join(lesson.prediction.options)
            yield f"Predict. {lesson.prediction.question} ({options})"
        elif stage == "paper":
            yield "Against the paper."
        for section in report:
            yield from _section(section)
    yield lesson.source


def _section(section: Section) -> Iterator[str]:
    yield f"{section.heading}. {section.method} {section.caption}".strip()
    yield section.outcome and f"The run's answer: {section.outcome}."
    yield from (f"- {claim} {why}" for claim, why in section.findings)
    for note in section.notes:
        yield f"{'Warning' if isinstance(note, Advice) else 'Note'}: {note}"
    yield "" if section.over else "Stopped early."


def _spelled(controls: Mapping[str, Any], between: str) -> str:
    return between.join(f"{name}={value}" for name, value in controls.items())


def latex(working: Working) -> str:
    """Needs amsmath."""
    return "".join(f"{latex_text(words)}\n\\[ {formula} \\]\n" for words, formula in working.steps)
