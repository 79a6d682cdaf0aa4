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
from nmfviz.data.item_shapes import is_colour, is_tensor
from nmfviz.data.options import Options
from nmfviz.data.preparation.reshaping import map_items
from nmfviz.data.readers import shape_detection, sparse, stacks
from nmfviz.data.readers.axes import Hints
from nmfviz.data.readers.band_detection import looks_like_bands
from nmfviz.data.readers.naming import with_feature_names, with_item_names
from nmfviz.data.readers.shape_detection import Grid, find_grid, roughness, sample
from nmfviz.data.sparse_values import canonical, densified

Order = Literal["C", "F"]
_ORDERS: dict[Order, str] = {"C": "row by row", "F": "column by column"}
_WAYS = ("rows", "columns")
_FLAT_KINDS = ("curves", "table", "text")
_CLEARLY_SMOOTHER = 0.8
_FEWEST_PIXELS = 100  # in a scene: fewer spectra may form a grid by their experiment's design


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


def arranged(array: Any, hints: Hints, ctx: LoadContext) -> Dataset:
    """A dense or sparse array as a Dataset, with the names and axes that `hints` has for it."""
    as_floats(np.empty(0, array.dtype) if array.dtype.kind != "O" else array.flat[:1])
    options = ctx.options
    guessed: dict[str, Any]
    flat_size, axis = None, None
    if array.ndim > 2:
        items, axis = stacks.items_first(array, hints, ctx)
        items_in = {None: "rows", 0: "rows", array.ndim - 1: "columns"}.get(axis, "middle")
        layout, guessed = Layout(items_in, items.shape[1:]), {"items_in": items_in}
        if options.item_shape not in (None, layout.item_shape) or options.order:
            shape = options.item_shape or layout.item_shape
            order = options.order or ("C" if hints.in_memory else None)
            items = items.reshape(len(items), -1, order="C" if hints.in_memory else order or "C")
            folding = replace(options, items_in="rows", item_shape=shape, order=order)
            layout = _decide(items, Hints(), folding)
    elif array.ndim == 2 and not sparse.is_sparse(array) and _is_whole_picture(array, hints, ctx):
        items, layout, guessed = array[None], Layout("rows", array.shape), {"items_in": "rows"}
    else:
        array = array if array.ndim == 2 else np.atleast_2d(array)
        array = canonical(array) if sparse.is_sparse(array) else array
        layout = _decide(array, hints, options)
        axis = _WAYS.index(layout.items_in)
        items = array.T if axis else array
        guessed, flat_size = _announce(layout, hints, ctx), items.shape[1]
    is_cube = _is_cube(items, layout, axis, array.ndim, hints, options)
    if sparse.is_sparse(items):
        items, rows = sparse.kept_items(items, ctx, len(layout.item_shape) > 1)
    else:
        rows = ctx.choose_early(len(items), bands=is_cube)
        limits.check_items(len(rows))
        items = items if len(rows) == len(items) else items[rows]
    names = [f"{'band' if is_cube else 'item'} {row + 1}" for row in rows]
    info = ReadInfo() if hints.in_memory else ReadInfo(guessed, flat_size=flat_size)
    stack = items if sparse.is_sparse(items) else as_floats(layout.stack(items))
    data = from_stack(stack, names, read_info=info)
    if is_cube:
        data = replace(data, kind="spectral")
        if not options.kind:
            ctx.notes.append("Took the pictures as the bands of one scene.")
    data = with_item_names(data, hints, axis, rows, ctx)
    if data.is_pictures or array.ndim > 2 or axis is None:
        return data
    return with_feature_names(data, hints, 1 - axis, ctx)


def _is_cube(
    items: Any, layout: Layout, axis: int | None, ndim: int, hints: Hints, options: Options
) -> bool:
    if len(layout.item_shape) == 1 or is_colour(layout.item_shape) or axis is None:
        return False
    if options.kind in ("images", "spectral"):
        return options.kind == "spectral"
    if hints.cube or axis in hints.places("spectral", "channel"):
        return True
    if ndim == 3 and options.kind == "curves":
        return axis not in hints.places("items", "labels")
    if sparse.is_sparse(items) or not hints.may_guess(options.kind):
        return False
    if axis in hints.places("time", "items", "labels"):
        return False
    if ndim == 3 and axis == 1:
        return True
    shape = layout.item_shape[:: -1 if layout.order == "F" else 1]
    likely = bool(hints.shape) or (axis > 0 and not hints.matlab)
    return looks_like_bands(items.reshape(-1, *shape), likely)


def rearranged(data: Dataset, ctx: LoadContext, hints: Hints | None = None) -> Dataset:
    """For a table or data in memory, whose items are rows unless the options say otherwise.

    Pictures are looked for only with `hints`, or where `kind` says that there are some.
    """
    options = ctx.options
    _refuse_middle(options)
    if hints is None and options.kind in ("images", "spectral") and not data.is_pictures:
        hints = Hints()
    if options.items_in == "columns":
        data = _swapped(data)
    if is_tensor(data.item_shape) and stacks.wants_slices(data.item_shape, options):
        return data  # `kinds.as_asked` cuts it
    if hints is None and not options.item_shape:
        if options.order != "F":
            return data
        options = replace(options, item_shape=data.item_shape)
    options = replace(options, items_in="rows", order=options.order or (None if hints else "C"))
    layout = _decide(data._values, hints or Hints(), options)
    if layout.item_shape == data.item_shape and layout.order == "C":
        return data
    data = densified(data, "item_shape folds its items", ctx.notes)
    data = map_items(data, layout.stack)
    if hints:
        guessed = _announce(replace(layout, items_in=ctx.options.items_in or "rows"), hints, ctx)
        data = with_read_info(data, guessed=guessed)
    kind: Kind = "images" if data.is_pictures else "table"
    return replace(data, kind=kind, feature_names=None, feature_axis=None, sound=None)


def _swapped(data: Dataset) -> Dataset:
    matrix = np.ascontiguousarray(data.matrix.T) if data.sparse is None else data.sparse.T.tocsr()
    named = data.names != numbered(len(data.names))
    return from_stack(
        matrix,
        data.feature_names or numbered(matrix.shape[0]),
        notes=data.notes,
        title=data.title,
        feature_names=data.names if named else None,
        credit=data.credit,
        source=data.source,
        read_info=ReadInfo(data.read_info.guessed, data.read_info.variables),
    )


def _refuse_middle(options: Options) -> None:
    if options.items_in == "middle":
        raise InputError(
            'A matrix has no middle axis. Use items_in="rows" or use items_in="columns".'
        )


def _is_whole_picture(matrix: np.ndarray, hints: Hints, ctx: LoadContext) -> bool:
    options = ctx.options
    if options.item_shape or options.items_in:
        return options.item_shape == matrix.shape
    described = hints.places("spectral", "features", "items") or options.kind in _FLAT_KINDS
    if not (options.cuts or (ctx.among_others and not described)):
        return False
    if find_grid(matrix) or find_grid(matrix.T):
        return False
    return options.cuts or shape_detection.is_one_picture(matrix)


def _decide(matrix: Any, hints: Hints, options: Options) -> Layout:
    _refuse_middle(options)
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
    for places in (hints.places("items", "labels"), [1 - n for n in hints.places("features")]):
        views = {way: v for way, v in views.items() if _WAYS.index(way) in places} or views
    grids = {way: _grid(view, _WAYS.index(way), hints, options) for way, view in views.items()}
    spectral = hints.places("spectral")
    # Without pictures, spectra are the items; with them, bands.
    wanted = spectral if shape else [1 - place for place in spectral]
    usual = [way for way in views if _WAYS.index(way) in wanted]
    if len(usual) > 1 and not shape and hints.undecided():
        down, across = shape_detection.roughnesses(matrix)
        usual = ["columns" if down < _CLEARLY_SMOOTHER * across else "rows"]
    items_in = max([*usual, *views], key=lambda way: grid.score if (grid := grids[way]) else 0)
    items, grid = views[items_in], grids[items_in]
    side = math.isqrt(items.shape[1])
    if not (shape or grid) and options.kind == "images" and side**2 == items.shape[1]:
        shape = side, side
    if shape and len(shape) > 1:
        readings = [Layout(items_in, shape, order) for order in _ORDERS]
    elif grid and not shape:
        readings = _readings(items_in, grid)
    else:
        return Layout(items_in, (items.shape[1],))
    is_scene = hints.cube or bool(spectral) or options.kind == "spectral"
    order: Order = options.order or ("F" if hints.matlab else "C")
    return _likeliest(readings, items, order, options, has_upright=not is_scene)


def _grid(items: Any, axis: int, hints: Hints, options: Options) -> Grid | None:
    """Pictures are not looked for where the options or the file say that there are none."""
    if options.kind in _FLAT_KINDS or math.prod(items.shape) > 8 * limits.VALUES:
        return None
    if options.kind not in ("images", "spectral"):
        count, features = items.shape
        kept = min(count, options.subset or count)
        stays_sparse = sparse.is_sparse(items) and (
            kept * features > limits.VALUES or kept > limits.ITEMS
        )
        if options.drop_columns or stays_sparse:
            return None
        spectral = hints.places("spectral")
        if 1 - axis in hints.places("features") or spectral == [1 - axis]:
            return None
        if spectral and items.shape[1] < _FEWEST_PIXELS:
            return None
    return find_grid(items.tocsr() if sparse.is_sparse(items) else items)


def _readings(items_in: str, grid: Grid) -> list[Layout]:
    """A grid fits a picture, and its transpose, equally well."""
    across, down = (grid.lines, grid.length), (grid.length, grid.lines)
    if grid.colour == "interleaved":
        return [Layout(items_in, (*across, 3), "C")]
    if grid.colour == "planar":  # as in CIFAR, and as in MATLAB
        return [Layout(items_in, (*down, 3), "F", True), Layout(items_in, (*down, 3), "F")]
    return [Layout(items_in, across, "C"), Layout(items_in, down, "F")]


def _likeliest(
    readings: list[Layout], items: Any, usual: Order, options: Options, has_upright: bool
) -> Layout:
    """The smoother reading; between equals the usual one, unless it lies on its side."""
    first, second = (readings[-1], readings[0]) if usual == "F" else (readings[0], readings[-1])
    if options.order or is_tensor(first.item_shape):
        return replace(first, order=usual, transpose=False)
    some = sample(items.tocsr() if sparse.is_sparse(items) else items)
    pictures, others = first.stack(some), second.stack(some)
    rough, other = (roughness(p, 1) + roughness(p, 2) for p in (pictures, others))
    if max(rough, other) > 1.2 * min(rough, other):
        return first if rough < other else second
    upright = pictures.swapaxes(1, 2) if first.transpose else pictures
    is_transposed = (
        pictures.shape[1:3] == others.shape[2:0:-1] or first.transpose != second.transpose
    )
    on_its_side = has_upright and is_transposed and shape_detection.lies_on_its_side(upright)
    return second if on_its_side else first


def _announce(layout: Layout, hints: Hints, ctx: LoadContext) -> dict[str, Any]:
    options = ctx.options
    guessed: dict[str, Any] = {"items_in": layout.items_in}
    each = layout.items_in.removesuffix("s")
    if len(layout.item_shape) == 1:
        roles = ("spectral", "features", "items", "labels")
        telling = [axis.name for role in roles for axis in hints.axes if axis.role == role]
        if (axis := hints.undecided()) and not options.items_in:
            other = _WAYS[layout.items_in == "rows"]
            why = ", going by smoothness" * (axis.role == "spectral")
            ctx.notes.append(
                f"Guessed that each {each} is an item{why}: the matrix is square, so {axis.name} "
                f'fits either side. If that is wrong, use items_in="{other}".'
            )
        elif telling and layout.items_in == "columns" and not options.items_in:
            ctx.notes.append(f"Turned the matrix: going by {telling[0]}, each column is an item.")
        elif not (options.item_shape or telling or options.kind in _FLAT_KINDS):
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
