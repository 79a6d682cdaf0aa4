"""A whole run, a short piece at a time: its starts, its layers and its refit."""

import math
from collections.abc import Collection, Generator, Iterator
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from nmfviz._errors import InputError
from nmfviz.constraints.rule import Rule
from nmfviz.data.dataset import Dataset
from nmfviz.fitting import diagnostics
from nmfviz.fitting.clock import Clock
from nmfviz.fitting.descent import Descent
from nmfviz.fitting.result import Leg, Result, history_table
from nmfviz.fitting.scaled_data import ScaledData
from nmfviz.fitting.scoring import Row, Scorer
from nmfviz.fitting.settings import GIVEN, Settings
from nmfviz.fitting.snapshot import Snapshot
from nmfviz.fitting.stopping import Limits, StopReason
from nmfviz.fitting.validation import check_data, check_signs, checked_pair
from nmfviz.numerics.scaling import row_norms
from nmfviz.numerics.scores import relative_error
from nmfviz.numerics.starts import Pair, working_copy
from nmfviz.numerics.threads import without_blas_threads
from nmfviz.solvers.hals import refit
from nmfviz.solvers.problem import Factors, Matrix

if TYPE_CHECKING:
    import pandas as pd

_CUT_SHORT = (StopReason.STOPPED, StopReason.MAX_SECONDS)
_SMALL = 500_000  # values


class Stepper:
    """Not thread-safe: one thread at a time may use it."""

    def __init__(
        self, data: Dataset, settings: Settings, start: Any = None, track: Collection[str] = ()
    ) -> None:
        """`start` is a (weights, basis) pair or a Run to continue; None uses `settings.init`."""
        self.data = data
        self.settings = settings if start is None else replace(settings, init=GIVEN)
        self.earlier = start if isinstance(start, Result) else None
        self.notes: list[str] = []  # what the user should know about this run
        self.warnings: list[str] = []  # those of them that call for a change
        self.finished = False
        self.order = np.arange(settings.rank)  # of the parts in the result
        self._method = settings.record._method
        self._scaled = ScaledData(data.matrix, data.item_shape, settings)
        check_data(settings, data, missing=self._scaled.base.known is not None)
        self._init = self._checked_start(start)
        self._track = {*track, settings.stop} & (
            {"kl", "gradient"} if self._method.plain_model else {"kl"}
        )
        if settings.on_basis or settings.on_weights:
            self._track.discard("gradient")

        self._clock = Clock(self.earlier.seconds if self.earlier else 0.0)
        self._deadline = self._clock.seconds + (
            math.inf if settings.max_seconds is None else settings.max_seconds
        )
        self._past: list[Row] = []  # the rows of stages that are over
        if self.earlier:
            self._past = self.earlier.history.to_dict("records")
        self._mixing: Matrix | None = None  # the product of the finished layers' weights
        self._details: dict[str, float] = {}
        self._stages: dict[str, str] = {}
        self._script = self._play()
        self.advance()

    def _checked_start(self, start: Any) -> str | Pair:
        settings, shape = self.settings, self.data.matrix.shape
        if start is None and settings.init != GIVEN:
            return settings.init
        if settings.starts > 1:
            raise InputError(
                "starts tries several seeds, but the start is given. "
                "Use starts=1, or init='random'."
            )
        if self.earlier is None:
            return checked_pair(start, shape, settings)
        weights, basis = self.earlier.weights, self.earlier.basis
        if (len(weights), basis.shape[1]) != shape:
            raise InputError(
                f"That run fitted {len(weights)} items of {basis.shape[1]} values, and this data "
                f"has {shape[0]} of {shape[1]}. Continue it on its own data."
            )
        if settings.rank < len(basis):
            raise InputError(
                f"A run of rank {len(basis)} cannot continue at rank {settings.rank}. "
                "Keep or raise the rank, or start a new run."
            )
        check_signs(weights, basis, settings)
        return weights, basis

    def _play(self) -> Iterator[bool]:
        settings, scaled = self.settings, self._scaled
        for layer in range(settings.layers):
            if settings.layers > 1:
                self._stages["layer"] = f"layer {layer + 1} of {settings.layers}"
            if layer:
                done = self._whole(self._descent.factors)
                self._past, self._mixing = self.rows, done.W
                self._inner = scaled = ScaledData(done.H, self.data.item_shape, settings)
            self._reason = yield from self._best_of_starts(scaled, layer)
            if self._reason in (*_CUT_SHORT, StopReason.DIVERGED):
                return
        if settings.refit:
            yield from self._refit()

    def _best_of_starts(self, scaled: ScaledData, layer: int) -> Generator[bool, None, StopReason]:
        settings, best = self.settings, None
        for attempt in range(settings.starts):
            if settings.starts > 1:
                self._stages["start"] = f"start {attempt + 1} of {settings.starts}"
            seed = settings.seed + attempt
            self._descent = descent = self._begin(scaled, [seed, layer] if layer else seed, layer)
            yield True
            yield from descent.run()
            if best is None or descent.own_scores["objective"] < best.own_scores["objective"]:
                best = descent
            if descent.reason in _CUT_SHORT:
                break
        assert best is not None and best.reason is not None and descent.reason is not None
        if best is not descent:
            # The time spent on the other starts is part of the price of this one.
            wait = self._clock.seconds - best.rows[-1]["seconds"]
            best.delay(wait)
        self._descent = best
        self.notes += [note for note in best.score.problem.notes if note not in self.notes]
        return descent.reason if descent.reason in _CUT_SHORT else best.reason

    def _begin(self, scaled: ScaledData, seed: Any, layer: int) -> Descent:
        settings, method = self.settings, self._method
        problem = scaled.problem(seed, settings.rank)
        W, H = scaled.start(problem, "random" if layer else self._init)
        if self.earlier and self.earlier.settings.algorithm == settings.algorithm:
            problem.kept_parts = self.earlier._finished_parts
        if not layer:
            self._warn(diagnostics.about_start(settings, problem, W, H))
        steps = method.solve(problem, W, H, **settings.options)
        first = next(steps) if method.own_start else Factors(W, H)
        assert first is not None
        # A recursive method counts its own iterations, part by part.
        max_iter = 10**18 if method.recursive and problem.max_iter else problem.max_iter
        report = None
        if layer:
            whole = Scorer(self._scaled.problem(0, settings.rank), settings.loss, self._track)
            report = lambda factors: whole(self._whole(factors))  # noqa: E731
        return Descent(
            steps,
            first,
            Scorer(problem, settings.loss, self._track),
            Limits(max_iter, self._deadline, settings.tol, settings.stop),
            self._clock,
            safe=method.monotone and not (settings.on_basis or settings.on_weights),
            finish=method.finish and partial(method.finish, problem, **settings.options),
            report=report,
            first_iteration=int(self._past[-1]["iteration"]) if self._past else 0,
        )

    def _refit(self) -> Iterator[bool]:
        settings, before = self.settings, self._descent
        done = self._whole(before.factors)
        self._details["error_before_refit"] = self.rows[-1]["relative_error"]
        self._past, self._mixing, self._stages = self.rows, None, {"refit": "refit"}
        problem = self._scaled.problem(0, len(done.H))
        problem.rules = [Rule((), rule.shape) for rule in problem.rules]
        W, H = working_copy(done.W, done.H, done.H.dtype)
        problem.impute(W, H)
        self._descent = Descent(
            refit(problem, W, H),
            Factors(W, H),
            Scorer(problem, settings.loss, self._track, before.score.first_gradient),
            Limits(settings.refit, self._deadline, tol=0),
            self._clock,
            safe=True,
            first_iteration=int(self._past[-1]["iteration"]),
        )
        yield from self._descent.run()
        if self._descent.reason is not StopReason.MAX_ITER:
            assert self._descent.reason is not None
            self._reason = self._descent.reason

    def _whole(self, factors: Factors) -> Factors:
        """The factors of the data itself, where `factors` may be those of a layer."""
        if self._mixing is None:
            return factors
        layer = self._inner.outward(factors)
        return Factors(np.asfortranarray(self._mixing @ layer.W), layer.H)

    def _warn(self, messages: list[str]) -> None:
        new = [message for message in messages if message not in self.warnings]
        self.warnings += new
        self.notes += new

    def advance(self) -> bool:
        """Do a short piece of work. True if it ended an iteration, or the run."""
        # BLAS's threads gain nothing on small data, and on a busy machine they lose a great deal.
        single = self._method.own_threads or self.data.matrix.size < _SMALL
        with without_blas_threads() if single else nullcontext():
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
    def history(self) -> "pd.DataFrame":
        return history_table(self.rows)

    def snapshot(self) -> Snapshot:
        scores = self._descent.scores()
        factors = self._scaled.outward(self._whole(self._descent.factors))
        return Snapshot(
            self.iteration,
            scores["seconds"],
            factors.W,
            factors.H,
            scores["objective"],
            scores["relative_error"],
            self._reason if self.finished else None,
        )

    def result(self) -> Result:
        """The finished run; one that is still going is stopped."""
        self.stop()
        method, problem = self._method, self._scaled.base
        inner = self._whole(self._descent.factors)
        found = self._scaled.outward(inner)
        sizes = row_norms(inner.W.T) * row_norms(inner.H)
        if method.recursive:  # it may have ended early, and its order is its own
            self.order = np.arange(int(np.flatnonzero(sizes).max(initial=0)) + 1)
        else:
            self.order = np.argsort(-sizes, kind="stable")
        weights, basis = found.W[:, self.order], found.H[self.order]

        error = math.sqrt(problem.squared_error(inner.W, inner.H) / problem.squared_norm)
        if error < 1e-2:  # the rounding of single precision begins to show
            error = relative_error(self.data.matrix, weights, basis)
        rows = self.rows
        rows[-1] = rows[-1] | {"relative_error": error}
        details = self._details | (
            method.details(problem, inner.W, inner.H) if method.details else {}
        )
        self._warn(diagnostics.about_result(self.settings, sizes, found))
        run = self.earlier
        legs = (*run.earlier, Leg(run.settings, run.iterations, run.stop_reason)) if run else ()
        return Result(
            weights=np.ascontiguousarray(weights),
            basis=basis,
            relative_error=error,
            history=history_table(rows),
            stop_reason=self._reason,
            settings=self.settings,
            item_shape=self.data.item_shape,
            data=self.data,
            notes=self.notes + diagnostics.about_method(self.settings, problem, inner),
            details=details,
            modes=tuple(mode[self.order] for mode in found.modes),
            earlier=legs,
        )
