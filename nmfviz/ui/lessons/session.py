"""What the Lessons page remembers for a visitor, and when a lesson starts."""

from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from nmfviz._errors import InputError, unknown
from nmfviz._options import Option
from nmfviz.lessons.catalogue import LESSONS
from nmfviz.lessons.lesson import Lesson, Report, Stage
from nmfviz.ui.state.visitor import visitor
from nmfviz.ui.widgets import tasks, url
from nmfviz.workspace import links

_PAPER_SIZE = Option("paper_size", False, "Paper size", "")
_UNNAMED = "parts-and-wholes"  # what a link means that sets controls and names no lesson
_KEPT = 3  # lessons whose results are kept
PAGE = "lessons"


@dataclass(eq=False)
class LessonState:
    """One lesson's controls. Only those that the visitor has moved are in `given`."""

    lesson: Lesson
    paper_size: bool = False
    given: dict[str, Any] = field(default_factory=dict)
    guess: str | None = None  # the answer given to the prediction
    _before_trying: dict[str, Any] | None = None
    _started_with: dict[Stage, object] = field(default_factory=dict)

    def key(self, stage: Stage = "lesson") -> str:
        return f"{stage}-{self.lesson.name}"

    @property
    def choices(self) -> dict[str, Any]:
        return self.lesson.choices(self.given, self.paper_size)

    def query(self) -> dict[str, str]:
        size = {"paper_size": "true"} if self.paper_size else {}
        return {"lesson": self.lesson.name} | size | {k: str(v) for k, v in self.given.items()}

    def report(self, stage: Stage = "lesson") -> Report:
        job = tasks.job(self.key(stage))
        return (job and job.work.value) or ()

    def keep_up(self, stage: Stage = "lesson") -> None:
        """Run this stage, unless it has been run with these very controls."""
        controls = () if stage == "prediction" else (self.paper_size, self.choices)
        if self._started_with.get(stage) != controls or not tasks.job(self.key(stage)):
            pieces = self.lesson.reports(stage, self.paper_size, **self.choices)
            tasks.start(self.key(stage), pieces, loaded=False)
            self._started_with[stage] = controls

    def suggest(self) -> None:
        self._before_trying, self.given = (
            self.given,
            self.given | {**self.lesson.suggestion.controls},
        )

    @property
    def is_suggested(self) -> bool:
        return self.lesson.suggestion.controls.items() <= self.choices.items()

    @property
    def can_undo(self) -> bool:
        return self._before_trying is not None and self.is_suggested

    def undo(self) -> None:
        self.given, self._before_trying = self._before_trying or {}, None

    def run_again(self) -> None:
        self._started_with.clear()
        self.guess = None

    def leave(self, *stages: Stage) -> None:
        """What has finished is kept. What is cut short here starts anew on return."""
        for stage in stages or self.lesson.stages:
            if (job := tasks.job(self.key(stage))) and not job.ended:
                job.stop()
                self._started_with.pop(stage, None)


class LessonsPage:
    def __init__(self) -> None:
        # The latest to be visited comes last.
        self._states = {name: LessonState(LESSONS[name]) for name in reversed(LESSONS)}
        self.current = self._states[next(iter(LESSONS))]
        self.turns = 0  # how often the lesson has changed

    def go_to(self, name: str) -> None:
        if name not in LESSONS:
            raise unknown("lesson", name, LESSONS)
        if self.current is not self._states[name]:
            self.current.leave()
            self.current = self._states[name] = self._states.pop(name)
            self._forget_old_results()
            self.turns += 1
            url.dismiss(PAGE)

    def _forget_old_results(self) -> None:
        """A visitor keeps few finished jobs, and a whole course would push out a rank sweep."""
        old = list(self._states.values())[:-_KEPT]
        keys = {state.key(stage) for state in old for stage in state.lesson.stages}
        visitor().jobs = {key: job for key, job in visitor().jobs.items() if key not in keys}

    def neighbour(self, step: int) -> Lesson | None:
        lessons = list(LESSONS.values())
        place = lessons.index(self.current.lesson) + step
        return lessons[place] if 0 <= place < len(lessons) else None

    def follow_link(self, query: dict[str, str]) -> None:
        notices = []
        if {"rank", "face", "paper_size"} & set(query):
            query = {"lesson": _UNNAMED} | query
        for name, text in sorted(query.items(), key=lambda pair: pair[0] != "lesson"):
            try:
                if name == "lesson":
                    self.go_to(text)
                elif name == "paper_size":
                    self.current.paper_size = _PAPER_SIZE.check(_PAPER_SIZE.parse(text))
                else:
                    self.current.given[name] = self.current.lesson.read(name, text)
            except InputError as error:
                notices.append(links.ignored(name, text, error))
        url.notify(PAGE, notices)


def lessons_page() -> LessonsPage:
    if "lessons" not in visitor().pages:
        visitor().pages["lessons"] = LessonsPage()
        visitor().pages["lessons"].follow_link(st.query_params.to_dict())
    return visitor().pages["lessons"]
