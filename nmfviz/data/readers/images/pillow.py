"""The picture formats that Pillow decodes: all but TIFF."""

import logging
import math
from collections.abc import Iterator, Sequence
from importlib import import_module
from typing import IO, Any

import numpy as np
from PIL import ExifTags, Image

from nmfviz.data import limits
from nmfviz.data.preparation.resizing import needed_size
from nmfviz.data.readers.images.decoded import GREYED, ImageHeader, Raster, Target, upright_size
from nmfviz.data.readers.input_file import File

# Opened by class: `Image.open` has a size limit of its own, below ours, that is set process-wide.
_OPENERS = {
    "png": ("PIL.PngImagePlugin", "PngImageFile"),
    "jpeg": ("PIL.JpegImagePlugin", "JpegImageFile"),
    "gif": ("PIL.GifImagePlugin", "GifImageFile"),
    "bmp": ("PIL.BmpImagePlugin", "BmpImageFile"),
    "webp": ("PIL.WebPImagePlugin", "WebPImageFile"),
    "netpbm": ("PIL.PpmImagePlugin", "PpmImageFile"),
    "avif": ("PIL.AvifImagePlugin", "AvifImageFile"),
    "heic": ("pillow_heif", "HeifImageFile"),
}
_WHITE = {"1": 1, "F": 1, "I": 65535, "I;16": 65535, "I;16B": 65535, "I;16L": 65535}


def read_header(file: File) -> ImageHeader:
    with file.open() as stream:
        image = _open(file, stream)
        limits.check_pixels(file.name, image.height, image.width)
        sizes = []
        for frame in range(getattr(image, "n_frames", 1)):
            if file.format == "heic":  # the one format whose frames may differ in size
                image.seek(frame)
            sizes.append(upright_size(image.height, image.width, _orientation(image)))
            if frame > 10 * limits.ITEMS:
                limits.check_items(image.n_frames, "Save a shorter animation.")
        return ImageHeader(sizes)


def decode(file: File, frames: Sequence[int], target: Target) -> Iterator[Raster]:
    with file.open() as stream:
        image = _open(file, stream)
        for frame in frames:
            if getattr(image, "n_frames", 1) > 1:
                image.seek(frame)
            yield _deep(image, stream) or _raster(image, target)


def _open(file: File, stream: IO[bytes]) -> Any:
    module, name = _OPENERS[file.format]
    try:
        return getattr(import_module(module), name)(stream)
    except Image.DecompressionBombError:
        raise limits.TooLarge(f"{file.name} has too many pixels. Reduce it first.") from None


def _orientation(image: Any) -> int:
    """From the header alone: on a PNG, `getexif` would decode the picture."""
    try:
        return int(Image.Image.getexif(image).get(ExifTags.Base.Orientation, 1))
    except (SyntaxError, ValueError, TypeError, OSError):
        return 1  # the picture is good without its tags


def _raster(image: Any, target: Target) -> Raster:
    orientation, changes, extent = _orientation(image), set(), None
    size = image.height, image.width
    needed = needed_size(size, upright_size(*target.size, orientation), target.fit)
    if image.format == "JPEG" and 2 * needed[0] <= size[0] and 2 * needed[1] <= size[1]:
        if image.mode == "RGB" and not target.colour:
            changes.add(GREYED)
        image.decodermaxblock = 2**22  # each block makes this thread wait for the others
        if draft := image.draft(None if target.colour else "L", needed[::-1]):
            extent = draft[1][3], draft[1][2]
    elif image.format == "HEIF":
        image.draft(None, (2 * needed[1], 2 * needed[0]))  # its thumbnail, if that is enough
    if image.mode == "CMYK":
        changes.add("Converted {} from CMYK.")
    if image.mode not in _WHITE:
        mode = "L" if image.mode in ("L", "LA") else "RGB"
        mode += "A" if image.has_transparency_data else ""
        image = image if image.mode == mode else image.convert(mode)
    return Raster(np.asarray(image), _WHITE.get(image.mode, 255), orientation, extent, changes)


def _deep(image: Any, stream: IO[bytes]) -> Raster | None:
    """Pictures of over 8 bits that Pillow would cut to 8, or decode slowly."""
    if image.format == "HEIF" and image.info.get("bit_depth", 8) > 8:
        from pillow_heif import open_heif

        stream.seek(0)
        return Raster(np.asarray(open_heif(stream, convert_hdr_to_8bit=False)[image.tell()]), 65535)
    if not image.tile or getattr(image, "n_frames", 1) > 1:
        return None
    codec, _, offset, layout = image.tile[0]
    if image.format == "PNG" and _beyond_pillow(image, layout):
        from imagecodecs import png_decode

        logging.getLogger("imagecodecs").setLevel(logging.ERROR)  # it warns of all interlacing
        stream.seek(0)
        pixels = png_decode(stream.read())
        return Raster(pixels, np.iinfo(pixels.dtype).max, _orientation(image))
    if codec == "ppm":
        white = layout[-1]
        dtype = np.dtype(">u2" if white > 255 else "u1")
        shape = image.height, image.width, len(image.getbands())
        stream.seek(offset)
        content = stream.read(math.prod(shape) * dtype.itemsize)
        return Raster(np.frombuffer(content, dtype).reshape(shape), white)
    return None


def _beyond_pillow(png: Any, layout: str) -> bool:
    """16 bits in several channels, or a transparent grey level at other than 8 bits."""
    if png.mode in ("1", "L", "I;16"):
        return layout != "L" and png.has_transparency_data
    return ";16" in layout
