"""The axis along which curves and spectra are drawn."""

import math
from functools import lru_cache

import numpy as np

from nmfviz.data.dataset import Dataset, numbered

_MOST_TICKS = 8
_WIDE = 200  # features; more than this in no order are noise as a curve


def is_turned(data: Dataset) -> bool:
    """Whether the items were a file's columns."""
    return data.read_info.guessed.get("items_in") == "columns"


def index_heading(data: Dataset) -> str:
    """Of the column that named the rows of a table's file."""
    column, headings = data.read_info.guessed.get("index_column"), data.read_info.headings or []
    return "".join(headings[column : column + 1])[:30] if type(column) is int else ""


def is_pixels(data: Dataset) -> bool:
    """Whether the items are the spectra of a cube's pixels."""
    return data.kind == "curves" and data.names[0].startswith("pixel ")


def axis_label(data: Dataset) -> str:
    """Empty where the file does not say."""
    if data.kind == "audio":
        return "Frequency (Hz)"
    if is_pixels(data):
        return "Band" if data.feature_axis is None else "Wavelength"
    headed = is_turned(data) and data.read_info.guessed.get("header") is not False
    return index_heading(data) if headed and data.feature_axis is not None else ""


def has_bars(data: Dataset) -> bool:
    """Whether its features are named columns, in no order that a curve could follow."""
    return data.kind == "table" and data.feature_axis is None and data.feature_names is not None


def has_words(data: Dataset) -> bool:
    """Whether a row is drawn as its own top features: words, genes, or a wide table's columns."""
    if data.is_pictures or data.feature_axis is not None:
        return False
    unordered = has_bars(data) or data.sparse is not None
    return data.kind == "text" or (unordered and data.item_shape[0] > _WIDE)


def feature_words(data: Dataset) -> list[str]:
    """What each feature is called among the top ones."""
    return data.feature_names or _numbers(data.item_shape[0])


@lru_cache(maxsize=2)
def _numbers(count: int) -> list[str]:
    return numbered(count, "column")


def feature_noun(data: Dataset) -> str:
    return "word" if data.kind == "text" else "feature"


def tile_axis(data: Dataset) -> dict[str, object] | None:
    """For tiles that space the features evenly: a label, and round numbers placed from 0 to 1."""
    if data.is_pictures or has_bars(data) or has_words(data):
        return None
    count = data.item_shape[0]
    x = np.arange(1, count + 1) if data.feature_axis is None else data.feature_axis
    order = np.argsort(x)
    places = np.linspace(0, 1, count)[order]
    ticks = [[float(np.interp(at, x[order], places)), f"{at:.10g}"] for at in _round_numbers(x)]
    return {"label": axis_label(data), "ticks": sorted(ticks)}


def _round_numbers(x: np.ndarray) -> list[float]:
    low, high = float(x.min()), float(x.max())
    if not high > low:
        return [low]
    least = max((high - low) / _MOST_TICKS, float((x == np.round(x)).all()))
    power = 10.0 ** math.floor(math.log10(least))
    step = next(lead * power for lead in (1, 2, 5, 10) if lead * power >= least)
    return [n * step for n in range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1)]
