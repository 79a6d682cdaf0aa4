"""What an item's shape stands for: a row, a grey picture, a colour picture or a tensor."""

Shape = tuple[int, ...]


def is_colour(shape: Shape) -> bool:
    return shape[2:] == (3,)


def is_tensor(shape: Shape) -> bool:
    """Whether it has more axes than a picture can show."""
    return len(shape) > 2 and not is_colour(shape)


def picture_axis(shape: Shape) -> int:
    """The first of the two neighbouring axes that make a tensor's largest slices."""
    return max(range(len(shape) - 1), key=lambda axis: shape[axis] * shape[axis + 1])


def spatial_axes(shape: Shape) -> range:
    """Along which entries are neighbours: a curve's one axis, or the two of a picture or slice."""
    first = picture_axis(shape) if is_tensor(shape) else 0
    return range(first, min(first + 2, len(shape)))
