"""What the renderers of charts work out alike."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from nmfviz.figures.palette import DIVERGING
from nmfviz.figures.raster import block_means
from nmfviz.figures.specs import Cone, Curves, Heatmap, Rays, Series

CAMERA = (18.0, -35.0)  # elevation and azimuth in degrees: down its axis a cone looks flat


def counts_along_x(spec: Curves) -> bool:
    """Whether every x is a whole number, such as a rank or an iteration."""
    xs = [np.asarray(series.x) for series in spec.series if len(series.x)]
    return bool(xs) and all((x == np.round(x)).all() for x in xs)


def is_cloud(series: Series) -> bool:
    """So many markers that they are better as small dots."""
    return series.style == "markers" and len(series.x) > 60


class Cells(NamedTuple):
    values: np.ndarray
    x: np.ndarray
    y: np.ndarray
    low: float
    high: float
    colormap: str


def heatmap_cells(spec: Heatmap, most: int) -> Cells:
    """A heat map with at most `most` cells along each side, and its scale."""
    values = np.asarray(spec.values, dtype=float)
    x = np.arange(values.shape[1]) if spec.x is None else np.asarray(spec.x)
    y = np.arange(values.shape[0]) if spec.y is None else np.asarray(spec.y)
    values = block_means(block_means(values, 0, most), 1, most)
    known = values[np.isfinite(values)]
    low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 1.0)
    low, high = spec.limits or (low, high)
    colormap = spec.colormap
    if colormap == DIVERGING:
        high = max(high, -low)
        low = -high
    high = high if high > low else low + 1
    return Cells(values, block_means(x, 0, most), block_means(y, 0, most), low, high, colormap)


def cone_range(spec: Cone) -> tuple[float, float]:
    """One range for all three axes, so that angles are true."""
    trails = [rays.trail for rays in spec.rays if rays.trail is not None]
    everything = [spec.points, *(rays.vectors for rays in spec.rays), *trails]
    values = np.concatenate([np.ravel(part) for part in everything])
    values = values[np.isfinite(values)]
    return 1.05 * float(values.min(initial=0)), 1.05 * float(values.max(initial=0)) or 1.0


def cone_faces(rays: Rays) -> list[tuple[int, int]]:
    """The pairs of rays that have all the others on one side."""
    vectors = np.asarray(rays.vectors, dtype=float)
    slack = 1e-9 * np.abs(vectors).max(initial=0) ** 3
    faces = []
    for a, b in combinations(range(len(vectors)), 2):
        side = vectors @ np.cross(vectors[a], vectors[b])
        if side.min() >= -slack or side.max() <= slack:
            faces.append((a, b))
    return faces


def joined(paths: np.ndarray) -> np.ndarray:
    """Paths shaped (paths, steps, 3) as the x, y and z of one line, broken by NaN."""
    breaks = np.full((len(paths), 1, 3), np.nan)
    return np.concatenate([paths, breaks], axis=1).reshape(-1, 3).T


def ray_lines(rays: Rays) -> np.ndarray:
    return joined(np.stack([np.zeros_like(rays.vectors), rays.vectors], axis=1))
