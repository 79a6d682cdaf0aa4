"""How far a projected-gradient step goes. Each rule remembers its last step size."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import NamedTuple

from nmfviz.solvers.problem import Matrix

_MOST_TRIALS = 60


class Trial(NamedTuple):
    """The point y = P[x − α ∇f(x)], for some α."""

    point: list[Matrix]
    change: float  # f(y) − f(x)
    slope: float  # ⟨∇f(x), y − x⟩
    distance: float  # ‖y − x‖²


Attempt = Callable[[float], Trial]
# It pauses for breath between trials, and returns None if rounding hides every decrease.
Search = Generator[None, None, Trial | None]


@dataclass
class StepRule:
    alpha: float = 1.0

    def search(self, attempt: Attempt) -> Search:
        raise NotImplementedError

    def _shrink(self, attempt: Attempt, factor: float, good: Callable[[Trial], bool]) -> Search:
        before = self.alpha
        for _ in range(_MOST_TRIALS):
            trial = attempt(self.alpha)
            if trial.distance == 0:
                break
            if good(trial):
                return trial
            self.alpha *= factor
            yield
        self.alpha = before
        return None


class Armijo(StepRule):
    """Lin's Algorithm 4: the longest step, in powers of ten, with a sufficient decrease."""

    SIGMA, BETA = 0.01, 0.1

    def sufficient(self, trial: Trial) -> bool:
        return trial.change <= self.SIGMA * trial.slope

    def search(self, attempt: Attempt) -> Search:
        trial = attempt(self.alpha)
        if not self.sufficient(trial):
            self.alpha *= self.BETA
            return (yield from self._shrink(attempt, self.BETA, self.sufficient))
        for _ in range(_MOST_TRIALS):
            longer = attempt(self.alpha / self.BETA)
            if not self.sufficient(longer) or longer.distance == trial.distance:
                break
            self.alpha, trial = self.alpha / self.BETA, longer
            yield
        return trial if trial.distance else None


class Lipschitz(StepRule):
    """Ho's Algorithm 3 with α = 1/L: L doubles until its parabola lies above f, then halves."""

    def bounded(self, trial: Trial) -> bool:
        return trial.change <= trial.slope + trial.distance / (2 * self.alpha)

    def search(self, attempt: Attempt) -> Search:
        trial = yield from self._shrink(attempt, 0.5, self.bounded)
        if trial:
            self.alpha *= 2
        return trial


class Halving(StepRule):
    """Hoyer's rule: halve the step until the error falls, then lengthen it by a fifth."""

    def search(self, attempt: Attempt) -> Search:
        trial = yield from self._shrink(attempt, 0.5, lambda trial: trial.change <= 0)
        if trial:
            self.alpha *= 1.2
        return trial
