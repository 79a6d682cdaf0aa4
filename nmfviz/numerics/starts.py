"""Starting points."""

from collections.abc import Callable

import numpy as np

from nmfviz.numerics.scaling import row_norms, scale_to_fit
from nmfviz.numerics.spa import spa
from nmfviz.numerics.svd import truncated_svd

Pair = tuple[np.ndarray, np.ndarray]


def _random(X: np.ndarray, rank: int, rng: np.random.Generator) -> Pair:
    return rng.random((rank, X.shape[0])).T, rng.random((rank, X.shape[1]))


def _samples(X: np.ndarray, rank: int, rng: np.random.Generator) -> Pair:
    W, noise = _random(X, rank, rng)
    lit = rng.permutation(np.flatnonzero(X.any(axis=1)))
    H = X[np.resize(lit, rank)].astype(np.float64)
    # A little noise tells repeated items apart, and leaves no zero for a product to stick at.
    return W, H + 0.01 * H.mean(axis=1, keepdims=True) * noise


def _nndsvd(X: np.ndarray, rank: int, rng: np.random.Generator) -> Pair:
    """Boutsidis and Gallopoulos: keep the larger of each singular pair's two one-signed halves."""
    U, V = truncated_svd(X, rank)
    halves = [(np.maximum(sign * U.T, 0), np.maximum(sign * V, 0)) for sign in (1, -1)]
    sizes = np.array([row_norms(left) * row_norms(right) for left, right in halves])
    first = (sizes[0] >= sizes[1])[:, None]
    Wt, H = (np.where(first, *pair) for pair in zip(*halves, strict=True))
    # Past the rank of X the singular vectors say nothing, so those parts start small and random.
    spare = sizes.max(axis=0) <= 1e-6 * sizes.max()
    small = 0.03 * np.sqrt(X.mean(dtype=np.float64) / rank)
    W_spare, H_spare = _random(X, int(spare.sum()), rng)
    Wt[spare], H[spare] = small * W_spare.T, small * H_spare
    return Wt.T, H


def _nndsvda(X: np.ndarray, rank: int, rng: np.random.Generator) -> Pair:
    """The same with its zeros filled by each part's mean entry, which suits any units."""
    W, H = _nndsvd(X, rank, rng)
    for F in (W.T, H):
        np.copyto(F, F.mean(axis=1, keepdims=True), where=F == 0)
    return W, H


def _nndsvdar(X: np.ndarray, rank: int, rng: np.random.Generator) -> Pair:
    """The same with its zeros filled at random, by about a hundredth of each part's mean entry."""
    W, H = _nndsvd(X, rank, rng)
    for F in (W.T, H):
        np.copyto(F, F.mean(axis=1, keepdims=True) * rng.random(F.shape) / 50, where=F == 0)
    return W, H


STARTS: dict[str, Callable[[np.ndarray, int, np.random.Generator], Pair]] = {
    "random": _random,
    "nndsvd": _nndsvd,
    "nndsvda": _nndsvda,
    "nndsvdar": _nndsvdar,
    "samples": _samples,
    "spa": spa,
}


def working_copy(W: np.ndarray, H: np.ndarray, dtype: np.dtype) -> Pair:
    """Copies in the solvers' layout: W.T and H are both C-ordered, one row for each part."""
    return np.array(W, dtype, order="F"), np.array(H, dtype, order="C")


def make_start(X: np.ndarray, rank: int, name: str, rng: np.random.Generator) -> Pair:
    W, H = working_copy(*STARTS[name](X, rank, rng), X.dtype)
    scale_to_fit(X, W, H)
    return W, H


def add_parts(W: np.ndarray, H: np.ndarray, rank: int, rng: np.random.Generator) -> Pair:
    """Random new parts with zero weight: WH is unchanged, and no saddle (Yanez and Bach §4.1.3)."""
    extra = rank - len(H)
    parts = rng.random((extra, H.shape[1])) * 2 * np.abs(H).mean()
    return working_copy(np.pad(W, ((0, 0), (0, extra))), np.vstack([H, parts]), H.dtype)
