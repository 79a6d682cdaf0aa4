"""Whether a descent has converged: it must have slowed down, and at a stationary point."""

from collections.abc import Generator
from dataclasses import dataclass, field

from nmfviz.fitting.scoring import Row, Scorer
from nmfviz.fitting.stopping import WINDOW, Limits, StopReason
from nmfviz.solvers.problem import Factors
from nmfviz.solvers.stationarity import is_stationary

_LONGEST_PLATEAU = 1000  # iterations
_CRAWL = 2e-5  # of the objective, an iteration: a faster run is only slow
_ROUNDING = 100  # times the precision: an error this small is not worth another step


@dataclass
class Convergence:
    score: Scorer
    limits: Limits
    _objectives: dict[int, float] = field(default_factory=dict)
    _plateau: int | None = None  # the iteration at which it began
    _next_trial: int = 0

    def verdict(
        self, iteration: int, row: Row, factors: Factors
    ) -> Generator[None, None, StopReason | None]:
        """CONVERGED, STALLED, or None to go on. It pauses for breath like a solver."""
        tol, problem = self.limits.tol, self.score.problem
        self._objectives[iteration] = row["objective"]
        if tol == 0 or factors.on_schedule:
            return None
        if row["relative_error"] < 10 * problem.eps:
            return StopReason.CONVERGED
        if "duality_gap" in row:  # a proof, where the other tests are evidence
            return StopReason.CONVERGED if row["duality_gap"] <= tol * row["objective"] else None
        # A strength that adapts can hold the error level for a while, and then let it go.
        window = WINDOW * (10 if any(rule.adapts for rule in problem.rules) else 1)
        # Guesses for missing values hold each step back, so that a run looks slower than it is.
        pace = tol * problem.known_share**2
        by_gradient = self.limits.test == "gradient"
        if not (
            row["gradient"] <= tol if by_gradient else self._moves_less(iteration, pace, window)
        ):
            self._plateau = None
            return None
        if row["relative_error"] < _ROUNDING * problem.eps:
            return StopReason.CONVERGED

        self._plateau = self._plateau or iteration
        last = iteration >= self.limits.max_iter
        out_of_time = last or iteration - self._plateau >= _LONGEST_PLATEAU
        stuck = self._is_frozen(iteration) or (out_of_time and self._moves_less(iteration, _CRAWL))
        if not (stuck or last or iteration >= self._next_trial):
            return None
        self._next_trial = iteration + max(2 * WINDOW, iteration // 3)  # trials grow rarer
        if (yield from is_stationary(problem, self.score.loss, factors)):
            return StopReason.CONVERGED
        return StopReason.STALLED if stuck else None

    def _is_frozen(self, iteration: int) -> bool:
        return self._moves_less(iteration, self.score.problem.eps / 10, 10 * WINDOW)

    def _moves_less(self, iteration: int, tol: float, window: int = WINDOW) -> bool:
        """Whether the objective has lately moved by less than `tol` of itself an iteration."""
        recent = []
        for when in reversed(self._objectives):
            recent.append(self._objectives[when])
            if iteration - when >= window:
                size = self.score.problem.at_stake(self.score.loss, min(recent))
                return max(recent) - min(recent) <= tol * (iteration - when) * size
        return False
