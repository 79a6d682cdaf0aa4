"""The steps of preparation that change which items there are, or their shape."""

import math
from collections.abc import Callable
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nmfviz._errors import InputError, unknown
from nmfviz.data import limits
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import Dataset, counted, first_few, from_stack, times
from nmfviz.data.item_shapes import is_colour
from nmfviz.data.preparation import resizing
from nmfviz.data.sparse_values import canonical


def subset(data: Dataset, ctx: LoadContext) -> Dataset:
    """A random choice; of a recording, its beginning, which can still be played."""
    count = ctx.options.subset
    if count is None or count >= len(data.names):
        return data
    if (sound := data.sound) is None:
        return take(data, ctx.choose(len(data.names)))
    length = min(sound.length, max(1, (count - 1) * sound.hop))
    ctx.notes.append(f"Kept the first {count:,} frames, {length / sound.rate:.1f} s.")
    sound = replace(sound, phase=sound.phase[:count], length=length)
    return replace(take(data, np.arange(count)), sound=sound)


def take(data: Dataset, rows: np.ndarray) -> Dataset:
    changes: dict[str, Any] = {}
    for name in ("_values", "clean", "true_weights", "wavelengths", "names", "labels", "documents"):
        if (value := getattr(data, name)) is not None:
            changes[name] = [value[row] for row in rows] if isinstance(value, list) else value[rows]
    return replace(data, **changes)


def drop_columns(data: Dataset, ctx: LoadContext) -> Dataset:
    """Features, by their place or their name."""
    if not ctx.options.drop_columns:
        return data
    if data.is_pictures or data.sound:
        what = "sound" if data.sound else "a stack of pictures"
        raise InputError(
            f"This is {what}, and drop_columns is for rows of numbers. "
            'Leave it out, or use kind="table".'
        )
    names, count = data.feature_names or [], data._values.shape[1]
    named, gone = np.array(names, object), np.zeros(count, bool)
    for column in ctx.options.drop_columns:
        if isinstance(column, int) and column < count:
            gone[column] = True
        elif (same := named == str(column)).any():
            gone |= same
        elif isinstance(column, int) or not names:
            raise InputError(f"There is no feature {column!r}. Count from 0 to {count - 1}.")
        else:
            raise unknown("feature", column, get_close_matches(column, names, 8, 0))
    if gone.all():
        raise InputError("drop_columns leaves no feature. Keep at least one.")
    which = [repr(names[n]) if names else f"number {n + 1}" for n in np.flatnonzero(gone)]
    ctx.notes.append(f"Left out {counted(len(which), 'feature')}, as asked: {first_few(which)}.")
    return take_features(data, np.flatnonzero(~gone))


def take_features(data: Dataset, places: np.ndarray) -> Dataset:
    names = data.feature_names
    steps = tuple(
        replace(step, learned=step.learned[places])
        if step.learned is not None and step.option in ("weighting", "scale_features")
        else step
        for step in data.value_steps
    )
    if data.sparse is None:
        data = map_items(data, lambda rows: rows.take(places, axis=1))
    else:
        data = replace(data, _values=canonical(data.sparse[:, places]), item_shape=places.shape)
    return replace(
        data,
        feature_names=[names[place] for place in places] if names else None,
        feature_axis=None if data.feature_axis is None else data.feature_axis[places],
        value_steps=steps,
    )


def transpose(data: Dataset, ctx: LoadContext) -> Dataset:
    if not ctx.options.transpose:
        return data
    _need_pictures(data, "transpose", ' To swap items and features, use items_in="columns".')
    ctx.notes.append("Transposed each picture.")
    return map_items(data, lambda stack: stack.swapaxes(1, 2))


def colour(data: Dataset, ctx: LoadContext) -> Dataset:
    has_colour = is_colour(data.item_shape)
    if ctx.options.colour is False and has_colour:
        ctx.notes.append(f"Turned {counted(len(data.matrix), 'picture')} from colour to grey.")
        return map_items(data, resizing.grey)
    if ctx.options.colour and len(data.item_shape) < 3:
        _need_pictures(data, "colour")
        limits.check_values(3 * data.matrix.size)
        ctx.notes.append("The pictures are grey, so their three channels are equal.")
        return map_items(data, lambda stack: np.repeat(stack[..., None], 3, axis=3))
    return data


def resize(data: Dataset, ctx: LoadContext) -> Dataset:
    if ctx.options.size in (None, "full"):
        return data
    _need_pictures(data, "size")
    size, fit = (data.item_shape[0], data.item_shape[1]), ctx.options.fit
    target = resizing.target_size(size, ctx.options)
    if target == size:
        return data
    limits.check_values(len(data.matrix) * math.prod(target + data.item_shape[2:]))
    ctx.notes.append(
        f"Resized {counted(len(data.matrix), 'picture')} from {times(size)} to {times(target)}."
    )
    return map_items(data, lambda stack: np.array([resizing.fitted(p, target, fit) for p in stack]))


def tiles(data: Dataset, ctx: LoadContext) -> Dataset:
    if ctx.options.tiles is None:
        return data
    _need_pictures(data, "tiles")
    (rows, columns), (height, width) = ctx.options.tiles, data.item_shape[:2]
    size = height // rows, width // columns
    if min(size) < 1:
        raise InputError(
            f"A picture of {height}×{width} pixels has no {rows}×{columns} tiles. Ask for fewer."
        )
    ctx.notes.append(f"Split the sheet into {rows}×{columns} tiles of {times(size)} pixels.")
    if height % rows or width % columns:
        ctx.notes.append(
            f"The sheet does not divide evenly: left out {counted(height % rows, 'row')} and "
            f"{counted(width % columns, 'column')} of pixels. Check the number of tiles."
        )
    return _pieces(data, size, size, "tile", ctx, (rows, columns))


def patches(data: Dataset, ctx: LoadContext) -> Dataset:
    side = ctx.options.patches
    if not side:
        return data
    _need_pictures(data, "patches")
    if side > min(data.item_shape[:2]):
        raise InputError(
            f"Patches of {side} pixels do not fit into pictures of {times(data.item_shape[:2])}. "
            "Choose smaller patches or a larger size."
        )
    ctx.notes.append(f"Cut it into patches of {side}×{side} pixels that overlap by half.")
    return _pieces(data, (side, side), (side // 2, side // 2), "patch", ctx)


def _pieces(
    data: Dataset,
    size: resizing.Size,
    step: resizing.Size,
    word: str,
    ctx: LoadContext,
    grid: tuple[int, int] | tuple[None, None] = (None, None),
) -> Dataset:
    stack = data.matrix.reshape(-1, *data.item_shape)
    windows = sliding_window_view(stack, size, axis=(1, 2))[:, :: step[0], :: step[1]]  # type: ignore[call-overload]
    windows = np.moveaxis(windows[:, : grid[0], : grid[1]], (-2, -1), (3, 4))
    count, shape = math.prod(windows.shape[:3]), windows.shape[3:]
    limits.check_matrix(min(count, ctx.options.subset or count), math.prod(shape))
    items, rows, columns = np.unravel_index(ctx.choose(count), windows.shape[:3])
    sources = data.labels or (data.names if len(stack) > 1 else None)
    origins = [f"{name}, " if len(stack) > 1 else "" for name in data.names]
    return from_stack(
        windows[items, rows, columns],
        [
            f"{origins[item]}{word} {row + 1}, {column + 1}"
            for item, row, column in zip(items, rows, columns, strict=True)
        ],
        notes=data.notes,
        title=data.title,
        labels=sources and [sources[item] for item in items],
        credit=data.credit,
        source=data.source,
        read_info=data.read_info,
        value_steps=data.value_steps,
    )


def map_items(data: Dataset, change: Callable[[np.ndarray], np.ndarray]) -> Dataset:
    """A linear change of every item, which the true parts therefore follow."""
    changes: dict[str, Any] = {}
    for name in ("matrix", "clean", "true_basis"):
        if (rows := getattr(data, name)) is not None:
            stack = change(rows.reshape(-1, *data.item_shape))
            changes[name], changes["item_shape"] = stack.reshape(len(stack), -1), stack.shape[1:]
    return replace(data, **changes)


def _need_pictures(data: Dataset, option: str, advice: str = "") -> None:
    if not data.is_pictures:
        raise InputError(
            f"{option} is for pictures, and these items are rows of {data._values.shape[1]:,} "
            f"numbers. Leave it out, or give their item_shape if they are pictures.{advice}"
        )
