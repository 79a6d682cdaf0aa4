"""Whether a run that has slowed down is at a minimum, or only on a plateau.

A small gradient cannot tell: it is small near a saddle too, and for an entry that is stuck near
zero. So a copy of the factors takes a few steps of a strong method, which frees such entries at
once. On the flattest saddles two parts do the work of one, and a second copy moves one of them.
"""

import math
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

ENOUGH = 0.02  # of the objective: with less to gain than this, a run is stationary
_ENOUGH_ERROR = 0.08  # of the squared error
_FEWEST, _MOST = 4, 15  # steps of a trial
_STILL = 1e-4  # of the objective: a trial that gains less in a step has ended
_SPARE = 0.1  # of the squared error: a spare part costs less to remove, and gains more elsewhere


def is_stationary(problem: Problem, loss: Loss, factors: Factors) -> Generator[None, None, bool]:
    """It pauses for breath after each step."""
    error = problem.error_of(factors)
    first = problem.objective(loss, factors, error)
    for trial, steps in _trials(problem, loss, factors):
        last = math.inf
        for count, step in enumerate(islice(steps, _MOST), start=1):
            value = trial.objective(loss, step, now := trial.error_of(step))
            # Where a divergence has little left to gain, the error that is shown may have more.
            if value < (1 - ENOUGH) * first or (
                value < first and now < (1 - _ENOUGH_ERROR) * error
            ):
                return False
            if count >= _FEWEST and not last - value > _STILL * first:
                break
            last = value
            yield
    return True


def blocks_for(problem: Problem, factors: Sequence[Matrix]) -> Blocks:
    return (TensorBlocks if len(factors) > 2 else MatrixBlocks)(problem, len(factors[0]))


def _trials(
    problem: Problem, loss: Loss, factors: Factors
) -> Iterator[tuple[Problem, Iterator[Factors]]]:
    squares = isinstance(loss, LeastSquares)
    if not squares:
        yield problem, extrapolated_steps(problem.detached(), factors.W, factors.H, loss)
    for moved in () if problem.basis_fixed else (False, True):
        trial, copies = problem.detached(), [F.copy() for F in factors.by_part]
        trial.impute(factors.W, factors.H)
        if moved and not _move_spare_part(trial, factors, copies):
            return
        if squares or not all(rule.plain for rule in trial.rules):
            yield trial, descend(trial, blocks_for(trial, copies), copies)
        else:
            yield trial, stand_in_steps(trial, copies[0].T, copies[1])


def _move_spare_part(problem: Problem, factors: Factors, copies: Sequence[Matrix]) -> bool:
    """To where the residual is largest, if the other parts can take over what it does."""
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
    if not (len(H) > 1 and costs.min() < _SPARE * error < float(h @ h) - costs.min()):
        return False
    plant(problem, copies, int(costs.argmin()), w, h)
    for rule, F in zip(problem.rules, copies, strict=True):
        rule.project(F)
    return True
