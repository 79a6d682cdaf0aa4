"""The components that draw pictures and charts on a page, and redraw them without blinking."""

import base64
import dataclasses
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import streamlit as st

from nmfviz.figures import grid, raster
from nmfviz.figures.screen.render import natural_height, to_plotly
from nmfviz.figures.specs import Figure, Tiles
from nmfviz.ui.live.component import serve_files

_ASSETS = Path(__file__).parent / "assets"
_MOST_PIXELS = 3_000_000  # in a sheet: more than a screen shows

Pick = Callable[[int], None] | None

_chart = st.components.v2.component(
    "nmfviz_chart", js=(_ASSETS / "charts.js").read_text(encoding="utf-8"), isolate_styles=False
)
_pictures = st.components.v2.component(
    "nmfviz_pictures",
    css=(_ASSETS / "pictures.css").read_text(encoding="utf-8"),
    js=(_ASSETS / "pictures.js").read_text(encoding="utf-8"),
)


def show_chart(spec: Figure, *, key: str, height: int | None, on_pick: Pick) -> None:
    serve_files()
    data = {
        "figure": to_plotly(spec, on_page=True).to_json(validate=False),
        "alt": spec.alt or spec.title or "Chart",
        # A grid of small charts cannot be squeezed as pictures can.
        "height": natural_height(spec) if isinstance(spec, Tiles) or not height else height,
    }
    _mount(_chart, key, data, on_pick)


def _mount(component: Callable[..., object], key: str, data: dict[str, Any], on_pick: Pick) -> None:
    key = key.replace("__", "_-")  # Streamlit keeps the double underscore for itself

    def pick() -> None:
        if on_pick and (event := st.session_state[key].get("pick")):
            on_pick(int(event["place"]))

    component(key=key, data={**data, "picks": on_pick is not None}, on_pick_change=pick)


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
    _mount(_pictures, key, data, on_pick)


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
