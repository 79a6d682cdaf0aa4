"""What each panel of a composed figure shows, in words. They follow what is drawn."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from nmfviz.data.item_shapes import is_colour, is_tensor
from nmfviz.export.prose.markup import ended, listed, sentence, verbatim
from nmfviz.export.prose.runs import Runs, varied_setting
from nmfviz.figures.grid import top_columns
from nmfviz.figures.specs import Curves, Figure, Panels, Table, Tiles
from nmfviz.figures.style import Style
from nmfviz.views import variations
from nmfviz.views.axes import feature_noun
from nmfviz.views.layouts import Layout, Panel
from nmfviz.views.panels import spec_of

_MEASURES = {
    "relative_error": "relative error",
    "kl": "Kullback–Leibler divergence",
    "objective": "objective",
    "gradient": "size of the projected gradient",
    "excess": "excess of the model over the data",
}
_MOST_NUMBERS = 8


def sentences(runs: Runs, layout: Layout) -> list[str]:
    found = []
    for (letter, panel), place in zip(layout.lettered(), _places(layout), strict=True):
        say = _KINDS.get(panel.kind, _sent)
        words = say(panel, spec_of(panel, runs), runs, layout.style)
        words = words if say is _sent else sentence(words)
        found.append(f"{letter or place} {words}".lstrip())
    return found


def _places(layout: Layout) -> Iterator[str]:
    """What stands for the letters in a figure that has none."""

    def names(count: int, first: str, last: str, noun: str) -> list[str]:
        few = {1: [""], 2: [first, last], 3: [first, "middle", last]}
        return few.get(count) or [f"{noun} {n + 1}" for n in range(count)]

    for down, row in zip(names(len(layout.rows), "top", "bottom", "row"), layout.rows, strict=True):
        for across in names(len(row), "left", "right", "panel"):
            place = ", ".join(filter(None, [down, across]))
            yield f"{place.capitalize()}:" * bool(place)


def _bases(panel: Panel, spec: Any, runs: Runs, style: Style) -> str:
    most = max(each.run.rank for each in runs)
    chosen = panel.parts and len(set(panel.parts)) < most
    words = f"{len(panel.parts or ())} of the parts" if chosen else "the parts"
    if len(runs) == 1:
        words = _numbered("part", panel.parts) if chosen and panel.parts else f"the {most} parts"
        words = "the one part" if most == 1 else words
    elif len({each.run.item_shape for each in runs}) == 1:
        words += " of each run, with matching parts in the same place"
    else:
        words += " of each run"
    return f"{words}. {_reading(spec, runs, style)}"


def _strip(panel: Panel, spec: Tiles, runs: Runs, style: Style) -> str:
    family = variations.varied(runs)
    row = f"value of the {varied_setting(family)}" if family else "run"
    ordered = family and family.setting.is_ordered
    parts = panel.parts or variations.default_parts(runs)
    if len(set(parts)) == max(each.run.rank for each in variations.strip_rows(runs)):
        words = "the parts"
    elif panel.parts:
        words = "selected parts"
    else:
        words = "the parts that are easiest to follow" if ordered else "the largest parts"
    words += f", with a row for each {row} and matching parts in one column"
    if ordered:
        words += "; each is matched to its neighbour in the next row"
    return f"{words}. {_reading(spec, runs, style)} {variations.weak_matches(runs, parts)}".strip()


def _reading(spec: Figure, runs: Runs, style: Style) -> str:
    """How to read a grid of parts."""
    grids = [
        s for s in (spec.panels if isinstance(spec, Panels) else [spec]) if isinstance(s, Tiles)
    ]
    first, signed = grids[0], any(grid.values.min() < 0 for grid in grids)
    own_scale = first.scale == "tile" and first.peak is None
    shared = f"the parts{' of a run' * (len(runs) > 1)} share one scale"
    clauses = ["each part is scaled to its own peak" if own_scale else shared]
    if first.top:
        noun, bars = feature_noun(runs[0].run._described), "bars show their weights"
        bars += ", relative to its largest" if own_scale else f"; {shared}"
        clauses = [f"each part is listed as its top {noun}s, and {bars}"]
        clauses += ["a minus sign marks a negative weight"] * _lists_a_negative(grids)
        clauses += ["a gap marks a part with no match"] * any(len(grid.blank) for grid in grids)
        return sentence("; ".join(clauses))
    if len(first.item_shape) > 1 and any(grid.framed for grid in grids):
        clauses.append("a green frame marks a known part")
    if len(first.item_shape) == 1:
        clauses += ["bars show its largest entries"] * bool(first.feature_names)
    elif is_colour(first.item_shape):
        clauses += ["colours are inverted"] * (first.inverted != style.inverted)
        clauses += ["in signed parts mid-grey is zero"] * signed
    else:
        if any(grid.values.min() >= 0 for grid in grids):
            clauses.append(
                f"{'darker' if first.inverted != style.inverted else 'lighter'} is higher"
            )
        clauses += ["in signed parts red is positive and blue negative"] * signed
    clauses += ["a part is drawn as its slices"] * is_tensor(runs[0].run.item_shape)
    clauses += ["a gap marks a part with no match"] * any(len(grid.blank) for grid in grids)
    return sentence(", and ".join(clauses) if len(clauses) == 2 else "; ".join(clauses))


def _lists_a_negative(grids: Sequence[Tiles]) -> bool:
    return any(
        (row[top_columns(grid, place)] < 0).any()
        for grid in grids
        for place, row in enumerate(grid.values)
    )


def _curves(panel: Panel, spec: Curves, runs: Runs, style: Style) -> str:
    x = "computing time" if panel.x == "seconds" else "the number of iterations"
    words = f"{_MEASURES[panel.measure]} against {x}{_scales(spec)}"
    if spec.levels:
        words += (
            "; the horizontal line is the error of the truncated SVD, which no factorization of "
            "this rank can beat"
        )
    if spec.marks:
        words += "; a vertical line marks where a run was resumed"
    return words


def _trade_off(panel: Panel, spec: Curves, runs: Runs, style: Style) -> str:
    family = variations.varied(runs)
    factor = "weights" if family and family.setting.factor == "on_weights" else "parts"
    if family and panel.x in (None, "setting"):
        x = f"the {varied_setting(family)}"
    elif panel.x == "zeros":
        x = f"the share of zeros in the {factor} (entries under 0.1% of their part's largest)"
    else:
        x = f"the measured Hoyer sparsity of the {factor}"
    words = f"final relative error against {x}{_scales(spec)}"
    if family and family.setting.is_ordered and len(family.places) < len(runs):
        words += f"; the grey line joins the runs that differ only in the {varied_setting(family)}"
    if any(series.style == "dashed" for series in spec.series):
        words += "; a run without this setting is a horizontal line"
    return words


def _scales(spec: Curves) -> str:
    if spec.log_x and spec.log_y:
        return ", on logarithmic axes"
    axis = "horizontal" if spec.log_x else "vertical"
    return f", with a logarithmic {axis} axis" * (spec.log_x or spec.log_y)


def _reconstructions(panel: Panel, spec: Tiles, runs: Runs, style: Style) -> str:
    items = _numbered("item", panel.items) if panel.items else "some items"
    words = f"{items} of the data (top row) above their reconstructions from the parts"
    if spec.top:
        top = f"the top {feature_noun(runs[0].run._described)}s of {items} of the data (top row)"
        words = f"{top} above those of their reconstructions from the parts"
    words += " of each run" * (len(runs) > 1)
    words += "; bars are relative to the largest of each list" * bool(spec.top)
    if spec.row_labels and len(spec.row_labels) > len(runs) + 1:
        pictures = len(spec.item_shape) == 2
        robust = spec.row_labels[-1] != "Residual"
        words += ", and what the robust fit set aside" if robust else ", and the residual"
        words += " (red where the data is higher, blue where lower)" * pictures
    if any(each.run.basis.min() < 0 or each.run.weights.min() < 0 for each in runs):
        words += "; negative values of a reconstruction are drawn as zero"
    return words


def _table(panel: Panel, spec: Table, runs: Runs, style: Style) -> str:
    return f"final results of {'each' if len(runs) > 1 else 'the'} run"


def _weights(panel: Panel, spec: Any, runs: Runs, style: Style) -> str:
    parts = _numbered("part", panel.parts) if panel.parts else "each part"
    return f"the weight of {parts} in each item" + ", for each run" * (len(runs) > 1)


def _profiles(panel: Panel, spec: Any, runs: Runs, style: Style) -> str:
    tucker = {each.run.core is not None for each in runs if each.run.modes}
    own = "profiles of the leading parts along each axis; a part is the product of its profiles"
    shared = "profiles, by number, along each axis that the parts of the Tucker model share"
    return ". Also, ".join([own] * (False in tucker) + [shared] * (True in tucker))


def _core(panel: Panel, spec: Any, runs: Runs, style: Style) -> str:
    return (
        "the Tucker core, with a tile for each part; an entry is how much the part has of the "
        "product of its row’s and its column’s profiles, and each tile is scaled to its own peak"
    )


def _sent(panel: Panel, spec: Figure | Table, runs: Runs, style: Style) -> str:
    """Only its own words are known, and they keep their case: δ13C is not Δ13C."""
    title = panel.title or (panel.spec or spec).title
    alt = getattr(spec, "alt", "")
    phrases = map(verbatim, [alt] if alt.startswith(title) else [title, alt])
    said = " ".join(ended(each) for each in phrases if each)
    return said or ("A table." if isinstance(spec, Table) else "A further figure.")


def _numbered(noun: str, places: Sequence[int]) -> str:
    if len(places) > _MOST_NUMBERS:
        return f"{len(places)} selected {noun}s"
    return f"{noun}{'s' * (len(places) > 1)} {listed([f'{n + 1:d}' for n in places])}"


_KINDS: dict[str, Callable[[Panel, Any, Runs, Style], str]] = {
    "bases": _bases,
    "strip": _strip,
    "curves": _curves,
    "trade-off": _trade_off,
    "reconstructions": _reconstructions,
    "table": _table,
    "weights": _weights,
    "profiles": _profiles,
    "core": _core,
}
