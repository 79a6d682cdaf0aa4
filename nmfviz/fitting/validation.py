"""Whether settings, data and a start can run together; if not, the reason."""

from typing import Any

import numpy as np

from nmfviz._errors import InputError
from nmfviz.constraints import Hoyer, Signed
from nmfviz.data.dataset import Dataset
from nmfviz.fitting.settings import Settings
from nmfviz.numerics.starts import Pair
from nmfviz.solvers.catalogue import another

_MOST_FACTOR_ENTRIES = 250_000_000


def check_data(settings: Settings, data: Dataset, missing: bool | None = None) -> None:
    """`missing` saves a pass over the data where the caller already knows."""
    record, name = settings.record, settings.algorithm
    items, features = data.matrix.shape
    if record._method.pictures and not data.is_pictures:
        raise InputError(
            f"{name} is a tensor model and needs items with rows and columns, but these are plain "
            f"lists of {features} values. Load them with an item_shape, or use fast-hals."
        )
    if not record.missing and (np.isnan(data.matrix.max()) if missing is None else missing):
        other = another(record, lambda each: each.missing)
        raise InputError(
            f"{name} cannot leave out missing values (NaN), and the data has some. Use {other}."
        )
    for where, length in (("basis", features), ("weights", items)):
        if length < 2 and any(isinstance(c, Hoyer) for c in getattr(settings, f"on_{where}")):
            raise InputError(
                f"Hoyer sparsity needs at least two entries, and a part of the {where} has one. "
                "Remove the constraint."
            )
    if settings.rank * (items + features) > _MOST_FACTOR_ENTRIES:
        raise InputError(
            f"At rank {settings.rank} the factors would not fit in memory. "
            f"Use a rank of at most {_MOST_FACTOR_ENTRIES // (items + features)}, or smaller data."
        )


def why_not(settings: Settings, data: Dataset) -> str | None:
    """Why these settings cannot run on this data, or None if they can."""
    try:
        check_data(settings, data)
    except InputError as error:
        return str(error)
    return None


def checked_pair(given: Any, shape: tuple[int, ...], settings: Settings) -> Pair:
    """The caller's own (weights, basis), or an InputError."""
    try:
        weights, basis = (
            np.asarray(F, np.float32 if getattr(F, "dtype", None) == np.float32 else np.float64)
            for F in given
        )
    except (TypeError, ValueError):
        raise InputError(
            "init must be 'random', 'nndsvd', 'nndsvda', 'samples', or a pair of arrays: "
            "(weights, basis)."
        ) from None
    wanted = ((shape[0], settings.rank), (settings.rank, shape[1]))
    if (weights.shape, basis.shape) != wanted:
        raise InputError(
            f"init must be weights of shape {wanted[0]} and a basis of shape {wanted[1]}, "
            f"not {weights.shape} and {basis.shape}."
        )
    check_signs(weights, basis, settings)
    if not (weights.any() or basis.any()):
        raise InputError("init is all zeros, where no method can move. Use init='random'.")
    return weights, basis


def check_signs(weights: np.ndarray, basis: np.ndarray, settings: Settings) -> None:
    for name, values in (("weights", weights), ("basis", basis)):
        if not np.isfinite(values).all():
            raise InputError(f"init has NaN or infinity in its {name}. Give finite values.")
        signed = settings.record._method.signed or Signed() in getattr(settings, f"on_{name}")
        if values.min() < 0 and not signed:
            raise InputError(
                f"The start has negative values in its {name}, which {settings.algorithm} cannot "
                "begin from. Clip them to zero, or use init='nndsvd'."
            )
