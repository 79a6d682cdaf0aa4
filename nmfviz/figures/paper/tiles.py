"""Grids of tiles in Matplotlib."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nmfviz.figures import grid
from nmfviz.figures.paper.pictures import draw_pictures
from nmfviz.figures.paper.sheet import Box, Sheet, line_count, printable
from nmfviz.figures.paper.small_charts import bars_height, draw_small_charts, narrowest
from nmfviz.figures.specs import Tiles

_TILE_WIDTHS = (0.02, 22)  # the least in inches, the most in font sizes
_IN_ROWS = 8  # the most for labelled rows among other panels
_SMALLEST_PICTURE = 0.07  # inches


class _Plan(NamedTuple):
    margin: float  # for the row labels
    width: float  # of a tile
    height: float
    across: float  # from one tile to the next
    down: float
    top: float  # above the first row
    size: float  # of the font of a tile's label
    labels: list[str]
    row_labels: list[str]
    x_label: str
    total: tuple[float, float]  # width and height


def _row_labels(sheet: Sheet, spec: Tiles, width: float, height: float) -> list[str]:
    """Narrower where bars need the room for their names, and wider where rows are low."""
    texts, room = spec.row_labels or (), 0.3 * width
    if texts and spec.feature_names is not None:
        words = [sheet.width_of(word, sheet.small) for t in texts for word in t.split(" ")]
        spare = (
            width - grid.grid_shape(spec)[1] * (narrowest(sheet, spec) + sheet.em) + sheet.em / 2
        )
        room = min(max(spare, *words), room)
    for wider in (1, 1.3, 1.7):
        labels = [sheet.wrapped(text, wider * room, sheet.small, 8) for text in texts]
        if line_count(*labels) * sheet.line_height(sheet.small) <= height - 0.7 * sheet.em:
            break
    return labels


def _plan(sheet: Sheet, spec: Tiles, width: float, height: float = math.inf) -> _Plan:
    rows, columns = grid.grid_shape(spec)
    em, pictures = sheet.em, grid.is_pictures(spec)
    curves = not pictures and spec.feature_names is None
    row_labels = _row_labels(sheet, spec, width, (height - 2 * em * curves) / rows)
    margin = max((sheet.width_of(text, sheet.small) + 0.5 * em for text in row_labels), default=0)
    gap = min(0.3 * em, 0.07 * width / columns) if pictures else min(em, 0.2 * width / columns)
    x_label = sheet.wrapped(spec.x_label, width - margin, sheet.small, 3) if curves else ""
    foot = sheet.line_height() * (1.25 + line_count(x_label)) if curves else 0
    tile = max((width - margin - gap * (columns - 1)) / columns, _TILE_WIDTHS[0])
    if pictures:
        most = _IN_ROWS if sheet.composed and row_labels else _TILE_WIDTHS[1]
        tile = min(tile, most * em) if height == math.inf and (columns > 1 or rows > 1) else tile
    for _ in range(3):  # labels wrap to the tile, which shrinks to make room for them
        longest = max((sheet.width_of(printable(text)) for text in spec.labels or ()), default=0)
        size = (
            float(np.clip(tile / longest, 1 if sheet.composed else 0.7, sheet.small))
            if longest
            else sheet.small
        )
        labels = [sheet.wrapped(text, tile + gap / 2, size, 3) for text in spec.labels or ()]
        caption = line_count(*labels) * sheet.line_height(size) + (0.15 * em if labels else 0)
        # Labels over the first row alone head the columns, and take no room in the others.
        head = caption if not pictures and rows > 1 and len(labels) <= columns else 0
        caption -= head
        between = gap if pictures else 0.7 * gap if spec.top else gap / 2
        room = max((height - head - foot + between) / rows - between - caption, _TILE_WIDTHS[0])
        if not pictures:
            bars = bars_height(sheet, spec)
            natural = float(np.clip(0.4 * tile, 2.2 * em, 6 * em)) if curves else bars
            tall = natural if height == math.inf else room
            break
        aspect = spec.item_shape[0] / spec.item_shape[1]
        tile = min(tile, room / aspect)
        tall = tile * aspect
    # Rows move apart for labels that are taller than they are.
    label_height = min(
        line_count(*row_labels) * sheet.line_height(sheet.small)
        + 0.4 * em * (line_count(*row_labels) > 1),
        (height - head - foot + between) / rows - between,
    )
    slack = max(0, label_height - tall - caption)
    across, down = tile + gap, tall + caption + between + slack
    total = margin + columns * across - gap, head + rows * down - between + foot
    return _Plan(
        margin,
        tile,
        tall,
        across,
        down,
        head + slack / 2 + (0 if pictures else caption),
        size,
        labels,
        row_labels,
        x_label,
        total,
    )


def _reflowed(sheet: Sheet, spec: Tiles, width: float) -> Tiles:
    """Curves and bars go fewer to a row, rather than too narrow."""
    if spec.row_labels or spec.columns:
        return spec
    if grid.is_pictures(spec):  # a square grid across a page would leave none for other panels
        aspect = max(1.3, width / (20 * sheet.em))
        columns = grid.grid_columns(len(spec.values), spec.item_shape, aspect)
        return replace(spec, columns=columns) if sheet.composed else spec
    most = max(1, int((width + sheet.em) / (narrowest(sheet, spec) + sheet.em)))
    usual = most if sheet.style.height else grid.grid_shape(spec)[1]
    rows = math.ceil(max(len(spec.values), 1) / min(usual, most))
    return replace(spec, columns=max(math.ceil(len(spec.values) / rows), 1))


def alike(sheet: Sheet, grids: list[Tiles], width: float) -> list[Tiles]:
    """Grids of words with the same columns, so that matching parts stay in the same place."""
    columns = min(grid.grid_shape(_reflowed(sheet, each, width))[1] for each in grids)
    return [replace(each, columns=columns) for each in grids]


def height(sheet: Sheet, spec: Tiles, width: float) -> float:
    return _plan(sheet, _reflowed(sheet, spec, width), width).total[1]


def draw(sheet: Sheet, spec: Tiles, box: Box) -> None:
    spec = _reflowed(sheet, spec, box.width)
    plan = _plan(sheet, spec, box.width, box.height + 1e-6)
    columns, pictures = grid.grid_shape(spec)[1], grid.is_pictures(spec)
    left = box.left + (box.width - plan.total[0]) / 2 + plan.margin
    top = box.top + plan.top
    cells = [
        Box(
            left + n % columns * plan.across,
            top + n // columns * plan.down,
            plan.width,
            plan.height,
        )
        for n in range(len(spec.values))
    ]
    for text, cell in zip(plan.row_labels, cells[::columns], strict=False):
        middle = cell.top + cell.height / 2
        sheet.write(text, left - 0.5 * sheet.em, middle, sheet.small, ha="right", va="center")
    small = max(plan.width, plan.height) < _SMALLEST_PICTURE if pictures else plan.height < sheet.em
    if cells and small:
        sheet.complain(box, "its tiles are too small to see")
    if plan.x_label:
        middle = left + (plan.total[0] - plan.margin) / 2
        sheet.write(
            plan.x_label, middle, box.top + plan.total[1], sheet.small, ha="center", va="bottom"
        )
    for place, (text, cell) in enumerate(zip(plan.labels, cells, strict=False)):
        if place in spec.blank and sheet.composed:
            continue
        if pictures:
            x, y = cell.left + cell.width / 2, cell.top + cell.height + 0.2 * sheet.em
            sheet.write(text, x, y, plan.size, ha="center", va="top")
        else:
            sheet.write(text, cell.left, cell.top - 0.1 * sheet.em, plan.size, va="bottom")
    if pictures:
        draw_pictures(sheet, spec, box, cells)
    else:
        draw_small_charts(sheet, spec, cells)
