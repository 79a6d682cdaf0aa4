"""Least-squares solvers against the clock."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from nmfviz._options import Option
from nmfviz.data.dataset import Dataset, counted
from nmfviz.figures.specs import Curves, Panels, Series, Table
from nmfviz.fitting.settings import Settings
from nmfviz.lessons import published
from nmfviz.lessons.datasets import generated, pictures
from nmfviz.lessons.lesson import Experiment, Finding, Lesson, Row, Section, seed_control
from nmfviz.lessons.phrases import by_size, factor, highest, listed, lowest, percent
from nmfviz.lessons.published import HO_ALGORITHMS, HO_PRECISIONS, HO_SECONDS, LIN_TOLERANCES
from nmfviz.lessons.trials import Pace, Trial, known_mean, progress, setup_of, together
from nmfviz.solvers.record import HO, LIN

_NAMES = {  # in the order of the palette
    "hals": "HALS",
    "pg-armijo": "Armijo",
    "pg-lipschitz": "Lipschitz",
    "mu": "Multiplicative",
    "pg-armijo-full": "Armijo (joint)",
    "pg-lipschitz-full": "Lipschitz (joint)",
    "fast-hals": "Fast HALS",
    "anls": "Exact NNLS",
}
_COLOURS = {algorithm: place for place, algorithm in enumerate(_NAMES)}
_SIZES = {f"{m}x{n}-rank-{r}": (m, n, r) for m, n, r in HO_SECONDS}
_ENDLESS = 100_000


def _run(paper_size: bool, matrix: str, seed: int) -> Experiment:
    yield from _rehearse()
    yield from _to_each_precision(paper_size, _SIZES[matrix], seed)
    yield from _on_faces(paper_size, seed)
    yield from _when_to_stop(paper_size, seed)


def _rehearse() -> Iterator[None]:
    """A solver's very first step loads its code, which is no part of the race."""
    data = generated(np.random.default_rng(0).random((6, 5)), "", 2)
    for algorithm, dtype in product(_NAMES, ("float32", "float64")):
        _trial(data, Settings.of(2, algorithm, max_iter=1, dtype=dtype)).step()
        yield None


def _trial(data: Dataset, settings: Settings, start: object = None) -> Trial:
    name = settings.algorithm
    return Trial(_NAMES[name], data, settings, _COLOURS[name], start, track=["gradient"])


def _first_under(trial: Trial, levels: Sequence[float], measure: str) -> np.ndarray:
    """`measure` when the projected gradient first fell under each level; NaN if it has not."""
    under = trial.column("gradient") <= np.array(levels)[:, None]
    return np.where(under.any(axis=1), trial.column(measure)[under.argmax(axis=1)], np.nan)


def _label(level: float) -> str:
    return f"1e{np.log10(level):.0f}"


def _to_each_precision(paper_size: bool, size: tuple[int, int, int], seed: int) -> Experiment:
    repeats, limit = (10, 2.0) if paper_size else (1, 0.5)
    seconds = np.full((repeats, len(_NAMES), len(HO_PRECISIONS)), np.nan)
    theirs = dict(zip(HO_ALGORITHMS, np.array(HO_SECONDS[size]).T, strict=True))
    common = {"max_iter": _ENDLESS, "max_seconds": limit, "dtype": "float64", "seed": seed}
    trials: list[Trial] = []
    repeat, pace = 0, Pace()

    def measure() -> dict[str, np.ndarray]:
        seconds[repeat] = [_first_under(trial, HO_PRECISIONS, "seconds") for trial in trials]
        return dict(zip(_NAMES, known_mean(seconds), strict=True))

    def draw() -> Section:
        ours = measure()
        panels = [_times(ours, "This run"), _times(theirs, "Ho et al., Table 1.1 (MATLAB, 2008)")]
        matrices = f"{repeats} random matrices" if repeats > 1 else "one random matrix"
        return Section(
            heading="Time to each precision",
            method=(
                f"Eight solvers start from the same point on {matrices} of {size[0]}×{size[1]} at "
                f"rank {size[2]}, with {limit:g} s each (the paper: 100 matrices, 45 s). Each "
                "digit of precision makes the projected gradient ten times smaller. A line ends "
                "where time ran out. “Joint” steps move both factors at once."
            ),
            rows=[
                Row(Panels(panels=panels, title="Seconds to reach each precision"), height=340),
                Row(_ratios(ours, theirs)),
            ],
            setup=setup_of(trials),
            done=(repeat + progress(trials)) / repeats,
        )

    for repeat in range(repeats):
        values = np.random.default_rng([seed, repeat, 1]).random(size[:2])
        data = generated(values, f"Random matrix, {size[0]}×{size[1]}", size[2])
        every = [Settings.of(size[2], a, stop="gradient", tol=1e-6, **common) for a in _NAMES]
        trials = [_trial(data, settings) for settings in every]
        yield from together(trials, draw, pace=pace)
        measure()
    yield draw().concluded(*_precision_findings(measure(), theirs, np.isfinite(seconds)))


def _times(seconds: dict[str, np.ndarray], title: str) -> Curves:
    digits = -np.log10(HO_PRECISIONS)
    return Curves(
        series=[
            Series(name, digits, seconds[algorithm], _COLOURS[algorithm], "line+markers")
            for algorithm, name in _NAMES.items()
            if algorithm in seconds
        ],
        x_label="Digits of precision",
        y_label="Seconds",
        log_y=True,
        title=title,
        alt=f"{title}: the time that each solver takes to each precision. Lower is faster.",
    )


def _ratios(ours: dict[str, np.ndarray], theirs: dict[str, np.ndarray]) -> Table:
    columns = {}
    for whose, seconds in (("", ours), ("Paper: ", theirs)):
        for n, level in enumerate(HO_PRECISIONS):
            ratios = {_NAMES[a]: each[n] / seconds["hals"][n] for a, each in seconds.items()}
            columns[whose + _label(level)] = pd.Series(ratios).round(1)
    frame = pd.DataFrame(columns).reindex(_NAMES.values()).rename_axis("Solver")
    return Table(frame=frame, title="Time to each precision, as a multiple of HALS's")


def _precision_findings(
    ours: dict[str, np.ndarray], theirs: dict[str, np.ndarray], reached: np.ndarray
) -> list[Finding]:
    # The finest precision that one of the paper's solvers reached on every matrix.
    always = {
        algorithm: np.asarray(reached[:, n].all(axis=0)) for n, algorithm in enumerate(_NAMES)
    }
    levels = np.flatnonzero(np.any([always[a] for a in theirs], axis=0))
    if not len(levels):
        return [
            Finding("Time ran out.", "No solver was sure to reach 2 digits. Try a smaller matrix.")
        ]
    level = levels[-1]
    times = {a: float(ours[a][level]) for a in theirs if always[a][level]}
    winner, late = lowest(times), [_NAMES[a] for a in theirs if a not in times]
    behind = [f"{_NAMES[a]} takes {factor(times[a] / times[winner])} as long."
              for a in sorted(times, key=times.__getitem__)[1:2]]  # fmt: skip
    digits = {a: int(always[a].sum()) + 1 if always[a].any() else 0 for a in _NAMES}
    return [
        Finding(
            f"Of the paper's seven, {_NAMES[winner]} is first to {level + 2} digits.",
            " ".join([*behind, *[f"Out of time: {listed(late)}." for _ in late[:1]]])
            + (" HALS wins in the paper too." if winner == "hals" else " In the paper HALS wins.")
            + " Our exact NNLS solves for all rows at once; the paper's took them one by one.",
        ),
        Finding(
            by_size(
                digits["mu"],
                digits["hals"],
                "Multiplicative updates give out early.",
                "Multiplicative updates keep up here.",
                "Multiplicative updates get further here.",
            ),
            f"In the time allowed they reach {digits['mu'] or 'fewer than 2'} digits, and HALS "
            f"{digits['hals'] or 'fewer than 2'}. In the paper they reach 2 digits only on the "
            "smallest matrix. The next lesson shows what can hold them back.",
        ),
    ]


def _on_faces(paper_size: bool, seed: int) -> Experiment:
    faces = pictures("faces", "orl", paper_size)
    rank, limit = (49, 8.0) if faces.is_classic else (25, 0.25)
    common = {"max_iter": _ENDLESS, "max_seconds": limit, "tol": 0, "seed": seed}
    trials = [_trial(faces.data, Settings.of(rank, algorithm, **common)) for algorithm in _NAMES]
    start = _unscaled_start(faces.data, 25, seed)
    lins = [_trial(faces.data, Settings.of(25, a, **common), start) for a in ("mu", "pg-armijo")]

    def draw() -> Section:
        panels = [
            _errors(trials, "iteration", 1, "Iteration", "Against iterations (Ho, Fig. 1.5)"),
            _errors(trials, "seconds", 1000, "Milliseconds", "Against time (Ho, Fig. 1.6)"),
        ]
        return Section(
            heading="Iterations are not time",
            method=f"The same solvers get {limit:g} s each at rank {rank}. {faces.note}",
            rows=[
                Row(Panels(panels=panels, title="The error on faces"), height=340),
                Row(_standings(trials)),
                Row(_lins_table(lins, limit)),
            ],
            setup=setup_of(trials),
            done=progress(trials),
        )

    yield from together([*trials, *lins], draw)
    yield draw().concluded(_pace_finding(trials), _lins_finding(*lins))


def _unscaled_start(data: Dataset, rank: int, seed: int) -> list[np.ndarray]:
    """Lin's: the sizes of standard normal numbers, whatever the data's scale."""
    rng, (items, features) = np.random.default_rng([seed, 3]), data.matrix.shape
    return [np.abs(rng.standard_normal(shape)) for shape in ((items, rank), (rank, features))]


def _errors(trials: list[Trial], x: str, scale: int, x_label: str, title: str) -> Curves:
    lines = [trial.series(x, since=1e-9) for trial in trials]
    return Curves(
        series=[replace(line, x=scale * line.x) for line in lines],
        x_label=x_label,
        y_label="Error (%)",
        log_x=True,
        title=title,
        alt=f"The error of eight solvers. {title}.",
    )


def _standings(trials: list[Trial]) -> Table:
    costs = [trial.stepper.seconds / max(trial.stepper.iteration, 1) for trial in trials]
    rows = [
        {
            "Solver": trial.name,
            "Error (%)": round(100 * trial.now.relative_error, 2),
            "Iterations": trial.stepper.iteration,
            "Cost of an iteration (HALS is 1)": round(cost / (costs[0] or np.nan), 1),
            "Projected gradient (start is 1)": float(f"{trial.series(y='gradient').y[-1]:.2g}"),
        }
        for trial, cost in zip(trials, costs, strict=True)
    ]
    return Table(frame=pd.DataFrame(rows), title="Where each solver is when its time is up")


def _pace_finding(trials: list[Trial]) -> Finding:
    early = max(1, min(5, *(trial.stepper.iteration for trial in trials)))
    at_first = {t.name: float(np.interp(early, t.series().x, t.series().y)) for t in trials}
    at_last = {t.name: t.now.relative_error for t in trials}
    costs = {t.name: t.stepper.seconds / max(t.stepper.iteration, 1) for t in trials}
    quick, best = lowest(at_first), lowest(at_last)
    return Finding(
        f"{quick} leads after {counted(early, 'iteration')}, "
        + ("and also when time is up." if best == quick else f"but {best} when time is up."),
        f"An iteration of {highest(costs)} costs "
        f"{factor(max(costs.values()) / min(costs.values()))} one of {lowest(costs)}, so only "
        f"the chart against time is fair. The errors end between {percent(at_last[best])} "
        f"and {percent(max(at_last.values()))}.",
    )


def _lins_table(pair: list[Trial], limit: float) -> Table:
    rows = []
    for measure, paper in published.LIN_ORL.items():
        lines = [trial.series("seconds", measure) for trial in pair]
        mu, armijo = (np.interp([limit / 2, limit], line.x, line.y) for line in lines)
        rows.append([measure.title(), *np.round([*(mu / armijo), *paper], 3)])
    columns = ["Measure", "At half time", "At the end", "Paper: 25 s", "Paper: 50 s"]
    title = "Multiplicative divided by Armijo, from Lin's start at rank 25 (his Table 2, ORL)"
    return Table(frame=pd.DataFrame(rows, columns=columns), title=title)


def _lins_finding(mu: Trial, armijo: Trial) -> Finding:
    ends = armijo.now.relative_error, mu.now.relative_error
    verdict = by_size(*ends, "end below", "end level with", "are still above", tie=0.001)
    return Finding(
        f"From Lin's start, Armijo steps {verdict} multiplicative updates.",
        f"The errors are {100 * ends[0]:.2f}% and {100 * ends[1]:.2f}%. In his longer runs Armijo "
        "ends lower on all three datasets. Its inner steps stop at a share of the first gradient, "
        "so his far-off start makes its early iterations cheaper than in the charts.",
    )


def _when_to_stop(paper_size: bool, seed: int) -> Experiment:
    size = m, n, rank = (100, 500, 20) if paper_size else (25, 125, 5)
    paper = published.LIN_STOPS[size]
    X = np.abs(np.random.default_rng([seed, 2]).standard_normal((m, n)))
    data = generated(X, f"Random matrix, {m}×{n}", rank)
    start = _unscaled_start(data, rank, seed)
    common = {"max_iter": 8000, "tol": 0, "dtype": "float64", "seed": seed}
    trials = [_trial(data, Settings.of(rank, algorithm, **common), start) for algorithm in paper]
    # The history's gradient is relative to a scaled start, and Lin's test to the start as it is.
    levels = [tolerance * trials[0].column("gradient")[0] for tolerance in LIN_TOLERANCES]

    def stops() -> np.ndarray:
        """For each solver and tolerance: the iterations, and the objective."""
        both = [
            [_first_under(t, levels, name) for name in ("iteration", "objective")] for t in trials
        ]
        return np.array(both).swapaxes(1, 2)

    def draw() -> Section:
        ours, theirs = stops(), np.array(list(paper.values()))
        panels = [
            _objectives(trials, ours, "This run"),
            _objectives(trials, theirs, "Lin, Table 1"),
        ]
        return Section(
            heading="When to stop",
            method=(
                "Lin stops when the projected gradient has shrunk by some digits from a start that "
                f"is far too large. This is his {m}×{n} problem at rank {rank}, from one start "
                "(his: the mean of 30) and with the two factors balanced before each test."
            ),
            rows=[
                Row(
                    Panels(panels=panels, title="The objective where each solver stops"), height=300
                ),
                Row(_stops_table(trials, ours, theirs)),
            ],
            setup=setup_of(trials),
            done=progress(trials),
        )

    yield from together(
        trials, draw, lambda trial: np.nanmin(trial.column("gradient")) <= levels[-1]
    )
    yield draw().concluded(_stop_finding(trials, stops(), np.array(list(paper.values()))))


def _objectives(trials: list[Trial], stops: np.ndarray, title: str) -> Curves:
    digits, best = -np.log10(LIN_TOLERANCES), np.fmin.reduce(stops[:, :, 1], axis=None)
    return Curves(
        series=[
            Series(trial.name, digits, 100 * (each[:, 1] / best - 1), trial.colour, "line+markers")
            for trial, each in zip(trials, stops, strict=True)
        ],
        x_label="Digits of precision",
        y_label="Above the best objective (%)",
        title=title,
        alt=f"{title}: the objective at which each solver passes the stopping test.",
    )


def _stops_table(trials: list[Trial], ours: np.ndarray, theirs: np.ndarray) -> Table:
    columns: dict[str, object] = {"Solver": [trial.name for trial in trials]}
    for whose, stops in (("", ours), ("Paper: ", theirs)):
        columns |= {whose + _label(t): stops[:, n, 0] for n, t in enumerate(LIN_TOLERANCES)}
    return Table(frame=pd.DataFrame(columns), title="Iterations until each tolerance is met")


def _stop_finding(trials: list[Trial], ours: np.ndarray, theirs: np.ndarray) -> Finding:
    excess = ours[:, 0, 1] / np.nanmin(ours[:, :, 1]) - 1
    worst = int(np.nan_to_num(excess, nan=-1).argmax())
    paper = theirs[worst, 0, 1] / theirs[:, :, 1].min() - 1
    return Finding(
        "The same tolerance does not give the same fit.",
        f"At 3 digits {trials[worst].name} stops after "
        f"{counted(int(ours[worst, 0, 0]), 'iteration')}, "
        f"{percent(excess[worst])} above the best objective (Lin: {theirs[worst, 0, 0]:.0f} and "
        f"{percent(paper)}). A badly scaled start has a huge gradient, which is easy to shrink. "
        "That is why nmfviz scales every start to the data first.",
    )


LESSON = Lesson(
    name="solver-race",
    title="The solver race",
    question=(
        "Eight solvers minimize the same squared error from the same start. "
        "Which gets there first, and does it matter how we keep score?"
    ),
    source=f"After {HO}, Table 1.1 and Figs. 1.5 and 1.6; {LIN}, Tables 1 and 2.",
    controls=(
        Option(
            "matrix",
            "100x50-rank-5",
            "Random matrix",
            "One of the six problems in Ho, Van Dooren and Blondel's table.",
            choices=tuple(_SIZES),
        ),
        seed_control("other matrices and other starts"),
    ),
    paper_size="Ten matrices with 2 s for each solver, the ORL faces, and Lin's largest problem.",
    run=_run,
)
