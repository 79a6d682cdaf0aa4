"""Whether the pieces of a spec agree, for specs that come out of a file."""

import math

from nmfviz.figures.palette import COLORMAPS, DIVERGING
from nmfviz.figures.specs import Bars, Cone, Curves, Figure, Heatmap, Panels, Table, Tiles

_MOST_PIECES = 10_000  # tiles, curves or bars


def check_spec(spec: Figure | Table) -> None:
    """Raises ValueError if it could not be drawn."""
    if not _agrees(spec):
        raise ValueError(f"the pieces of a {type(spec).__name__} do not agree")


def _agrees(spec: Figure | Table) -> bool:
    if isinstance(spec, Tiles | Heatmap) and (
        spec.values.ndim != 2 or spec.colormap not in (*COLORMAPS, DIVERGING)
    ):
        return False
    if isinstance(spec, Tiles):
        return _tiles_agree(spec)
    if isinstance(spec, Curves):
        return len(spec.series) <= _MOST_PIECES and all(
            line.x.ndim == 1 and all(y.shape == line.x.shape for y in (line.y, *(line.band or ())))
            for line in spec.series
        )
    if isinstance(spec, Bars):
        return (
            len(spec.categories) * len(spec.groups) <= _MOST_PIECES
            and all(values.shape == (len(spec.categories),) for _, values in spec.groups)
            and (spec.colours is None or len(spec.colours) == len(spec.groups))
        )
    if isinstance(spec, Heatmap):
        axes = zip((spec.y, spec.x), spec.values.shape, strict=True)
        return (
            spec.values.size > 0
            and all(at is None or (at.shape == (n,) and math.isfinite(at.sum())) for at, n in axes)
            and math.isfinite(sum(spec.limits or ()))
        )
    if isinstance(spec, Cone):
        return spec.points.shape[1:] == (3,) and all(
            rays.vectors.shape[1:] == (3,)
            and 0 < len(rays.vectors) <= 100
            and (rays.trail is None or rays.trail.shape[1:] == rays.vectors.shape)
            for rays in spec.rays
        )
    if isinstance(spec, Panels):
        return spec.columns > 0 and all(isinstance(each, Figure) for each in spec.panels)
    return True


def _tiles_agree(spec: Tiles) -> bool:
    count, features = spec.values.shape
    return (
        count <= _MOST_PIECES
        and min(spec.item_shape, default=0) > 0
        and math.prod(spec.item_shape) == features
        and (spec.labels is None or len(spec.labels) <= count)
        and (spec.columns is None or spec.columns > 0)
        and (spec.peak is None or math.isfinite(spec.peak))
        and (spec.feature_names is None or len(spec.feature_names) == features)
        and (
            spec.feature_axis is None
            or (spec.feature_axis.shape == (features,) and math.isfinite(spec.feature_axis.sum()))
        )
        and (spec.top == 0 or (spec.top > 0 and spec.feature_names is not None))
        and not (spec.top and (len(spec.item_shape) > 1 or spec.top * count > 10 * _MOST_PIECES))
        and all(0 <= place < count for place in spec.blank)
    )
