"""Making WH ≤ X hold: Gillis and Glineur's problem (5). Factors have a row for each part.

Each function finds F for a fixed K with KᵀF ≤ X; pass the transpose of X for the other factor.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from nmfviz.numerics.blocks import products, row_blocks
from nmfviz.numerics.entrywise import squared_distance
from nmfviz.numerics.nnls import unit_diagonal
from nmfviz.numerics.sparse import SparseMatrix
from nmfviz.numerics.twins import kernel_with


def _clear_of_zeros(X: SparseMatrix, K: np.ndarray) -> np.ndarray:
    """For each part of K and each column of X, whether the part meets none of its zeros."""
    support = (K > 0).astype(np.float64)
    met = support @ X.with_values((X.rows.data > 0).astype(np.float64)).rows
    return met == support.sum(axis=1, keepdims=True)


def squared_excess(X: Any, W: np.ndarray, H: np.ndarray) -> float:
    """‖[WH − X]₊‖²."""
    if not isinstance(X, SparseMatrix):
        return sum(squared_distance(Y, np.minimum(Y, X[rows])) for rows, Y in products(W, H))
    W, H = W.astype(np.float64), H.astype(np.float64)
    Y, whole = X.at_nonzeros(W, H, np.float64), float(np.sum((W.T @ W) * (H @ H.T)))
    on_zeros = max(whole - float(Y @ Y), 0.0)
    if 0 < on_zeros < 1e-10 * whole and _clear_of_zeros(X, W.T)[H > 0].all():  # it is rounding
        on_zeros = 0.0
    over = np.maximum(Y - X.rows.data, 0)
    return on_zeros + float(over @ over)


def shrink_under(X: Any, K: np.ndarray, F: np.ndarray) -> None:
    """Scale each column of F down, in place, until the bound holds in spite of rounding."""
    room = np.ones(F.shape[1])
    margin = 1 + (len(F) + 8) * float(np.finfo(F.dtype).eps)
    if isinstance(X, SparseMatrix):
        F *= _clear_of_zeros(X, K)
        Y = X.at_nonzeros(K.T, F, np.float64) * margin
        above = X.rows.data < Y
        np.minimum.at(room, X.rows.indices[above], X.rows.data[above] / Y[above])
    else:
        for rows, Y in products(K.T.astype(np.float64), F.astype(np.float64) * margin):
            ratios = np.divide(X[rows], Y, out=np.ones_like(Y), where=X[rows] < Y)
            room = np.minimum(room, ratios.min(axis=0))
    F *= room.astype(F.dtype)


def _plain_refill(Xt: np.ndarray, K: np.ndarray, F: np.ndarray) -> None:
    supports = [np.flatnonzero(part > 0) for part in K]
    for columns in row_blocks(Xt.shape):
        data, x = Xt[columns].T, F[:, columns].astype(np.float64)
        fit = K.T @ x
        shares = np.where(fit > data, data / fit, 1.0)
        x *= [shares[on].min(axis=0, initial=1.0) for on in supports]
        slack = data - K.T @ x
        for k, on in enumerate(supports):
            if len(on):
                room = np.maximum(slack[on] / K[k, on, None], 0).min(axis=0)
                x[k] += room
                slack[on] -= K[k, on, None] * room
        F[:, columns] = x


@kernel_with(_plain_refill)
def lower_and_refill(Xt: np.ndarray, K: np.ndarray, F: np.ndarray) -> None:
    """A quick answer, in place. Each part shrinks as much as its worst entry needs, and then
    each grows back as far as there is room. Xt is the transpose of X."""
    rank, length = K.shape
    slack, x = np.empty(length), np.empty(rank)
    for column in range(len(Xt)):
        data = Xt[column]
        slack[:] = 0
        for k in range(rank):
            x[k] = F[k, column]
            for i in range(length):
                slack[i] += x[k] * K[k, i]
        for k in range(rank):
            share = 1.0
            for i in range(length):
                if K[k, i] > 0 and slack[i] * share > data[i]:
                    share = data[i] / slack[i]
            x[k] *= share
        for i in range(length):
            slack[i] = data[i]
        for k in range(rank):
            for i in range(length):
                slack[i] -= x[k] * K[k, i]
        for k in range(rank):
            room = np.inf
            for i in range(length):
                if K[k, i] > 0 and slack[i] < room * K[k, i]:
                    room = max(slack[i], 0.0) / K[k, i]
            if room < np.inf:
                x[k] += room
                for i in range(length):
                    slack[i] -= room * K[k, i]
            F[k, column] = x[k]


def best_under(X: Any, K: np.ndarray, F: np.ndarray) -> Iterator[None]:
    """The exact answer, in place, one column each step. F must already satisfy the bound."""
    from scipy.optimize import nnls

    columns = np.arange(X.shape[1])
    if isinstance(X, SparseMatrix):  # few columns have room for a part, and few rows bear on it
        columns = columns[_clear_of_zeros(X, K)[K.any(axis=1)].any(axis=0)]
        X, K = SparseMatrix(X.rows[K.any(axis=0)]), K[:, K.any(axis=0)]
    gram, norms = unit_diagonal(K.astype(np.float64) @ K.T)
    A = K.T / norms
    for column in columns:
        data = X[:, column].astype(np.float64)
        # A part that touches a zero of the data has to be left out.
        usable = A.any(axis=0) & ~A[data == 0].any(axis=0)
        if usable.any():
            # Lawson and Hanson: a least-distance problem is the dual of one NNLS.
            B, size, peak = A[:, usable], int(usable.sum()), data.max()
            lower = np.linalg.cholesky(gram[np.ix_(usable, usable)] + 1e-10 * np.eye(size))
            back = np.linalg.inv(lower).T
            free = back @ (back.T @ (B.T @ data)) / peak
            sides = np.vstack([back, -B @ back])
            bounds = np.concatenate([-free, B @ free - data / peak])
            system, target = np.vstack([sides.T, bounds]), np.eye(size + 1)[-1]
            try:
                miss = system @ nnls(system, target, maxiter=50 * (size + 1))[0] - target
            except RuntimeError:  # out of iterations: the quick answer stands
                continue
            x = np.maximum(free - back @ miss[:-1] / miss[-1], 0) * peak
            fit = B @ x
            x *= np.divide(data, fit, out=np.ones_like(fit), where=fit > data).min()
            if np.linalg.norm(data - B @ x) < np.linalg.norm(data - K.T @ F[:, column]):
                F[:, column] = 0
                F[usable, column] = x / norms[usable]
        yield


def _best_prefix(
    R: np.ndarray, u: np.ndarray, v: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """Keep the largest entries of u, as many as is best, and solve (5) for v and then for u."""
    rows, columns = np.argsort(-u)[: np.count_nonzero(u > 1e-6 * u.max())], np.flatnonzero(v)
    block, top = R[np.ix_(rows, columns)], u[rows, None]
    heights = np.minimum.accumulate(block / top, axis=0)
    gains = 2 * np.vecdot(heights, np.cumsum(block * top, axis=0))
    gains -= np.cumsum(top**2) * np.vecdot(heights, heights)
    v = np.zeros_like(v)
    v[columns] = heights[np.argmax(gains)]
    u = (R[:, v > 0] / v[v > 0]).min(axis=1) if v.any() else np.zeros_like(u)
    return float(2 * u @ R @ v - (u @ u) * (v @ v)), u, v


def _best_sparse_prefix(
    R: SparseMatrix, u: np.ndarray, v: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """The same a row at a time, on the ever fewer columns that have met no zero."""
    A, columns, best = R.rows, np.flatnonzero(v), 0.0
    heights, along, size = np.full(len(columns), np.inf), np.zeros(len(columns)), 0.0
    v = np.zeros_like(v)
    kept = columns[:0], heights[:0]
    for row in np.argsort(-u)[: np.count_nonzero(u > 1e-6 * u.max())]:
        own, top = slice(A.indptr[row], A.indptr[row + 1]), np.float64(u[row])
        columns, old, new = np.intersect1d(columns, A.indices[own], True, True)
        if not len(columns):
            break
        values = A.data[own][new].astype(np.float64)
        heights, along = np.minimum(heights[old], values / top), along[old] + values * top
        size += top**2
        if (gain := 2 * heights @ along - size * (heights @ heights)) > best:
            best, kept = gain, (columns, heights)
    v[kept[0]], u = kept[1], np.zeros_like(u)
    if v.any():
        block = A[:, v > 0]
        full = np.diff(block.indptr) == block.shape[1]
        u[full] = (block[full].toarray() / v[v > 0]).min(axis=1)
    return float(2 * u @ (A @ v) - (u @ u) * (v @ v)), u, v


def one_part_under(R: Any, w: np.ndarray, h: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A pair near (w, h) with w hᵀ ≤ R. One small entry facing a zero of R would wipe out its
    whole row or column, so every choice of how many small entries to drop is tried."""
    if not (w.any() and h.any()):
        return w, h
    best: Any = _best_sparse_prefix if isinstance(R, SparseMatrix) else _best_prefix
    by_rows, by_columns = best(R, w, h), best(R.T, h, w)
    return by_rows[1:] if by_rows[0] >= by_columns[0] else (by_columns[2], by_columns[1])
