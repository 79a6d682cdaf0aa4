"""Where a figure's title, panels and legend go, and how much height they want."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import Any

from nmfviz.figures import grid
from nmfviz.figures.paper import charts, colour_bars, legends, small_charts, tiles
from nmfviz.figures.paper.sheet import Box, Sheet, line_count
from nmfviz.figures.specs import Bars, Cone, Curves, Figure, Heatmap, Panels, Tiles

_NARROWEST_CHART, _NARROWEST_PICTURES = 18, 6.5  # in font sizes


def height(sheet: Sheet, spec: Figure, width: float, legend: bool = True) -> float:
    listed = legends.entries(spec) if legend else []
    around = title_height(sheet, [spec], width) + legends.height(sheet, listed, width)
    around += colour_bars.height(sheet, colour_bars.bars_of(spec))
    if isinstance(spec, Tiles):
        return around + tiles.height(sheet, spec, width)
    if isinstance(spec, Panels):
        heights = _row_heights(sheet, spec, width, legend and not listed)
        return around + sum(heights) + _gap(sheet, spec) * len(heights[1:])
    if isinstance(spec, Cone):
        return around + min(0.95 * width, 38 * sheet.em)
    return around + max(0.52 * width, min(0.72 * width, 19 * sheet.em), 11 * sheet.em)


def draw(sheet: Sheet, spec: Figure, box: Box, legend: bool = True) -> None:
    listed, bars = legends.entries(spec) if legend else [], colour_bars.bars_of(spec)
    if bars:  # they go right under the pictures, which do not stretch
        box = box._replace(height=min(box.height, height(sheet, spec, box.width, legend)))
    legends.draw(sheet, listed, box)
    below = legends.height(sheet, listed, box.width) + colour_bars.height(sheet, bars)
    box = box.inset(top=draw_title(sheet, spec, box), bottom=below)
    colour_bars.draw(sheet, bars, box._replace(top=box.top + box.height))
    if isinstance(spec, Panels):
        _panels(sheet, spec, box, legend and not listed)
    else:
        _DRAW[type(spec)](sheet, spec, box)


def _title(sheet: Sheet, spec: Figure, width: float) -> list[str]:
    texts = sheet.wrapped(spec.title, width, most=8), sheet.wrapped(spec.note, width, most=1)
    return [text for text in texts if text]


def draw_title(sheet: Sheet, spec: Figure, box: Box) -> float:
    """Returns the height that it took."""
    top = box.top
    for text in _title(sheet, spec, box.width):
        sheet.write_lines(text, box.left + box.width / 2, top)
        top += line_count(text) * sheet.line_height()
    return title_height(sheet, [spec], box.width)


def title_height(sheet: Sheet, specs: Sequence[Figure], width: float) -> float:
    lines = line_count(*("\n".join(_title(sheet, spec, width)) for spec in specs))
    return lines * sheet.line_height() + 0.2 * sheet.em if lines else 0


def picture_grids(spec: Figure) -> list[Tiles]:
    """The figure's grids of pictures, if it has nothing else."""
    parts = spec.panels if isinstance(spec, Panels) else [spec]
    grids = [each for each in parts if isinstance(each, Tiles) and grid.is_pictures(each)]
    return grids if len(grids) == len(parts) else []


def filling(sheet: Sheet, spec: Figure, box: Box) -> Figure:
    """With the columns that make its pictures largest in a box of fixed height."""
    pictures = picture_grids(spec)
    if (
        not pictures
        or pictures[0].row_labels
        or (isinstance(spec, Tiles) and sheet.composed and spec.columns)
    ):
        return spec
    tall, wide = pictures[0].item_shape[:2]
    count, shape = len(pictures[0].values), (1, 1)
    if isinstance(spec, Panels):
        count, shape = len(pictures), grid.grid_shape(pictures[0])
    aspect = shape[1] * wide / (shape[0] * tall)
    label = 1.5 * sheet.em * bool(isinstance(spec, Panels) or pictures[0].labels)

    def size(columns: int) -> float:
        return min(box.width / (columns * aspect), box.height / math.ceil(count / columns) - label)

    columns: Any = max(range(1, count + 1), key=size, default=None)
    return dataclasses.replace(spec, **{"columns": columns})


def _gap(sheet: Sheet, spec: Panels) -> float:
    return (1.1 if picture_grids(spec) else 1.3) * sheet.em


def _narrowest(sheet: Sheet, spec: Figure) -> float:
    if not isinstance(spec, Tiles):
        return _NARROWEST_CHART * sheet.em
    if grid.is_pictures(spec):
        return _NARROWEST_PICTURES * sheet.em
    return (spec.columns or 2) * small_charts.narrowest(sheet, spec)


def _rows(sheet: Sheet, spec: Panels, width: float) -> tuple[list[list[Figure]], float]:
    """The panels in rows, and the width of each: a narrow page takes fewer in a row."""
    narrowest = max((_narrowest(sheet, panel) for panel in spec.panels), default=1)
    gap = _gap(sheet, spec)
    count = max(1, min(spec.columns, len(spec.panels)))
    if not (sheet.style.height or (sheet.style.columns and not sheet.composed)):
        count = min(count, max(1, int((width + gap) / (narrowest + gap))))
        count = math.ceil(len(spec.panels) / math.ceil(len(spec.panels) / count or 1)) or 1
    each = max((width - gap * (count - 1)) / count, 0.02)
    panels: list[Any] = [_without_bars(panel) for panel in spec.panels]
    if panels and all(isinstance(p, Tiles) and p.top and not p.columns for p in panels):
        panels = tiles.alike(sheet, panels, each)
    rows = [panels[n : n + count] for n in range(0, len(panels), count)]
    return rows, each


def _without_bars(spec: Figure) -> Figure:
    """Panels share theirs."""
    return dataclasses.replace(spec, colour_bar=False) if isinstance(spec, Tiles) else spec


def _untitled(spec: Figure) -> Figure:
    return dataclasses.replace(spec, title="", note="")


def _row_heights(sheet: Sheet, spec: Panels, width: float, legend: bool) -> list[float]:
    rows, each = _rows(sheet, spec, width)
    return [
        title_height(sheet, row, each) + max(height(sheet, _untitled(p), each, legend) for p in row)
        for row in rows
    ]


def _panels(sheet: Sheet, spec: Panels, box: Box, legend: bool) -> None:
    rows, each = _rows(sheet, spec, box.width)
    wanted = _row_heights(sheet, spec, box.width, legend)
    gap, top = _gap(sheet, spec), box.top
    for row, share in zip(rows, wanted, strict=True):
        tall = share * max(box.height - gap * (len(rows) - 1), 0.02) / sum(wanted)
        heading = title_height(sheet, row, each)
        for place, panel in enumerate(row):
            # A short title sinks, so that the panels of a row start level.
            sink = heading - title_height(sheet, [panel], each)
            cell = Box(box.left + place * (each + gap), top, each, tall).inset(top=sink)
            draw(sheet, panel, cell, legend)
        top += tall + gap


_DRAW: dict[type, Callable[[Sheet, Any, Box], None]] = {
    Tiles: tiles.draw,
    Curves: charts.curves,
    Bars: charts.bars,
    Heatmap: charts.heatmap,
    Cone: charts.cone,
}
