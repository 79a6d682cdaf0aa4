"""The first steps on large data, taken on a sample of its longer side.

They only bring the other factors roughly into place, and a sample tells nearly as much of that.
"""

from collections.abc import Generator
from dataclasses import replace
from itertools import islice

import numpy as np

from nmfviz.constraints import Hoyer, Smooth
from nmfviz.constraints.rule import Rule
from nmfviz.constraints.scale import renormalise
from nmfviz.numerics.panel_products import product
from nmfviz.solvers.extrapolation import FastSolver
from nmfviz.solvers.memory import Memory
from nmfviz.solvers.problem import Factors, Matrix, Problem, Products

_LEAST_WORK = 2e7  # multiplications in a product: with fewer, the saving is lost in overheads


def sample(energies: Matrix, count: int, rng: np.random.Generator) -> tuple[np.ndarray, Matrix]:
    """Places, drawn evenly but by their energy, and the scales that make up for all the others.

    So a few bright items among many dim ones are sure to be in it.
    """
    running = np.cumsum(energies, dtype=np.float64)
    stride = running[-1] / count
    draws = np.searchsorted(running, (np.arange(count) + rng.random(count)) * stride * (1 - 1e-12))
    places, times = np.unique(draws, return_counts=True)
    return places, np.sqrt(times * stride / energies[places]).astype(energies.dtype)


def is_rough(problem: Problem, factors: Factors) -> bool:
    """Whether a single part, along the mean item, would fit better."""
    X, mean = problem.X, problem.X.mean(axis=0)[None].astype(problem.X.dtype)
    one_part = problem.squared_error(X @ mean.T / (float(mean[0] @ mean[0]) or 1), mean)
    return problem.error_of(factors) > one_part


def _suits(problem: Problem) -> bool:
    constraints = (each for rule in problem.rules for each in rule.constraints)
    simple = all(isinstance(each, Hoyer | Smooth) for each in constraints)
    dense = isinstance(problem.X, np.ndarray) and problem.confidence is None
    return simple and dense and not (problem.known_parts or problem.memory.iterations)


def sketched(
    problem: Problem, start: Factors, solver: FastSolver
) -> Generator[None, None, Factors | None]:
    """Better factors, or None if the data is small or the start is good."""
    X, rank = problem.X, len(start.H)
    side = int(len(X) <= X.shape[1] and not start.modes)
    length = X.shape[side]
    # A tensor's parts have few numbers, so a few items settle them, but its sweeps do not shrink.
    fewest, iterations = (64, 8) if start.modes else (10 * rank, 36)
    count = max(length // 16, fewest)
    if rank * X.size < _LEAST_WORK or 3 * count > length or not _suits(problem):
        return None
    places, scales = sample(np.einsum("ij,ij->" + "ij"[side], X, X), count, problem.rng)
    factors = [
        F.take(places, 1) * scales if i == side else F.copy() for i, F in enumerate(start.by_part)
    ]
    small = replace(
        problem,
        X=X.take(places, side) * (scales if side else scales[:, None]),
        known=None if problem.known is None else problem.known.take(places, side),
        rules=[
            Rule([c for c in rule.constraints if isinstance(c, Hoyer)], F.shape[1:])
            for rule, F in zip(problem.rules, factors, strict=True)
        ],
        memory=Memory(),
    )
    if not is_rough(small, solver.assemble(factors)):
        return None
    for step in islice(solver.descend(small, factors), iterations):
        factors = step.by_part
        yield None
    # Each place begins as its neighbour in the sample.
    near = np.searchsorted(places, np.arange(length)).clip(max=len(places) - 1)
    factors[side] = F = (factors[side] / scales).take(near, 1)
    for rule, other in zip(problem.rules, factors, strict=True):
        if other is not F:
            renormalise(rule, other, F)
    K = factors[0] if side else solver.assemble(factors).H
    gram, cross = K @ K.T, product(K, X if side else X.T)
    rule = problem.rules[side]
    rule.update(F, gram, cross, 6 if rule.compiled else 3, problem.rng)
    found = solver.assemble(factors)
    error = problem.impute(found.W, found.H)
    at_hand = replace(found, squared_error=error, products=Products(F, gram, cross, F @ F.T))
    return replace(found, squared_error=problem.error_of(at_hand))
