"""Whether a run that has slowed down is at a minimum, or only on a plateau.

A small gradient cannot tell: it is small near a saddle too, and for an entry that is stuck near
zero. So a copy of the factors takes a few steps of a strong method, which frees such entries at
once. On the flattest saddles two parts do the work of one, and a second copy moves one of them.
"""

from collections import deque
from collections.abc import Generator, Iterator, Sequence
from itertools import islice

import numpy as np

from nmfviz.numerics.losses import LeastSquares, Loss
from nmfviz.numerics.nnls import unit_diagonal
from nmfviz.solvers.extrapolation import Blocks, descend
from nmfviz.solvers.fast_hals import MatrixBlocks
from nmfviz.solvers.fast_kl import extrapolated_steps, stand_in_steps
from nmfviz.solvers.new_parts import leading_residual, plant
from nmfviz.solvers.problem import Factors, Matrix, Problem
from nmfviz.solvers.tensor import TensorBlocks
from nmfviz.solvers.weighted import WeightedBlocks

# A run is stationary unless a trial gains this share of the objective, or of the squared error.
_ENOUGH = np.array([0.02, 0.08])
_FEWEST, _MOST = 4, 100  # steps of a trial
_HORIZON = 300  # steps for which a model's own trial is taken to keep its last pace
_WARM = 8  # steps on the least-squares stand-in of a divergence
_SPARE = 0.1  # of the squared error: a spare part would gain this much more elsewhere


def is_stationary(problem: Problem, loss: Loss, factors: Factors) -> Generator[None, None, bool]:
    """It pauses for breath after each step."""
    if problem.goal:
        return (yield from problem.goal.is_reached(factors))
    first = _scores(problem, loss, factors)
    goal = first - _ENOUGH * [problem.at_stake(loss, first[0]), first[1]]
    for trial, steps, fewest in _trials(problem, loss, factors):
        last = first
        for count, step in enumerate(islice(steps, _MOST), start=1):
            now = _scores(trial, loss, step)
            # Where a divergence has little left to gain, the error that is shown may have more.
            if now[0] < first[0] and (now < goal).any():
                return False
            if count >= fewest and not (now - (_MOST - count) * (last - now) < goal).any():
                break  # at this pace it would never get there
            last = now
            yield
    return True


def gains_little(first: float, objectives: Iterator[float]) -> Generator[None, None, bool]:
    """The verdict of a model's own trial, from the objective after each of its steps."""
    goal, recent = (1 - _ENOUGH[0]) * first, deque([first], maxlen=_FEWEST + 1)
    for count, now in enumerate(islice(objectives, _MOST), start=1):
        recent.append(now)
        if now < goal:
            return False
        pace = (recent[0] - now) / _FEWEST
        if count >= 3 * _FEWEST and now - _HORIZON * pace > goal:
            return True
        yield
    return now - _HORIZON * pace > goal


def _scores(problem: Problem, loss: Loss, factors: Factors) -> np.ndarray:
    error = problem.error_of(factors)
    return np.array([problem.objective(loss, factors, error), error])


def blocks_for(problem: Problem, factors: Sequence[Matrix]) -> Blocks:
    return (TensorBlocks if len(factors) > 2 else MatrixBlocks)(problem, len(factors[0]))


def _trials(
    problem: Problem, loss: Loss, factors: Factors
) -> Iterator[tuple[Problem, Iterator[Factors], int]]:
    """Each with the steps that it needs to get going."""
    squares = isinstance(loss, LeastSquares)
    if not squares:
        steps = extrapolated_steps(problem.detached(), factors.W, factors.H, loss)
        yield problem, steps, 3 * _FEWEST
    for moved in () if problem.basis_fixed else (False, True):
        trial, copies = problem.detached(), [F.copy() for F in factors.by_part]
        trial.impute(factors.W, factors.H)
        if moved and not _move_spare_part(trial, factors, copies):
            return
        if squares and problem.confidence is not None:
            blocks = WeightedBlocks(trial, len(factors.H))
            yield trial, descend(trial, blocks, copies, improve=blocks.update), _FEWEST
        elif squares or not all(rule.multiplicative for rule in trial.rules):
            yield trial, descend(trial, blocks_for(trial, copies), copies), _FEWEST
        else:
            yield trial, _by_way_of_squares(trial, loss, *copies), _WARM + _FEWEST


def _by_way_of_squares(problem: Problem, loss: Loss, Wt: Matrix, H: Matrix) -> Iterator[Factors]:
    for step in islice(stand_in_steps(problem, Wt.T, H), _WARM):
        yield step
    yield from extrapolated_steps(problem, step.W, step.H, loss)


def _move_spare_part(problem: Problem, factors: Factors, copies: Sequence[Matrix]) -> bool:
    """To where the residual is largest, if it promises to do more good there."""
    if not all(rule.convex for rule in problem.rules):  # on-off choices have true minima everywhere
        return False
    W, H, error = factors.W, factors.H, problem.error_of(factors)
    w, h = leading_residual(problem, W, H)
    grams = [(F @ F.T).astype(np.float64) for F in (W.T, H)]
    # Without part k, least squares loses its size times the sine of its angle to the others.
    sines = [
        1 / np.linalg.inv(unit_diagonal(G)[0] + 1e-6 * np.eye(len(H))).diagonal() for G in grams
    ]
    costs = grams[0].diagonal() * grams[1].diagonal() * np.minimum(*sines)
    costs[: problem.known_parts] = np.inf
    if not (len(H) > 1 and float(h @ h) - costs.min() > _SPARE * error):
        return False
    plant(problem, copies, int(costs.argmin()), w, h)
    for rule, F in zip(problem.rules, copies, strict=True):
        rule.project(F)
    return True
