"""The data that a lesson works on, and the sentence that says what it is."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from nmfviz.data.dataset import Dataset, times
from nmfviz.data.load import load
from nmfviz.data.sources.classics import CLASSICS, available
from nmfviz.data.sources.samples import is_ink
from nmfviz.figures.specs import Tiles
from nmfviz.lessons import run_notes
from nmfviz.lessons.trials import Trial
from nmfviz.solvers.problem import Advice

_JAZZ = "audio/vibe-ace.ogg"  # below NMFVIZ_DATA


@cache
def shared(name: str, **options: Any) -> Dataset:
    """A sample or a classic dataset, held once for all visitors: nothing may write to it."""
    return load(name, **options)


class LessonData(NamedTuple):
    data: Dataset
    note: str
    is_classic: bool = False
    inverted: bool = False  # 1 is black

    def tiles(self, values: np.ndarray, **more: Any) -> Tiles:
        return Tiles(values=values, item_shape=self.data.item_shape, inverted=self.inverted, **more)

    def rows_of_tiles(self, rows: dict[str, np.ndarray], **more: Any) -> Tiles:
        return self.tiles(np.vstack(list(rows.values())), row_labels=list(rows), **more)

    def rebuilt(self, trials: Sequence[Trial], count: int, title: str) -> Tiles:
        items = self.some_items(count)
        rows = {"Original": self.data.matrix[items]}
        ranks = {trial.settings.rank for trial in trials}
        for trial in trials:
            model = trial.now.weights[items] @ trial.now.basis
            rows[trial.name + f", rank {trial.settings.rank}" * (len(ranks) > 1)] = model.clip(0)
        alt = "Some of the faces, and under each what every fit makes of it."
        return self.rows_of_tiles(rows, peak=1.0, title=title, alt=alt)

    def some_items(self, count: int) -> np.ndarray:
        """Spread over the data. The second half of the faces mirrors the first, and is left out."""
        last = len(self.data.matrix) // (2 if self.data.source == "faces" else 1) - 1
        return np.linspace(0, last, count).astype(int)


def pictures(sample: str, classic: str, paper_size: bool) -> LessonData:
    """The classic dataset if it is wanted and at hand, and otherwise the sample."""
    title = CLASSICS[classic].title
    if paper_size and at_hand(classic):
        data = shared(classic)
        note = f"The data is {title}: {size(data)}."
        return LessonData(data, note, is_classic=True, inverted=classic == "cbcl")
    return from_sample(sample)


def at_hand(classic: str) -> bool:
    """If it is not, the section that wanted it gets a warning."""
    if not (found := available(classic)):
        run_notes.record("", [Advice(f"{how_to_get(classic)} Other data stands in for it here.")])
    return found


def close_ups(paper_size: bool) -> LessonData:
    """CBCL, or the faces sample made to resemble it: no background, and features that are dark."""
    faces = pictures("faces", "cbcl", paper_size)
    if faces.is_classic:
        return faces
    data = faces.data
    dark = 1 - data.matrix.reshape(-1, *data.item_shape)[:, 3:-3, 3:-3]
    dark = (dark - dark.mean(axis=(1, 2), keepdims=True)) / dark.std(axis=(1, 2), keepdims=True)
    cropped = generated((0.25 + 0.25 * dark).clip(0, 1), "Faces, close up", 25, credit=data.credit)
    note = f"{faces.note} It is cropped to 19×19, inverted, and evened out in contrast."
    return LessonData(cropped, note, inverted=True)


def jazz() -> Path | None:
    folder = os.environ.get("NMFVIZ_DATA")
    return path if folder and (path := Path(folder, _JAZZ).expanduser()).is_file() else None


def recording(paper_size: bool) -> LessonData:
    if paper_size and (path := jazz()):
        data = replace(load(path), title="Vibe Ace", source=None)
        note = "The recording is “Vibe Ace” by Kevin MacLeod (CC BY 3.0)."
        return LessonData(data, note, is_classic=True)
    if paper_size:
        absent = f"A melody stands in for the jazz: put a recording at {_JAZZ} under NMFVIZ_DATA."
        run_notes.record("", [Advice(absent)])
    return LessonData(shared("melody"), "The recording is a synthesized melody of four notes.")


def from_sample(sample: str, **options: Any) -> LessonData:
    data = shared(sample, **options)
    note = f"The data is the {sample} sample: {size(data)}."
    return LessonData(data, note, inverted=is_ink(data))


def how_to_get(classic: str) -> str:
    return (
        f"The dataset “{CLASSICS[classic].title}” is not on this computer: "
        f"download it on the Data page, or with nmfviz.load({classic!r})."
    )


def size(data: Dataset) -> str:
    what = "pictures of" if data.is_pictures else "rows of"
    return f"{len(data.names):,} {what} {times(data.item_shape)}"


def generated(matrix: np.ndarray, title: str, rank: int, **more: Any) -> Dataset:
    return replace(load(matrix), title=title, default_rank=rank, **more)


def uniform_counts(shape: Sequence[int], rank: int, seed: int = 0) -> Dataset:
    """Yanez and Bach's synthetic data. They write it with the items in columns."""
    matrix = np.random.default_rng([seed, 1]).uniform(0, 750, tuple(shape)).T
    return generated(matrix, f"Random matrix, {times(shape)}", rank)
