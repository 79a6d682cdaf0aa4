"""The data that a lesson works on, and the sentence that says what it is."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from nmfviz.data.classics import CLASSICS, available
from nmfviz.data.dataset import Dataset, times
from nmfviz.data.loading import load
from nmfviz.figures.specs import Tiles


@cache
def shared(name: str, **options: Any) -> Dataset:
    """A sample or a classic dataset, held once for all visitors: nothing may write to it."""
    return load(name, **options)


class Material(NamedTuple):
    data: Dataset
    note: str
    is_classic: bool = False

    def tiles(self, values: np.ndarray, **more: Any) -> Tiles:
        # CBCL is stored with 1 for black.
        more = {"inverted": self.data.source == "cbcl" or "invert" in self.data.options, **more}
        return Tiles(values=values, item_shape=self.data.item_shape, **more)

    def rows_of_tiles(self, rows: dict[str, np.ndarray], **more: Any) -> Tiles:
        return self.tiles(np.vstack(list(rows.values())), row_labels=list(rows), **more)

    def some_items(self, count: int) -> np.ndarray:
        """Spread over the data. The second half of the faces mirrors the first, and is left out."""
        last = len(self.data.matrix) // (2 if self.data.source == "faces" else 1) - 1
        return np.linspace(0, last, count).astype(int)


def pictures(sample: str, classic: str, paper_size: bool, **sample_options: Any) -> Material:
    """The classic dataset if it is wanted and at hand, and otherwise the sample."""
    title = CLASSICS[classic].title
    if paper_size and available(classic):
        data = shared(classic)
        return Material(data, f"The data is the paper's: {title} ({size(data)}).", True)
    data, note, _ = stand_in(sample, f"the paper's {title}", **sample_options)
    return Material(data, f"{note} {how_to_get(classic)}" if paper_size else note)


def stand_in(sample: str, original: str, **options: Any) -> Material:
    data = shared(sample, **options)
    return Material(data, f"The {sample} sample ({size(data)}) stands in for {original}.")


def how_to_get(classic: str) -> str:
    return (
        f"{CLASSICS[classic].title} is not on this computer: "
        f"download it on the Data page, or with nmfviz.load({classic!r})."
    )


def size(data: Dataset) -> str:
    what = "pictures of" if data.is_pictures else "rows of"
    return f"{len(data.matrix):,} {what} {times(data.item_shape)}"


def generated(matrix: np.ndarray, title: str, rank: int, **more: Any) -> Dataset:
    return replace(load(matrix), title=title, default_rank=rank, **more)


def uniform_counts(shape: Sequence[int], rank: int, seed: int = 0) -> Dataset:
    """Yanez and Bach's synthetic data. They write it with the items in columns."""
    matrix = np.random.default_rng([seed, 1]).uniform(0, 750, tuple(shape)).T
    return generated(matrix, f"Random matrix, {times(shape)}", rank)
