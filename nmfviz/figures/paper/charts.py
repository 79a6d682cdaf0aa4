"""Curves, bars, heat maps and cones in Matplotlib."""

import math
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import ListedColormap

from nmfviz.figures import geometry
from nmfviz.figures.palette import REFERENCE, colour, lookup_table, missing_colour
from nmfviz.figures.paper.legends import bar_look, line_look, series_style
from nmfviz.figures.paper.sheet import SMALL, Box, Sheet, printable
from nmfviz.figures.specs import Bars, Cone, Curves, Heatmap

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MOST_CELLS = 2000  # along a side of a heat map


def curves(sheet: Sheet, spec: Curves, box: Box) -> Axes:
    axes = _labelled(sheet, box, spec.x_label, spec.y_label)
    for series in spec.series:
        x, y = np.asarray(series.x, dtype=float), np.asarray(series.y, dtype=float)
        look = line_look(sheet, series.colour, series_style(series))
        axes.plot(x, y, **({"marker": "o", **look} if len(x) == 1 else look))
        if series.band is not None:
            axes.fill_between(x, *series.band, color=look["color"], alpha=0.18, linewidth=0)
    if spec.log_x and axes.dataLim.x1 > 0:
        axes.set_xscale("log", nonpositive="mask")
    if spec.log_y and axes.dataLim.y1 > 0:
        axes.set_yscale("log", nonpositive="mask")
    _references(sheet, axes, spec)
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() == "log":
            _log_ticks(axis)
    if not spec.log_x and geometry.counts_along_x(spec):
        axes.xaxis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    axes.grid(True)
    return _fitted(sheet, axes, box)


def _references(sheet: Sheet, axes: Axes, spec: Curves) -> None:
    size = sheet.style.font_size
    line: dict[str, Any] = {"color": REFERENCE, "linewidth": 0.09 * size, "dashes": (1.5, 1.5)}
    note: dict[str, Any] = {"textcoords": "offset fontsize", "size": SMALL * size, "color": "0.3"}
    for name, y in spec.levels:
        if math.isfinite(y) and (y > 0 or not spec.log_y):
            axes.axhline(y, **line)
            on = ("axes fraction", "data")
            axes.annotate(printable(name), (0, y), (0.5, -0.25), on, va="top", **note)
    for name, x in spec.marks:
        if math.isfinite(x) and (x > 0 or not spec.log_x):
            axes.axvline(x, **line)
            on = ("data", "axes fraction")
            axes.annotate(printable(name), (x, 1), (0.3, -0.2), on, va="top", **note)
    for name, start, end in spec.spans:
        axes.axvspan(start, end, color=REFERENCE, alpha=0.18, linewidth=0)
        middle, on = ((start + end) / 2, 1), ("data", "axes fraction")
        axes.annotate(printable(name), middle, (0, -0.2), on, ha="center", va="top", **note)
    for text in axes.texts:
        text.set_in_layout(False)
    if spec.levels:  # room for a name under the lowest line, where curves do not go
        axes.set_ymargin(min(0.3, 1.7 * sheet.em / max(axes.bbox.height / sheet.figure.dpi, 0.1)))
    axes.autoscale_view()


def _log_ticks(axis: Axis) -> None:
    """Plain numbers: Matplotlib's own are set as mathematics, which is turned off."""
    low, high = sorted(axis.get_view_interval())
    decades = math.log10(high / low)
    if decades < 0.7:
        axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
    elif decades < 2.2:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))

    def spell(value: float, _: object) -> str:
        if value <= 0 or (low > 5e-4 and high < 2e4):
            return f"{value:g}"
        digits, power = f"{value:.3e}".split("e")
        factor = "" if float(digits) == 1 else f"{float(digits):g}×"
        return f"{factor}10{str(int(power)).translate(_SUPERSCRIPTS)}"

    axis.set_major_formatter(ticker.FuncFormatter(spell))
    axis.set_minor_formatter(ticker.NullFormatter())


def bars(sheet: Sheet, spec: Bars, box: Box) -> Axes:
    axes = _labelled(sheet, box, "", spec.y_label)
    places = np.arange(len(spec.categories))
    width = 0.8 / max(len(spec.groups), 1)
    for n, (_, values) in enumerate(spec.groups):
        look = bar_look(sheet, spec.colours[n] if spec.colours else n)
        heights = np.where(np.isfinite(values), values, np.nan)
        axes.bar(places - 0.4 + (n + 0.5) * width, heights, width, **look)
    room = (box.width - 4 * sheet.em) / max(len(places), 1)
    words = [word for name in spec.categories for word in printable(name).split()]
    if all(sheet.width_of(word, SMALL) <= 0.95 * room for word in words):
        axes.set_xticks(places, [sheet.wrapped(c, 0.95 * room, SMALL) for c in spec.categories])
    else:
        every = math.ceil(1.4 * sheet.em / max(room, 1e-3))
        names = [sheet.wrapped(c, 0.5 * box.height, SMALL, 1) for c in spec.categories]
        axes.set_xticks(
            places[::every], names[::every], rotation=45, ha="right", rotation_mode="anchor"
        )
    axes.tick_params(axis="x", length=0)
    axes.grid(True, axis="y")
    return _fitted(sheet, axes, box)


def heatmap(sheet: Sheet, spec: Heatmap, box: Box) -> Axes:
    axes = _labelled(sheet, box, spec.x_label, spec.y_label)
    cells = geometry.heatmap_cells(spec, _MOST_CELLS)
    colours = ListedColormap(lookup_table(cells.colormap) / 255).with_extremes(
        bad=f"#{bytes(missing_colour(cells.colormap)).hex()}"
    )
    x, y = _edges(cells.x), _edges(cells.y)
    scale: dict[str, Any] = {"cmap": colours, "vmin": cells.low, "vmax": cells.high}
    image: Any
    if all(np.allclose(np.diff(edges), edges[1] - edges[0]) for edges in (x, y)):
        extent = (x[0], x[-1], y[0], y[-1])
        image = axes.imshow(cells.values, extent=extent, origin="lower", aspect="auto", **scale)
    else:
        image = axes.pcolormesh(x, y, cells.values, rasterized=True, **scale)
    axes.yaxis.set_inverted(spec.origin == "top")
    for axis, at in ((axes.xaxis, spec.x), (axes.yaxis, spec.y)):
        whole = at is None or np.asarray(at).dtype.kind in "iu"
        axis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10], integer=whole))
    if spec.y_ticks:
        room = max(box.height - 3 * sheet.em, sheet.em)
        ticks = spec.y_ticks[:: math.ceil(len(spec.y_ticks) * sheet.em / room)]
        names = [sheet.wrapped(name, 0.3 * box.width, SMALL, 1) for name, _ in ticks]
        axes.set_yticks([at for _, at in ticks], names)
    axes.spines[:].set_visible(True)
    side = sheet.em / max(box.width - 8 * sheet.em, sheet.em)
    bar = axes.inset_axes((1 + 0.7 * side, 0, 0.8 * side, 1))
    sheet.figure.colorbar(image, bar, label=sheet.wrapped(spec.value_label, 0.85 * box.height))
    return _fitted(sheet, axes, box)


def _edges(centres: np.ndarray) -> np.ndarray:
    if len(centres) == 1:
        return centres[0] + np.array([-0.5, 0.5])
    padded = np.pad(centres.astype(float), 1, mode="reflect", reflect_type="odd")
    return (padded[1:] + padded[:-1]) / 2


def cone(sheet: Sheet, spec: Cone, box: Box) -> None:
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection

    size = sheet.style.font_size
    axes: Any = sheet.axes(box.inset(bottom=sheet.em), projection="3d", computed_zorder=False)
    axes.view_init(*geometry.CAMERA)
    axes.set_box_aspect((1, 1, 1), zoom=0.88)
    axes.plot(*spec.points.T, ".", color="0.35", markersize=0.25 * size, zorder=2)
    for rays in spec.rays:
        look = line_look(sheet, rays.colour, "dashed" if rays.dashed else "ray")
        axes.plot(*geometry.ray_lines(rays), **look, zorder=3)
        axes.plot(*rays.vectors.T, "o", color=look["color"], zorder=3)
        if rays.trail is not None:
            trails = geometry.joined(rays.trail.swapaxes(0, 1))
            axes.plot(*trails, color=look["color"], linewidth=0.06 * size, zorder=3)
        if not rays.dashed and (pairs := geometry.cone_faces(rays)):
            faces = [[np.zeros(3), rays.vectors[a], rays.vectors[b]] for a, b in pairs]
            axes.add_collection3d(Poly3DCollection(faces, facecolor=colour(rays.colour), alpha=0.1))
    span = geometry.cone_range(spec)
    axes.set(xlim=span, ylim=span, zlim=span)
    for axis, label in zip((axes.xaxis, axes.yaxis, axes.zaxis), spec.axis_labels, strict=True):
        axis.set_label_text(printable(label))
        axis.labelpad = 1.6 * size - 20  # Matplotlib adds a fixed distance of its own
        axis.set_tick_params(pad=0.6 * size - 8)
        axis.set_major_locator(ticker.MaxNLocator(3))
        axis.set_pane_color((0, 0, 0, 0.02))
    axes.set_xticklabels([])  # seen nearly end on, and its scale is that of the others


def _labelled(sheet: Sheet, box: Box, x_label: str, y_label: str) -> Axes:
    axes = sheet.axes(box.inset(left=4 * sheet.em, bottom=3 * sheet.em))
    axes.set_xlabel(sheet.wrapped(x_label, 0.85 * box.width))
    axes.set_ylabel(sheet.wrapped(y_label, 0.85 * box.height))
    return axes


def _fitted(sheet: Sheet, axes: Axes, box: Box) -> Axes:
    """Size the axes so that they fill `box` together with their ticks and labels."""
    for _ in range(2):  # the ticks change with the size
        outer, inner = axes.get_tightbbox(), axes.get_window_extent()
        assert outer is not None
        left, bottom = np.subtract(inner.min, outer.min) / sheet.figure.dpi
        right, top = np.subtract(outer.max, inner.max) / sheet.figure.dpi
        axes.set_position(sheet.fractions(box.inset(left, top, right, bottom)))
    return axes
