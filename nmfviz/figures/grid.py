"""The decisions about a grid of tiles that every renderer shares: its shape and its scales."""

import math

import numpy as np

from nmfviz.figures.sheets import sheet_shape
from nmfviz.figures.specs import Tiles
from nmfviz.figures.top_features import top_features

TOP_COLUMNS = 8  # bars in a tile
_ROUNDING = 1e-6  # negatives this small beside the largest value do not make a tile signed


def grid_columns(count: int, item_shape: tuple[int, ...], aspect: float = 1.3) -> int:
    """Columns that leave few cells empty, in a grid about `aspect` times as wide as it is high."""
    drawn = sheet_shape(item_shape)
    tile = drawn[1] / drawn[0] if len(drawn) > 1 else 2.0

    def cost(columns: int) -> float:
        rows = math.ceil(count / columns)
        empty = rows * columns - count
        return abs(math.log(columns * tile / rows / aspect)) + (0.35 + empty / columns) * (
            empty > 0
        )

    return min(range(1, max(count, 1) + 1), key=cost) if count else 1


def word_columns(count: int, most: int = 7) -> int:
    """Tiles of words are tall: as few rows of them as may be, evenly filled."""
    return math.ceil(count / math.ceil(count / most)) if count else 1


def is_pictures(spec: Tiles) -> bool:
    return len(spec.item_shape) > 1


def grid_shape(spec: Tiles) -> tuple[int, int]:
    """Rows and columns."""
    count = max(len(spec.values), 1)
    if spec.columns:
        columns = min(spec.columns, count)
    elif spec.row_labels:
        columns = math.ceil(count / len(spec.row_labels))
    elif spec.top:
        columns = word_columns(count, 5 if count in (20, 25) else 7)
    else:
        columns = grid_columns(count, spec.item_shape)
    return math.ceil(count / columns), columns


def scales(spec: Tiles) -> tuple[np.ndarray, np.ndarray]:
    """For each tile: the magnitude at the end of its scale, and whether the scale is signed."""
    values = np.asarray(spec.values, dtype=np.result_type(spec.values, np.float32))
    finite = np.isfinite(values)
    if not finite.all():
        values = np.where(finite, values, 0)
    low, high = values.min(axis=1, initial=0), values.max(axis=1, initial=0)
    peaks = np.maximum(high, -low)
    row = np.arange(len(values)) // grid_shape(spec)[1]
    signed = _largest_in(row if spec.row_labels else 0 * row, low < -_ROUNDING * peaks)
    if spec.peak is not None:
        peaks = np.full(len(values), spec.peak)
    elif spec.scale != "tile":
        peaks = _largest_in(row if spec.scale == "row" else signed.astype(int), peaks)
    return np.where(peaks > 0, peaks, 1), signed


def _largest_in(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    largest = np.zeros(groups.max(initial=0) + 1, values.dtype)
    np.maximum.at(largest, groups, values)
    return largest[groups]


def bar_count(spec: Tiles) -> int:
    """The most that a tile has."""
    return min(spec.top or TOP_COLUMNS, spec.values.shape[1])


def top_columns(spec: Tiles, tile: int) -> np.ndarray:
    """The columns that a tile shows as bars, largest first.

    Under row labels, tiles follow the one at the top of the grid, so that they can be compared.
    Top words are always a tile's own.
    """
    if spec.top:
        return top_features(spec.values[tile], spec.top)
    leader = tile % grid_shape(spec)[1] if spec.row_labels else tile
    size = np.abs(np.nan_to_num(np.asarray(spec.values[leader], dtype=float)))
    return np.argsort(-size, kind="stable")[:TOP_COLUMNS]


def feature_axis(spec: Tiles) -> np.ndarray:
    if spec.feature_axis is not None:
        return np.asarray(spec.feature_axis)
    return np.arange(1, spec.values.shape[1] + 1)
