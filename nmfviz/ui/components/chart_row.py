"""Charts side by side with one legend and one scale, and films of them that play and scrub."""

import html
from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from plotly.io.json import to_json_plotly

from nmfviz.figures.geometry import cone_faces
from nmfviz.figures.palette import colour
from nmfviz.figures.screen.render import plotly_dict
from nmfviz.figures.specs import Cone, Curves, Figure, Panels
from nmfviz.lessons.exhibits import Film
from nmfviz.ui.components.mounting import served, source

_component = served("chart_row.js", css=source("chart_row.css"))
# A finished figure is shown again at every poll, while later experiments run.
_messages: WeakKeyDictionary[Panels | Film, str] = WeakKeyDictionary()


def show_chart_row(exhibit: Panels | Film, *, key: str, height: int) -> None:
    if exhibit not in _messages:
        _messages[exhibit] = _message(exhibit)
    _component(key=key, data={"scene": _messages[exhibit], "height": height})


def _message(exhibit: Panels | Film) -> str:
    if isinstance(exhibit, Film):
        shown = slice(None if exhibit.whole else -1, None)
        frames, captions = exhibit.frames[shown], exhibit.captions[shown]
    else:
        frames, captions = [exhibit], []
    charts = [c for frame in frames for c in frame.panels if isinstance(c, Curves)]
    panels = []
    for specs in zip(*(frame.panels for frame in frames), strict=True):  # one through the film
        cones = [spec for spec in specs if isinstance(spec, Cone)]
        drawing = _cones(cones) if cones else _plots(specs, charts)
        panels.append({"title": specs[-1].title, "alt": specs[-1].alt, **drawing})
    return to_json_plotly({"panels": panels, "captions": captions, "legend": _legend(panels)})


def _plots(specs: Sequence[Figure], neighbours: Sequence[Curves]) -> dict[str, Any]:
    """Axes that measure the same thing get the same range, across the row and through a film."""
    drawn = [plotly_dict(spec, on_page=True) for spec in specs]
    layout = drawn[-1]["layout"]
    for axis in "xy" if len(specs) > 1 else "y":
        label = f"{axis}_label"
        kin = [each for each in neighbours if getattr(each, label) == getattr(specs[-1], label)]
        if len(kin) > 1 and (span := _span(kin, axis)):
            layout[f"{axis}axis"]["range"] = span
    return {"layout": layout, "frames": [each["data"] for each in drawn]}


def _cones(specs: Sequence[Cone]) -> dict[str, Any]:
    """For vectors no longer than 1. The browser draws their trails from the earlier frames."""
    frames = [
        [
            {
                "name": rays.name,
                "colour": colour(rays.colour),
                "vectors": rays.vectors.round(4).tolist(),
                "faces": [] if rays.dashed else cone_faces(rays),
                "dashed": rays.dashed,
            }
            for rays in spec.rays
        ]
        for spec in specs
    ]
    return {"points": specs[-1].points.tolist(), "labels": specs[-1].axis_labels, "frames": frames}


def _span(charts: Sequence[Curves], axis: str) -> list[float] | None:
    values = np.concatenate([[], *(getattr(s, axis) for chart in charts for s in chart.series)])
    if getattr(charts[0], f"log_{axis}"):
        values = np.log10(values[values > 0])
    values = values[np.isfinite(values)]
    if not len(values) or not (margin := 0.05 * np.ptp(values)):
        return None
    return [values.min() - margin, values.max() + margin]


def _legend(panels: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """One for all the panels."""
    entries = {}
    for trace in (trace for panel in panels for trace in panel["frames"][-1]):
        if trace.get("showlegend"):
            line = trace.get("line", {}) if "lines" in trace.get("mode", "") else {}
            entries[trace["name"]] = {
                "name": html.unescape(trace["name"]),
                "key": trace["name"],
                "colour": (line or trace["marker"])["color"],
                "look": "dashed" if line.get("dash") == "dash" else "solid" if line else "dot",
            }
    return list(entries.values()) if len(entries) > 1 else []
