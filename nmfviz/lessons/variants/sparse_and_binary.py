"""What it costs to demand small parts, or parts that are simply on or off."""

import numpy as np
import pandas as pd

from nmfviz._options import Option
from nmfviz.constraints import Binary, Hoyer, TopK
from nmfviz.figures.specs import Table, Tiles
from nmfviz.fitting.settings import Settings
from nmfviz.lessons.datasets import LessonData, pictures
from nmfviz.lessons.exhibits import Row
from nmfviz.lessons.lesson import Experiment, Finding, Lesson, Prediction, Section, Suggestion
from nmfviz.lessons.papers import ho_variants
from nmfviz.lessons.phrases import by_size, percent, whole_percent
from nmfviz.lessons.trials import Trial, progress, setup_of, together
from nmfviz.numerics.scores import zero_share
from nmfviz.solvers.record import HO

_SHOWN = 12
_SPECKLED = 0.6  # of a part's ink, in its two largest patches
_OPTIONS = ("Patches all the same", "Many are scattered dots")


def _run(paper_size: bool, rank: int, binary: str) -> Experiment:
    faces, trials = pictures("faces", "orl", paper_size), []
    demands: dict[str, dict[str, object]] = {
        "Plain NMF": {},
        "Hoyer 0.7": {"on_basis": Hoyer(0.7)},
        "Top 10% of the pixels": {"on_basis": TopK(0.1)},
        f"Binary {binary}": {f"on_{binary}": Binary()},
    }
    for colour, (name, constraints) in enumerate(demands.items()):
        trials.append(Trial(name, faces.data, Settings.of(rank, **constraints), colour))
        yield None

    def draw() -> Section:
        return Section(
            heading="What each demand costs",
            method=(
                "“Top 10%” keeps only that share of each part's pixels. With binary weights a face "
                "takes a part fully or not at all; a binary basis makes each part a stencil. All "
                f"four have rank {rank} and the same start. {faces.note}"
            ),
            caption=(
                "On whole photographs, plain NMF's parts are broad. Each row below it makes one "
                "demand. Here black is zero."
            ),
            rows=[
                Row(_parts(faces, trials), height=300),
                Row(faces.rebuilt(trials, _SHOWN, "The faces, rebuilt"), height=360),
                Row(_table(faces, trials)),
            ],
            setup=setup_of([trials[1], trials[0], *trials[2:]]),
            done=progress(trials),
        )

    yield from together(trials, draw)
    yield draw().concluded(*_findings(faces, trials, binary))


def _parts(faces: LessonData, trials: list[Trial]) -> Tiles:
    rank = trials[0].settings.rank
    return faces.rows_of_tiles(
        {trial.name: trial.largest(_SHOWN) for trial in trials},
        title=f"The {_SHOWN} largest of {rank} parts" if rank > _SHOWN else f"The {rank} parts",
        alt="Plain NMF's parts are broad; sparse ones cover a small region each.",
    )


def speckled(basis: np.ndarray, shape: tuple[int, ...]) -> int:
    """How many parts are scattered. Two patches are allowed, since a face has two sides."""
    from scipy import ndimage

    count = 0
    for part in basis.reshape(-1, *shape):
        patches, found = ndimage.label(part > 0.1 * part.max())
        inks = np.sort(ndimage.sum_labels(part, patches, range(1, found + 1)))
        count += inks[-2:].sum() < _SPECKLED * inks.sum()
    return int(count)


def _table(faces: LessonData, trials: list[Trial]) -> Table:
    rows = [
        {
            "Demand": trial.name,
            "Error (%)": round(100 * trial.error, 2),
            "Zeros in the basis (%)": round(100 * zero_share(trial.now.basis)),
            "Zeros in the weights (%)": round(100 * zero_share(trial.now.weights.T)),
            "Parts that are scattered dots": speckled(trial.now.basis, faces.data.item_shape),
        }
        for trial in trials
    ]
    return Table(frame=pd.DataFrame(rows), title="The four fits in numbers")


def _findings(faces: LessonData, trials: list[Trial], binary: str) -> list[Finding]:
    plain, hoyer, top, switched = (trial.error for trial in trials)
    rank = trials[0].settings.rank
    scattered = [speckled(trial.now.basis, faces.data.item_shape) for trial in trials[1:3]]
    look = (
        "small, mostly local parts" if max(scattered) <= rank / 4 else "small but scattered parts"
    )
    price = by_size(min(hoyer, top), plain, "for nothing", "for nothing", "for a larger error")
    on = np.count_nonzero(trials[3].now.weights, axis=1).mean()
    return [
        Finding(
            f"Sparsity buys {look} {price}.",
            f"Plain NMF leaves {percent(plain)}, the two sparse fits {percent(hoyer)} and "
            f"{percent(top)}, and the binary one {percent(switched)}."
            + " So few parts must scatter to cover a face: raise the rank."
            * ("scattered" in look and rank < 20),
        ),
        Finding(
            "Few pixels need not mean neighbouring pixels.",
            "Neither demand knows which pixels touch. We call a part scattered if its two largest "
            f"patches hold under {whole_percent(_SPECKLED)} of it: {scattered[0]} of the {rank} "
            f"under Hoyer 0.7, and {scattered[1]} under Top 10%.",
        ),
        Finding(
            f"Given the parts, a face takes only {rank} bits."
            if binary == "weights"
            else "A stencil takes one bit for each pixel.",
            f"A face uses {on:.0f} of the {rank} parts on average, and the error goes from "
            f"{percent(plain)} to {percent(switched)}.",
        ),
    ]


def _at_once() -> Experiment:
    faces = pictures("faces", "orl", False)
    trials = [
        Trial(name, faces.data, Settings.of(25, algorithm, on_basis=TopK(0.1), max_iter=300))
        for name, algorithm in (("Tightened slowly", "fast-hals"), ("Demanded at once", "hals"))
    ]
    yield from together(trials)
    slowly, at_once = (speckled(trial.now.basis, faces.data.item_shape) for trial in trials)
    section = Section(
        heading="The same demand, made in two ways",
        method="Both keep the top 10% of each part's pixels, from the same start.",
        rows=[Row(_parts(faces, trials), height=160)],
    )
    yield section.concluded(
        Finding(
            "A hard demand freezes the start's noise in place."
            if at_once > slowly + 2
            else "It makes little difference.",
            f"{at_once} of the 25 parts are scattered dots, against {slowly}, and the error is "
            f"{percent(trials[1].error)} against {percent(trials[0].error)}.",
        ),
        outcome=_OPTIONS[at_once > slowly + 2],
    )


LESSON = Lesson(
    name="sparse-and-binary",
    title="Sparse and binary",
    question="We can insist that parts are small, or simply on or off. What does that cost?",
    source=f"After {HO}, Figs. 1.8 to 1.12.",
    controls=(
        Option("rank", 25, "Rank", "How many parts each fit may use.", 9, 64),
        Option(
            "binary",
            "weights",
            "Binary factor",
            "Whether the weights or the parts' pixels must be off or fully on.",
            choices=("weights", "basis"),
        ),
    ),
    paper_size="Use the 400 ORL faces, at rank 49.",
    paper_defaults={"rank": 49},
    run=_run,
    suggestion=Suggestion(
        "Make the parts binary instead of the weights, and watch the last row.", {"binary": "basis"}
    ),
    prediction=Prediction(
        "To keep the top 10%, nmfviz starts with all pixels and removes them slowly, which gives "
        "patches at rank 25. What if only 10% are allowed from the first, random step?",
        _OPTIONS,
        _at_once,
    ),
    against_paper=ho_variants.eight_settings,
)
