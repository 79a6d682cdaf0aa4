"""`known_parts`: what the caller may give, and which factor it belongs to."""

from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data.dataset import Dataset, counted, times

WEIGHTS, BASIS = 0, 1  # places among a problem's rules
_SAME = np.cos(np.radians(0.5))  # resampling a spectrum moves it by less
_checked: WeakValueDictionary[int, np.ndarray] = WeakValueDictionary()


def as_numbers(value: Any, name: str, wanted: str) -> np.ndarray:
    """A copy that nobody can change, of finite numbers that are not negative."""
    if isinstance(value, np.ndarray) and _checked.get(id(value)) is value:
        return value  # a picker tries dozens of settings, and each would copy it
    value = value._values if isinstance(value, Dataset) else value
    value = value.toarray() if hasattr(value, "toarray") else value
    try:
        array = np.ma.filled(np.ma.asarray(value), 0) if np.ma.is_masked(value) else np.array(value)
        if array.dtype.kind not in "biufO":
            raise ValueError
        array = array.astype(np.float32 if array.dtype == np.float32 else np.float64, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers: {wanted}.") from None
    if bad := int(np.count_nonzero(~np.isfinite(array))):
        raise InputError(
            f"{name} has NaN or infinity in {counted(bad, 'place')}. Give finite numbers: {wanted}."
        )
    if bad := int(np.count_nonzero(array < 0)):
        raise InputError(
            f"{name} has {counted(bad, 'negative value')}. Give numbers of 0 or more: {wanted}."
        )
    array.flags.writeable = False
    _checked[id(array)] = array
    return array


def as_parts(value: Any) -> np.ndarray | None:
    if value is None:
        return None
    parts = as_numbers(value, "known_parts", "a row for each part, of shape (parts, features)")
    return np.atleast_2d(parts) if parts.size else None


def side_of(parts: np.ndarray, features: int) -> int:
    """Rows of another length than the features are a cube's spectra, which lie along its items."""
    return BASIS if parts.shape[1] == features else WEIGHTS


def are_spectra(parts: np.ndarray | None, features: int) -> bool:
    return parts is not None and side_of(parts, features) == WEIGHTS


def repeats(parts: np.ndarray) -> dict[int, int]:
    """For each part that is all but a multiple of an earlier one, the first such."""
    unit = parts.astype(np.float64) / np.maximum(parts.max(axis=1, keepdims=True), 1e-30)
    unit /= np.maximum(np.linalg.norm(unit, axis=1, keepdims=True), 1e-300)
    alike = np.tril(unit @ unit.T > _SAME, -1)
    return {int(k): int(alike[k].argmax()) for k in np.flatnonzero(alike.any(axis=1))}


def as_rows(parts: np.ndarray, data: Dataset, rank: int) -> np.ndarray:
    """A row for each part, from pictures too."""
    (items, features), cube = data._values.shape, data.kind == "spectral"
    if data.item_shape in (parts.shape, parts.shape[1:]):
        parts = parts.reshape(-1, features)
    if parts.ndim != 2 or parts.shape[1] not in (features, items if cube else features):
        other = f" or pictures of {times(data.item_shape)}" * data.is_pictures
        spectra = f", or (k, {items}) for spectra" * cube
        turned = parts.ndim == 2 and len(parts) in (features, items if cube else features)
        raise InputError(
            f"known_parts must have the shape (k, {features}){other}{spectra}, not {parts.shape}. "
            + ("Transpose it: each part is a row." if turned else "Bring them to the data's size.")
        )
    if len(parts) > rank:
        raise InputError(
            f"known_parts has {len(parts)} parts, and the rank is {rank}. Raise the rank to at "
            f"least {len(parts)}, or give a shape of at most ({rank}, {parts.shape[1]})."
        )
    if len(empty := np.flatnonzero(~parts.any(axis=1))):
        raise InputError(f"Known part {empty[0] + 1} is all zeros. Leave it out.")
    return parts
