"""Multiplicative updates for the KL, α and β divergences."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from nmfviz._options import Option
from nmfviz.constraints.rule import Rule
from nmfviz.numerics.blocks import over_products, products
from nmfviz.numerics.entrywise import divide_into, scale_by_ratio
from nmfviz.numerics.losses import (
    MODEL_FLOOR,
    AlphaDivergence,
    BetaDivergence,
    KullbackLeibler,
    Loss,
    box_cox,
)
from nmfviz.numerics.panel_products import ratio_product
from nmfviz.numerics.threads import spread, without_blas_threads
from nmfviz.solvers.multiplicative import warn_of_zeros
from nmfviz.solvers.problem import Factors, Matrix, Problem
from nmfviz.solvers.record import CZA, WITH_KNOWLEDGE, YB, Algorithm, Method


@dataclass
class Ratio:
    """H ← H ⊙ shape(Wᵀ above / Wᵀ below), where above and below come from X and Y = WH."""

    X: Matrix
    known: Matrix | None  # a mask, or each entry's confidence
    rules: Sequence[Rule]
    split: Callable[[Matrix, Matrix], tuple[Matrix, Matrix | None]]  # below None: all ones
    shape: Callable[[Matrix], Matrix] | None = None

    def _parts(self, rows: slice, Y: Matrix) -> tuple[Matrix, Matrix | None]:
        above, below = self.split(self.X[rows], Y)
        if self.known is None:
            return above, below
        known = self.known[rows].astype(above.dtype)
        return above * known, known if below is None else below * known

    def _apply(self, rule: Rule, F: Matrix, above: Matrix, below: Matrix) -> None:
        below = rule.denominator(F, above, below)
        if self.shape is not None:
            above, below = self.shape(above / below), (below > 0).astype(F.dtype)
        scale_by_ratio(F, above, below)

    def update_weights(self, W: Matrix, H: Matrix) -> None:
        top, bottom = np.empty_like(W), np.empty_like(W)
        bottom[:] = H.sum(axis=1)

        def fill(rows: slice, Y: Matrix) -> None:
            above, below = self._parts(rows, Y)
            top[rows] = above @ H.T
            if below is not None:
                bottom[rows] = below @ H.T

        over_products(W, H, fill)
        self._apply(self.rules[0], W.T, top.T, bottom.T)

    def update_basis(self, W: Matrix, H: Matrix) -> None:
        def add_up(within: slice) -> tuple[Matrix, Matrix]:
            top, bottom = np.zeros_like(H), np.zeros((len(H), 1), H.dtype)
            for rows, Y in products(W, H, within):
                above, below = self._parts(rows, Y)
                K = W[rows].T
                top += K @ above
                bottom = bottom + (K.sum(axis=1, keepdims=True) if below is None else K @ below)
            return top, bottom

        tops, bottoms = zip(*spread(add_up, len(W), len(W) * H.size), strict=True)
        self._apply(self.rules[1], H, sum(tops[1:], tops[0]), sum(bottoms, np.zeros_like(H)))


@dataclass
class CompleteKL:
    """The same for KL with nothing missing: H ← H ⊙ Wᵀ(X ⊘ WH) / Wᵀ1, in one pass over X."""

    X: Matrix
    rules: Sequence[Rule]

    @staticmethod
    def _update(rule: Rule, F: Matrix, other: Matrix, X: Matrix) -> None:
        below = np.repeat(other.sum(axis=1, keepdims=True), F.shape[1], axis=1)
        above = ratio_product(other, X, F, MODEL_FLOOR)
        scale_by_ratio(F, above, rule.denominator(F, above, below))

    def update_weights(self, W: Matrix, H: Matrix) -> None:
        self._update(self.rules[0], W.T, H, self.X.T)

    def update_basis(self, W: Matrix, H: Matrix) -> None:
        self._update(self.rules[1], H, W.T, self.X)


def _alpha_ratio(X: Matrix, known: Matrix | None, rules: Sequence[Rule], alpha: float) -> Ratio:
    """Scale each entry by a power mean of X / WH, which at α = 0 is the geometric mean."""
    near_zero = abs(alpha) < 0.01  # where the powers are all so near 1 that digits are lost

    def split(X: Matrix, Y: Matrix) -> tuple[Matrix, None]:
        ratio = divide_into(X, Y, MODEL_FLOOR)
        return box_cox(np.log(ratio), alpha) if near_zero else ratio**alpha, None

    def shape(mean: Matrix) -> Matrix:
        if not near_zero:
            return mean ** (1 / alpha)
        return np.exp(np.log1p(np.maximum(alpha * mean, -1)) / alpha if alpha else mean)

    return Ratio(X, known, rules, split, shape)


def _beta_ratio(X: Matrix, known: Matrix | None, rules: Sequence[Rule], beta: float) -> Ratio:
    """Févotte and Idier's exponent makes every step a descent, for any β."""
    exponent = 1 / (2 - beta) if beta < 1 else 1 / (beta - 1) if beta > 2 else 1

    def split(X: Matrix, Y: Matrix) -> tuple[Matrix, Matrix]:
        below = np.maximum(Y, MODEL_FLOOR) ** (beta - 1)
        return divide_into(X, Y, MODEL_FLOOR) * below, below

    return Ratio(X, known, rules, split, lambda ratio: ratio**exponent)


def ratio_for(problem: Problem, loss: Loss) -> Ratio | CompleteKL:
    X, known, rules = loss.floor_data(problem.X), problem.counted, problem.rules
    if isinstance(loss, AlphaDivergence):
        return _alpha_ratio(X, known, rules, loss.alpha)
    if isinstance(loss, BetaDivergence):
        return _beta_ratio(X, known, rules, loss.beta)
    if known is None:
        return CompleteKL(X, rules)
    return Ratio(X, known, rules, lambda X, Y: (divide_into(X, Y, MODEL_FLOOR), None))


def multiplicative(
    kind: type[Loss], problem: Problem, W: Matrix, H: Matrix, **options: float
) -> Iterator[Factors]:
    ratio = ratio_for(problem, kind(**options))
    warn_of_zeros(problem, W, H, "fast-kl")
    while True:
        yield Factors(W, H)
        ratio.update_weights(W, H)
        if not problem.basis_fixed:
            ratio.update_basis(W, H)


def _method(kind: type[Loss]) -> Method:
    supports = (*WITH_KNOWLEDGE, *["penalties"] * (kind is not AlphaDivergence))
    solve = partial(multiplicative, kind)
    return Method(solve, supports=supports, monotone=True, threads=without_blas_threads)


KL_MU = Algorithm(
    name="kl-mu",
    title="Lee–Seung multiplicative, KL",
    family="Multiplicative",
    loss=KullbackLeibler,
    when="The classic for counts",
    about=(
        "Each entry is multiplied by a weighted mean of X / WH, so it grows where the model falls "
        "short. This is the EM algorithm for Poisson noise: steady, and slow near the end."
    ),
    rule=r"H \leftarrow H \odot \frac{W^\top (X \oslash WH)}{W^\top \mathbf 1}",
    citation=f"{YB}, §2.1",
    sparse=True,
    _method=_method(KullbackLeibler),
)

ALPHA_MU = Algorithm(
    name="alpha-mu",
    title="α-divergence multiplicative",
    family="Multiplicative",
    loss=AlphaDivergence,
    when="Pearson, Hellinger or Neyman distances",
    about=(
        "Each entry is multiplied by a power mean of X / WH. A large α fears falling short of "
        "the data; a small one fears exceeding it."
    ),
    rule=(
        r"H \leftarrow H \odot"
        r" \left(\frac{W^\top (X \oslash WH)^{\alpha}}{W^\top \mathbf 1}\right)^{1/\alpha}"
    ),
    citation=f"{CZA}, (3) and (5)",
    options=(
        Option(
            "alpha", 0.5, "α", "2 is Pearson, 1 KL, 0.5 Hellinger, 0 dual KL, −1 Neyman.", -2, 3
        ),
    ),
    _method=_method(AlphaDivergence),
)

BETA_MU = Algorithm(
    name="beta-mu",
    title="β-divergence multiplicative",
    family="Multiplicative",
    loss=BetaDivergence,
    when="Audio, where quiet details count too",
    about=(
        "One family runs from least squares through KL to Itakura–Saito. The smaller β is, the "
        "more an error in a faint entry counts beside the same error in a strong one."
    ),
    rule=(
        r"H \leftarrow H \odot \left(\frac{W^\top \big(X \odot (WH)^{\beta - 2}\big)}"
        r"{W^\top (WH)^{\beta - 1}}\right)^{\gamma(\beta)}"
    ),
    citation=f"Févotte and Idier (2011), Algorithms for NMF with the β-divergence; named in {CZA}",
    options=(Option("beta", 0.5, "β", "2 is least squares, 1 KL, 0 Itakura–Saito.", -1, 4),),
    _method=_method(BetaDivergence),
)
