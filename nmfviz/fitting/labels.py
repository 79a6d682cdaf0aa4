"""Known parts and confidences that carry labels, put in the order of the data's own."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data.dataset import Dataset, first_few, numbered
from nmfviz.fitting.feature_matching import is_named
from nmfviz.fitting.known_parts import as_numbers

_BY_PLACE = "Correct the labels, or give bare numbers in the data's order."


class Side(NamedTuple):
    """The data's items, or its features."""

    noun: str
    names: Sequence[str] | None
    axis: np.ndarray | None

    @classmethod
    def both(cls, data: Dataset) -> tuple["Side", "Side"]:
        names = data.feature_names if is_named(data) else None
        noun = "bands" if data.kind == "spectral" else "items"
        items = cls(noun, _telling(data.names), data.wavelengths)
        return items, cls("features", names, data.feature_axis)

    @property
    def is_labelled(self) -> bool:
        return self.names is not None or self.axis is not None

    def lined_up(self, rows: np.ndarray, labels: Any, what: str) -> tuple[np.ndarray, str] | None:
        """With a column for each of these, and how. None if the labels are of something else."""
        if (labels := _telling(labels)) is None:
            return None
        places, names = {name: place for place, name in enumerate(labels)}, self.names or ()
        if labels == list(names):
            return rows, ""
        lacking = [repr(name) for name in names if name not in places]
        if names and not lacking:
            if len(places) < len(labels) or len(set(names)) < len(names):
                raise InputError(f"{what}: several {self.noun} share a name. {_BY_PLACE}")
            return rows[:, [places[name] for name in names]], f"matched to the {self.noun} by name"
        if self.axis is not None and (found := self._on_axis(rows, labels, what)):
            return found
        if not self.is_labelled and set(labels) == set(own := _places(rows.shape[1])):
            return rows[:, [places[name] for name in own]], f"matched to the {self.noun} by number"
        if len(lacking) < len(names):
            raise InputError(
                f"{what} lacks {len(lacking):,} of the data's {self.noun}: {first_few(lacking)}. "
                "Give a value for each."
            )
        return None

    def _on_axis(
        self, rows: np.ndarray, labels: list[str], what: str
    ) -> tuple[np.ndarray, str] | None:
        try:
            have, axis = np.array(labels, float), np.asarray(self.axis, float)
        except ValueError:
            return None
        order, slack = np.argsort(have), 1e-5 * np.abs(axis).max()
        have, rows = have[order], rows[:, order]
        if not (have[0] - slack <= axis.min() and axis.max() <= have[-1] + slack):
            raise InputError(
                f"{what} runs from {have[0]:g} to {have[-1]:g}, and the data's {self.noun} from "
                f"{axis.min():g} to {axis.max():g}. Cover them all, in the same units."
            )
        if not np.diff(have).all():
            raise InputError(f"{what} has several values at one place on its axis. Keep one.")
        nearest = np.searchsorted((have[1:] + have[:-1]) / 2, axis)
        if np.abs(have[nearest] - axis).max() <= slack:  # so that a zero stays exactly that
            return rows[:, nearest], f"matched to the {self.noun} by their places on the axis"
        resampled = np.array([np.interp(axis, have, row) for row in rows])
        return resampled, f"resampled to the axis of the {self.noun}"


def _places(count: int) -> list[str]:
    return [str(n) for n in range(count)]


def _telling(labels: Any) -> list[str] | None:
    """None for labels that only count places."""
    if labels is None:
        return None
    labels = [str(each) for each in labels]
    counting = _places(len(labels)), numbered(len(labels))
    return None if labels in counting else labels


def by_label(keywords: Mapping[str, Any], data: Dataset) -> tuple[dict[str, Any], list[str]]:
    """The keywords with arrays in place of labelled tables, and a note on each guess."""
    found, notes = dict(keywords), list[str]()
    parts, confidence = keywords.get("known_parts"), keywords.get("confidence")
    if isinstance(parts, list | tuple) and any(_labels(each) for each in parts):
        rows = [np.atleast_2d(_parts(each, data, notes)) for each in parts]
        found["known_parts"] = [row for each in rows for row in each]
    elif _labels(parts):
        found["known_parts"] = _parts(parts, data, notes)
    if _labels(confidence):
        found["confidence"] = _confidence(confidence, data, notes)
    return found, list(dict.fromkeys(notes))


def _labels(value: Any) -> list[Any]:
    """For each of its axes; empty if it has none."""
    if isinstance(value, Dataset):
        return [
            value.names,
            value.feature_names if value.feature_axis is None else value.feature_axis,
        ]
    pd = sys.modules.get("pandas")
    return value.axes if pd and isinstance(value, pd.Series | pd.DataFrame) else []


def _parts(value: Any, data: Dataset, notes: list[str]) -> Any:
    if not (labels := _labels(value)):
        return value
    rows = np.atleast_2d(as_numbers(value, "known_parts", "a row for each part"))
    items, features = Side.both(data)
    side = items if data.kind == "spectral" and rows.shape[1] != data._values.shape[1] else features
    if rows.shape == data.item_shape:  # one picture
        return rows
    tall = len(labels) == 2 and len(rows) > rows.shape[1]
    if (
        tall
        and not side.lined_up(rows, labels[1], "known_parts")
        and side.lined_up(rows.T, labels[0], "known_parts")
    ):
        notes.append(f"The rows of known_parts are the {side.noun}, so each column is a part.")
        return _along(rows.T, labels[0], side, "known_parts", notes)
    return _along(rows, labels[-1], side, "known_parts", notes)


def _confidence(value: Any, data: Dataset, notes: list[str]) -> np.ndarray:
    c, labels = (
        as_numbers(value, "confidence", "one for each item, feature or entry"),
        _labels(value),
    )
    items, features = Side.both(data)
    if c.shape == data.item_shape and data.is_pictures:
        return c
    if c.ndim == 1 or (c.shape[1] == 1 < len(c)):  # its labels say which of the two it is for
        row, own = c.reshape(1, -1), _telling(labels[0])
        shared = [len(set(own or ()) & set(side.names or ())) for side in (items, features)]
        for_items = c.ndim == 2
        if shared[0] != shared[1]:
            for_items = shared[0] > shared[1]
        elif own and items.axis is not None:
            for_items = len(c) != data._values.shape[1]
        elif own and len(c) != len(data.names):
            for_items = False
        row = _along(row, labels[0], items if for_items else features, "confidence", notes)
        return row.T if for_items else row
    c = _along(c, labels[1], features, "confidence", notes)
    return c if len(c) == 1 else _along(c.T, labels[0], items, "confidence", notes).T


def _along(rows: np.ndarray, labels: Any, side: Side, what: str, notes: list[str]) -> np.ndarray:
    if (labels := _telling(labels)) is None:
        if set(side.names or ()) == set(_places(rows.shape[1])):
            notes.append(f"{what} is numbered from 0, so it was taken by place, not by label.")
        return rows
    if found := side.lined_up(rows, labels, what):
        notes += [f"{what} was {found[1]}."] * found[1].startswith("resampled")
        return found[0]
    if side.is_labelled:
        raise InputError(
            f"{what} is labelled {first_few([repr(each) for each in labels], 3)}, and the data's "
            f"{side.noun} are not. {_BY_PLACE}"
        )
    notes.append(f"The data's {side.noun} have no labels, so {what} was taken in its own order.")
    return rows
