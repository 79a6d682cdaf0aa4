"""The fast path for KL: a least-squares warm start, then extrapolated multiplicative steps."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from nmfviz.numerics.losses import KullbackLeibler
from nmfviz.numerics.starts import Pair, working_copy
from nmfviz.numerics.threads import without_blas_threads
from nmfviz.solvers.divergences import kl_ratio
from nmfviz.solvers.fast_hals import fast_hals
from nmfviz.solvers.problem import Factors, Matrix, Problem
from nmfviz.solvers.record import Algorithm, Method

_WARM_ITERATIONS = 20
_LIFT = 3e-3  # of a part's mean entry: what a zero is raised to, so that it can move


def _lift(F: Matrix, share: float) -> Matrix:
    means = F.mean(axis=1, keepdims=True)
    return np.maximum(F, share * np.where(means > 0, means, F.mean() or 1))


def _warm_start(problem: Problem, W: Matrix, H: Matrix) -> Generator[Factors, None, Pair]:
    """Near its minimum, KL is least squares weighted by 1 / WH. Those weights are roughly a row's
    factor times a column's, and then scaling X turns it into plain least squares."""
    X = problem.X
    rows, columns = X.mean(axis=1), X.mean(axis=0)
    mean = float(rows.mean())
    loss = KullbackLeibler()
    one_part = loss.value(X, rows[:, None] / mean, columns[None], problem.known)
    # A start that knows something is kept, unless it has empty parts: those grow too slowly.
    if loss.value(X, W, H, problem.known) < one_part and W.any(axis=0).all():
        return W, H
    rows, columns = (np.sqrt(np.maximum(each / mean, 1e-6)) for each in (rows, columns))
    scaled = replace(problem, X=X / rows[:, None] / columns)
    start = working_copy(W / rows[:, None], H / columns, X.dtype)
    for step in islice(fast_hals(scaled, *start), 1, _WARM_ITERATIONS + 1):
        W, H = (_lift(step.W.T, _LIFT) * rows).T, _lift(step.H, _LIFT) * columns
        yield Factors(W, H, on_schedule=True)
    return W, H


def fast_kl(problem: Problem, W: Matrix, H: Matrix) -> Iterator[Factors]:
    """Hien, Leplat and Gillis: step from F + a [F − F_last]₊, with Nesterov's sequence for a."""
    yield Factors(W, H)
    if not problem.basis_fixed:
        W, H = yield from _warm_start(problem, W, H)
        H = np.where(H > 0, H, _lift(H, 1e-4))
    W = np.where(W.T > 0, W.T, _lift(W.T, 1e-4)).T
    ratio = kl_ratio(problem)
    W_last, H_last, t = W, H, 1.0
    while True:
        t, t_last = (1 + math.sqrt(1 + 4 * t * t)) / 2, t
        a = (t_last - 1) / t
        W, W_last = W + a * np.maximum(W - W_last, 0), W
        ratio.update_weights(W, H)
        if not problem.basis_fixed:
            H, H_last = H + a * np.maximum(H - H_last, 0), H
            ratio.update_basis(W, H)
        yield Factors(W, H)


FAST_KL = Algorithm(
    name="fast-kl",
    title="Fast KL",
    family="Multiplicative",
    loss=KullbackLeibler,
    when="The fastest for counts and spectrograms",
    about=(
        "It begins with fast HALS on a least-squares stand-in for the divergence. Then it takes "
        "multiplicative steps, each from a point pushed further along the entries that are growing."
    ),
    rule=(
        r"\hat H = H + a\,[H - H_{\text{last}}]_+,\qquad"
        r" H \leftarrow \hat H \odot \frac{W^\top (X \oslash W \hat H)}{W^\top \mathbf 1}"
    ),
    citation=(
        "Hien, Leplat and Gillis (2024), Block majorization minimization with extrapolation and "
        "application to β-NMF"
    ),
    _method=Method(fast_kl, threads=without_blas_threads),
)
