"""How far WH is from X, four ways. X is scaled to peak near 1, so the floors suit any units."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from nmfviz.numerics.blocks import over_products, products
from nmfviz.numerics.sparse import SparseMatrix

MODEL_FLOOR = 1e-9  # a divergence is infinite where WH is 0 and X is not
DATA_FLOOR = 1e-6  # and some are infinite wherever X is 0


@dataclass(frozen=True)
class Loss:
    """A sum over the entries of X and Y = WH. Its fields are options of its algorithms."""

    title: ClassVar[str]

    @property
    def degree(self) -> float:
        """Scaling X and Y by c scales the loss by c to this power."""
        return 1

    @property
    def needs_positive_data(self) -> bool:
        return False

    @property
    def needs_positive_model(self) -> bool:
        """Whether it is infinite where Y is zero and X is not."""
        return self.degree <= 1

    def terms(self, X: np.ndarray, Y: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def slope(self, X: np.ndarray, Y: np.ndarray) -> np.ndarray:
        """The derivative of each term in its entry of Y."""
        raise NotImplementedError

    def floor_data(self, X: np.ndarray) -> np.ndarray:
        return np.maximum(X, DATA_FLOOR) if self.needs_positive_data else X

    def floor_model(self, Y: np.ndarray) -> np.ndarray:
        return np.maximum(Y, MODEL_FLOOR, out=Y)

    def value(self, X: np.ndarray, W: np.ndarray, H: np.ndarray, known: np.ndarray | None) -> float:
        def total(rows: slice, Y: np.ndarray) -> float:
            terms = self.terms(self.floor_data(X[rows]), self.floor_model(Y))
            if known is not None:  # a mask, or each entry's confidence
                terms = terms[known[rows]] if known.dtype == bool else terms * known[rows]
            return float(terms.sum(dtype=np.float64))

        return max(sum(over_products(W, H, total)), 0.0)

    def gradients(
        self, X: np.ndarray, W: np.ndarray, H: np.ndarray, known: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        in_W, in_H = np.empty_like(W), np.zeros_like(H)
        for rows, Y in products(W, H):
            slope = self.slope(self.floor_data(X[rows]), self.floor_model(Y))
            if known is not None:
                slope *= known[rows]
            in_W[rows] = slope @ H.T
            in_H += W[rows].T @ slope
        return in_W, in_H


def _relative_entropy(A: np.ndarray, B: np.ndarray) -> np.ndarray:
    # Where A is 0 any finite logarithm gives 0 · log 0 = 0.
    terms = A / B
    np.log(np.maximum(terms, 1e-30, out=terms), out=terms)
    terms *= A
    terms += B - A
    return terms


@dataclass(frozen=True)
class LeastSquares(Loss):
    title = "Least squares"

    @property
    def degree(self) -> float:
        return 2

    def floor_model(self, Y: np.ndarray) -> np.ndarray:
        return Y

    def terms(self, X: np.ndarray, Y: np.ndarray) -> np.ndarray:
        return (X - Y) ** 2 / 2

    def slope(self, X: np.ndarray, Y: np.ndarray) -> np.ndarray:
        return Y - X

    def gradients(
        self, X: np.ndarray, W: np.ndarray, H: np.ndarray, known: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        if isinstance(X, SparseMatrix):
            return ((H @ H.T) @ W.T - H @ X.T).T, (W.T @ W) @ H - W.T @ X
        return super().gradients(X, W, H, known)


@dataclass(frozen=True)
class KullbackLeibler(Loss):
    title = "Kullback–Leibler"

    def terms(self, X: np.ndarray, Y: np.ndarray) -> np.ndarray:
        return _relative_entropy(X, Y)

    def slope(self, X: np.ndarray, Y: np.ndarray) -> np.ndarray:
        return 1 - X / Y

    def value(self, X: np.ndarray, W: np.ndarray, H: np.ndarray, known: np.ndarray | None) -> float:
        if not isinstance(X, SparseMatrix) or min(W.min(), H.min()) < 0:  # floored on the zeros too
            return super().value(X, W, H, known)
        whole = W.sum(axis=0, dtype=np.float64) @ H.sum(axis=1, dtype=np.float64)
        for dtype in (X.dtype, np.float64):
            Y = X.at_nonzeros(W, H, dtype)
            on_zeros = whole - Y.sum(dtype=np.float64)  # there the term is WH itself
            value = self.terms(X.rows.data, self.floor_model(Y)).sum(dtype=np.float64) + on_zeros
            if value > whole / 100:  # far above rounding
                break
        return max(float(value), 0.0)

    def gradients(
        self, X: np.ndarray, W: np.ndarray, H: np.ndarray, known: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        if not isinstance(X, SparseMatrix):
            return super().gradients(X, W, H, known)
        in_W = H.sum(axis=1)[:, None] - X.ratio_times(W, H, MODEL_FLOOR)
        return in_W.T, W.sum(axis=0)[:, None] - X.T.ratio_times(H.T, W.T, MODEL_FLOOR)


def box_cox(log_ratio: np.ndarray, power: float) -> np.ndarray:
    """(ratio^power − 1) / power, with its limit at 0 and no cancellation near it."""
    return np.expm1(power * log_ratio) / power if power else log_ratio


def _log_ratio(X: np.ndarray, Y: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return np.log(X / Y)


def _power_terms(X: np.ndarray, Y: np.ndarray, p: float) -> np.ndarray:
    """(r^p − 1 − p (r − 1)) / (p (p − 1)) with r = X / Y: the core of both families."""
    ratio = X.astype(np.float64) / Y
    if p < 0.5:
        return (box_cox(_log_ratio(ratio, np.ones(1)), p) - (ratio - 1)) / (p - 1)
    return (ratio * box_cox(np.log(np.maximum(ratio, 1e-100)), p - 1) - (ratio - 1)) / p


@dataclass(frozen=True)
class AlphaDivergence(Loss):
    title = "α-divergence"
    alpha: float

    @property
    def needs_positive_data(self) -> bool:
        return self.alpha <= 0

    @property
    def needs_positive_model(self) -> bool:
        return self.alpha >= 1

    def terms(self, X: np.ndarray, Y: np.ndarray) -> np.ndarray:
        return Y * _power_terms(X, Y, self.alpha)

    def slope(self, X: np.ndarray, Y: np.ndarray) -> np.ndarray:
        return -box_cox(_log_ratio(X, Y), self.alpha)


@dataclass(frozen=True)
class BetaDivergence(Loss):
    title = "β-divergence"
    beta: float

    @property
    def degree(self) -> float:
        return self.beta

    @property
    def needs_positive_data(self) -> bool:
        return self.beta <= 0

    def terms(self, X: np.ndarray, Y: np.ndarray) -> np.ndarray:
        return Y.astype(np.float64) ** self.beta * _power_terms(X, Y, self.beta)

    def slope(self, X: np.ndarray, Y: np.ndarray) -> np.ndarray:
        return Y ** (self.beta - 2) * (Y - X)
