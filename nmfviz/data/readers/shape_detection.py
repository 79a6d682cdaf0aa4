"""Find the pictures in a matrix. In a picture, a pixel resembles the one beside it and the one
a whole row further on; in a curve or a table, nothing resembles a value that far away."""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

_SHORTEST_SIDE = 5
_MOST_OBLONG = 6
_SAMPLE_VALUES = 300_000
CONVINCING = 0.2


class Grid(NamedTuple):
    lines: int
    length: int  # of a line: the values that are stored one after another
    colour: str  # "", "interleaved" (rgbrgb…) or "planar" (rr…gg…bb…)
    score: float  # 0 for no sign of a picture, up to 1


def sample(items: np.ndarray) -> np.ndarray:
    """Some of the items, scaled to unit spread, with NaN for what is not finite."""
    count = min(items.shape[0], max(4, min(400, _SAMPLE_VALUES // math.prod(items.shape[1:]))))
    rows = np.sort(np.random.default_rng(0).choice(items.shape[0], count, replace=False))
    some = items[rows]
    some = (some.toarray() if hasattr(some, "toarray") else some).astype(np.float64)
    some[~np.isfinite(some)] = np.nan
    return some / (np.fmax.reduce(np.abs(some), axis=None) or 1)


def roughness(values: np.ndarray, axis: int, lag: int = 1) -> float:
    """The mean squared difference between values `lag` apart."""
    along = np.moveaxis(values, axis, 0)
    return _mean_square(along[lag:] - along[:-lag])


def roughnesses(matrix: Any) -> list[float]:
    """Down the columns of a dense or sparse matrix, and along its rows."""
    corner = (matrix.tocsr() if hasattr(matrix, "tocsr") else matrix)[:1000, :1000]
    some = sample((corner.toarray() if hasattr(corner, "toarray") else corner)[None])[0]
    return [roughness(some, axis) for axis in (0, 1)]


def _mean_square(values: np.ndarray) -> float:
    known = values[~np.isnan(values)]
    return float(known @ known / max(known.size, 1)) + 1e-30


def find_grid(items: np.ndarray) -> Grid | None:
    """The most convincing way to fold each row of `items` into a picture."""
    some = sample(items)
    # Blank items are rare, but blank pixels are common: that tells the two axes apart.
    varied = np.mean(np.fmax.reduce(some, axis=1) > np.fmin.reduce(some, axis=1))
    for find in (_colour_grid, _grey_grid, _stroke_grid):
        if (grid := find(some)) and grid.score * varied >= CONVINCING:
            return grid._replace(score=float(grid.score * varied))
    return None


def _line_lengths(count: int) -> list[int]:
    shortest = max(_SHORTEST_SIDE, math.isqrt(count // _MOST_OBLONG))
    return [length for length in range(shortest, count // shortest + 1) if count % length == 0]


def _grey_grid(some: np.ndarray) -> Grid | None:
    count = some.shape[1]
    apart = cache(lambda lag: roughness(some, 1, lag))
    dips = [n for n in _line_lengths(count) if apart(n) <= 1.02 * min(apart(n - 1), apart(n + 1))]
    if not dips:
        return None
    length = min(dips, key=apart)  # two rows on is alike too, but less so
    far = np.mean([apart(round(length * share)) for share in (0.3, 0.5, 0.7)])
    chance = 1 / math.sqrt(count) + 2 / math.sqrt(some.size)
    return Grid(count // length, length, "", 1 - max(apart(length), apart(1)) / far - chance)


def _stroke_grid(some: np.ndarray) -> Grid | None:
    """Thin strokes may run slantwise: a pixel then varies with one of the three below it."""
    count = some.shape[1]
    moves = np.nan_to_num(some) - np.nan_to_num(some).mean(axis=0)
    sizes = np.linalg.norm(moves, axis=0)
    varied = sizes > 1e-9
    if len(some) < 20 or not varied.any():
        return None
    moves /= np.where(varied, sizes, np.inf)
    correlation = cache(lambda lag: (moves * np.roll(moves, -lag, axis=1)).sum(axis=0)[varied])

    def linked(lag: int) -> float:
        return float(np.max([correlation(lag + slant) for slant in (-1, 0, 1)], axis=0).mean())

    length = max((n for n in _line_lengths(count) if n >= 10), key=linked, default=0)
    if not length:
        return None
    far = max(linked(round(length * share)) for share in (0.4, 0.6, 1.5))
    chance = 1 / math.sqrt(varied.sum())
    return Grid(count // length, length, "", linked(length) - far - chance)


def _colour_grid(some: np.ndarray) -> Grid | None:
    third, rest = divmod(some.shape[1], 3)
    if rest or third < _SHORTEST_SIDE**2:
        return None
    pixels = some.reshape(-1, third, 3)
    # Within a pixel's three values, steps differ in size from the step to the next pixel.
    steps = np.nan_to_num(np.diff(some, axis=1)[:, :-2]) ** 2
    first, second, between = np.median(steps.mean(axis=0).reshape(-1, 3), axis=0)
    if between > first + second or roughness(some, 1, 3) < 0.8 * roughness(some, 1, 2):
        grid = _grey_grid(pixels.mean(axis=2))
        if grid and grid.score > CONVINCING:
            return grid._replace(colour="interleaved")
    grid = _grey_grid(some.reshape(-1, 3, third).mean(axis=1))
    if grid and grid.score > CONVINCING:
        # Where one plane ends and the next begins, the rows do not resemble each other.
        lines = some.reshape(-1, 3, grid.lines, grid.length)
        seam = _mean_square(lines[:, 1:, 0] - lines[:, :-1, -1])
        if seam > 3 * roughness(lines, 2):
            return grid._replace(colour="planar")
    return None


def lies_on_its_side(pictures: np.ndarray) -> bool:
    """The mean of many faces or things mirrors left to right, not top to bottom."""
    mean = np.atleast_3d(np.nan_to_num(sample(pictures)).mean(axis=0)).mean(axis=2)
    across, down = _mean_square(mean - mean[:, ::-1]), _mean_square(mean - mean[::-1])
    return down < 0.5 * mean.var() and down < 0.6 * across and _lopsided(mean) > 0.17 * mean.var()


def _lopsided(picture: np.ndarray) -> float:
    """How far left differs from right, beyond being off centre or lit from one side."""
    width, differences = picture.shape[1], []
    for shift in range(-(width // 6), width // 6 + 1):
        part = picture[:, max(shift, 0) : width + min(shift, 0)]
        odd = (part - part[:, ::-1]).ravel()
        shading = ((part + part[:, ::-1]) * np.linspace(-1, 1, part.shape[1])).ravel()
        differences.append(_mean_square(odd - shading * (shading @ odd) / (shading @ shading or 1)))
    return min(differences)


def is_one_picture(matrix: np.ndarray) -> bool:
    if min(matrix.shape) < 2 * _SHORTEST_SIDE:
        return False
    whole = sample(matrix[None, :512, :512])[0]
    return all(
        roughness(whole, axis) < 0.5 * roughness(whole, axis, whole.shape[axis] // 3)
        for axis in (0, 1)
    )
