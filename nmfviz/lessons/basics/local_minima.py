"""Where a hundred starts end."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nmfviz._options import Option
from nmfviz.data.dataset import counted
from nmfviz.figures.specs import Curves, Series, Tiles
from nmfviz.fitting.settings import Settings
from nmfviz.lessons.basics.cartoons import cartoons
from nmfviz.lessons.datasets import LessonData
from nmfviz.lessons.exhibits import Row
from nmfviz.lessons.lesson import (
    Experiment,
    Finding,
    Lesson,
    Prediction,
    Section,
    Suggestion,
    seed_control,
)
from nmfviz.lessons.papers import ho_solvers
from nmfviz.lessons.phrases import percent, whole_percent
from nmfviz.lessons.trials import Pace, Trial, setup_of, together
from nmfviz.solvers.record import HO

_STARTS, _MOST_TRIED, _ROWS = 100, 10, 4
_SAME = 1e-3  # errors this close, relative to their size, belong to one minimum
_OPTIONS = _WORSE, _DEPENDS, _EQUAL = (
    "Always larger",
    "It depends on the start",
    "Always the same",
)


def _trial(rank: int, seed: int) -> Trial:
    settings = Settings.of(rank, seed=seed, tol=1e-6, max_iter=2000, dtype="float64")
    return Trial(f"Seed {seed}", cartoons(), settings)


def _minima(trials: Sequence[Trial]) -> list[list[Trial]]:
    """The trials by where they ended, the lowest first."""
    groups: list[list[Trial]] = []
    for trial in sorted(trials, key=lambda each: each.error):
        if not groups or trial.error > (1 + _SAME) * groups[-1][-1].error:
            groups.append([])
        groups[-1].append(trial)
    return groups


def _run(paper_size: bool, rank: int, seed: int) -> Experiment:
    trials: list[Trial] = []
    pace = Pace()

    def draw() -> Section:
        minima = _minima(trials)
        return Section(
            heading="What more starts buy",
            method=(
                "With its setting “starts” at 5, nmfviz makes five runs and keeps the one with "
                "the lowest error. The curve follows from the share of single starts that reached "
                "the lowest end. A run warns that it has stalled if moving one whole part would "
                "help, but it cannot notice every trap."
            ),
            caption=(
                "The cartoon faces of the first lesson. Each dot is a run from another random "
                "start, carried on until it stops improving."
            ),
            rows=[
                Row(_ends(trials, minima), _parts(minima), height=300, widths=(2, 3)),
                *[Row(_chances(len(minima[0]) / _STARTS), height=260)] * (len(trials) == _STARTS),
            ],
            setup=setup_of([minima[-1][0], minima[0][0]]),
            done=len(trials) / _STARTS,
        )

    for start in range(_STARTS):
        trial = _trial(rank, _STARTS * seed + start)
        yield from together([trial])
        trials.append(trial)
        yield pace(draw)
    several = Trial("Best of ten", cartoons(), replace(trials[0].settings, starts=_MOST_TRIED))
    yield from together([several])
    yield draw().concluded(*_findings(_minima(trials), several))


def _ends(trials: list[Trial], minima: list[list[Trial]]) -> Curves:
    errors = 100 * np.array([trial.error for trial in trials])
    return Curves(
        series=[Series("", np.array([t.settings.seed for t in trials]), errors, 0, "markers")],
        x_label="Seed",
        y_label="Final error (%)",
        y_limits=(0, 125 * minima[-1][-1].error),
        title=f"The ends of {counted(len(trials), 'start')}",
        alt=f"The final errors lie on {len(minima)} levels.",
    )


def _parts(minima: list[list[Trial]]) -> Tiles:
    rows = {
        f"{percent(g[0].error)}: {len(g)} of the starts": g[0].now.basis
        for g in minima[_ROWS - 1 :: -1]
    }
    faces = LessonData(cartoons(), "", inverted=True)
    return faces.rows_of_tiles(rows, title="The parts at each end")


def _chances(share: float) -> Curves:
    starts = np.arange(1, _MOST_TRIED + 1)
    return Curves(
        series=[Series("", starts, 100 * (1 - (1 - share) ** starts), 0, "line+markers")],
        x_label="Starts",
        y_label="Chance (%)",
        y_limits=(0, 105),
        title="The chance that the best of several starts reaches the lowest end",
        alt="It rises quickly at first, and never quite reaches certainty.",
    )


def _findings(minima: list[list[Trial]], several: Trial) -> list[Finding]:
    best, share = minima[0][0].error, len(minima[0]) / _STARTS
    if len(minima) == 1:
        return [
            Finding(
                "At this rank it does: every start ends at the same error.",
                f"All {_STARTS} reach {percent(best)}. At rank 6 there is a trap.",
            ),
            Finding(
                "Here more starts buy only confidence.",
                f"The best of {_MOST_TRIED} gets {percent(several.error)}, like a single start.",
            ),
        ]
    return [
        Finding(
            "No: a run can settle in a local minimum, and more iterations will not get it out.",
            f"{len(minima[0])} of {_STARTS} starts reach {percent(best)}, and the worst ends at "
            f"{percent(minima[-1][-1].error)}, with other parts.",
        ),
        Finding(
            "A few starts make the lowest end likely, but never certain.",
            f"One start reaches it with a chance of {whole_percent(share)}, and five with "
            f"{whole_percent(1 - (1 - share) ** 5)}. A run with {_MOST_TRIED} starts got "
            f"{percent(several.error)}. No number of starts proves that nothing lower exists.",
        ),
    ]


def _rank_one() -> Experiment:
    trials = [_trial(1, seed) for seed in range(_STARTS)]
    yield from together(trials)
    X = cartoons().matrix
    _, values, vectors = np.linalg.svd(X, full_matrices=False)
    exact = float(np.linalg.norm(values[1:]) / np.linalg.norm(values))
    above = [trial.error / exact - 1 for trial in trials]
    outcome = _EQUAL if max(above) < 1e-6 else _DEPENDS if min(above) < 1e-6 else _WORSE
    parts = np.vstack([*(t.now.basis for t in trials[:4]), vectors[0] * np.sign(vectors[0].sum())])
    labels = [*(trial.name for trial in trials[:4]), "The SVD"]
    faces = LessonData(cartoons(), "", inverted=True)
    section = Section(
        heading="Rank one, solved exactly",
        method=f"{_STARTS} starts with a single part, beside the first part of the SVD.",
        rows=[Row(faces.tiles(parts, labels=labels, columns=5, title="The one part"), height=130)],
    )
    yield section.concluded(
        Finding(
            "With one part there is no trap." if outcome == _EQUAL else "Some starts end higher.",
            f"The SVD leaves {100 * exact:.4f}%, and the worst start "
            f"{100 * exact * (1 + max(above)):.4f}%. The best single part of nonnegative data "
            "needs no negative number, so the SVD solves this NMF outright (Ho's Theorem 3.1).",
        ),
        outcome=outcome,
    )


def _against_paper(paper_size: bool, seed: int, **_: object) -> Experiment:
    yield from ho_solvers.rank_one(seed)
    yield from ho_solvers.many_starts(paper_size, seed)


LESSON = Lesson(
    name="local-minima",
    title="Local minima",
    question="NMF goes downhill from a random start. Does it always end at the best fit?",
    source=f"After {HO}, Theorem 3.1 and Figs. 1.1 to 1.4.",
    controls=(
        Option("rank", 6, "Rank", "How many parts each run may use.", 1, 6),
        seed_control("another hundred starts"),
    ),
    paper_size="Under “Against the paper”, give each of five solvers the paper's 100 starts.",
    run=_run,
    suggestion=Suggestion("Set the rank to 4. Is there a trap?", {"rank": 4}),
    prediction=Prediction(
        "At rank 1, how does NMF's error compare with that of the SVD, which may subtract?",
        _OPTIONS,
        _rank_one,
    ),
    against_paper=_against_paper,
)
