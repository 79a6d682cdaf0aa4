"""What all lessons share: their order, their terms and their runs' warnings."""

import ast
import re
from dataclasses import replace

import pytest

from nmfviz._paths import APP_ROOT
from nmfviz.constraints import L1
from nmfviz.fitting.settings import Settings
from nmfviz.lessons.catalogue import GROUPS, LESSONS
from nmfviz.lessons.datasets import shared
from nmfviz.lessons.glossary import Glossary
from nmfviz.lessons.lesson import Section
from nmfviz.lessons.trials import Trial, together
from nmfviz.solvers.problem import Advice


def test_the_course_has_four_groups_and_begins_with_what_nmf_is():
    assert list(GROUPS) == ["Basics", "Algorithms", "Variants", "Applications"]
    assert [name for name, each in LESSONS.items() if each.is_first] == [next(iter(LESSONS))]


@pytest.mark.parametrize("lesson", LESSONS.values(), ids=LESSONS)
def test_a_suggestion_changes_something_that_can_be_set(lesson):
    controls = lesson.suggestion.controls
    assert (lesson.choices(controls) != lesson.choices({})) == bool(controls)
    assert all(type(lesson.choices(controls)[name]) is type(controls[name]) for name in controls)


def test_a_term_is_explained_once_and_only_where_it_is_meant():
    glossary = Glossary(LESSONS["geometry"])

    def new_in(text):
        return [term.name for term in glossary.new_in(text)]

    assert new_in("The rank also passed a factorization of signals.") == []
    assert new_in("Armijo breaks the KKT test by 3 dB.") == ["Armijo", "KKT conditions", "dB"]
    assert new_in("Armijo and HALS") == ["HALS"]
    assert Glossary(LESSONS["what-is-nmf"]).new_in("Its rank")[0].name == "Rank"


def test_every_abbreviation_in_the_lessons_has_a_meaning():
    files = (APP_ROOT / "nmfviz" / "lessons").rglob("*.py")
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text("utf-8")))]
    prose = " ".join(str(node.value) for node in nodes if isinstance(node, ast.Constant))
    proper = {"WH", "BBC", "MATLAB", "CC", "BY", "TF", "IDF", "MEASURES"}
    for word in set(re.findall(r"\b[A-Z]{2,}\b", prose)) - proper:
        assert Glossary(LESSONS["what-is-nmf"]).new_in(word), word


def test_a_run_s_warning_reaches_its_section_though_the_lesson_never_asks():
    def run(paper_size, **_):
        data = shared("faces")
        emptied = Settings.of(6, "hals", on_basis=L1(1e3), max_iter=20)
        yield from together([Trial(f"Run {n}", data, replace(emptied, seed=n)) for n in range(3)])
        yield Section(heading="Warned", method="").concluded()
        yield from together([Trial("Sound", data, Settings.of(2))])
        yield Section(heading="Not warned", method="").concluded()

    *_, (warned, calm) = replace(LESSONS["geometry"], run=run).reports()
    [note] = [note for note in warned.notes if "emptied" in note]
    assert isinstance(note, Advice) and all(f"“Run {n}”" in note for n in range(3))
    assert calm.notes == []
