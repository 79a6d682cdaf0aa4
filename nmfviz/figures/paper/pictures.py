"""Picture tiles in Matplotlib, with square pixels in every format."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PolyCollection
from matplotlib.image import AxesImage
from PIL import Image

from nmfviz.figures import raster
from nmfviz.figures.palette import FRAME, REFERENCE
from nmfviz.figures.paper.sheet import Box, Sheet
from nmfviz.figures.specs import Tiles

# Some viewers blur small pictures whatever the file asks, so vector files hold enlarged ones.
_PIXELS_PER_INCH = 150

_Extent = tuple[float, float, float, float]  # left, right, bottom, top


def draw_pictures(sheet: Sheet, spec: Tiles, box: Box, cells: list[Box]) -> None:
    """All on one pair of axes: a pair for each would take far longer."""
    limits = _extent(box)
    axes = sheet.axes(box, xlim=limits[:2], ylim=limits[2:])
    axes.set_axis_off()
    outlines, framed = [], []
    for place, (cell, tile) in enumerate(zip(cells, raster.rgb_tiles(spec), strict=True)):
        if place in spec.blank:
            continue
        left, right, bottom, top = extent = _extent(cell)
        sheet.pictures.append(cell)
        outlines.append([(left, top), (right, top), (right, bottom), (left, bottom)])
        framed += outlines[-1:] * (place in spec.framed)
        if sheet.vector:
            room = cell.width * _PIXELS_PER_INCH / tile.shape[1]
            zoom = max(1, int(room), min(4, int(4 * room)))  # small tiles are looked at closely
            image = AxesImage(axes, interpolation="none", extent=extent)
            image.set_data(tile.repeat(zoom, axis=0).repeat(zoom, axis=1))
            axes.add_image(image)
        else:
            axes.add_artist(_Pasted(axes, tile, extent))
    # Without a frame a white tile has no edge.
    frames = PolyCollection(outlines, facecolors="none", edgecolors=REFERENCE, clip_on=False)
    frames.set_linewidth(0.035 * sheet.style.font_size)
    axes.add_collection(frames, autolim=False)
    if framed:
        frames = PolyCollection(framed, facecolors="none", edgecolors=FRAME, clip_on=False)
        frames.set(linewidth=0.2 * sheet.style.font_size, joinstyle="miter")
        axes.add_collection(frames, autolim=False)


def _extent(box: Box) -> _Extent:
    return box.left, box.left + box.width, box.top + box.height, box.top


class _Pasted(Artist):
    """A tile in a PNG. Pillow resizes bytes several times faster than Matplotlib resamples."""

    def __init__(self, axes: Axes, tile: np.ndarray, extent: _Extent) -> None:
        super().__init__()
        self._to_pixels, self._tile, self._extent = axes.transData, tile, extent

    def draw(self, renderer: RendererBase) -> None:
        corners = self._to_pixels.transform(np.reshape(self._extent, (2, 2)).T).round()
        width, height = np.maximum(corners[1] - corners[0], 1).astype(int).tolist()
        enlarged = width >= self._tile.shape[1]
        resample = Image.Resampling.NEAREST if enlarged else Image.Resampling.BOX
        image = Image.fromarray(self._tile[::-1]).resize((width, height), resample)
        context = renderer.new_gc()
        renderer.draw_image(context, corners[0, 0], corners[0, 1], np.array(image.convert("RGBA")))
        context.restore()
