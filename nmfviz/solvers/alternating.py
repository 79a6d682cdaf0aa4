"""The outer loop that the least-squares methods share."""

from collections.abc import Callable, Iterator

import numpy as np

from nmfviz.constraints.rule import Rule
from nmfviz.constraints.scale import renormalise, ridge
from nmfviz.solvers.problem import Factors, Matrix, Problem, Products, Steps

# Improves F in place, given the other factor's Gram matrix and its product with the data.
# A slow update is a generator, which pauses for breath.
Update = Callable[[Rule, Matrix, Matrix, Matrix], Iterator[None] | None]
Tend = Callable[[Matrix, Matrix], bool]


def norm_holding(problem: Problem, W: Matrix, H: Matrix, update: Update) -> Update:
    """For an update that knows nothing of a held norm: renormalising alone would undo its gain."""

    def step(rule: Rule, F: Matrix, gram: Matrix, cross: Matrix) -> Iterator[None] | None:
        if rule.held_norm:
            other = (
                (problem.on_basis, H) if rule is problem.on_weights else (problem.on_weights, W.T)
            )
            gram = gram + np.diag(ridge(rule, *other))
        return update(rule, F, gram, cross)

    return step


def alternate(
    problem: Problem,
    W: Matrix,
    H: Matrix,
    update: Update,
    update_basis: Update | None = None,
    tend: Tend | None = None,
) -> Steps:
    """Update the weights, then the basis: the same problem, transposed.

    `tend` may change the factors after each iteration, and says whether it did.
    """
    yield Factors(W, H)
    X = problem.X
    HHt = H @ H.T
    while True:
        yield from update(problem.on_weights, W.T, HHt, H @ X.T) or ()
        renormalise(problem.on_weights, W.T, H)

        WtW, WtX = W.T @ W, W.T @ X
        yield from (update_basis or update)(problem.on_basis, H, WtW, WtX) or ()
        renormalise(problem.on_basis, H, W.T)

        stale = (tend is not None and tend(W, H)) or problem.on_basis.held_norm
        HHt = H @ H.T
        yield Factors(
            W,
            H,
            squared_error=problem.impute(W, H),
            products=None if stale else Products(H, WtW, WtX, HHt),
            on_schedule=problem.adapt([W.T, H]),
        )
