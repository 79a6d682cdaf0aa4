"""What a lesson is, and what it shows. Every string here is plain text."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from nmfviz._errors import unknown
from nmfviz._options import Option
from nmfviz.data.dataset import Dataset
from nmfviz.figures.specs import Figure, Panels, Table
from nmfviz.fitting.settings import Settings


@dataclass(frozen=True, eq=False)
class Film:
    """Charts that move. A file gets the last frame."""

    frames: Sequence[Panels]
    captions: Sequence[str]
    whole: bool = True  # False while frames are still being added

    @property
    def title(self) -> str:
        return self.frames[-1].title


@dataclass(frozen=True, eq=False)
class Sound:
    title: str
    samples: np.ndarray
    rate: int


Exhibit = Figure | Table | Film | Sound


class Row:
    """Exhibits side by side. A page gives each of them `height` pixels."""

    def __init__(self, *exhibits: Exhibit, height: int = 320, widths: Sequence[float] = ()) -> None:
        self.exhibits, self.height = exhibits, height
        self.widths = widths or [1] * len(exhibits)


class Finding(NamedTuple):
    claim: str  # a few words
    evidence: str  # the numbers of this run that bear it out


@dataclass(frozen=True, eq=False)
class Setup:
    """Runs to repeat on another page. Explore takes the first."""

    data: Dataset
    contenders: Mapping[str, Settings]


@dataclass(frozen=True, eq=False, kw_only=True)
class Section:
    """One experiment, as far as it has come. It has findings once it is over."""

    heading: str
    method: str  # what is done, and on what data
    rows: Sequence[Row]
    setup: Setup
    done: float = 1.0
    findings: Sequence[Finding] = ()

    def concluded(self, *findings: Finding) -> "Section":
        return replace(self, findings=findings, done=1.0)

    @property
    def exhibits(self) -> list[Exhibit]:
        return [exhibit for row in self.rows for exhibit in row.exhibits]


# None means that there is no news.
Experiment = Iterator[Section | None]
Report = tuple[Section, ...]


@dataclass(frozen=True, kw_only=True)
class Lesson:
    name: str
    title: str
    question: str
    source: str
    controls: tuple[Option, ...]
    paper_size: str  # what that setting changes
    run: Callable[..., Experiment]  # takes `paper_size` and a keyword for each control
    paper_defaults: Mapping[str, Any] = field(default_factory=dict)  # where they differ

    def choices(self, given: Mapping[str, Any], paper_size: bool = False) -> dict[str, Any]:
        """A checked value for every control."""
        values = {option.name: option.default for option in self.controls}
        values |= self.paper_defaults if paper_size else {}
        return values | {name: self._control(name).check(value) for name, value in given.items()}

    def read(self, name: str, text: str) -> Any:
        """A control's value, as a link or a command line spells it."""
        option = self._control(name)
        return option.check(option.parse(text))

    def _control(self, name: str) -> Option:
        options = {option.name: option for option in self.controls}
        if name not in options:
            raise unknown("control", name, options)
        return options[name]

    def reports(self, paper_size: bool = False, **given: Any) -> Iterator[Report | None]:
        """Work in short pieces, and now and then yield all the sections so far."""
        sections: dict[str, Section] = {}
        for section in self.run(paper_size, **self.choices(given, paper_size)):
            if section is not None:
                sections[section.heading] = section
            yield None if section is None else tuple(sections.values())


def seed_control(decides: str) -> Option:
    return Option("seed", 0, "Seed", f"Another seed gives {decides}.", 0, 20)
