"""HALS, or rank-one residue iteration: one part at a time, each exactly."""

import math
from itertools import chain

import numpy as np

from nmfviz._options import Option
from nmfviz.constraints.rule import Rule
from nmfviz.numerics.scaling import row_norms
from nmfviz.numerics.scores import negligible
from nmfviz.numerics.sweep import sweep
from nmfviz.solvers.alternating import Tend, Update, alternate
from nmfviz.solvers.extrapolation import plain_descent
from nmfviz.solvers.problem import Factors, Matrix, Problem, Steps
from nmfviz.solvers.record import CZA, EVERY_CONSTRAINT, HO, WITH_KNOWLEDGE, Algorithm, Method
from nmfviz.solvers.revival import Reviver
from nmfviz.solvers.weighted import WeightedBlocks

_MINOR = 0.03  # of a column of the data


def hals(
    problem: Problem, W: Matrix, H: Matrix, damping: float = 0.0, interleave: bool = False
) -> Steps:
    """Ho's Algorithms 5 and 6. Without `interleave`, all the weights and then all the basis."""
    part_size = math.sqrt(problem.squared_norm / len(H))

    def update(rule: Rule, F: Matrix, gram: Matrix, cross: Matrix) -> None:
        if damping:
            psi = damping * (part_size if rule.plain else rule.curvature)
            gram, cross = gram + psi * np.eye(len(F), dtype=F.dtype), cross + psi * F
        rule.update(F, gram, cross)

    if problem.confidence is not None:
        blocks = WeightedBlocks(problem, len(H))
        return chain([Factors(W, H)], plain_descent(problem, blocks, [W.T, H], 1, blocks.update))
    loop = _part_by_part if interleave else alternate
    return loop(problem, W, H, update, tend=Reviver(problem, len(H)))


def _part_by_part(problem: Problem, W: Matrix, H: Matrix, update: Update, tend: Tend) -> Steps:
    """Each part's two vectors in turn. The residue is never formed, only its products."""
    yield Factors(W, H)
    sides = [(problem.on_weights, W.T, H, problem.X), (problem.on_basis, H, W.T, problem.X.T)]
    while True:
        for rule, F, other, X in sides:
            if rule.joint:  # none of its parts can move alone
                update(rule, F, other @ other.T, other @ X.T)
        for k in range(len(H)):
            for rule, F, other, X in sides:
                if not rule.joint:
                    products = other @ other[k]
                    rest = products + rule.coupling
                    rest[k] = 0
                    cross = X @ other[k] - rest @ F
                    update(rule, F[k : k + 1], products[k].reshape(1, 1), cross[None])
            yield None
        tend(W, H)
        error = problem.impute(W, H)
        yield Factors(W, H, squared_error=error, on_schedule=problem.adapt([W.T, H]))


def _zeros(F: Matrix, other: Matrix, X: Matrix) -> Matrix:
    """An entry that is tiny in its part may still be much of a faint column of the data."""
    columns = row_norms(X.T)
    return negligible(F) & ((F * row_norms(other)[:, None] <= _MINOR * columns) | (columns == 0))


def refit(problem: Problem, W: Matrix, H: Matrix) -> Steps:
    """HALS on the nonzero entries alone (Gillis and Glineur §4.5)."""
    X = problem.X
    zeros = {problem.on_weights: _zeros(W.T, H, X.T), problem.on_basis: _zeros(H, W.T, X)}
    for F, mask in zip((W.T, H), zeros.values(), strict=True):
        F[mask] = 0

    def update(rule: Rule, F: Matrix, gram: Matrix, cross: Matrix) -> None:
        # An endless pull downwards is clipped to zero.
        sweep(F, gram, np.where(zeros[rule], -np.inf, cross))

    return alternate(problem, W, H, update)


HALS = Algorithm(
    name="hals",
    title="HALS (rank-one residues)",
    family="One part at a time",
    when="The textbook form of the default",
    about=(
        "Take one part, subtract all the others from the data, and fit what is left exactly: "
        "that has a closed form. Each sweep costs as much as a multiplicative step and gains "
        "far more."
    ),
    rule=(
        r"h_k \leftarrow \frac{[\,w_k^\top R_k + \psi h_k\,]_+}{\|w_k\|^2 + \psi},"
        r"\qquad R_k = X - \sum_{j \ne k} w_j h_j"
    ),
    citation=f"{HO}, Alg. 5 and 6; {CZA}, (12)",
    options=(
        Option(
            "damping",
            0.0,
            "Damping",
            "ψ, relative to a part's size: how strongly each part is held near its last value.",
            high=1e6,
            useful=(0, 2),
        ),
        Option(
            "interleave",
            False,
            "Part by part",
            "Update each part's weights and then its basis before the next part, as Ho lists it. "
            "A sweep then reads the data twice for each part.",
        ),
    ),
    constraints=EVERY_CONSTRAINT,
    sparse=True,
    _method=Method(hals, supports=WITH_KNOWLEDGE, monotone=True),
)
