"""Along which of three axes the pictures follow each other, and whether they are a cube's bands."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nmfviz.data.readers.shape_detection import roughness

_FEWEST_BANDS = 8
_MOST_BANDS = 16_384
# Rounded from a logistic fit to cubes and stacks, real and made up. For each of `_traits`: how
# much it speaks against two axes being a picture's that they differ in it, and how much it
# speaks against an axis being that of the items.
_UNLIKE = np.array([0.5, 2.8, 1.0, 1.1, 0.2, 0.9, 1.4])
_AGAINST = np.array([0, 0, -0.3, 0.4, -1.6, 1.8, 0])
_HABIT = 1.5  # the head start of the axis on which the file's format usually has its items


class _Course(NamedTuple):
    """How coarse regions of the pictures change along a stack. Their means hardly show noise."""

    jumpiness: float  # from one picture to the next: 0 for smooth, 2 for unrelated
    swing: float  # of a picture's brightness, as a share of its mean
    unison: float  # the share of the change that all regions have in common


def items_axis(array: np.ndarray, choices: Sequence[int], usual: int) -> int:
    """A picture is much the same down as across, so the items lie along the odd axis out."""
    traits = _traits(array)
    spread = np.ptp(traits, axis=0)
    if usual in choices and spread[0] < 1 and spread[2] < 0.3 and traits[:, 1].min() > 0.4:
        return usual  # smooth and alike every way: a volume, which has no odd axis

    def cost(axis: int) -> float:
        down, across = (other for other in range(3) if other != axis)
        unlike = _UNLIKE @ np.abs(traits[down] - traits[across]) + _AGAINST @ traits[axis]
        unlike += 0.8 * (array.shape[down] != array.shape[across])
        if axis == usual:
            return unlike - _HABIT
        if looks_like_bands(np.moveaxis(array, axis, 0), likely=True):
            return unlike - (0.5 if axis == 1 else 0.7) * _HABIT
        return np.inf if axis == 1 else unlike  # only bands ever lie between rows and columns

    return min(choices, key=cost)


def _traits(array: np.ndarray) -> np.ndarray:
    """For each axis, as logarithms: its roughness, how that grows with distance, its length,
    its course, and its slope, which is the roughness that is not noise."""
    traits, scale, is_noise = [], _largest(array), True
    for axis, length in enumerate(array.shape):
        some = _thinned(np.moveaxis(array, axis, 0)[:_MOST_BANDS], scale)
        near = roughness(some, 0) + 1e-9
        far = roughness(some, 0, 2) + 1e-9 if length > 2 else near
        slope = max(roughness(some, 0, min(3, length - 1) or 1) - near, 0) / (some.var() + 1e-9)
        course = _course(some)
        traits.append([near, far / near, length, *np.add(course, 0.02), slope + 0.003])
        # Unrelated neighbours differ by twice the variance, give or take what a short axis allows.
        unrelated = 2 * (0.9 - 2 / np.sqrt(length + 8))
        is_noise &= bool(
            min(near / (some.var(axis=0).mean() + 1e-12), course.jumpiness) > unrelated
        )
    # Where no axis is smooth, and largely in a small array, all but the lengths is chance.
    trust = np.full(7, 0 if is_noise else array.size / (array.size + 1000), float)
    trust[2] = 1
    return trust * np.log(traits)


def looks_like_bands(stack: np.ndarray, likely: bool = False) -> bool:
    """Bands show the same few regions, which brighten and fade from each band to the next.

    The frames of a film follow each other smoothly too, but things move and the light stays.
    `likely` is for a layout in which other pictures are seldom kept.
    """
    if not _FEWEST_BANDS <= len(stack) <= _MOST_BANDS or stack.ndim != 3:
        return False
    some = _thinned(stack, _largest(stack))
    jumpiness, swing, unison = _course(some)
    if likely or swing > 1:  # the latter are sharp peaks on a dark ground
        fades = jumpiness < 0.8 and swing > 0.1 and unison > 0.05
    else:
        fades = jumpiness < 0.45 and swing > 0.18 and unison > 0.17
    if not (fades or (jumpiness < 0.1 and swing > 0.03 and unison > 0.8)):
        return False
    fine = _regions(some, 12)
    fine -= fine.mean(axis=0)
    lasting = fine[1:].T @ fine[:-1]  # noise does not last from one band to the next
    strengths = np.linalg.eigvalsh(lasting + lasting.T)
    return bool(strengths[-8:].sum() > 0.95 * strengths.sum())


def _largest(array: np.ndarray) -> float:
    some = array[tuple(slice(None, None, -(-side // 100)) for side in array.shape)].astype(float)
    return float(np.abs(some[np.isfinite(some)]).max(initial=0)) or 1


def _thinned(stack: np.ndarray, scale: float) -> np.ndarray:
    down, across = (-(-side // 48) for side in stack.shape[1:])
    some = stack[:, ::down, ::across].astype(float)
    known = np.isfinite(some)
    some[~known] = 0
    some /= scale
    # A missing pixel takes its picture's mean.
    means = some.sum(axis=(1, 2)) / np.maximum(known.sum(axis=(1, 2)), 1)
    return np.where(known, some, means[:, None, None])


def _course(stack: np.ndarray) -> _Course:
    coarse = _regions(stack, 4)
    light, change = coarse.mean(axis=1), coarse.var(axis=0).mean() + 1e-12
    swing = light.std() / (abs(light.mean()) + 1e-12)
    return _Course(roughness(coarse, 0) / change, swing, light.var() / change)


def _regions(stack: np.ndarray, most: int) -> np.ndarray:
    """For each picture, the means of a grid of up to `most` × `most` regions."""
    for axis in (1, 2):
        strips = np.array_split(stack, min(most, stack.shape[axis]), axis)
        stack = np.stack([strip.mean(axis) for strip in strips], axis)
    return stack.reshape(len(stack), -1)
