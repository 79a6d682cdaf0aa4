"""Why multiplicative updates stall, and what that does to a warm start."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from nmfviz._options import Option
from nmfviz.figures.specs import Curves, Panels, Series, Table
from nmfviz.fitting.settings import Settings
from nmfviz.lessons.datasets import pictures, uniform_counts
from nmfviz.lessons.lesson import Experiment, Film, Finding, Lesson, Row, Section, Setup
from nmfviz.lessons.phrases import by_size, factor, percent
from nmfviz.lessons.trials import Pace, Trial, progress, setup_of, together
from nmfviz.numerics.scores import NEGLIGIBLE
from nmfviz.solvers.record import HO, YB

_FRAMES, _DOTS, _RESCUE = 36, 700, 20
_LEFT_EDGE, _TOP_EDGE = 1e-16, 10.0  # of the scatter
_GREY = 7


def _run(paper_size: bool, iterations: int, nudge: float) -> Experiment:
    yield from _conditions(paper_size, iterations)
    yield from _warm_start(paper_size, nudge)


class _Entries(NamedTuple):
    """Every entry of the basis, relative to the largest in its part."""

    size: np.ndarray
    wish: np.ndarray  # the change that would be best for it alone: −gradient / curvature

    @classmethod
    def of(cls, trial: Trial) -> "_Entries":
        W, H = trial.now.weights, trial.now.basis
        gram, peak = W.T @ W, H.max(axis=1, keepdims=True).clip(1e-30)
        wish = (W.T @ trial.stepper.data.matrix - gram @ H) / gram.diagonal().clip(1e-30)[:, None]
        return cls((H / peak).ravel(), (wish / peak).ravel())

    @property
    def stuck(self) -> np.ndarray:
        return (self.size < NEGLIGIBLE) & (self.wish > NEGLIGIBLE)


def _conditions(paper_size: bool, iterations: int) -> Experiment:
    faces = pictures("faces", "cbcl", paper_size)
    settings = Settings.of(49 if faces.is_classic else 25, "mu", max_iter=iterations, tol=0)
    trials = [
        Trial("Multiplicative", faces.data, settings, 3, track=["gradient"]),
        Trial("HALS", faces.data, Settings.of(settings.rank, "hals", max_iter=iterations, tol=0), 0,
              track=["gradient"]),
    ]  # fmt: skip
    frames: list[Panels] = []
    captions: list[str] = []
    moments = np.unique(np.geomspace(1, iterations, _FRAMES).round()).astype(int)
    stuck: list[list[int]] = []

    def draw() -> Section:
        film = Film([*frames], [*captions], whole=len(frames) == len(moments))
        return Section(
            heading="Where the updates stall",
            method=(
                "Each dot is an entry of the basis. At a minimum, the KKT conditions allow two "
                "places for it: on the dotted line, or at zero and below the line "
                f"(it would turn negative if it could). Orange dots break them. {faces.note}"
            ),
            rows=[
                Row(film, height=330),
                Row(_gradients(trials), _counts(trials, moments, stuck), height=270),
            ],
            setup=setup_of(trials),
            done=progress(trials),
        )

    pace = Pace()
    for moment in moments:
        for trial in trials:
            while trial.stepper.iteration < moment and not trial.stepper.finished:
                trial.step()
                yield None
        entries = [_Entries.of(trial) for trial in trials]
        stuck.append([int(each.stuck.sum()) for each in entries])
        panels = [_scatter(trial, each) for trial, each in zip(trials, entries, strict=True)]
        frames.append(
            Panels(panels=panels, title="Every entry: its size, and where it wants to go")
        )
        captions.append(f"Iteration {moment}. Stuck: {stuck[-1][0]:,} and {stuck[-1][1]:,}")
        yield pace(draw)

    start = trials[0].now.weights, trials[0].now.basis
    further = [
        Trial(t.name, faces.data, replace(t.settings, max_iter=_RESCUE), start=start)
        for t in trials
    ]
    yield from together(further, draw, pace=pace)
    yield draw().concluded(*_stall_findings(trials, further, stuck[-1]))


def _scatter(trial: Trial, entries: _Entries) -> Curves:
    x = entries.size.clip(_LEFT_EDGE)
    y = (100 * entries.wish).clip(-_TOP_EDGE, _TOP_EDGE)
    sample = np.linspace(0, len(x) - 1, _DOTS).astype(int)
    free, stuck = sample[~entries.stuck[sample]], np.flatnonzero(entries.stuck)
    stuck = stuck[:: 1 + len(stuck) // _DOTS]
    return Curves(
        series=[
            Series("Other entries (a sample)", x[free], y[free], _GREY, "markers"),
            Series("Stuck: near zero, and wants to grow", x[stuck], y[stuck], 1, "markers"),
        ],
        levels=[("", 0)],
        x_label="Relative size (zero at far left)",
        y_label="Wants to grow by (%)",
        log_x=True,
        title=trial.name,
        alt=f"{trial.name}: {entries.stuck.sum()} entries are near zero and want to grow.",
    )


def _gradients(trials: list[Trial]) -> Curves:
    return Curves(
        series=[trial.series(y="gradient", since=1) for trial in trials],
        x_label="Iteration",
        y_label="Projected gradient (start is 1)",
        log_x=True,
        log_y=True,
        title="Distance from the KKT conditions",
        alt="The projected gradient of both methods; it is zero where the conditions hold.",
    )


def _counts(trials: list[Trial], moments: np.ndarray, stuck: list[list[int]]) -> Curves:
    lines = zip(trials, np.array(stuck).T, strict=True)
    return Curves(
        series=[Series(t.name, moments[: len(counts)], counts, t.colour) for t, counts in lines],
        x_label="Iteration",
        y_label="Stuck entries",
        log_x=True,
        title="Entries stuck near zero",
        alt="How many entries of the basis are near zero although they want to grow.",
    )


def _stall_findings(trials: list[Trial], further: list[Trial], stuck: list[int]) -> list[Finding]:
    mu, hals = (trial.series(y="gradient").y[-1] for trial in trials)
    before = trials[0].now.relative_error
    by_mu, by_hals = (100 * (before - trial.now.relative_error) for trial in further)
    return [
        Finding(
            "Multiplying cannot lift a zero."
            if stuck[0] > 3 * stuck[1]
            else "So early, multiplicative updates have driven few entries to zero.",
            f"After {trials[0].stepper.iteration:,} iterations, {stuck[0]:,} entries are under "
            "0.1% of their part's largest and want to grow by more than that. An update changes "
            "them by a share of their size, which is next to nothing. HALS adds instead; its "
            f"count is {stuck[1]:,}.",
        ),
        Finding(
            "Slow progress does not prove a minimum.",
            f"From that point, {_RESCUE} more multiplicative updates take {by_mu:.2g} points off "
            f"the error of {percent(before)}; {_RESCUE} sweeps of HALS take {by_hals:.2g}. The "
            f"projected gradient gives it away: it is {factor(mu / hals)} that of the HALS run.",
        ),
    ]


def _warm_start(paper_size: bool, nudge: float) -> Experiment:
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
            heading="Raising the rank from a warm start",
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
        after.append(Trial(name, data, settings, colour, _widened(trial, share)))
    yield from together(after, draw)
    gains = [1 - t.now.objective / before[n > 0].now.objective for n, t in enumerate(after)]
    section = draw()
    section = replace(section, rows=[*section.rows, Row(_gains(after, gains))])
    yield section.concluded(*_restart_findings(gains, nudge))


def _widened(trial: Trial, share: float) -> tuple[np.ndarray, np.ndarray]:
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


def _restart_findings(gains: list[float], nudge: float) -> list[Finding]:
    dual, zero, small, large = (max(gain, 0) for gain in gains)
    return [
        Finding(
            "From zero, multiplicative updates never use the new parts.",
            f"They remove {percent(zero)} more of the divergence, all of it with the old parts. "
            f"Primal–dual takes additive steps and removes {percent(dual)}. Yanez and Bach's "
            "Fig. 3 shows the same contrast.",
        ),
        Finding(
            by_size(
                small,
                large,
                "A small nudge needs time to grow.",
                "This nudge is enough.",
                "This nudge does better than a large one.",
                tie=0.03,
            ),
            f"A nudge of {nudge:g} removes {percent(small)} in the same number of passes, and "
            f"one of 0.1 removes {percent(large)}. The large one spoils the fit at first.",
        ),
    ]


LESSON = Lesson(
    name="stuck-at-zero",
    title="Stuck at zero",
    question=(
        "Lee and Seung's updates multiply each entry by a positive number, so nothing ever turns "
        "negative. What happens to an entry that has shrunk to almost nothing and is needed again?"
    ),
    source=f"After {HO}, §6; {YB}, Fig. 3.",
    controls=(
        Option(
            "iterations", 800, "Iterations", "How long both methods run on the faces.", 100, 3000
        ),
        Option(
            "nudge",
            1e-9,
            "Nudge",
            "The first weight of the new parts, as a share of the mean weight.",
            1e-12,
            0.03,
            log=True,
        ),
    ),
    paper_size="Use the CBCL faces, and the paper's 150×2000 matrix from rank 50 to rank 100.",
    run=_run,
)
