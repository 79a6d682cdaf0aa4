"""A small picture of each entry, drawn in a few milliseconds and legible on light and dark."""

import io
import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from nmfviz.data.dataset import Dataset
from nmfviz.figures.grid import grid_columns, grid_shape, is_pictures, scales, top_columns
from nmfviz.figures.palette import REFERENCE, colour
from nmfviz.figures.raster import block_means, rgb_tiles
from nmfviz.figures.specs import Tiles
from nmfviz.fitting.result import Result
from nmfviz.views.axes import has_words
from nmfviz.views.layouts import Layout
from nmfviz.views.runs import shown_items, tiles

WIDTH, HEIGHT = 400, 240
_GAP = 4
_MOST_VALUES = 2_000_000
_MOST_BARS = 24
_WORD_SIZE, _WORD_LINE, _WORD_WIDTH = 19, 26, 120  # pixels; a card shows them smaller

Box = tuple[int, int, int, int]  # left, top, width and height


def of_data(data: Dataset) -> bytes:
    return _of_rows(data._rows(np.sort(shown_items(data, _most(data)))), data, 0)


def of_run(run: Result, place: int) -> bytes:
    return _of_rows(run.basis[: _most(run)], run, place)


def of_comparison(runs: Sequence[tuple[Result, int]]) -> bytes:
    """A row of parts for each run, behind its colour."""
    sheet, shown = _blank(), runs[:4]
    for (run, place), (_, top, _, height) in zip(shown, _cells(len(shown), 1), strict=True):
        ImageDraw.Draw(sheet).rectangle((0, top, 5, top + height - 1), colour(place))
        count = min(_most(run), max(2, WIDTH // height) if len(run.item_shape) > 1 else 3)
        _draw(sheet, run.basis[:count], run, place, (12, top, WIDTH - 12, height), count)
    return _png(sheet)


def of_figure(layout: Layout, runs: Sequence[tuple[Result, int]]) -> bytes:
    """A sketch of its panels: the figure itself would take seconds to draw."""
    sheet = _blank()
    pen = ImageDraw.Draw(sheet)
    for row, (_, top, _, height) in zip(layout.rows, _cells(len(layout.rows), 1), strict=True):
        edges = np.cumsum([0, *(panel.width for panel in row)])
        edges = (edges / edges[-1] * WIDTH).astype(int)
        for panel, left, right in zip(row, edges, edges[1:], strict=False):
            pen.rectangle((left, top, max(left, right - _GAP), top + height - 1), None, REFERENCE)
            x, y, wide, high = box = int(left) + 6, top + 6, int(right - left) - 15, height - 12
            if min(wide, high) < 12:
                continue
            if runs and panel.kind in ("bases", "strip", "reconstructions", "profiles"):
                run, place = runs[0]
                _draw(sheet, run.basis[: min(6, _most(run))], run, place, box)
            elif runs and panel.kind == "curves":
                for run, place in runs:
                    _curve(pen, run.history["relative_error"].to_numpy(), box, colour(place))
            else:
                for line in np.linspace(y, y + high, 6)[1:-1]:
                    pen.line((x, line, x + wide, line), REFERENCE, 2)
    return _png(sheet)


def _most(source: Result | Dataset) -> int:
    usual = 15 if len(source.item_shape) > 1 else 6
    return max(1, min(usual, _MOST_VALUES // math.prod(source.item_shape)))


def _of_rows(rows: np.ndarray, source: Result | Dataset, place: int) -> bytes:
    sheet = _blank()
    _draw(sheet, rows, source, place, (0, 0, WIDTH, HEIGHT))
    return _png(sheet)


def _draw(
    sheet: Image.Image,
    values: np.ndarray,
    source: Result | Dataset,
    place: int,
    box: Box,
    columns: int | None = None,
) -> None:
    if has_words(source._described if isinstance(source, Result) else source):
        _words(sheet, tiles(values[: max(1, box[2] // _WORD_WIDTH)], source), box, colour(place))
        return
    columns = columns or grid_columns(len(values), source.item_shape, box[2] / box[3])
    spec = tiles(values, source, columns=columns)
    rows, columns = grid_shape(spec)
    if not is_pictures(spec):
        for row, cell in zip(spec.values, _cells(rows, columns, box, 3 * _GAP), strict=False):
            _curve(ImageDraw.Draw(sheet), row, cell, colour(place), len(row) <= _MOST_BARS)
        return
    high, wide = spec.item_shape[:2]
    zoom = min(((box[2] + _GAP) / columns - _GAP) / wide, ((box[3] + _GAP) / rows - _GAP) / high)
    size = max(1, int(wide * zoom)), max(1, int(high * zoom))
    whole = columns * (size[0] + _GAP) - _GAP, rows * (size[1] + _GAP) - _GAP
    centred = box[0] + (box[2] - whole[0]) // 2, box[1] + (box[3] - whole[1]) // 2, *whole
    way = Image.Resampling.NEAREST if zoom > 1 else Image.Resampling.BOX
    for tile, cell in zip(rgb_tiles(spec), _cells(rows, columns, centred), strict=False):
        sheet.paste(Image.fromarray(tile).resize(size, way), cell[:2])


def _words(sheet: Image.Image, spec: Tiles, box: Box, ink: str) -> None:
    """Dark on a light ground of their own, since the page may be either."""
    from nmfviz.figures.paper.fonts import font_file  # Matplotlib is slow to import

    assert spec.feature_names is not None
    cells = _cells(1, len(spec.values), box, 2 * _GAP)
    for tile, (peak, (left, top, width, height)) in enumerate(
        zip(scales(spec)[0], cells, strict=True)
    ):
        card = Image.new("RGB", (width, height), "#f4f5f7")
        pen = ImageDraw.Draw(card, "RGBA")
        count = max(1, min(spec.top, height // _WORD_LINE))
        step = height / count
        for line, column in enumerate(top_columns(spec, tile)[:count]):
            word, share = spec.feature_names[column][:40], abs(spec.values[tile, column]) / peak
            pen.rectangle((0, line * step, share * width, (line + 0.92) * step), f"{ink}55")
            word, font = " ".join(word.split()), ImageFont.truetype(font_file(word), _WORD_SIZE)
            if font.getlength(word) > width - 7:
                font = font.font_variant(size=_WORD_SIZE * 4 // 5)
            while len(word) > 2 and font.getlength(word) > width - 7:
                word = f"{word[:-2]}…"
            pen.text((5, (line + 0.5) * step), word, "#1a1a1a", font, "lm")
        sheet.paste(card, (left, top))


def _curve(
    pen: ImageDraw.ImageDraw, values: np.ndarray, box: Box, ink: str, bars: bool = False
) -> None:
    left, top, width, height = box
    values = np.nan_to_num(block_means(values.astype(float), 0, max(2, width)), posinf=0, neginf=0)
    values = values / (np.abs(values).max() or 1)
    low = min(0.0, values.min())
    down = top + (height - 1) * (1 - (np.append(values, 0) - low) / ((values.max() - low) or 1))
    across = np.linspace(left, left + width, len(values) + bars)
    pen.line((left, down[-1], left + width, down[-1]), REFERENCE)
    if bars:
        for x, end, y in zip(across, across[1:], down, strict=False):
            with suppress(ValueError):  # too narrow
                pen.rectangle((x, min(y, down[-1]), end - 2, max(y, down[-1])), ink)
    else:
        pen.line(list(zip(across, down, strict=False)), ink, 2, "curve")


def _cells(rows: int, columns: int, box: Box = (0, 0, WIDTH, HEIGHT), gap: int = _GAP) -> list[Box]:
    width, height = (box[2] + gap) // columns, (box[3] + gap) // rows
    return [
        (box[0] + column * width, box[1] + row * height, max(1, width - gap), max(1, height - gap))
        for row in range(rows)
        for column in range(columns)
    ]


def _blank() -> Image.Image:
    return Image.new("RGBA", (WIDTH, HEIGHT))


def _png(sheet: Image.Image) -> bytes:
    file = io.BytesIO()
    sheet.save(file, "PNG", compress_level=1)
    return file.getvalue()
