"""Yanez and Bach's races between three solvers for KL: Figs. 1, 2, 5, 6 and 9."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from nmfviz.data.dataset import Dataset
from nmfviz.figures.specs import Curves, Panels, Series
from nmfviz.fitting.descent import Descent
from nmfviz.fitting.encoding import fixed_basis_descent
from nmfviz.fitting.settings import Settings
from nmfviz.lessons import run_notes
from nmfviz.lessons.datasets import pictures, recording, uniform_counts
from nmfviz.lessons.exhibits import Row
from nmfviz.lessons.lesson import Experiment, Finding, Section, Setup
from nmfviz.lessons.papers.published import YB_SECONDS
from nmfviz.lessons.papers.tables import side_by_side
from nmfviz.lessons.phrases import leaders, lowest, percent, tie_rule
from nmfviz.lessons.trials import Pace, Trial, progress, setup_of, together

_COLOURS = (0, 3, 2, 6)
_FLOOR, _NEAR = 1e-13, 1e-8  # shares of the divergence: rounding, and as good as the best
_TIE = 1.04  # other starts move a divergence by about half as much
_INNER = (3, 5, 10, 15)


def _dual(rank: int, passes: int, inner: int, **more: Any) -> Settings:
    steps = {"max_iter": passes // inner, "inner_iterations": inner}
    return Settings.of(rank, "kl-primal-dual", tol=0, **steps, **more)


def _four(
    rank: int, passes: int, theirs: float, ours: float, inner: int = 5, **more: Any
) -> dict[str, Settings]:
    """The paper's ρ is for the data as it is, and ours for data of mean 1."""
    common = {"max_iter": passes, "tol": 0, **more}
    return {
        "Primal–dual": _dual(rank, passes, inner, **more),
        "Multiplicative": Settings.of(rank, "kl-mu", **common),
        "ADMM (the paper's ρ)": Settings.of(rank, "kl-admm", rho=theirs, rescale=False, **common),
        "ADMM (our ρ)": Settings.of(rank, "kl-admm", rho=ours, **common),
    }


def _about_rho(theirs: float, ours: float) -> str:
    return (
        f"ADMM runs twice: with the paper's ρ of {theirs:g}, and with ours of {ours:g} on the data "
        "divided by its mean."
    )


def convex(paper_size: bool, rho: float) -> Experiment:
    shape, warm_up, passes = ((200, 1000), 5000, 1200) if paper_size else ((50, 200), 500, 600)
    data, pace = uniform_counts(shape, 15), Pace()
    named = _four(15, passes, 0.15, rho, inner=1, dtype="float64")
    first = Trial("The fixed basis", data, Settings.of(15, "kl-mu", max_iter=warm_up, tol=0))
    descents: dict[str, Descent] = {}

    def draw() -> Section:
        panels = [_distances(descents, x) for x in ("iteration", "seconds")]
        return Section(
            heading="Fig. 1: one factor fixed",
            method=(
                "With the basis held fixed, finding the best weights is a convex problem. The data "
                f"is a random {shape[0]}×{shape[1]} matrix at rank 15, "
                f"{'as' if paper_size else 'smaller than'} in the paper. {_about_rho(0.15, rho)}"
            ),
            rows=[Row(Panels(panels=panels, title="Distance from the best weights"), height=300)],
            setup=Setup(data, named),
            done=(first.done + sum(d.iteration for d in descents.values()) / passes) / 5,
        )

    yield from together([first], draw, pace=pace)
    X, H = data.matrix.astype(float), first.now.basis.astype(float)
    descents |= {name: fixed_basis_descent(X, H, each)[0] for name, each in named.items()}
    for _ in zip_longest(*(descent.run() for descent in descents.values())):
        yield pace(draw)
    for name, descent in descents.items():
        run_notes.record(name, descent.score.problem.notes)
    yield draw().concluded(*_convex_findings(descents))


def _above_best(descents: dict[str, Descent], x: str) -> list[Series]:
    """Each divergence above the least that any has reached, and the gap, as shares of that."""
    if not descents:
        return []
    best = min(row["objective"] for descent in descents.values() for row in descent.rows)
    lines = []
    for colour, (name, descent) in zip(_COLOURS, descents.items(), strict=True):
        rows = pd.DataFrame(descent.rows)
        above = (rows["objective"] / best - 1).clip(lower=_FLOOR).to_numpy()
        lines.append(Series(name, rows[x].to_numpy(), above, colour))
    rows = pd.DataFrame(descents["Primal–dual"].rows)
    gap = (rows["duality_gap"] / best).clip(lower=_FLOOR).to_numpy()
    return [*lines, Series("Duality gap", rows[x].to_numpy(), gap, 5, "dashed")]


def _distances(descents: dict[str, Descent], x: str) -> Curves:
    return Curves(
        series=_above_best(descents, x),
        x_label=x.title(),
        y_label="Share above the least divergence",
        log_y=True,
        title="Against time" if x == "seconds" else "Against iterations",
        alt="How far each solver is from the best weights, and the duality gap.",
    )


def _convex_findings(descents: dict[str, Descent]) -> list[Finding]:
    *lines, gap = _above_best(descents, "iteration")
    needed = {line.name: line.x[line.y <= _NEAR][0] for line in lines if line.y.min() <= _NEAR}
    counts = [
        f"“{s.name}” {needed.get(s.name, s.x[-1]):.0f}{'+' * (s.name not in needed)}" for s in lines
    ]
    return [
        Finding(
            "Multiplicative updates trail far behind, as in the paper."
            if 2 * min(needed.values()) < needed.get("Multiplicative", lines[1].x[-1])
            else "Unlike in the paper, multiplicative updates keep up.",
            f"Iterations to come within 1e-8 of the best: {', '.join(counts)}. The paper has "
            "primal–dual first; here that depends on the fixed basis, and on ADMM's ρ.",
        ),
        Finding(
            "The duality gap says when to stop.",
            f"It ends at {gap.y[-1]:.0e} of the divergence"
            f"{' or less' * bool(gap.y[-1] <= _FLOOR)}, so no weights can do better by more than "
            "that. Unlike the other curves, it can be computed without knowing the answer.",
        ),
    ]


def random_race(paper_size: bool, rho: float) -> Experiment:
    shape, rank, passes = ((250, 2000), 50, 3000) if paper_size else ((50, 200), 10, 600)
    method = (
        f"A random {shape[0]}×{shape[1]} matrix at rank {rank}, "
        f"{'as' if paper_size else 'smaller than'} in the paper. {_about_rho(1, rho)}"
    )
    data, named = uniform_counts(shape, rank), _four(rank, passes, 1, rho)
    yield from _race("Fig. 2: both factors free", method, data, named, timed=paper_size)


def face_races(paper_size: bool, rho: float) -> Experiment:
    faces = pictures("faces", "cbcl", paper_size)
    rank, passes = (49, 3000) if faces.is_classic else (10, 600)
    other = "" if faces.is_classic else " The paper uses CBCL, so only the order can be compared."
    yield from _race(
        "Fig. 5: how many steps on each factor",
        "Primal–dual takes some steps on one factor before it turns to the other, each of them a "
        f"pass. {faces.note}{other}",
        faces.data,
        {f"{inner} steps": _dual(rank, passes, inner) for inner in _INNER},
        paper="The paper finds 5 best, and 10 close.",
    )
    method = f"The same faces, at rank {rank}. {_about_rho(50, rho)}"
    yield from _race("Fig. 6: faces", method, faces.data, _four(rank, passes, 50, rho))


def audio_race(paper_size: bool, rho: float = 10.0) -> Experiment:
    sound = recording(paper_size)
    rank, passes = 10 if sound.is_classic else 4, 5000
    method = (
        f"{sound.note} We lack the paper's record of Louis Armstrong, so only the order can be "
        "compared, and its ρ was tuned to other units. "
        f"{_about_rho(10, rho)}"
    )
    yield from _race("Fig. 9: the race on audio", method, sound.data, _four(rank, passes, 10, rho))


def _race(
    heading: str,
    method: str,
    data: Dataset,
    named: Mapping[str, Settings],
    paper: str = "The paper has primal–dual lowest.",
    timed: bool = False,
) -> Experiment:
    trials = [Trial(n, data, s, c) for (n, s), c in zip(named.items(), _COLOURS, strict=True)]

    def draw() -> Section:
        panels = [_last_stretch(trials, x) for x in ("passes", "seconds")]
        return Section(
            heading=heading,
            method=method,
            rows=[
                Row(Panels(panels=panels, title=f"The end of the race: {data.title}"), height=280)
            ],
            setup=setup_of(trials),
            done=progress(trials),
        )

    yield from together(trials, draw)
    section, seconds = draw(), _common_time(trials)
    if timed:
        section = replace(section, rows=[*section.rows, _times(trials)])
    lines = [trial.series("seconds", "objective") for trial in trials]
    in_time = {line.name: float(np.interp(seconds, line.x, line.y)) for line in lines}
    passes = trials[0].stepper.iteration * trials[0].passes
    yield section.concluded(
        _lowest(f"After {passes:,} passes", {t.name: t.now.objective for t in trials}, paper),
        _lowest("In the same time", in_time, f"That is at the dotted line, {seconds:.2g} s."),
    )


def _common_time(trials: list[Trial]) -> float:
    return min(trial.stepper.seconds for trial in trials)


def _last_stretch(trials: list[Trial], x: str) -> Curves:
    # The first steps lie far above, and would flatten the ends, where the solvers differ.
    top = 1.15 * float(np.median([trial.now.objective for trial in trials]))
    lines = [(trial.series(x, "objective"), 1.03 * trial.now.objective) for trial in trials]
    return Curves(
        series=[replace(s, y=np.where(s.y <= max(top, end), s.y, np.nan)) for s, end in lines],
        marks=[("", _common_time(trials))] if x == "seconds" else [],
        x_label=x.title(),
        y_label="KL divergence",
        log_y=max(end for _, end in lines) > 3 * top,
        title="Against time" if x == "seconds" else "Against passes",
        alt=f"The last stretch of each solver's divergence, against {x}.",
    )


def _lowest(when: str, ends: dict[str, float], more: str) -> Finding:
    first, least = leaders(ends, _TIE), min(ends.values())
    verdict = "no solver is clearly ahead"
    if len(first) == 1:
        verdict = f"{first[0]} is ahead from this start; another may order them otherwise"
    above = [f"“{n}” {percent(v / least - 1)}" for n, v in ends.items() if v > least]
    why = f"The others lie above “{lowest(ends)}” by: {', '.join(above)}. {tie_rule(_TIE - 1)}"
    return Finding(f"{when}, {verdict}.", f"{why} {more}")


def _times(trials: list[Trial]) -> Row:
    ours, theirs = (
        {t.name: [round(time(t) / time(trials[0]), 2)] for t in trials[1:3]}
        for time in (lambda t: t.stepper.seconds, lambda t: YB_SECONDS[t.settings.algorithm])
    )
    title = "Time for all the passes"
    return Row(side_by_side(title, "Solver", ["Primal–dual is 1"], ours, theirs))
