"""What a lesson is. Every string here is plain text."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from nmfviz._errors import unknown
from nmfviz._options import Option
from nmfviz.data.dataset import Dataset
from nmfviz.fitting.settings import Settings
from nmfviz.lessons import run_notes
from nmfviz.lessons.exhibits import Exhibit, Row


class Finding(NamedTuple):
    claim: str  # one sentence, which holds for other seeds and longer runs
    evidence: str  # the numbers of this run that bear it out


@dataclass(frozen=True, eq=False)
class Setup:
    """Runs to repeat on another page. Explore takes the first."""

    data: Dataset
    contenders: Mapping[str, Settings]


@dataclass(frozen=True, eq=False, kw_only=True)
class Section:
    """One experiment, as far as it has come.

    A lesson opens with the first row of its first section, that section's `caption`, and its
    first finding, which is the answer.
    """

    heading: str
    method: str  # what is done, and on what data
    rows: Sequence[Row] = ()
    setup: Setup | None = None
    caption: str = ""  # how to read the opening picture
    to_try: Sequence[Row] = ()  # shown with the suggestion: things to move or to play
    done: float = 1.0
    over: bool = False
    findings: Sequence[Finding] = ()
    outcome: str = ""  # of a prediction: the option that came true
    notes: Sequence[str] = ()  # of its runs; `Advice` among them is a warning

    def concluded(self, *findings: Finding, outcome: str = "") -> "Section":
        return replace(self, findings=findings, outcome=outcome, done=1.0, over=True)

    @property
    def exhibits(self) -> list[Exhibit]:
        rows = [*self.rows[:1], *self.to_try, *self.rows[1:]]
        return [exhibit for row in rows for exhibit in row.exhibits]


# None means that there is no news.
Experiment = Iterator[Section | None]
Report = tuple[Section, ...]
Stage = Literal["lesson", "prediction", "paper"]


class Suggestion(NamedTuple):
    """One thing to try."""

    text: str
    controls: Mapping[str, Any]


class Prediction(NamedTuple):
    """A question that a run of its own answers, whatever the controls say."""

    question: str
    options: tuple[str, ...]
    run: Callable[[], Experiment]


@dataclass(frozen=True, kw_only=True)
class Lesson:
    name: str
    title: str
    question: str
    source: str
    controls: tuple[Option, ...]
    paper_size: str  # what that setting changes
    run: Callable[..., Experiment]  # takes `paper_size` and a keyword for each control
    suggestion: Suggestion
    prediction: Prediction
    against_paper: Callable[..., Experiment] | None = None  # takes the same
    paper_defaults: Mapping[str, Any] = field(default_factory=dict)  # where they differ
    has_paper_data: Callable[[], object] = lambda: True  # if those defaults suit no stand-in
    is_first: bool = False  # it explains the words that all the others take as known

    @property
    def stages(self) -> tuple[Stage, ...]:
        return ("lesson", "prediction", "paper") if self.against_paper else ("lesson", "prediction")

    def choices(self, given: Mapping[str, Any], paper_size: bool = False) -> dict[str, Any]:
        """A checked value for every control."""
        values = {option.name: option.default for option in self.controls}
        values |= self.paper_defaults if paper_size and self.has_paper_data() else {}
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

    def reports(
        self, stage: Stage = "lesson", paper_size: bool = False, **given: Any
    ) -> Iterator[Report | None]:
        """Work in short pieces, and now and then yield all the sections so far."""
        if stage == "prediction":
            experiment = self.prediction.run()
        else:
            run = self.against_paper if stage == "paper" else self.run
            experiment = run(paper_size, **self.choices(given, paper_size)) if run else iter(())
        sections: dict[str, Section] = {}
        notes: list[run_notes.Note] = []
        for section in run_notes.collected(experiment, notes):
            if section is not None:
                sections[section.heading] = replace(section, notes=run_notes.grouped(notes))
                if section.over:
                    notes.clear()
            yield None if section is None else tuple(sections.values())


def seed_control(decides: str) -> Option:
    return Option("seed", 0, "Seed", f"Another seed gives {decides}.", 0, 20)
