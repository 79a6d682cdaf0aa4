"""Where every sparse matrix, from a file or from memory, becomes the items that are factorized."""

from typing import Any

import numpy as np

from nmfviz.data import limits
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import as_floats, times
from nmfviz.data.readers import no_data

_LONGEST = 10**8  # even an empty row takes memory


def is_sparse(array: Any) -> bool:
    return hasattr(array, "toarray")


def check_shape(shape: tuple[int, ...]) -> None:
    if max(shape) > _LONGEST:
        raise limits.TooLarge(
            f"The sparse matrix is {times(shape)}, and a side may be up to {_LONGEST:,} long. "
            "Save it without its empty rows and columns."
        )


def dense_items(items: Any, ctx: LoadContext) -> tuple[np.ndarray, np.ndarray]:
    """The rows of a SciPy matrix that `subset` keeps, dense, and their places."""
    check_shape(items.shape)
    count, features = items.shape
    wanted = count if ctx.options.cuts else min(count, ctx.options.subset or count)
    most = min(limits.ITEMS, limits.VALUES // features)
    remedy = f"It is sparse, but is used dense. Take a subset of at most {most:,} items."
    limits.check_values(wanted * features, remedy)
    limits.check_items(wanted, remedy)
    rows = np.arange(count) if ctx.options.cuts else ctx.choose(count)
    kept = items.tocsr()[rows]
    return no_data.marked(kept.astype(as_floats(kept.data[:0]).dtype).toarray(), ctx), rows
