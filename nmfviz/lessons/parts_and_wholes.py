"""NMF against the SVD on faces."""

import numpy as np
import pandas as pd

from nmfviz._options import Option
from nmfviz.figures.specs import Table, Tiles
from nmfviz.fitting.result import Snapshot
from nmfviz.fitting.settings import Settings
from nmfviz.lessons import published
from nmfviz.lessons.datasets import LessonData, close_ups
from nmfviz.lessons.lesson import Experiment, Finding, Lesson, Row, Section
from nmfviz.lessons.phrases import whole_percent
from nmfviz.lessons.trials import Trial, progress, setup_of, together
from nmfviz.numerics.scores import zero_share
from nmfviz.solvers.record import GG

_SUMS = 7  # partial sums on show


def _run(paper_size: bool, rank: int, face: int) -> Experiment:
    faces = close_ups(paper_size)
    nmf = Trial("NMF", faces.data, Settings.of(rank, "hals", max_iter=600, tol=0))
    svd = Trial("SVD", faces.data, Settings.of(rank, "svd"), 1)
    svd.step()
    trials = [nmf, svd]

    def draw() -> Section:
        return Section(
            heading="Two ways to build a face",
            method=(
                f"Each method finds {rank} basis pictures, and writes every face as a weighted sum "
                "of them. White is zero; in the SVD, red is positive and blue is negative. "
                + faces.note
            ),
            rows=[
                Row(*(_basis(faces, trial) for trial in trials), height=400),
                Row(_sum(faces, trials, face - 1), height=380),
                Row(_table(trials)),
            ],
            setup=setup_of(trials),
            done=progress([nmf]),
        )

    yield from together(trials, draw)
    yield draw().concluded(*_findings(nmf.now, svd.now))


def _basis(faces: LessonData, trial: Trial) -> Tiles:
    alt = f"The {trial.settings.rank} basis pictures of the {trial.name}, each on its own scale."
    return faces.tiles(trial.now.basis, title=f"{trial.name} basis", alt=alt)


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
    rows = {}
    for trial in trials:
        fit, paper = trial.now, published.GG_TABLES["faces"][trial.name]
        rows[trial.name] = {
            "Error (%)": round(100 * fit.relative_error, 2),
            "Zeros in the basis (%)": round(100 * zero_share(fit.basis)),
            "Cancelled (%)": round(100 * _cancelled(fit)),
            "Paper: error (%)": paper[0],
            "Paper: zeros (%)": paper[2],
        }
    return Table(
        frame=pd.DataFrame.from_dict(rows, orient="index").rename_axis("Method"),
        title="Error and sparsity, beside Gillis and Glineur's Table 1 (CBCL, rank 49)",
    )


def _findings(nmf: Snapshot, svd: Snapshot) -> list[Finding]:
    zeros, errors = zero_share(nmf.basis), (nmf.relative_error, svd.relative_error)
    return [
        Finding(
            "NMF finds parts."
            if zeros > 0.35
            else "At so low a rank, NMF's parts are still large.",
            f"{whole_percent(zeros)} of the pixels in its basis are zero, against "
            f"{whole_percent(zero_share(svd.basis))} for the SVD. Nobody asked for zeros: they "
            "come from the rule that nothing may be subtracted.",
        ),
        Finding(
            "The SVD corrects itself; NMF can only add.",
            f"{whole_percent(_cancelled(svd))} of what the SVD's terms put down is cancelled by "
            "other terms. NMF cancels nothing, so each of its terms has to be a piece of the face.",
        ),
        Finding(
            "The price is a larger error." if errors[0] > 1.01 * errors[1] else "It costs little.",
            f"NMF leaves {100 * errors[0]:.2f}% and the SVD {100 * errors[1]:.2f}%. "
            "No factorization of this rank can beat the SVD.",
        ),
    ]


LESSON = Lesson(
    name="parts-and-wholes",
    title="Parts and wholes",
    question=(
        "The SVD gives the best possible fit of a given rank. "
        "Why would anyone forbid negative numbers and settle for a worse one?"
    ),
    source=f"After {GG}, Table 1.",
    controls=(
        Option("rank", 25, "Rank", "How many basis pictures each method may use.", 2, 100),
        Option("face", 1, "Face", "Which face is built up term by term.", 1, 100),
    ),
    paper_size="Use the 2,429 CBCL faces, at rank 49.",
    paper_defaults={"rank": 49},
    run=_run,
)
