"""Why multiplicative updates stall, and what that does to a warm start."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nmfviz._options import Option
from nmfviz.figures.specs import Curves, Panels, Series
from nmfviz.fitting.settings import Settings
from nmfviz.lessons.datasets import pictures
from nmfviz.lessons.exhibits import GREY, Film, Row
from nmfviz.lessons.lesson import Experiment, Finding, Lesson, Prediction, Section, Suggestion
from nmfviz.lessons.papers.warm_start import raised_rank, widened
from nmfviz.lessons.phrases import factor, percent
from nmfviz.lessons.racing import first_under, racer
from nmfviz.lessons.trials import Pace, Trial, progress, setup_of, together
from nmfviz.numerics.scores import NEGLIGIBLE
from nmfviz.solvers.record import HO, YB

_FRAMES, _DOTS, _RESCUE = 36, 700, 20
_LEFT_EDGE, _TOP_EDGE = 1e-16, 10.0  # of the scatter
_OPTIONS = ("About as soon as HALS", "Only after a long wait", "Never")
_FAINT = 1e-9


class _Entries(NamedTuple):
    """Every entry of the basis, relative to the largest in its part."""

    size: np.ndarray
    wish: np.ndarray  # the change that would be best for it alone: −gradient / curvature
    stuck: np.ndarray

    @classmethod
    def of(cls, trial: Trial, before: "_Entries | None" = None) -> "_Entries":
        """An entry is stuck only if the iteration since `before` has not freed it."""
        W, H = trial.now.weights, trial.now.basis
        gram, peak = W.T @ W, H.max(axis=1, keepdims=True).clip(1e-30)
        wish = (W.T @ trial.stepper.data.matrix - gram @ H) / gram.diagonal().clip(1e-30)[:, None]
        size, wish = (H / peak).ravel(), (wish / peak).ravel()
        stuck = (size < NEGLIGIBLE) & (wish > NEGLIGIBLE)
        return cls(size, wish, stuck & before.stuck if before else stuck)


def _run(paper_size: bool, iterations: int, nudge: float) -> Experiment:
    faces = pictures("faces", "cbcl", paper_size)
    rank, limits = 49 if faces.is_classic else 25, {"max_iter": iterations, "tol": 0}
    trials = [racer(faces.data, Settings.of(rank, name, **limits)) for name in ("mu", "hals")]
    frames: list[Panels] = []
    captions: list[str] = []
    moments = np.unique(np.geomspace(1, iterations, _FRAMES).round()).astype(int)
    stuck: list[list[int]] = []

    def draw() -> Section:
        film = Film([*frames], [*captions], whole=len(frames) == len(moments))
        return Section(
            heading="Where the updates stall",
            method=(
                "At a minimum, the KKT conditions allow two places for a dot above: on the dotted "
                "line, or at zero and below the line, where it would turn negative if it could. "
                f"{faces.note}"
            ),
            caption=(
                "Each dot is one pixel of one part. A dot above the dotted line would lower the "
                "error by growing; it is orange if it stays near zero all the same."
            ),
            rows=[
                Row(film, height=290),
                Row(_gradients(trials), _counts(trials, moments, stuck), height=270),
            ],
            setup=setup_of(trials),
            done=progress(trials),
        )

    pace = Pace()
    for moment in moments:
        entries = []
        for trial in trials:
            while trial.stepper.iteration < moment - 1 and not trial.stepper.finished:
                trial.step()
                yield None
            before = _Entries.of(trial)
            trial.step()
            entries.append(_Entries.of(trial, before))
        stuck.append([int(each.stuck.sum()) for each in entries])
        panels = [_scatter(trial, each) for trial, each in zip(trials, entries, strict=True)]
        frames.append(
            Panels(panels=panels, title="Every entry: its size, and where it wants to go")
        )
        captions.append(f"Iteration {moment}. Stuck: {stuck[-1][0]:,} against {stuck[-1][1]:,}")
        yield pace(draw)

    for trial in trials:
        trial.end()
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
            Series("Other entries (a sample)", x[free], y[free], GREY, "markers"),
            Series("Stuck: near zero, and wants to grow", x[stuck], y[stuck], 1, "markers"),
        ],
        levels=[("", 0)],
        x_label="Size beside its part's peak (zero at far left)",
        y_label="Wants to grow by (% of the peak)",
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
            "It stays stuck for a long time, since any multiple of almost nothing is almost "
            "nothing."
            if stuck[0] > 3 * stuck[1]
            else "So early it is not clear: both solvers are still on the move.",
            f"After {trials[0].stepper.iteration:,} iterations {stuck[0]:,} entries are stuck. "
            f"Under HALS, which adds instead, {stuck[1]:,} are.",
        ),
        Finding(
            "Slow progress does not prove a minimum."
            if by_hals > 2 * by_mu
            else "Multiplicative updates are still making progress.",
            f"From that point, {_RESCUE} more multiplicative updates take {by_mu:.2g} points off "
            f"the error of {percent(before)}; {_RESCUE} iterations of HALS take {by_hals:.2g}. The "
            f"projected gradient gives it away: it is {factor(mu / hals)} that of the HALS run.",
        ),
    ]


def _new_parts() -> Experiment:
    data = pictures("faces", "cbcl", False).data
    first = Trial("Rank 5", data, Settings.of(5, "mu", max_iter=2000, tol=0))
    yield from together([first])
    start = widened(first, _FAINT)
    trials = [racer(data, Settings.of(10, a, max_iter=1000, tol=0), start) for a in ("mu", "hals")]
    yield from together(trials)
    halfway = (first.error + trials[1].error) / 2
    mu, hals = (first_under(t, [halfway], "iteration", "relative_error")[0] for t in trials)
    chart = Curves(
        series=[trial.series(since=1) for trial in trials],
        x_label="Iterations since the rank was doubled",
        y_label="Error (%)",
        log_x=True,
        title="Five new parts",
        alt="The error of HALS drops at once; that of multiplicative updates long stays level.",
    )
    section = Section(
        heading="Going on with more parts",
        method="The new parts are random, and their weights a billionth of the others.",
        rows=[Row(chart, height=240)],
    )
    wait = f"{mu:.0f}" if np.isfinite(mu) else "over 1,000"
    yield section.concluded(
        Finding(
            "They keep up." if mu < 5 * hals else "A tiny weight grows by a small share at a time.",
            f"To get half of the gain, multiplicative updates need {wait} iterations, and HALS "
            f"{hals:.0f}. Until then the level curve looks just like a finished run's.",
        ),
        outcome=_OPTIONS[int(mu >= 5 * hals) if np.isfinite(mu) else 2],
    )


LESSON = Lesson(
    name="stuck-at-zero",
    title="Stuck at zero",
    question=(
        "Multiplicative updates can only scale an entry. What if one has shrunk to almost nothing, "
        "and is needed again?"
    ),
    source=f"After {HO}, §6; {YB}, Fig. 3.",
    controls=(
        Option(
            "iterations", 800, "Iterations", "How long both methods run on the faces.", 100, 3000
        ),
        Option(
            "nudge",
            1e-9,
            "Nudge, against the paper",
            "Under “Against the paper”, the new parts' first weight as a share of the mean.",
            1e-12,
            0.03,
            log=True,
        ),
    ),
    paper_size="Use the CBCL faces, and the paper's 150×2000 matrix from rank 50 to rank 100.",
    run=_run,
    suggestion=Suggestion(
        "Set the iterations to 3,000. Do the orange dots go?", {"iterations": 3000}
    ),
    prediction=Prediction(
        "A finished fit gets five more parts, with weights that are tiny but not zero. When do "
        "multiplicative updates put them to use?",
        _OPTIONS,
        _new_parts,
    ),
    against_paper=raised_rank,
)
