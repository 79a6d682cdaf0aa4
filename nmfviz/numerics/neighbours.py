"""Ho's B (1.29): each entry's neighbours' mean, along a curve or over a picture's pixels."""

import math
from functools import lru_cache

import numpy as np

from nmfviz.data.item_shapes import spatial_axes
from nmfviz.numerics.threads import spread
from nmfviz.numerics.twins import kernel_with

Matrix = np.ndarray


@lru_cache(4)
def _stencil(shape: tuple[int, ...], dtype: np.dtype) -> tuple[np.ndarray, Matrix]:
    """How far away each neighbour lies in a flat part, and its share in each entry's mean."""
    places = np.indices(shape, sparse=True)
    sides = [(axis, way) for axis in spatial_axes(shape) if shape[axis] > 1 for way in (-1, 1)]
    if not sides:  # a lone entry is its own neighbour
        return np.zeros(1, np.intp), np.ones((1, math.prod(shape)), dtype)
    inside = [places[axis] != (shape[axis] - 1 if way > 0 else 0) for axis, way in sides]
    shares = np.array([np.broadcast_to(each, shape).ravel() for each in inside], dtype)
    steps = np.array([way * math.prod(shape[axis + 1 :]) for axis, way in sides], np.intp)
    return steps, shares / shares.sum(axis=0)


def neighbours_mean(F: Matrix, shape: tuple[int, ...]) -> Matrix:
    """B applied to each row."""
    add_neighbours(total := np.zeros(F.shape, F.dtype), 1.0, F, shape)
    return total


def add_neighbours(total: Matrix, weight: float, F: Matrix, shape: tuple[int, ...]) -> None:
    """total += weight · `neighbours_mean`."""
    stencil = _stencil(shape, F.dtype)
    spread(lambda rows: _add(total[rows], weight, F[rows], *stencil), len(F), 30 * F.size)


def _plain_add(total: Matrix, weight: float, F: Matrix, steps: np.ndarray, shares: Matrix) -> None:
    for step, share in zip(steps, shares, strict=True):
        total += weight * share * np.roll(F, -step, axis=1)


@kernel_with(_plain_add)
def _add(total: Matrix, weight: float, F: Matrix, steps: np.ndarray, shares: Matrix) -> None:
    size, length = F.dtype.type(weight), F.shape[1]
    for k in range(len(F)):
        for side in range(len(steps)):
            first, end = max(-steps[side], 0), length - max(steps[side], 0)
            here, share = total[k][first:end], shares[side][first:end]
            there = F[k][first + steps[side] :]
            for i in range(len(here)):
                here[i] += size * share[i] * there[i]
