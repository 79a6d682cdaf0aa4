"""A layout and its runs in; one figure out. And the layout that suits some runs to begin with."""

from dataclasses import replace
from itertools import count
from typing import Any

from nmfviz._errors import InputError
from nmfviz.figures.specs import Bars, Cell, Composition, Cone, Curves, Figure, Panels, Table
from nmfviz.views import panels, variations
from nmfviz.views import runs as run_views
from nmfviz.views.layouts import KINDS, Layout, Panel
from nmfviz.views.panels import Runs

_FIRST_CURVES, _FIRST_BARS = 5, 3  # parts to begin with, where each takes a row


def composition(runs: Runs, layout: Layout) -> Composition:
    runs, cells = layout.named(runs), []
    colours = {each.name: each.colour for each in runs}
    in_legend = {}  # errors that one panel asks for are in the legend of all
    for panel in (each for each in layout.panels if each.kind == "curves" and each.errors):
        in_legend = {
            a.name: b.name for a, b in zip(runs, panels.with_errors(runs, panel), strict=True)
        }
    for letter, panel in layout.lettered():
        if panel.kind == "bases" and layout.style.columns and not panel.columns:
            panel = replace(panel, columns=layout.style.columns)
        try:
            spec = panels.spec_of(panel, runs)
        except InputError as error:
            raise InputError(f"Panel {letter}: {error}" if letter else str(error)) from None
        if panel.kind == "sent":
            spec = _recoloured(spec, colours)
        if isinstance(spec, Curves):
            series = [replace(s, name=in_legend.get(s.name, s.name)) for s in spec.series]
            spec = replace(spec, series=series)
        cells.append(Cell(spec, letter, panel.title, panel.width))
    alt = " ".join(f"{c.letter} {getattr(c.spec, 'alt', 'A table.')}".strip() for c in cells)
    remaining = iter(cells)
    rows = [[next(remaining) for _ in row] for row in layout.rows]
    return Composition(rows=rows, title=layout.title, alt=alt)


def _recoloured(spec: Any, colours: dict[str, int]) -> Any:
    """Under one legend a colour can have only one name. `colours` gains the new ones."""

    def of(name: str, own: int) -> int:
        if name and name not in colours:
            taken = set(colours.values())
            colours[name] = next(c for c in count() if c not in taken) if own in taken else own
        return colours.get(name, own)

    if isinstance(spec, Panels):
        return replace(spec, panels=[_recoloured(each, colours) for each in spec.panels])
    if isinstance(spec, Curves):
        return replace(spec, series=[replace(s, colour=of(s.name, s.colour)) for s in spec.series])
    if isinstance(spec, Cone):
        return replace(spec, rays=[replace(r, colour=of(r.name, r.colour)) for r in spec.rays])
    if isinstance(spec, Bars):
        own = zip(spec.groups, spec.colours or count(), strict=False)
        return replace(spec, colours=[of(name, colour) for (name, _), colour in own])
    return spec


def settled(panel: Panel, runs: Runs) -> Panel:
    """With what it left open filled in as it is drawn."""
    spec, chosen = panels.spec_of(panel, runs), dict[str, Any]()
    first = leading(spec)
    if isinstance(first, Table):
        chosen["headings"] = tuple(first.frame.columns) or None
    for name in ("x_label", "y_label", "log_x", "log_y"):
        if name in KINDS[panel.kind] and hasattr(first, name):
            chosen[name] = getattr(first, name)
    if panel.kind == "curves":
        chosen["x"] = panel.x or "iteration"
    elif panel.kind == "trade-off":
        x = panel.x or "setting"
        chosen["x"] = "sparsity" if x == "setting" and not variations.varied(runs) else x
    elif panel.kind == "reconstructions":
        chosen["items"] = panels.items_of(panel, runs)
    elif panel.kind == "strip":
        chosen["parts"] = panel.parts or variations.default_parts(runs)
    elif panel.kind == "bases":
        chosen["parts"] = panel.parts or range(max(each.run.rank for each in runs))
    return replace(panel, **chosen)


def leading(spec: Figure | Table) -> Figure | Table:
    """The first of a set of like panels, which stands for them all."""
    return leading(spec.panels[0]) if isinstance(spec, Panels) and spec.panels else spec


def kinds_for(runs: Runs) -> list[str]:
    """The panels that these runs can fill."""
    if not runs:
        return []
    alike = len({each.run.item_shape for each in runs}) == 1
    lacking = {
        "strip": len(runs) < 2 or not alike,
        "trade-off": len(runs) < 2,
        "reconstructions": not alike or any(each.run.data is None for each in runs),
        "profiles": not any(each.run.modes for each in runs),
        "core": all(each.run.core is None for each in runs),
        "sent": True,
    }
    return [kind for kind in KINDS if not lacking.get(kind)]


def fresh_panel(kind: str, runs: Runs) -> Panel:
    """Curves and bars take a row for each part, so they begin with the leading parts only."""
    if kind == "bases" and len(runs) > 1:
        tiles = run_views.basis(runs[0].run)
        most = _FIRST_CURVES if tiles.top or tiles.feature_names is None else _FIRST_BARS
        if len(tiles.item_shape) == 1 and max(each.run.rank for each in runs) > most:
            return Panel(kind, parts=tuple(range(most)))
    return Panel(kind)


def carried_over(panel: Panel, runs: Runs) -> Panel | None:
    """For other runs than it was made for: less the choices that they cannot meet, or None."""
    if panel.kind == "sent":
        return panel
    if panel.kind not in kinds_for(runs):
        return None
    ranks, first = [each.run.rank for each in runs], runs[0].run
    rank = min(ranks) if panel.kind == "weights" else max(ranks)
    tiles = run_views.basis(first)
    changes: dict[str, Any] = {
        "parts": tuple(k for k in panel.parts or () if k < rank) or None,
        "items": tuple(k for k in panel.items or () if k < len(first.weights)) or None,
        "colour_bar": panel.colour_bar and len(tiles.item_shape) == 2,
        "words": panel.words if tiles.top else None,
    }
    if not any(panel.measure in each.run.history for each in runs):
        changes["measure"] = Panel.measure
    return replace(panel, **changes)
