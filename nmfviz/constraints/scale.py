"""Sharing a part's scale among its factors, so that penalties bite and mean the same anywhere."""

import math
from collections.abc import Sequence

import numpy as np

from nmfviz.constraints.absolute import AbsoluteL1
from nmfviz.constraints.penalties import TargetZeros
from nmfviz.constraints.rule import Rule
from nmfviz.constraints.sets import Simplex
from nmfviz.numerics.scaling import balance, move_scale


def held(rules: Sequence[Rule]) -> list[Rule]:
    """The factors to hold at a fixed norm, since they could otherwise undo a penalty."""
    if not any(rule.relative and not rule.find(Simplex) for rule in rules):
        return []
    return [rule for rule in rules if not (rule.strengths or rule.pinned)]


def carriers(rules: Sequence[Rule]) -> list[int]:
    """Which factors can take up the data's scale."""
    loose = [i for i, rule in enumerate(rules) if not rule.pinned]
    return [i for i in loose if rules[i] not in held(rules)] or loose


def calibrate(rules: Sequence[Rule], data_norm: float, rank: int) -> None:
    """Work out each factor's usual size, against which its strengths are measured."""
    part_size = data_norm / math.sqrt(rank)
    norms = [r.pinned_entry(rank) * math.sqrt(r.length) if r.pinned else 1.0 for r in rules]
    rest, loose = part_size / math.prod(norms), carriers(rules)
    for i in loose:
        norms[i] = rest ** (1 / len(loose))
    for rule, norm in zip(rules, norms, strict=True):
        rule.held_norm = norm if rule in held(rules) else None
        rule.curvature = (math.prod(norms) / norm) ** 2
        rule.usual_entry = norm / math.sqrt(rule.length)
        # Two such penalties feed each other, and an empty part would count as zeros in both.
        rule.spared = all(each.adapts for each in rules)


def conform(rules: Sequence[Rule], factors: Sequence[np.ndarray], even: bool = True) -> None:
    """Move a start into its sets, in place, changing the product as little as scaling allows.

    Without `even`, the factors keep their shares of the scale, on which penalties depend.
    """
    if all(rule.plain for rule in rules):
        return
    loose = [factors[i] for i in carriers(rules)]
    for rule, F in zip(rules, factors, strict=True):
        if (even and rule.pinned) or rule.held_norm:
            others = [other for other in loose if other is not F]
            move_scale(F, rule.surplus_scale(F), others[0] if others else np.ones_like(F))
    if even and len(loose) > 1:
        balance(loose)
    for rule, F in zip(rules, factors, strict=True):
        rule.project(F)


def even_out(rules: Sequence[Rule], factors: Sequence[np.ndarray]) -> bool:
    """Balance the factors that each aim at a share of zeros, and say whether there are any such.

    Left alone, their scales would drift until only the product of the two strengths counted.
    """
    aiming = [
        F for r, F in zip(rules, factors, strict=True) if r.find(TargetZeros) and not r.pinned
    ]
    if len(aiming) > 1:
        balance(aiming)
    return len(aiming) > 1


def drop_halves(rules: Sequence[Rule], factors: Sequence[np.ndarray]) -> bool:
    """Empty what is left of a part that an absolute L1 has emptied in another factor.

    It adds nothing to the product and still costs, but a sweep has no curvature to move it by.
    """
    dropped = False
    if any(rule.find(AbsoluteL1) for rule in rules):
        dead = ~np.all([F.any(axis=1) for F in factors], axis=0)
        dead[: max(rule.known for rule in rules)] = False
        for rule, F in zip(rules, factors, strict=True):
            if not (rule.pinned or rule.held_norm) and rule.convex and F[dead].any():
                F[dead], dropped = 0, True
    return dropped


def renormalise(rule: Rule, F: np.ndarray, other: np.ndarray) -> None:
    """Bring a held factor back to its norm after a step that ignored it."""
    if rule.held_norm:
        move_scale(F, rule.surplus_scale(F), other)


def ridge(rule: Rule, other_rule: Rule, other: np.ndarray) -> np.ndarray:
    """What it costs each part of a held factor to grow, as the weight of an L2 penalty on it.

    `renormalise` passes any growth on to the other factor, where it is penalised. This quadratic
    lies above that penalty and touches it here, so a step that lowers it lowers the objective.
    """
    assert rule.held_norm
    return np.vecdot(other, other_rule.slope(other)) / rule.held_norm**2
