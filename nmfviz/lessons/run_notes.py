"""The notes and warnings of a lesson's runs, gathered where no lesson can leave one out."""

import re
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from typing import NamedTuple, TypeVar

from nmfviz.data.dataset import counted, first_few
from nmfviz.solvers.problem import Advice

T = TypeVar("T")


class Note(NamedTuple):
    run: str
    text: str


_notes: ContextVar[list[Note]] = ContextVar("notes")


def record(run: str, texts: Iterable[str]) -> None:
    _notes.get([]).extend(Note(run, text) for text in texts)


def collected(pieces: Iterator[T], notes: list[Note]) -> Iterator[T]:
    """The same pieces of work; what they record goes into `notes`."""
    while True:
        token = _notes.set(notes)  # for one piece only: the next may be on another thread
        try:
            piece = next(pieces)
        except StopIteration:
            return
        finally:
            _notes.reset(token)
        yield piece


def grouped(notes: Iterable[Note]) -> list[str]:
    """One for all that differ only in their numbers, with the runs' names. Warnings come first."""
    kinds: dict[str, list[Note]] = {}
    for note in notes:
        kinds.setdefault(re.sub(r"\d[\d.,e+-]*", "#", note.text), []).append(note)
    lines = []
    for first, *others in kinds.values():
        names = [f"“{run}”" for run in dict.fromkeys(n.run for n in others) if run != first.run]
        more = f" Likewise {counted(len(others), 'other run')}" * bool(others)
        more += f" ({first_few(names, 3)})" * bool(names) + "." * bool(others)
        whose = f"“{first.run}”: " * bool(first.run)
        lines.append(type(first.text)(f"{whose}{first.text}{more}"))
    return sorted(lines, key=lambda line: not isinstance(line, Advice))
