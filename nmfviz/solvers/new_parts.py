"""Parts for what the others leave unexplained. Factors have a row for each part."""

from collections.abc import Sequence

import numpy as np

from nmfviz.constraints import Hoyer
from nmfviz.constraints.rule import Rule
from nmfviz.numerics.scaling import row_norms
from nmfviz.solvers.problem import Matrix, Problem
from nmfviz.solvers.tensor import profiles

_POWER_STEPS = 4


def leading_residual(problem: Problem, W: Matrix, H: Matrix) -> tuple[Matrix, Matrix]:
    """The w and h whose outer product is nearest X − WH, signed so that most of it is positive."""
    X, h = problem.X, np.asarray(problem.rng.standard_normal(H.shape[1]), H.dtype)
    for _ in range(_POWER_STEPS):
        w = X @ h - W @ (H @ h)
        w /= np.linalg.norm(w) or 1
        h = w @ X - (w @ W) @ H
    above, below = (np.linalg.norm(w[s * w > 0]) * np.linalg.norm(h[s * h > 0]) for s in (1, -1))
    return (w, h) if above >= below else (-w, -h)


def _can_vanish(rule: Rule) -> bool:
    return not rule.held_norm and rule.box(np.dtype(float))[0] <= 0


def plant(problem: Problem, factors: Sequence[Matrix], k: int, w: Matrix, h: Matrix) -> None:
    """Point part k along w and h, in place, and leave it empty in one factor, if any may be."""
    rules = problem.rules
    # Zeros are all that a joint set has to spare, and `hoyer` can move them only where it projects.
    choice = [(r.joint, bool(r.find(Hoyer)), _can_vanish(r)) for r in rules]
    empty = choice.index(max(choice))
    w, h = (np.maximum(v, 0.01 * np.abs(v).mean() or 1)[None] for v in (w, h))
    seeds = [w, *(profiles(h, problem.item_shape) if len(factors) > 2 else [h])]
    for i, (rule, F, seed) in enumerate(zip(rules, factors, seeds, strict=True)):
        F[k] = 0
        if not rule.joint:
            if i != empty or not _can_vanish(rule):
                F[k] = seed[0] * (row_norms(F).max() / np.linalg.norm(seed))
            rule.learned.project(F[k : k + 1])
