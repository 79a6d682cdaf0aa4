"""New items with a run's own features, in order: by name, by word, or along an axis."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data.dataset import Dataset, counted, first_few, times
from nmfviz.data.sparse_values import canonical
from nmfviz.solvers.problem import Advice


def noted(items: Dataset, *notes: str | None) -> Dataset:
    return replace(items, notes=[*items.notes, *filter(None, notes)])


def has_names(items: Dataset, own: Dataset) -> bool:
    return bool(own.feature_names) and set(own.feature_names or ()) <= set(
        items.feature_names or ()
    )


def is_named(data: Dataset) -> bool:
    """pandas numbers the columns that nobody has named."""
    names = data.feature_names
    return names is not None and names != [str(n) for n in range(len(names))]


def came_as_counts(data: Dataset) -> bool:
    """Then another program chose its words, which may be stems."""
    return data.documents is None and "stop_words" not in {**data.options, **data.read_info.guessed}


def matched(items: Dataset, own: Dataset) -> Dataset:
    if items.sound and own.sound and items.sound.rate != own.sound.rate:
        raise InputError(
            f"That sound has {items.sound.rate:,} samples a second, and this run's has "
            f"{own.sound.rate:,}. Resample it first."
        )
    if items.documents is not None and own.kind != "text":
        raise InputError(
            "These items are text, and the run's data is not. Give items like its own."
        )
    if own.kind == "text" and items.sparse is not None and (items.documents or is_named(items)):
        return _by_word(items, own)
    shares_names = not set(items.feature_names or ()).isdisjoint(own.feature_names or ())
    on_axes = items.feature_axis is not None and not (own.sound or shares_names)
    if on_axes and own.feature_axis is not None:
        return _on_axis(items, own.feature_axis)
    if has_names(items, own) or (is_named(items) and is_named(own)):
        return _by_name(items, own.feature_names or [])
    both_pictures = items.is_pictures and own.is_pictures
    if items._values.shape[1] != own._values.shape[1] or (
        both_pictures and items.item_shape != own.item_shape
    ):
        raise InputError(
            f"These items have {times(items.item_shape)} values each, and the run's have "
            f"{times(own.item_shape)}. Give items of the same size and colour as the run's data."
        )
    unnamed = "These columns have no names, so they are taken in the order of the run's own."
    return noted(items, unnamed if is_named(own) else None)


def _by_name(items: Dataset, wanted: list[str]) -> Dataset:
    names = items.feature_names or []
    if names == wanted:
        return items
    places = {name: place for place, name in enumerate(names)}
    if lacking := [name for name in wanted if name not in places]:
        raise InputError(
            f"These items lack {counted(len(lacking), 'column')} of the run's data: "
            f"{_listed(lacking)}. Add each, with NaN or an empty cell where it was not measured."
        )
    distinct = set(wanted)
    columns = [place for place, name in enumerate(names) if name in distinct]
    if len(distinct) == len(wanted) == len(columns):
        columns = [places[name] for name in wanted]
    elif [names[place] for place in columns] != wanted:
        raise InputError(
            "Several columns share a name, so they cannot be matched by it. "
            "Give exactly the run's columns, in their order."
        )
    matrix = items._values[:, columns]
    matrix = matrix if items.sparse is None else canonical(matrix)
    extra = sorted(set(names) - set(wanted))
    note = "Matched the columns by name" + (f", and left out {_listed(extra)}." if extra else ".")
    return noted(
        replace(items, _values=matrix, item_shape=(len(wanted),), feature_names=wanted), note
    )


def _by_word(items: Dataset, own: Dataset) -> Dataset:
    """A word that the items lack has a count of 0, and one that the run lacks is left out."""
    from scipy.sparse import coo_array

    wanted, counts = own.feature_names or [], items.sparse.tocoo()
    if items.feature_names == wanted:
        return items
    places = {word: place for place, word in enumerate(wanted)}
    columns = np.array([places.get(word, -1) for word in items.feature_names or ()], int)[
        counts.col
    ]
    known = columns >= 0
    entries = counts.data[known], (counts.row[known], columns[known])
    matrix = canonical(coo_array(entries, shape=(len(items.names), len(wanted))))
    notes = [
        f"Counted the run's own words: {counts.data[known].sum():,.0f} of the "
        f"{counts.data.sum():,.0f} in these documents."
    ]
    if items.documents and came_as_counts(own):
        notes.append(
            Advice(
                "The run's data came as counts. Words match only as they are spelt there, "
                "so if those are stems, stem this text alike."
            )
        )
    if empty := [items.names[row] for row in np.flatnonzero(np.diff(matrix.indptr) == 0)]:
        notes.append(
            Advice(
                f"None of the run's words is in {counted(len(empty), 'document')}, whose weights "
                f"are therefore 0: {_listed(empty[:9])}."
            )
        )
    moved = replace(items, _values=matrix, item_shape=(len(wanted),), feature_names=wanted)
    return noted(moved, *notes)


def _listed(names: Sequence[str]) -> str:
    return first_few([repr(name) for name in names])


def _on_axis(items: Dataset, axis: np.ndarray) -> Dataset:
    have = np.asarray(items.feature_axis, float)
    if have.shape == axis.shape and np.allclose(have, axis, 1e-6, 0):
        return items
    order, slack = np.argsort(have), 1e-6 * np.ptp(axis)
    inside = (have.min() - slack <= axis) & (axis <= have.max() + slack)
    if not inside.any():
        raise InputError(
            f"These curves run from {have.min():g} to {have.max():g}, and the run's from "
            f"{axis.min():g} to {axis.max():g}. Give curves on the same axis, in the same units."
        )
    rows = [np.where(inside, np.interp(axis, have[order], y[order]), np.nan) for y in items.matrix]
    note = "Resampled the curves to the run's own axis."
    if not inside.all():
        note = Advice(
            f"{note} They do not reach {np.sum(~inside)} of its points: those are missing."
        )
    moved: dict[str, Any] = {"item_shape": axis.shape, "feature_axis": axis, "feature_names": None}
    return noted(replace(items, _values=np.array(rows), **moved), note)
