"""The values that a file, or the option `missing`, declares to be no measurement."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import as_floats, counted
from nmfviz.data.readers.axes import word
from nmfviz.data.sparse_values import dense, is_sparse

NAMES = re.compile(
    r"_?(fill_?value|missing_?(value|data)?|(gdal_)?no_?data_?(val(ue)?s?)?"
    r"|data[_ ]ignore[_ ]value|(ignore|invalid|bad|null)_?value)",
    re.IGNORECASE,
)


def numbers(value: Any) -> np.ndarray:
    """Those in an attribute, which may be text. None if it holds anything else."""
    try:
        array = np.ravel(value)
        if array.dtype.kind in "SUO":
            return np.array(" ".join(map(word, array)).replace(",", " ").split(), float)
        return array.astype(float) if array.dtype.kind in "iuf" else np.empty(0)
    except (TypeError, ValueError):
        return np.empty(0)


def equal(stored: np.ndarray, blank: float) -> np.ndarray:
    """A header may give the lowest float in fewer digits than it has."""
    if stored.dtype.kind != "f":
        return stored == blank
    with np.errstate(over="ignore", invalid="ignore"):
        if 1e30 < abs(blank) < np.inf:
            return np.abs(stored / np.float64(blank) - 1) < 1e-3
        return stored == stored.dtype.type(blank)


def asked(ctx: LoadContext) -> list[float]:
    """The numbers in `missing`, which a page or the command line gives as words."""
    return [float(found[0]) for found in map(numbers, ctx.options.missing) if len(found) == 1]


def marked(stored: Any, ctx: LoadContext) -> Any:
    """With NaN for the numbers in `missing`. A sparse matrix can hold no missing value."""
    if is_sparse(stored):
        if np.isnan(stored.data.max(initial=0)):
            stored = dense(stored, "it has missing values (NaN)", ctx.notes, "Replace them")
        elif any(blank == 0 or equal(stored.data, blank).any() for blank in asked(ctx)):
            stored = dense(stored, "the option missing marks some of its values", ctx.notes)
        else:
            marked(stored.data, ctx)  # for its note that there are none
            return stored
    if not ctx.options.missing:
        return stored
    stored = stored if stored.dtype.kind in "iuf" else as_floats(stored)
    masks = {f"of {blank:g}": equal(stored, blank) for blank in asked(ctx)}
    if not any(mask.any() for mask in masks.values()):
        ctx.notes.append(f"Found no value of {' or '.join(map(word, ctx.options.missing))}.")
    return _without(stored, masks, "as asked", ctx)


def _without(
    values: np.ndarray, masks: Mapping[str, np.ndarray], why: str, ctx: LoadContext
) -> np.ndarray:
    gone = np.zeros(values.shape if masks else (), bool)
    for which, mask in masks.items():
        if count := int(np.count_nonzero(mask & ~gone)):
            ctx.notes.append(f"Took {counted(count, 'value')} {which} as missing, {why}.")
            gone |= mask
    return np.where(gone, np.nan, as_floats(values)) if gone.any() else values


def unpacked(stored: np.ndarray, declared: Mapping[str, Any], ctx: LoadContext) -> np.ndarray:
    """With NaN for no data, and scaled where it was packed by NetCDF's conventions."""
    if stored.dtype.kind not in "iuf":
        return marked(stored, ctx)
    blanks = {n for key in declared if NAMES.fullmatch(key) for n in numbers(declared[key])}
    masks = {f"of {blank:g}": equal(stored, blank) for blank in sorted(blanks)}
    if word(declared.get("_Unsigned")) == "true" and stored.dtype.kind == "i":
        stored = stored.view(stored.dtype.str.replace("i", "u"))
    elif any(key in declared for key in ("valid_range", "valid_min", "valid_max")):
        masks["outside the valid range"] = _invalid(stored, declared)
    values = _without(marked(stored, ctx), masks, "as the file declares", ctx)
    scale, offset = _number(declared, "scale_factor", 1), _number(declared, "add_offset", 0)
    if (scale, offset) == (1, 0):
        return values
    ctx.notes.append(f"Multiplied by the file's scale factor, {scale:g}, and added {offset:g}.")
    return as_floats(values) * scale + offset


def _invalid(stored: np.ndarray, declared: Mapping[str, Any]) -> np.ndarray:
    ends = numbers(declared.get("valid_range"))
    if len(ends) != 2:
        ends = np.array(
            [_number(declared, "valid_min", -np.inf), _number(declared, "valid_max", np.inf)]
        )
    given = [np.asarray(value) for key, value in declared.items() if key.startswith("valid_")]
    if stored.dtype.kind != "f" and any(value.dtype.kind == "f" for value in given):
        # A range of floats for packed integers is meant for the unpacked values.
        scale = _number(declared, "scale_factor", 1) or 1
        ends = np.sort((ends - _number(declared, "add_offset", 0)) / scale).round()
    elif stored.dtype.kind == "f":
        ends = ends.astype(stored.dtype)
    return (stored < ends[0]) | (stored > ends[1])


def _number(declared: Mapping[str, Any], key: str, default: float) -> float:
    found = numbers(declared.get(key))
    return float(found[0]) if len(found) == 1 else default
