"""Spectra and other curves: which way they lie, and how several come onto one axis."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import Dataset, counted
from nmfviz.data.readers.input_file import File
from nmfviz.data.readers.tables import headings as says
from nmfviz.data.readers.tables import sequences


def lie_in_columns(
    axis: np.ndarray, heading: str | None, matrix: np.ndarray, names: list[str] | None
) -> bool:
    """Whether the columns, headed by `names`, are curves over an axis with this heading."""
    if not sequences.is_monotonic(axis):
        return False
    if heading and says.SPECTRAL.fullmatch(heading):
        return True
    if heading and says.SPECTRAL_UNIT.fullmatch(heading) and says.plain_axis(names or []) is None:
        return True
    length, is_time = len(axis), bool(heading and says.TIME.fullmatch(heading))
    across = says.plain_axis(names or [])
    has_own_axis = across is not None and not (len(across) < 50 and sequences.counts_up(across))
    if has_own_axis and (is_time or len(names or ()) >= min(20, length / 5)):
        return False
    shortest = 8 if heading and says.AXIS.fullmatch(heading) else 12
    if length < shortest or (sequences.are_years(axis) and is_time) or np.abs(axis).min() > 1e7:
        return False  # years and dates name their rows
    least = min(0.8, max(0.3, 2.5 / math.sqrt(length)))
    if (np.abs(np.diff(axis)) == 1).all():  # rows that are merely numbered may be sorted by class
        is_count = axis[0] == 0 or axis[0] % 100 == 1
        if (is_count and not (heading or matrix.shape[1] == 1)) or (
            sequences.are_years(axis) and length < 100
        ):
            return False
        is_named = heading and says.AXIS.fullmatch(heading)
        least = max(least, 0.99 if is_count and not is_named else 0.8)
    return sequences.smoothness(matrix) > least or (matrix.shape[1] == 1 and length >= 100)


def common_axis(axes: Sequence[np.ndarray]) -> np.ndarray:
    """The commonest of them, or else the finest, where all of them reach."""
    low, high = max(axis.min() for axis in axes), min(axis.max() for axis in axes)
    counts = Counter(axis.tobytes() for axis in axes)
    within = [(counts[axis.tobytes()], axis[(low <= axis) & (axis <= high)]) for axis in axes]
    return max(within, key=lambda pair: (len(pair[1]) > 1, pair[0], len(pair[1])))[1]


def resampled(curves: np.ndarray, axis: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Linearly, so that nothing becomes negative."""
    order = np.argsort(axis, kind="stable")
    return np.array([np.interp(target, axis[order], curve[order]) for curve in curves])


def resampling_note(what: str, target: np.ndarray) -> str:
    return (
        f"The {what} lie on different axes. Resampled them, linearly, to {len(target):,} points "
        f"from {target[0]:g} to {target[-1]:g}, where they all have values."
    )


def of_pairs(
    axes: list[np.ndarray], matrix: np.ndarray, ctx: LoadContext
) -> tuple[np.ndarray, np.ndarray]:
    """Columns that each have an axis of their own, as columns on one axis."""
    if all(np.array_equal(axis, axes[0]) for axis in axes):
        return axes[0], matrix
    known = [np.isfinite(axis) for axis in axes]
    target = common_axis([axis[rows] for axis, rows in zip(axes, known, strict=True)])
    if len(target) < 2:
        raise InputError("Its spectra have no range in common. Save those that do by themselves.")
    ctx.notes.append(resampling_note("columns", target))
    pairs = zip(matrix.T, axes, known, strict=True)
    return target, np.vstack([resampled(y[None, rows], x[rows], target) for y, x, rows in pairs]).T


def aligned(parts: dict[File, Dataset], ctx: LoadContext) -> dict[File, Dataset]:
    """The files' curves on one axis. A file that has little of the usual range is skipped."""
    axes = {file: p.feature_axis for file, p in parts.items() if p.feature_axis is not None}
    if len({axis.tobytes() for axis in axes.values()}) < 2:
        return parts
    ranges = {file: (axis.min(), axis.max()) for file, axis in axes.items()}
    low, high = sorted(ranges.values(), key=sum)[(len(ranges) - 1) // 2]
    parts = dict(parts)
    for file, (start, end) in ranges.items():
        if min(end, high) - max(start, low) <= 0.5 * (high - low):
            del parts[file], axes[file]
            ctx.skip(
                file.name,
                f"Its axis runs from {start:g} to {end:g}, and the others' from {low:g} to "
                f"{high:g}. Load it by itself.",
            )
    target = common_axis(list(axes.values()))
    if len(target) < 2:
        raise InputError("The files' axes have no range in common. Load those that do together.")
    if not all(np.array_equal(np.sort(axis), np.sort(target)) for axis in axes.values()):
        ctx.notes.append(resampling_note(counted(len(axes), "file"), target))
    for file, axis in axes.items():
        matrix = resampled(parts[file].matrix, axis, target)
        info = replace(parts[file].read_info, flat_size=len(target))
        info = replace(info, guessed={**info.guessed, "item_shape": target.shape})
        parts[file] = replace(
            parts[file],
            _values=matrix,
            item_shape=target.shape,
            feature_axis=target,
            read_info=info,
        )
    return parts
