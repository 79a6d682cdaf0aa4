"""DataFrames."""

from typing import Any

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data import limits
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import Dataset, as_floats, from_stack
from nmfviz.data.readers.layout import rearranged


def from_frame(frame: Any, ctx: LoadContext) -> Dataset:
    """The index names the items, and one column of text labels them."""
    frame = frame.infer_objects()
    numeric = np.array([dtype.kind in "biufc" for dtype in frame.dtypes], dtype=bool)
    numbers, others = frame.loc[:, numeric], frame.loc[:, ~numeric]
    if others.shape[1] > 1 or (others.shape[1] and not numbers.shape[1]):
        raise InputError(
            f"The columns {', '.join(repr(str(name)) for name in others.columns[:5])} hold "
            "something other than numbers. Convert or drop them; one may stay as the labels."
        )
    plain = all(isinstance(dtype, np.dtype) for dtype in numbers.dtypes)
    values = numbers.to_numpy() if plain else numbers.to_numpy(float, na_value=np.nan)
    if not values.size:
        raise InputError(f"The data is empty: its shape is {values.shape}. Give it some numbers.")
    if not ctx.options.reduces:
        limits.check_matrix(*values.shape)
    data = from_stack(
        as_floats(values),
        [str(name) for name in frame.index],
        feature_names=[str(name) for name in numbers.columns],
        labels=[str(label) for label in others.iloc[:, 0]] if others.shape[1] else None,
        notes=[f"Took the column {str(name)!r} as the labels." for name in others.columns],
    )
    return rearranged(data, ctx)
