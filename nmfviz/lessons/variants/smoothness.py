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
from nmfviz.lessons.exhibits import GREY, Row
from nmfviz.lessons.lesson import Experiment, Finding, Lesson, Prediction, Section, Suggestion
from nmfviz.lessons.papers.tables import in_words
from nmfviz.lessons.phrases import by_size, factor, percent
from nmfviz.lessons.trials import Pace, Trial, known_mean, progress, setup_of, together
from nmfviz.solvers.record import HO

_ITERATIONS, _SAMPLE_NOISE = 300, 0.2
_SWEPT = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0)
_CLEAR = 1.0  # dB
_OPTIONS = ("No smoothing", "Strength 0.3", "Strength 3")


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
    settings = Settings.of(4, on_basis=smooth, max_iter=_ITERATIONS, tol=0)
    return Trial(f"Strength {strength:.3g}" if strength else "No smoothing", data, settings)


def _scores(trial: Trial) -> dict[str, float]:
    data, fit = trial.stepper.data, trial.now
    assert data.true_basis is not None
    return {
        "sir": float(sir(data.true_basis, fit.basis).mean()),
        "roughness": _roughness(fit.basis) / _roughness(data.true_basis),
        "noisy": fit.relative_error,
        "clean": trial.distance,
    }


def _roughness(parts: np.ndarray) -> float:
    lengths = np.maximum(np.linalg.norm(parts, axis=1), 1e-30)
    return float(np.mean(np.linalg.norm(np.diff(parts, 2), axis=1) / lengths))


def _run(paper_size: bool, strength: float, noise: float) -> Experiment:
    draws = [_mixtures(noise, draw) for draw in range(10 if paper_size else 1)]
    trials = [_trial(draws[0], each) for each in (0, strength, 10 * strength)]
    swept = np.full((len(draws), len(_SWEPT) + 1, 2), np.nan)  # the last strength is none

    def draw() -> Section:
        return Section(
            heading="Four functions under noise",
            method=(
                "The penalty pulls each value of a part towards the mean of its two neighbours. "
                "Since we made the data, we can measure every fit against the truth."
            ),
            caption=(
                "The data is 100 noisy mixtures of four smooth curves. The parts that were found "
                "are in colour, over the true ones in grey."
            ),
            rows=[
                Row(_functions(trials), height=300),
                Row(_examples(draws[0])),
                Row(_sweeps(swept), height=280),
                Row(_table(trials, "The three runs, measured against the truth")),
            ],
            setup=setup_of([trials[1], trials[0], trials[2]]),
            done=(3 * progress(trials) + np.isfinite(swept).sum()) / (3 + swept.size),
            findings=[_answer(trials)] if progress(trials) == 1 else [],
        )

    pace = Pace()
    yield from together(trials, draw, pace=pace)
    for row, column in np.ndindex(swept.shape[:2]):
        trial = _trial(draws[row], (*_SWEPT, 0)[column])
        yield from together([trial], draw, pace=pace)
        swept[row, column] = [_scores(trial)[name] for name in ("clean", "sir")]
    yield draw().concluded(_answer(trials), *_findings(trials, swept.mean(axis=0)))


def _functions(trials: list[Trial]) -> Panels:
    data = trials[0].stepper.data
    truth, x = data.true_basis, data.feature_axis
    assert truth is not None and x is not None
    panels = []
    for trial in trials:
        found = match(truth, trial.now.basis).arranged(trial.now.basis)
        found = found * (np.vecdot(found, truth) / np.vecdot(found, found).clip(1e-30))[:, None]
        series = [Series("", x, true, GREY, "dashed") for true in truth]
        series += [Series("", x, part, colour) for colour, part in enumerate(found)]
        alt = f"{trial.name}: the four found functions over the true ones."
        panels.append(Curves(series=series, x_label="Position", title=trial.name, alt=alt))
    return Panels(panels=panels, columns=3, title="The parts, at three strengths of the penalty")


def _examples(data: Dataset) -> Tiles:
    return Tiles(
        values=data.matrix[:4],
        item_shape=data.item_shape,
        feature_axis=data.feature_axis,
        columns=4,
        title="Four of the noisy signals",
    )


def _sweeps(swept: np.ndarray) -> Panels:
    def chart(values: np.ndarray, y_label: str, title: str) -> Curves:
        strengths, unsmoothed = np.array(_SWEPT), np.full(len(_SWEPT), values[-1])
        return Curves(
            series=[
                Series("Smoothed", strengths, values[:-1], 0, "line+markers"),
                Series("No smoothing", strengths, unsmoothed, GREY, "dashed"),
            ],
            x_label="Strength",
            y_label=y_label,
            log_x=True,
            title=title,
            alt=f"{y_label}, at eight strengths.",
        )

    distance, matches = known_mean(swept).T
    panels = [
        chart(100 * distance, "Distance from clean signals (%)", "The fit: lower is better"),
        chart(matches, "Match of the parts (SIR, dB)", "The parts: higher is better"),
    ]
    return Panels(panels=panels, title="How much smoothing is best?")


def _table(trials: list[Trial], title: str) -> Table:
    rows = [
        {
            "Setting": trial.name,
            "Error on noisy signals (%)": round(100 * scores["noisy"], 2),
            "Distance from clean signals (%)": round(100 * scores["clean"], 2),
            "Roughness (truth is 1)": round(scores["roughness"], 1),
            "Match of the parts (SIR, dB)": round(scores["sir"], 1),
        }
        for trial, scores in zip(trials, map(_scores, trials), strict=True)
    ]
    return Table(frame=pd.DataFrame(rows), title=title)


def _answer(trials: list[Trial]) -> Finding:
    none, weak = map(_scores, trials[:2])
    return Finding(
        by_size(
            weak["clean"],
            none["clean"],
            "Yes: a penalty on roughness brings the fit nearer the clean signals.",
            "At this strength the penalty makes no clear difference.",
            "Not at this strength: the penalty takes the fit further from the clean signals.",
        ),
        f"The distance is {percent(none['clean'])} on the left, and {percent(weak['clean'])} in "
        "the middle.",
    )


def _findings(trials: list[Trial], swept: np.ndarray) -> list[Finding]:
    none, weak, strong = map(_scores, trials)
    scores, strengths = swept[:, 1], np.array(_SWEPT)
    bent = strengths[
        (scores[:-1] < scores[-1] - _CLEAR) & (strengths > _SWEPT[scores[:-1].argmax()])
    ]
    return [
        Finding(
            "Without a penalty, noise leaks into the parts.",
            f"They are {factor(none['roughness'])} as rough as the true ones. With the two "
            f"penalties they are {factor(weak['roughness'])} and {factor(strong['roughness'])} as "
            "rough.",
        ),
        Finding(
            f"Of the chart's strengths, {bent[0]:g} is the first at which the parts match the "
            "truth worse than with no smoothing."
            if len(bent)
            else "No strength in the chart makes the parts match the truth clearly worse.",
            f"The three panels above score {none['sir']:.1f}, {weak['sir']:.1f} and "
            f"{strong['sir']:.1f} dB, and strength {_SWEPT[-1]:g} scores {scores[-2]:.1f}. A "
            f"difference under {_CLEAR:g} dB counts as none.",
        ),
    ]


def _by_the_error() -> Experiment:
    data = _mixtures(_SAMPLE_NOISE, 0)
    trials = [_trial(data, strength) for strength in (0, 0.3, 3)]
    yield from together(trials)
    errors = [trial.error for trial in trials]
    nearest = int(np.argmin([_scores(trial)["clean"] for trial in trials]))
    section = Section(
        heading="Choosing by the error",
        method="With real data there are no clean signals to compare with.",
        rows=[Row(_table(trials, "The error, beside the truth"))],
    )
    yield section.concluded(
        Finding(
            "A worse fit can be nearer the truth."
            if nearest != np.argmin(errors)
            else "The closest fit is also the truest.",
            "A fit lowers its error by copying noise, so the error cannot choose the strength.",
        ),
        outcome=_OPTIONS[int(np.argmin(errors))],
    )


def _against_paper(paper_size: bool, **_: object) -> Experiment:
    yield in_words(
        "Fig. 1.15",
        "Our sizes and noise are the paper's, but the four functions are our own, and our "
        "strengths are relative to the data, so they are not its 0, 10 and 100. It shows the "
        "noise removed and the shapes kept at both of its strengths, and gives no numbers to set "
        "beside ours.",
    )


LESSON = Lesson(
    name="smoothness",
    title="Smoothness",
    question=(
        "A fit copies some of the noise. If we know that the true parts are smooth, does that help?"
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
    suggestion=Suggestion(
        "Set the strength to 10. What happens to the shapes?", {"strength": 10.0}
    ),
    prediction=Prediction(
        "We fit the noisy signals at three strengths. Which has the lowest error on them?",
        _OPTIONS,
        _by_the_error,
    ),
    against_paper=_against_paper,
)
