"""Combinations that cannot work, each with its reason."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from nmfviz._errors import InputError
from nmfviz.constraints import Binary, Bounded, Hoyer, Signed, Simplex
from nmfviz.data.dataset import Dataset
from nmfviz.numerics.losses import LeastSquares
from nmfviz.solvers.catalogue import ALGORITHMS
from nmfviz.solvers.record import Algorithm

if TYPE_CHECKING:
    from nmfviz.runs.settings import Settings

_MOST_FACTOR_ENTRIES = 250_000_000


def _another(record: Algorithm, can: Callable[[Algorithm], bool]) -> str:
    """An algorithm that can do what this one cannot, with the same loss if there is one."""
    able = [other for other in ALGORITHMS.values() if can(other)]
    return next((other for other in able if other.loss is record.loss), able[0]).name


def check_settings(settings: "Settings") -> None:
    record, name = settings.record, settings.algorithm
    method = record._method
    constraints = settings.on_basis + settings.on_weights
    for kind in map(type, constraints):
        if kind not in record.constraints:
            other = _another(record, lambda each: kind in each.constraints)  # noqa: B023
            allowed = " and ".join(sorted(each.__name__ for each in record.constraints))
            raise InputError(
                f"{name} cannot apply {kind.__name__}: its update is derived for nonnegative "
                f"factors{f' with at most {allowed}' if allowed else ' with no other constraint'}. "
                f"Remove the constraint, or use {other}."
            )
    if settings.stop == "gradient" and (constraints or not method.plain_model):
        raise InputError(
            "The gradient test measures the optimality conditions of plain NMF, which "
            f"{'a constrained run' if constraints else name} does not aim at. "
            "Use stop='progress'."
        )
    if settings.layers > 1:
        if not method.plain_model:
            raise InputError(f"{name} has no multilayer form. Use layers=1, or fast-hals.")
        if settings.on_weights:
            raise InputError(
                "With layers the weights are a product of several factors, which keeps none of "
                "their constraints. Use layers=1, or constrain only the basis."
            )
    if settings.refit:
        _check_refit(settings)


def _check_refit(settings: "Settings") -> None:
    method = settings.record._method
    broken = [
        type(each).__name__
        for each in settings.on_basis + settings.on_weights
        if isinstance(each, Binary | Bounded | Signed | Simplex)
    ]
    if settings.options.get("feasible"):
        broken.append("feasible=True")
    if method.signed or method.tensor or settings.record.loss is not LeastSquares:
        broken.append(f"what {settings.algorithm} found")
    if broken:
        raise InputError(
            "refit runs plain least-squares HALS on the nonzero entries, which would undo "
            f"{broken[0]}. Use refit=0."
        )


def check_data(settings: "Settings", data: Dataset, missing: bool | None = None) -> None:
    """`missing` saves a pass over the data where the caller already knows."""
    record, name = settings.record, settings.algorithm
    items, features = data.matrix.shape
    if record._method.pictures and not data.is_pictures:
        raise InputError(
            f"{name} is a tensor model and needs items with rows and columns, but these are plain "
            f"lists of {features} values. Load them with an item_shape, or use fast-hals."
        )
    if not record.missing and (np.isnan(data.matrix.max()) if missing is None else missing):
        other = _another(record, lambda each: each.missing)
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
