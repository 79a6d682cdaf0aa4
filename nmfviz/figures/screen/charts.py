"""Curves, bars, heat maps and cones in Plotly."""

import math
from collections.abc import Sequence

import numpy as np

from nmfviz.figures import geometry
from nmfviz.figures.palette import PALETTE, REFERENCE, colour
from nmfviz.figures.screen.drawing import (
    Box,
    Drawing,
    Json,
    colorscale,
    literal,
    shortened,
    translucent,
)
from nmfviz.figures.specs import Bars, Cone, Curves, Heatmap, Series

_MODES = {"markers": "markers", "line+markers": "lines+markers"}
_SYMBOLS = ("circle", "square", "triangle-up", "diamond", "triangle-down", "cross", "x", "star")
_MOST_CELLS = 700  # along a side of a heat map: about what a screen can show


def _axis(label: str, logs_of: list[np.ndarray] | None = None) -> Json:
    """Given values, a logarithmic axis that suits them."""
    axis: Json = {"title": {"text": literal(label), "standoff": 8}, "exponentformat": "power"}
    if not logs_of:
        return {**axis, "type": "linear", "zeroline": False}
    values = np.concatenate(logs_of)
    values = values[np.isfinite(values) & (values > 0)]
    low, high = (values.min(), values.max()) if values.size else (1, 1)
    if 5 < high / low < 200:
        axis["dtick"] = "D2"  # 1, 2 and 5: Plotly would crowd in every digit
    if low >= 1e-3 and high <= 2e4:
        axis["tickformat"] = ".5~g"  # 50, not 5×10
    return {**axis, "type": "log", "minorloglabels": "complete", "tickangle": 0}


def _named_ticks(ticks: Sequence[tuple[str, float]]) -> Json:
    return {"tickvals": [at for _, at in ticks], "ticktext": [literal(name) for name, _ in ticks]}


def _whole_ticks(values: np.ndarray) -> Json:
    """No tick between two parts or iterations. Wider spans get whole ticks anyway."""
    whole = (values == np.round(values)).all()
    return {"tick0": 0, "dtick": 1} if whole and np.ptp(values) <= 12 else {}


def curves(drawing: Drawing, spec: Curves, box: Box) -> None:
    across = _axis(spec.x_label, [series.x for series in spec.series] if spec.log_x else None)
    up = _axis(spec.y_label, [series.y for series in spec.series] if spec.log_y else None)
    if spec.x_ticks:
        across |= {"tickmode": "array", **_named_ticks(spec.x_ticks)}
    elif not spec.log_x and geometry.counts_along_x(spec):
        across |= _whole_ticks(np.concatenate([series.x for series in spec.series]))
    if None not in spec.y_limits and not spec.log_y:
        up["range"] = list(spec.y_limits)
    on = drawing.axes(box, across, up)
    for series in spec.series:
        drawing.traces += [{**trace, **on} for trace in _series(drawing, series)]
    x, y = on["xaxis"], on["yaxis"]
    line = {"type": "line", "line": {"color": REFERENCE, "width": 1.2, "dash": "dot"}}
    for name, level in spec.levels:
        if math.isfinite(level) and (level > 0 or not spec.log_y):
            refs = {"xref": f"{x} domain", "yref": y}
            drawing.layout["shapes"].append(dict(line, x0=0, x1=1, y0=level, y1=level, **refs))
            at = math.log10(level) if spec.log_y else level
            drawing.write(name, 0, at, xanchor="left", yanchor="top", **refs)
    for name, mark in spec.marks:
        if math.isfinite(mark) and (mark > 0 or not spec.log_x):
            refs = {"xref": x, "yref": f"{y} domain"}
            drawing.layout["shapes"].append(dict(line, x0=mark, x1=mark, y0=0, y1=1, **refs))
            at = math.log10(mark) if spec.log_x else mark
            drawing.write(name, at, 1, xanchor="left", yanchor="top", **refs)
    shade = {"type": "rect", "fillcolor": translucent(REFERENCE, 0.18), "line": {"width": 0}}
    for name, start, end in spec.spans:
        refs = {"xref": x, "yref": f"{y} domain"}
        corners = {"x0": start, "x1": end, "y0": 0, "y1": 1}
        drawing.layout["shapes"].append(dict(shade, layer="below", **corners, **refs))
        drawing.write(name, (start + end) / 2, 1, xanchor="center", yanchor="top", **refs)


def _series(drawing: Drawing, series: Series) -> list[Json]:
    ink = colour(series.colour)
    x = np.asarray(series.x)
    repeated = series.colour >= len(PALETTE)
    dash = "dash" if series.style == "dashed" else "dashdot" if repeated else "solid"
    line: Json = {
        "type": "scatter",
        "x": x,
        "y": np.asarray(series.y),
        "mode": _MODES.get(series.style, "lines") if len(x) > 1 else "markers",
        "line": {"color": ink, "width": 0.7 if series.style == "thin" else 2.2, "dash": dash},
        "marker": {"color": ink, "size": 7, "symbol": _SYMBOLS[series.colour % len(_SYMBOLS)]},
        "hovertemplate": f"{literal(series.name)}<br>%{{x:.4~g}}, %{{y:.4~g}}<extra></extra>",
        **drawing.legend_entry(series.name, ink),
    }
    if geometry.is_cloud(series):
        line["marker"] = {"color": ink, "size": 4}
    if series.band is None:
        return [line]
    low, high = map(np.asarray, series.band)
    known = np.isfinite(low) & np.isfinite(high)
    band = {
        "type": "scatter",
        "x": np.concatenate([x[known], x[known][::-1]]),
        "y": np.concatenate([low[known], high[known][::-1]]),
        "mode": "none",
        "fill": "toself",
        "fillcolor": translucent(ink, 0.2),
        "hoverinfo": "skip",
        **drawing.legend_entry(series.name, ink),
    }
    return [band, line]


def bars(drawing: Drawing, spec: Bars, box: Box) -> None:
    places = list(range(len(spec.categories)))  # not the names, which may repeat
    names = [literal(name) for name in spec.categories]
    ticks = [literal(shortened(name, 16)) for name in spec.categories]  # or one crowds out the bars
    on = drawing.axes(box, {"tickvals": places, "ticktext": ticks}, _axis(spec.y_label))
    for place, (name, values) in enumerate(spec.groups):
        ink = colour(spec.colours[place] if spec.colours else place)
        trace = {
            "type": "bar",
            "x": places,
            "y": np.asarray(values),
            "marker": {"color": ink},
            "hovertext": names,
            "hovertemplate": f"{literal(name)}<br>%{{hovertext}}: %{{y:.4~g}}<extra></extra>",
        }
        drawing.traces.append({**trace, **on, **drawing.legend_entry(name, ink)})


def heatmap(drawing: Drawing, spec: Heatmap, box: Box) -> None:
    cells = geometry.heatmap_cells(spec, _MOST_CELLS)
    y = {**_axis(spec.y_label), "showgrid": False}
    y["autorange"] = "reversed" if spec.origin == "top" else True
    y |= _named_ticks(spec.y_ticks) if spec.y_ticks else _whole_ticks(cells.y)
    on = drawing.axes(box, {**_axis(spec.x_label), "showgrid": False, **_whole_ticks(cells.x)}, y)
    bar = {"x": box.x[1], "y": sum(box.y) / 2, "len": box.height, "thickness": 12}
    trace = {
        "type": "heatmap",
        "z": cells.values.astype(np.float32),
        "x": cells.x,
        "y": cells.y,
        "zmin": cells.low,
        "zmax": cells.high,
        "colorscale": colorscale(cells.colormap),
        "colorbar": {**bar, "title": {"text": literal(spec.value_label), "side": "right"}},
        "hovertemplate": "%{x:.4~g}, %{y:.4~g}: %{z:.4~g}<extra></extra>",
    }
    drawing.traces.append({**trace, **on})


def cone(drawing: Drawing, spec: Cone, box: Box) -> None:
    scene = f"scene{drawing.number()}"
    up, around = np.radians(geometry.CAMERA)
    eye = 2.15 * np.array([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)])
    axis = {"range": geometry.cone_range(spec), "showspikes": False, "nticks": 5}
    drawing.layout[scene] = {
        "domain": {"x": box.x, "y": box.y},
        "aspectmode": "cube",
        "camera": {"eye": dict(zip("xyz", eye.tolist(), strict=True)), "center": {"z": -0.2}},
        # WebGL text knows no entities; an invisible space keeps a tag from opening.
        **{
            f"{name}axis": {**axis, "title": {"text": label.replace("<", "<\u200b")}}
            for name, label in zip("xyz", spec.axis_labels, strict=True)
        },
    }

    def add(xyz: np.ndarray, **trace: object) -> None:
        at = dict(zip("xyz", xyz, strict=True))
        common = {"type": "scatter3d", "scene": scene, "hoverinfo": "skip", "showlegend": False}
        drawing.traces.append({**common, **at, **trace})

    dots = {"size": 2.5, "color": REFERENCE}
    add(spec.points.T, mode="markers", marker=dots, **drawing.legend_entry("Data", REFERENCE))
    for rays in spec.rays:
        ink = colour(rays.colour)
        line = {"color": ink, "width": 6, "dash": "dash" if rays.dashed else "solid"}
        entry = drawing.legend_entry(rays.name, ink)
        add(geometry.ray_lines(rays), mode="lines", line=line, **entry)
        entry["showlegend"] = False
        add(rays.vectors.T, mode="markers", marker={"size": 4, "color": ink}, **entry)
        if rays.trail is not None:
            trails = geometry.joined(rays.trail.swapaxes(0, 1))
            add(trails, mode="lines", line={"color": ink, "width": 2.5}, **entry)
        if not rays.dashed and (faces := geometry.cone_faces(rays)):
            corners = np.vstack([rays.vectors, np.zeros(3)]).T
            i, j = zip(*faces, strict=True)
            k = [len(rays.vectors)] * len(faces)
            add(corners, type="mesh3d", i=i, j=j, k=k, color=ink, opacity=0.14, **entry)
