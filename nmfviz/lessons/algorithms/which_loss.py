"""Least squares or KL."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from nmfviz._options import Option
from nmfviz.data.dataset import Dataset
from nmfviz.figures.specs import Bars, Curves, Panels, Series
from nmfviz.fitting.settings import Settings
from nmfviz.lessons.datasets import LessonData, pictures
from nmfviz.lessons.exhibits import Row
from nmfviz.lessons.lesson import Experiment, Finding, Lesson, Prediction, Section, Suggestion
from nmfviz.lessons.papers import yanez_bach
from nmfviz.lessons.phrases import by_size, percent, tie_rule
from nmfviz.lessons.trials import Trial, progress, setup_of, together
from nmfviz.solvers.record import YB

_LOSSES = {"Least squares": "fast-hals", "KL": "fast-kl"}
_COLOURS = (5, 1)
_TRUE_RANK, _DIMMEST, _TIE, _STARTS = 8, 1 / 30, 0.02, 4
_OPTIONS = ("Least squares", "They tie", "KL")


def _noisy(faces: LessonData, photons: float) -> Generator[None, None, dict[str, Dataset]]:
    """Faces of known rank, from dim to bright, under two noises of the same total size."""
    reduced = Trial("The clean faces", faces.data, Settings.of(_TRUE_RANK, max_iter=100))
    for _ in together([reduced]):
        yield None
    fit, data = reduced.now, faces.data
    clean = fit.weights @ fit.basis * np.geomspace(_DIMMEST, 1, len(fit.weights))[:, None]
    clean *= photons / clean.mean()
    rng = np.random.default_rng(0)
    noisy = {
        "Gaussian": np.maximum(clean + rng.normal(0, photons**0.5, clean.shape), 0),
        "Poisson": rng.poisson(clean),
    }
    blank = Dataset(clean, data.item_shape, data.names, kind="images", default_rank=_TRUE_RANK)
    return {
        name: replace(
            blank, _values=X.astype(np.float32), clean=clean, title=f"Faces, {name} noise"
        )
        for name, X in noisy.items()
    }


def _fits(data: Dataset) -> list[Trial]:
    return [
        Trial(loss, data, Settings.of(_TRUE_RANK, algorithm, max_iter=300, tol=0, starts=_STARTS))
        for loss, algorithm in _LOSSES.items()
    ]


def _bars(values: dict[str, list[float]], y_label: str, title: str) -> Bars:
    return Bars(
        categories=list(values),
        groups=list(zip(_LOSSES, 100 * np.array(list(values.values())).T, strict=True)),
        colours=_COLOURS,
        y_label=y_label,
        title=title,
        alt=f"{y_label}, for the fit of each loss.",
    )


def _run(paper_size: bool, photons: float, rho: float) -> Experiment:
    faces = pictures("faces", "cbcl", paper_size)
    noisy = yield from _noisy(faces, photons)
    clean = noisy["Poisson"].clean
    assert clean is not None
    fits = {noise: _fits(data) for noise, data in noisy.items()}
    trials = [trial for pair in fits.values() for trial in pair]
    items = np.linspace(0, len(clean) - 1, 5).astype(int)
    examples = faces.rows_of_tiles(
        {"Clean": clean[items]} | {name: data.matrix[items] for name, data in noisy.items()},
        title="Faces from dim to bright, under two noises",
    )

    def distances() -> dict[str, list[float]]:
        return {f"{noise} noise": [t.distance for t in pair] for noise, pair in fits.items()}

    def draw() -> Section:
        bars = _bars(distances(), "Distance from the clean faces (%)", "Which fit is nearer?")
        return Section(
            heading="What each loss charges",
            method=(
                f"We reduced faces to rank {_TRUE_RANK}, so that the truth is known, and lit them "
                f"from dim to bright. The two noises have the same total size, and each loss "
                f"keeps the best of {_STARTS} starts. {faces.note}"
            ),
            caption=(
                "Each face is shown at full contrast. Both losses fit the noisy faces, and are "
                "judged against the clean ones; a shorter bar is better."
            ),
            rows=[Row(examples, bars, height=280, widths=(6, 5)), Row(_charges(), height=240)],
            setup=setup_of(fits["Poisson"][::-1]),
            done=progress(trials),
        )

    yield from together(trials, draw)
    even, counted = distances().values()
    wins = [
        by_size(squares, kl, "least squares wins", "the two tie", "KL wins", _TIE)
        for squares, kl in (even, counted)
    ]
    yield draw().concluded(
        Finding(
            f"It depends on the noise: under Gaussian noise {wins[0]}, and under Poisson noise "
            f"{wins[1]}.",
            "Use KL for counts, such as photons or words.",
        ),
        Finding(
            "Least squares charges the same for a miss anywhere.",
            f"That suits Gaussian noise, where it ends {percent(even[0])} from the clean faces, "
            f"and KL {percent(even[1])}. With few photons, clipping at zero spoils this noise. "
            f"{tie_rule(_TIE)}",
        ),
        Finding(
            "KL charges less where the data is large.",
            f"That suits Poisson noise, where it ends {percent(counted[1])} from the clean faces, "
            f"and least squares {percent(counted[0])}.",
        ),
    )


def _charges() -> Panels:
    miss = np.linspace(-4, 8, 61)

    def chart(value: int) -> Curves:
        fit = value + miss
        charges = miss**2 / 2 / 5, value * np.log(value / fit) - value + fit
        return Curves(
            series=[
                Series(n, miss, y, c) for n, y, c in zip(_LOSSES, charges, _COLOURS, strict=True)
            ],
            x_label="The fit, less the data",
            y_label="Charge",
            title=f"Where the data is {value}",
            alt="Least squares is always the same bowl; KL's is flatter where the data is large.",
        )

    return Panels(
        panels=[chart(5), chart(100)], title="The charge for one miss, scaled to agree at 5"
    )


def _own_score() -> Experiment:
    noisy = yield from _noisy(pictures("faces", "cbcl", False), 100)
    trials = _fits(noisy["Poisson"])
    yield from together(trials)
    errors, distances = [trial.error for trial in trials], [trial.distance for trial in trials]
    shares = {"The noisy faces": errors, "The clean faces": distances}
    section = Section(
        heading="Judged without the truth",
        method="Both fits of the Poisson faces, measured against two things.",
        rows=[Row(_bars(shares, "Distance (%)", "Distance from"), height=240)],
    )
    yield section.concluded(
        Finding(
            "The lower error belongs to the worse fit."
            if errors[0] < errors[1] and distances[0] > distances[1]
            else "Here both measures agree.",
            f"Least squares has an error of {percent(errors[0])} and KL {percent(errors[1])}. The "
            "error is made of squares, so it favours the loss that lowers squares. It cannot tell "
            "you which loss to use.",
        ),
        outcome=by_size(errors[0], errors[1], *_OPTIONS, tie=0.002),
    )


def _against_paper(paper_size: bool, photons: float, rho: float) -> Experiment:
    yield from yanez_bach.convex(paper_size, rho)
    yield from yanez_bach.random_race(paper_size, rho)
    yield from yanez_bach.face_races(paper_size, rho)


LESSON = Lesson(
    name="which-loss",
    title="Which loss?",
    question="Adding up squared misses is only one way to score a fit. When is another one better?",
    source=f"After {YB}, Figs. 1, 2, 5 and 6. Their race on audio is in “Hear the parts”.",
    controls=(
        Option(
            "photons",
            100.0,
            "Photons",
            "The mean count in a pixel; fewer photons mean more noise.",
            10,
            1000,
            log=True,
        ),
        Option(
            "rho",
            10.0,
            "Our ρ, against the paper",
            "ADMM's one tuning knob under “Against the paper”, for data of mean 1.",
            1,
            1000,
            log=True,
        ),
    ),
    paper_size="Use the CBCL faces, and the paper's matrix sizes and numbers of passes.",
    run=_run,
    suggestion=Suggestion(
        "Set the light to 10 photons. Does the choice matter more, or less?",
        {"photons": 10.0},
    ),
    prediction=Prediction(
        "In real life there are no clean faces, only the error on the noisy ones. Under Poisson "
        "noise, which fit has the lower error?",
        _OPTIONS,
        _own_score,
    ),
    against_paper=_against_paper,
)
