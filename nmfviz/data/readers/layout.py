"""How an array holds its items: along which axis, in what shape and in which pixel order."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data import limits
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import (
    Dataset,
    Kind,
    ReadInfo,
    as_floats,
    from_stack,
    numbered,
    times,
    with_read_info,
)
from nmfviz.data.options import Options
from nmfviz.data.preparation.reshaping import map_items
from nmfviz.data.readers import shape_detection
from nmfviz.data.readers.shape_detection import Grid, find_grid, roughness, sample

Order = Literal["C", "F"]
_ORDERS: dict[Order, str] = {"C": "row by row", "F": "column by column"}


@dataclass(frozen=True)
class Hints:
    """What a file says or suggests, apart from its values."""

    matlab: bool = False  # items along the last axis, and pixels column by column
    shape: tuple[int, int] | None = None
    items: int | None = None  # how many labels or wavelengths it holds


@dataclass(frozen=True)
class Layout:
    items_in: str
    item_shape: tuple[int, ...]
    order: Order = "C"
    transpose: bool = False

    def stack(self, items: np.ndarray) -> np.ndarray:
        """`items`, each in its shape, with their pixels in C order."""
        if self.order == "F":
            backwards = items.reshape(-1, *self.item_shape[::-1])
            items = backwards.transpose(0, *range(len(self.item_shape), 0, -1))
        return np.ascontiguousarray(items).reshape(-1, *self.item_shape)


def arranged(array: np.ndarray, hints: Hints, ctx: LoadContext) -> tuple[Dataset, np.ndarray]:
    """A file's array as a Dataset, and for each of its items whether `subset` kept it."""
    as_floats(array.flat[:1])  # refuses what is not real numbers
    guessed: dict[str, Any]
    flat_size = None
    if array.ndim > 2 and (array := np.squeeze(array)).ndim > 2:
        items, items_in = _stack(array, hints, ctx)
        layout, guessed = Layout(items_in, items.shape[1:]), {"items_in": items_in}
        if ctx.options.item_shape or ctx.options.order:
            shape = ctx.options.item_shape or layout.item_shape
            flat = items.reshape(len(items), -1, order=ctx.options.order or "C")
            layout = _decide(flat, Hints(), replace(ctx.options, items_in="rows", item_shape=shape))
            items = flat
    elif array.ndim == 2 and _is_whole_picture(array, ctx):
        items, layout, guessed = array[None], Layout("rows", array.shape), {"items_in": "rows"}
    else:
        array = np.atleast_2d(array)
        layout = _decide(array, hints, ctx.options)
        items = array if layout.items_in == "rows" else array.T
        guessed, flat_size = _announce(layout, ctx), items.shape[1]
    rows = ctx.choose_early(len(items))
    limits.check_items(len(rows))
    names = [f"item {row + 1}" for row in rows]
    stack = as_floats(layout.stack(items if len(rows) == len(items) else items[rows]))
    data = from_stack(stack, names, read_info=ReadInfo(guessed, flat_size=flat_size))
    return data, np.isin(np.arange(len(items)), rows)


def rearranged(data: Dataset, ctx: LoadContext, hints: Hints | None = None) -> Dataset:
    """For a table or data in memory, whose items are rows unless the options say otherwise.

    Pictures are looked for only with `hints`.
    """
    options = ctx.options
    if options.items_in == "columns":
        data = _swapped(data)
    if hints is None and not options.item_shape:
        if options.order != "F":
            return data
        options = replace(options, item_shape=data.item_shape)
    options = replace(options, items_in="rows", order=options.order or (None if hints else "C"))
    layout = _decide(data.matrix, hints or Hints(), options)
    if layout.item_shape == data.item_shape and layout.order == "C":
        return data
    data = map_items(data, layout.stack)
    if hints:
        guessed = _announce(replace(layout, items_in=ctx.options.items_in or "rows"), ctx)
        data = with_read_info(data, guessed=guessed)
    kind: Kind = "images" if data.is_pictures else "table"
    return replace(data, kind=kind, feature_names=None, feature_axis=None, sound=None)


def _swapped(data: Dataset) -> Dataset:
    matrix = np.ascontiguousarray(data.matrix.T)
    named = data.names != numbered(len(data.names))
    return from_stack(
        matrix,
        data.feature_names or numbered(len(matrix)),
        notes=data.notes,
        title=data.title,
        feature_names=data.names if named else None,
        credit=data.credit,
        source=data.source,
        read_info=ReadInfo(data.read_info.guessed, data.read_info.variables),
    )


def _is_whole_picture(matrix: np.ndarray, ctx: LoadContext) -> bool:
    options = ctx.options
    if options.item_shape or options.items_in:
        return options.item_shape == matrix.shape
    if not (options.cuts or ctx.among_others):
        return False
    if find_grid(matrix) or find_grid(matrix.T):
        return False
    return options.cuts or shape_detection.is_one_picture(matrix)


def _decide(matrix: np.ndarray, hints: Hints, options: Options) -> Layout:
    views = {"rows": matrix, "columns": matrix.T}
    if options.items_in:
        views = {options.items_in: views[options.items_in]}
    shape = options.item_shape
    if (
        not shape
        and hints.shape
        and any(v.shape[1] == math.prod(hints.shape) for v in views.values())
    ):
        shape = hints.shape
    if shape:
        sizes = " or ".join(f"{view.shape[1]:,}" for view in views.values())
        views = {way: view for way, view in views.items() if view.shape[1] == math.prod(shape)}
        if not views:
            raise InputError(
                f"An item_shape of {times(shape)} takes {math.prod(shape):,} values, but the "
                f"items have {sizes}. Give a shape with that product."
            )
    views = {way: view for way, view in views.items() if len(view) == hints.items} or views
    grids = {way: find_grid(view) for way, view in views.items()}
    items_in = max(views, key=lambda way: grid.score if (grid := grids[way]) else 0)
    items, grid = views[items_in], grids[items_in]
    if shape and len(shape) > 1:
        readings = [Layout(items_in, shape, order) for order in _ORDERS]
    elif grid and not shape:
        readings = _readings(items_in, grid)
    else:
        return Layout(items_in, (items.shape[1],))
    return _likeliest(readings, items, options.order or ("F" if hints.matlab else "C"), options)


def _readings(items_in: str, grid: Grid) -> list[Layout]:
    """A grid fits a picture, and its transpose, equally well."""
    across, down = (grid.lines, grid.length), (grid.length, grid.lines)
    if grid.colour == "interleaved":
        return [Layout(items_in, (*across, 3), "C")]
    if grid.colour == "planar":  # as in CIFAR, and as in MATLAB
        return [Layout(items_in, (*down, 3), "F", True), Layout(items_in, (*down, 3), "F")]
    return [Layout(items_in, across, "C"), Layout(items_in, down, "F")]


def _likeliest(readings: list[Layout], items: np.ndarray, usual: Order, options: Options) -> Layout:
    """The smoother reading; between equals the usual one, unless it lies on its side."""
    first, second = (readings[-1], readings[0]) if usual == "F" else (readings[0], readings[-1])
    if options.order:
        return replace(first, order=options.order, transpose=False)
    some = sample(items)
    pictures, others = first.stack(some), second.stack(some)
    rough, other = (roughness(p, 1) + roughness(p, 2) for p in (pictures, others))
    if max(rough, other) > 1.2 * min(rough, other):
        return first if rough < other else second
    upright = pictures.swapaxes(1, 2) if first.transpose else pictures
    is_transposed = (
        pictures.shape[1:3] == others.shape[2:0:-1] or first.transpose != second.transpose
    )
    return second if is_transposed and shape_detection.lies_on_its_side(upright) else first


def _announce(layout: Layout, ctx: LoadContext) -> dict[str, Any]:
    options = ctx.options
    guessed: dict[str, Any] = {"items_in": layout.items_in}
    each = layout.items_in.removesuffix("s")
    if len(layout.item_shape) == 1:
        if not options.item_shape:
            ctx.notes.append(f"Found no pictures in the matrix; took each {each} as an item.")
        return {**guessed, "item_shape": layout.item_shape}
    if not (options.item_shape and options.order):
        ctx.notes.append(
            f"Guessed that each {each} is a picture of {times(layout.item_shape)}, "
            f"stored {_ORDERS['C' if layout.transpose else layout.order]}."
        )
    if layout.transpose:
        guessed["transpose"] = True
        ctx.options = replace(options, transpose=options.transpose is not False)
    return {**guessed, "item_shape": layout.item_shape, "order": layout.order}


def _stack(array: np.ndarray, hints: Hints, ctx: LoadContext) -> tuple[np.ndarray, str]:
    """An array of three or more axes as (items, height, width) or (items, height, width, 3)."""
    given = ctx.options.items_in
    has_channels = array.shape[2:] == (3,) and min(array.shape[:2]) > 4
    if has_channels and not given and hints.items != 3:
        ctx.notes.append("Took the array as one colour picture.")
        return array[None], "rows"
    items_in = given or ("columns" if _items_come_last(array, hints, ctx.options) else "rows")
    stack = np.moveaxis(array, -1, 0) if items_in == "columns" else array
    if stack.ndim == 4 and (stack.shape[3] in (3, 4) or stack.shape[1] == 3):
        stack = channels_last(stack)
    elif stack.ndim > 3:  # such as time and depth
        stack = np.moveaxis(stack, (1, 2), (-2, -1)) if items_in == "columns" else stack
        stack = stack.reshape(-1, *stack.shape[-2:])
    if not given:
        ctx.notes.append(
            f"Guessed that the {times(array.shape)} array holds pictures of "
            f"{times(stack.shape[1:])} along its {'first' if items_in == 'rows' else 'last'} axis."
        )
    return stack, items_in


def _items_come_last(array: np.ndarray, hints: Hints, options: Options) -> bool:
    shape = array.shape
    if array.ndim > 3:
        return shape[-1] != 3 and (hints.matlab or shape[2] == 3)
    known = options.item_shape or hints.shape
    for first, last in (
        (shape[1:] == known, shape[:2] == known),
        (shape[0] == hints.items, shape[2] == hints.items),
    ):
        if first != last:
            return last
    # A picture is about as rough down as across. The items' axis is rougher, or for bands smoother.
    middle = tuple(slice(max(0, n // 2 - 40), n // 2 + 40) for n in shape)
    some = sample(array[middle][None])[0]
    rough = np.log([roughness(some, axis) for axis in range(3)])
    unlike_first, unlike_last = abs(rough[0] - rough[1]), abs(rough[2] - rough[1])
    if abs(unlike_first - unlike_last) > 1:
        return bool(unlike_last > unlike_first)
    if (shape[0] == shape[1]) != (shape[1] == shape[2]):
        return shape[0] == shape[1]
    return hints.matlab


def channels_last(stack: np.ndarray) -> np.ndarray:
    """A 4-D stack as (items, height, width) or (items, height, width, 3)."""
    if stack.shape[3] not in (1, 3, 4):
        if stack.shape[1] not in (1, 3, 4):
            raise InputError(
                f"An array of shape {stack.shape} is not a stack of pictures. "
                "Colour pictures have the shape (items, height, width, 3)."
            )
        stack = np.moveaxis(stack, 1, 3)
    if stack.shape[3] == 4:
        alpha = stack[..., 3:]
        return stack[..., :3] * (alpha / (np.nanmax(alpha) or 1))
    return stack[..., 0] if stack.shape[3] == 1 else stack
