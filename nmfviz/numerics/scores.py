"""Measures of any factorization, in the data's own units.

X is an array, in which NaN marks an entry to leave out, or a SciPy sparse matrix.
"""

from typing import Any

import numpy as np

from nmfviz.numerics.blocks import products, row_blocks
from nmfviz.numerics.losses import KullbackLeibler
from nmfviz.numerics.sparse import SparseMatrix, wrapped
from nmfviz.numerics.svd import leading_directions

NEGLIGIBLE = 1e-3  # Gillis and Glineur count an entry under 0.1% of its part's largest as zero


def _norm(X: np.ndarray, peak: float) -> float:
    blocks = (X[rows].astype(np.float64) / peak for rows in row_blocks(X.shape))
    return float(np.sqrt(sum(np.nansum(block**2) for block in blocks)))


def _peaking_at_one(X: SparseMatrix) -> tuple[Any, np.float64]:
    peak = np.float64(X.max() or 1)
    return X.with_values(X.rows.data / peak), peak


def relative_error(X: np.ndarray, W: np.ndarray, H: np.ndarray) -> float:
    """‖X − WH‖ / ‖X‖, in double precision."""
    if isinstance(sparse := wrapped(X), SparseMatrix):
        sparse, top = _peaking_at_one(sparse)
        size = np.float64(np.abs(H).max() or 1)
        error = sparse.squared_error(W * (size / top), H / size)
        return float(np.sqrt(error / (sparse.squared_norm or 1)))
    peak = float(np.fmax.reduce(X, axis=None, initial=0)) or 1.0
    total = 0.0
    for rows, Y in products(W.astype(np.float64), H.astype(np.float64)):
        total += np.nansum(((Y - X[rows]) / peak) ** 2)
    return float(np.sqrt(total)) / (_norm(X, peak) or 1.0)


def kl_divergence(X: np.ndarray, W: np.ndarray, H: np.ndarray) -> float:
    """D(X ‖ WH), with WH raised to a billionth of the largest value of X where it is less."""
    if isinstance(sparse := wrapped(X), SparseMatrix):
        scaled, peak = _peaking_at_one(sparse)
        return float(peak * KullbackLeibler().value(scaled, W / peak, H, None))
    peak = np.float64(np.nanmax(X))
    scaled = np.nan_to_num(X / peak)
    return float(peak * KullbackLeibler().value(scaled, W / peak, H, ~np.isnan(X)))


def negligible(parts: np.ndarray) -> np.ndarray:
    """Which entries count as zero. Each row is a part: pass H, or W.T."""
    size = np.abs(parts)
    return (size < NEGLIGIBLE * size.max(axis=1, keepdims=True)) | (size == 0)


def zero_share(parts: np.ndarray) -> float:
    """The share of entries that count as zero. Each row is a part: pass H, or W.T."""
    return float(negligible(parts).mean())


def hoyer_sparsity(parts: np.ndarray) -> float:
    """The mean over rows of (√n − ‖x‖₁/‖x‖₂) / (√n − 1). An empty part counts as 1."""
    root = np.sqrt(parts.shape[1])
    if root == 1:
        return 0.0
    size = np.abs(parts.astype(np.float64))
    lengths = np.linalg.norm(size, axis=1)
    ratio = np.divide(size.sum(axis=1), lengths, out=np.ones(len(size)), where=lengths > 0)
    return float(np.mean((root - ratio) / (root - 1)))


def effective_entries(parts: np.ndarray) -> float:
    """How many entries a part has, counted as (‖x‖₁ / ‖x‖₂)²."""
    root = np.sqrt(parts.shape[1])
    return float((root - hoyer_sparsity(parts) * (root - 1)) ** 2)


def covering_sparsity(X: np.ndarray, rank: int) -> float:
    """The Hoyer sparsity at which so many parts cover the mean item about twice."""
    mean, root = np.atleast_2d(np.nansum(X, axis=0, dtype=np.float64)), np.sqrt(X.shape[1])
    entries = effective_entries(mean / mean.max())
    return float(np.clip((root - np.sqrt(1.8 * entries / rank)) / max(root - 1, 1e-9), 0, 1))


def svd_errors(X: np.ndarray, max_rank: int) -> np.ndarray | None:
    """The least relative error at ranks 0 to `max_rank`. With missing values there is no bound."""
    peak = float(X.max())
    if np.isnan(peak):
        return None
    if isinstance(sparse := wrapped(X), SparseMatrix):
        scaled = _peaking_at_one(sparse)[0]
        total = scaled.squared_norm
    else:
        scaled = X if 1e-6 < peak < 1e6 else X / peak
        total = _norm(scaled, 1.0) ** 2
    squares = leading_directions(scaled.T if X.shape[0] < X.shape[1] else scaled, max_rank)[0]
    explained = np.cumsum(np.pad(squares, (1, max_rank - len(squares))))
    return np.sqrt(np.maximum(1 - explained / total, 0))
