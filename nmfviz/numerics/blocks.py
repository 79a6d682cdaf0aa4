"""Walking over WH a few rows at a time, so that it never exists whole."""

from collections.abc import Iterator

import numpy as np

_ENTRIES = 1 << 19  # a block stays in cache between its product and its use
_FEWEST_ROWS = 64  # fewer would make the product slow


def row_blocks(shape: tuple[int, ...]) -> Iterator[slice]:
    step = max(_FEWEST_ROWS, _ENTRIES // shape[1])
    for start in range(0, shape[0], step):
        yield slice(start, start + step)


def products(W: np.ndarray, H: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
    """Each block of rows with its part of WH."""
    for rows in row_blocks((len(W), H.shape[1])):
        yield rows, W[rows] @ H
