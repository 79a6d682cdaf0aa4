"""A grid of pictures that is redrawn without blinking."""

import base64
import dataclasses
import math

import streamlit as st

from nmfviz.figures import grid, raster
from nmfviz.figures.specs import Tiles
from nmfviz.ui.components.mounting import Pick, draw_pickable, source

_MOST_PIXELS = 3_000_000  # in a sheet: more than a screen shows

_pictures = st.components.v2.component(
    "nmfviz_pictures", css=source("pictures.css"), js=source("pictures.js")
)


def show_pictures(spec: Tiles, *, key: str, height: int, on_pick: Pick, picked: int | None) -> None:
    """Crisp at any size, with their labels as text."""
    spec = _fitted(spec)
    sheet = base64.b64encode(raster.png_bytes(raster.mosaic(spec))).decode()
    data = {
        "sheet": f"data:image/png;base64,{sheet}",
        "count": len(spec.values),
        "shape": [int(side) for side in spec.item_shape[:2]],
        "columns": int(grid.grid_shape(spec)[1]),
        "labels": [str(label) for label in spec.labels] if spec.labels else None,
        "rowLabels": list(spec.row_labels) if spec.row_labels else None,
        "alt": spec.alt or spec.title or f"{len(spec.values)} pictures",
        "blank": [int(place) for place in spec.blank],
        "height": height,
        "picked": None if picked is None else int(picked),
    }
    draw_pickable(_pictures, key, data, on_pick)


def _fitted(spec: Tiles) -> Tiles:
    height, width = spec.item_shape[:2]
    shrink = math.sqrt(len(spec.values) * height * width / _MOST_PIXELS)
    if shrink <= 1:
        return spec
    pictures = spec.values.reshape(-1, *spec.item_shape)
    pictures = raster.block_means(pictures, 1, math.ceil(height / shrink))
    pictures = raster.block_means(pictures, 2, math.ceil(width / shrink))
    values = pictures.reshape(len(pictures), -1)
    return dataclasses.replace(spec, values=values, item_shape=pictures.shape[1:])
