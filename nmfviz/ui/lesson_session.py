"""What the Lessons page remembers for a visitor, and when a lesson starts."""

from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from nmfviz._errors import InputError, unknown
from nmfviz.lessons.catalogue import LESSONS
from nmfviz.lessons.lesson import Lesson
from nmfviz.ui import address, tasks
from nmfviz.workspace import links

PAGE = "lessons"


@dataclass(eq=False)
class Desk:
    """One lesson's controls. Only those that the visitor has moved are in `given`."""

    lesson: Lesson
    paper_size: bool = False
    given: dict[str, Any] = field(default_factory=dict)
    started_with: object = None

    @property
    def key(self) -> str:
        return f"lesson-{self.lesson.name}"

    @property
    def choices(self) -> dict[str, Any]:
        return self.lesson.choices(self.given, self.paper_size)

    def query(self) -> dict[str, str]:
        size = {"paper_size": "true"} if self.paper_size else {}
        return {"lesson": self.lesson.name} | size | {k: str(v) for k, v in self.given.items()}

    def start(self) -> None:
        tasks.start(self.key, self.lesson.reports(self.paper_size, **self.choices))
        self.started_with = self.paper_size, self.choices

    def keep_up(self) -> None:
        """Run the lesson, unless it has been run with these very controls."""
        if self.started_with != (self.paper_size, self.choices) or not tasks.job(self.key):
            self.start()

    def leave(self) -> None:
        """A finished lesson is kept. One that is cut short here starts anew on return."""
        if (job := tasks.job(self.key)) and not job.ended:
            job.stop()
            self.started_with = None


class Course:
    def __init__(self) -> None:
        self._desks = {name: Desk(lesson) for name, lesson in LESSONS.items()}
        self.desk = next(iter(self._desks.values()))

    def go_to(self, name: str) -> None:
        if name not in LESSONS:
            raise unknown("lesson", name, LESSONS)
        if self.desk is not self._desks[name]:
            self.desk.leave()
            self.desk = self._desks[name]
            address.dismiss(PAGE)

    def follow_link(self, query: dict[str, str]) -> None:
        notices = []
        for name, text in sorted(query.items(), key=lambda pair: pair[0] != "lesson"):
            try:
                if name == "lesson":
                    self.go_to(text)
                elif name == "paper_size":
                    self.desk.paper_size = _flag(text)
                else:
                    self.desk.given[name] = self.desk.lesson.read(name, text)
            except InputError as error:
                notices.append(links.ignored(name, text, error))
        address.notify(PAGE, notices)


def _flag(text: str) -> bool:
    if text.lower() not in ("true", "1", "false", "0"):
        raise InputError("It must be true or false.")
    return text.lower() in ("true", "1")


def course() -> Course:
    if "course" not in st.session_state:
        st.session_state["course"] = Course()
        st.session_state["course"].follow_link(st.query_params.to_dict())
    return st.session_state["course"]
