"""Any spec as a Matplotlib figure, or as a file that is the same each time."""

import dataclasses
import io
import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure as Canvas

from nmfviz._errors import InputError
from nmfviz.figures import grid
from nmfviz.figures.palette import DIVERGING
from nmfviz.figures.paper import layout
from nmfviz.figures.paper.fonts import Fonts, embed_in_svg, fonts_for
from nmfviz.figures.paper.sheet import INK, SMALL, Box, Sheet, printable
from nmfviz.figures.specs import Figure, Heatmap, Panels, Tiles
from nmfviz.figures.style import Style

_MOST_PIXELS = 100_000_000
_TALLEST = 60.0  # inches
_LAYOUT_DPI = 144  # always the same, so that a preview and its file have one layout
# Matplotlib's settings are global, and each visitor has a thread.
_one_at_a_time = threading.RLock()


class _NotebookFigure(Canvas):
    def _repr_png_(self) -> bytes:
        """A notebook shows other figures only once pyplot has been imported."""
        file = io.BytesIO()
        self.savefig(file, format="png")
        return file.getvalue()


def to_matplotlib(spec: Figure, style: Style | None = None) -> Canvas:
    style = style or Style(dpi=_LAYOUT_DPI)
    with _settings(spec, style) as fonts:
        return _drawn(spec, style, fonts, vector=True)


def figure_bytes(spec: Figure, suffix: str, style: Style) -> bytes:
    file = io.BytesIO()
    with _settings(spec, style) as fonts:
        figure = _drawn(spec, style, fonts, vector=suffix != "png")
        check_pixels(style.width, figure.get_figheight(), style.dpi)
        words = printable(spec.alt or spec.title) or None
        options: dict[str, dict[str, Any]] = {
            "png": {"metadata": {"Description": words}, "pil_kwargs": {"compress_level": 2}},
            "svg": {"metadata": {"Date": None, **({"Title": words} if words else {})}},
            "pdf": {"metadata": {"CreationDate": None, "Title": words}},
        }
        figure.savefig(
            file, format=suffix, dpi=style.dpi, transparent=style.transparent, **options[suffix]
        )
        return embed_in_svg(file.getvalue(), fonts) if suffix == "svg" else file.getvalue()


def check_pixels(width: float, height: float, dpi: int) -> None:
    if width * height * dpi**2 > _MOST_PIXELS:
        raise InputError(
            f"The figure would be {width * dpi:.0f}×{height * dpi:.0f} pixels, and the limit is "
            f"{_MOST_PIXELS // 10**6} million. Lower its size or its DPI."
        )


def size_in_inches(spec: Figure, style: Style) -> tuple[float, float]:
    with _settings(spec, style) as fonts:
        sheet = Sheet(Canvas(), style, list(fonts.families), vector=False)
        return style.width, _height(sheet, _styled(spec, style))


def _margin(sheet: Sheet) -> float:
    """A slide needs a border; a paper has its own."""
    return sheet.em * (0.8 if sheet.style.height else 0.25)


def _height(sheet: Sheet, spec: Figure) -> float:
    margins = 2 * _margin(sheet)
    wanted = sheet.style.height or layout.height(sheet, spec, sheet.style.width - margins) + margins
    return min(wanted, _TALLEST)


def _drawn(spec: Figure, style: Style, fonts: Fonts, vector: bool) -> Canvas:
    spec = _styled(spec, style)
    figure = _NotebookFigure(dpi=_LAYOUT_DPI)
    FigureCanvasAgg(figure)
    sheet = Sheet(figure, style, list(fonts.families), vector)
    height = _height(sheet, spec)
    figure.set_size_inches(style.width, height)
    box = Box(0, 0, style.width, height).inset(*[_margin(sheet)] * 4)
    if style.height and _picture_grids(spec):  # they cannot stretch, so they go in the middle
        spare = max(0, box.height - layout.height(sheet, spec, box.width)) / 2
        box = box.inset(top=spare, bottom=spare)
    layout.draw(sheet, spec, box)
    return figure


def _styled(spec: Figure, style: Style, outermost: bool = True) -> Figure:
    changes: dict[str, Any] = {"title": ""} if outermost and not style.title else {}
    if isinstance(spec, Panels):
        changes["panels"] = [_styled(panel, style, outermost=False) for panel in spec.panels]
    if isinstance(spec, Tiles | Heatmap) and style.colormap and spec.colormap != DIVERGING:
        changes["colormap"] = style.colormap
    if isinstance(spec, Tiles):
        changes["inverted"] = spec.inverted != style.inverted
        if not style.labels:
            changes["labels"] = None
    if outermost and (columns := _columns(spec, style)):
        changes["columns"] = columns
    return dataclasses.replace(spec, **changes)


def _picture_grids(spec: Figure) -> list[Tiles]:
    """The figure's grids of pictures, if it has nothing else."""
    parts = spec.panels if isinstance(spec, Panels) else [spec]
    grids = [each for each in parts if isinstance(each, Tiles) and grid.is_pictures(each)]
    return grids if len(grids) == len(parts) else []


def _columns(spec: Figure, style: Style) -> int | None:
    """The style's columns; or, on a page of fixed height, those that make pictures largest."""
    if not isinstance(spec, Tiles | Panels) or getattr(spec, "row_labels", None):
        return None
    pictures = _picture_grids(spec)
    if style.columns or not style.height or not pictures:
        return style.columns
    height, width = pictures[0].item_shape[:2]
    count, shape = len(pictures[0].values), (1, 1)
    if isinstance(spec, Panels):
        count, shape = len(pictures), grid.grid_shape(pictures[0])
    aspect = 0.85 * shape[1] * width / (shape[0] * height)  # of a cell, with its label
    page_width, page_height = style.width, style.height

    def size(columns: int) -> float:
        return min(page_width / (columns * aspect), page_height / math.ceil(count / columns))

    return max(range(1, count + 1), key=size, default=None)


@contextmanager
def _settings(spec: Figure, style: Style) -> Iterator[Fonts]:
    """Ours for the length of the block, whatever the user's matplotlibrc says."""
    with _one_at_a_time, mpl.style.context("default"):
        fonts = fonts_for(spec, style.serif)
        size = style.font_size
        settings: Any = {
            "font.family": list(fonts.families),
            "font.size": size,
            "text.parse_math": False,
            "text.color": INK,
            "text.hinting": "no_hinting",  # or a text's width would depend on the DPI
            "axes.edgecolor": INK,
            "axes.labelcolor": INK,
            "axes.labelpad": 0.35 * size,
            "axes.linewidth": 0.07 * size,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.axisbelow": True,
            "axes.xmargin": 0.02,
            "axes.formatter.useoffset": False,
            "grid.color": "#e3e5e8",
            "grid.linewidth": 0.06 * size,
            "lines.linewidth": 0.15 * size,
            "lines.markersize": 0.45 * size,
            "hatch.linewidth": 0.06 * size,
            "image.composite_image": False,
            # Publishers ask for TrueType, but other outlines can only be embedded as Type 3.
            "pdf.fonttype": 42 if fonts.truetype else 3,
            "svg.fonttype": "none",
            "svg.hashsalt": "nmfviz",
        }
        for ticks in ("xtick", "ytick"):
            settings |= {
                f"{ticks}.color": INK,
                f"{ticks}.labelsize": SMALL * size,
                f"{ticks}.major.size": 0.3 * size,
                f"{ticks}.major.pad": 0.25 * size,
                f"{ticks}.major.width": 0.07 * size,
                f"{ticks}.minor.size": 0.17 * size,
                f"{ticks}.minor.width": 0.05 * size,
            }
        mpl.rcParams.update(settings)
        yield fonts
