"""Yanez and Bach's Fig. 3: the rank is raised in the middle of a run."""

from dataclasses import replace

import numpy as np
import pandas as pd

from nmfviz.figures.specs import Curves, Table
from nmfviz.fitting.settings import Settings
from nmfviz.lessons.datasets import uniform_counts
from nmfviz.lessons.exhibits import Row
from nmfviz.lessons.lesson import Experiment, Finding, Section, Setup
from nmfviz.lessons.phrases import percent
from nmfviz.lessons.trials import Trial, progress, together


def raised_rank(paper_size: bool, nudge: float, **_: object) -> Experiment:
    shape, rank, first, second = (
        ((150, 2000), 50, 3000, 2000) if paper_size else ((40, 200), 8, 600, 400)
    )
    data = uniform_counts(shape, rank)
    mu = Trial("Multiplicative", data, Settings.of(rank, "kl-mu", max_iter=first, tol=0), 3)
    dual = Settings.of(rank, "kl-primal-dual", max_iter=first // 5, tol=0)
    before, after = [Trial("Primal–dual", data, dual), mu], list[Trial]()

    def draw() -> Section:
        higher = {t.name: replace(t.settings, rank=2 * rank) for t in before}
        return Section(
            heading="Fig. 3: raising the rank in the middle of a run",
            method=(
                f"After {first:,} passes at rank {rank} we add {rank} random parts. With weights "
                "of zero they leave the fit as it was; with a nudge, their weights start at that "
                f"share of the mean weight. The loss is KL, and the data a random {shape[0]}×"
                f"{shape[1]} matrix, {'as' if paper_size else 'smaller than'} in the paper."
            ),
            rows=[Row(_restart_curves(before, after, first), height=360)],
            setup=Setup(data, higher),
            done=(first * progress(before) + second * (progress(after) if after else 0))
            / (first + second),
        )

    yield from together(before, draw)
    for trial, share, colour in ((before[0], 0, 0), (mu, 0, 3), (mu, nudge, 1), (mu, 0.1, 4)):
        settings = replace(trial.settings, rank=2 * rank, max_iter=second // trial.passes)
        name = f"{trial.name}, {f'nudge {share:g}' if share else 'from zero'}"
        after.append(Trial(name, data, settings, colour, widened(trial, share)))
    yield from together(after, draw)
    gains = [1 - t.now.objective / before[n > 0].now.objective for n, t in enumerate(after)]
    section = draw()
    section = replace(section, rows=[*section.rows, Row(_gains(after, gains))])
    yield section.concluded(
        *_restart_findings(gains, nudge, not after[1].now.weights[:, rank:].any())
    )


def widened(trial: Trial, share: float) -> tuple[np.ndarray, np.ndarray]:
    W, H = trial.now.weights, trial.now.basis
    parts = 2 * H.mean() * np.random.default_rng(1).random(H.shape)
    return np.hstack([W, np.full_like(W, share * W.mean())]), np.vstack([H, parts])


def _restart_curves(before: list[Trial], after: list[Trial], switch: int) -> Curves:
    earlier = [trial.series("passes", "objective", since=switch / 30) for trial in before]
    later = [trial.series("passes", "objective") for trial in after]
    return Curves(
        series=[
            *(replace(line, name=f"{line.name}, from zero") for line in earlier),
            *(replace(line, x=line.x + switch) for line in later),
        ],
        marks=[("Rank doubled", switch)] if after else [],
        x_label="Passes over the data",
        y_label="KL divergence",
        title="The divergence, before and after the rank is doubled",
        alt="Primal–dual drops at once; multiplicative updates drop late or never.",
    )


def _gains(after: list[Trial], gains: list[float]) -> Table:
    frame = pd.DataFrame(
        {
            "Method": [trial.name for trial in after],
            "Divergence removed after the switch (%)": np.round(100 * np.array(gains), 2),
        }
    )
    return Table(frame=frame, title="What the new parts gained")


def _restart_findings(gains: list[float], nudge: float, unused: bool) -> list[Finding]:
    dual, zero, small, large = (max(gain, 0) for gain in gains)
    return [
        Finding(
            "From zero, multiplicative updates never use the new parts."
            if unused
            else "From zero, multiplicative updates come to use the new parts.",
            f"They remove {percent(zero)} more of the divergence. "
            f"Primal–dual takes additive steps and removes {percent(dual)}. Yanez and Bach's "
            "Fig. 3 shows the same contrast.",
        ),
        Finding(
            "A nudge above zero only delays them."
            if small > 2 * zero
            else "This nudge has not grown in time to matter.",
            f"A nudge of {nudge:g} removes {percent(small)} in the same number of passes, and one "
            f"of 0.1 removes {percent(large)}. In the paper they stick as the nudge nears zero.",
        ),
    ]
