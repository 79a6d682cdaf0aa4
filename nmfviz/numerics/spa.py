"""The successive projection algorithm, which finds the purest rows of a matrix."""

import numpy as np

from nmfviz.numerics.nnls import solve_nonnegative
from nmfviz.numerics.svd import truncated_svd

# Added to each row's sum before dividing by it, as shares of the mean sum. Scaling to sum to one
# finds dark materials, but magnifies the noise of dark rows; so each of these is tried.
_OFFSETS = (1e-6, 0.3, 10.0)
_FILLINGS = 15


def successive_projections(points: np.ndarray, count: int) -> np.ndarray:
    """Take the row of largest norm, project it out of all, and repeat."""
    rest, picked = points.astype(np.float64), []
    for _ in range(count):
        norms = np.vecdot(rest, rest)
        picked.append(k := int(norms.argmax()))
        rest -= np.outer(rest @ rest[k], rest[k] / (norms[k] or 1))
    return np.array(picked)


def _weights(gram: np.ndarray, cross: np.ndarray) -> np.ndarray:
    F = np.zeros_like(cross)
    list(solve_nonnegative(F, gram, cross))
    return F


def spa(X: np.ndarray, rank: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The purest rows as the basis, chosen within the leading subspace, where noise is least."""
    U, V = (F.astype(np.float64) for F in truncated_svd(X, rank))
    points, sums = U * np.linalg.norm(V, axis=1), X.sum(axis=1, dtype=np.float64)[:, None]
    judges = points[:: 1 + len(points) // 2000]

    def error(rows: np.ndarray) -> float:
        K = points[rows]
        return float(np.linalg.norm(judges - _weights(K @ K.T, K @ judges.T).T @ K))

    scaled = (points / (sums + offset * (sums.mean() or 1)) for offset in _OFFSETS)
    picked = min((successive_projections(each, rank) for each in scaled), key=error)
    H = X[picked].astype(np.float64)
    W = _weights(H @ H.T, (H.astype(X.dtype) @ X.T).astype(np.float64)).T
    # Past the rank of X a row adds nothing, and a little noise tells it from the others.
    spare = np.abs(np.linalg.qr(points[picked].T)[1].diagonal()) <= 1e-6 * np.abs(points).max()
    H[spare] += 0.01 * H.mean() * rng.random((spare.sum(), H.shape[1]))
    return W, H


def completed(X: np.ndarray, known: np.ndarray | None, rank: int) -> np.ndarray:
    """With its guesses for missing values brought near the leading subspace of the rest."""
    if known is None:
        return X
    X = X.copy()
    for count in np.linspace(1, 2 * rank, _FILLINGS).clip(max=rank).astype(int):
        np.copyto(X, np.maximum(np.matmul(*truncated_svd(X, count)), 0), where=~known)
    return X
