"""Where every sparse matrix, from a file or from memory, becomes the items that are factorized."""

from typing import Any

import numpy as np

from nmfviz.data import limits
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import times
from nmfviz.data.readers import no_data
from nmfviz.data.sparse_values import canonical, dense, is_sparse

__all__ = ["check_stored", "is_sparse", "kept_items"]

_LONGEST = 10**8  # even an empty row takes memory


def check_stored(shape: tuple[int, ...], nonzeros: int, ctx: LoadContext) -> None:
    """Before it is read, and before it is known which side the items are on."""
    if max(shape) > _LONGEST:
        raise limits.TooLarge(
            f"The sparse matrix is {times(shape)}, and a side may be up to {_LONGEST:,} long. "
            "Save it without its empty rows and columns."
        )
    if ctx.options.subset:
        limits.check_unpacked("The sparse matrix", 12 * nonzeros)
    elif max(shape) > limits.SPARSE_FEATURES and shape[0] * shape[1] > limits.VALUES:
        raise limits.TooLarge(
            f"The sparse matrix is {times(shape)}, and the limits are {limits.SPARSE_ITEMS:,} "
            f"items and {limits.SPARSE_FEATURES:,} features. Take a subset, or save a part of it."
        )
    else:
        limits.check_sparse(min(shape), max(shape), nonzeros)


def kept_items(items: Any, ctx: LoadContext, is_pictures: bool = False) -> tuple[Any, np.ndarray]:
    """The rows of a SciPy matrix that `subset` keeps, and their places.

    They stay sparse, unless they are pictures or some of their values are missing.
    """
    check_stored(items.shape, items.nnz, ctx)
    count, features = items.shape
    limits.check_sparse(min(count, ctx.options.subset or count), features, 0)
    rows = np.arange(count) if ctx.options.cuts else ctx.choose(count)
    kept = canonical(items)
    kept = kept if len(rows) == count else kept[rows]
    if is_pictures:
        kept = dense(kept, "its items are pictures", ctx.notes, 'Use kind="table"')
    return no_data.marked(kept, ctx), rows
