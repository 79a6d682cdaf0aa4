"""Arrays of three or more axes: stacks of pictures, cubes and tensors."""

import math

import numpy as np

from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import as_floats, times
from nmfviz.data.item_shapes import is_tensor, picture_axis
from nmfviz.data.options import Options
from nmfviz.data.readers import band_detection
from nmfviz.data.readers.axes import Hints


def items_first(array: np.ndarray, hints: Hints, ctx: LoadContext) -> tuple[np.ndarray, int | None]:
    """The stack, and the axis along which its items lay, if they lay along just one."""
    options = ctx.options
    choices = _choices(array.shape, hints, options)
    told = len(choices) == 1
    is_colour = array.shape[2:] == (3,) and min(array.shape[:2]) > 4
    if is_colour and not told and options.kind not in ("spectral", "curves") and not hints.cube:
        ctx.notes.append("Took the array as one colour picture.")
        return array[None], None
    axis = choices[0] if told else _guess(array, choices, hints, options)
    stack = np.moveaxis(array, axis, 0)
    if stack.ndim == 4 and options.item_shape != stack.shape[1:]:
        stack = _channels(stack, hints, ctx)
    sliced = is_tensor(stack.shape[1:]) and wants_slices(stack.shape[1:], options)
    stack = slices(stack, options) if sliced else stack
    between = "middle axis" if array.ndim == 3 else f"axis number {axis + 1}"
    where = {0: "first axis", array.ndim - 1: "last axis"}.get(axis, between)
    if sliced:
        ctx.notes.append(f"Took each {times(stack.shape[1:])} slice of the array as a picture.")
    elif is_tensor(stack.shape[1:]):
        ctx.notes.append(
            f"Kept the {times(array.shape)} array whole, as a tensor with its items along its "
            f"{where}. Each is drawn as its slices, side by side."
        )
    elif not (options.items_in or (told and hints.in_memory and not axis)):
        ctx.notes.append(
            f"{'The' if told else 'Guessed that the'} {times(array.shape)} array holds pictures "
            f"of {times(stack.shape[1:])} along its {where}."
        )
    return stack, None if sliced else axis


def _choices(shape: tuple[int, ...], hints: Hints, options: Options) -> list[int]:
    """The axes that may hold the items, narrowed by the options and then by the file."""
    every = range(len(shape))
    ways = {"rows": [0], "middle": every[1:-1], "columns": [every[-1]], None: every}
    choices = list(ways[options.items_in])
    spectral = {a.places for a in hints.axes if a.role == "spectral" and len(a.places) == 1}
    # Two spectral axes span a picture, such as excitation against emission.
    plane = hints.places("space") + hints.places("spectral") * (len(spectral) > 1)
    channels = [n for n in hints.places("channel") if len(shape) == 3 or shape[n] > 4]
    for fitting in (
        [n for n in every if shape[:n] + shape[n + 1 :] == options.item_shape],
        [n for n in every if shape[:n] + shape[n + 1 :] == hints.shape],
        [n for n in every if n not in plane and len(plane) > 1],
        hints.places("items", "labels"),
        hints.places("spectral") or channels,
        hints.places("time"),
        [n for n in every if shape[:n] + shape[n + 1 :] == (hints.shape or ())[::-1]],
        [0] * (not hints.may_guess(options.kind)),
    ):
        choices = [n for n in choices if n in fitting] or choices
    return choices


def _guess(array: np.ndarray, choices: list[int], hints: Hints, options: Options) -> int:
    last = array.ndim - 1
    if array.ndim == 3:
        if options.kind == "images":
            choices = [n for n in choices if n != 1]
        return band_detection.items_axis(array, choices, last if hints.matlab else 0)
    comes_last = array.shape[-1] != 3 and (hints.matlab or array.shape[2:-1] == (3,))
    return choices[-1] if comes_last else choices[0]


def _channels(stack: np.ndarray, hints: Hints, ctx: LoadContext) -> np.ndarray:
    """Grey or colour pictures, if that is what these four axes hold."""
    place = next((n for n in (3, 1) if stack.shape[n] in (1, 3, 4)), None)
    if place is None:
        return stack
    if stack.shape[place] == 4 and stack.shape[1] == 3:
        place = 1 if not _has_alpha(stack, hints, ctx.options) else 3
    pictures = np.moveaxis(stack, place, 3)
    if pictures.shape[3] == 1:
        return pictures[..., 0]
    if pictures.shape[3] == 4:
        if not _has_alpha(pictures, hints, ctx.options):
            return stack
        ctx.notes.append("Took the fourth channel as opacity, and laid the pictures on black.")
        alpha = pictures[..., 3:]
        return as_floats(pictures[..., :3] * (alpha / (np.nanmax(alpha) or 1)))
    if place == 1:
        ctx.notes.append("Took the axis of length 3 as red, green and blue.")
    return pictures


def _has_alpha(pictures: np.ndarray, hints: Hints, options: Options) -> bool:
    """Bytes are RGBA by custom. Otherwise the fourth channel must be mostly clear or opaque."""
    if options.colour is False or pictures.dtype == np.uint8:
        return True
    if hints.in_memory and pictures.dtype.kind == "f":
        return False
    fourth = pictures[:50, ..., 3]
    top = np.nanmax(fourth)
    plain = np.mean((fourth == 0) | (fourth == top)) > 0.7 and np.mean(fourth == top) > 0.05
    return bool(plain and top in (1, 255, 65535) and np.nanmax(pictures[:50]) <= top)


def wants_slices(shape: tuple[int, ...], options: Options) -> bool:
    """Whether an option for pictures was given that a tensor of this shape cannot follow."""
    if options.item_shape:
        return len(options.item_shape) == 2 and math.prod(options.item_shape) != math.prod(shape)
    has_channels = len(shape) == 3 and shape[2] <= 4
    resized = options.size not in (None, "full")
    return not has_channels and bool(options.cuts or options.transpose or resized)


def slices(stack: np.ndarray, options: Options) -> np.ndarray:
    """A stack of tensors as one of pictures."""
    shape = stack.shape[1:]
    fitting = (n for n in range(len(shape)) if shape[n : n + 2] == options.item_shape)
    down = max(fitting, default=picture_axis(shape))
    return np.moveaxis(stack, (down + 1, down + 2), (-2, -1)).reshape(-1, *shape[down : down + 2])
