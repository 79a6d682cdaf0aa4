"""A new or partly covered item, encoded with a run's basis and filled in."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from nmfviz._errors import InputError
from nmfviz.analysis.validation import checked_run
from nmfviz.data.dataset import times
from nmfviz.fitting.encoding import encode
from nmfviz.fitting.result import Result


@dataclass(frozen=True, eq=False)
class Filling:
    """The pictures are shaped like the run's items."""

    seen: np.ndarray = field(repr=False)  # the item, with NaN where it is covered or missing
    rebuilt: np.ndarray = field(repr=False)  # weights @ basis
    filled: np.ndarray = field(repr=False)  # `seen`, with its gaps taken from `rebuilt`
    weights: np.ndarray = field(repr=False)
    seen_error: float | None  # relative; None where there is only black to compare with
    covered_error: float | None


def fill_in(run: Result, item: Any, cover: Any = None) -> Filling:
    """Encode one item from what is visible of it, and fill in the rest.

    `item` is an array in the shape of the run's items, or flat; NaN marks a missing value.
    `cover` is a boolean array that is True where the item is to be hidden.
    The result has `.seen`, `.rebuilt`, `.filled`, `.weights`, `.seen_error` and `.covered_error`.
    """
    shape = checked_run(run).item_shape
    whole = _shaped(item, shape, "item")
    hidden = np.zeros(shape, bool)
    if cover is not None:
        if len(shape) == 3 and np.shape(cover) == shape[:2]:
            cover = np.repeat(np.asarray(cover)[..., None], shape[2], axis=2)
        hidden = _shaped(cover, shape, "cover") != 0
    seen = np.where(hidden, np.nan, whole)
    if np.isnan(seen).all():
        raise InputError("Nothing of the item is left to see. Cover less of it.")
    weights = encode(run, seen, prepared=True).weights[0]
    rebuilt = (weights @ run.basis).reshape(shape)
    filled = np.where(np.isnan(seen), np.maximum(rebuilt, 0), seen)
    errors = _error(seen, rebuilt), _error(np.where(hidden, whole, np.nan), filled)
    return Filling(seen, rebuilt, filled, weights, *errors)


def _shaped(values: Any, shape: tuple[int, ...], name: str) -> np.ndarray:
    wanted = f"The {name} must be an array of {times(shape)}, as the run's items are"
    try:
        array = np.asarray(values, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{wanted}. Read a file with nmfviz.load first.") from None
    size = int(np.prod(shape))
    if array.shape not in (shape, (size,), (1, size)):
        raise InputError(f"{wanted}, not {times(array.shape) or 'one number'}.")
    return array.reshape(shape)


def _error(truth: np.ndarray, guess: np.ndarray) -> float | None:
    size = np.nansum(truth**2)
    return float(np.sqrt(np.nansum((truth - guess) ** 2) / size)) if size else None
