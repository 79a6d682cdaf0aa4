"""Four smooth functions, recovered from noisy mixtures."""

from dataclasses import replace

import numpy as np
import pandas as pd

from nmfviz._options import Option
from nmfviz.analysis.matching import match, sir
from nmfviz.constraints import Smooth
from nmfviz.data.dataset import Dataset
from nmfviz.figures.specs import Curves, Panels, Series, Table, Tiles
from nmfviz.fitting.settings import Settings
from nmfviz.lessons.datasets import shared
from nmfviz.lessons.lesson import Experiment, Finding, Lesson, Row, Section
from nmfviz.lessons.phrases import by_size, factor, percent
from nmfviz.lessons.trials import Pace, Trial, known_mean, progress, setup_of, together
from nmfviz.numerics.scores import relative_error
from nmfviz.solvers.record import HO

_ITERATIONS, _SAMPLE_NOISE = 300, 0.2
_SWEPT = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0)
_GREY = 7


def _mixtures(noise: float, draw: int) -> Dataset:
    """The sample's mixtures, under fresh noise of this share of their size."""
    data = shared("smooth-signals")
    if (noise, draw) == (_SAMPLE_NOISE, 0):
        return data
    assert data.clean is not None
    grain = np.random.default_rng(draw).standard_normal(data.clean.shape, np.float32)
    grain *= noise * np.linalg.norm(data.clean) / np.linalg.norm(grain)
    return replace(data, _values=np.maximum(data.clean + grain, 0), source=None)


def _trial(data: Dataset, strength: float) -> Trial:
    smooth = Smooth(strength) if strength else None
    settings = Settings.of(4, "hals", on_basis=smooth, max_iter=_ITERATIONS, tol=0)
    return Trial(f"Strength {strength:.3g}" if strength else "No smoothing", data, settings)


def _scores(trial: Trial) -> dict[str, float]:
    data, fit = trial.stepper.data, trial.now
    assert data.true_basis is not None and data.clean is not None
    return {
        "sir": float(sir(data.true_basis, fit.basis).mean()),
        "roughness": _roughness(fit.basis) / _roughness(data.true_basis),
        "noisy": fit.relative_error,
        "clean": relative_error(data.clean, fit.weights, fit.basis),
    }


def _roughness(parts: np.ndarray) -> float:
    lengths = np.maximum(np.linalg.norm(parts, axis=1), 1e-30)
    return float(np.mean(np.linalg.norm(np.diff(parts, 2), axis=1) / lengths))


def _run(paper_size: bool, strength: float, noise: float) -> Experiment:
    draws = [_mixtures(noise, draw) for draw in range(10 if paper_size else 1)]
    trials = [_trial(draws[0], each) for each in (0, strength, 10 * strength)]
    swept = np.full((len(draws), len(_SWEPT) + 1), np.nan)  # the last column is unsmoothed

    def draw() -> Section:
        return Section(
            heading="Four functions under noise",
            method=(
                "Each of 100 signals is a random mix of four smooth functions, plus noise. The "
                "penalty pulls each value of a part towards the mean of its two neighbours. The "
                "sizes are the paper's; our own four functions stand in for theirs."
            ),
            rows=[
                Row(_functions(trials), height=330),
                Row(_examples(draws[0]), _sweep(swept), height=330),
                Row(_table(trials)),
            ],
            setup=setup_of([trials[1], trials[0], trials[2]]),
            done=(3 * progress(trials) + np.isfinite(swept).sum()) / (3 + swept.size),
        )

    pace = Pace()
    yield from together(trials, draw, pace=pace)
    for row, column in np.ndindex(swept.shape):
        trial = _trial(draws[row], (*_SWEPT, 0)[column])
        yield from together([trial], draw, pace=pace)
        swept[row, column] = _scores(trial)["clean"]
    yield draw().concluded(*_findings(trials, swept.mean(axis=0)))


def _functions(trials: list[Trial]) -> Panels:
    data = trials[0].stepper.data
    truth, x = data.true_basis, data.feature_axis
    assert truth is not None and x is not None
    panels = []
    for trial in trials:
        found = match(truth, trial.now.basis).arranged(trial.now.basis)
        found = found * (np.vecdot(found, truth) / np.vecdot(found, found).clip(1e-30))[:, None]
        series = [Series("", x, true, _GREY, "dashed") for true in truth]
        series += [Series("", x, part, colour) for colour, part in enumerate(found)]
        alt = f"{trial.name}: the four found functions over the true ones."
        panels.append(Curves(series=series, x_label="Position", title=trial.name, alt=alt))
    return Panels(panels=panels, columns=3, title="Found functions, over the true ones (grey)")


def _examples(data: Dataset) -> Tiles:
    return Tiles(
        values=data.matrix[:4],
        item_shape=data.item_shape,
        feature_axis=data.feature_axis,
        columns=2,
        title="Four of the noisy signals",
    )


def _sweep(swept: np.ndarray) -> Curves:
    mean = 100 * known_mean(swept)
    return Curves(
        series=[
            Series("Smoothed", np.array(_SWEPT), mean[:-1], 0, "line+markers"),
            Series(
                "No smoothing", np.array(_SWEPT), np.full(len(_SWEPT), mean[-1]), _GREY, "dashed"
            ),
        ],
        x_label="Strength",
        y_label="Distance from clean signals (%)",
        log_x=True,
        title="How much smoothing is best?",
        alt="The distance between the fit and the noise-free signals, at eight strengths.",
    )


def _table(trials: list[Trial]) -> Table:
    rows = [
        {
            "Setting": trial.name,
            "Error on noisy signals (%)": round(100 * scores["noisy"], 2),
            "Distance from clean signals (%)": round(100 * scores["clean"], 2),
            "Roughness (truth is 1)": round(scores["roughness"], 1),
            "Match of the functions (SIR, dB)": round(scores["sir"], 1),
        }
        for trial, scores in zip(trials, map(_scores, trials), strict=True)
    ]
    return Table(frame=pd.DataFrame(rows), title="The three runs, measured against the truth")


def _findings(trials: list[Trial], swept: np.ndarray) -> list[Finding]:
    none, weak, strong = map(_scores, trials)
    nearer = by_size(weak["clean"], none["clean"], "nearer", "no nearer", "further from", tie=0)
    best = int(swept[:-1].argmin())
    return [
        Finding(
            "Without a penalty, noise leaks into the parts.",
            f"They are {factor(none['roughness'])} as rough as the true functions. The two "
            f"strengths make that {factor(weak['roughness'])} and {factor(strong['roughness'])}.",
        ),
        Finding(
            "A worse fit can be nearer the truth."
            if weak["clean"] < none["clean"] and weak["noisy"] > none["noisy"]
            else f"At this strength the fit comes {nearer} the truth.",
            f"{trials[1].name} takes the error on the noisy signals from {percent(none['noisy'])} "
            f"to {percent(weak['noisy'])}, and the distance from the clean ones from "
            f"{percent(none['clean'])} to {percent(weak['clean'])}. Of the eight strengths tried, "
            f"{_SWEPT[best]:g} comes nearest, at {percent(swept[best])}.",
        ),
        Finding(
            by_size(
                strong["sir"],
                weak["sir"],
                "Too much smoothing bends the shapes.",
                "Ten times the strength changes the shapes little.",
                "Ten times the strength is better still.",
                tie=0.02,
            ),
            f"The match to the true functions is {none['sir']:.1f}, {weak['sir']:.1f} and "
            f"{strong['sir']:.1f} dB in the three panels; higher is better. The paper's figure "
            "shows the shapes kept at both of its strengths, and gives no numbers.",
        ),
    ]


LESSON = Lesson(
    name="smoothness",
    title="Smoothness",
    question=(
        "A fit to noisy data copies some of the noise. "
        "If we know that the true parts are smooth, can we use that to get nearer to them?"
    ),
    source=f"After {HO}, Fig. 1.15.",
    controls=(
        Option(
            "strength",
            0.3,
            "Strength",
            "The penalty in the middle panel; the right one has ten times as much.",
            0.01,
            10,
            log=True,
        ),
        Option("noise", 0.2, "Noise", "The size of the noise beside the signals'.", 0.05, 1),
    ),
    paper_size="The sizes are the paper's already; this averages the sweep over ten noises.",
    run=_run,
)
