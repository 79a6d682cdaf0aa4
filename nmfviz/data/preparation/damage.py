"""The steps of preparation that spoil the data on purpose. `clean` keeps it as it was."""

import math
from dataclasses import replace

import numpy as np

from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import Dataset
from nmfviz.data.options import DAMAGE
from nmfviz.data.preparation.values import value_range
from nmfviz.data.sparse_values import densified


def add_noise(data: Dataset, ctx: LoadContext) -> Dataset:
    if not ctx.options.noise or not (high := value_range(data._values)[1]):
        return data
    data = densified(data, "noise is added to it", ctx.notes)
    rng = np.random.default_rng([ctx.options.seed, 1])
    noisy = (_damaged if ctx.options.noise_kind in DAMAGE else _noisy)(data, high, rng, ctx)
    return _spoiled(data, np.where(np.isnan(data.matrix), np.nan, noisy).astype(data.matrix.dtype))


def _noisy(data: Dataset, high: float, rng: np.random.Generator, ctx: LoadContext) -> np.ndarray:
    """The noise's norm is `noise` times the data's, in expectation, for either kind."""
    share, matrix = ctx.options.noise, data.matrix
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
    return noisy * high


def _damaged(data: Dataset, high: float, rng: np.random.Generator, ctx: LoadContext) -> np.ndarray:
    """`noise` is the share of the values that are replaced."""
    share, matrix = ctx.options.noise, data.matrix.copy()
    if ctx.options.noise_kind == "block":
        covered = _blocks(data, share, rng)
        matrix.reshape(-1, *data.item_shape)[covered] = high
        note = f"Covered {covered.mean():.0%} of each item with a block of the largest value"
    else:
        draws = rng.random(matrix.shape, np.float32)
        matrix[draws < share] = high
        matrix[draws < share / 2] = 0
        note = f"Added salt and pepper: {100 * share:g}% of the values became 0 or the largest"
    ctx.notes.append(f"{note}, {high:.4g}.")
    return matrix


def hide(data: Dataset, ctx: LoadContext) -> Dataset:
    share = ctx.options.hide
    if not share:
        return data
    data = densified(data, "hide makes some of its values missing", ctx.notes)
    rng = np.random.default_rng([ctx.options.seed, 2])
    if ctx.options.hide_kind == "block":
        hidden, how = _blocks(data, share, rng), "in one block of each item"
    else:
        shape = (len(data.matrix), *data.item_shape[:2])  # a pixel's channels are hidden together
        hidden, how = rng.random(shape, np.float32) < share, "at random"
    matrix = data.matrix.reshape(-1, *data.item_shape).copy()
    matrix[hidden] = np.nan
    what = "pixels" if data.is_pictures else "values"
    ctx.notes.append(f"Hid {hidden.mean():.0%} of the {what}, {how}.")
    return _spoiled(data, matrix.reshape(data.matrix.shape))


def _blocks(data: Dataset, share: float, rng: np.random.Generator) -> np.ndarray:
    """A mask with one block in each item, anywhere, that covers this share of it."""
    shape = data.item_shape[:2]
    mask = np.zeros((len(data.matrix), *shape), bool)
    sides = [max(1, round(side * share ** (1 / len(shape)))) for side in shape]
    for item in mask:
        corner = rng.integers(np.subtract(shape, sides) + 1)
        item[tuple(slice(at, at + side) for at, side in zip(corner, sides, strict=True))] = True
    return mask


def _spoiled(data: Dataset, matrix: np.ndarray) -> Dataset:
    return replace(data, _values=matrix, clean=data.matrix if data.clean is None else data.clean)
