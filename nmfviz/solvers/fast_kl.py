"""The fast path for KL: a least-squares warm start, then extrapolated multiplicative steps."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, islice
from types import SimpleNamespace

import numpy as np

from nmfviz.constraints.rule import Rule
from nmfviz.numerics.entrywise import TINY
from nmfviz.numerics.losses import MODEL_FLOOR, KullbackLeibler, Loss
from nmfviz.numerics.panel_products import ratio_product
from nmfviz.numerics.sparse import SparseMatrix
from nmfviz.numerics.starts import working_copy
from nmfviz.numerics.threads import without_blas_threads
from nmfviz.solvers.divergences import ratio_for
from nmfviz.solvers.fast_hals import fast_hals
from nmfviz.solvers.problem import Factors, Matrix, Problem
from nmfviz.solvers.record import WITH_KNOWLEDGE, Algorithm, Method

_WARM_ITERATIONS = 20
_BOLD_ITERATIONS = 60
_FLOOR, _SINKING = 0.1, 0.9  # of an even share of its column, and its fall at each iteration
_LIFT = 3e-3  # of a part's mean entry: what a zero is raised to, so that it can move


def _lift(rule: Rule, F: Matrix, share: float) -> Matrix:
    means = F.mean(axis=1, keepdims=True)
    floors = share * np.where(means > 0, means, F.mean() or 1)
    floors[: rule.known] = 0
    return np.maximum(F, floors)


def stand_in_steps(problem: Problem, W: Matrix, H: Matrix) -> Iterator[Factors]:
    """Near its minimum, KL is least squares weighted by 1 / WH. Those weights are roughly a row's
    factor times a column's, and then scaling X turns it into plain least squares."""
    X = problem.X
    rows, columns = X.mean(axis=1), X.mean(axis=0)
    mean = float(rows.mean())
    rows, columns = (np.sqrt(np.maximum(each / mean, 1e-6)) for each in (rows, columns))
    fresh = problem.fresh and not problem.known_parts  # a new start would get them unscaled
    rules = [rule.unconstrained() for rule in problem.rules]  # penalties are in KL's units
    scaled = replace(problem, X=X / rows[:, None] / columns, rules=rules, fresh=fresh)
    start = working_copy(W / rows[:, None], H / columns, X.dtype)
    for step in islice(filter(None, fast_hals(scaled, *start)), 1, None):
        W, H = (_lift(rules[0], step.W.T, _LIFT) * rows).T, _lift(rules[1], step.H, _LIFT) * columns
        yield Factors(W, H, on_schedule=True)


def _knows_something(problem: Problem, W: Matrix, H: Matrix) -> bool:
    """Whether a start beats the best single part. Empty parts would grow too slowly."""
    if problem.known_parts and problem.memory.iterations:  # they may keep it from ever doing so
        return True
    value = KullbackLeibler().value(problem.X, W, H, problem.counted)
    return value < problem.one_part_kl and bool(W.any(axis=0).all())


@dataclass
class _Inertia:
    weights: Matrix  # the last move of each factor, with a row for each part
    basis: Matrix
    t: float = 1.0


def extrapolated_steps(problem: Problem, W: Matrix, H: Matrix, loss: Loss) -> Iterator[Factors]:
    """Hien, Leplat and Gillis: step from F + a [F − F_last]₊, with Nesterov's sequence for a."""
    free_W = problem.on_weights.multiplicative
    free_H = problem.on_basis.multiplicative and not problem.basis_fixed
    W = np.where(W.T > 0, W.T, _lift(problem.on_weights, W.T, 1e-4)).T if free_W else W
    H = np.where(H > 0, H, _lift(problem.on_basis, H, 1e-4)) if free_H else H
    ratio = ratio_for(problem, loss)
    last = problem.memory.carry("inertia", _Inertia(np.zeros_like(W.T), np.zeros_like(H)))
    while True:
        last.t, t_last = (1 + math.sqrt(1 + 4 * last.t * last.t)) / 2, last.t
        a = (t_last - 1) / last.t
        if free_W:
            W, old = W + a * np.maximum(last.weights.T, 0), W
            ratio.update_weights(W, H)
            last.weights = (W - old).T
        if free_H:
            H, old = H + a * np.maximum(last.basis, 0), H
            ratio.update_basis(W, H)
            last.basis = H - old
        yield Factors(W, H)


def bold_steps(problem: Problem, W: Matrix, H: Matrix, done: int) -> Iterator[Factors]:
    """Multiplicative steps with momentum in the logarithms, above a floor that sinks.

    On sparse counts least squares misleads, and a rare word stays with the first part that takes
    it, since its entries in the others soon fall too low to come back. The floor keeps them near.
    """
    X, factors = problem.X, [W.T.copy(), H.copy()]
    sides = [(data, data.sum(axis=0)) for data in (X.T, X)]
    last = SimpleNamespace(weights=np.ones_like(factors[0]), basis=np.ones_like(H))
    paces = vars(problem.memory.carry("paces", last)).values()
    for iteration in count(done + 1):
        floor = _FLOOR * _SINKING**iteration / len(H)
        for F, K, (data, totals), pace in zip(factors, factors[::-1], sides, paces, strict=True):
            sums = np.maximum(K.sum(axis=1, keepdims=True), TINY)
            ratio = ratio_product(K, data, F, MODEL_FLOOR) / sums
            ratio = np.maximum(ratio, 1e-3, out=ratio) * np.sqrt(pace * np.sqrt(pace))
            np.clip(ratio, 0.1, 10, out=pace)
            F *= ratio * np.sqrt(ratio)
            F *= totals / np.maximum(sums.T @ F, TINY)  # as after a plain step, the sums are X's
            np.maximum(F, np.maximum(floor / sums * totals, TINY), out=F)
        yield Factors(factors[0].T, factors[1], on_schedule=True)


def fast_kl(problem: Problem, W: Matrix, H: Matrix) -> Iterator[Factors]:
    yield Factors(W, H)
    warming = problem.memory.carry("warm start", SimpleNamespace(left=0))
    bold = isinstance(problem.X, SparseMatrix) and all(rule.plain for rule in problem.rules)
    if not (problem.basis_fixed or _knows_something(problem, W, H)):
        warming.left = _BOLD_ITERATIONS if bold else _WARM_ITERATIONS
        problem.memory.forget("inertia")
        problem.memory.forget("paces")
    done = _BOLD_ITERATIONS - warming.left
    steps = bold_steps(problem, W, H, done) if bold else stand_in_steps(problem, W, H)
    for step in islice(steps, warming.left):
        W, H, warming.left = step.W, step.H, warming.left - 1
        yield step
    yield from extrapolated_steps(problem, W, H, KullbackLeibler())


FAST_KL = Algorithm(
    name="fast-kl",
    title="Fast KL",
    family="Multiplicative",
    loss=KullbackLeibler,
    when="The fastest for counts and spectrograms",
    about=(
        "It begins with fast HALS on a least-squares stand-in for the divergence. Then it takes "
        "multiplicative steps, each from a point pushed further along the entries that are "
        "growing. On sparse data it begins with bolder multiplicative steps instead."
    ),
    rule=(
        r"\hat H = H + a\,[H - H_{\text{last}}]_+,\qquad"
        r" H \leftarrow \hat H \odot \frac{W^\top (X \oslash W \hat H)}{W^\top \mathbf 1}"
    ),
    citation=(
        "Hien, Leplat and Gillis (2024), Block majorization minimization with extrapolation and "
        "application to β-NMF"
    ),
    sparse=True,
    _method=Method(fast_kl, supports=(*WITH_KNOWLEDGE, "penalties"), threads=without_blas_threads),
)
