"""Picture tiles as pixels. Quick enough to run several times a second."""

import io

import numpy as np
from PIL import Image

from nmfviz.figures.grid import grid_shape, scales
from nmfviz.figures.palette import DIVERGING, MISSING_AMONG_GREENS, lookup_table, missing_colour
from nmfviz.figures.specs import Tiles


def rgb_tiles(spec: Tiles) -> np.ndarray:
    """Bytes shaped (tiles, height, width, 3)."""
    peaks, signed = scales(spec)
    with np.errstate(over="ignore"):
        unit = (spec.values / peaks[:, None]).astype(np.float32, copy=False)
    unit[signed] = unit[signed] / 2 + 0.5
    missing = ~np.isfinite(spec.values)
    unit[missing] = 0
    levels = (np.clip(unit, 0, 1, out=unit) * 255 + 0.5).astype(np.uint8)
    shape = (len(levels), *spec.item_shape[:2], 3)
    if len(spec.item_shape) == 3:
        tiles = (255 - levels if spec.inverted else levels).reshape(shape)
        tiles[missing.reshape(shape).any(axis=3)] = MISSING_AMONG_GREENS
        return tiles
    tiles = lookup_table(spec.colormap, spec.inverted).take(levels, axis=0)
    if signed.any():
        tiles[signed] = lookup_table(DIVERGING).take(levels[signed], axis=0)
    tiles[missing] = missing_colour(spec.colormap)
    return tiles.reshape(shape)


def mosaic(spec: Tiles, *, gap: int = 0, zoom: int = 1, background: int = 255) -> np.ndarray:
    """All tiles in one picture, each pixel `zoom` wide, with `gap` pixels between tiles."""
    tiles = rgb_tiles(spec)
    if zoom > 1:
        tiles = tiles.repeat(zoom, axis=1).repeat(zoom, axis=2)
    rows, columns = grid_shape(spec)
    count, height, width, _ = tiles.shape
    cells = np.full((rows * columns, height + gap, width + gap, 3), background, np.uint8)
    cells[:count, :height, :width] = tiles
    cells[list(spec.blank)] = background
    sheet = cells.reshape(rows, columns, height + gap, width + gap, 3).swapaxes(1, 2)
    sheet = sheet.reshape(rows * (height + gap), columns * (width + gap), 3)
    return sheet[: sheet.shape[0] - gap, : sheet.shape[1] - gap]


def png_bytes(picture: np.ndarray) -> bytes:
    """Lightly compressed: these go to a browser, and time matters more than size."""
    file = io.BytesIO()
    fewest_channels(Image.fromarray(picture)).save(file, "PNG", compress_level=1)
    return file.getvalue()


def fewest_channels(image: Image.Image) -> Image.Image:
    """An RGB image as a grey one, if that loses nothing."""
    red, green, blue = image.split()
    return red if red.tobytes() == green.tobytes() == blue.tobytes() else image


def block_means(values: np.ndarray, axis: int, most: int) -> np.ndarray:
    """`values` with at most `most` entries along `axis`, by averaging the known neighbours."""
    size = values.shape[axis]
    if size <= most:
        return values
    starts = np.linspace(0, size, most, endpoint=False).astype(int)
    known = np.isfinite(values)
    sums = np.add.reduceat(np.where(known, values, 0), starts, axis=axis, dtype=float)
    with np.errstate(invalid="ignore"):
        return sums / np.add.reduceat(known, starts, axis=axis, dtype=int)
