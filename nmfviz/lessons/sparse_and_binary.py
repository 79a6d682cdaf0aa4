"""The eight settings of Ho, Van Dooren and Blondel's Figs. 1.8 to 1.12."""

import numpy as np
import pandas as pd

from nmfviz._options import Option
from nmfviz.constraints import Binary, Hoyer, TopK
from nmfviz.figures.specs import Panels, Table, Tiles
from nmfviz.fitting.settings import Settings
from nmfviz.lessons.datasets import LessonData, pictures
from nmfviz.lessons.lesson import Experiment, Finding, Lesson, Row, Section
from nmfviz.lessons.phrases import by_size, highest, percent, whole_percent
from nmfviz.lessons.trials import Trial, progress, setup_of, together
from nmfviz.numerics.scores import hoyer_sparsity, zero_share
from nmfviz.solvers.record import HO

_SWEEPS, _PARTS_SHOWN, _FACES_SHOWN = 60, 16, 12


def _settings(rank: int, binary: str) -> dict[str, tuple[str, Settings]]:
    """Under our name for each: the paper's, and the settings."""

    def of(rank: int = rank, **constraints: object) -> Settings:
        return Settings.of(rank, "hals", max_iter=_SWEEPS, tol=0, **constraints)

    more = round(rank * 100 / 49)
    return {
        "Plain NMF": ("49NMF", of()),
        "Top 20%": ("49Sparse20", of(on_basis=TopK(0.2))),
        "Top 10%": ("49Sparse10", of(on_basis=TopK(0.1))),
        f"Binary {binary}": ("100Binary", of(more, **{f"on_{binary}": Binary()})),
        "Hoyer 0.6": ("49HSparse60", of(on_basis=Hoyer(0.6))),
        "Hoyer 0.7": ("49HSparse70", of(on_basis=Hoyer(0.7))),
        "Hoyer 0.6, on/off": ("49HBSparse60", of(on_basis=Hoyer(0.6), on_weights=Binary())),
        "Hoyer 0.7, on/off": ("49HBSparse70", of(on_basis=Hoyer(0.7), on_weights=Binary())),
    }


def _run(paper_size: bool, rank: int, binary: str) -> Experiment:
    faces, named = pictures("faces", "orl", paper_size), _settings(rank, binary)
    trials = []
    for colour, (name, (_, settings)) in enumerate(named.items()):
        trials.append(Trial(name, faces.data, settings, colour))
        yield None

    def draw() -> Section:
        return Section(
            heading="Eight settings on the same faces",
            method=(
                "“Top 10%” keeps only that share of each part's pixels. Hoyer's sparsity runs from "
                "0 (flat) to 1 (one pixel). Binary or on/off weights use a part fully or not at "
                f"all. Each setting gets {_SWEEPS} sweeps of HALS. {faces.note}"
            ),
            rows=[
                Row(_bases(faces, trials), height=240),
                Row(_rebuilt(faces, trials), height=660),
                Row(_table(trials, [paper for paper, _ in named.values()])),
            ],
            setup=setup_of([trials[2], *trials[:2], *trials[3:]]),
            done=progress(trials),
        )

    yield from together(trials, draw)
    yield draw().concluded(*_findings(trials))


def _bases(faces: LessonData, trials: list[Trial]) -> Panels:
    panels = [
        faces.tiles(
            trial.now.basis[:_PARTS_SHOWN],
            columns=4,
            title=f"{trial.name}: {percent(trial.now.relative_error)}",
            alt=f"Some of the parts under the setting {trial.name}.",
        )
        for trial in trials
    ]
    return Panels(panels=panels, columns=4, title="Some parts under each setting, and its error")


def _rebuilt(faces: LessonData, trials: list[Trial]) -> Tiles:
    items = faces.some_items(_FACES_SHOWN)
    rows = {"Original": faces.data.matrix[items]}
    rows |= {trial.name: trial.now.weights[items] @ trial.now.basis for trial in trials}
    alt = "The same faces, as each of the eight settings rebuilds them."
    return faces.rows_of_tiles(rows, peak=1.0, title="The faces, rebuilt", alt=alt)


def _table(trials: list[Trial], paper_names: list[str]) -> Table:
    rows = [
        {
            "Setting": trial.name,
            "In the paper": paper_name,
            "Rank": trial.settings.rank,
            "Error (%)": round(100 * trial.now.relative_error, 2),
            "Zeros in the basis (%)": round(100 * zero_share(trial.now.basis)),
            "Hoyer sparsity": round(hoyer_sparsity(trial.now.basis), 2),
            "Zeros in the weights (%)": round(100 * zero_share(trial.now.weights.T)),
        }
        for trial, paper_name in zip(trials, paper_names, strict=True)
    ]
    return Table(frame=pd.DataFrame(rows), title="What each setting costs")


def _findings(trials: list[Trial]) -> list[Finding]:
    plain, top20, top10, binary, _, hoyer, _, switched = (trial.now for trial in trials)
    errors = {trial.name: trial.now.relative_error for trial in trials}
    worst, rank = highest(errors), len(plain.basis)
    on = np.count_nonzero(switched.weights, axis=1).mean()
    return [
        Finding(
            by_size(
                top10.relative_error,
                plain.relative_error,
                "Here sparsity even helps.",
                "Here sparsity is free.",
                "Sparsity buys small, local parts, and costs some error.",
            ),
            f"Plain NMF has {whole_percent(zero_share(plain.basis))} zeros and an error of "
            f"{percent(plain.relative_error)}. Keeping 20% of each part's pixels makes that "
            f"{percent(top20.relative_error)}, and keeping 10%, {percent(top10.relative_error)}.",
        ),
        Finding(
            by_size(
                binary.relative_error,
                plain.relative_error,
                "More parts more than make up for being binary.",
                "More parts make up for being binary.",
                "Twice the parts do not make up for being binary.",
            ),
            f"With {trials[3].name.lower()}, {len(binary.basis)} parts leave "
            f"{percent(binary.relative_error)}, beside {percent(plain.relative_error)} for "
            f"{rank} free ones.",
        ),
        Finding(
            f"Given the parts, a face takes only {rank} bits.",
            f"With on/off weights a face uses {on:.0f} of the {rank} parts on average, and the "
            f"error at Hoyer 0.7 goes from {percent(hoyer.relative_error)} to "
            f"{percent(switched.relative_error)}. The costliest of the eight is “{worst}”.",
        ),
    ]


LESSON = Lesson(
    name="sparse-and-binary",
    title="Sparse and binary",
    question=(
        "We can insist that parts are small, or that a face either has a part or does not. "
        "What does each demand cost in error?"
    ),
    source=f"After {HO}, Figs. 1.8 to 1.12.",
    controls=(
        Option("rank", 25, "Rank", "How many parts; the binary setting gets twice as many.", 9, 64),
        Option(
            "binary",
            "weights",
            "Binary factor",
            "The paper's list gives 100Binary a binary basis, and its text binary weights.",
            choices=("weights", "basis"),
        ),
    ),
    paper_size="Use the 400 ORL faces, at rank 49.",
    paper_defaults={"rank": 49},
    run=_run,
)
