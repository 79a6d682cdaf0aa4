"""A tensor model against a matrix model of the same storage."""

import math

import numpy as np
import pandas as pd

from nmfviz._options import Option
from nmfviz.figures.specs import Curves, Table, Tiles
from nmfviz.fitting.settings import Settings
from nmfviz.lessons.datasets import LessonData, pictures
from nmfviz.lessons.lesson import Experiment, Finding, Lesson, Row, Section
from nmfviz.lessons.phrases import by_size, percent
from nmfviz.lessons.trials import Trial, progress, setup_of, together
from nmfviz.solvers.record import HO

_ITERATIONS, _FACES_SHOWN, _PARTS_SHOWN = 150, 6, 32
_PAPER = {"Tensor": (142, 85_768), "NMF": (8, 85_632), "SVD": (8, 85_632)}  # rank and storage


def _run(paper_size: bool, rank: int) -> Experiment:
    faces = pictures("faces", "orl", paper_size)
    data, (height, width) = faces.data, faces.data.item_shape
    flat, folded = len(data.matrix) + height * width, len(data.matrix) + height + width
    tensor_rank = round(rank * flat / folded)
    limits = {"max_iter": _ITERATIONS, "tol": 0}
    trials = [
        Trial("Tensor", data, Settings.of(tensor_rank, "cp", accelerate=False, **limits)),
        Trial("NMF", data, Settings.of(rank, "hals", **limits), 1),
        Trial("SVD", data, Settings.of(rank, "svd"), 2),
    ]
    tensor, nmf, svd = trials
    svd.step()
    storage = {"Tensor": tensor_rank * folded, "NMF": rank * flat, "SVD": rank * flat}

    def draw() -> Section:
        return Section(
            heading="The same storage, spent in two ways",
            method=(
                f"A matrix part is a whole picture: {height * width:,} numbers. A tensor part is "
                f"one column times one row: {height + width} numbers. Counting the weights too, "
                f"rank {rank} as a matrix pays for rank {tensor_rank} as a tensor. {faces.note}"
            ),
            rows=[
                Row(_rebuilt(faces, trials), _curves(trials), height=370, widths=(3, 2)),
                Row(_parts(faces, nmf), _parts(faces, tensor), height=250),
                Row(_table(trials, storage)),
            ],
            setup=setup_of(trials),
            done=progress([tensor]),
        )

    yield from together(trials, draw)
    ours, theirs, bound = (trial.now.relative_error for trial in trials)
    yield draw().concluded(
        Finding(
            by_size(
                ours,
                theirs,
                "At equal storage the tensor wins.",
                "At equal storage the two tie.",
                "At equal storage the matrix wins.",
            ),
            f"With {storage['Tensor']:,} numbers the tensor leaves an error of {percent(ours)}. "
            f"With {storage['NMF']:,}, NMF leaves {percent(theirs)}.",
        ),
        Finding(
            f"The tensor {'beats' if ours < bound else 'does not beat'} the SVD.",
            f"The SVD's {percent(bound)} is the least error of any matrix model of rank {rank}. "
            f"The bound does not bind the tensor, which has {tensor_rank} cheaper parts.",
        ),
        Finding(
            "Cheap parts are plain parts.",
            "A column times a row can draw bars, spots and grids, but not a slanted line or a "
            "whole face. The tensor uses what NMF ignores: which pixels share a row or a column.",
        ),
    )


def _rebuilt(faces: LessonData, trials: list[Trial]) -> Tiles:
    items = faces.some_items(_FACES_SHOWN)
    rows = {"Original": faces.data.matrix[items]}
    for trial in trials:
        model = trial.now.weights[items] @ trial.now.basis
        rows[f"{trial.name}, rank {trial.settings.rank}"] = np.maximum(model, 0)
    alt = "Six faces, and their versions by the tensor model, NMF and the SVD."
    return faces.rows_of_tiles(rows, peak=1.0, title="The faces, rebuilt", alt=alt)


def _curves(trials: list[Trial]) -> Curves:
    tensor, nmf, svd = trials
    return Curves(
        series=[tensor.series(since=1), nmf.series(since=1)],
        levels=[(f"SVD, rank {svd.settings.rank}", 100 * svd.now.relative_error)],
        x_label="Iteration",
        y_label="Error (%)",
        log_x=True,
        title="Error",
        alt="The errors of the tensor model and of NMF, beside the SVD's bound for matrices.",
    )


def _parts(faces: LessonData, trial: Trial) -> Tiles:
    parts, rank = trial.now.basis[:_PARTS_SHOWN], trial.settings.rank
    count = f"{len(parts)} of {rank}" if len(parts) < rank else f"all {rank}"
    columns = math.ceil(math.sqrt(2 * len(parts)))
    return faces.tiles(parts, columns=columns, title=f"{trial.name} parts ({count})")


def _table(trials: list[Trial], storage: dict[str, int]) -> Table:
    rows = [
        {
            "Model": trial.name,
            "Rank": trial.settings.rank,
            "Numbers stored": storage[trial.name],
            "Error (%)": round(100 * trial.now.relative_error, 2),
            "Paper: rank": _PAPER[trial.name][0],
            "Paper: numbers stored": _PAPER[trial.name][1],
        }
        for trial in trials
    ]
    title = "Storage and error, beside Ho et al.'s Fig. 1.7 (ORL; it gives no errors)"
    return Table(frame=pd.DataFrame(rows), title=title)


LESSON = Lesson(
    name="tensor-or-matrix",
    title="Tensor or matrix",
    question=(
        "NMF unrolls each picture into a list and forgets that it had rows and columns. "
        "If we keep them, does the same storage give better faces?"
    ),
    source=f"After {HO}, Fig. 1.7.",
    controls=(
        Option(
            "rank", 8, "Matrix rank", "The tensor gets as many parts as fit this storage.", 1, 24
        ),
    ),
    paper_size="Use the 400 ORL faces, where a matrix of rank 8 pays for a tensor of rank 142.",
    run=_run,
)
