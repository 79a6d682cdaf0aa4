"""Going on from an earlier run: its factors, its strengths, and all that its solver carried."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from nmfviz.constraints.known import alike_first, seat
from nmfviz.constraints.penalties import Penalty
from nmfviz.constraints.scale import conform
from nmfviz.constraints.text import spell
from nmfviz.data.dataset import Dataset
from nmfviz.fitting.known_parts import side_of
from nmfviz.fitting.result import Result
from nmfviz.fitting.scaled_data import ScaledData
from nmfviz.fitting.settings import GIVEN, Settings, same
from nmfviz.fitting.stopping import StopReason
from nmfviz.numerics.starts import Pair, add_parts, make_start
from nmfviz.solvers.memory import Memory, State
from nmfviz.solvers.new_parts import leading_residual, plant
from nmfviz.solvers.problem import Matrix, Problem
from nmfviz.solvers.stationarity import blocks_for
from nmfviz.solvers.tensor import outer_rows


def _key(place: int, penalty: Penalty) -> str:
    return f"strengths/{place} {spell(penalty)}"


def state_of(problem: Problem, order: np.ndarray, *, of_solver: bool) -> State:
    """What a later run needs besides the factors."""
    strengths = {
        _key(place, penalty): np.array(strength)
        for place, rule in enumerate(problem.rules)
        for penalty, strength in rule.strengths.items()
        if penalty._changes()
    }
    return {**(problem.memory.state(order) if of_solver else {}), **strengths}


def same_data(run: Result, data: Dataset) -> bool:
    """A run that was saved without its data has to take the caller's word."""
    if run.item_shape != data.item_shape:
        return False
    if run.data is None or (own := run.data._values) is data._values:
        return True
    if run.data.sparse is None and data.sparse is None:
        return np.array_equal(own, data._values, True)
    return own.shape == data._values.shape and not (own != data._values).sum()


def _iterations_while(run: Result, holds: Callable[[Settings], bool]) -> int:
    """How many of the latest iterations were made under such settings, refits aside."""
    legs = [(leg.settings, leg.iterations) for leg in run.earlier]
    count, before = 0, 0
    for settings, end in [*legs, (run.settings, run.iterations)]:
        own = max(end - before - settings.refit, 0)
        count, before = count + own if holds(settings) else 0, end
    return count


def resumed_start(run: Result, data: Dataset, scaled: ScaledData, problem: Problem) -> Pair:
    """The run's factors in the solvers' units and at the new rank. Sets the problem to go on."""
    settings, before, problem.fresh = scaled.settings, run.settings, False
    if settings.known_parts is not None and not same(settings.known_parts, before.known_parts):
        return _with_other_known_parts(run, scaled, problem)
    goes_on = before.algorithm == settings.algorithm and same_data(run, data)
    goes_on &= same(before.confidence, settings.confidence)
    alike = goes_on and (before.on_basis, before.on_weights) == (
        settings.on_basis,
        settings.on_weights,
    )
    if goes_on:
        done = _iterations_while(run, lambda each: each.algorithm == settings.algorithm)
        problem.memory = Memory(run._state if alike else {}, done)
        problem.kept_parts = run.rank - (run.stop_reason is not StopReason.FINISHED)
    profiles = run.modes if run.core is None else ()  # those that stand in for the basis
    if alike or (goes_on and run.modes):
        W, H = scaled.stretched(run.weights, run.basis)
        given = zip([W.T, *(profiles or [H])], scaled.units, strict=True)
        factors = [np.array(F / np.float64(unit), problem.X.dtype, order="C") for F, unit in given]
    else:
        W, H = scaled.inward(run.weights, run.basis)
        factors = [W.T, H]
    problem.impute(factors[0].T, outer_rows(factors[1:]))
    fits_rules = len(factors) == len(problem.rules)  # not a matrix that is to become a tensor
    if fits_rules:
        seat(problem.rules, factors)
        conform(problem.rules, factors, even=not alike)
        seat(problem.rules, factors)
        _restore_strengths(run, problem, factors)
    if settings.rank > run.rank:
        if fits_rules and (profiles or settings.constraints):
            factors = _grown(problem, factors, settings.rank)
        else:
            W, H = add_parts(factors[0].T, factors[1], settings.rank, problem.rng)
            factors = [W.T, H]
    problem.start_modes = factors[1:] if len(factors) > 2 else ()
    if goes_on and run.core is not None:
        problem.start_modes, problem.start_core = run.modes, run.core / scaled.units[1]
    return factors[0].T, outer_rows(factors[1:])


def _with_other_known_parts(run: Result, scaled: ScaledData, problem: Problem) -> Pair:
    """Each takes the place of the run's part that is most like it, or of a new one."""
    parts = scaled.settings.known_parts
    assert parts is not None
    W, H = add_parts(run.weights, run.basis, scaled.settings.rank, problem.rng)
    side = side_of(parts, H.shape[1])
    order = alike_first(parts, (W.T, H)[side], (W.T, H)[1 - side])
    W, H = scaled.inward(W[:, order], H[order])
    seat(problem.rules, factors := [W.T, H])
    problem.impute(W, H)
    conform(problem.rules, factors)
    seat(problem.rules, factors)
    return W, H


def _restore_strengths(run: Result, problem: Problem, factors: Sequence[Matrix]) -> None:
    """As they were kept, or else as the factors and the history suggest."""
    lost = []
    for place, rule in enumerate(problem.rules):
        for penalty in filter(lambda each: each._changes(), rule.strengths):
            if (kept := run._state.get(_key(place, penalty))) is None:
                lost.append((place, penalty))
            else:
                rule.strengths[penalty] = float(kept)
    for place, penalty in lost:
        rule, side = problem.rules[place], "on_basis" if place else "on_weights"
        done = _iterations_while(run, lambda each: penalty in getattr(each, side))  # noqa: B023
        for i, gram, cross in blocks_for(problem, factors).subproblems(factors):
            if i == place:
                pull = rule.pull(factors[i], gram, cross)
                rule.strengths[penalty] = penalty._later_strength(done, pull)


def _grown(problem: Problem, factors: Sequence[Matrix], rank: int) -> list[Matrix]:
    """Under a penalty a random part would never grow, so each points at what is left over."""
    W, H, old = factors[0].T, outer_rows(factors[1:]), len(factors[0])
    factors = [np.pad(F, ((0, rank - old), (0, 0))) for F in factors]
    for k in range(old, rank):
        w, h = leading_residual(problem, W, H)
        plant(problem, factors, k, w, h)
        W, H = np.column_stack([W, w]), np.vstack([H, h])
    return factors


def first_start(run: Result, problem: Problem) -> Pair:
    """Where the run began, or a start like it: the gradient test is relative to that."""
    first = run.earlier[0].settings if run.earlier else run.settings
    first = replace(first, init="random") if first.init == GIVEN else first
    return make_start(problem.X, first.rank, first.init, np.random.default_rng(first.seed))
