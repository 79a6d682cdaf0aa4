"""A new or partly covered item, encoded with a run's basis and filled in."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from nmfviz._errors import InputError
from nmfviz.analysis.validation import checked_run
from nmfviz.data.dataset import Dataset, times
from nmfviz.data.item_shapes import is_tensor
from nmfviz.data.load import load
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
    weights = encode(run, seen).weights[0] if np.nan_to_num(seen).any() else np.zeros(run.rank)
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


def load_like(run: Result, source: Any, *, invert: bool = False) -> Dataset:
    """New items, sized and prepared as the run's own were. `invert` flips them once more."""
    prepared = run.data.options if run.data else {}
    options = {name: prepared.get(name) for name in ("fit", "negatives", "normalize")}
    options["invert"] = invert != prepared.get("invert", False)
    if len(run.item_shape) > 1 and not is_tensor(run.item_shape):
        options |= {
            "size": run.item_shape[:2],
            "colour": len(run.item_shape) == 3,
            "patches": False,
        }
    elif run.data and run.data.sound:
        options["window"] = run.data.sound.window
    new = load(source, **options)
    if new.matrix.shape[1] != run.basis.shape[1]:
        raise InputError(
            f"That file's items have {times(new.item_shape)} values, and this run's have "
            f"{times(run.item_shape)}. Upload data of the same kind and size."
        )
    if new.sound and run.data and run.data.sound and new.sound.rate != run.data.sound.rate:
        raise InputError(
            f"That sound has {new.sound.rate:,} samples a second, and this run's has "
            f"{run.data.sound.rate:,}. Resample it first."
        )
    return new
