"""The scale of a part can sit in either factor. Factors here have one row for each part."""

from collections.abc import Sequence

import numpy as np

from nmfviz.numerics.panel_products import product
from nmfviz.numerics.sparse import SparseMatrix


def row_norms(F: np.ndarray) -> np.ndarray:
    if isinstance(F, SparseMatrix):
        return F.row_norms()
    return np.sqrt(np.einsum("ij,ij->i", F, F, dtype=np.float64))


def balance(factors: Sequence[np.ndarray]) -> None:
    """Give each part the same norm in every factor, in place (Ho, §4)."""
    norms = np.array([row_norms(F) for F in factors])
    norms[:, ~norms.all(axis=0)] = 1
    shared = norms.prod(axis=0) ** (1 / len(factors))
    for F, norm in zip(factors, norms, strict=True):
        F *= (shared / norm).astype(F.dtype)[:, None]


def move_scale(source: np.ndarray, scale: np.ndarray, target: np.ndarray) -> None:
    """Divide the rows of `source` by `scale` and multiply those of `target`, in place."""
    scale = np.where(scale > 0, scale, 1).astype(source.dtype)[:, None]
    source /= scale
    target *= scale


def best_multiple(X: np.ndarray, W: np.ndarray, H: np.ndarray) -> float:
    """The α that minimises ‖X − α WH‖, or 1 where none is positive."""
    along = np.sum(W.T * product(H, X.T), dtype=np.float64)
    size = np.sum((W.T @ W) * (H @ H.T), dtype=np.float64)
    return float(along / size) if along > 0 and size > 0 else 1.0


def scale_to_fit(X: np.ndarray, W: np.ndarray, H: np.ndarray) -> None:
    """Scale WH to fit X and balance the factors, in place (Ho, §6)."""
    W *= best_multiple(X, W, H)
    balance([W.T, H])
