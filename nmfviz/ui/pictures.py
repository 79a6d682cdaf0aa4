"""Picture tiles on a page: crisp at any size, with their labels as text."""

import base64
import dataclasses
import math
from collections.abc import Callable
from pathlib import Path

import streamlit as st

from nmfviz.figures import grid, raster
from nmfviz.figures.specs import Tiles

_ASSETS = Path(__file__).parent / "assets"
_MOST_PIXELS = 3_000_000  # in a sheet: more than a screen shows

_component = st.components.v2.component(
    "nmfviz_pictures",
    css=(_ASSETS / "pictures.css").read_text(encoding="utf-8"),
    js=(_ASSETS / "pictures.js").read_text(encoding="utf-8"),
)


def show_pictures(
    spec: Tiles, *, key: str, height: int, on_pick: Callable[[int], None] | None, picked: int | None
) -> None:
    spec = _fitted(spec)
    key = key.replace("__", "_-")  # Streamlit keeps the double underscore for itself
    sheet = base64.b64encode(raster.png_bytes(raster.mosaic(spec))).decode()

    def pick() -> None:
        if on_pick and (event := st.session_state[key].get("pick")):
            on_pick(int(event["place"]))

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
        "picks": on_pick is not None,
        "picked": None if picked is None else int(picked),
    }
    _component(key=key, data=data, on_pick_change=pick)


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
