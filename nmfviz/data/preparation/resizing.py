"""Pictures of any size to one size, and colour to grey."""

import numpy as np

from nmfviz.data.options import Options

Size = tuple[int, int]  # height, width

_LUMA = np.array([0.299, 0.587, 0.114], np.float32)  # ITU-R BT.601, as in JPEG


def grey(pictures: np.ndarray) -> np.ndarray:
    """Drops the last axis. A pixel whose channels are equal keeps exactly that value."""
    red, green, blue = np.moveaxis(pictures, -1, 0)
    return green + _LUMA[0] * (red - green) + _LUMA[2] * (blue - green)


def target_size(size: Size, options: Options, largest: int | None = None) -> Size:
    """What `options.size` makes of `size`. Left open, it is at most `largest` a side."""
    if isinstance(options.size, tuple):
        return options.size
    if options.size == "full":
        return size
    longest = options.size or min(max(size), largest or max(size))
    height, width = (max(1, round(side * longest / max(size))) for side in size)
    return height, width


def needed_size(size: Size, target: Size, fit: str) -> Size:
    """The size to which a picture is scaled, before it is cropped or padded to `target`."""
    if fit == "stretch":
        return target
    scale = (max if fit == "crop" else min)(target[0] / size[0], target[1] / size[1])
    return max(1, round(size[0] * scale)), max(1, round(size[1] * scale))


def fitted(
    picture: np.ndarray, target: Size, fit: str, extent: tuple[float, float] | None = None
) -> np.ndarray:
    """`extent` is the true height and width, where the last row or column is only partly real."""
    height, width = extent or picture.shape[:2]
    if (height, width) == target:
        return picture
    if picture.ndim == 3:
        planes = np.moveaxis(picture, 2, 0)
        return np.stack([fitted(plane, target, fit, extent) for plane in planes], axis=2)
    from PIL import Image

    ratios = target[0] / height, target[1] / width
    rows, columns = target
    top = left = 0.0
    if fit == "crop":
        top = max(0, (height - rows / max(ratios)) / 2)
        left = max(0, (width - columns / max(ratios)) / 2)
    elif fit == "pad":
        rows, columns = (max(1, round(side * min(ratios))) for side in (height, width))
    # This filter has no negative lobes, so no value leaves the picture's range.
    scaled = Image.fromarray(picture.astype(np.float32)).resize(
        (columns, rows),
        Image.Resampling.HAMMING if min(ratios) < 1 else Image.Resampling.BILINEAR,
        box=(left, top, width - left, height - top),
    )
    result = np.zeros(target, picture.dtype)
    y, x = (target[0] - rows) // 2, (target[1] - columns) // 2
    result[y : y + rows, x : x + columns] = np.asarray(scaled)
    return result
