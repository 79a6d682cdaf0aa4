"""Blind source separation, with one layer and with three."""

from dataclasses import replace

import numpy as np
import pandas as pd

from nmfviz._options import Option
from nmfviz.analysis.matching import match, sir
from nmfviz.constraints import Diversity
from nmfviz.data.dataset import Dataset
from nmfviz.figures.specs import Bars, Table, Tiles
from nmfviz.fitting.result import Snapshot
from nmfviz.fitting.settings import Settings
from nmfviz.lessons.datasets import shared
from nmfviz.lessons.lesson import Experiment, Finding, Lesson, Row, Section, Setup, seed_control
from nmfviz.lessons.phrases import highest, listed, lowest, percent
from nmfviz.lessons.published import CZA_SIR, CZA_TIMES
from nmfviz.lessons.trials import Pace, Trial, together
from nmfviz.solvers.record import CZA

_LAYERS = ("One layer", "Three layers")
_DRAWN = ("Multiplicative", "ALS", "Newton + ALS")
_SHOWN = slice(0, 400)  # of each signal


def _settings(iterations: int, seed: int) -> dict[str, Settings]:
    # The paper's annealing, 0.02 a step over 1000 steps, goes as far in a shorter run.
    cooling = 20 / iterations
    annealed = {"cooling": cooling, "on_basis": Diversity(20, cooling)}
    common = {"max_iter": iterations, "tol": 0, "dtype": "float64", "seed": seed}
    return {
        "ALS": Settings.of(5, "fp-als", **common),
        "ALS + HALS": Settings.of(5, "fp-als", sources="hals", **common),
        "Newton + ALS": Settings.of(5, "quasi-newton", **annealed, **common),
        "Newton + HALS": Settings.of(5, "quasi-newton", sources="hals", **annealed, **common),
        "Multiplicative": Settings.of(5, "mu", **common),
        "Interior-point": Settings.of(5, "ipg", **common),
    }


def _run(paper_size: bool, starts: int, seed: int) -> Experiment:
    data, iterations = shared("mixed-signals"), 1000 if paper_size else 150
    truth, starts = data.true_basis, starts * (5 if paper_size else 1)
    assert truth is not None
    scores = np.full((len(CZA_SIR), len(_LAYERS), starts), np.nan)  # mean SIR of the five sources
    seconds = np.zeros((len(CZA_SIR), len(_LAYERS)))
    first: dict[str, Snapshot] = {}  # of each method, after one layer from the first start
    pace = Pace()

    def draw() -> Section:
        named = _settings(iterations, seed)
        return Section(
            heading="Five sources in ten mixtures",
            method=(
                "SIR measures a found source against the true one: each 20 dB means a tenth as "
                "much of the others left in it. A further layer factorizes the sources again. "
                f"Each method runs {iterations} iterations a layer from {starts} "
                f"start{'s' * (starts > 1)} (the paper: 1000 and 100). Our own five sources stand "
                "in for the paper's."
            ),
            rows=[
                Row(_signals(data, first), height=440),
                Row(_bars(scores), height=280),
                Row(_table(scores, seconds)),
            ],
            setup=Setup(data, {"Newton + ALS": named["Newton + ALS"]} | named),
            done=np.isfinite(scores).mean(),
        )

    for start in range(starts):
        for method, (name, settings) in enumerate(_settings(iterations, seed + start).items()):
            for layer, layers in enumerate((1, 3)):
                trial = Trial(name, data, replace(settings, layers=layers))
                yield from together([trial], draw, pace=pace)
                scores[method, layer, start] = sir(truth, trial.now.basis).mean()
                seconds[method, layer] += trial.stepper.seconds
                first.setdefault(name, trial.now)
    yield draw().concluded(*_findings(scores, first, truth))


def _signals(data: Dataset, first: dict[str, Snapshot]) -> Tiles:
    truth = data.true_basis
    assert truth is not None
    rows = {"Mixtures": data.matrix[:5], "True sources": truth}
    labels = ["Five of the ten", *[""] * 4, *(data.true_names or [])]
    for name in _DRAWN:
        found = first[name].basis if name in first else np.zeros_like(truth)
        rows[name] = match(truth, found).arranged(found)
        labels += [f"{value:.0f} dB" if name in first else "" for value in sir(truth, found)]
    values = np.vstack(list(rows.values()))[:, _SHOWN]
    return Tiles(
        values=values,
        item_shape=values.shape[1:],
        row_labels=list(rows),
        labels=labels,
        title="What three methods find with one layer",
        alt="The mixtures, the true sources, and under each the source that a method found.",
    )


def _summary(scores: np.ndarray) -> np.ndarray:
    """The worst, mean and best over the starts made so far."""
    table = pd.DataFrame(scores.reshape(-1, scores.shape[2])).T.agg(["min", "mean", "max"])
    return table.to_numpy().T.reshape(*scores.shape[:2], 3)


def _bars(scores: np.ndarray) -> Bars:
    ours, theirs = _summary(scores)[:, :, 1].T, np.array([*CZA_SIR.values()])[:, :, 1].T
    return Bars(
        categories=list(CZA_SIR),
        groups=[
            *zip(_LAYERS, ours, strict=True),
            *zip((f"Paper: {each.lower()}" for each in _LAYERS), theirs, strict=True),
        ],
        colours=(0, 1, 5, 3),
        y_label="Mean SIR (dB)",
        title="How well each method separates (higher is better)",
        alt="The mean SIR of six methods with one layer and with three, beside the paper's.",
    )


def _table(scores: np.ndarray, seconds: np.ndarray) -> Table:
    summary, rows = _summary(scores).round(1), []
    each = seconds / np.isfinite(scores).sum(axis=2).clip(1)
    times = (np.where(each > 0, each, np.nan) / (each[0, 0] or np.nan)).round(1)
    for method, (name, paper) in enumerate(CZA_SIR.items()):
        for layer, count in enumerate((1, 3)):
            ours = [*summary[method, layer], times[method, layer]]
            rows.append([name, count, *ours, *paper[layer], CZA_TIMES[name][layer]])
    measures = ["Worst", "Mean", "Best", "Time"]
    columns = ["Method", "Layers", *measures, *(f"Paper: {each.lower()}" for each in measures)]
    title = "SIR in dB over the starts, and time as a multiple of the first row's"
    return Table(frame=pd.DataFrame(rows, columns=columns), title=title)


def _findings(scores: np.ndarray, first: dict[str, Snapshot], truth: np.ndarray) -> list[Finding]:
    one, three = (dict(zip(CZA_SIR, means, strict=True)) for means in scores.mean(axis=2).T)
    helped = [name for name in one if three[name] > one[name] + 1]
    paper = sum(deep[1] > flat[1] + 1 for flat, deep in CZA_SIR.values())
    best, worst = highest(one), lowest(one)
    close = {
        n: float(sir(truth, f.basis).mean()) for n, f in first.items() if f.relative_error < 0.02
    }
    findings = [
        Finding(
            f"With one layer, {best} separates best.",
            f"Its mean SIR is {one[best]:.0f} dB, and {worst} gets {one[worst]:.0f} dB. The "
            "Newton methods begin with a penalty on sources that overlap and let it fade, which "
            "steers them to sparse sources. In the paper Newton + ALS leads, with 90 dB.",
        ),
        Finding(
            f"Three layers help {len(helped)} of the six methods.",
            (f"They gain over 1 dB for {listed(helped)}. " if helped else "")
            + f"In the paper they help {paper}. Each layer is a new chance to undo mixing that "
            "the one before has left.",
        ),
    ]
    if close and close[name := lowest(close)] < 25:
        fooled = Finding(
            "A close fit is not the truth.",
            f"From the first start, {name} fits the mixtures with an error of "
            f"{percent(first[name].relative_error)}, yet its sources reach only "
            f"{close[name]:.0f} dB. Many sets of sources explain the same mixtures.",
        )
        findings.insert(0, fooled)
    return findings


LESSON = Lesson(
    name="unmixing",
    title="Unmixing signals",
    question=(
        "Ten microphones each hear a different blend of five sources, and nobody tells us the "
        "blends. Can NMF give us back the sources themselves?"
    ),
    source=f"After {CZA}, Table 1.",
    controls=(
        Option("starts", 3, "Starts", "How many random starts each method gets.", 1, 5),
        seed_control("other starts"),
    ),
    paper_size="The paper's 1000 iterations a layer, from five times as many starts.",
    run=_run,
)
