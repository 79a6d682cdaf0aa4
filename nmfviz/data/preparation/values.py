"""The steps of preparation that check or change the values."""

import warnings
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import Dataset, ValueStep, counted
from nmfviz.data.options import NeedsOption
from nmfviz.data.sparse_values import densified, is_sparse, stored, with_entries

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
    low, high = value_range(data._values)
    if np.isnan(high) and not may_be_empty:
        raise InputError("Every value is missing (NaN). Load data with some known values.")
    if np.isinf(low) or np.isinf(high):
        raise InputError(
            f"The data holds infinite values, {_first(data, np.isinf(stored(data)))}. "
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


def _with_stored(data: Dataset, values: np.ndarray) -> Any:
    return values if data.sparse is None else with_entries(data.sparse, values)


def _by_feature(matrix: Any, extreme: np.ufunc) -> np.ndarray:
    """Of a sparse matrix, 0 counts as a value of every feature."""
    if not is_sparse(matrix):
        return extreme.reduce(matrix, axis=0)
    found = np.zeros(matrix.shape[1], matrix.dtype)
    extreme.at(found, matrix.indices, matrix.data)
    return found


def value_range(matrix: Any) -> tuple[float, float]:
    """The least and the greatest known value."""
    if is_sparse(matrix):
        return float(matrix.min()), float(matrix.max())
    return float(np.fmin.reduce(matrix, axis=None)), float(np.fmax.reduce(matrix, axis=None))


def _clipped(data: Dataset, low: float, high: float, ctx: LoadContext) -> Dataset:
    below, (items, features) = stored(data) < 0, data._values.shape
    count = f"{np.count_nonzero(below):,} of {items * features:,}"
    rounding = -low <= ROUNDING * high
    if rounding and data.feature_names and -low > ROUNDING**2 * high:
        # Named columns may each have their own unit, so each is its own yardstick.
        lows, highs = (_by_feature(data._values, each) for each in (np.fmin, np.fmax))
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
    return replace(data, _values=_with_stored(data, np.maximum(stored(data), 0)))


def _placeholder(data: Dataset, low: float) -> str:
    """Advice, if the lowest value of a table looks like a code for no reading, as -999 does."""
    is_frame = data.feature_names and not data.read_info.file_names
    if not (is_frame or "index_column" in data.read_info.guessed) or low % 1:
        return ""
    values = stored(data)
    others = values[(values < 0) & (values > low)]
    is_code = np.count_nonzero(values == low) > 1 or set(f"{-low:.0f}") == {"9"}
    if not is_code or low > 3 * others.min(initial=0):
        return ""
    return f"If {low:.0f} stands for no reading, use missing=[{low:.0f}]. "


def _first(data: Dataset, wrong: np.ndarray) -> str:
    if data.sparse is None:
        item = wrong.any(axis=1).argmax()
    else:
        item = np.searchsorted(data.sparse.indptr, wrong.argmax(), "right") - 1
    return f"first in {data.names[int(item)]!r}"


def negatives(data: Dataset, step: ValueStep, ctx: LoadContext) -> Dataset:
    """Only the shift: `nonnegative` clips."""
    if step.choice != "shift":
        return _done(data, step)
    low = value_range(data._values)[0]
    shift = _learned(step, -low if -np.inf < low < 0 else 0.0)
    if shift:
        data = densified(data, 'negatives="shift" leaves no zeros', ctx.notes)
        why = "so that the smallest is 0" if step.learned is None else "as to the fitted data"
        ctx.notes.append(f"Added {shift:.4g} to every value, {why}.")
        data = replace(data, _values=data.matrix + shift)
    return _done(data, step, shift)


def weighting(data: Dataset, step: ValueStep, ctx: LoadContext) -> Dataset:
    """TF-IDF with a smoothed IDF, and each document scaled to length 1."""
    if any(earlier.option == "weighting" for earlier in data.value_steps):
        return data
    if data.is_pictures or data.sound:
        raise InputError("weighting is for text and counts, which this is not. Leave it out.")
    matrix, values, idf = data._values, stored(data), step.learned
    if idf is None:
        idf = 1 + np.log((1 + matrix.shape[0]) / (1 + (matrix > 0).sum(axis=0)))
    if step.choice == "log-tfidf":  # under 1, the logarithm would turn a value negative
        values = np.minimum(values, 1) + np.log(np.maximum(values, 1))
    factors = idf.astype(values.dtype)
    if data.sparse is None:
        values = values * factors
        sizes = np.sqrt(np.nansum(np.square(values, dtype=float), axis=1, keepdims=True))
        matrix = values / np.where(sizes > 0, sizes, 1).astype(values.dtype)
    else:
        matrix = _unit_rows(with_entries(matrix, values * factors[matrix.indices]), 2)
    name, each = (
        ("log TF-IDF", "1 + log(count)") if step.choice == "log-tfidf" else ("TF-IDF", "count")
    )
    whose = "" if step.learned is None else " in the fitted data"
    ctx.notes.append(
        f"Weighted the counts by {name}: each is {each} times the word's rarity{whose}, "
        "and each document is scaled to length 1."
    )
    return _done(_without_truth(data, matrix, None), step, idf)


def invert(data: Dataset, step: ValueStep, ctx: LoadContext) -> Dataset:
    data = densified(data, "invert fills in its zeros", ctx.notes)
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
    return _done(_without_truth(data, _with_stored(data, np.log1p(stored(data))), clean), step)


def scale_features(data: Dataset, step: ValueStep, ctx: LoadContext) -> Dataset:
    sizes = _feature_sizes(data._values, step.choice) if step.learned is None else step.learned
    if sizes.shape != data._values.shape[1:]:
        raise InputError(
            f"The data was scaled over {sizes.size:,} features, and these items have "
            f"{data._values.shape[1]:,}. Give items of the same size."
        )
    whose = "" if step.learned is None else " in the fitted data"
    ctx.notes.append(f"Divided each feature by its {_FEATURE_SIZES[str(step.choice)]}{whose}.")
    if (matrix := data.sparse) is not None:
        scaled = with_entries(matrix, matrix.data / sizes.astype(matrix.dtype)[matrix.indices])
        return _done(replace(data, _values=scaled), step, sizes)
    changes = {name: getattr(data, name) for name in ("matrix", "clean", "true_basis")}
    changes = {k: v if v is None else v / sizes.astype(v.dtype) for k, v in changes.items()}
    return _done(replace(data, **changes), step, sizes)


def _feature_sizes(matrix: Any, measure: str | bool) -> np.ndarray:
    """A constant feature has no spread, and becomes 1; one of zeros stays as it is."""
    peaks = _by_feature(matrix, np.fmax).astype(float)
    peaks = np.where(peaks > 0, peaks, 1)
    if measure == "max":
        return peaks
    if is_sparse(matrix):
        (items, features), places = matrix.shape, matrix.indices
        unit = matrix.data / peaks[places]
        shares = np.bincount(places, unit, features) / items
        if measure == "std":
            squares = np.bincount(places, (unit - shares[places]) ** 2, features)
            zeros = items - np.bincount(places, minlength=features)
            shares = np.sqrt((squares + zeros * shares**2) / items)
    else:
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
    if data.sparse is not None:
        return replace(data, _values=_unit_rows(data.sparse, power, step.choice == "range"))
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


def _unit_rows(matrix: Any, power: float, from_zero: bool = False) -> Any:
    if from_zero:  # only a row without zeros has a smallest value to take away
        lows = matrix.min(axis=1).toarray().ravel()
        matrix = with_entries(matrix, matrix.data - np.repeat(lows, np.diff(matrix.indptr)))
    lengths = np.diff(matrix.indptr)
    starts, lengths = matrix.indptr[:-1][lengths > 0], lengths[lengths > 0]
    unit = matrix.data / np.repeat(np.maximum.reduceat(matrix.data, starts), lengths)
    if power < np.inf:
        sizes = np.add.reduceat(unit**power, starts, dtype=float) ** (1 / power)
        unit /= np.repeat(sizes.astype(unit.dtype), lengths)
    return with_entries(matrix, unit)


def _without_truth(data: Dataset, matrix: Any, clean: np.ndarray | None) -> Dataset:
    data = replace(data, true_basis=None, true_weights=None, true_names=None)
    return replace(data, _values=matrix, clean=clean)
