"""A lesson as text, for the command line."""

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from nmfviz.figures.latex_text import latex_text
from nmfviz.lessons.exhibits import Working
from nmfviz.lessons.glossary import Glossary
from nmfviz.lessons.lesson import Lesson, Report, Section, Stage
from nmfviz.solvers.problem import Advice


def text(lesson: Lesson, choices: Mapping[str, Any], reports: Mapping[Stage, Report]) -> str:
    glossary, paragraphs = Glossary(lesson), [f"{lesson.title} ({_spelled(choices, ', ')})"]
    for paragraph in filter(None, _paragraphs(lesson, reports)):
        paragraphs.append(textwrap.fill(paragraph, 88))
        if terms := glossary.new_in(paragraph):
            meanings = " ".join(f"{term.name}: {term.meaning}" for term in terms)
            paragraphs.append(textwrap.indent(textwrap.fill(meanings, 84), "    "))
    return "\n\n".join([*paragraphs, textwrap.fill(lesson.source, 88)]) + "\n"


def _paragraphs(lesson: Lesson, reports: Mapping[Stage, Report]) -> Iterator[str]:
    """In the order of the page."""
    first, *others = reports["lesson"]
    yield lesson.question
    yield f"The first figure. {first.caption}"
    yield from map(" ".join, first.findings[:1])
    flags = _spelled(lesson.suggestion.controls, " --control ")
    yield f"Try this. {lesson.suggestion.text}" + f" (--control {flags})" * bool(flags)
    yield f"Predict. {lesson.prediction.question} ({' / '.join(lesson.prediction.options)})"
    stages = {
        "": reports.get("prediction", ()),
        "A closer look.": [replace(first, findings=first.findings[1:]), *others],
        "Against the paper.": reports.get("paper", ()),
    }
    for heading, sections in stages.items():
        yield heading if sections else ""
        for section in sections:
            yield from _section(section)


def _section(section: Section) -> Iterator[str]:
    yield section.outcome and f"The run's answer: {section.outcome}."
    yield f"{section.heading}. {section.method}"
    yield from (f"- {claim} {why}" for claim, why in section.findings)
    for note in section.notes:
        yield f"{'Warning' if isinstance(note, Advice) else 'Note'}: {note}"
    yield "" if section.over else "Stopped early."


def _spelled(controls: Mapping[str, Any], between: str) -> str:
    return between.join(f"{name}={value}" for name, value in controls.items())


def latex(working: Working) -> str:
    """Needs amsmath."""
    return "".join(f"{latex_text(words)}\n\\[ {formula} \\]\n" for words, formula in working.steps)
