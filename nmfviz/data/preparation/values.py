"""The steps of preparation that check or change the values."""

import math
import warnings
from dataclasses import replace
from typing import ClassVar

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import Dataset, ValueStep, counted
from nmfviz.data.options import NeedsOption

# Negatives this small beside the largest value are what single-precision arithmetic leaves.
ROUNDING = 1e-6
_NORMS = {
    "max": (np.inf, "largest value"),
    "range": (np.inf, "largest value, and a smallest of 0"),
    "sum": (1, "sum"),
    "norm": (2, "Euclidean length"),
}
_FEATURE_SIZES = {"max": "largest value", "mean": "mean", "std": "standard deviation"}


class NegativeValues(NeedsOption):
    option = "negatives"
    choices: ClassVar = {"clip": "Set them to 0", "shift": "Raise all values"}


def nonnegative(data: Dataset, ctx: LoadContext, *, may_be_empty: bool = False) -> Dataset:
    """Finite, nonnegative and not all zero. Two passes over a clean matrix, and no copy."""
    low, high = value_range(data.matrix)
    if np.isnan(high) and not may_be_empty:
        raise InputError("Every value is missing (NaN). Load data with some known values.")
    if np.isinf(low) or np.isinf(high):
        raise InputError(
            f"The data holds infinite values, {_first(data, np.isinf(data.matrix))}. "
            "Replace them with numbers, or with NaN to mark them as missing."
        )
    if low < 0:
        data = _clipped(data, low, high, ctx)
    if high <= 0 and not may_be_empty:
        raise InputError(
            "Every value is zero, so there is nothing to factorize. "
            "Load data with some positive values, or check how it was prepared."
        )
    return data


def value_range(matrix: np.ndarray) -> tuple[float, float]:
    """The least and the greatest known value."""
    return float(np.fmin.reduce(matrix, axis=None)), float(np.fmax.reduce(matrix, axis=None))


def _clipped(data: Dataset, low: float, high: float, ctx: LoadContext) -> Dataset:
    below = data.matrix < 0
    count = f"{np.count_nonzero(below):,} of {below.size:,}"
    rounding = -low <= ROUNDING * high
    if rounding and data.feature_names and -low > ROUNDING**2 * high:
        # Named columns may each have their own unit, so each is its own yardstick.
        lows, highs = (each.reduce(data.matrix, axis=0) for each in (np.fmin, np.fmax))
        rounding = not (-lows > ROUNDING * np.maximum(highs, 0)).any()
    if not (ctx.options.negatives or rounding):
        raise NegativeValues(
            f"NMF needs nonnegative data, but {count} values are negative, down to {low:.4g}, "
            f"{_first(data, below)}. {_placeholder(data, low)}"
            'Use negatives="clip" to make them 0, '
            'or use negatives="shift" to add the same to all.'
        )
    which = "negative by rounding only" if rounding else "negative"
    ctx.notes.append(f"Clipped {count} values to 0: they were {which}, down to {low:.3g}.")
    return replace(data, _values=np.maximum(data.matrix, 0))


def _placeholder(data: Dataset, low: float) -> str:
    """Advice, if the lowest value of a table looks like a code for no reading, as -999 does."""
    is_frame = data.feature_names and not data.read_info.file_names
    if not (is_frame or "index_column" in data.read_info.guessed) or low % 1:
        return ""
    others = data.matrix[(data.matrix < 0) & (data.matrix > low)]
    is_code = np.count_nonzero(data.matrix == low) > 1 or set(f"{-low:.0f}") == {"9"}
    if not is_code or low > 3 * others.min(initial=0):
        return ""
    return f"If {low:.0f} stands for no reading, use missing=[{low:.0f}]. "


def _first(data: Dataset, wrong: np.ndarray) -> str:
    return f"first in {data.names[int(wrong.any(axis=1).argmax())]!r}"


def negatives(data: Dataset, step: ValueStep, ctx: LoadContext) -> Dataset:
    """Only the shift: `nonnegative` clips."""
    if step.choice != "shift":
        return _done(data, step)
    low = value_range(data.matrix)[0]
    shift = _learned(step, -low if -np.inf < low < 0 else 0.0)
    if shift:
        why = "so that the smallest is 0" if step.learned is None else "as to the fitted data"
        ctx.notes.append(f"Added {shift:.4g} to every value, {why}.")
        data = replace(data, _values=data.matrix + shift)
    return _done(data, step, shift)


def invert(data: Dataset, step: ValueStep, ctx: LoadContext) -> Dataset:
    high = value_range(data.matrix)[1]
    top = _learned(step, 1.0 if data.is_pictures and 1e-3 < high <= 1 else high)
    ctx.notes.append(f"Inverted: each value x became {top:g} − x.")
    if above := high > top and np.count_nonzero(data.matrix > top):
        ctx.notes.append(f"Made 0 of {counted(int(above), 'value')} above {top:g}.")
    clean = None if data.clean is None else np.maximum(top - data.clean, 0)
    return _done(_without_truth(data, np.maximum(top - data.matrix, 0), clean), step, top)


def log1p(data: Dataset, step: ValueStep, ctx: LoadContext) -> Dataset:
    ctx.notes.append("Took logarithms: each value x became log(1 + x).")
    clean = None if data.clean is None else np.log1p(data.clean)
    return _done(_without_truth(data, np.log1p(data.matrix), clean), step)


def scale_features(data: Dataset, step: ValueStep, ctx: LoadContext) -> Dataset:
    sizes = _feature_sizes(data.matrix, step.choice) if step.learned is None else step.learned
    if sizes.shape != data.matrix.shape[1:]:
        raise InputError(
            f"The data was scaled over {sizes.size:,} features, and these items have "
            f"{data.matrix.shape[1]:,}. Give items of the same size."
        )
    whose = "" if step.learned is None else " in the fitted data"
    ctx.notes.append(f"Divided each feature by its {_FEATURE_SIZES[str(step.choice)]}{whose}.")
    changes = {name: getattr(data, name) for name in ("matrix", "clean", "true_basis")}
    changes = {k: v if v is None else v / sizes.astype(v.dtype) for k, v in changes.items()}
    return _done(replace(data, **changes), step, sizes)


def _feature_sizes(matrix: np.ndarray, measure: str | bool) -> np.ndarray:
    """A constant feature has no spread, and becomes 1; one of zeros stays as it is."""
    peaks = np.fmax.reduce(matrix, axis=0).astype(float)
    peaks = np.where(peaks > 0, peaks, 1)
    if measure == "max":
        return peaks
    with warnings.catch_warnings(action="ignore"):  # of features that have no known value
        shares = (np.nanmean if measure == "mean" else np.nanstd)(matrix / peaks, axis=0)
    return peaks * np.where(shares > 1e-12, shares, 1)


def _learned(step: ValueStep, afresh: float) -> float:
    return afresh if step.learned is None else float(step.learned.flat[0])


def _done(data: Dataset, step: ValueStep, learned: np.ndarray | float | None = None) -> Dataset:
    step = replace(step, learned=None if learned is None else np.atleast_1d(learned))
    return replace(data, value_steps=(*data.value_steps, step))


def normalize(data: Dataset, step: ValueStep, ctx: LoadContext) -> Dataset:
    data = _done(data, step)
    power, measure = _NORMS[str(step.choice)]
    ctx.notes.append(f"Scaled each item to have 1 as its {measure}.")
    if step.choice == "range":
        matrix = data.matrix - np.fmin.reduce(data.matrix, axis=1, keepdims=True)
        data = _without_truth(data, matrix, None)
    sizes = np.array(
        [np.linalg.norm(np.nan_to_num(row).astype(float), power) for row in data.matrix]
    )
    sizes = np.where(sizes > 0, sizes, 1).astype(data.matrix.dtype)[:, None]  # black stays black
    return replace(
        data,
        _values=data.matrix / sizes,
        clean=None if data.clean is None else data.clean / sizes,
        true_weights=None if data.true_weights is None else data.true_weights / sizes,
    )


def add_noise(data: Dataset, ctx: LoadContext) -> Dataset:
    """The noise's norm is `noise` times the data's, in expectation, for either kind."""
    share, matrix = ctx.options.noise, data.matrix
    high = value_range(matrix)[1]
    if not share or not high:
        return data
    rng = np.random.default_rng([ctx.options.seed, 1])
    unit = np.nan_to_num(matrix / high)
    power = share**2 * np.square(unit).sum(dtype=float)
    if ctx.options.noise_kind == "poisson":
        photon = max(power / unit.sum(dtype=float), 1e-15)
        noisy = rng.poisson(unit / photon) * photon
        note = f"Added {100 * share:g}% Poisson noise: {1 / photon:,.1f} counts at the peak."
    else:
        spread = math.sqrt(power / np.count_nonzero(~np.isnan(matrix)))
        noisy = np.maximum(unit + spread * rng.standard_normal(unit.shape, np.float32), 0)
        note = f"Added {100 * share:g}% Gaussian noise, and clipped the result at 0."
    ctx.notes.append(note)
    return _spoiled(data, np.where(np.isnan(matrix), np.nan, noisy * high).astype(matrix.dtype))


def hide(data: Dataset, ctx: LoadContext) -> Dataset:
    share = ctx.options.hide
    if not share:
        return data
    rng = np.random.default_rng([ctx.options.seed, 2])
    shape = data.item_shape[:2]  # a pixel's channels are hidden together
    if ctx.options.hide_kind == "block":
        hidden = np.zeros((len(data.matrix), *shape), bool)
        sides = [max(1, round(side * share ** (1 / len(shape)))) for side in shape]
        for item in hidden:
            corner = rng.integers(np.subtract(shape, sides) + 1)
            item[tuple(slice(at, at + side) for at, side in zip(corner, sides, strict=True))] = True
        how = "in one block of each item"
    else:
        hidden, how = rng.random((len(data.matrix), *shape), np.float32) < share, "at random"
    matrix = data.matrix.reshape(-1, *data.item_shape).copy()
    matrix[hidden] = np.nan
    what = "pixels" if data.is_pictures else "values"
    ctx.notes.append(f"Hid {hidden.mean():.0%} of the {what}, {how}.")
    return _spoiled(data, matrix.reshape(data.matrix.shape))


def _spoiled(data: Dataset, matrix: np.ndarray) -> Dataset:
    return replace(data, _values=matrix, clean=data.matrix if data.clean is None else data.clean)


def _without_truth(data: Dataset, matrix: np.ndarray, clean: np.ndarray | None) -> Dataset:
    data = replace(data, true_basis=None, true_weights=None, true_names=None)
    return replace(data, _values=matrix, clean=clean)
