"""What a lesson can show beside figures and tables. Each has a still form, for a file."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nmfviz.figures.specs import Curves, Figure, Heatmap, Panels, Series, Table, Tiles

GREY = 7  # in the palette: for the truth, and whatever else is no run


@dataclass(frozen=True, eq=False)
class Film:
    """Charts that move."""

    frames: Sequence[Panels]
    captions: Sequence[str]
    whole: bool = True  # False while frames are still being added

    @property
    def still(self) -> Panels:
        return self.frames[-1]


@dataclass(frozen=True, eq=False)
class Product:
    """X ≈ WH as three matrices, with the pictures that the rows of X and H unroll."""

    title: str
    pictures: np.ndarray  # (items, height, width); larger values are darker
    weights: np.ndarray
    basis: np.ndarray

    @property
    def still(self) -> Panels:
        X = self.pictures.reshape(len(self.pictures), -1)
        matrices = (
            (X, "X: the data", "Pixel", "Face"),
            (self.weights, "≈ W: the weights", "Part", "Face"),
            (self.basis, "× H: the parts", "Pixel", "Part"),
        )
        panels = [
            Heatmap(
                values=values,
                x=np.arange(1, values.shape[1] + 1),
                y=np.arange(1, len(values) + 1),
                title=title,
                x_label=across,
                y_label=down,
            )
            for values, title, across, down in matrices
        ]
        return Panels(panels=panels, columns=3, title=self.title)


@dataclass(frozen=True, eq=False)
class Mix:
    """A picture to be matched by hand, with a slider for each part."""

    title: str
    picture: np.ndarray  # (height, width); larger values are darker
    weights: np.ndarray  # the best ones
    basis: np.ndarray

    @property
    def still(self) -> Tiles:
        terms = self.weights[:, None] * self.basis
        labels = [f"{weight:.2f} × part {n}" for n, weight in enumerate(self.weights, 1)]
        return Tiles(
            values=np.vstack([terms, terms.sum(axis=0), self.picture.ravel()]),
            item_shape=self.picture.shape,
            labels=[*labels, "Their sum", "The face"],
            columns=len(labels) + 2,
            peak=float(self.picture.max()),
            inverted=True,
            title=self.title,
        )


@dataclass(frozen=True, eq=False)
class Sound:
    title: str
    samples: np.ndarray
    rate: int


@dataclass(frozen=True, eq=False)
class Working:
    """A calculation, line by line."""

    title: str
    steps: Sequence[tuple[str, str]]  # plain words, and a formula in LaTeX


Moving = Film | Product | Mix
Exhibit = Figure | Table | Moving | Sound | Working


def still(exhibit: Exhibit) -> Figure | Table | Sound | Working:
    return exhibit.still if isinstance(exhibit, Moving) else exhibit


def stacked(x: np.ndarray, lines: np.ndarray, x_label: str, y_label: str, title: str) -> Curves:
    """One above the other, each on its own scale."""
    lines = 0.75 * lines / lines.max(axis=1, keepdims=True).clip(1e-30)
    series = [Series("", x, line + n + 1, n % 8) for n, line in enumerate(lines)]
    alt = f"{title}: {len(lines)} lines, one above the other."
    return Curves(series=series, x_label=x_label, y_label=y_label, title=title, alt=alt)


class Row:
    """Exhibits side by side. A page gives each of them `height` pixels."""

    def __init__(self, *exhibits: Exhibit, height: int = 320, widths: Sequence[float] = ()) -> None:
        self.exhibits, self.height = exhibits, height
        self.widths = widths or [1] * len(exhibits)
