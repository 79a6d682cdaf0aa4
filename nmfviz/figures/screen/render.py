"""Any spec as one Plotly figure."""

import math
from collections.abc import Callable
from typing import Any

import plotly.graph_objects as go

from nmfviz.figures import grid
from nmfviz.figures.screen import charts, words
from nmfviz.figures.screen.drawing import Box, Drawing, literal
from nmfviz.figures.screen.tiles import tiles
from nmfviz.figures.specs import Bars, Cone, Curves, Figure, Heatmap, Panels, Tiles


def to_plotly(spec: Figure, *, on_page: bool = False) -> go.Figure:
    """`on_page` leaves the title and colours to the page, and skips Plotly's slow validation."""
    return go.Figure(plotly_dict(spec, on_page=on_page), _validate=not on_page)


def plotly_dict(spec: Figure, *, on_page: bool = False) -> dict[str, Any]:
    """The figure's "data" and "layout", with NumPy arrays in them."""
    drawing = Drawing()
    _DRAW[type(spec)](drawing, spec, Box())
    headed = isinstance(spec, Panels) or _has_labels_above(spec)
    listed = sum(bool(trace.get("showlegend")) for trace in drawing.traces)
    legend = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"}
    if isinstance(spec, Panels):
        legend = {}  # at the side, clear of the panels' titles
    layout = {
        **drawing.layout,
        "height": natural_height(spec),
        "margin": {"l": 8, "r": 8, "t": 24 if headed else 8, "b": 8},
        "showlegend": listed > 1,
        "legend": legend,
        "hovermode": "closest",
        "uirevision": "kept",  # a redraw keeps the zoom and the camera
    }
    if not on_page:
        layout["template"] = "plotly_white"
        layout["title"] = {"text": literal(spec.title), "x": 0.01, "y": 0.98, "yanchor": "top"}
        layout["margin"] = {"l": 20, "r": 20, "t": 70 if spec.title else 40, "b": 20}
        layout["height"] += 66 * bool(getattr(spec, "top", 0))  # words cannot be squeezed
    return {"data": drawing.traces, "layout": layout}


def _has_labels_above(spec: Figure) -> bool:
    return isinstance(spec, Tiles) and bool(spec.labels) and not spec.top


def natural_height(spec: Figure) -> int:
    """In pixels."""
    if isinstance(spec, Panels):
        tallest = max(map(natural_height, spec.panels), default=100)
        return (tallest + 50) * math.ceil(len(spec.panels) / spec.columns or 1)
    if isinstance(spec, Tiles):
        rows = grid.grid_shape(spec)[0]
        if grid.is_pictures(spec):
            return min(620, 100 + 130 * rows)
        if spec.top:
            return words.height(spec)
        if spec.feature_names is not None:
            return 30 + rows * (36 + 17 * min(grid.TOP_COLUMNS, len(spec.feature_names)))
        return 70 + rows * max(70, min(130, 450 // rows))
    return 520 if isinstance(spec, Cone) else 340


def _panels(drawing: Drawing, spec: Panels, box: Box) -> None:
    columns = max(1, min(spec.columns, len(spec.panels)))
    shape = math.ceil(len(spec.panels) / columns), columns
    for place, panel in enumerate(spec.panels):
        cell = box.cell(place, shape, (0.3, 0.2))
        _DRAW[type(panel)](drawing, panel, cell)
        lift = 16 if _has_labels_above(panel) else 0
        drawing.write(panel.title, sum(cell.x) / 2, cell.y[1], xanchor="center", yanchor="bottom",
                      yshift=lift, font={"size": 14})  # fmt: skip


_DRAW: dict[type, Callable[[Drawing, Any, Box], None]] = {
    Tiles: tiles,
    Curves: charts.curves,
    Bars: charts.bars,
    Heatmap: charts.heatmap,
    Cone: charts.cone,
    Panels: _panels,
}
