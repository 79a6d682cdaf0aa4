"""Make sure that a matrix can be factorized: finite, nonnegative and not all zero."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data.dataset import Dataset
from nmfviz.data.job import Job, NeedsOption

# Negatives this small beside the largest value are what single-precision arithmetic leaves.
ROUNDING = 1e-6


class NegativeValues(NeedsOption):
    option = "negatives"
    choices: ClassVar = {"clip": "Set them to 0", "shift": "Raise all values"}


def nonnegative(data: Dataset, job: Job) -> Dataset:
    """Two passes over a clean matrix, and no copy."""
    low, high = value_range(data.matrix)
    if np.isnan(high):
        raise InputError("Every value is missing (NaN). Load data with some known values.")
    if np.isinf(low) or np.isinf(high):
        raise InputError(
            f"The data holds infinite values, {_first(data, np.isinf(data.matrix))}. "
            "Replace them with numbers, or with NaN to mark them as missing."
        )
    if low < 0 and job.options.negatives == "shift":
        job.notes.append(f"Added {-low:.4g} to every value, so that the smallest is 0.")
        data, high = replace(data, matrix=data.matrix - low), high - low
    elif low < 0:
        data = _clipped(data, low, high, job)
    if high <= 0:
        raise InputError(
            "Every value is zero, so there is nothing to factorize. "
            "Load data with some positive values, or check how it was prepared."
        )
    return data


def value_range(matrix: np.ndarray) -> tuple[float, float]:
    """The least and the greatest known value."""
    return float(np.fmin.reduce(matrix, axis=None)), float(np.fmax.reduce(matrix, axis=None))


def _clipped(data: Dataset, low: float, high: float, job: Job) -> Dataset:
    below = data.matrix < 0
    count = f"{np.count_nonzero(below):,} of {below.size:,}"
    rounding = -low <= ROUNDING * high
    if not (job.options.negatives or rounding):
        raise NegativeValues(
            f"NMF needs nonnegative data, but {count} values are negative, down to {low:.4g}, "
            f'{_first(data, below)}. Load it with negatives="clip" to set them to 0, '
            'or negatives="shift" to raise all values.'
        )
    which = "negative by rounding only" if rounding else "negative"
    job.notes.append(f"Clipped {count} values to 0: they were {which}, down to {low:.3g}.")
    return replace(data, matrix=np.maximum(data.matrix, 0))


def _first(data: Dataset, wrong: np.ndarray) -> str:
    return f"first in {data.names[int(wrong.any(axis=1).argmax())]!r}"
