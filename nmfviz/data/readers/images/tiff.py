"""TIFF: single pictures, stacks (ImageJ and OME too) and pictures of many bands."""

import logging
import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from PIL import Image
from tifffile import EXTRASAMPLE, PHOTOMETRIC, TiffFile

from nmfviz._errors import InputError
from nmfviz.data import limits
from nmfviz.data.readers import no_data
from nmfviz.data.readers.images import tiff_axes
from nmfviz.data.readers.images.decoded import (
    ImageHeader,
    Raster,
    Target,
    mark_missing,
    upright_size,
)
from nmfviz.data.readers.input_file import File

_ALPHAS = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)


class _Place(NamedTuple):
    series: int
    page: int
    plane: int  # within a page: the slices of a volume, or the bands


def read_header(file: File) -> ImageHeader:
    with file.open_seekable() as stream, _open(stream) as tiff:
        pages = [tiff.series[place.series].keyframe for place in _places(file, tiff)]
        sizes = [upright_size(p.imagelength, p.imagewidth, _orientation(p)) for p in pages]
        if not pages:
            return ImageHeader(sizes)
        if (order := _misfiled(tiff)) is not None:
            *counts, height, width = (tiff.series[0].shape[axis] for axis in order)
            return tiff_axes.described(ImageHeader([(height, width)] * math.prod(counts)), tiff)
        return tiff_axes.described(ImageHeader(sizes, len(sizes) == _bands(pages[0]) > 1), tiff)


def decode(file: File, frames: Sequence[int], target: Target) -> Iterator[Raster]:
    with file.open_seekable() as stream, _open(stream) as tiff:
        if (order := _misfiled(tiff)) is not None:
            series = tiff.series[0]
            limits.check_unpacked(file.name, series.nbytes)
            planes = series.asarray().transpose(order)
            for frame in frames:
                plane = planes[np.unravel_index(frame, planes.shape[:-2])]
                yield _raster(plane[..., None], series.keyframe)
            return
        places = _places(file, tiff)
        mask = _mask(tiff) if len({place[:2] for place in places}) == 1 else None
        for (number, page), group in groupby((places[f] for f in frames), key=lambda p: p[:2]):
            key = tiff.series[number].keyframe
            stored = _stored(tiff, tiff.series[number], page).reshape(key.shaped)
            # (separate samples, depth, height, width, interleaved samples), with samples last
            volume = np.moveaxis(stored, 0, 3).reshape(*key.shaped[1:4], -1)
            for place in group:
                depth, band = divmod(place.plane, _bands(key))
                pixels = volume[depth, :, :, band, None] if _bands(key) > 1 else volume[depth]
                yield _raster(pixels, key, mask)


def _open(stream: Any) -> TiffFile:
    logging.getLogger("tifffile").setLevel(logging.CRITICAL)  # what it finds amiss becomes a note
    # An OME header may name other files, and only what the user gave may be opened.
    return TiffFile(stream, name="stack.tif", _multifile=False)


def _misfiled(tiff: TiffFile) -> list[int] | None:
    """The axes with Y and X last, where the file names them and its pages cut across them."""
    axes = tiff.series[0].axes
    if len(tiff.series) > 1 or tiff.series[0].keyframe.samplesperpixel > 1:
        return None
    if axes.rstrip("S").endswith("YX") or not {"X", "Y"} <= set(axes):
        return None
    return sorted(range(len(axes)), key=lambda place: "YX".find(axes[place]))


def _mask(tiff: TiffFile) -> np.ndarray | None:
    """Where GDAL's mask page, if there is one, marks no data."""
    masks = (series.keyframe for series in tiff.series if series.keyframe.is_mask)
    first = tiff.series[0].keyframe
    size = first.imagelength, first.imagewidth
    return next((mask.asarray() == 0 for mask in masks if mask.shape == size), None)


def _places(file: File, tiff: TiffFile) -> list[_Place]:
    places: list[_Place] = []
    for number, series in enumerate(tiff.series):
        key = series.keyframe
        if key.is_mask or (number and key.is_reduced):
            continue
        limits.check_pixels(file.name, key.imagelength, key.imagewidth)
        limits.check_unpacked(file.name, key.nbytes)
        pages, planes = series.size // key.size, key.imagedepth * _bands(key)
        if pages * planes > 10 * limits.ITEMS:
            limits.check_items(pages * planes, "Save a shorter stack.")
        places += [_Place(number, page, plane) for page in range(pages) for plane in range(planes)]
    return places


def _stored(tiff: TiffFile, series: Any, page: int) -> np.ndarray:
    key = series.keyframe
    if series.dataoffset is None:
        stored = series[page]
        spans = zip(stored.dataoffsets, stored.databytecounts, strict=False)
        if any(start + length > tiff.filehandle.size for start, length in spans):
            raise EOFError  # some codecs would fill in the rest
        return stored.asarray()
    # Large ImageJ stacks describe their first page only; the others follow it.
    tiff.filehandle.seek(series.dataoffset + page * key.nbytes)
    return tiff.filehandle.read_array(tiff.byteorder + key.dtype.char, math.prod(key.shaped))


def _bands(page: Any) -> int:
    """1 where the samples of a pixel are a colour, with or without alpha."""
    channels = {PHOTOMETRIC.RGB: 3, PHOTOMETRIC.YCBCR: 3, PHOTOMETRIC.SEPARATED: 4}
    extra = page.samplesperpixel - channels.get(page.photometric, 1)
    alpha = extra == 1 and (not page.extrasamples or page.extrasamples[0] in _ALPHAS)
    return (
        1 if extra <= 0 or alpha or page.photometric == PHOTOMETRIC.CIELAB else page.samplesperpixel
    )


def _orientation(page: Any) -> int:
    return int(page.tags.valueof("Orientation", 1))


def _raster(pixels: np.ndarray, page: Any, missing: np.ndarray | None = None) -> Raster:
    if pixels.dtype.kind == "c" or page.photometric == PHOTOMETRIC.CIELAB:
        raise InputError("It holds complex or Lab values. Save it as a grey or RGB picture.")
    bits = page.bitspersample if isinstance(page.bitspersample, int) else 8
    white = 1 if pixels.dtype.kind == "f" else 2 ** (bits - (pixels.dtype.kind == "i")) - 1
    raster = Raster(pixels, white, _orientation(page), missing=missing)
    mark_missing(raster, no_data.numbers(page.tags.valueof("GDAL_NODATA")))
    if _bands(page) > 1:
        return raster
    if page.photometric == PHOTOMETRIC.PALETTE:
        raster.pixels = page.colormap.T[pixels[..., 0].astype(np.uint16)]
        raster.white = _palette_white(page.colormap)
    elif page.photometric == PHOTOMETRIC.MINISWHITE:
        raster.pixels = pixels + np.uint8(0)  # a copy, and numbers even where there was one bit
        raster.pixels[..., 0] = white - raster.pixels[..., 0]
    elif page.photometric == PHOTOMETRIC.SEPARATED:
        light = 1 - pixels[..., :4] / np.float32(white)
        raster.pixels, raster.white = light[..., :3] * light[..., 3:], 1
        raster.changes.add("Converted {} from CMYK.")
    elif page.photometric == PHOTOMETRIC.YCBCR and page.compression not in (6, 7):  # not JPEG
        size = pixels.shape[1], pixels.shape[0]
        raster.pixels = np.asarray(Image.frombytes("YCbCr", size, pixels.tobytes()).convert("RGB"))
    elif EXTRASAMPLE.ASSOCALPHA in page.extrasamples:
        raster.pixels = pixels[..., :-1]  # already laid on black
    return raster


def _palette_white(colormap: np.ndarray) -> int:
    """Palettes have 16 bits, but many programs fill only the high or the low byte."""
    if colormap.max() < 256:
        return 255
    return 65535 if (colormap % 256).any() else 255 * 256
