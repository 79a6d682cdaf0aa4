"""The leading singular vectors of a matrix."""

import numpy as np

from nmfviz.numerics.blocks import row_blocks
from nmfviz.numerics.sparse import SparseMatrix

_DENSE_LIMIT = 2000  # beyond this, Lanczos steps are cheaper than a full Gram matrix
_SPARSE_LIMIT = 300


def leading_directions(tall: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The largest squared singular values of a tall matrix, and its right singular vectors."""
    side, sparse = tall.shape[1], tall.rows if isinstance(tall, SparseMatrix) else None
    if side > (_DENSE_LIMIT if sparse is None else _SPARSE_LIMIT) and count < side // 8:
        from scipy.sparse.linalg import LinearOperator, eigsh

        A = tall if sparse is None else sparse  # for one vector, SciPy's product is the quicker

        def multiply(vector: np.ndarray) -> np.ndarray:
            return (A.T @ (A @ vector.astype(A.dtype))).astype(np.float64)

        start = np.random.default_rng(0).random(side)
        operator = LinearOperator((side, side), multiply, dtype=np.float64)
        values, vectors = eigsh(operator, count, v0=start, tol=10 * np.finfo(tall.dtype).eps)
    elif sparse is not None:
        sparse = sparse.astype(np.float64)
        values, vectors = np.linalg.eigh((sparse.T @ sparse).toarray())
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
