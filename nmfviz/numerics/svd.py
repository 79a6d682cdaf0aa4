"""The leading singular vectors of a matrix."""

import numpy as np

from nmfviz.numerics.blocks import row_blocks

_DENSE_LIMIT = 2000  # beyond this, Lanczos steps are cheaper than a full Gram matrix


def leading_directions(tall: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The largest squared singular values of a tall matrix, and its right singular vectors."""
    side = tall.shape[1]
    if side > _DENSE_LIMIT and count < side // 8:
        from scipy.sparse.linalg import LinearOperator, eigsh

        def multiply(vector: np.ndarray) -> np.ndarray:
            return (tall.T @ (tall @ vector.astype(tall.dtype))).astype(np.float64)

        start = np.random.default_rng(0).random(side)
        operator = LinearOperator((side, side), multiply, dtype=np.float64)
        values, vectors = eigsh(operator, count, v0=start, tol=10 * np.finfo(tall.dtype).eps)
    else:
        gram = np.zeros((side, side))
        for rows in row_blocks(tall.shape):
            block = tall[rows].astype(np.float64)
            gram += block.T @ block
        values, vectors = np.linalg.eigh(gram)
    order = np.argsort(-values)[:count]
    return np.maximum(values[order], 0), vectors[:, order]


def truncated_svd(X: np.ndarray, rank: int) -> tuple[np.ndarray, np.ndarray]:
    """W and H whose product is the best approximation of that rank. Spare parts are zero."""
    wide = X.shape[0] < X.shape[1]
    tall = X.T if wide else X
    vectors = leading_directions(tall, rank)[1].astype(X.dtype)
    short = np.zeros((rank, tall.shape[1]), X.dtype)
    short[: vectors.shape[1]] = vectors.T
    long = short @ tall.T
    Wt, H = (short, long) if wide else (long, short)
    # A singular vector's sign is arbitrary: make each part's largest entry positive.
    sign = np.where(H.max(axis=1) >= -H.min(axis=1), 1, -1).astype(X.dtype)[:, None]
    return (Wt * sign).T, H * sign
