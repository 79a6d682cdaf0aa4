"""How each curve is marked, and the legend that names them, below the chart."""

import math
from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.legend_handler import HandlerLine2D
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from nmfviz.figures import palette
from nmfviz.figures.geometry import is_cloud
from nmfviz.figures.paper.sheet import SPACING, Box, Sheet, line_count
from nmfviz.figures.specs import Bars, Composition, Cone, Curves, Figure, Panels, Series, Table

_MARKERS = "os^DvPX*"
_HATCHES = ("", "////", "....", "\\\\\\\\", "xxxx", "----", "++++", "oo")
_HANDLE, _APART = 2.6, 1.2  # in font sizes: the sample of a line, and between columns


class Entry(NamedTuple):
    name: str
    colour: int
    style: str  # a Series' style, "dots", "bar", "ray", or "both" for a curve and a marker


class _BesideItsName(HandlerLine2D):
    """A marker in the middle of a line's room would be as near to the name before it."""

    def get_xdata(
        self, legend: Any, xdescent: float, ydescent: float, width: float, *_: Any
    ) -> Any:  # type: ignore[override]
        return [0, width], [0.88 * width]


def series_style(series: Series) -> str:
    return "dots" if is_cloud(series) else series.style


def line_look(sheet: Sheet, colour: int, style: str) -> dict[str, Any]:
    look: dict[str, Any] = {"color": palette.colour(colour)}
    if style == "dashed":
        look["dashes"] = (3, 2)
    elif style == "thin":
        look["linewidth"] = 0.04 * sheet.style.font_size
    elif style == "dots":
        look |= {"linestyle": "none", "marker": "."}
    elif style == "markers":
        look["linestyle"] = "none"
    elif style in ("line", "both") and (sheet.style.dashes or colour >= len(palette.PALETTE)):
        look["linestyle"] = (0, palette.dashes(colour))
    if "markers" in style or style == "both":
        look["marker"] = _MARKERS[colour % len(_MARKERS)]
    return look


def bar_look(sheet: Sheet, colour: int) -> dict[str, Any]:
    hatch = _HATCHES[colour % len(_HATCHES)] if sheet.style.dashes else ""
    return {
        "facecolor": palette.colour(colour),
        "edgecolor": "white",
        "linewidth": 0,
        "hatch": hatch,
    }


def named(spec: Figure | Table) -> list[Entry]:
    found: list[Entry] = []
    if isinstance(spec, Curves):
        found = [Entry(series.name, series.colour, series_style(series)) for series in spec.series]
    elif isinstance(spec, Bars):
        colours = spec.colours or range(len(spec.groups))
        found = [Entry(name, n, "bar") for (name, _), n in zip(spec.groups, colours, strict=False)]
    elif isinstance(spec, Cone):
        found = [Entry(r.name, r.colour, "dashed" if r.dashed else "ray") for r in spec.rays]
    elif isinstance(spec, Panels):
        found = [entry for panel in spec.panels for entry in named(panel)]
    elif isinstance(spec, Composition):
        found = _merged([entry for row in spec.rows for cell in row for entry in named(cell.spec)])
    return [entry for entry in dict.fromkeys(found) if entry.name]


def _merged(listed: list[Entry]) -> list[Entry]:
    """A run that is a curve in one panel and a point in another is named once."""
    both = {e[:2] for e in listed if e.style == "line"} & {
        e[:2] for e in listed if e.style == "markers"
    }
    return [
        e._replace(style="both") if e[:2] in both and e.style in ("line", "markers") else e
        for e in listed
    ]


def entries(spec: Figure) -> list[Entry]:
    """Empty where there is nothing to tell apart, or panels that need a legend each."""
    if isinstance(spec, Panels):
        kinds = {tuple(entries(panel)) for panel in spec.panels} - {()}
        return list(kinds.pop()) if len(kinds) == 1 else []
    found = named(spec)
    return found if len(found) > 1 else []


def _arranged(sheet: Sheet, listed: list[Entry], width: float) -> tuple[list[str], int]:
    """The names, wrapped, and the number of columns."""
    extra = (_HANDLE + 0.5 + _APART) * sheet.small * sheet.em
    names = [sheet.wrapped(entry.name, width - extra, sheet.small) for entry in listed]
    widths = [sheet.width_of(name, sheet.small) + extra for name in names]
    for rows in range(1, len(names)):
        columns = math.ceil(len(names) / rows)
        # Matplotlib fills columns as numpy.array_split does.
        short, long = divmod(len(names), columns)
        starts = [n * short + min(n, long) for n in range(columns + 1)]
        used = sum(max(widths[starts[n] : starts[n + 1]]) for n in range(columns))
        if used <= width + _APART * sheet.small * sheet.em:
            return names, columns
    return names, 1


def height(sheet: Sheet, listed: list[Entry], width: float) -> float:
    if not listed:
        return 0
    names, columns = _arranged(sheet, listed, width)
    lines = math.ceil(len(names) / columns) + sum(line_count(name) - 1 for name in names)
    rows = math.ceil(len(names) / columns)
    return (lines * 1.2 + (rows - 1) * 0.2) * sheet.small * sheet.em + 0.6 * sheet.em


def draw(sheet: Sheet, listed: list[Entry], box: Box) -> None:
    """At the bottom of `box`."""
    if not listed:
        return
    names, columns = _arranged(sheet, listed, box.width)
    handles: list[Artist] = [
        Patch(**bar_look(sheet, entry.colour))
        if entry.style == "bar"
        else Line2D([], [], **line_look(sheet, entry.colour, entry.style))
        for entry in listed
    ]
    legend = sheet.figure.legend(
        handles,
        ["-"] * len(names),  # some versions drop a name that starts with an underscore
        loc="lower center",
        bbox_to_anchor=sheet.fractions(box),
        ncols=columns,
        handler_map={
            h: _BesideItsName()
            for h in handles
            if isinstance(h, Line2D) and h.get_linestyle() == "None"
        },
        frameon=False,
        fontsize=sheet.small * sheet.style.font_size,
        handlelength=_HANDLE,
        handletextpad=0.5,
        columnspacing=_APART,
        labelspacing=0.25,
        borderpad=0,
        borderaxespad=0,
    )
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=name, **({"linespacing": SPACING} if "\n" in name else {}))
