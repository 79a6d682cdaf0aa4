"""Weights for new items, with a run's basis held fixed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from nmfviz._errors import InputError
from nmfviz.constraints import Binary, Bounded, Orthogonal, Signed, Simplex
from nmfviz.constraints.absolute import Absolute
from nmfviz.constraints.rule import Rule
from nmfviz.data.dataset import Dataset, counted
from nmfviz.fitting.clock import Clock
from nmfviz.fitting.confidence import for_new_items
from nmfviz.fitting.descent import Descent
from nmfviz.fitting.new_items import new_items
from nmfviz.fitting.result import Result
from nmfviz.fitting.scaled_data import ScaledData
from nmfviz.fitting.scoring import Scorer
from nmfviz.fitting.settings import Settings
from nmfviz.fitting.stopping import Limits
from nmfviz.fitting.validation import values_for
from nmfviz.numerics import repair
from nmfviz.numerics.losses import KullbackLeibler, LeastSquares
from nmfviz.numerics.nnls import solve_nonnegative
from nmfviz.numerics.scaling import row_norms
from nmfviz.numerics.scores import relative_error
from nmfviz.numerics.sparse import wrapped
from nmfviz.numerics.twins import StandIns
from nmfviz.solvers.problem import Advice, Matrix

_MAX_ITER, _TOL = 2000, 1e-6
# Relative penalties, TopK, Hoyer and Unimodal tie an item's weights to the others'.
PER_ITEM = Absolute | Binary | Bounded | Orthogonal | Signed | Simplex


@dataclass(frozen=True, eq=False)
class Encoding:
    weights: np.ndarray = field(repr=False)
    relative_error: float
    objective: float  # the run's loss, without penalties
    duality_gap: float | None = None  # kl-primal-dual: no weights lower the loss by more
    notes: list[str] = field(default_factory=list)  # how the items were read and prepared


def encode(run: Result, data: Any, prepared: bool | None = None) -> Encoding:
    stand_ins = StandIns()
    with stand_ins:
        encoding = encode_items(run, new_items(run, data, prepared))
    return replace(encoding, notes=[*encoding.notes, *stand_ins.notes])


def encode_items(run: Result, items: Dataset) -> Encoding:
    """For items that are already matched to the run's features, and prepared."""
    values, basis = values_for(run.settings, items).astype(np.float64), run.basis.astype(np.float64)
    settings, sparse = run.settings, not isinstance(values, np.ndarray)
    weighed, notes = for_new_items(run), items.notes
    X, H = values, basis
    if (stretch := weighed.stretches[1]) is not None:
        kept = np.flatnonzero(stretch)
        values, basis, stretch = values[:, kept], basis[:, kept], stretch[kept]
        X, H = (values.multiply(stretch).tocsr() if sparse else values * stretch), basis * stretch
    elif weighed.by_entry:
        notes = [*notes, "The run's confidence does not carry over: all new values count alike."]
    per_item = [c for c in settings.on_weights if isinstance(c, PER_ITEM)]
    settings = replace(settings, on_basis=(), on_weights=tuple(per_item), dtype="float64")
    settings, gap = replace(settings, known_parts=None, confidence=None), None
    unseen = np.zeros(X.shape[0], bool) if sparse else np.isnan(X).all(axis=1)
    if own := settings.method.model.encode(X, H, run.details):
        W, objective = own
    elif settings.record.loss is LeastSquares:
        W = _least_squares(wrapped(X), H, settings, run.weights)
        error = wrapped(X).squared_error(W, H) if sparse else np.nansum((X - W @ H) ** 2)
        objective = float(error) / 2
    else:
        # With nothing to fit, the descent would find no scale, and would stop short of zero.
        positive = (X > 0).sum(axis=1) > 0
        lit = np.flatnonzero(positive if Rule(per_item, (1,)).multiplicative else ~unseen)
        W, objective = np.zeros((len(unseen), len(H))), 0.0
        if positive.any():
            W[lit], objective, gap = _by_descent(X[lit], H, settings)
        Rule(per_item, (len(W),)).clear(W.T, ~W.any(axis=1))
    if count := int(unseen.sum()):
        notes = [
            *notes,
            Advice(f"No value is known for {counted(count, 'item')}, so its weights say nothing."),
        ]
    weights = W.astype(run.weights.dtype)
    if settings.options.get("feasible"):
        ceiling = wrapped(X) if sparse else np.nan_to_num(X, nan=np.inf)
        repair.shrink_under(ceiling.T, run.basis, weights.T)
    error, size = relative_error(values, weights, basis), weighed.size if weighed.root else 1
    return Encoding(weights, error, size * objective, gap and size * gap, notes)


def _alike(X: Matrix, H: Matrix) -> Iterator[tuple[np.ndarray, Matrix, Matrix]]:
    """The items that have the same entries missing, their other entries, and the basis there."""
    if not isinstance(X, np.ndarray):
        yield np.arange(len(X)), X.T, H
        return
    known = ~np.isnan(X)
    groups: dict[bytes, list[int]] = {}
    for item, row in enumerate(np.packbits(known, axis=1)):
        groups.setdefault(row.tobytes(), []).append(item)
    for items in groups.values():
        yield np.array(items), X[np.ix_(items, known[items[0]])].T, H[:, known[items[0]]]


def _least_squares(X: Matrix, H: Matrix, settings: Settings, trained: Matrix) -> Matrix:
    W = np.zeros((len(X), len(H)))
    for items, data, K in _alike(X, H):
        rule, F = Rule(settings.on_weights, (len(items),)), np.zeros((len(H), len(items)))
        gram, cross = K @ K.T, K @ data
        if Signed() in settings.method.model.implied + settings.on_weights:
            direct = isinstance(data, np.ndarray) and not rule.strengths  # the more exact way
            F = np.linalg.lstsq(*((K.T, data) if direct else rule.penalised(F, gram, cross)))[0]
        elif settings.options.get("feasible"):
            list(repair.best_under(data, K, F))
        elif rule.find(Orthogonal):
            rule.update(F, gram, cross)  # exact in one step
        else:
            list(solve_nonnegative(F, *rule.penalised(F, gram, cross)))
        if rule.pinned and rule.convex:
            _settle(rule, F, gram, cross)
        if rule.find(Binary):
            _switch(F, gram, cross, trained.max(axis=0).astype(np.float64))
        W[items] = F.T
    return W.clip(*rule.box(trained.dtype)) if rule.find(Bounded) else W


def _settle(rule: Rule, F: Matrix, gram: Matrix, cross: Matrix) -> None:
    rule.project(F)
    for _ in range(_MAX_ITER):
        before = F.copy()
        rule.update(F, gram, cross, sweeps=10)
        if np.abs(F - before).max() <= 1e-8 * np.abs(F).max():
            return


def _switch(F: Matrix, gram: Matrix, cross: Matrix, levels: Matrix) -> None:
    """Turn each part off, or on at its learned level, until no single switch helps."""
    for _ in range(_MAX_ITER):
        before = F.copy()
        for k, level in enumerate(levels):
            pull = cross[k] - gram[k] @ F + gram[k, k] * F[k]
            F[k] = np.where(pull > gram[k, k] * level / 2, level, 0)
        if np.array_equal(F, before):
            return


def fixed_basis_descent(X: Matrix, basis: Matrix, settings: Settings) -> tuple[Descent, Matrix]:
    """The convex problem in the weights under a divergence, not yet run.

    Also returns what to multiply its weights by, to have them in the units of `basis`.
    """
    scaled, items = ScaledData(X, (X.shape[1],), settings), X.shape[0]
    problem = replace(scaled.problem(settings.seed, len(basis)), basis_fixed=True)
    if problem.on_weights.pinned:
        H, W = basis / problem.unit, np.full((items, len(basis)), 1 / len(basis))
        back = np.ones(len(basis))
    elif problem.on_weights.strengths:  # a penalty depends on each part's scale, so that is kept
        H, back = basis / scaled.units[1], np.full(len(basis), scaled.units[0])
        W = np.outer(problem.X.sum(axis=1), np.full(len(H), 1 / (H.sum() or 1)))
    else:
        sums = np.where(row_norms(basis) > 0, basis.sum(axis=1), 1)
        # Parts of equal sum suit one step size, and ADMM wants the two factors of like size.
        size = math.sqrt(float(problem.X.sum(axis=1).mean()) * X.shape[1] / len(basis))
        H, back = basis * (size / sums[:, None]), problem.unit * size / sums
        W = np.outer(problem.X.sum(axis=1), np.full(len(H), 1 / (len(H) * size)))
    W, H = np.array(W, problem.X.dtype, order="F"), H.astype(problem.X.dtype)
    steps = settings.method.solve(problem, W, H, **settings.options)
    limits = Limits(settings.iteration_limit, math.inf, settings.tol)
    return Descent(steps, Scorer(problem, settings.loss), limits, Clock()), back


def _by_descent(X: Matrix, H: Matrix, settings: Settings) -> tuple[Matrix, float, float | None]:
    if np.isnan(X.max()) and not settings.record.missing:
        if settings.on_weights or settings.record.loss is not KullbackLeibler:
            raise InputError(
                f"{settings.algorithm} cannot encode items with missing values (NaN) under a "
                "constraint. Fill them in, or use a run of fast-hals."
            )
        settings = Settings.of(len(H), "fast-kl", dtype="float64")
    descent, back = fixed_basis_descent(X, H, replace(settings, max_iter=_MAX_ITER, tol=_TOL))
    list(descent.run())
    scores = descent.rows[-1]
    return descent.factors.W * back, scores["objective"], scores.get("duality_gap")
