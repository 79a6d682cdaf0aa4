"""The option `kind`: what the items are, in place of the reader's guess."""

import re
from dataclasses import replace

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import Dataset, counted, from_stack, numbered
from nmfviz.data.item_shapes import is_colour, is_tensor
from nmfviz.data.preparation.reshaping import map_items
from nmfviz.data.readers import stacks


def as_asked(data: Dataset, ctx: LoadContext) -> Dataset:
    """A reader that has followed the options leaves nothing to do."""
    if is_tensor(data.item_shape) and stacks.wants_slices(data.item_shape, ctx.options):
        data = _recut(data, stacks.slices(_stack(data), ctx.options), "slice")
        ctx.notes.append("Took each slice of the tensor as a picture.")
    kind = ctx.options.kind
    if kind is None or kind == data.kind:
        return data
    if kind == "audio":
        raise InputError('kind="audio" is for sound files, and this is none. Leave it out.')
    if kind == "text":
        if data.is_pictures or data.sound:
            raise InputError('kind="text" is for documents and their counts. Leave it out.')
        words = data.feature_names or numbered(data.item_shape[0], "word")
        return replace(data, kind="text", feature_names=words, feature_axis=None)
    if kind in ("curves", "table"):
        flat = _flat(data, ctx) if data.is_pictures else data
        axis = flat.feature_axis if kind == "curves" else None
        names = flat.feature_names
        if names is None and axis is None and flat.feature_axis is not None:
            names = [f"{value:g}" for value in flat.feature_axis]
        return replace(flat, kind=kind, feature_axis=axis, feature_names=names, sound=None)  # type: ignore[arg-type]
    if not data.is_pictures:
        if kind == "images":
            raise InputError(
                f"Found no pictures in these rows of {data._values.shape[1]:,} numbers. "
                "Give their item_shape, or leave kind out."
            )
        if data.kind != "curves":
            ctx.notes.append("Read the items as curves: to be a cube, they need an item_shape.")
        return replace(data, kind="curves", sound=None)
    if kind == "images":
        return replace(data, kind="images", wavelengths=None)
    if is_colour(data.item_shape) and len(data.matrix) == 1:
        ctx.notes.append("Took red, green and blue as three bands.")
        data = _recut(data, np.moveaxis(_stack(data)[0], 2, 0), "band")
    names = [re.sub(r"^(item|frame)(?= \d+$)", "band", name) for name in data.names]
    return replace(data, kind="spectral", names=names)


def _flat(data: Dataset, ctx: LoadContext) -> Dataset:
    if data.kind != "spectral" or ctx.options.kind != "curves":
        ctx.notes.append("Laid out each picture as one row of numbers.")
        return map_items(data, lambda stack: stack.reshape(len(stack), -1))
    ctx.notes.append(
        f"Took each of the cube's {counted(data.matrix.shape[1], 'pixel')} as a curve."
    )
    spectra = _recut(data, np.ascontiguousarray(data.matrix.T), "pixel")
    return replace(spectra, feature_axis=data.wavelengths)


def _stack(data: Dataset) -> np.ndarray:
    return data.matrix.reshape(-1, *data.item_shape)


def _recut(data: Dataset, stack: np.ndarray, noun: str) -> Dataset:
    """Other items, of which the old ones' labels and true parts say nothing."""
    kept = {name: getattr(data, name) for name in ("notes", "title", "credit", "source")}
    return from_stack(stack, numbered(len(stack), noun), read_info=data.read_info, **kept)
