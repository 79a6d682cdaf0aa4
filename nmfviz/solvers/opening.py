"""How the fast solvers begin from a rough start.

A set of on-off choices freezes the noise of a random start into speckle. So they begin without it,
and tighten it by stages.
"""

from collections.abc import Generator, Sequence
from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from nmfviz.constraints import Binary, Hoyer, Orthogonal, TopK, Unimodal
from nmfviz.constraints.rule import Rule
from nmfviz.numerics.panel_products import product
from nmfviz.numerics.scores import covering_sparsity, hoyer_sparsity
from nmfviz.solvers.extrapolation import FastSolver
from nmfviz.solvers.memory import Memory
from nmfviz.solvers.problem import Factors, Matrix, Problem, Steps
from nmfviz.solvers.sketch import is_rough, sketched

_SETS = TopK | Binary | Orthogonal | Unimodal
_STENCIL = 0.7  # the Hoyer sparsity from which a picture's parts turn into clean shapes
# Each stage's share of the way that is left, and its most iterations. The first are short, so
# that the parts are seen to form.
_FREE = [(0.0, 1), (0.0, 2), (0.0, 40)]
_TIGHTENING = [(1 / left, 10) for left in range(5, 0, -1)]
_TRIES = 5
_SLOW = 1.01  # a stage ends once two iterations divide the squared error by less


def opened(problem: Problem, start: Factors, solver: FastSolver) -> Steps:
    """The steps after the start."""
    if _is_to_be_eased(problem, start):
        best: Factors | None = yield from _eased(problem, start, solver)
    elif best := (yield from sketched(problem, start, solver)):
        yield best
    if best is None:
        yield from solver.descend(problem, start.by_part)
        return
    problem.impute(best.W, best.H)
    lowest = problem.objective_of(best)
    steps = solver.descend(problem, [F.copy() for F in best.by_part])
    while problem.objective_of(step := next(steps)) > lowest:  # a first step may overshoot
        yield best
    yield step
    del best, step  # each holds a factor, which on large data is much of the memory
    yield from steps


def _is_to_be_eased(problem: Problem, start: Factors) -> bool:
    constraints = [each for rule in problem.rules for each in rule.constraints]
    if not any(isinstance(each, _SETS) for each in constraints):
        return False
    if any(penalty._changes() for rule in problem.rules for penalty in rule.strengths):
        return False
    if Orthogonal() in constraints and not all(rule.scale_free for rule in problem.rules):
        return False  # a part that its projection emptied could not be revived
    return problem.memory.holds("eased") if problem.memory.iterations else is_rough(problem, start)


def _eased(
    problem: Problem, start: Factors, solver: FastSolver
) -> Generator[Factors | None, None, Factors]:
    """A stage yields if it has found better factors that meet the real constraints."""
    loose = [F.copy() for F in start.by_part]
    named = {f"factor {place}": F for place, F in enumerate(loose)}
    at = problem.memory.carry(
        "eased", SimpleNamespace(stage=0, free=problem.squared_norm, tries=1, **named)
    )
    best, lowest = start, problem.objective_of(start)
    stages = _FREE + _TIGHTENING * any(r.find(TopK) or _is_stencil(r) for r in problem.rules)
    while at.stage <= len(stages):
        if at.stage < len(stages):
            share, most = stages[at.stage]
            pairs = zip(problem.rules, loose, strict=True)
            rules = [_loosened(problem, rule, F, share) for rule, F in pairs]
            found = yield from _settled(replace(problem, rules=rules), loose, solver, most)
            for F, new in zip(loose, found.by_part, strict=True):
                F[:] = new
            at.free = min(at.free, problem.error_of(found))
            found = _inside(problem, loose, solver)
        else:  # with stale weights, the first parts to move would soak up what all have lost
            inside = _inside(problem, loose, solver).by_part
            found = yield from _settled(problem, inside, solver, 10)
        if better := (value := problem.objective_of(found)) < lowest:
            best, lowest = found, value
        at.stage += 1
        if at.stage > len(stages) and at.tries < _TRIES and _may_be_exact(problem, best, at.free):
            at.stage, at.tries = 0, at.tries + 1
            for rule, F in zip(problem.rules, loose, strict=True):
                F[rule.known :] = 2 * np.abs(F).mean() * problem.rng.random(F[rule.known :].shape)
        if at.stage > len(stages):
            problem.memory.forget("eased")
        yield replace(best, on_schedule=True) if better else None
    return best


def _may_be_exact(problem: Problem, best: Factors, free_error: float) -> bool:
    """Where free parts fit far better, another start may find binary ones that do too."""
    binary = any(rule.find(Binary) for rule in problem.rules)
    enough = max(25 * free_error, 1e-6 * problem.squared_norm)
    return binary and problem.fresh and problem.error_of(best) > enough


def _is_stencil(rule: Rule) -> bool:
    return bool(rule.find(Binary)) and len(rule.shape) > 1


def _loosened(problem: Problem, rule: Rule, F: Matrix, share: float) -> Rule:
    """With its sets that share of the way from where F is."""
    kept, F = [each for each in rule.constraints if not isinstance(each, _SETS)], F[rule.known :]
    if share and F.any():
        if top := rule.find(TopK):
            lit = max(np.count_nonzero(F) / F.size, top.fraction)
            kept.append(TopK(lit * (top.fraction / lit) ** share))
        elif _is_stencil(rule):
            aim = min(_STENCIL, covering_sparsity(problem.X, len(F)))
            if (now := max(hoyer_sparsity(F), 0)) < aim + 1e-3:
                kept.append(Hoyer(now + share * (aim - now)))
    return rule.with_sets(kept)


def _projected(rules: Sequence[Rule], factors: Sequence[Matrix]) -> list[Matrix]:
    factors = [F.copy() for F in factors]
    for rule, F in zip(rules, factors, strict=True):
        rule.project(F)
    return factors


def _inside(problem: Problem, loose: Sequence[Matrix], solver: FastSolver) -> Factors:
    """In the real sets, with the weights fitted again."""
    found = solver.assemble(_projected(problem.rules, loose))
    problem.on_weights.update(found.W.T, found.H @ found.H.T, product(found.H, problem.X.T), 3)
    return replace(found, squared_error=problem.squared_error(found.W, found.H))


def _settled(
    problem: Problem, factors: Sequence[Matrix], solver: FastSolver, most: int
) -> Generator[None, None, Factors]:
    problem = replace(problem, memory=Memory())
    start = solver.assemble(_projected(problem.rules, factors))
    problem.impute(start.W, start.H)
    if most == 1 and (found := (yield from sketched(problem, start, solver))):
        return found
    steps, errors = solver.descend(problem, start.by_part), []
    while True:
        errors.append(problem.error_of(step := next(steps)))
        if len(errors) == most or (len(errors) > 2 and errors[-3] <= _SLOW * errors[-1]):
            return replace(step, squared_error=errors[-1])
        yield None
