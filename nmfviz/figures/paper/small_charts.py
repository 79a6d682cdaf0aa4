"""Tiles that are not pictures: a small curve, bars of the largest columns, or top words."""

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba

from nmfviz.figures import grid
from nmfviz.figures.palette import REFERENCE, colour
from nmfviz.figures.paper.sheet import Box, Sheet, printable
from nmfviz.figures.paper.ticks import set_ticks
from nmfviz.figures.specs import Tiles

_FEWEST_BARS = 3
_LONGEST_WORD = 14  # in font sizes; one that is longer is cut, or it would widen every tile
_LINES = (1.1, 1.35, 2.0)  # from word to word in its font's size: the least, the usual, the most

Span = tuple[float, float]


def narrowest(sheet: Sheet, spec: Tiles) -> float:
    """The least width of a curve's or of bars' tile that shows its ticks or its names."""
    if spec.feature_names is None:
        return 7 * sheet.em
    shown = {column for tile in range(len(spec.values)) for column in grid.top_columns(spec, tile)}
    names = [printable(spec.feature_names[column]) for column in shown]
    if spec.top:
        sign = "− " * bool((spec.values < 0).any())
        longest = max((sheet.width_of(sign + name, sheet.small) for name in names), default=0)
        return min(max(4 * sheet.em, longest + 0.4 * sheet.em), _LONGEST_WORD * sheet.em)
    longest = max((sheet.width_of(name, _name_size(sheet)) for name in names), default=0)
    return max(5 * sheet.em, longest + 0.4 * sheet.em)


def bars_height(sheet: Sheet, spec: Tiles) -> float:
    line = _LINES[1] * sheet.small * sheet.em if spec.top else sheet.line_height(sheet.small)
    return grid.bar_count(spec) * line


def _name_size(sheet: Sheet) -> float:
    return 1 if sheet.composed else 0.8


def draw_small_charts(sheet: Sheet, spec: Tiles, cells: list[Box]) -> None:
    if spec.top:
        _words(sheet, spec, cells)
        return
    for place, (cell, peak, signed) in enumerate(zip(cells, *grid.scales(spec), strict=True)):
        if place not in spec.blank:
            span = (-1.05 * peak if signed else 0, 1.05 * peak)
            (_curve if spec.feature_names is None else _bars)(sheet, spec, place, cell, span)


def _curve(sheet: Sheet, spec: Tiles, place: int, cell: Box, span: Span) -> None:
    axes = sheet.axes(cell, xticks=[], yticks=[])
    axes.spines["left"].set_visible(False)
    x, y = grid.feature_axis(spec), spec.values[place]
    axes.fill_between(x, y, color=colour(spec.colour), alpha=0.18, linewidth=0)
    marker = "o" if len(x) == 1 else None
    axes.plot(x, y, color=colour(spec.colour), linewidth=0.1 * sheet.style.font_size, marker=marker)
    axes.set(ylim=span, xmargin=0)
    under = range(place, len(spec.values), grid.grid_shape(spec)[1])[1:]
    if all(each in spec.blank for each in under):
        set_ticks(sheet, axes.xaxis, whole=bool((x == np.round(x)).all()), inside=True)


def _bars(sheet: Sheet, spec: Tiles, place: int, cell: Box, span: Span) -> None:
    """Straight on the figure: a pair of axes for each tile would take far longer."""
    assert spec.feature_names is not None
    size = _name_size(sheet)
    room = int(cell.height / (1.05 * size * sheet.em) + 1e-3)  # a slide has less than a page
    top = grid.top_columns(spec, place)[: max(room, _FEWEST_BARS)]
    values = np.nan_to_num(spec.values[place][top], posinf=0, neginf=0)
    left, bottom, width, height = sheet.fractions(cell)
    zero, *ends = left + width * (np.array([0, *values]) - span[0]) / (span[1] - span[0])
    step, outlines = height / len(top), []
    for row, (column, end) in enumerate(zip(top, ends, strict=True)):
        high, low = bottom + height - step * (row + np.array([0.07, 0.93]))
        outlines.append([(zero, low), (end, low), (end, high), (zero, high)])
        name = sheet.wrapped(spec.feature_names[column], cell.width - 0.3 * sheet.em, size, 1)
        middle = cell.top + (row + 0.5) * cell.height / len(top)
        sheet.write(name, cell.left + 0.3 * sheet.em, middle, size, va="center_baseline")
    inks = [colour(1 if value < 0 else 5) for value in values]
    rule, weight = [[(zero, bottom), (zero, bottom + height)]], 0.07 * sheet.style.font_size
    sheet.figure.add_artist(PolyCollection(outlines, facecolors=inks, alpha=0.4, linewidths=0))
    sheet.figure.add_artist(LineCollection(rule, colors=REFERENCE, linewidths=weight))


def _words(sheet: Sheet, spec: Tiles, cells: list[Box]) -> None:
    """Each word on a bar of its weight. A page of fixed height may have room for fewer."""
    assert spec.feature_names is not None
    size, outlines, inks = sheet.small * sheet.em, [], []
    for place, (cell, peak) in enumerate(zip(cells, grid.scales(spec)[0], strict=True)):
        if place in spec.blank:
            continue
        count = min(grid.bar_count(spec), max(1, int(cell.height / (_LINES[0] * size))))
        step = min(cell.height / count, _LINES[2] * size)
        for line, column in enumerate(grid.top_columns(spec, place)[:count]):
            value, top = spec.values[place, column], cell.top + line * step
            word = "− " * bool(value < 0) + spec.feature_names[column]
            word = sheet.wrapped(word, cell.width - 0.3 * sheet.em, sheet.small, 1)
            sheet.write(word, cell.left + 0.25 * sheet.em, top + step / 2 + 0.3 * size, sheet.small)
            bar = Box(cell.left, top + 0.05 * step, cell.width, 0.9 * step)
            left, bottom, width, height = sheet.fractions(bar)
            for end in (left + width, left + width * min(abs(value) / peak, 1)):
                high = bottom + height
                outlines.append([(left, bottom), (end, bottom), (end, high), (left, high)])
            inks += [(REFERENCE, 0.07), (REFERENCE if value < 0 else colour(spec.colour), 0.3)]
    faces = [to_rgba(*ink) for ink in inks]
    sheet.figure.add_artist(PolyCollection(outlines, facecolors=faces, linewidths=0))
