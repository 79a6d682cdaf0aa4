"""Block descent with repeated sweeps and extrapolation, for matrices and tensors alike."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

from nmfviz.constraints import Smooth
from nmfviz.constraints.rule import Rule
from nmfviz.numerics.entrywise import extrapolate
from nmfviz.solvers.problem import Factors, Matrix, Problem, Products

# Given the extrapolated factors, the last ones and β, it moves all but one of them on in both
# lists, and returns that one's subproblem.
Shortcut = Callable[[list[Matrix], list[Matrix], float], tuple[int, Matrix, Matrix]]
# Improves a factor in place, given its rule, itself, its subproblem, the sweeps and a generator.
Improve = Callable[[Rule, Matrix, Matrix, Matrix, int, Any], None]


def by_gram(rule: Rule, *subproblem: Any) -> None:
    rule.update(*subproblem)


class Blocks(Protocol):
    def subproblems(self, factors: Sequence[Matrix]) -> Iterator[tuple[int, Matrix, Matrix]]:
        """Each factor's place, Gram matrix and cross product, from the others' latest values."""

    def assemble(self, factors: Sequence[Matrix]) -> Factors: ...

    def tend(self, factors: Sequence[Matrix]) -> bool:
        """Look after dead parts in place, and say whether anything changed."""


class FastSolver(NamedTuple):
    """For an opening, which tries it on other problems than the run's own."""

    descend: Callable[[Problem, Sequence[Matrix]], Iterator[Factors]]
    assemble: Callable[[Sequence[Matrix]], Factors]


@dataclass
class Momentum:
    """Ang and Gillis's rule: bolder while the error falls, wary of a β that has failed."""

    beta: float = 0.5
    cap: float = 1.0
    previous: float = 0.5

    def succeed(self) -> None:
        self.previous = self.beta
        self.beta = min(self.cap, 1.01 * self.beta)
        self.cap = min(1.0, 1.005 * self.cap)

    def fail(self) -> None:
        self.cap = self.previous
        self.beta /= 1.5


def sweep_count(problem: Problem, F: Matrix) -> int:
    """As many sweeps as cost about half of the factor's product with the data.

    From the sizes and never from the clock, so that a seed reproduces a run.
    """
    return min(max(round(0.65 * problem.X.size / F.size), 3), 10)


def extrapolated(
    problem: Problem,
    blocks: Blocks,
    start: Sequence[Matrix],
    shortcut: Shortcut | None = None,
    improve: Improve = by_gram,
) -> Iterator[Factors]:
    """Update each factor from a point a little beyond its last move. Yields the best so far."""
    ahead, last, good = list(start), list(start), list(start)
    best, lowest, previous = None, math.inf, math.inf
    momentum = problem.memory.carry("momentum", Momentum())
    exact = not any(rule.find(Smooth) for rule in problem.rules)  # else the lowest is not the end
    while True:
        left = [shortcut(ahead, last, momentum.beta)] if shortcut else blocks.subproblems(ahead)
        for i, gram, cross in left:
            rule, new = problem.rules[i], ahead[i].copy()
            sweeps = sweep_count(problem, new) if rule.compiled else 1 if rule.joint else 3
            improve(rule, new, gram, cross, sweeps, problem.rng)
            ahead[i] = extrapolate(new, last[i], momentum.beta, rule.box(new.dtype)[0])
            if not rule.plain:
                rule.project(ahead[i])
            last[i] = new

        # The last update was made against the others' extrapolated values, so score it with them.
        point = [*ahead[:i], new, *ahead[i + 1 :]]
        factors = blocks.assemble(point)
        error = problem.impute(factors.W, factors.H)
        if error is None:
            error = problem.quick_error(Products(new, gram, cross, new @ new.T))
        if error is None:
            error = problem.squared_error(factors.W, factors.H)
        objective = error / 2 + problem.penalty(point, descended=True)

        if best is None or objective <= (lowest if exact else previous):
            best, lowest = replace(factors, squared_error=error), objective
        if objective <= previous:
            good, previous = point, objective
            momentum.succeed()
        else:
            ahead, last, previous = list(good), list(good), math.inf
            momentum.fail()
            if problem.known is not None:
                restored = blocks.assemble(good)
                problem.impute(restored.W, restored.H)
        yield best

        if blocks.tend(good):
            ahead, last = list(good), list(good)
            best = None


def plain_descent(
    problem: Problem,
    blocks: Blocks,
    factors: Sequence[Matrix],
    sweeps: int,
    improve: Improve = by_gram,
) -> Iterator[Factors]:
    """The same blocks with no extrapolation, which needs a fixed objective to judge its steps."""
    while True:
        for i, gram, cross in blocks.subproblems(factors):
            rule = problem.rules[i]
            improve(rule, factors[i], gram, cross, sweeps if rule.convex else 1, None)
        blocks.tend(factors)
        step = blocks.assemble(factors)
        error = problem.impute(step.W, step.H)
        yield replace(step, squared_error=error, on_schedule=problem.adapt(factors))


def descend(
    problem: Problem,
    blocks: Blocks,
    factors: Sequence[Matrix],
    shortcut: Shortcut | None = None,
    improve: Improve = by_gram,
) -> Iterator[Factors]:
    """The fastest descent that the constraints allow."""
    if all(rule.steady for rule in problem.rules):
        return extrapolated(problem, blocks, factors, shortcut, improve)
    return plain_descent(problem, blocks, factors, 2, improve)
