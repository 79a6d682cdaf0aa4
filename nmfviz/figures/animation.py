"""A film of tiles as an animated GIF."""

import io
from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from nmfviz.figures import grid, raster
from nmfviz.figures.files import file_bytes
from nmfviz.figures.specs import Tiles
from nmfviz.figures.style import Style

_WIDTH = 640  # pixels, about
_MOST_FRAMES, _MOST_CHARTS = 60, 12  # charts are far slower to draw than pictures
_FIRST_MS, _EACH_MS, _LAST_MS = 700, 160, 2500


def gif_bytes(frames: Sequence[Tiles]) -> bytes:
    """Each frame's title is written under it."""
    pictures = grid.is_pictures(frames[-1])
    count = min(len(frames), _MOST_FRAMES if pictures else _MOST_CHARTS)
    frames = [frames[n] for n in np.linspace(0, len(frames) - 1, count).round().astype(int)]
    images = [_pictures(frame, frames[-1]) if pictures else _charts(frame) for frame in frames]
    durations = [_FIRST_MS, *[_EACH_MS if pictures else 2 * _EACH_MS] * (count - 1)]
    durations[-1] = _LAST_MS
    first, *rest = map(_paletted, images)
    file = io.BytesIO()
    first.save(file, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)
    return file.getvalue()


def _pictures(frame: Tiles, last: Tiles) -> Image.Image:
    """Laid out as `last` is: earlier frames may have been filmed at a lower resolution."""
    rows, columns = grid.grid_shape(last)
    height, width = last.item_shape[:2]
    zoom = min(_WIDTH / (columns * width), 1.25 * _WIDTH / (rows * height))
    zoom = round(zoom) if zoom >= 1 else zoom  # whole pixels stay equal in size
    size = max(1, round(zoom * width)), max(1, round(zoom * height))
    gap, foot = 3, 34
    across, down = size[0] + gap, size[1] + gap
    sheet = Image.new("RGB", (max(columns * across + gap, 260), rows * down + gap + foot), "white")
    resample = Image.Resampling.NEAREST if zoom >= 1 else Image.Resampling.BOX
    for place, tile in enumerate(raster.rgb_tiles(frame)):
        corner = gap + place % columns * across, gap + place // columns * down
        sheet.paste(Image.fromarray(tile).resize(size, resample), corner)
    where, font = (8, sheet.height - foot / 2 - 1), ImageFont.load_default(17)
    ImageDraw.Draw(sheet).text(where, frame.title, "#222222", font, anchor="lm")
    return sheet


def _paletted(image: Image.Image) -> Image.Image:
    """Choosing a palette is the slow step, and grey pictures need none."""
    smaller = raster.fewest_channels(image)
    return smaller if smaller.mode == "L" else smaller.quantize(dither=Image.Dither.NONE)


def _charts(frame: Tiles) -> Image.Image:
    png = file_bytes(frame, "png", Style(width=7.2, dpi=100, font_size=10))
    return Image.open(io.BytesIO(png)).convert("RGB")
