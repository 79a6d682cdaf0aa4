"""Sparse data, with as much of an array's interface as the solvers use. Zeros are values."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from nmfviz.numerics.blocks import products
from nmfviz.numerics.simd import BYTES, add_multiple, dot, load, store
from nmfviz.numerics.threads import spread
from nmfviz.numerics.twins import kernel_with

Matrix = np.ndarray
WALKABLE = 10**8  # entries that may be visited one by one, where nothing shorter is exact
_GATHER = 4  # a multiplication by an entry that has to be looked up costs about so many others


class SparseMatrix:
    """CSR copies of X and of Xᵀ, so that both products gather and neither scatters."""

    __array_ufunc__ = None  # NumPy then leaves `array @ X` to us

    def __init__(self, rows: Any) -> None:
        self.rows = rows  # SciPy's CSR array
        self.shape: tuple[int, int] = rows.shape
        self.dtype: np.dtype = rows.dtype
        self.size: int = rows.nnz  # what a pass over it costs
        self._copies = [rows, None]  # shared with its transposes
        self._side = 0

    @property
    def T(self) -> "SparseMatrix":
        other = 1 - self._side
        if self._copies[other] is None:
            self._copies[other] = self.rows.T.tocsr()
        turned = SparseMatrix(self._copies[other])
        turned._copies, turned._side = self._copies, other
        return turned

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, where: Any) -> Matrix:
        """A row, some rows or `[:, column]`, dense."""
        if isinstance(where, tuple):
            return self.T[where[1]]
        return self.rows[[where]].toarray()[0] if np.isscalar(where) else self.rows[where].toarray()

    def with_values(self, values: Matrix) -> "SparseMatrix":
        """Other values in the same places."""
        rows = self.rows
        return SparseMatrix(type(rows)((values, rows.indices, rows.indptr), shape=self.shape))

    def spread_out(self, factor: Matrix) -> Matrix:
        """A row or a column that would broadcast to X, at the nonzeros."""
        if factor.ndim == 2 and factor.shape[1] == 1 and len(factor) == len(self):
            return np.repeat(factor[:, 0], np.diff(self.rows.indptr))
        return np.broadcast_to(factor.reshape(-1), self.shape[1:])[self.rows.indices]

    def __mul__(self, factor: Matrix) -> "SparseMatrix":
        return self.with_values(self.rows.data * self.spread_out(factor))

    def __truediv__(self, factor: Matrix) -> "SparseMatrix":
        return self.with_values(self.rows.data / self.spread_out(factor))

    def max(self) -> float:
        return float(self.rows.data.max(initial=0))

    def sum(self, axis: int | None = None, dtype: Any = None) -> Any:
        if axis is None:
            return self.rows.data.sum(dtype=np.float64)
        ones = np.ones(self.shape[axis])
        return (self.rows @ ones if axis else ones @ self.rows).astype(dtype or self.dtype)

    def mean(self, axis: int | None = None, dtype: Any = None) -> Any:
        return self.sum(axis, dtype) / (np.prod(self.shape) if axis is None else self.shape[axis])

    def any(self, axis: int) -> Matrix:
        return self.sum(axis) > 0

    def row_norms(self) -> Matrix:
        return np.sqrt(self.with_values(np.square(self.rows.data, dtype=np.float64)).sum(axis=1))

    @cached_property
    def squared_norm(self) -> float:
        return float(np.einsum("i,i->", self.rows.data, self.rows.data, dtype=np.float64))

    def __matmul__(self, B: Matrix) -> Matrix:
        return self._times(B[None])[0] if B.ndim == 1 else self._times(B.T).T

    def __rmatmul__(self, K: Matrix) -> Matrix:
        return (self.T @ K.T).T

    def _times(self, K: Matrix) -> Matrix:
        """K Xᵀ."""
        X, packed = self.rows, _packed(K, self.dtype)
        out = np.empty((len(K), len(self)), self.dtype)
        self._share(lambda a, b: _gather(X.indptr, X.indices, X.data, packed, out, a, b), len(K))
        return out

    def at_nonzeros(self, W: Matrix, H: Matrix, dtype: Any = None) -> Matrix:
        """WH where X is not zero, in the order of `rows.data`."""
        X, out = self.rows, np.empty(self.size, dtype or self.dtype)
        left, right = _packed(W.T, out.dtype), _packed(H, out.dtype)
        self._share(lambda a, b: _sample(X.indptr, X.indices, left, right, out, a, b), len(H))
        return out

    def ratio_times(self, W: Matrix, H: Matrix, floor: float) -> Matrix:
        """H (X ⊘ max(WH, floor))ᵀ."""
        X, ratio = self.rows, np.empty(self.size, self.dtype)
        left, right = _packed(W.T, self.dtype), _packed(H, self.dtype)
        out = np.empty((len(H), len(self)), self.dtype)

        def work(first: int, end: int) -> None:
            _sample(X.indptr, X.indices, left, right, ratio, first, end)
            own = slice(X.indptr[first], X.indptr[end])
            np.divide(X.data[own], np.maximum(ratio[own], floor, out=ratio[own]), out=ratio[own])
            _gather(X.indptr, X.indices, ratio, right, out, first, end)

        self._share(work, 2 * len(H))
        return out

    def _share(self, work: Callable[[int, int], None], rank: int) -> None:
        """Among the cores, in runs of rows with like numbers of nonzeros."""

        def rows(part: slice) -> None:
            first, end = map(int, self.rows.indptr.searchsorted([part.start, part.stop]))
            work(first, len(self) if part.stop == self.size else end)

        spread(rows, self.size, _GATHER * rank * self.size)

    def squared_error(self, W: Matrix, H: Matrix) -> float:
        """‖X − WH‖², by the quickest of three ways in which rounding does not swamp it."""
        along = float(np.einsum("ij,ij->", W, self @ H.T, dtype=np.float64))
        W, H = W.astype(np.float64, copy=False), H.astype(np.float64, copy=False)
        whole = float(np.sum((W.T @ W) * (H @ H.T)))
        if (error := self.squared_norm - 2 * along + whole) > whole / 100:
            return error
        Y = self.at_nonzeros(W, H, np.float64)
        on_zeros = max(whole - float(Y @ Y), 0.0)
        Y -= self.rows.data
        error = float(Y @ Y) + on_zeros
        if error < 1e-13 * whole and np.prod(self.shape) <= WALKABLE:  # only rounding is left
            return sum(float(np.sum((X - Y) ** 2)) for X, Y in self.beside(W, H))
        return error

    def shortfall(self, W: Matrix, H: Matrix) -> "SparseMatrix":
        """[X − WH]₊, for nonnegative factors."""
        return self.with_values(np.maximum(self.rows.data - self.at_nonzeros(W, H), 0))

    def beside(self, W: Matrix, H: Matrix) -> Iterator[tuple[Matrix, Matrix]]:
        """X and WH, a few dense rows at a time. Slow: see WALKABLE."""
        return ((self[rows], Y) for rows, Y in products(W, H))


def wrapped(X: Any) -> Any:
    """SciPy's matrices as a SparseMatrix, and anything else as it is."""
    return SparseMatrix(X.tocsr()) if hasattr(X, "tocsr") else X


def _packed(F: Matrix, dtype: np.dtype) -> Matrix:
    """Fᵀ as (columns of F, panels, lanes): one nonzero then needs one stretch of memory."""
    width = BYTES // dtype.itemsize
    packed = np.zeros((F.shape[1], -(-len(F) // width) * width), dtype)
    packed[:, : len(F)] = F.T
    return packed.reshape(len(packed), -1, width)


def _plain_gather(
    starts: Matrix, places: Matrix, values: Matrix, K: Matrix, out: Matrix, first: int, end: int
) -> None:
    from scipy.sparse import csr_array

    own = slice(starts[first], starts[end])
    arrays = values[own], places[own], starts[first : end + 1] - starts[first]
    X = csr_array(arrays, shape=(end - first, len(K)))
    out[:, first:end] = (X @ K.reshape(len(K), -1)[:, : len(out)]).T


@kernel_with(_plain_gather)
def _gather(
    starts: Matrix, places: Matrix, values: Matrix, K: Matrix, out: Matrix, first: int, end: int
) -> None:
    _, panels, width = K.shape
    sums = np.zeros((2, width), K.dtype)
    for i in range(first, end):
        own, where = values[starts[i] : starts[i + 1]], places[starts[i] : starts[i + 1]]
        for p in range(panels):
            even = odd = load(sums, 1)  # two sums, since each addition waits for the last
            for at in range(len(own) // 2):
                even = add_multiple(even, own[2 * at], load(K, where[2 * at] * panels + p))
                odd = add_multiple(odd, own[2 * at + 1], load(K, where[2 * at + 1] * panels + p))
            if len(own) % 2:
                even = add_multiple(even, own[-1], load(K, where[-1] * panels + p))
            store(sums, 0, add_multiple(even, 1.0, odd))
            for k in range(min(width, len(out) - p * width)):
                out[p * width + k, i] = sums[0, k]


def _plain_sample(
    starts: Matrix, places: Matrix, left: Matrix, right: Matrix, out: Matrix, first: int, end: int
) -> None:
    for at in range(starts[first], starts[end], step := 1 << 14):
        own = np.arange(at, min(at + step, starts[end]))
        rows = starts.searchsorted(own, "right") - 1
        out[own] = np.einsum("ijk,ijk->i", left[rows], right[places[own]])


@kernel_with(_plain_sample)
def _sample(
    starts: Matrix, places: Matrix, left: Matrix, right: Matrix, out: Matrix, first: int, end: int
) -> None:
    panels = left.shape[1]
    for i in range(first, end):
        sums, where = out[starts[i] : starts[i + 1]], places[starts[i] : starts[i + 1]]
        for p in range(panels):
            own = load(left, i * panels + p)
            for at in range(len(sums)):
                term = dot(own, load(right, where[at] * panels + p))
                sums[at] = sums[at] + term if p else term
