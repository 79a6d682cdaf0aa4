"""A Dataset's values where they are sparse: their one form, and the way out of it."""

from dataclasses import replace
from typing import Any

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data import limits
from nmfviz.data.dataset import Dataset, as_floats


def is_sparse(array: Any) -> bool:
    return hasattr(array, "toarray")


def stored(data: Dataset) -> np.ndarray:
    """All the values, or the nonzeros of sparse data."""
    return data.matrix if data.sparse is None else data.sparse.data


def canonical(matrix: Any) -> Any:
    """A CSR array of floats with sorted indices, no duplicates and no stored zeros.

    It shares the arrays of a matrix that is so already, and never writes to them.
    """
    from scipy import sparse

    floats = as_floats(np.empty(0, matrix.dtype)).dtype
    # Duplicates are summed as floats, since small integers would overflow. True and True is True.
    summed = bool if matrix.dtype == bool else floats
    try:
        if matrix.format in ("csr", "csc"):
            parts = matrix.data.astype(summed, copy=False), matrix.indices, matrix.indptr
            own = getattr(sparse, f"{matrix.format}_array")(parts, shape=matrix.shape)
            own.check_format()  # an index out of range would be written to unchecked
        else:
            entries = matrix.tocoo(copy=False)
            parts = entries.data.astype(summed, copy=False), (entries.row, entries.col)  # type: ignore[assignment]
            own = sparse.coo_array(parts, shape=matrix.shape)
    except ValueError as error:
        raise InputError(f"The sparse matrix is damaged: {error}. Make it again.") from None
    own = own.tocsr()
    if not (own.has_canonical_format and own.data.all()):
        own = own.copy() if matrix.format == "csr" else own
        own.sum_duplicates()
        own.eliminate_zeros()
    own.data = np.ascontiguousarray(own.data, floats)
    own.indices, own.indptr = (np.ascontiguousarray(a, np.int32) for a in (own.indices, own.indptr))
    return own


def with_entries(matrix: Any, entries: np.ndarray) -> Any:
    """Other values in the same places. Any that are 0 are no longer stored."""
    return canonical(type(matrix)((entries, matrix.indices, matrix.indptr), shape=matrix.shape))


def dense(matrix: Any, why: str, notes: list[str], remedy: str = "Leave that out") -> np.ndarray:
    """`why` ends the sentence "It must be made dense, since"."""
    if not is_sparse(matrix):
        return matrix
    items, features = matrix.shape
    most = min(limits.ITEMS, limits.VALUES // features)
    way_out = (
        f"It is sparse, but must be made dense, since {why}. "
        f"{remedy}, or take a subset of at most {most:,} items."
    )
    limits.check_values(items * features, way_out)
    limits.check_items(items, way_out)
    notes.append(f"Made the sparse matrix dense, since {why}.")
    return matrix.toarray()


def densified(data: Dataset, why: str, notes: list[str]) -> Dataset:
    return data if data.sparse is None else replace(data, _values=dense(data.sparse, why, notes))
