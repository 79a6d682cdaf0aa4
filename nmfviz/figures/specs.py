"""What a figure shows, apart from how it is drawn. Every string in a spec is plain text."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, is_dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from nmfviz.data.item_shapes import is_tensor
from nmfviz.figures.sheets import as_sheets
from nmfviz.figures.tables import flat_frame
from nmfviz.figures.top_features import top_features

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, kw_only=True)
class Figure:
    title: str = ""
    alt: str = ""  # for readers who cannot see it
    note: str = ""  # on paper, a line of its own under the title


@dataclass(frozen=True, eq=False, kw_only=True)
class Tiles(Figure):
    """Rows of a matrix in a grid: as pictures, as small curves, or as bars of the top columns.

    Negative values bring a diverging map: to their own row if rows are labelled, else to all.
    A shared scale is shared among the signed tiles and, apart from that, among the others.
    """

    values: np.ndarray  # (tiles, features); NaN is drawn as missing
    item_shape: tuple[int, ...]
    labels: Sequence[str] | None = None  # one for each tile
    columns: int | None = None  # None: a pleasing shape
    row_labels: Sequence[str] | None = None  # one for each row of the grid
    scale: Literal["tile", "row", "shared"] = "tile"
    peak: float | None = None  # the value at the end of the colour map, in place of `scale`
    colormap: str = "gray"
    inverted: bool = False
    feature_axis: np.ndarray | None = None  # x of the curves
    feature_names: Sequence[str] | None = None  # given: bars instead of curves
    x_label: str = ""  # of the curves
    blank: Sequence[int] = ()  # places left empty, whatever their values
    colour: int = 0  # of the curves, as a place in the palette
    colour_bar: bool = False  # on paper
    top: int = 0  # given: each tile lists so many of its own largest features, such as words
    framed: Sequence[int] = ()  # places of pictures that stand out: the known parts

    def __post_init__(self) -> None:
        if is_tensor(self.item_shape):  # so that no renderer meets one
            values, shape = as_sheets(self.values, self.item_shape)
            vars(self).update(values=values, item_shape=shape)


@dataclass(frozen=True, eq=False)
class Series:
    name: str
    x: np.ndarray
    y: np.ndarray
    colour: int = 0  # place in the palette; a run keeps its own everywhere
    style: Literal["line", "dashed", "thin", "markers", "line+markers"] = "line"
    band: tuple[np.ndarray, np.ndarray] | None = None  # low and high


@dataclass(frozen=True, eq=False, kw_only=True)
class Curves(Figure):
    series: Sequence[Series]
    x_label: str = ""
    y_label: str = ""
    log_x: bool = False
    log_y: bool = False
    levels: Sequence[tuple[str, float]] = ()  # named horizontal reference lines
    marks: Sequence[tuple[str, float]] = ()  # named vertical reference lines
    spans: Sequence[tuple[str, float, float]] = ()  # named, shaded stretches of a linear x axis
    x_ticks: Sequence[tuple[str, float]] = ()  # names in place of numbers
    x_limits: tuple[float | None, float | None] = (None, None)  # on paper
    y_limits: tuple[float | None, float | None] = (None, None)  # on screen only both, if linear


@dataclass(frozen=True, eq=False, kw_only=True)
class Bars(Figure):
    categories: Sequence[str]
    groups: Sequence[tuple[str, np.ndarray]]  # a name, and a value for each category
    y_label: str = ""
    colours: Sequence[int] | None = None  # each group's place in the palette


@dataclass(frozen=True, eq=False, kw_only=True)
class Heatmap(Figure):
    values: np.ndarray  # (len(y), len(x))
    x: np.ndarray | None = None
    y: np.ndarray | None = None
    x_label: str = ""
    y_label: str = ""
    value_label: str = ""
    limits: tuple[float, float] | None = None  # the ends of the colour map, if not the values' own
    y_ticks: Sequence[tuple[str, float]] = ()  # names in place of numbers
    origin: Literal["top", "bottom"] = "top"
    colormap: str = "viridis"


@dataclass(frozen=True, eq=False)
class Rays:
    """Vectors from the origin, and the cone that they span."""

    name: str
    vectors: np.ndarray  # (rays, 3)
    colour: int = 0
    trail: np.ndarray | None = None  # (steps, rays, 3): where their tips have been
    dashed: bool = False  # a reference, drawn without its cone's faces


@dataclass(frozen=True, eq=False, kw_only=True)
class Cone(Figure):
    """Points in three dimensions, among one or more sets of basis vectors."""

    points: np.ndarray  # (items, 3)
    rays: Sequence[Rays]
    axis_labels: tuple[str, str, str] = ("Feature 1", "Feature 2", "Feature 3")


@dataclass(frozen=True, eq=False, kw_only=True)
class Panels(Figure):
    """Several figures that are shown and exported together."""

    panels: Sequence[Figure]
    columns: int = 2


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    frame: "pd.DataFrame"
    title: str = ""


@dataclass(frozen=True, eq=False)
class Cell:
    spec: Figure | Table
    letter: str = ""
    title: str = ""  # beside the letter
    width: float = 1.0  # beside the others of its row


@dataclass(frozen=True, eq=False, kw_only=True)
class Composition(Figure):
    """Lettered panels in rows, with one legend and one size of type. For paper only."""

    rows: Sequence[Sequence[Cell]]


def trimmed(spec: Tiles) -> Tiles:
    """The same figure, less the features that none of its tiles lists."""
    if not (spec.top and spec.feature_names):
        return spec
    kept = np.unique(np.concatenate([[0], *(top_features(row, spec.top) for row in spec.values)]))
    names = [spec.feature_names[column] for column in kept]
    return replace(spec, values=spec.values[:, kept], item_shape=(len(kept),), feature_names=names)


def words(part: object) -> Iterator[str]:
    """Every string that a spec shows."""
    if isinstance(part, Tiles):
        part = [*vars(trimmed(part)).values(), "−" * bool(part.top)]
    if isinstance(part, str):
        yield part
    elif isinstance(part, Table):
        frame = flat_frame(part.frame)
        yield from (*frame.columns, *map(str, frame.head(100).to_numpy().ravel()), "–∞")
    elif isinstance(part, list | tuple) or is_dataclass(part):
        for item in part if isinstance(part, list | tuple) else vars(part).values():
            yield from words(item)
