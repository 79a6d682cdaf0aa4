"""Figures of the parts: who uses them, where each one dominates, and how true they are."""

import colorsys
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from nmfviz.analysis.clustering import against_labels
from nmfviz.analysis.ground_truth import Pairing
from nmfviz.analysis.parts import contributions, item_shares, part_shares, parts_map, top_items
from nmfviz.data.dataset import numbered
from nmfviz.figures.grid import feature_axis, grid_columns, word_columns
from nmfviz.figures.palette import DIVERGING, PALETTE
from nmfviz.figures.sheets import as_sheets
from nmfviz.figures.specs import Curves, Figure, Heatmap, Panels, Series, Table, Tiles
from nmfviz.figures.top_features import top_features
from nmfviz.fitting.result import Result
from nmfviz.views.axes import feature_noun, feature_words, has_words
from nmfviz.views.items import is_pictures, item_name, items, part_name
from nmfviz.views.runs import tiles, top_count

_MOST_TICKS = 40
_MOST_WORDS = 500
_MOST_PAIRS_IN_A_ROW = 10


def basis(run: Result, parts: Sequence[int]) -> Tiles:
    shares = part_shares(run)
    return tiles(
        run.basis[parts],
        run,
        labels=[
            f"{k + 1} · {_share(shares[k])}" if len(parts) <= 49 else f"{k + 1}" for k in parts
        ],
        columns=word_columns(len(parts), 3 if len(parts) < 7 else 4)
        if has_words(run._described)
        else grid_columns(len(parts), run.item_shape, 1.1 if is_pictures(run) else 0.9),
        title="The parts and their shares",
        alt=f"Parts {parts[0] + 1} to {parts[-1] + 1} of {run.rank}, each on its own scale.",
    )


def _share(share: float) -> str:
    return f"{share:.0%}" if share >= 0.095 else f"{share:.1%}"


def enlarged(run: Result, part: int) -> Tiles:
    return tiles(run.basis[[part]], run, title=part_name(part), alt=f"{part_name(part)}, enlarged.")


def users(run: Result, part: int, count: int) -> Tiles | None:
    """None if no item uses the part."""
    top = top_items(run, part, count)
    if not len(top):
        return None
    return tiles(
        items(run, top),
        run,
        labels=[item_name(run, item) for item in top],
        columns=math.ceil(count / 2),
        scale="shared",
        title="The items that use it most" + ("" if run.data else ", as rebuilt"),
        alt=f"The {len(top)} items with the largest weights on part {part + 1}.",
    )


def groupings(run: Result) -> list[str]:
    return ["Label"] * bool(run.data and run.data.labels) + ["Largest part", "Nothing"]


def weights(run: Result, grouping: str) -> Heatmap:
    """Weights times their parts' sizes, as shares of each item, so that all cells compare."""
    shares = 100 * item_shares(run.weights, run.basis)
    order, ticks = np.arange(len(shares)), list[tuple[str, float]]()
    if grouping == "Label" and run.data and run.data.labels:
        places = {label: place for place, label in enumerate(dict.fromkeys(run.data.labels))}
        order, ticks = _grouped(np.array([places[x] for x in run.data.labels]), list(places))
    elif grouping == "Largest part":
        order, ticks = _grouped(np.abs(shares).argmax(axis=1), numbered(run.rank, "part"))
    return Heatmap(
        values=shares[order],
        x=np.arange(1, run.rank + 1),
        y=np.arange(1, len(shares) + 1),
        x_label="Part",
        y_label=f"Items, by {grouping.lower()}" if ticks else "Item",
        y_ticks=ticks,
        value_label="Share of the item (%)",
        colormap=DIVERGING if shares.min() < 0 else "viridis",
        title="The weights",
        alt=f"The share of each of {run.rank} parts in each of {len(shares)} items.",
    )


def _grouped(groups: np.ndarray, names: list[str]) -> tuple[np.ndarray, list[tuple[str, float]]]:
    """The items in order of group, and names at the groups' middles, as many as have room."""
    counts = np.bincount(groups, minlength=len(names))
    ticks: list[tuple[str, float]] = []
    for name, count, end in zip(names, counts, np.cumsum(counts), strict=True):
        middle = float(end - (count - 1) / 2)
        if count and (not ticks or middle - ticks[-1][1] >= len(groups) / _MOST_TICKS):
            ticks.append((name, middle))
    return np.argsort(groups, kind="stable"), ticks


def colours(rank: int) -> np.ndarray:
    """Red, green and blue from 0 to 1 for each part: the palette, then well-spread hues."""
    named = [[byte / 255 for byte in bytes.fromhex(code[1:])] for code in PALETTE]
    more = [
        colorsys.hsv_to_rgb(k * 0.381966 % 1, (0.9, 0.45, 0.75)[k % 3], (0.95, 1, 0.6)[k % 3])
        for k in range(rank - len(named))
    ]
    return np.array([*named, *more][:rank], np.float32)


def colour_pictures(rgb: np.ndarray, **more: object) -> Tiles:
    """`rgb` is shaped (pictures, height, width, 3), from 0 to 1."""
    if rgb.ndim > 4:  # a tensor in colour
        planes = [
            as_sheets(p.reshape(len(p), -1), p.shape[1:], rule=0.2) for p in np.moveaxis(rgb, -1, 0)
        ]
        rgb = np.stack([values.reshape(-1, *shape) for values, shape in planes], axis=-1)
    values = rgb.reshape(len(rgb), -1)
    return Tiles(values=values, item_shape=rgb.shape[1:], peak=1.0, **more)  # type: ignore[arg-type]


def dominance(run: Result, *, shaded: bool = False) -> Figure | Table:
    """The parts map. `shaded` dims a pixel as far as other parts add to it too."""
    amounts, winner = contributions(run), parts_map(run)
    top, total = amounts.max(axis=0), amounts.sum(axis=0)
    lead = top / np.where(total > 0, total, 1)
    title, alt = "Parts map", "Each place in the colour of the part that adds most to it."
    if is_pictures(run):
        light = lead / (lead.max() or 1) if shaded else winner >= 0
        rgb = colours(run.rank)[winner] * light[..., None]
        return colour_pictures(rgb[None], title=title, alt=alt)
    grid = tiles(run.basis, run)
    if grid.feature_names is not None:
        noun = feature_noun(run._described) if grid.top else "column"
        shown = np.argsort(-total, kind="stable") if grid.top else np.arange(len(winner))
        if len(shown) > _MOST_WORDS and grid.top:
            shown, title = shown[:_MOST_WORDS], f"{title} of the {_MOST_WORDS} heaviest {noun}s"
        shown = shown[np.argsort(winner[shown], kind="stable")]
        columns = {
            noun.capitalize(): [grid.feature_names[column] for column in shown],
            "Largest part": [part_name(part) if part >= 0 else "None" for part in winner[shown]],
            "Its share %": 100 * lead[shown],
        }
        return Table(frame=pd.DataFrame(columns), title=title)
    x = feature_axis(grid)
    series = [
        Series(part_name(k), x[winner == k], total[winner == k], int(k), "markers")
        for k in np.unique(winner[winner >= 0])
    ]
    return Curves(series=series, x_label=grid.x_label, y_label="Mean item", title=title, alt=alt)


def dominance_key(run: Result, most: int = 64) -> Tiles:
    """The parts that dominate most pixels, each in its colour on the map."""
    winner = parts_map(run)
    counts = np.bincount(winner[winner >= 0], minlength=run.rank)
    shown = np.sort(
        np.argsort(-counts, kind="stable")[: max(1, min(most, np.count_nonzero(counts)))]
    )
    amounts = contributions(run)[shown]
    peaks = amounts.max(axis=tuple(range(1, amounts.ndim)), keepdims=True)
    light = amounts / np.where(peaks > 0, peaks, 1)
    return colour_pictures(
        np.einsum("k...,kc->k...c", light, colours(run.rank)[shown]),
        labels=[str(k + 1) for k in shown],
        columns=grid_columns(len(shown), run.item_shape, 1.15),
        title="The parts in their colours",
        alt=f"The {len(shown)} parts that dominate most pixels, each in its colour on the map.",
    )


def item_axis(run: Result) -> tuple[np.ndarray, str]:
    """Where the items lie, and that axis's name."""
    data, places = run.data, np.arange(len(run.weights))
    if data and data.wavelengths is not None:
        return data.wavelengths, "Wavelength"
    if data and data.sound:
        return places * data.sound.hop / data.sound.rate, "Seconds"
    return places + 1, "Band" if data and data.kind == "spectral" else "Item"


def true_pictures(run: Result, pairs: Pairing) -> Tiles | None:
    """Each true part above its partner. None unless the true parts are known as pictures."""
    true = run.data.true_basis if run.data else None
    if true is None or not is_pictures(run):
        return None
    partner = pairs.matching.partner
    rows = math.ceil(len(true) / _MOST_PAIRS_IN_A_ROW)
    columns = math.ceil(len(true) / rows)
    places = np.arange(len(true))
    above = places + places // columns * columns
    values = np.zeros((2 * rows * columns, true.shape[1]))
    values[above], values[above + columns] = true, _facing(true, pairs.matching.arranged(run.basis))
    labels = np.full(len(values), "", object)
    labels[above], labels[above + columns] = pairs.names, [part_name(k) for k in partner]
    used = {*above, *(above + columns)[partner >= 0]}
    return tiles(
        values,
        run,
        labels=list(labels),
        row_labels=["True", "Found"] * rows,
        blank=[place for place in range(len(values)) if place not in used],
        title="True and found parts",
        alt=f"Each of {len(true)} true parts above the found part that is most like it.",
    )


def true_curves(run: Result, pairs: Pairing) -> Panels | None:
    """Each true curve with its partner at the best scale. None if they are matched as pictures."""
    if pairs.by_weights:
        x, x_label = item_axis(run)
    elif is_pictures(run):
        return None
    else:
        grid = tiles(run.basis, run)
        x, x_label = feature_axis(grid), grid.x_label
    panels = []
    for name, true, part in zip(pairs.names, pairs.true, pairs.matching.partner, strict=True):
        series = [Series("True", x, true, 0)]
        if part >= 0:
            found = pairs.found[part].astype(np.float64)
            series.append(
                Series("Found", x, found * (found @ true) / (found @ found or 1), 1, "dashed")
            )
        title = f"{name} · {part_name(part).lower() if part >= 0 else 'not found'}"
        panels.append(Curves(series=series, x_label=x_label, title=title, alt=f"{title}."))
    columns = (
        len(panels) if len(panels) < 4 else 2 if len(panels) == 4 else 3 if len(panels) < 7 else 4
    )
    return Panels(panels=panels, columns=columns, title="True and found curves")


def _facing(true: np.ndarray, found: np.ndarray) -> np.ndarray:
    """A signed part may have been found upside down."""
    return found * np.where(np.sum(true * found, axis=1, keepdims=True) < 0, -1, 1)


def true_scores(scores: pd.DataFrame) -> Table:
    shown = scores.assign(part=[part_name(k) if k >= 0 else "None left" for k in scores["part"]])
    names = {"name": "True part", "part": "Found", "sir": "SIR (dB)", "angle": "Angle (degrees)"}
    return Table(frame=shown.rename(columns=names), title="How close each one is")


def top_words(run: Result) -> Table:
    """A row for each part, as papers on topics print them."""
    words, heading = feature_words(run._described), f"Top {feature_noun(run._described)}s"
    frame = pd.DataFrame({"Part": np.arange(1, run.rank + 1)})
    if found := against_labels(run):
        frame["Label"] = [label or "" for label in found.part_labels]
    frame[heading] = [
        ", ".join("−" * bool(part[k] < 0) + words[k] for k in top_features(part, top_count(1)))
        for part in run.basis
    ]
    return Table(frame=frame, title=heading)
