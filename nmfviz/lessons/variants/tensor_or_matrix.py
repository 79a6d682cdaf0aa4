"""Two tensor models against a matrix model of the same storage."""

import math

import pandas as pd

from nmfviz._options import Option
from nmfviz.data.dataset import Dataset
from nmfviz.figures.specs import Table
from nmfviz.fitting.settings import Settings
from nmfviz.lessons.datasets import pictures
from nmfviz.lessons.exhibits import Row
from nmfviz.lessons.lesson import Experiment, Finding, Lesson, Prediction, Section, Suggestion
from nmfviz.lessons.papers import ho_variants
from nmfviz.lessons.phrases import by_size, percent, tie_rule
from nmfviz.lessons.trials import Trial, progress, setup_of, together
from nmfviz.solvers.record import HO

_SHOWN, _TIE = 12, 0.02
_TUNING = 0.05  # the tie between CP and Tucker, which is wider since Tucker is not tuned
_LIMITS = {"max_iter": 150, "tol": 0}
_OPTIONS = ("NMF", "They tie", "CP")


def _tucker(data: Dataset, storage: int) -> Settings:
    """As many profiles as leave room for a part to every three numbers of a part's core."""
    items, sides = len(data.names), sum(data.item_shape)

    def parts(profiles: int) -> int:
        return (storage - profiles * sides) // (items + profiles**2)

    profiles = max(p for p in range(1, min(data.item_shape) + 1) if 3 * parts(p) >= p**2)
    return Settings.of(parts(profiles), "tucker", profiles=profiles, **_LIMITS)


def _run(paper_size: bool, rank: int) -> Experiment:
    faces = pictures("faces", "orl", paper_size)
    data, (height, width) = faces.data, faces.data.item_shape
    storage = rank * (len(data.names) + height * width)
    cp_rank = round(storage / (len(data.names) + height + width))
    nmf, cp, tucker, svd = trials = [
        Trial("NMF", data, Settings.of(rank, **_LIMITS), 1),
        Trial("CP", data, Settings.of(cp_rank, "cp", **_LIMITS)),
        Trial("Tucker", data, _tucker(data, storage), 4),
        Trial("SVD", data, Settings.of(rank, "svd"), 2),
    ]
    profiles = tucker.settings.options["profiles"]

    def draw(*more: Row) -> Section:
        parts = [
            faces.tiles(
                trial.now.basis[:_SHOWN],
                columns=min(4, math.ceil(trial.settings.rank**0.5)),
                title=f"Parts of {trial.name}",
            )
            for trial in trials[:3]
        ]
        return Section(
            heading="The same storage, spent in three ways",
            method=(
                f"A part of NMF is a whole picture: {height * width:,} numbers. A part of CP is "
                f"one column times one row: {height + width}. A part of Tucker mixes {profiles} "
                f"shared columns with {profiles} shared rows: {profiles**2}. Cheaper parts mean "
                f"more of them. {faces.note}"
            ),
            caption=f"Each model may store about {storage:,} numbers in all, weights included.",
            rows=[
                Row(faces.rebuilt(trials[:3], _SHOWN, "The faces, rebuilt"), height=300),
                Row(*parts, height=230),
                *more,
            ],
            setup=setup_of([cp, nmf, tucker, svd]),
            done=progress(trials),
        )

    yield from together(trials, draw)
    best = min(cp.error, tucker.error)
    yield draw(Row(_table(trials))).concluded(
        Finding(
            by_size(
                best,
                nmf.error,
                "Yes: at equal storage a tensor model fits better.",
                "Not here: at equal storage they tie.",
                "Not here: at equal storage the matrix fits better.",
                _TIE,
            ),
            f"NMF leaves an error of {percent(nmf.error)}, CP {percent(cp.error)} and Tucker "
            f"{percent(tucker.error)}.",
        ),
        Finding(
            by_size(
                cp.error,
                tucker.error,
                "CP beats Tucker.",
                "CP and Tucker tie.",
                "Tucker beats CP.",
                _TUNING,
            ),
            "A column times a row can draw bars, spots and grids. Tucker's parts can also slant "
            "and curve, and cost more. How it divides its storage is our choice, and is not tuned. "
            + tie_rule(_TUNING),
        ),
        Finding(
            f"A tensor model {'beats' if best < svd.error else 'does not beat'} the SVD.",
            f"The SVD's {percent(svd.error)} is the least error of any matrix model of rank "
            f"{rank}. That does not bind a model with more, cheaper parts.",
        ),
    )


def _table(trials: list[Trial]) -> Table:
    rows = [
        {
            "Model": trial.name,
            "Rank": trial.settings.rank,
            "Numbers stored": trial.end().storage,
            "Error (%)": round(100 * trial.error, 2),
        }
        for trial in trials
    ]
    return Table(frame=pd.DataFrame(rows), title="Storage and error")


def _equal_rank() -> Experiment:
    faces = pictures("faces", "orl", False)
    nmf, cp = trials = [
        Trial(name, faces.data, Settings.of(16, algorithm, **_LIMITS))
        for name, algorithm in (("NMF", "fast-hals"), ("CP", "cp"))
    ]
    yield from together(trials)
    section = Section(
        heading="The same number of parts",
        method="Both have rank 16, whatever that costs.",
        rows=[Row(faces.rebuilt(trials, _SHOWN, "The faces at equal rank"), height=225)],
    )
    yield section.concluded(
        Finding(
            "Part for part, the matrix wins." if nmf.error < cp.error else "CP keeps up.",
            f"NMF leaves {percent(nmf.error)} with {nmf.end().storage:,} numbers, and CP "
            f"{percent(cp.error)} with {cp.end().storage:,}. Any part of CP is also allowed in "
            "NMF, so CP can only win by being cheaper.",
        ),
        outcome=by_size(nmf.error, cp.error, *_OPTIONS, _TIE),
    )


LESSON = Lesson(
    name="tensor-or-matrix",
    title="Tensor or matrix",
    question=(
        "NMF unrolls each picture and forgets its rows and columns. If we keep them, does the same "
        "storage give better faces?"
    ),
    source=f"After {HO}, Fig. 1.7.",
    controls=(
        Option(
            "rank", 8, "Matrix rank", "The tensors get as many parts as fit this storage.", 1, 24
        ),
    ),
    paper_size="Use the 400 ORL faces, where a matrix of rank 8 pays for CP at rank 142.",
    run=_run,
    suggestion=Suggestion("Set the storage to that of 2 parts. What gives way first?", {"rank": 2}),
    prediction=Prediction(
        "Give NMF and CP the same number of parts, not the same storage. Which fits better?",
        _OPTIONS,
        _equal_rank,
    ),
    against_paper=ho_variants.equal_storage,
)
