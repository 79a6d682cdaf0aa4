"""An item with more axes than a picture is drawn as a sheet of its slices."""

import math

import numpy as np

from nmfviz.data.item_shapes import Shape, is_tensor, picture_axis


def sheet_shape(shape: Shape) -> Shape:
    """The shape in which an item is drawn."""
    if not is_tensor(shape):
        return shape
    rows, columns, height, width = _grid(shape)
    return rows * (height + 1) - 1, columns * (width + 1) - 1


def as_sheets(
    values: np.ndarray, shape: Shape, stride: int = 1, rule: float | None = None
) -> tuple[np.ndarray, Shape]:
    """Rows of that shape as sheets, and the sheets' shape. `stride` thins each slice.

    The lines between the slices have the value `rule`, or a fifth of the item's largest.
    """
    rows, columns, height, width = _grid(shape)
    down, count = picture_axis(shape), len(values)
    slices = np.moveaxis(values.reshape(count, *shape), (down + 1, down + 2), (-2, -1))
    slices = slices.reshape(count, -1, height, width)[..., ::stride, ::stride]
    height, width = slices.shape[2:]
    cells = np.empty((count, rows * columns, height + 1, width + 1), np.result_type(values, "f4"))
    lines = np.fmax.reduce(values, axis=1, initial=0) / 5 if rule is None else np.full(count, rule)
    cells[:] = lines[:, None, None, None]
    cells[:, : slices.shape[1], :height, :width] = slices
    sheets = cells.reshape(count, rows, columns, height + 1, width + 1).swapaxes(2, 3)
    sheets = sheets.reshape(count, rows * (height + 1), -1)[:, :-1, :-1]
    return sheets.reshape(count, -1), sheets.shape[1:]


def _grid(shape: Shape) -> tuple[int, int, int, int]:
    """Rows and columns of slices, and a slice's height and width."""
    down = picture_axis(shape)
    height, width = shape[down : down + 2]
    others = [length for length in shape[:down] + shape[down + 2 :] if length > 1]
    count = math.prod(others)

    def cost(columns: int) -> float:
        rows = math.ceil(count / columns)
        return abs(math.log(columns * width / (rows * height) / 1.1)) + 5 * (
            rows * columns / count - 1
        )

    # With several other axes, a row of slices runs along the last.
    columns = others[-1] if len(others) > 1 else min(range(1, count + 1), key=cost)
    return math.ceil(count / columns), columns, height, width
