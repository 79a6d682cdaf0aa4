"""The names, labels and positions along an array's axes, given to its items and features."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import Dataset, first_few
from nmfviz.data.readers.axes import Axis, Hints, word

_VOCABULARY = re.compile(r"(^|[\W_])(terms?|words?|vocab(ulary)?)($|[\W_])", re.IGNORECASE)


def with_item_names(
    data: Dataset, hints: Hints, place: int | None, rows: np.ndarray, ctx: LoadContext
) -> Dataset:
    """`place` is the axis of the items, and `rows` are those of them that were kept."""
    for axis in hints.along(place, "labels")[:1]:
        data = replace(data, labels=_words(axis, rows))
        ctx.notes.append(f"Took {axis.name} as the labels.")
    # A vector that fits several axes describes the items only if its role says so.
    is_cube = data.kind == "spectral"
    along = hints.along(place, "spectral", "channel", "items", "time", "features", "")
    along = [a for a in along if len(a.places) == 1 or a.role == "items" or (a.role and is_cube)]
    for axis in (a for a in along if is_cube and a.is_numbers):
        assert axis.values is not None
        if axis.role == "spectral" or not (axis.role or _counts_up(axis.values)):
            names = _places(axis, rows, "wavelength")
            return replace(data, names=names, wavelengths=axis.values[rows].astype(float))
    for axis in sorted(along, key=lambda axis: axis.is_numbers):
        if not axis.is_numbers:
            return replace(data, names=_words(axis, rows))
        if axis.role:
            return replace(data, names=_places(axis, rows, axis.name))
    return data


def with_feature_names(data: Dataset, hints: Hints, place: int, ctx: LoadContext) -> Dataset:
    along = hints.along(place, "spectral", "features", "time", "space", "channel", "", "items")
    for axis in (a for a in along if len(a.places) == 1 or a.role != "items"):
        if not axis.is_numbers:
            names = _words(axis, np.arange(data._values.shape[1]))
            if is_column := bool(re.match(r"(raw.)?var/", axis.name)):
                ctx.notes.append(f"Named the features by {axis.name}, in place of their IDs.")
            if data.sparse is not None or is_column or axis.name == "var":
                names = _distinct(names, ctx)
            data = replace(data, feature_names=names)
            if ctx.options.kind or not _VOCABULARY.search(axis.name):
                return data
            ctx.notes.append(f"Took the items as documents, and {axis.name} as their words.")
            return replace(data, kind="text")
        assert axis.values is not None
        if axis.role == "spectral" or (is_monotone(axis.values) and not _counts_up(axis.values)):
            ends = " to ".join(f"{value:g}" for value in axis.values[[0, -1]])
            ctx.notes.append(f"Took the items as curves along {axis.name}, from {ends}.")
            return replace(data, kind="curves", feature_axis=axis.values.astype(float))
    return data


def _distinct(names: list[str], ctx: LoadContext) -> list[str]:
    """Some genes share a symbol, and new items are matched by name. Scanpy numbers them alike."""
    taken, seen, renamed = set(names), Counter[str](), {}
    for place, name in enumerate(names):
        if seen[name]:
            while f"{name}-{seen[name]}" in taken:
                seen[name] += 1
            renamed[place] = f"{name}-{seen[name]}"
        seen[name] += 1
    if renamed:
        such = first_few([repr(name) for name in renamed.values()], 3)
        ctx.notes.append(f"Numbered the features that repeat an earlier one's name: {such}.")
    return [renamed.get(place, name) for place, name in enumerate(names)]


def is_monotone(values: np.ndarray) -> bool:
    """But for a few steps back, as where two detectors overlap."""
    steps = np.diff(values.astype(float))
    if len(steps) < 2 or not np.isfinite(steps).all():
        return False
    return bool(max(np.mean(steps > 0), np.mean(steps < 0)) >= 0.95)


def _counts_up(values: np.ndarray) -> bool:
    return values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _words(axis: Axis, rows: np.ndarray) -> list[str]:
    assert axis.values is not None
    return [word(value).strip() for value in axis.values[rows].tolist()]


def _places(axis: Axis, rows: np.ndarray, noun: str) -> list[str]:
    """Such as "550 nm", or without a unit "wavelength 550"."""
    assert axis.values is not None
    if re.fullmatch(r"\S{1,12}", axis.unit) and axis.unit != "1":
        return [f"{value:.7g} {axis.unit}" for value in axis.values[rows]]
    digits = 6 if axis.role == "spectral" else 12
    return [f"{noun} {value:.{digits}g}" for value in axis.values[rows]]
