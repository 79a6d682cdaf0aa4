"""Several runs that advance together, while a lesson draws them."""

import time
from collections.abc import Callable, Collection, Generator, Iterable
from typing import Any

import numpy as np

from nmfviz.data.dataset import Dataset
from nmfviz.figures.specs import Series
from nmfviz.fitting.postprocessing import part_order, result_of
from nmfviz.fitting.result import Result, Snapshot
from nmfviz.fitting.settings import Settings
from nmfviz.fitting.stepper import Stepper
from nmfviz.fitting.stopping import StopReason
from nmfviz.lessons import run_notes
from nmfviz.lessons.lesson import Section, Setup
from nmfviz.numerics.scores import relative_error
from nmfviz.solvers.problem import Advice

_TURN_SECONDS = 0.02
_DRAW_SECONDS = 0.3


class Trial:
    """A run, with the name and the colour that it has in the figures."""

    def __init__(
        self,
        name: str,
        data: Dataset,
        settings: Settings,
        colour: int = 0,
        start: Any = None,
        track: Collection[str] = (),
    ) -> None:
        self.name, self.settings, self.colour = name, settings, colour
        self.stepper = Stepper(data, settings, start, track)
        self._first_iteration = self.stepper.iteration
        self._latest: Snapshot | None = None
        self._result: Result | None = None

    @property
    def now(self) -> Snapshot:
        self._latest = self._latest or self.stepper.snapshot()
        return self._latest

    @property
    def error(self) -> float:
        return self.now.relative_error

    @property
    def distance(self) -> float:
        """The error against the data as it was before any noise or damage."""
        data = self.stepper.data
        clean = data.matrix if data.clean is None else data.clean
        return relative_error(clean, self.now.weights, self.now.basis)

    def largest(self, count: int) -> np.ndarray:
        """The parts that add most to the fit."""
        return self.now.basis[part_order(self.stepper)[:count]]

    def end(self) -> Result:
        """Stop it if it is still going, and pass its notes on to the lesson."""
        if self._result is None:
            self._latest, self._result = None, result_of(self.stepper)
            diverged = self._result.stop_reason is StopReason.DIVERGED
            notes = self._result.notes
            run_notes.record(self.name, map(Advice, notes) if diverged else notes)
        return self._result

    @property
    def done(self) -> float:
        """How near it is to its nearest limit."""
        if self.stepper.finished:
            return 1.0
        settings = self.settings
        most = max(settings.most_iterations, 1)
        by_time = self.stepper.seconds / (settings.max_seconds or np.inf)
        return max((self.stepper.iteration - self._first_iteration) / most, by_time)

    def step(self) -> None:
        self._latest = None
        self.stepper.step()
        if self.stepper.finished:
            self.end()

    def take_turn(self) -> None:
        self._latest, end = None, time.monotonic() + _TURN_SECONDS
        while not self.stepper.finished and not (self.stepper.advance() and time.monotonic() > end):
            if time.monotonic() > end + 5 * _TURN_SECONDS:  # one iteration can be long
                return
        if self.stepper.finished:
            self.end()

    def column(self, name: str) -> np.ndarray:
        """A measure from each row of the history; NaN where it was not taken."""
        return np.array([row.get(name, np.nan) for row in self.stepper.rows])

    def series(self, x: str = "iteration", y: str = "relative_error", since: float = 0) -> Series:
        """Errors are in percent. An `x` of "passes" counts inner iterations too."""
        values = self.column(y) * (100 if y == "relative_error" else 1)
        places = self.column("iteration") * self.passes if x == "passes" else self.column(x)
        kept = np.isfinite(values) & (places >= since)
        return Series(self.name, places[kept], values[kept], self.colour)

    @property
    def passes(self) -> int:
        """How often an iteration goes over the data for each factor."""
        return self.settings.options.get("inner_iterations", 1)


class Pace:
    """Says when to draw again: a few times a second, and seldom if drawing is slow."""

    def __init__(self) -> None:
        self._next = 0.0

    def __call__(self, draw: Callable[[], Section]) -> Section | None:
        if (began := time.monotonic()) < self._next:
            return None
        section = draw()
        self._next = began + max(_DRAW_SECONDS, 8 * (time.monotonic() - began))
        return section


def together(
    trials: Collection[Trial],
    draw: Callable[[], Section] | None = None,
    enough: Callable[[Trial], bool] | None = None,
    pace: Pace | None = None,
) -> Generator[Section | None, None, None]:
    """Run them to their ends. The one furthest behind goes next, so the curves grow together."""
    pace = pace or Pace()
    while running := [trial for trial in trials if not trial.stepper.finished]:
        yield pace(draw) if draw else None
        behind = min(running, key=lambda trial: trial.done)
        behind.take_turn()
        if enough and enough(behind):
            behind.end()


def progress(trials: Collection[Trial]) -> float:
    return sum(trial.done for trial in trials) / len(trials)


def known_mean(repeats: np.ndarray) -> np.ndarray:
    """The mean of the repeats that have a value; NaN where none has."""
    count = np.isfinite(repeats).sum(axis=0)
    return np.nansum(repeats, axis=0) / np.where(count, count, np.nan)


def setup_of(trials: Iterable[Trial]) -> Setup:
    """The trials share their data."""
    trials = list(trials)
    return Setup(trials[0].stepper.data, {trial.name: trial.settings for trial in trials})
