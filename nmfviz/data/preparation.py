"""From a Dataset as it was read to the one that is factorized. No step writes to its input."""

import math
from dataclasses import replace

import numpy as np

from nmfviz.data import limits, reshaping
from nmfviz.data.checks import nonnegative, value_range
from nmfviz.data.dataset import Dataset
from nmfviz.data.job import Job

# These come last, so the Data page can change them without reading the files again.
VALUE_OPTIONS = ("invert", "normalize", "noise", "noise_kind", "hide", "hide_kind")
_NORMS = {
    "max": (np.inf, "largest value"),
    "range": (np.inf, "largest value, and a smallest of 0"),
    "sum": (1, "sum"),
    "norm": (2, "Euclidean length"),
}


def prepare(data: Dataset, job: Job) -> Dataset:
    """A step that a reader has already taken finds nothing left to do."""
    if not job.options.cuts:
        data = reshaping.subset(data, job)
    for step in (
        reshaping.transpose,
        reshaping.colour,
        reshaping.tiles,
        reshaping.resize,
        reshaping.patches,
    ):
        data = step(data, job)
    limits.check_matrix(*data.matrix.shape)
    data = checked = nonnegative(data, job)
    for step in (_invert, _normalize, _add_noise, _hide):
        data = step(data, job)
    return data if data is checked else nonnegative(data, job)


def _invert(data: Dataset, job: Job) -> Dataset:
    if not job.options.invert:
        return data
    high = value_range(data.matrix)[1]
    top = 1.0 if data.is_pictures and 1e-3 < high <= 1 else high
    job.notes.append(f"Inverted: each value x became {top:g} − x.")
    clean = None if data.clean is None else np.maximum(top - data.clean, 0)
    return replace(
        data,
        matrix=top - data.matrix,
        clean=clean,
        true_basis=None,
        true_weights=None,
        true_names=None,
    )


def _normalize(data: Dataset, job: Job) -> Dataset:
    if job.options.normalize is None:
        return data
    power, measure = _NORMS[job.options.normalize]
    job.notes.append(f"Scaled each item to have 1 as its {measure}.")
    if job.options.normalize == "range":
        matrix = data.matrix - np.fmin.reduce(data.matrix, axis=1, keepdims=True)
        data = replace(
            data, matrix=matrix, clean=None, true_basis=None, true_weights=None, true_names=None
        )
    sizes = np.array(
        [np.linalg.norm(np.nan_to_num(row).astype(float), power) for row in data.matrix]
    )
    sizes = np.where(sizes > 0, sizes, 1).astype(data.matrix.dtype)[:, None]  # black stays black
    return replace(
        data,
        matrix=data.matrix / sizes,
        clean=None if data.clean is None else data.clean / sizes,
        true_weights=None if data.true_weights is None else data.true_weights / sizes,
    )


def _add_noise(data: Dataset, job: Job) -> Dataset:
    """The noise's norm is `noise` times the data's, in expectation, for either kind."""
    share, matrix = job.options.noise, data.matrix
    high = value_range(matrix)[1]
    if not share or not high:
        return data
    rng = np.random.default_rng([job.options.seed, 1])
    unit = np.nan_to_num(matrix / high)
    power = share**2 * np.square(unit).sum(dtype=float)
    if job.options.noise_kind == "poisson":
        photon = max(power / unit.sum(dtype=float), 1e-15)
        noisy = rng.poisson(unit / photon) * photon
        note = f"Added {100 * share:g}% Poisson noise: {1 / photon:,.1f} counts at the peak."
    else:
        spread = math.sqrt(power / np.count_nonzero(~np.isnan(matrix)))
        noisy = np.maximum(unit + spread * rng.standard_normal(unit.shape, np.float32), 0)
        note = f"Added {100 * share:g}% Gaussian noise, and clipped the result at 0."
    job.notes.append(note)
    return _spoiled(data, np.where(np.isnan(matrix), np.nan, noisy * high).astype(matrix.dtype))


def _hide(data: Dataset, job: Job) -> Dataset:
    share = job.options.hide
    if not share:
        return data
    rng = np.random.default_rng([job.options.seed, 2])
    shape = data.item_shape[:2]  # a pixel's channels are hidden together
    if job.options.hide_kind == "block":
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
    job.notes.append(f"Hid {hidden.mean():.0%} of the {what}, {how}.")
    return _spoiled(data, matrix.reshape(data.matrix.shape))


def _spoiled(data: Dataset, matrix: np.ndarray) -> Dataset:
    return replace(data, matrix=matrix, clean=data.matrix if data.clean is None else data.clean)
