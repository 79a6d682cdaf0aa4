"""A decoded picture, and how it becomes floats of the target size."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from PIL import Image

from nmfviz.data.preparation.resizing import Size, fitted, grey, needed_size
from nmfviz.data.readers import no_data

_STRIP_PIXELS = 2**20
# For each EXIF orientation: swap the axes, then flip the rows, then flip the columns.
_TURNS = {
    2: (0, 0, 1),
    3: (0, 1, 1),
    4: (0, 1, 0),
    5: (1, 0, 0),
    6: (1, 0, 1),
    7: (1, 1, 1),
    8: (1, 1, 0),
}


class ImageHeader(NamedTuple):
    """What a file's header says."""

    sizes: list[Size]  # of each picture, upright
    bands: bool = False  # the pictures are the bands of one scene
    names: list[str] | None = None
    labels: list[str] | None = None
    wavelengths: np.ndarray | None = None
    note: str = ""


class Target(NamedTuple):
    size: Size
    fit: str
    colour: bool


@dataclass
class Raster:
    pixels: np.ndarray  # (height, width) or (height, width, 1 to 4): grey or RGB, then alpha
    white: float  # the top of the type's range
    orientation: int = 1
    extent: tuple[float, float] | None = None  # see `fitted`
    changes: set[str] = field(default_factory=set)  # notes, with {} for "3 pictures"
    missing: np.ndarray | None = None  # (height, width): where there is no data


GREYED = "Turned {} from colour to grey."


def upright_size(height: int, width: int, orientation: int) -> Size:
    return (width, height) if _TURNS.get(orientation, (0,))[0] else (height, width)


def mark_missing(raster: Raster, blanks: Iterable[float]) -> None:
    """A pixel is missing where all its colours are stored as one of these."""
    pixels = np.atleast_3d(raster.pixels)
    paint = pixels[..., : 3 if pixels.shape[2] > 2 else 1]
    for blank in blanks:
        found = (np.isnan(paint) if np.isnan(blank) else no_data.equal(paint, blank)).all(axis=2)
        raster.missing = np.logical_or(found, False if raster.missing is None else raster.missing)


def to_target(raster: Raster, target: Target) -> np.ndarray:
    """Scaled to 0–1, opaque, upright and fitted. Adds what it did to `raster.changes`."""
    if raster.missing is not None and raster.missing.any():
        return _with_gaps(raster, raster.missing, target)
    pixels = np.atleast_3d(raster.pixels)
    swap, flip_rows, flip_columns = _TURNS.get(raster.orientation, (0, 0, 0))
    size = upright_size(*target.size, raster.orientation)
    height, width = pixels.shape[:2]
    needed = needed_size((height, width), size, target.fit)
    step = max(1, min(height // needed[0], width // needed[1]) // 2)
    backdrop = _backdrop(pixels, raster)
    if pixels.shape[2] > 2 and not target.colour:
        raster.changes.add(GREYED)
    # In strips, so that a large picture never exists as floats.
    rows = step * max(1, _STRIP_PIXELS // (width * step))
    strips = [
        _shrunk(_floats(pixels[top : top + rows], raster.white, backdrop, target.colour), step)
        for top in range(0, height, rows)
    ]
    extent = raster.extent or (height, width)
    whole = np.concatenate(strips) if len(strips) > 1 else strips[0]
    picture = fitted(whole, size, target.fit, (extent[0] / step, extent[1] / step))
    if raster.orientation in _TURNS:
        raster.changes.add("Turned {} upright by the camera's orientation tag.")
        picture = picture.swapaxes(0, 1) if swap else picture
        picture = picture[:: -1 if flip_rows else 1, :: -1 if flip_columns else 1]
    if target.colour and picture.ndim == 2:
        return np.repeat(picture[..., None], 3, axis=2)
    return picture


def _with_gaps(raster: Raster, missing: np.ndarray, target: Target) -> np.ndarray:
    """Resized from its known pixels alone, so that the gaps neither darken it nor spread."""
    raster.changes.add("Took the declared no-data values of {} as missing.")
    pixels = np.where(missing[..., None], 0, np.atleast_3d(raster.pixels))
    sums = to_target(replace(raster, pixels=pixels, missing=None), target)
    gaps = to_target(Raster(missing, 1, raster.orientation, raster.extent), target)
    return sums / np.where(gaps > 0.5, np.nan, 1 - gaps)


def _backdrop(pixels: np.ndarray, raster: Raster) -> float | None:
    """Black, which adds nothing to a sum of parts, unless the drawing itself is all black."""
    if pixels.shape[2] % 2 or pixels[..., -1].min() >= raster.white:
        return None
    seen = pixels[..., -1:] > 0
    on_white = bool(seen.any() and not np.any(pixels[..., :-1], where=seen))
    raster.changes.add(f"Laid {{}} with transparency on {'white' if on_white else 'black'}.")
    return float(on_white)


def _floats(pixels: np.ndarray, white: float, backdrop: float | None, colour: bool) -> np.ndarray:
    values = pixels.astype(np.float32)
    values /= np.float32(white)
    paint = values[..., :3] if values.shape[2] > 2 else values[..., :1]
    if backdrop is not None:
        paint = paint * values[..., -1:] + np.float32(backdrop) * (1 - values[..., -1:])
    if paint.shape[2] == 1:
        return paint[..., 0]
    return paint if colour else grey(paint)


def _shrunk(values: np.ndarray, step: int) -> np.ndarray:
    if step == 1:
        return values
    if values.ndim == 3:
        return np.stack([_shrunk(plane, step) for plane in np.moveaxis(values, 2, 0)], axis=2)
    return np.asarray(Image.fromarray(values).reduce(step))
