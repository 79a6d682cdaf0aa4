"""The default: HALS with repeated sweeps and extrapolation."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from types import SimpleNamespace
from typing import Any

import numpy as np

from nmfviz.constraints.known import seat
from nmfviz.numerics import one_pass
from nmfviz.numerics.losses import LeastSquares
from nmfviz.numerics.nnls import solve_signed
from nmfviz.numerics.panel_products import product
from nmfviz.numerics.sparse import SparseMatrix
from nmfviz.numerics.starts import make_start
from nmfviz.numerics.sweep import plan
from nmfviz.numerics.threads import gram, without_blas_threads
from nmfviz.solvers.extrapolation import FastSolver, descend, sweep_count
from nmfviz.solvers.hals import hals
from nmfviz.solvers.opening import opened
from nmfviz.solvers.problem import Factors, Matrix, Problem, Steps
from nmfviz.solvers.record import EVERY_CONSTRAINT, WITH_KNOWLEDGE, Algorithm, Method
from nmfviz.solvers.revival import Reviver
from nmfviz.solvers.weighted import WeightedBlocks

_RESTARTS = 3
_GENTLE = 6
# A stall is this small a gain over this many iterations: seen before the default `tol` is met.
_STALL, _PATIENCE = 3e-3, 10


class MatrixBlocks:
    def __init__(self, problem: Problem, rank: int) -> None:
        self.problem, self.X = problem, problem.X
        # The shorter factor goes last: scoring needs one more Gram matrix of that one.
        self.longer = int(self.X.shape[0] <= self.X.shape[1])
        self.revive = Reviver(problem, rank)

    def subproblems(self, factors: Sequence[Matrix]) -> Iterator[tuple[int, Matrix, Matrix]]:
        for i in (self.longer, 1 - self.longer):
            other = factors[1 - i]
            yield i, gram(other), product(other, self.X if i else self.X.T)

    def in_one_pass(
        self, ahead: list[Matrix], last: list[Matrix], beta: float
    ) -> tuple[int, Matrix, Matrix]:
        i = self.longer
        other, sweeps = ahead[1 - i], sweep_count(self.problem, ahead[i])
        gram, known = other @ other.T, ahead[i][: self.problem.rules[i].known]
        gram[np.diag_indices(len(known))] = 0  # a part without curvature stays as it is
        steps = plan(gram, sweeps, rng=self.problem.rng)
        last[i], ahead[i], own_gram, cross = one_pass.update_longer(
            self.X, other, ahead[i], last[i], beta, steps
        )
        last[i][: len(known)] = ahead[i][: len(known)] = known  # but for rounding
        return 1 - i, own_gram, cross

    @staticmethod
    def assemble(factors: Sequence[Matrix]) -> Factors:
        return Factors(factors[0].T, factors[1])

    def tend(self, factors: Sequence[Matrix]) -> bool:
        return self.revive(factors[0].T, factors[1])


def _descend(problem: Problem, factors: Sequence[Matrix]) -> Iterator[Factors]:
    rank = len(factors[0])
    if problem.confidence is not None:
        weighted = WeightedBlocks(problem, rank)
        return descend(problem, weighted, factors, improve=weighted.update)
    blocks = MatrixBlocks(problem, rank)
    fused = problem.rules[blocks.longer].learned.plain and one_pass.pays(problem.X, rank)
    return descend(problem, blocks, factors, blocks.in_one_pass if fused else None)


_SOLVER = FastSolver(_descend, MatrixBlocks.assemble)


def fast_hals(problem: Problem, W: Matrix, H: Matrix) -> Steps:
    yield Factors(W, H)
    if isinstance(problem.X, SparseMatrix) and all(rule.convex for rule in problem.rules):
        # Here the first few steps settle which of many minima it is. They are those of HALS.
        yield from islice(hals(problem, W, H), 1, max(1 + _GENTLE - problem.memory.iterations, 1))
    steps = opened(problem, Factors(W, H), _SOLVER)
    restarts = problem.memory.carry("restarts", SimpleNamespace(left=_RESTARTS * problem.fresh))
    plain = all(rule.learned.plain for rule in problem.rules) and problem.known_parts < len(H)
    may_restart = restarts.left and problem.counted is None and plain
    yield from _escaping(problem, steps, restarts) if may_restart else steps


def _at_stake(problem: Problem, error: float) -> float:
    return 2 * problem.at_stake(LeastSquares(), error / 2)


def _is_trapped(problem: Problem, factors: Factors, error: float) -> bool:
    """Whether allowing negative entries would halve the error, and the error is not rounding."""
    X, W = problem.X, factors.W
    if _at_stake(problem, error) < error:  # as in text: minima are many, and signs tell nothing
        return len(factors.H) > 1
    H = solve_signed(W.T @ W, W.T @ X)
    W = solve_signed(H @ H.T, H @ X.T).T
    return error > 4 * problem.squared_error(W, H) and not _is_rounding(problem, error)


def _is_rounding(problem: Problem, error: float) -> bool:
    return error <= (100 * problem.eps) ** 2 * problem.squared_norm


def _escaping(problem: Problem, steps: Steps, restarts: Any) -> Steps:
    """Nearly exact data has local minima far above its best fit. On stalling in one, try again."""
    best, lowest, restarted = None, math.inf, False
    while True:
        errors: deque[float] = deque(maxlen=_PATIENCE)
        for factors in steps:
            if factors is None:
                yield None
                continue
            assert factors.squared_error is not None
            errors.append(error := factors.squared_error)
            if best is None or error <= lowest:
                best, lowest = factors, error
            if len(errors) == _PATIENCE and errors[0] - error <= _STALL * _at_stake(problem, error):
                break
            yield replace(best, on_schedule=restarted and not _is_rounding(problem, lowest))
        assert best is not None
        if not (restarts.left and _is_trapped(problem, best, lowest)):
            break
        restarts.left, restarted = restarts.left - 1, True
        problem.memory.forget("momentum")
        W, H = make_start(problem.X, len(best.H), "random", problem.rng)
        seat(problem.rules, [W.T, H])
        steps = opened(problem, Factors(W, H), _SOLVER)
    restarts.left = 0
    if best is not factors:
        steps = _descend(problem, best.by_part)
    # While other starts were tried the error stood still, which must not pass for convergence.
    for step in chain([best], islice(filter(None, steps), _PATIENCE * restarted)):
        yield replace(step, on_schedule=restarted and not _is_rounding(problem, lowest))
    yield from steps


FAST_HALS = Algorithm(
    name="fast-hals",
    title="Fast HALS",
    family="One part at a time",
    when="The default: the fastest for least squares",
    about=(
        "HALS that sweeps each factor several times for one pass over the data, then overshoots "
        "along its last move. It grows bolder while the error falls and steps back when it rises."
    ),
    rule=(
        r"h_k \leftarrow \frac{[\,w_k^\top R_k\,]_+}{\|w_k\|^2} \text{ for each } k,"
        r"\qquad \hat H = [\,H + \beta\,(H - H_{\text{last}})\,]_+"
    ),
    citation=(
        "Gillis and Glineur (2012), Accelerated multiplicative updates and hierarchical ALS; "
        "Ang and Gillis (2019), Accelerating NMF algorithms using extrapolation"
    ),
    constraints=EVERY_CONSTRAINT,
    sparse=True,
    _method=Method(fast_hals, supports=WITH_KNOWLEDGE, monotone=True, threads=without_blas_threads),
)
