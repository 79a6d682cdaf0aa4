"""Where a figure's title, panels and legend go, and how much height they want."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes

from nmfviz.figures import grid
from nmfviz.figures.paper import charts, legends, tiles
from nmfviz.figures.paper.sheet import Box, Sheet, line_count
from nmfviz.figures.specs import Bars, Cone, Curves, Figure, Heatmap, Panels, Tiles

_GAP = 1.3  # between panels, in font sizes
_NARROWEST_CHART, _NARROWEST_PICTURES = 19, 9  # in font sizes


def height(sheet: Sheet, spec: Figure, width: float, legend: bool = True) -> float:
    listed = legends.entries(spec) if legend else []
    around = _title_height(sheet, [spec], width) + legends.height(sheet, listed, width)
    if isinstance(spec, Tiles):
        return around + tiles.height(sheet, spec, width)
    if isinstance(spec, Panels):
        heights = _row_heights(sheet, spec, width, legend and not listed)
        return around + sum(heights) + _GAP * sheet.em * len(heights[1:])
    if isinstance(spec, Cone):
        return around + min(0.95 * width, 38 * sheet.em)
    return around + max(0.52 * width, min(0.72 * width, 19 * sheet.em))


def draw(sheet: Sheet, spec: Figure, box: Box, legend: bool = True) -> Axes | None:
    """Returns a chart's axes."""
    title = sheet.wrapped(spec.title, box.width)
    if title:
        sheet.write(title, box.left + box.width / 2, box.top, ha="center", va="top")
    listed = legends.entries(spec) if legend else []
    legends.draw(sheet, listed, box)
    below = legends.height(sheet, listed, box.width)
    box = box.inset(top=_title_height(sheet, [spec], box.width), bottom=below)
    if isinstance(spec, Panels):
        _panels(sheet, spec, box, legend and not listed)
        return None
    return _DRAW[type(spec)](sheet, spec, box)


def _title_height(sheet: Sheet, specs: list[Figure], width: float) -> float:
    lines = line_count(*(sheet.wrapped(spec.title, width) for spec in specs))
    return lines * sheet.line_height() + 0.3 * sheet.em if lines else 0


def _rows(sheet: Sheet, spec: Panels, width: float) -> tuple[list[list[Figure]], float]:
    """The panels in rows, and the width of each: a narrow page takes fewer in a row."""
    pictures = all(isinstance(p, Tiles) and grid.is_pictures(p) for p in spec.panels)
    narrowest = (_NARROWEST_PICTURES if pictures else _NARROWEST_CHART) * sheet.em
    count = max(1, min(spec.columns, len(spec.panels)))
    if not (sheet.style.columns or sheet.style.height):
        count = min(count, max(1, int(width / narrowest)))
        count = math.ceil(len(spec.panels) / math.ceil(len(spec.panels) / count or 1)) or 1
    rows = [list(spec.panels[n : n + count]) for n in range(0, len(spec.panels), count)]
    return rows, max((width - _GAP * sheet.em * (count - 1)) / count, 0.02)


def _untitled(spec: Figure) -> Figure:
    return dataclasses.replace(spec, title="")


def _row_heights(sheet: Sheet, spec: Panels, width: float, legend: bool) -> list[float]:
    rows, each = _rows(sheet, spec, width)
    return [
        _title_height(sheet, row, each)
        + max(height(sheet, _untitled(p), each, legend) for p in row)
        for row in rows
    ]


def _panels(sheet: Sheet, spec: Panels, box: Box, legend: bool) -> None:
    rows, each = _rows(sheet, spec, box.width)
    wanted = _row_heights(sheet, spec, box.width, legend)
    gap, top = _GAP * sheet.em, box.top
    for row, share in zip(rows, wanted, strict=True):
        tall = share * max(box.height - gap * (len(rows) - 1), 0.02) / sum(wanted)
        heading = _title_height(sheet, row, each)
        drawn = []
        for place, panel in enumerate(row):
            # A short title sinks, so that the panels of a row start level.
            sink = heading - _title_height(sheet, [panel], each)
            cell = Box(box.left + place * (each + gap), top, each, tall).inset(top=sink)
            drawn.append(draw(sheet, panel, cell, legend))
        _level([axes for axes in drawn if axes is not None])
        top += tall + gap


def _level(row: list[Axes]) -> None:
    """Give neighbouring charts one top and one bottom."""
    places = [axes.get_position() for axes in row]
    for axes, place in zip(row, places, strict=True):
        bottom, top = max(p.y0 for p in places), min(p.y1 for p in places)
        if top > bottom:
            axes.set_position((place.x0, bottom, place.width, top - bottom))


_DRAW: dict[type, Callable[[Sheet, Any, Box], Axes | None]] = {
    Tiles: tiles.draw,
    Curves: charts.curves,
    Bars: charts.bars,
    Heatmap: charts.heatmap,
    Cone: charts.cone,
}
