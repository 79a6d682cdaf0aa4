"""Walking over WH a few rows at a time, so that it never exists whole."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from nmfviz.numerics.threads import spread

_Result = TypeVar("_Result")
_ENTRIES = 1 << 16  # a block stays in cache between its product and its use
_FEWEST_ROWS = 100  # fewer would make the product slow


def row_blocks(shape: tuple[int, ...], within: slice = slice(None)) -> Iterator[slice]:
    first, end, _ = within.indices(shape[0])
    step = max(_FEWEST_ROWS, _ENTRIES // shape[1])
    for start in range(first, end, step):
        yield slice(start, min(start + step, end))


def products(
    W: np.ndarray, H: np.ndarray, within: slice = slice(None)
) -> Iterator[tuple[slice, np.ndarray]]:
    """Each block of rows with its part of WH."""
    for rows in row_blocks((len(W), H.shape[1]), within):
        yield rows, W[rows] @ H


def over_products(
    W: np.ndarray, H: np.ndarray, work: Callable[[slice, np.ndarray], _Result]
) -> list[_Result]:
    """`work` on each of the `products`, on every core."""

    def share(within: slice) -> list[_Result]:
        return [work(rows, Y) for rows, Y in products(W, H, within)]

    return [result for results in spread(share, len(W), len(W) * H.size) for result in results]
