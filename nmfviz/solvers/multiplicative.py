"""Multiplicative updates for least squares, and the interior-point method that extends them."""

import numpy as np

from nmfviz.constraints.rule import Rule
from nmfviz.constraints.scale import renormalise, ridge
from nmfviz.numerics import one_pass
from nmfviz.numerics.entrywise import TINY, inner, scale_by_ratio
from nmfviz.numerics.panel_products import product
from nmfviz.numerics.threads import without_blas_threads
from nmfviz.solvers.alternating import alternate, norm_holding
from nmfviz.solvers.problem import Advice, Factors, Matrix, Problem, Products, Steps
from nmfviz.solvers.record import CZA, HO, SIMPLE_PENALTIES, WITH_KNOWLEDGE, Algorithm, Method

_SHORT_OF_BOUNDARY = 0.99


def rescale(rule: Rule, F: Matrix, gram: Matrix, cross: Matrix) -> None:
    """Lee and Seung's rule: scale each entry by the ratio of its gradient's two parts."""
    _scale(rule, F, cross, gram @ F)


def _scale(rule: Rule, F: Matrix, above: Matrix, below: Matrix) -> None:
    if rule.strengths:
        # A quadratic penalty goes under the line. On top, a strong one would overshoot.
        gram, cross = rule.penalised(F, np.zeros((len(F), len(F)), F.dtype), np.zeros_like(F))
        above, below = np.maximum(above + cross, TINY), below + gram @ F
    below[: rule.known] = 0  # which leaves an entry as it is
    scale_by_ratio(F, above, below)


def _weighted(problem: Problem, W: Matrix, H: Matrix, C: Matrix) -> Steps:
    """The same rule, with the data and the model both weighed by each entry's confidence."""
    yield Factors(W, H)
    CX, (on_weights, on_basis) = C * problem.X, problem.rules
    sides = (on_weights, W.T, on_basis, H, C.T, CX.T), (on_basis, H, on_weights, W.T, C, CX)
    while True:
        for rule, F, other_rule, K, confidence, data in sides:
            below = K @ (confidence * (K.T @ F))
            if rule.held_norm:
                below += ridge(rule, other_rule, K)[:, None] * F
            _scale(rule, F, K @ data, below)
            renormalise(rule, F, K)
        yield Factors(W, H, on_schedule=problem.adapt([W.T, H]))


def interior_step(rule: Rule, F: Matrix, gram: Matrix, cross: Matrix) -> None:
    """Go along the multiplicative direction to the minimum, or nearly to the boundary."""
    fitted = gram @ F
    gradient = fitted - cross
    shrink = gradient / np.maximum(fitted, TINY * TINY)
    # An entry at the floor has arrived; it must not shorten the step of all the others.
    shrink[(F <= TINY) & (shrink > 0)] = 0
    direction = F * shrink
    curvature = inner(direction, gram @ direction)
    if curvature > 0:
        step = inner(direction, gradient) / curvature
        if (fastest := float(shrink.max())) > 0:
            step = min(step, _SHORT_OF_BOUNDARY / fastest)
        np.maximum(F - step * direction, TINY, out=F, where=F > 0)


def warn_of_zeros(problem: Problem, W: Matrix, H: Matrix, other: str) -> None:
    W, H = W[:, problem.on_weights.known :], H[problem.on_basis.known :]
    if problem.known is not None:  # where nothing is known, nothing could move them anyway
        W, H = W[problem.known.any(axis=1)], H[:, problem.known.any(axis=0)]
    if share := (np.sum(W == 0) + np.sum(H == 0)) / (W.size + H.size):
        problem.notes.append(
            Advice(
                f"The start has zeros ({100 * share:.2g}% of its entries), and multiplicative "
                f"updates can never move a zero. Use {other}, or a new run from "
                "'random' or 'nndsvda'."
            )
        )


def multiplicative(problem: Problem, W: Matrix, H: Matrix) -> Steps:
    warn_of_zeros(problem, W, H, "fast-hals")
    if problem.confidence is not None:
        return _weighted(problem, W, H, problem.confidence)
    plain = problem.known is None and all(rule.plain for rule in problem.rules)
    if plain and one_pass.pays(problem.X, len(H)):
        return _in_one_pass(problem.X, W.T, H)
    return alternate(problem, W, H, norm_holding(problem, W, H, rescale))


def _in_one_pass(X: Matrix, Wt: Matrix, H: Matrix) -> Steps:
    """The same steps. The longer factor's step also forms the products for the other's."""
    yield Factors(Wt.T, H)
    wide = X.shape[0] <= X.shape[1]
    with without_blas_threads():
        HHt, HXt = H @ H.T, product(H, X.T) if wide else H
    while True:
        with without_blas_threads():
            if wide:
                scale_by_ratio(Wt, HXt, HHt @ Wt)
                WtW = Wt @ Wt.T
                H, HHt, HXt = one_pass.rescale_longer(X, Wt, WtW, H)
                products = Products(Wt, HHt, HXt, WtW)
            else:
                Wt, WtW, WtX = one_pass.rescale_longer(X, H, HHt, Wt)
                scale_by_ratio(H, WtX, WtW @ H)
                HHt = H @ H.T
                products = Products(H, WtW, WtX, HHt)
        yield Factors(Wt.T, H, products=products)


def interior_point(problem: Problem, W: Matrix, H: Matrix) -> Steps:
    warn_of_zeros(problem, W, H, "fast-hals")
    return alternate(problem, W, H, interior_step)


MU = Algorithm(
    name="mu",
    title="Lee–Seung multiplicative",
    family="Multiplicative",
    when="The classic: simple, and slow to finish",
    about=(
        "Each entry is multiplied by the ratio of the two parts of its gradient, so it can never "
        "turn negative. An entry near zero can only grow slowly, which is why the method crawls."
    ),
    rule=r"H \leftarrow H \odot \frac{W^\top X}{W^\top W H}",
    citation=f"{HO}, Alg. 1; {CZA}, (4)",
    constraints=SIMPLE_PENALTIES,
    sparse=True,
    _method=Method(multiplicative, supports=WITH_KNOWLEDGE, monotone=True),
)

IPG = Algorithm(
    name="ipg",
    title="Interior-point gradient",
    family="Multiplicative",
    when="The multiplicative direction, with a longer step",
    about=(
        "It moves in the direction of the multiplicative update, but as far as lowers the error "
        "most. The step stops just short of the boundary, so every entry stays positive."
    ),
    rule=r"H \leftarrow H - \eta\, \frac{H}{W^\top W H} \odot W^\top (WH - X)",
    citation=f"{CZA}, (7) and (8)",
    sparse=True,
    _method=Method(interior_point, monotone=True),
)
