"""A whole run, a short piece at a time: its starts, its layers and its refit."""

import math
from collections.abc import Collection, Generator, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from nmfviz.constraints.rule import Rule
from nmfviz.data.dataset import Dataset
from nmfviz.fitting.clock import Clock
from nmfviz.fitting.confidence import weighing
from nmfviz.fitting.continuation import first_start, resumed_start
from nmfviz.fitting.descent import Descent
from nmfviz.fitting.known_parts import as_rows
from nmfviz.fitting.result import Result, Snapshot
from nmfviz.fitting.scaled_data import ScaledData
from nmfviz.fitting.scoring import Row, Scorer, tracked
from nmfviz.fitting.settings import GIVEN, Settings
from nmfviz.fitting.stopping import CUT_SHORT, Limits, StopReason
from nmfviz.fitting.unweighted import Unweighted
from nmfviz.fitting.validation import checked_start, values_for
from nmfviz.numerics.starts import working_copy
from nmfviz.numerics.threads import without_blas_threads
from nmfviz.numerics.twins import STOOD_IN, StandIns
from nmfviz.solvers.hals import refit
from nmfviz.solvers.problem import Factors, Matrix

_UNFINISHED = (*CUT_SHORT, StopReason.DIVERGED)
_SMALL = 500_000  # values: BLAS's threads gain nothing here, and on a busy machine lose much


class _Stage(NamedTuple):
    """A run as it stood at the end of a layer."""

    descent: Descent
    past: list[Row]
    mixing: Matrix | None
    inner: ScaledData


class Stepper:
    """Not thread-safe: one thread at a time may use it. `result_of` makes its result."""

    def __init__(
        self,
        data: Dataset,
        settings: Settings,
        start: Any = None,
        track: Collection[str] = (),
        at_once: bool = False,
        notes: Collection[str] = (),
    ) -> None:
        """`start` is a (weights, basis) pair or a run to continue; None uses `settings.init`.

        `at_once` does not wait for kernels to be compiled. It is not for runs that are timed.
        """
        self.stand_ins = StandIns(allowed=at_once)
        self.data = data
        self.settings = settings = settings if start is None else replace(settings, init=GIVEN)
        self.earlier = start if isinstance(start, Result) else None
        self.details: dict[str, float] = {}
        self._init = checked_start(start, data, settings)
        if settings.known_parts is not None:
            parts = as_rows(settings.known_parts, data, settings.rank)
            self.settings = settings = replace(settings, known_parts=parts)
        weighed = weighing(settings, data)
        values = values_for(settings, data, weighed.by_entry)
        self.scaled = ScaledData(values, data.item_shape, settings, weighed)
        self._track = tracked(settings, track)
        even = weighed.is_even or (weighed.by_entry and weighed.is_mask)
        self.unweighted = None if even else Unweighted(self.scaled, values, self._track)
        small = self.scaled.base.X.size < _SMALL
        self._threads = without_blas_threads if small else settings.method.threads
        self._clock = Clock(self.earlier.seconds if self.earlier else 0.0)
        limit = math.inf if settings.max_seconds is None else settings.max_seconds
        self._deadline = self._clock.seconds + limit
        # The rows and the notes of stages that are over.
        self._past: list[Row] = self.earlier.history.to_dict("records") if self.earlier else []
        self._past_notes = [STOOD_IN] if self.earlier and STOOD_IN in self.earlier.notes else []
        self._past_notes += notes
        self._mixing: Matrix | None = None  # the product of the finished layers' weights
        self._inner = self.scaled  # what the present layer factorizes
        self._stages: dict[str, str] = {}
        self._script = self._play()
        self.advance()
        self.first_error = self._descent.rows[0]["relative_error"]

    def _play(self) -> Iterator[bool]:
        settings = self.settings
        for layer in range(settings.layers):
            if settings.layers > 1:
                self._stages["layer"] = f"layer {layer + 1} of {settings.layers}"
            if layer:
                self.details.setdefault("error_of_first_layer", self.rows[-1]["relative_error"])
                done, whole = self.factors, self._close_stage()
                self._mixing, self._inner = (
                    done.W,
                    ScaledData(done.H, self.data.item_shape, settings),
                )
            self.reason = yield from self._best_of_starts(layer)
            self.problem = self._descent.score.problem
            if layer and self._descent.reason in _UNFINISHED:
                self._go_back(whole, f"Layer {layer + 1} did not finish, so this is layer {layer}.")
            if self.reason in _UNFINISHED:
                return
        if settings.refit:
            yield from self._refit()

    def _close_stage(self) -> _Stage:
        stage = _Stage(self._descent, self._past, self._mixing, self._inner)
        self._past, self._past_notes = self.rows, self.notes
        return stage

    def _go_back(self, stage: _Stage, why: str) -> None:
        self._descent, self._past, self._mixing, self._inner = stage
        self._past_notes.append(why)

    def _best_of_starts(self, layer: int) -> Generator[bool, None, StopReason]:
        settings, best = self.settings, None
        for attempt in range(settings.starts):
            if settings.starts > 1:
                self._stages["start"] = f"start {attempt + 1} of {settings.starts}"
            seed = settings.seed + attempt
            self._descent = descent = self._begin([seed, layer] if layer else seed, layer)
            yield True
            yield from descent.run()
            if best is None or descent.own_scores["objective"] < best.own_scores["objective"]:
                best = descent
            if descent.reason in CUT_SHORT:
                break
        assert best is not None and best.reason is not None and descent.reason is not None
        if best is not descent:
            # The time spent on the other starts is part of the price of this one.
            best.delay(self._clock.seconds - best.rows[-1]["seconds"])
        self._descent = best
        return descent.reason if descent.reason in CUT_SHORT else best.reason

    def _begin(self, seed: Any, layer: int) -> Descent:
        settings, method, scaled = self.settings, self.settings.method, self._inner
        problem = scaled.problem(seed, settings.rank)
        problem.bands = self.data.kind == "spectral" and not layer
        score = Scorer(problem, settings.loss, self._track, unweighted=self.unweighted)
        if self.earlier and not layer:
            W, H = resumed_start(self.earlier, self.data, scaled, problem)
            if "gradient" in self._track:
                score.set_first_gradient(*first_start(self.earlier, problem))
        else:
            W, H = scaled.start(problem, "random" if layer else self._init)
        report = None
        if layer:
            whole = Scorer(self.scaled.problem(0, settings.rank), settings.loss, self._track)
            report = lambda factors: whole.outward(whole(self._whole(factors)))  # noqa: E731
        max_iter = problem.max_iter * method.model.rounds(settings.rank)
        return Descent(
            method.solve(problem, W, H, **settings.options),
            score,
            Limits(max_iter, self._deadline, settings.tol, settings.stop),
            self._clock,
            safe=(method.monotone and settings.is_plain) or method.model.bounded,
            finish=partial(method.model.finish, problem, **settings.options),
            report=report,
            first_iteration=int(self._past[-1]["iteration"]) if self._past else 0,
        )

    def _refit(self) -> Iterator[bool]:
        settings, before, done = self.settings, self._descent, self.factors
        error = self.details["error_before_refit"] = self.rows[-1]["relative_error"]
        own_error = before.own_scores["relative_error"] if self.unweighted else error
        unfitted = self._close_stage()
        self._mixing, self._stages = None, {"refit": "refit"}
        problem = self.scaled.problem(0, len(done.H))
        problem.rules = [Rule((), rule.shape) for rule in problem.rules]
        W, H = working_copy(done.W, done.H, done.H.dtype)
        problem.impute(W, H)
        self._descent = Descent(
            refit(problem, W, H),
            Scorer(
                problem, settings.loss, self._track, before.score.first_gradient, self.unweighted
            ),
            Limits(settings.refit, self._deadline, tol=0),
            self._clock,
            safe=True,
            first_iteration=int(self._past[-1]["iteration"]),
        )
        yield from self._descent.run()
        if self._descent.reason is not StopReason.MAX_ITER:
            assert self._descent.reason is not None
            self.reason = self._descent.reason
        if self._descent.own_scores["relative_error"] > own_error:
            self._go_back(unfitted, "The refit was left out, since it did not lower the error.")

    def _whole(self, factors: Factors) -> Factors:
        """The factors of the data itself, where `factors` may be those of a layer."""
        if self._mixing is None:
            return factors
        layer = self._inner.outward(factors)
        return Factors(np.asfortranarray(self._mixing @ layer.W), layer.H)

    def advance(self) -> bool:
        """Do a short piece of work. True if it ended an iteration, or the run."""
        with self._threads(), self.stand_ins:
            whole = next(self._script, None)
        self.finished = whole is None
        return whole is not False

    def step(self) -> None:
        while not self.advance():
            pass

    def stop(self) -> None:
        """End the run now, keeping the best that it has found."""
        while not self.finished:
            self._descent.reason = StopReason.STOPPED
            self.advance()

    @property
    def factors(self) -> Factors:
        """In the solvers' units."""
        return self._whole(self._descent.factors)

    @property
    def iteration(self) -> int:
        return self._descent.first_iteration + self._descent.iteration

    @property
    def seconds(self) -> float:
        return self._clock.seconds

    @property
    def stage(self) -> str:
        return ", ".join(filter(None, [*self._stages.values(), self._descent.factors.stage]))

    @property
    def rows(self) -> list[Row]:
        """The history so far. Where two stages meet, the row is the earlier one's."""
        return self._past + self._descent.rows[1 if self._past else 0 :]

    @property
    def notes(self) -> list[str]:
        notes = self._past_notes + self._descent.score.problem.notes + self.stand_ins.notes
        return list(dict.fromkeys(notes))

    def snapshot(self) -> Snapshot:
        with self.stand_ins:
            scores, factors = self._descent.scores(), self.scaled.outward(self.factors)
        return Snapshot(
            self.iteration,
            scores["seconds"],
            factors.W,
            factors.H,
            scores["objective"],
            scores["relative_error"],
            self.reason if self.finished else None,
        )
