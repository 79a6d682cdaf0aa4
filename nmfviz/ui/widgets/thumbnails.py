"""One tile, small enough to stand beside a slider."""

import base64
import html
from dataclasses import replace

import numpy as np
from PIL import Image

from nmfviz.figures import grid, raster
from nmfviz.figures.specs import Tiles

_SIDE = 44  # pixels
_INK = "#1e9bbd"  # an image cannot follow the theme, so this suits light and dark
_FRAME = f"display: block; width: {_SIDE}px; height: {_SIDE}px; outline: 1px solid #8886"


def thumbnail(spec: Tiles, place: int, name: str) -> str:
    """HTML for its picture, its curve, or the names of its largest columns."""
    one = replace(spec, values=spec.values[[place]])
    if one.feature_names is not None:
        names = [html.escape(one.feature_names[k]) for k in grid.top_columns(one, 0)[:3]]
        look = f"{_FRAME}; overflow: hidden; white-space: pre; font-size: 11px; line-height: 14px"
        return f'<span style="{look}" title="{", ".join(names)}">{"<br>".join(names)}</span>'
    kind, content = ("png", _picture(one)) if grid.is_pictures(one) else ("svg+xml", _curve(one))
    source = f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
    return f'<img src="{source}" alt="{html.escape(name)}" style="{_FRAME}; object-fit: contain">'


def _picture(one: Tiles) -> bytes:
    image = Image.fromarray(raster.rgb_tiles(one)[0])
    image.thumbnail((2 * _SIDE, 2 * _SIDE))
    return raster.png_bytes(np.asarray(image))


def _curve(one: Tiles) -> bytes:
    """The largest value of each stretch, so that a narrow peak is not lost."""
    values = one.values[0][np.argsort(grid.feature_axis(one))]
    starts = np.unique(np.linspace(0, len(values), 2 * _SIDE, endpoint=False).astype(int))
    tops = np.maximum.reduceat(values, starts)
    low = min(tops.min(), 0)
    heights = 95 - 90 * (tops - low) / (tops.max() - low or 1)
    across = np.linspace(3, 97, len(tops))
    points = " ".join(f"{x:.0f},{y:.0f}" for x, y in zip(across, heights, strict=True))
    line = f'<polyline points="{points}" fill="none" stroke="{_INK}" stroke-width="5"/>'
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 100 100">{line}</svg>'.encode()
