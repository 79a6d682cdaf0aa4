"""Whether settings, data and a start can run together; if not, the reason."""

from typing import Any

import numpy as np

from nmfviz._errors import InputError
from nmfviz.constraints import Hoyer, Orthogonal, Signed, Simplex, Smooth, Unimodal
from nmfviz.data import limits
from nmfviz.data.dataset import Dataset
from nmfviz.fitting.confidence import weighing
from nmfviz.fitting.known_parts import as_rows, side_of
from nmfviz.fitting.result import Result
from nmfviz.fitting.settings import GIVEN, Settings
from nmfviz.numerics.starts import STARTS, Pair
from nmfviz.solvers.catalogue import another

_MOST_FACTOR_ENTRIES = 250_000_000


def check_data(settings: Settings, data: Dataset) -> None:
    record, name = settings.record, settings.algorithm
    items, features = data._values.shape
    settings.method.model.check(name, data.item_shape)
    settings.method.model.basis_rules(settings.on_basis, data.item_shape)  # they refuse a misfit
    if not record.missing and data._has_missing:
        other = another(record, lambda each: each.missing)
        raise InputError(
            f"{name} cannot leave out missing values (NaN), and the data has some. Use {other}."
        )
    if settings.known_parts is not None:
        _check_known(settings, as_rows(settings.known_parts, data, settings.rank), data)
    by_entry = weighing(settings, data).by_entry
    if data.sparse is not None and (by_entry or not settings.stays_sparse):
        _check_densifying(settings, data.sparse.shape)
    for each in settings.on_basis if data.kind == "text" else ():
        if isinstance(each, Smooth | Unimodal):
            raise InputError(
                f"{type(each).__name__} needs features in an order, and words have none. Remove "
                "it, or put it on the weights if the documents are in order."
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


def _check_known(settings: Settings, parts: np.ndarray, data: Dataset) -> None:
    side = side_of(parts, data._values.shape[1])
    for each in (settings.on_weights, settings.on_basis)[side]:
        if isinstance(each, Orthogonal | Simplex):
            raise InputError(
                f"{type(each).__name__} ties all parts of the {('weights', 'basis')[side]} "
                "together, and some are known. Remove it, or put it on the other factor."
            )
    if settings.dtype == "float32":
        peaks, top = parts.max(axis=1).astype(np.float64), data._values.max() or 1
        if np.abs(np.log10([peaks, peaks / np.nan_to_num(top, nan=1)])).max() > 30:
            raise InputError(
                "The known parts, or the weights that they would need, are beyond single "
                "precision. Rescale them, or use dtype='float64'."
            )


def _check_densifying(settings: Settings, shape: tuple[int, int]) -> None:
    if shape[0] * shape[1] > limits.VALUES:
        record = settings.record
        other = "its default options" if record.sparse else another(record, lambda a: a.sparse)
        if settings.stays_sparse:
            other = "a confidence for each item or feature, with no constraint on that factor"
        raise limits.TooLarge(
            f"{record.name} works on a dense copy of sparse data. That would have "
            f"{shape[0] * shape[1]:,} values, and the limit is {limits.VALUES:,}. "
            f"Use {other}, which keeps it sparse."
        )


def values_for(settings: Settings, data: Dataset, by_entry: bool = False) -> Any:
    """What the solver works on: a dense copy of sparse data only if it must have one."""
    if data.sparse is None or (settings.stays_sparse and not by_entry):
        return data._values
    _check_densifying(settings, shape := data.sparse.shape)
    limits.check_values(shape[0] * shape[1])
    return data.sparse.toarray()


def why_not(settings: Settings, data: Dataset) -> str | None:
    """Why these settings cannot run on this data, or None if they can."""
    try:
        check_data(settings, data)
    except InputError as error:
        return str(error)
    return None


def checked_start(start: Any, data: Dataset, settings: Settings) -> str | Pair:
    """A start's name, or the factors of a pair or of a run to continue."""
    check_data(settings, data)
    shape = data._values.shape
    if start is None and settings.init != GIVEN:
        return settings.init
    if settings.starts > 1:
        raise InputError(
            "starts tries several seeds, but the start is given. Use starts=1, or init='random'."
        )
    if not isinstance(start, Result):
        return _checked_pair(start, shape, settings)
    weights, basis = start.weights, start.basis
    if (len(weights), basis.shape[1]) != shape:
        raise InputError(
            f"That run fitted {len(weights)} items of {basis.shape[1]} values, and this data "
            f"has {shape[0]} of {shape[1]}. Continue it on its own data."
        )
    if settings.rank < len(basis):
        raise InputError(
            f"A run of rank {len(basis)} cannot continue at rank {settings.rank}. "
            "Keep or raise the rank, or start a new run."
        )
    check_signs(weights, basis, settings)
    return weights, basis


def _checked_pair(given: Any, shape: tuple[int, ...], settings: Settings) -> Pair:
    try:
        weights, basis = (
            np.asarray(F, np.float32 if getattr(F, "dtype", None) == np.float32 else np.float64)
            for F in given
        )
    except (TypeError, ValueError):
        raise InputError(
            f"init must be {', '.join(map(repr, STARTS))}, or a pair of arrays: (weights, basis)."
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
        signed = Signed() in settings.method.model.implied + getattr(settings, f"on_{name}")
        if values.min() < 0 and not signed:
            raise InputError(
                f"The start has negative values in its {name}, which {settings.algorithm} cannot "
                "begin from. Clip them to zero, or use init='nndsvd'."
            )
