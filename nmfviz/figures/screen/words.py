"""Tiles of top words in Plotly. All lie on one pair of axes, which is far quicker to draw."""

from typing import Any

import numpy as np

from nmfviz.figures import grid
from nmfviz.figures.palette import REFERENCE, colour
from nmfviz.figures.screen.drawing import Box, Drawing, literal, shortened, translucent
from nmfviz.figures.specs import Tiles

_WIDTH = 0.93  # of a tile, in columns of the grid
_GAP = 0.7  # between rows of tiles, in lines
_LONGEST = 24
_TRACK, _CLEAR = translucent(REFERENCE, 0.07), translucent(REFERENCE, 0)


def _line_pixels(spec: Tiles) -> int:
    return 25 if grid.grid_shape(spec)[0] == 1 else 21


def _lines(spec: Tiles) -> float:
    """From one row of tiles to the next."""
    return grid.bar_count(spec) + bool(spec.labels) + _GAP


def height(spec: Tiles) -> int:
    return 16 + round(grid.grid_shape(spec)[0] * _lines(spec) * _line_pixels(spec))


def words(drawing: Drawing, spec: Tiles, box: Box) -> None:
    """Each word is the text of a bar as wide as its tile, so Plotly shrinks one that is too long.

    A bar's `customdata` is the place of its tile.
    """
    assert spec.feature_names is not None
    (rows, columns), down, peaks = grid.grid_shape(spec), _lines(spec), grid.scales(spec)[0]
    lines: list[
        Any
    ] = []  # a tile, a height, a text, its hover text and a share of the tile's width
    for place in (place for place in range(len(spec.values)) if place not in spec.blank):
        top = place // columns * down
        if label := "".join((spec.labels or ())[place : place + 1]):
            heading = f'<span style="font-weight:bold">{_short(label, 40)}</span>'
            lines.append((place, top, heading, literal(label), np.nan))
        for line, column in enumerate(grid.top_columns(spec, place), bool(spec.labels)):
            word, value = spec.feature_names[column], float(spec.values[place, column])
            text, hover = "− " * (value < 0) + _short(word), f"{literal(word)}: {value:.4g}"
            lines.append((place, top + line, text, hover, value / peaks[place]))
    places, heights, texts, hovers, shares = ([line[n] for line in lines] for n in range(5))
    plain = {"showgrid": False, "zeroline": False, "tickvals": [], "fixedrange": True}
    y = {**plain, "range": [rows * down - _GAP - 0.5, -0.5]}
    if spec.row_labels:
        y["tickvals"] = [(row + 0.5) * down - _GAP for row in range(len(spec.row_labels))]
        y["ticktext"] = [f"{_short(label)} " for label in spec.row_labels]
    bars = {
        "type": "bar",
        "orientation": "h",
        "base": [place % columns for place in places],
        "y": heights,
        "width": 0.9,
        "offset": -0.45,
        "customdata": places,
        "showlegend": False,
        **drawing.axes(box, {**plain, "range": [0, columns - 1 + _WIDTH]}, y),
    }
    own = colour(spec.colour)
    weights = {
        "x": _WIDTH * np.minimum(np.abs(np.nan_to_num(shares)), 1),
        "marker": {"color": [translucent(REFERENCE if s < 0 else own, 0.42) for s in shares]},
        "hoverinfo": "skip",
    }
    whole = [_WIDTH] * len(lines)
    names = {
        "x": whole,
        "width": 2,  # or Plotly would shrink every word to leave a margin above and below it
        "offset": -1,
        "marker": {"color": _CLEAR},
        "text": texts,
        "textposition": "inside",
        "insidetextanchor": "start",
        "textangle": 0,
        "textfont": {"size": 15 if rows == 1 else 14},
        "hoverinfo": "skip",
    }
    tracks = {
        "x": whole,
        "marker": {"color": [_CLEAR if np.isnan(share) else _TRACK for share in shares]},
        "hovertext": hovers,
        "hovertemplate": "%{hovertext}<extra></extra>",
    }
    for trace in (weights, names, tracks):
        trace["marker"]["line"] = {"width": 0}  # type: ignore[index]
        drawing.traces.append(bars | trace)


def _short(text: str, most: int = _LONGEST) -> str:
    return literal(shortened(text, most))
