"""Charts that are redrawn in place while a lesson runs, and films that play and scrub.

Streamlit's own chart is rebuilt at each update, and flickers.
"""

import html
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import streamlit as st
from plotly.io.json import to_json_plotly

from nmfviz.figures.screen.render import plotly_dict
from nmfviz.figures.specs import Bars, Curves, Figure, Panels
from nmfviz.lessons.lesson import Film
from nmfviz.ui.live.component import serve_files

_ASSETS = Path(__file__).parent / "assets"
_component = st.components.v2.component(
    "nmfviz_lesson_chart",
    css=(_ASSETS / "lesson_chart.css").read_text(encoding="utf-8"),
    js=(_ASSETS / "lesson_chart.js").read_text(encoding="utf-8"),
    isolate_styles=False,  # Plotly's styles are the document's
)
# A finished figure is shown again at every poll, while later experiments run.
_messages: WeakKeyDictionary[Figure | Film, str] = WeakKeyDictionary()


def show_chart(exhibit: Figure | Film, *, key: str, height: int) -> None:
    if exhibit not in _messages:
        _messages[exhibit] = _message(exhibit)
    serve_files()
    _component(key=key, data={"scene": _messages[exhibit], "height": height})


def _message(exhibit: Figure | Film) -> str:
    film = exhibit if isinstance(exhibit, Film) else None
    figures: Sequence[Figure] = [exhibit] if isinstance(exhibit, Figure) else exhibit.frames
    if film and not film.whole:
        figures = figures[-1:]
    frames = [each.panels if isinstance(each, Panels) else [each] for each in figures]
    panels = list(zip(*frames, strict=True))  # each through all the frames
    alike = len({getattr(panel[0], "y_label", id(panel)) for panel in panels}) == 1
    everything = [spec for panel in panels for spec in panel]
    scene = {
        "panels": [
            _panel(specs, everything if alike and len(everything) > 1 else (), len(panels) > 1)
            for specs in panels
        ],
        "captions": film and film.captions[-len(frames) :],
    }
    return to_json_plotly(scene | {"legend": _legend(scene["panels"])})


def _panel(specs: Sequence[Figure], kin: Sequence[Figure], titled: bool) -> dict[str, Any]:
    """Its `kin` share a vertical scale. In a film the horizontal one stands still too."""
    drawn = [plotly_dict(spec, on_page=True) for spec in specs]
    last, layout = specs[-1], drawn[-1]["layout"]
    if isinstance(last, Curves | Bars):
        still = {"y": kin or specs} if len(specs) == 1 else {"x": specs, "y": kin or specs}
        for axis, among in still.items():
            if len(among) > 1 and (span := _span(among, axis)):
                layout[f"{axis}axis"]["range"] = span
    return {
        "title": last.title if titled else "",
        "alt": last.alt or last.title,
        "layout": layout,
        "frames": [each["data"] for each in drawn],
    }


def _span(specs: Sequence[Figure], axis: str) -> list[float] | None:
    arrays = [getattr(s, axis) for spec in specs if isinstance(spec, Curves) for s in spec.series]
    arrays += [[0, *v] for spec in specs if isinstance(spec, Bars) for _, v in spec.groups]
    values = np.concatenate([[], *arrays])
    if getattr(specs[0], f"log_{axis}", False):
        values = np.log10(values[values > 0])
    values = values[np.isfinite(values)]
    if not len(values) or not (margin := 0.05 * np.ptp(values)):
        return None
    return [values.min() - margin * isinstance(specs[0], Curves), values.max() + margin]


def _legend(panels: Any) -> list[dict[str, Any]]:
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
