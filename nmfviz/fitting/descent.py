"""The one loop: a solver from one start, with its clock, history and stopping tests."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from nmfviz.fitting.clock import Clock
from nmfviz.fitting.convergence import Convergence
from nmfviz.fitting.scoring import Row, Scorer
from nmfviz.fitting.stopping import CUT_SHORT, Limits, StopReason, is_sampled
from nmfviz.solvers.problem import Factors, Steps

_BLOWN_UP = 1e6  # times the start's error: finite, and never coming back


@dataclass
class Descent:
    steps: Steps
    score: Scorer
    limits: Limits
    clock: Clock
    safe: bool = False  # it cannot diverge in theory, so its factors are seldom copied
    finish: Callable[[Factors], Iterator[Factors]] = lambda factors: iter(())
    report: Callable[[Factors], Row] | None = None  # scores for the history, if not `score`'s
    first_iteration: int = 0  # where the history's count begins

    iteration: int = field(default=0, init=False)
    rows: list[Row] = field(default_factory=list, init=False)
    reason: StopReason | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        first = next(self.steps)
        assert first is not None
        self.factors = first
        self._convergence = Convergence(self.score, self.limits)
        self._mid_step = False
        self._seconds = self.clock.seconds
        self._fallback = (0, self._seconds, _copy(self.factors))
        self._worst = _BLOWN_UP * max(self.record()["relative_error"], 1)
        if self.limits.max_iter == 0:
            self.reason = StopReason.MAX_ITER

    def run(self) -> Iterator[bool]:
        """Work in short pieces until `reason` is set. True marks the end of an iteration."""
        while self.reason is None:
            with self.clock, np.errstate(all="ignore"):
                factors = next(self.steps)
            if factors is not None and (row := self._accept(factors)):
                yield from self._judge(row)
            if self.reason is None and self.iteration >= self.limits.max_iter:
                self.reason = StopReason.MAX_ITER
            if self.reason is None and self.clock.seconds >= self.limits.max_seconds:
                self.reason = StopReason.MAX_SECONDS
            if self.reason is None:
                self._mid_step = factors is None
                yield factors is not None
        yield from self._close()

    def _accept(self, factors: Factors) -> Row | None:
        """Returns the scores, if they are to be tested for convergence."""
        self.factors, self._mid_step = factors, False
        self.iteration += 1
        self._seconds = self.clock.seconds
        # Convergence is tested only where any run has a row, so tracking more cannot change it.
        sampled = is_sampled(self.iteration)
        checked = not self.safe or self.iteration % 50 == 0
        row = self.record() if sampled or self.score.is_cheap(factors) else None
        if (row and not (row["relative_error"] < self._worst and row["objective"] < math.inf)) or (
            checked and not _is_finite(factors)
        ):
            self._fall_back()
            return None
        if checked:
            self._fallback = (self.iteration, self._seconds, _copy(factors))
        if factors.done:
            self.reason = StopReason.FINISHED
        return row if sampled and not factors.done else None

    def _judge(self, row: Row) -> Iterator[bool]:
        """Off the clock, like the scoring."""
        test = self._convergence.verdict(self.iteration, row, self.factors)
        while self.reason is None:
            try:
                with np.errstate(all="ignore"):
                    next(test)
            except StopIteration as end:
                self.reason = end.value
                return
            yield False

    def _fall_back(self) -> None:
        self.iteration, self._seconds, self.factors = self._fallback
        now = self.first_iteration + self.iteration
        self.rows = [row for row in self.rows if row["iteration"] <= now]
        self.reason = StopReason.DIVERGED

    def _close(self) -> Iterator[bool]:
        if self._mid_step:  # the factors have moved since their products were formed
            self.factors = _copy(self.factors)
        improvements = self.finish(self.factors)
        while True:
            with self.clock:
                factors = next(improvements, None)
            if factors is None:
                break
            self.factors, self._seconds = factors, self.clock.seconds
            if self.reason in CUT_SHORT:
                break
            yield False
        self.record()

    def delay(self, seconds: float) -> None:
        """Move the whole history later."""
        self._seconds += seconds
        self.rows = [row | {"seconds": row["seconds"] + seconds} for row in self.rows]

    def scores(self) -> Row:
        """The present scores, without adding a row: watching a run must not change it."""
        now = self.first_iteration + self.iteration
        if self.rows[-1]["iteration"] == now and not self._mid_step and self.reason is None:
            return self.rows[-1]
        factors = _copy(self.factors) if self._mid_step else self.factors
        return {"iteration": now, "seconds": self._seconds} | self._shown(factors)

    def _shown(self, factors: Factors, scores: Row | None = None) -> Row:
        if self.report:
            return self.report(factors)
        shown = self.score.outward(scores or self.score(factors))
        return shown | self.score.unweighted(factors) if self.score.unweighted else shown

    def record(self) -> Row:
        """Write the history's row for this iteration, and return the solver's own scores."""
        with np.errstate(all="ignore"):
            self.own_scores = self.score(self.factors)
            shown = self._shown(self.factors, self.own_scores)
        now = self.first_iteration + self.iteration
        earlier = self.rows.pop() if self.rows and self.rows[-1]["iteration"] == now else {}
        self.rows.append(earlier | {"iteration": now, "seconds": self._seconds} | shown)
        return self.own_scores


def _is_finite(factors: Factors) -> bool:
    return math.isfinite(float(factors.W.sum()) + float(factors.H.sum()))


def _copy(factors: Factors) -> Factors:
    modes = [mode.copy() for mode in factors.modes]
    core = None if factors.core is None else factors.core.copy()
    W, H = factors.W.copy("K"), factors.H.copy()
    return Factors(W, H, modes=modes, core=core, stage=factors.stage)
