"""Least-squares solvers against the clock."""

from dataclasses import replace

import numpy as np
import pandas as pd

from nmfviz._options import Option
from nmfviz.figures.specs import Curves, Panels, Table
from nmfviz.fitting.settings import Settings
from nmfviz.lessons.datasets import pictures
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
from nmfviz.lessons.papers import ho_solvers, lin
from nmfviz.lessons.phrases import (
    TIME_TIE,
    factor,
    highest,
    lead,
    leaders,
    lowest,
    percent,
)
from nmfviz.lessons.racing import ENDLESS, NAMES, first_under, racer, rehearse
from nmfviz.lessons.trials import Pace, Trial, progress, setup_of, together
from nmfviz.solvers.record import HO, LIN

_STARTS, _PATIENCE = 3, 5000
_NEAR = 1.05  # the finish line, as a multiple of a settled run's error
_OPTIONS = ("Fewer than 100", "100 to 250", "More than 250")


def _run(paper_size: bool, matrix: str, seed: int) -> Experiment:
    faces = pictures("faces", "orl", paper_size)
    rank, limit = (49, 8.0) if faces.is_classic else (25, 0.25)
    yield from rehearse()
    settled = Trial("The finish line", faces.data, Settings.of(rank, seed=seed))
    yield from together([settled])
    goal, pace = _NEAR * settled.error, Pace()
    races: list[list[Trial]] = []

    def draw() -> Section:
        panels = [
            _errors(races[0], goal, "iteration", 1, "Iteration", "Against iterations"),
            _errors(races[0], goal, "seconds", 1000, "Milliseconds", "Against time"),
        ]
        return Section(
            heading="Iterations are not time",
            method=(
                f"Each solver gets up to {limit:g} s at rank {rank}, from each of {_STARTS} starts "
                "that they all share; the charts show the first. The finish line lies a twentieth "
                f"above the error of a run that has settled. {faces.note}"
            ),
            caption=(
                "Eight solvers fit the same faces from one start. They race to the dotted line, "
                "which is just above the best error that they can hope for."
            ),
            rows=[
                Row(Panels(panels=panels, title="The error as it falls"), height=300),
                Row(_standings(races, goal)),
            ],
            setup=setup_of(races[0]),
            done=(len(races) - 1 + progress(races[-1])) / _STARTS,
        )

    def is_home(trial: Trial) -> bool:
        return trial not in races[0] and trial.column("relative_error")[-1] <= goal

    for start in range(_STARTS):
        limits = {
            "max_iter": ENDLESS,
            "max_seconds": limit,
            "tol": 0,
            "seed": _STARTS * seed + start,
        }
        races.append([racer(faces.data, Settings.of(rank, name, **limits)) for name in NAMES])
        yield from together(races[-1], draw, is_home, pace)
    yield draw().concluded(*_findings(races, goal))


def _errors(
    trials: list[Trial], goal: float, x: str, scale: int, x_label: str, title: str
) -> Curves:
    lines = [trial.series(x, since=1e-9) for trial in trials]
    # The first steps lie far above, and would flatten the finish.
    return Curves(
        series=[
            replace(s, x=scale * s.x, y=np.where(s.y < 170 * goal, s.y, np.nan)) for s in lines
        ],
        levels=[("Finish line", 100 * goal)],
        x_label=x_label,
        y_label="Error (%)",
        log_x=True,
        title=title,
        alt=f"The error of eight solvers. {title}.",
    )


def _to_goal(races: list[list[Trial]], goal: float, measure: str) -> dict[str, float]:
    """The median over the starts. A run that did not get there counts as endless."""
    taken = [[first_under(t, [goal], measure, "relative_error")[0] for t in race] for race in races]
    medians = np.median(np.nan_to_num(taken, nan=np.inf), axis=0)
    return dict(zip(NAMES.values(), medians.tolist(), strict=True))


def _costs(trials: list[Trial]) -> dict[str, float]:
    return {t.name: t.stepper.seconds / max(t.stepper.iteration, 1) for t in trials}


def _standings(races: list[list[Trial]], goal: float) -> Table:
    columns = {
        "Milliseconds to the line": 1000 * pd.Series(_to_goal(races, goal, "seconds")),
        "Iterations to the line": pd.Series(_to_goal(races, goal, "iteration")),
        "Milliseconds for one iteration": 1000 * pd.Series(_costs(races[0])),
        "Error at the end (%)": pd.Series({t.name: 100 * t.error for t in races[0]}),
    }
    frame = pd.DataFrame(columns).replace(np.inf, np.nan).round(2).rename_axis("Solver")
    return Table(frame=frame, title="The standings (a dash: time ran out)")


def _findings(races: list[list[Trial]], goal: float) -> list[Finding]:
    times, costs = _to_goal(races, goal, "seconds"), _costs(races[0])
    if not np.isfinite(min(times.values())):
        return [Finding("Time ran out before any solver reached the line.", "Run it again.")]
    papers = {name: time for name, time in times.items() if name != NAMES["fast-hals"]}
    finished = {name: time for name, time in times.items() if np.isfinite(time)}
    slowest, least = highest(finished), min(times.values())
    return [
        Finding(
            f"Yes: {lead(leaders(times, TIME_TIE), 'reaches the line first', 'tie for first')}.",
            f"{slowest} takes {factor(times[slowest] / least)} as long, and "
            f"{len(times) - len(finished)} of the 8 did not get there in time.",
        ),
        Finding(
            "Among the other seven, none clearly beats plain HALS."
            if "HALS" in leaders(papers, TIME_TIE)
            else f"Of the other seven, {lowest(papers)} is first.",
            "Those are the papers' solvers; Fast HALS is nmfviz's default. Times within "
            f"{TIME_TIE:g} times of each other count as a tie.",
        ),
        Finding(
            "Only the chart against time is fair.",
            f"One iteration of {highest(costs)} costs "
            f"{factor(max(costs.values()) / min(costs.values()))} one of {lowest(costs)}.",
        ),
    ]


def _catching_up() -> Experiment:
    data = pictures("faces", "orl", False).data
    hals = racer(data, Settings.of(25, "hals", max_iter=50, tol=0))
    yield from together([hals])
    mu = racer(data, Settings.of(25, "mu", max_iter=_PATIENCE, tol=0))
    yield from together([mu], enough=lambda trial: trial.error <= hals.error)
    needed = first_under(mu, [hals.error], "iteration", "relative_error")[0]
    count = f"{needed:,.0f}" if np.isfinite(needed) else f"over {_PATIENCE:,}"
    chart = Curves(
        series=[hals.series(since=3), mu.series(since=3)],
        levels=[("HALS at its end", 100 * hals.error)],
        x_label="Iteration",
        y_label="Error (%)",
        title="Catching up",
        alt="Multiplicative updates creep down to the error that HALS has long reached.",
    )
    section = Section(
        heading="The same cost for each step",
        method="Both start from the same point, on the faces at rank 25.",
        rows=[Row(chart, height=240)],
    )
    yield section.concluded(
        Finding(
            "A multiplicative update gains far less." if not needed < 100 else "They are close.",
            f"It takes {count} of them to reach HALS's {percent(hals.error)}. The next lesson "
            "shows one thing that holds them back.",
        ),
        outcome=_OPTIONS[int(np.searchsorted([100, 251], needed, side="right"))],
    )


def _against_paper(paper_size: bool, matrix: str, seed: int) -> Experiment:
    yield from ho_solvers.precisions(paper_size, ho_solvers.SIZES[matrix], seed)
    yield from lin.stopping(paper_size, seed)
    yield from lin.images(paper_size, seed)


LESSON = Lesson(
    name="solver-race",
    title="The solver race",
    question="Many solvers lower the same error. Does it matter which one you choose?",
    source=f"After {HO}, Table 1.1 and Figs. 1.5 and 1.6; {LIN}, Tables 1 to 3.",
    controls=(
        seed_control("other matrices and other starts"),
        Option(
            "matrix",
            "100x50-rank-5",
            "Matrix, against the paper",
            "Which of the six problems of Ho's Table 1.1 is run under “Against the paper”.",
            choices=tuple(ho_solvers.SIZES),
        ),
    ),
    paper_size="Race on the ORL faces, and give the papers' experiments more starts and time.",
    run=_run,
    suggestion=Suggestion("Race again from other starts. Does the order hold?", {"seed": 1}),
    prediction=Prediction(
        "An iteration of HALS costs about as much as a multiplicative update. How many of those "
        "does it take to match 50 of HALS?",
        _OPTIONS,
        _catching_up,
    ),
    against_paper=_against_paper,
)
