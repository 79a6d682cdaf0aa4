"""Blind source separation: what the solver does, and what the penalty does."""

from itertools import product

import numpy as np
import pandas as pd

from nmfviz._options import Option
from nmfviz.analysis.matching import match
from nmfviz.analysis.metrics import mean_sir
from nmfviz.figures.specs import Curves, Panels, Series, Table
from nmfviz.lessons.datasets import shared
from nmfviz.lessons.exhibits import Row, stacked
from nmfviz.lessons.lesson import (
    Experiment,
    Finding,
    Lesson,
    Prediction,
    Section,
    Setup,
    Suggestion,
    seed_control,
)
from nmfviz.lessons.papers import cichocki
from nmfviz.lessons.papers.cichocki import SEPARATED, settings_for
from nmfviz.lessons.phrases import listed, percent
from nmfviz.lessons.trials import Pace, Trial, together
from nmfviz.solvers.record import CZA

_SOLVERS = ("Fast HALS", "ALS", "Newton + ALS")
_CASES = list(product(_SOLVERS, (False, True)))  # a solver, and whether it has the penalty
_SHOWN = 300  # moments of each signal
_OPTIONS = ("Over 10%", "1% to 10%", "Under 1%")


def _name(solver: str, penalty: bool) -> str:
    return f"{solver}, {'with the' if penalty else 'no'} penalty"


def _score(trial: Trial) -> float:
    return mean_sir(trial.end())


def _run(paper_size: bool, starts: int, seed: int) -> Experiment:
    data, starts, pace = shared("mixed-signals"), starts * (5 if paper_size else 1), Pace()
    ended: dict[tuple[str, bool], list[Trial]] = {case: [] for case in _CASES}

    def draw() -> Section:
        named = {_name(*case): settings_for(*case, seed) for case in _CASES}
        return Section(
            heading="The penalty and the solver, apart",
            method=(
                "The penalty charges for sources that are active at the same moment, and fades "
                "away during the run. Three solvers run with it and without it, from the same "
                "starts; the picture above shows the median start of Fast HALS. A run counts as "
                f"separated above {SEPARATED} dB."
            ),
            caption=(
                "Each line is a signal against time. NMF gets only the ten mixtures; in the third "
                "panel it also pays a penalty wherever its sources overlap."
            ),
            rows=[Row(_signals(ended), height=290), Row(_dots(ended), _table(ended), height=260)],
            setup=Setup(data, dict(sorted(named.items(), key=lambda pair: "no p" in pair[0]))),
            done=sum(map(len, ended.values())) / (starts * len(_CASES)),
            findings=[_answer(ended)] if len(ended[_SOLVERS[0], True]) == starts else [],
        )

    for case, start in product(_CASES, range(starts)):
        trial = Trial(_name(*case), data, settings_for(*case, 100 * seed + start))
        yield from together([trial], draw, pace=pace)
        ended[case].append(trial)
    yield draw().concluded(_answer(ended), _apart(ended, starts))


def _signals(ended: dict[tuple[str, bool], list[Trial]]) -> Panels:
    data = shared("mixed-signals")
    truth = data.true_basis
    assert truth is not None
    lines = {"Five of the mixtures": data.matrix[:5]}
    for title, penalty in (("Found by plain NMF", False), ("Found with the penalty", True)):
        trials = sorted(ended[_SOLVERS[0], penalty], key=_score)
        found = trials[len(trials) // 2].now.basis if trials else np.zeros_like(truth)
        lines[title] = match(truth, found).arranged(found)
    lines["The true sources"] = truth
    panels = [
        stacked(np.arange(_SHOWN), each[:, :_SHOWN], "Time", "", title)
        for title, each in lines.items()
    ]
    return Panels(panels=panels, columns=4, title="From mixtures back to sources")


def _dots(ended: dict[tuple[str, bool], list[Trial]]) -> Curves:
    series = [
        Series(
            "With the penalty" if penalty else "No penalty",
            _SOLVERS.index(solver) + 0.3 * penalty + np.linspace(-0.25, -0.05, len(trials)),
            np.array(list(map(_score, trials))),
            0 if penalty else 1,
            "markers",
        )
        for (solver, penalty), trials in ended.items()
    ]
    return Curves(
        series=series,
        x_ticks=[(solver, place) for place, solver in enumerate(_SOLVERS)],
        levels=[("Separated", SEPARATED)],
        y_label="Mean SIR (dB)",
        title="Every start (higher is better)",
        alt="The SIR of each start, for three solvers with and without the penalty.",
    )


def _separated(trials: list[Trial]) -> int:
    return sum(_score(trial) > SEPARATED for trial in trials)


def _table(ended: dict[tuple[str, bool], list[Trial]]) -> Table:
    rows = [
        [_name(*case), _separated(trials), round(max(map(_score, trials), default=np.nan))]
        for case, trials in ended.items()
        if trials
    ]
    frame = pd.DataFrame(rows, columns=["Run", "Starts separated", "Best SIR (dB)"])
    return Table(frame=frame, title="The six combinations")


def _answer(ended: dict[tuple[str, bool], list[Trial]]) -> Finding:
    without, with_it = (np.median(list(map(_score, ended[_SOLVERS[0], p]))) for p in (False, True))
    return Finding(
        "Yes, once a penalty tells it that the sources are seldom active together."
        if with_it > without + 20
        else "Not from these starts: try more of them.",
        f"The sources match the truth to {with_it:.0f} dB with it, and {without:.0f} dB without.",
    )


def _apart(ended: dict[tuple[str, bool], list[Trial]], starts: int) -> Finding:
    without, with_it = ([_separated(ended[s, p]) for s in _SOLVERS] for p in (False, True))
    counts = listed(f"{count} for {name}" for name, count in zip(_SOLVERS, with_it, strict=True))
    return Finding(
        "It is the penalty that separates the sources, whichever of the three solvers has it."
        if all(after > before for before, after in zip(without, with_it, strict=True))
        else "More starts are needed to tell the penalty from the solver.",
        f"Successes with the penalty, out of {starts} each: {counts}. Without it: {sum(without)} "
        f"out of {len(_SOLVERS) * starts}.",
    )


def _wrong_but_close() -> Experiment:
    data = shared("mixed-signals")
    trials = [
        Trial(f"Seed {seed}", data, settings_for(_SOLVERS[0], False, seed)) for seed in range(5)
    ]
    yield from together(trials)
    errors, scores = np.median([(trial.error, _score(trial)) for trial in trials], axis=0)
    section = Section(
        heading="The fit of the wrong sources",
        method="Five starts of Fast HALS without the penalty.",
    )
    yield section.concluded(
        Finding(
            "A close fit is not the truth." if errors < 0.01 else "Wrong sources fit badly here.",
            f"The median error is {percent(errors)}, yet the sources reach only {scores:.0f} dB. "
            "Many sets of sources explain the same mixtures, as many cones held the same points "
            "in the lesson on geometry.",
        ),
        outcome=_OPTIONS[int(errors < 0.1) + int(errors < 0.01)],
    )


LESSON = Lesson(
    name="unmixing",
    title="Unmixing signals",
    question=(
        "Ten sensors each record a different blend of five sources. Can NMF give back the sources, "
        "without knowing the blends?"
    ),
    source=f"After {CZA}, Table 1.",
    controls=(
        Option("starts", 5, "Starts", "How many random starts each combination gets.", 1, 12),
        seed_control("other starts"),
    ),
    paper_size="Make five times as many starts, here and against the paper.",
    run=_run,
    suggestion=Suggestion("Take other starts. Which of the two found panels changes?", {"seed": 1}),
    prediction=Prediction(
        "Without the penalty, the sources come out wrong. How large is the error with which they "
        "rebuild the mixtures?",
        _OPTIONS,
        _wrong_but_close,
    ),
    against_paper=cichocki.table,
)
