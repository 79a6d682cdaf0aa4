"""Grids of tiles in Plotly."""

import base64

import numpy as np

from nmfviz.figures import grid, raster
from nmfviz.figures.palette import FRAME, REFERENCE, colour
from nmfviz.figures.screen.drawing import Box, Drawing, Json, literal, shortened
from nmfviz.figures.screen.words import words
from nmfviz.figures.specs import Tiles

_SMALL = {"size": 11}


def tiles(drawing: Drawing, spec: Tiles, box: Box) -> None:
    if grid.is_pictures(spec):
        _pictures(drawing, spec, box)
        return
    if spec.top:
        words(drawing, spec, box)
        return
    shape = grid.grid_shape(spec)
    named = spec.feature_names is not None
    gaps = (0.3 if named else 0.55, 0.1) if spec.labels else (0.12, 0.1)
    for place, (peak, signed) in enumerate(zip(*grid.scales(spec), strict=True)):
        if place in spec.blank:
            continue
        cell = box.cell(place, shape, gaps)
        span = [-1.05 * peak if signed else -0.03 * peak, 1.05 * peak]
        (_bars if named else _curve)(drawing, spec, place, cell, [float(end) for end in span])
        if spec.labels:
            label = shortened(spec.labels[place], 30)
            drawing.write(label, cell.x[0], cell.y[1], xanchor="left", yanchor="bottom")


def _row_title(spec: Tiles, place: int) -> Json:
    row, column = divmod(place, grid.grid_shape(spec)[1])
    if column or not spec.row_labels:
        return {}
    return {"title": {"text": literal(spec.row_labels[row]), "font": _SMALL, "standoff": 4}}


def _curve(drawing: Drawing, spec: Tiles, place: int, cell: Box, span: list[float]) -> None:
    rows, columns = grid.grid_shape(spec)
    lowest = place + columns >= len(spec.values)
    roomy = bool(spec.labels) and rows <= 4  # labelled rows stand apart
    x: Json = {"showticklabels": lowest or roomy, "tickfont": _SMALL, "nticks": 4, "tickangle": 0}
    x |= {"ticks": "outside", "ticklen": 3, "tickcolor": REFERENCE, "showgrid": False}
    if lowest:
        x["title"] = {"text": literal(spec.x_label), "font": _SMALL, "standoff": 4}
    y = {"range": span, "showticklabels": False, "showgrid": False, "zerolinecolor": REFERENCE}
    trace = {
        "type": "scatter",
        "x": grid.feature_axis(spec),
        "y": spec.values[place],
        "mode": "lines" if spec.values.shape[1] > 1 else "markers",
        "line": {"color": colour(0), "width": 1.6},
        "fill": "tozeroy",
        "fillcolor": "rgba(93,183,246,0.25)",
        "showlegend": False,
        "hovertemplate": "%{x:.4~g}, %{y:.4~g}<extra></extra>",
    }
    on = drawing.axes(cell, {**x, "zeroline": False}, {**y, **_row_title(spec, place)})
    drawing.traces.append({**trace, **on})


def _bars(drawing: Drawing, spec: Tiles, place: int, cell: Box, span: list[float]) -> None:
    assert spec.feature_names is not None
    top = grid.top_columns(spec, place)
    names = [spec.feature_names[column] for column in top]
    values = spec.values[place][top]
    hidden = {"showticklabels": False, "showgrid": False, "zeroline": False}
    hidden |= {"showline": True, "mirror": True}  # a frame sets each tile apart
    y = {**hidden, "range": [len(top) - 0.5, -0.5], **_row_title(spec, place)}
    on = drawing.axes(cell, {**hidden, "range": span}, y)
    rows = list(range(len(top)))
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": values,
        "marker": {"color": np.where(values < 0, colour(1), colour(5)).tolist(), "opacity": 0.5},
        "hovertext": [literal(name) for name in names],
        "hovertemplate": "%{hovertext}: %{x:.4~g}<extra></extra>",
    }
    # On the bars, where they take no room from them.
    words = {
        "type": "scatter",
        "mode": "text",
        "x": [span[0] if span[0] == -span[1] else 0] * len(top),
        "text": [f" {literal(shortened(name, 24))}" for name in names],
        "textposition": "middle right",
        "textfont": _SMALL,
        "hoverinfo": "skip",
    }
    drawing.traces += [{**trace, **on, "y": rows, "showlegend": False} for trace in (bars, words)]


def _pictures(drawing: Drawing, spec: Tiles, box: Box) -> None:
    rows, columns = grid.grid_shape(spec)
    height, width = spec.item_shape[:2]
    across, down = 1.06 * width, height + (0.3 * height if spec.labels else 0.06 * width)
    plain = {"showgrid": False, "zeroline": False, "constrain": "domain", "tickvals": []}
    y = {**plain, "range": [rows * down, -0.5]}
    if spec.row_labels:
        y["tickvals"] = [row * down + height / 2 for row in range(rows)]
        y["ticktext"] = [literal(label) for label in spec.row_labels]
    on = drawing.axes(box, {**plain, "range": [-0.5, columns * across]}, y)
    for place, tile in enumerate(raster.rgb_tiles(spec)):
        if place in spec.blank:
            continue
        row, column = divmod(place, columns)
        source = f"data:image/png;base64,{base64.b64encode(raster.png_bytes(tile)).decode()}"
        at = {"x0": column * across, "y0": row * down, "hoverinfo": "skip"}
        drawing.traces.append({"type": "image", "source": source, **at, **on})
        if place in spec.framed:
            x0, y0 = column * across - 0.5, row * down - 0.5
            frame = {"type": "rect", "x0": x0, "x1": x0 + width, "y0": y0, "y1": y0 + height}
            frame |= {"xref": on["xaxis"], "yref": on["yaxis"]}
            drawing.layout["shapes"].append({**frame, "line": {"color": FRAME, "width": 3}})
        if spec.labels:
            x, below = column * across + width / 2, row * down + height - 0.5
            refs = {"xref": on["xaxis"], "yref": on["yaxis"], "font": _SMALL}
            drawing.write(spec.labels[place], x, below, yanchor="top", **refs)
