"""`confidence`: what the caller may give, and how the solvers are to honour it.

Where it is an item's number times a feature's, scaling X by a root of each leaves a plain problem.
That costs nothing, and any method can solve it. Otherwise a solver must weigh each entry itself.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nmfviz._errors import InputError
from nmfviz.constraints import Orthogonal, Signed
from nmfviz.data.dataset import Dataset, times
from nmfviz.fitting.result import Result
from nmfviz.fitting.settings import Settings
from nmfviz.numerics.losses import LeastSquares
from nmfviz.numerics.sparse import wrapped
from nmfviz.solvers.catalogue import another

_WIDEST = 1e6  # ratio of two scales: a divergence's floors would swallow the fainter values
# A saved run keeps its notes, so this one also records that the data's `counting_noise` was heeded.
COUNTED = "Each entry was weighed for counting noise. The parts are in the data's units."


@dataclass(frozen=True)
class Weighing:
    """Confidence = size · items ⊗ features, or size · entries. None stands for all ones."""

    size: float = 1.0
    items: np.ndarray | None = None
    features: np.ndarray | None = None
    entries: np.ndarray | None = None
    root: float | None = None  # the power of `items` and `features` that X is scaled by, if it is
    counts: bool = False  # whether it allows for counting noise

    @property
    def sides(self) -> tuple[np.ndarray | None, np.ndarray | None]:
        return self.items, self.features

    @property
    def is_even(self) -> bool:
        return all(each is None for each in (*self.sides, self.entries))

    @property
    def by_entry(self) -> bool:
        return self.root is None and not self.is_even

    @property
    def is_mask(self) -> bool:
        """Whether it only marks values as missing."""
        given = (each for each in (*self.sides, self.entries) if each is not None)
        return all(((each == 0) | (each == 1)).all() for each in given)

    @property
    def stretches(self) -> list[np.ndarray | None]:
        """What the columns of Wᵀ and of H are multiplied by."""
        return [None if c is None or self.root is None else c**self.root for c in self.sides]

    def matrix(self, shape: tuple[int, ...]) -> np.ndarray:
        if self.entries is not None:
            return self.entries
        both = (np.ones(n) if c is None else c for c, n in zip(self.sides, shape, strict=True))
        return np.outer(*both)


def weighing(settings: Settings, data: Dataset) -> Weighing:
    """Raises InputError if the confidence does not suit the data or the method."""
    if isinstance(settings.confidence, str):
        return _planned(settings, data, for_counts(data._values))
    given = _given(settings, data._values.shape, data.item_shape)
    if data.options.get("counting_noise") and settings.record.loss is LeastSquares:
        with suppress(InputError):  # the run goes ahead without, and its notes say so
            return _planned(settings, data, _with_counts(given, data._values))
    return _planned(settings, data, given)


def weighed_counts(run: Result, leg: Settings | None = None) -> bool:
    """Whether it allowed for counting noise. `leg` asks about a run that it was resumed from."""
    if isinstance((leg or run.settings).confidence, str):
        return True
    if leg is not None and leg is not run.settings and run.data is not None:
        with suppress(InputError):
            return weighing(leg, run.data).counts
    return COUNTED in run.notes and (leg or run.settings).record.loss is LeastSquares


def has_mask(settings: Settings) -> bool:
    """Whether its confidence makes some values missing."""
    return isinstance(settings.confidence, np.ndarray) and not settings.confidence.all()


def trusted(run: Result) -> np.ndarray:
    """Which values its confidence leaves in. Two axes, each of the data's length or of one."""
    if not isinstance(c := run.settings.confidence, np.ndarray):
        return np.ones((1, 1), bool)
    return as_matrix(c, (len(run.weights), run.basis.shape[1]), run.item_shape) > 0


def masked(settings: Settings, data: Dataset, items: Any) -> np.ndarray:
    """These items' rows, with NaN where the confidence is zero."""
    rows, shape = data._rows(items), data._values.shape
    if not isinstance(c := settings.confidence, np.ndarray):
        return rows
    return np.where(
        np.broadcast_to(as_matrix(c, shape, data.item_shape), shape)[items], rows, np.nan
    )


def scored(run: Result, values: Any) -> tuple[Any, np.ndarray, np.ndarray, Any]:
    """X, W and H as its error counts them, and which items those are."""
    if not has_mask(run.settings):
        return values, run.weights, run.basis, slice(None)
    kept = trusted(run)
    items, features = (
        np.flatnonzero(np.broadcast_to(kept.any(axis=1 - axis), n))
        for axis, n in enumerate(values.shape)
    )
    X = values[items][:, features]
    if min(kept.shape) > 1 and not (kept := kept[items][:, features]).all():
        X = np.where(kept, X if isinstance(X, np.ndarray) else X.toarray(), np.nan)
    return X, run.weights[items], run.basis[:, features], items


def _given(settings: Settings, shape: tuple[int, ...], item_shape: tuple[int, ...]) -> Weighing:
    c = settings.confidence
    return factored(as_matrix(c, shape, item_shape)) if isinstance(c, np.ndarray) else Weighing()


def _with_counts(given: Weighing, values: Any) -> Weighing:
    """The product of both. A value of no confidence has no say in the counts that are expected."""
    down = None if given.items is None or values.shape[0] == 1 else given.items[:, None]
    for c in (down, given.features, given.entries):
        if c is not None and not c.all():
            dense = isinstance(values, np.ndarray)
            values = np.where(c > 0, values, np.nan) if dense else values.multiply(c > 0).tocsr()
    if not (values > 0).sum():
        return given  # it is refused for that
    counts = for_counts(values)
    size = given.size * counts.size
    if given.entries is not None:
        return Weighing(size, entries=given.entries * counts.matrix(values.shape), counts=True)
    a, b = (c if g is None else c * g for c, g in zip(counts.sides, given.sides, strict=True))
    assert a is not None and b is not None
    return Weighing(float(size * a.max() * b.max()), a / a.max(), b / b.max(), counts=True)


def for_new_items(run: Result) -> Weighing:
    """As much of a run's confidence as can hold for other items: that of each feature."""
    settings, shape = run.settings, (len(run.weights), run.basis.shape[1])
    found = _given(settings, shape, run.item_shape)
    if weighed_counts(run) and found.entries is None:  # the model has about the data's means
        values = run.data._values if run.data else run.weights.mean(0)[None] @ run.basis
        found = _with_counts(found, values)
    elif not isinstance(settings.confidence, np.ndarray):
        return found
    degree, size = settings.loss.degree, found.size if found.items is None else 1.0
    root = 1 / degree if degree >= 1 and found.entries is None else None
    return Weighing(size, None, found.features, found.entries, root)


def _planned(settings: Settings, data: Dataset, found: Weighing) -> Weighing:
    if found.is_even:
        return found
    record = settings.record
    if not record.missing or settings.method.model.own_goal:
        other = another(record, lambda each: "confidence" in each._method.supports)
        raise InputError(f"{record.name} cannot weigh values by a confidence. Use {other}.")
    if found.entries is None and not (obstacle := _against_scaling(settings, data, found)):
        return replace(found, root=1 / settings.loss.degree)
    if not found.is_mask:
        _check_by_entry(settings, "each entry" if found.entries is not None else obstacle)
    return found


def _against_scaling(settings: Settings, data: Dataset, found: Weighing) -> str:
    loss, model = settings.loss, settings.method.model
    pairs = zip(
        found.sides, ("item", "feature"), (settings.on_weights, settings.on_basis), strict=True
    )
    for c, noun, constraints in (pair for pair in pairs if pair[0] is not None):
        assert c is not None
        for each in constraints:
            if not isinstance(each, Signed | Orthogonal):
                return f"each {noun} under {type(each).__name__}"
        wide = loss.degree < 2 and c[c > 0].min() < 1 / _WIDEST
        tensor = noun == "feature" and len(model.basis_rules((), data.item_shape)) > 1
        if tensor or wide or loss.degree < 1 or loss.needs_positive_data:
            return f"each {noun}" + " over so wide a range" * bool(wide)
    return ""


def _check_by_entry(settings: Settings, what: str) -> None:
    record = settings.record
    if "confidence" not in settings.method.supports:
        other = another(record, lambda each: "confidence" in each._method.supports)
        raise InputError(f"{record.name} cannot apply a confidence for {what}. Use {other}.")
    extras = {name: settings.options.get(name) for name in ("damping", "interleave")}
    extras |= {"refit": settings.refit, "Orthogonal": Orthogonal() in settings.constraints}
    for name in filter(extras.get, extras):
        raise InputError(f"{name} cannot go with a confidence for {what}. Leave one of them out.")


def as_matrix(c: np.ndarray, shape: tuple[int, ...], item_shape: tuple[int, ...]) -> np.ndarray:
    """Two axes, each of the data's length or of one."""
    items, features = shape
    given = c.shape
    if len(item_shape) > 1 and (given == item_shape or c.ndim == 1 + len(item_shape)):
        fits = all(n in (1, m) for n, m in zip(given[::-1], item_shape[::-1], strict=False))
        if fits:
            c = np.broadcast_to(c, (*given[: -len(item_shape)], *item_shape)).reshape(-1, features)
    c = np.atleast_2d(c)
    if c.ndim != 2 or c.shape[0] not in (1, items) or c.shape[1] not in (1, features):
        picture = f" or {times(item_shape)}" * (len(item_shape) > 1)
        raise InputError(
            f"confidence must have the shape ({items}, 1) for each item, ({features},){picture} "
            f"for each feature, or ({items}, {features}) for each entry, not {given}."
        )
    return c


def factored(c: np.ndarray) -> Weighing:
    i, j = np.unravel_index(c.argmax(), c.shape)
    size = float(c[i, j])
    c = c / np.float64(size)
    items, features = c[:, j], c[i]
    if min(c.shape) > 1 and not np.allclose(np.outer(items, features), c, rtol=1e-6, atol=0):
        return Weighing(size, entries=c)
    down, across = (None if (each == 1).all() else each for each in (items, features))
    return Weighing(size, down, across)


def for_counts(values: Any) -> Weighing:
    """One over the count that an entry's item and feature lead one to expect (Keenan, Kotula)."""
    X = wrapped(values)
    if isinstance(X, np.ndarray) and np.isnan(X.max()):
        known = ~np.isnan(X)
        means = [np.nansum(X, a, np.float64) / np.maximum(known.sum(a), 1) for a in (1, 0)]
    else:
        means = [X.mean(axis=axis, dtype=np.float64) for axis in (1, 0)]
    # Where all is zero any confidence gives the same fit.
    lowest = [each[each > 0].min() for each in means]
    items, features = (low / np.maximum(each, low) for each, low in zip(means, lowest, strict=True))
    return Weighing(float(means[0].mean() / lowest[0] / lowest[1]), items, features, counts=True)
