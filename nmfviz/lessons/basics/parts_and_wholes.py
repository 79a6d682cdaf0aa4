"""NMF against the SVD on faces."""

import math

import numpy as np
import pandas as pd

from nmfviz._options import Option
from nmfviz.analysis.matching import similarities
from nmfviz.figures.specs import Panels, Table, Tiles
from nmfviz.fitting.result import Snapshot
from nmfviz.fitting.settings import Settings
from nmfviz.lessons.datasets import LessonData, close_ups, shared
from nmfviz.lessons.exhibits import Row
from nmfviz.lessons.lesson import Experiment, Finding, Lesson, Prediction, Section, Suggestion
from nmfviz.lessons.papers import gillis_glineur
from nmfviz.lessons.phrases import by_size, percent, whole_percent
from nmfviz.lessons.trials import Trial, progress, setup_of, together
from nmfviz.numerics.scores import zero_share
from nmfviz.solvers.record import GG

_SUMS = 7  # partial sums on show
_OPTIONS = {
    (True, True): "In both",
    (True, False): "Only in NMF",
    (False, True): "Only in the SVD",
    (False, False): "In neither",
}


def _pair(faces: LessonData, rank: int) -> list[Trial]:
    svd = Trial("SVD", faces.data, Settings.of(rank, "svd"), 1)
    svd.step()
    return [Trial("NMF", faces.data, Settings.of(rank, "hals", max_iter=600, tol=0)), svd]


def _run(paper_size: bool, rank: int, face: int) -> Experiment:
    faces = close_ups(paper_size)
    nmf, svd = trials = _pair(faces, rank)

    def draw() -> Section:
        bases = [_basis(faces, trial) for trial in trials]
        return Section(
            heading="Two ways to build a face",
            method=(
                f"Each method finds {rank} parts, and writes every face as a weighted sum of them. "
                f"A term is one part times its weight. {faces.note}"
            ),
            caption=(
                "Both were given the same close-ups of faces, with what is dark as ink. White is "
                "zero; in the SVD, red adds ink and blue takes it away."
            ),
            rows=[
                Row(Panels(panels=bases, title=f"The {rank} parts of each method"), height=290),
                Row(_sum(faces, trials, face - 1), height=280),
                Row(_table(trials)),
            ],
            setup=setup_of(trials),
            done=progress([nmf]),
        )

    yield from together(trials, draw)
    whole = Trial("Whole faces", shared("faces"), Settings.of(rank))
    yield from together([whole])
    caveat = Finding(
        "How small the parts get depends on the data.",
        "These close-ups have no background, and even contrast. On the faces sample's whole "
        f"photographs, NMF's parts are {whole_percent(zero_share(whole.now.basis))} zeros. “Sparse "
        "and binary” shows how to insist on small parts there.",
    )
    yield draw().concluded(*_findings(nmf.now, svd.now), caveat)


def _basis(faces: LessonData, trial: Trial) -> Tiles:
    rank = trial.settings.rank
    alt = f"The {rank} parts of the {trial.name}, each on its own scale."
    columns = math.ceil(rank / max(1, round(math.sqrt(rank / 1.8))))
    return faces.tiles(trial.now.basis, columns=columns, title=trial.name, alt=alt)


def _sum(faces: LessonData, trials: list[Trial], item: int) -> Tiles:
    """One face as the sum of ever more of its terms."""
    face, rows = faces.data.matrix[item], {}
    shown = np.unique(np.geomspace(1, trials[0].settings.rank, _SUMS).round()).astype(int)
    for trial in trials:
        terms = trial.now.weights[item, :, None] * trial.now.basis
        terms = terms[np.argsort(-np.linalg.norm(terms, axis=1))]
        sums = np.maximum(np.cumsum(terms, axis=0), 0)
        rows[trial.name] = np.vstack([sums[shown - 1], face])
    labels = [*(f"{n} term{'s' * (n > 1)}" for n in shown.tolist()), "The face"]
    return faces.rows_of_tiles(
        rows,
        labels=labels * 2,
        peak=float(face.max()),
        title=f"Face {item + 1}, built up from its largest terms",
        alt="NMF adds one region after another; the SVD sharpens a blurred whole.",
    )


def _cancelled(fit: Snapshot) -> float:
    """The share of the terms' total size that the sum loses to opposite signs."""
    sizes = np.abs(fit.weights).sum(axis=0, dtype=float) @ np.abs(fit.basis).sum(
        axis=1, dtype=float
    )
    return max(0.0, 1 - float(np.abs(fit.weights @ fit.basis).sum(dtype=float) / sizes))


def _table(trials: list[Trial]) -> Table:
    rows = {
        trial.name: {
            "Error (%)": round(100 * trial.error, 2),
            "Zeros in the basis (%)": round(100 * zero_share(trial.now.basis)),
            "Cancelled (%)": round(100 * _cancelled(trial.now)),
        }
        for trial in trials
    }
    frame = pd.DataFrame.from_dict(rows, orient="index").rename_axis("Method")
    return Table(frame=frame, title="The two methods in numbers")


def _findings(nmf: Snapshot, svd: Snapshot) -> list[Finding]:
    zeros, errors = zero_share(nmf.basis), (nmf.relative_error, svd.relative_error)
    return [
        Finding(
            "Without subtraction the parts become pieces of a face, which a person can read."
            if zeros > 0.3
            else "At so low a rank NMF's parts are broad regions of a face, not yet its pieces.",
            f"{whole_percent(zeros)} of the pixels in NMF's parts are zero, and "
            f"{whole_percent(zero_share(svd.basis))} in the SVD's.",
        ),
        Finding(
            "The SVD corrects itself; NMF can only add.",
            f"{whole_percent(_cancelled(svd))} of what the SVD's terms put down is cancelled by "
            "other terms. NMF cancels nothing, so each term must already fit inside the "
            "face.",
        ),
        Finding(
            by_size(
                *errors, "NMF fits closer.", "The two errors tie.", "The price is a larger error."
            ),
            f"NMF leaves {percent(errors[0])} and the SVD {percent(errors[1])}. "
            "No factorization of this rank can beat the SVD.",
        ),
    ]


def _more_parts() -> Experiment:
    faces = close_ups(False)
    few, many = _pair(faces, 4), _pair(faces, 25)
    yield from together([*few, *many])
    rows, kept = {}, []
    for small, large in zip(few, many, strict=True):
        cosines = similarities(small.now.basis, large.now.basis)
        kept.append(int((cosines.max(axis=1) > 0.95).sum()))
        rows[f"{small.name}, rank 4"] = small.now.basis
        rows[f"{small.name}, the nearest at 25"] = large.now.basis[cosines.argmax(axis=1)]
    nmf, svd = (dict(list(rows.items())[first : first + 2]) for first in (0, 2))
    pictures = faces.rows_of_tiles(nmf, title="NMF"), faces.rows_of_tiles(svd, title="SVD")
    section = Section(
        heading="From 4 parts to 25",
        method="Under each of the 4 parts stands the most similar of the 25.",
        rows=[Row(*pictures, height=180)],
    )
    yield section.concluded(
        Finding(
            "The SVD adds parts to those it had; NMF divides the face anew."
            if kept[0] < kept[1]
            else "Both keep their parts.",
            f"Of the 4 parts, the SVD keeps {kept[1]} and NMF {kept[0]}. So the rank of an NMF has "
            "to be chosen first: its leading parts are not the answer for a lower rank.",
        ),
        outcome=_OPTIONS[kept[0] == 4, kept[1] == 4],
    )


LESSON = Lesson(
    name="parts-and-wholes",
    title="Parts and wholes",
    question=(
        "If parts and weights may be negative, the SVD finds the closest possible fit. "
        "Why forbid negative numbers?"
    ),
    source=f"After {GG}, Table 1.",
    controls=(
        Option("rank", 25, "Rank", "How many parts each method may use.", 2, 100),
        Option("face", 1, "Face", "Which face is built up term by term.", 1, 100),
    ),
    paper_size="Use the 2,429 CBCL faces, at rank 49.",
    paper_defaults={"rank": 49},
    run=_run,
    suggestion=Suggestion("Set the rank to 64. Whose parts are the smaller?", {"rank": 64}),
    prediction=Prediction(
        "We find 4 parts, and then start again and find 25. Are the first 4 among the 25?",
        tuple(_OPTIONS.values()),
        _more_parts,
    ),
    against_paper=gillis_glineur.svd_and_nmf,
)
