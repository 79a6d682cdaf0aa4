"""Lin's experiments: Table 1 on random matrices, Tables 2 and 3 on faces, and §6.3 on text."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import numpy as np

from nmfviz.data.dataset import Dataset, counted
from nmfviz.data.sources.classics import CLASSICS
from nmfviz.figures.specs import Curves, Panels, Table
from nmfviz.fitting.result import Snapshot
from nmfviz.fitting.settings import Settings
from nmfviz.fitting.stepper import Stepper
from nmfviz.lessons.datasets import LessonData, generated, shared
from nmfviz.lessons.exhibits import Row
from nmfviz.lessons.lesson import Experiment, Finding, Section
from nmfviz.lessons.papers.published import LIN_IMAGES, LIN_RANKS, LIN_STOPS, LIN_TOLERANCES
from nmfviz.lessons.papers.tables import put_off, side_by_side
from nmfviz.lessons.phrases import by_size, factor, percent, tie_rule
from nmfviz.lessons.racing import ENDLESS, NAMES, power_of_ten, racer, rehearse
from nmfviz.lessons.trials import Pace, Trial, progress, setup_of, together
from nmfviz.solvers.projected_gradient import alternating
from nmfviz.solvers.step_rules import Armijo, Attempt, Search

_MOST_ITERATIONS = 8000
# By his objectives, his ORL pixels are 32 times smaller than ours: his start is further off.
_SCALES = {"orl": 32.0}
_ZERO = 1e-13  # multiplying never gives an exact zero; with this one, his counts come out
_PAIR = ("mu", "pg-armijo")


def _unscaled_start(data: Dataset, rank: int, seed: int) -> list[np.ndarray]:
    """The sizes of standard normal numbers, whatever the data's scale."""
    rng, (items, features) = np.random.default_rng([seed, 3]), data._values.shape
    scale = math.sqrt(_SCALES.get(data.source or "", 1))
    return [scale * np.abs(rng.standard_normal(s)) for s in ((items, rank), (rank, features))]


def stopping(paper_size: bool, seed: int) -> Experiment:
    yield from rehearse()
    for letter, size in zip("abc", LIN_STOPS, strict=True):
        yield from _stops(letter, size, 5 if paper_size else 1, seed)


def _stops(letter: str, size: tuple[int, int, int], starts: int, seed: int) -> Experiment:
    (m, n, rank), paper, pace = size, LIN_STOPS[size], Pace()
    X = np.abs(np.random.default_rng([seed, 2]).standard_normal((m, n)))
    # His items are columns.
    data = generated(X.T, f"Random matrix, {m}×{n}", rank)
    common = {"max_iter": _MOST_ITERATIONS, "tol": 0, "dtype": "float64", "seed": seed}
    ours = np.full((len(paper), len(LIN_TOLERANCES), 3), np.nan)
    theirs, found = ours.copy(), list[np.ndarray]()
    for row, given in zip(theirs, paper.values(), strict=True):
        row[: len(given)] = given
    names = [NAMES[algorithm] for algorithm in paper]

    def draw() -> Section:
        return Section(
            heading=f"Lin's Table 1{letter}: when to stop",
            method=(
                f"A random {m}×{n} matrix at rank {rank}, drawn as his is, from "
                f"{counted(starts, 'start')} (his: the mean of 30). A run stops at a tolerance, or "
                f"after {_MOST_ITERATIONS} iterations."
                + " His starts are far too large. Unlike his, our Armijo solvers even out the "
                "scales of the two factors after each step. Entries under 1e-13 count as zero."
                * (letter == "a")
            ),
            rows=[Row(_stops_table(names, ours, theirs))],
            setup=setup_of(trials),
            done=(len(found) + progress(trials)) / starts,
        )

    for attempt in range(starts):
        start = _unscaled_start(data, rank, 100 * seed + attempt)
        settings = [Settings.of(rank, algorithm, **common) for algorithm in paper]
        trials = [
            Trial(n, data, each, start=start) for n, each in zip(names, settings, strict=True)
        ]
        stops = np.full_like(ours, np.nan)
        for row, trial, given in zip(stops, trials, paper.values(), strict=True):
            for place, fit in enumerate((yield from _stopped(trial, len(given)))):
                row[place] = fit.iteration, fit.objective, fit.seconds
            yield pace(draw)
        found.append(stops)
    ours = np.mean(found, axis=0)
    above = [stops[1, 0, 1] / np.nanmin(stops[..., 1]) - 1 for stops in (ours, theirs)]
    yield draw().concluded(
        Finding(
            "A loose tolerance stops Armijo too soon."
            if above[0] > 0.005
            else "Even a loose tolerance gives Armijo a good fit.",
            f"At 1e-3 it stops {percent(above[0])} above the best objective (Lin: "
            f"{percent(above[1])})."
            + " A badly scaled start has a huge gradient, which is easy to shrink. That is why "
            "nmfviz scales every start to the data." * (letter == "a"),
        )
    )


def _stopped(trial: Trial, count: int) -> Generator[None, None, list[Snapshot]]:
    """The run where it first passes his test (5.3) at each tolerance, or else at its end."""
    X = trial.stepper.data.matrix

    def slope(fit: Snapshot) -> float:
        miss = fit.weights @ fit.basis - X
        pairs = (fit.weights, miss @ fit.basis.T), (fit.basis, fit.weights.T @ miss)
        return math.hypot(*(np.linalg.norm(G[(G < 0) | (F > _ZERO)]) for F, G in pairs))

    first, stops = slope(trial.now), list[Snapshot]()
    while len(stops) < count:
        for _ in range(1 + trial.stepper.iteration // 50):  # the test costs more than a step
            trial.step()
            yield None
        share = 0 if trial.stepper.finished else slope(trial.now) / first
        stops += [trial.now] * sum(share <= level for level in LIN_TOLERANCES[len(stops) : count])
    trial.end()
    return stops


def _stops_table(names: list[str], ours: np.ndarray, theirs: np.ndarray) -> Table:
    """Objectives are relative to the best, since his matrix is another draw."""
    rows = []
    for stops in (ours, theirs):
        above = 100 * (stops[..., 1] / np.fmin.reduce(stops[..., 1], axis=None) - 1)
        times = stops[:, 2:3, 2] / stops[1, 2, 2]
        values = np.hstack([stops[..., 0].round(), above.round(1), times.round(1)])
        rows.append(dict(zip(names, values, strict=True)))
    levels = list(map(power_of_ten, LIN_TOLERANCES))
    columns = [*levels, *(f"{level}: +%" for level in levels), "Time to 1e-5"]
    title = "Iterations to each tolerance, % above the best objective there, and time (Armijo is 1)"
    return side_by_side(title, "Solver", columns, *rows)


def _pair(data: Dataset, rank: int, seconds: float, seed: int) -> list[Trial]:
    start = _unscaled_start(data, rank, seed)
    limits = {"max_iter": ENDLESS, "max_seconds": seconds, "tol": 0}
    return [racer(data, Settings.of(rank, algorithm, **limits), start) for algorithm in _PAIR]


def _curves(pair: list[Trial]) -> Row:
    def chart(measure: str, label: str) -> Curves:
        since = (pair[0].settings.max_seconds or 0) / 50
        return Curves(
            series=[trial.series("seconds", measure, since) for trial in pair],
            x_label="Seconds",
            y_label=label,
            log_x=True,
            log_y=measure == "gradient",
            alt=f"{label} of the two solvers against time.",
        )

    panels = [chart("relative_error", "Error (%)"), chart("gradient", "Projected gradient")]
    return Row(Panels(panels=panels, title="The two solvers against time"), height=260)


def _ends(pair: list[Trial]) -> Finding:
    mu, armijo = pair
    slopes = [trial.series(y="gradient").y[-1] for trial in pair]
    ratio = factor(slopes[0] / max(slopes[1], 1e-300))
    verdict = by_size(armijo.error, mu.error, "below", "level with", "still above")
    return Finding(
        f"After {armijo.settings.max_seconds:g} s, Armijo is {verdict} multiplicative updates.",
        f"The errors are {100 * armijo.error:.2f}% and {100 * mu.error:.2f}%. {tie_rule()} The "
        f"projected gradient of multiplicative updates is {ratio} "
        "Armijo's. Lin finds Armijo lower in both.",
    )


def images(paper_size: bool, seed: int) -> Experiment:
    for name, rank in LIN_RANKS.items():
        heading = f"Lin's Tables 2 and 3: {CLASSICS[name].title}"
        about = "Lin gives multiplicative updates and Armijo the same time on these faces."
        if absent := put_off(heading, about, name):
            yield absent
        else:
            yield from _on_images(heading, name, rank, 10.0 if paper_size else 3.0, seed)


def _on_images(heading: str, name: str, rank: int, seconds: float, seed: int) -> Experiment:
    data, paper = shared(name), LIN_IMAGES[name]
    pair = _pair(data, rank, seconds, seed)
    ours: dict[str, np.ndarray] = {}

    def draw() -> Section:
        theirs = {measure: np.round(values, 2) for measure, values in paper.items()}
        columns = ["At half time", "At the end"]
        table = side_by_side("The two solvers, and Armijo's work", "Measure", columns, ours, theirs)
        return Section(
            heading=heading,
            method=(
                f"Each solver gets {seconds:g} s at rank {rank}, from one start like his (he: 50 "
                "s in 2007, and 30 starts). His pixels have other units, which we infer from his "
                "objectives. Inner steps are a mean over the iterations, and condition numbers a "
                "median."
            ),
            rows=[_curves(pair), Row(table)],
            setup=setup_of(pair),
            done=0.7 * progress(pair),
        )

    yield from together(pair, draw)
    halves = [seconds / 2, seconds]
    mu, armijo = (
        np.array([np.interp(halves, s.x, s.y) for s in lines])
        for lines in ([t.series("seconds", y) for y in ("objective", "gradient")] for t in pair)
    )
    counts = np.interp(halves, pair[1].column("seconds"), pair[1].column("iteration"))
    fresh = Stepper(data, pair[1].settings, _unscaled_start(data, rank, seed))
    work = yield from inner_work(fresh, max(1, int(counts[-1])))
    parts = [work[: max(1, int(count))] for count in counts]
    steps = np.array([part[..., 0].mean(axis=0) for part in parts]).T
    conditions = np.array([np.median(part[..., 1], axis=0) for part in parts]).T
    values = [*(mu / armijo), steps[0], conditions[0], steps[1], conditions[1]]
    ours |= dict(zip(paper, np.round(values, 2), strict=True))
    yield draw().concluded(_ends(pair))


def inner_work(stepper: Stepper, iterations: int) -> Generator[None, None, np.ndarray]:
    """Armijo from this start: by iteration and factor, its inner steps and condition number."""
    rules: list[Any] = []

    @dataclass
    class Counted(Armijo):
        searches: int = 0

        def __post_init__(self) -> None:
            rules.append(self)  # the weights' comes first

        def search(self, attempt: Attempt) -> Search:
            self.searches += 1
            return super().search(attempt)

    W, H = stepper.factors.W.copy("F"), stepper.factors.H.copy()
    rows = []
    for factors in alternating(Counted, stepper.scaled.problem(0, len(H)), W, H):
        if factors is not None:
            grams = (F.astype(float) @ F.T for F in (factors.H, factors.W.T))
            rows.append(
                [(r.searches, np.linalg.cond(G)) for r, G in zip(rules, grams, strict=True)]
            )
        if len(rows) > iterations:
            break
        yield None
    work = np.array(rows)
    return np.stack([np.diff(work[..., 0], axis=0), work[1:, :, 1]], axis=2)


def text(corpus: LessonData, rank: int, seed: int) -> Experiment:
    seconds = 2.0 if corpus.is_classic else 0.5
    yield from rehearse()
    pair = _pair(corpus.data, rank, seconds, seed)

    def draw() -> Section:
        return Section(
            heading=f"Lin's §6.3: two solvers on {corpus.data.title}",
            method=(
                "Lin weighs words by log TF-IDF, as we do, and gives two solvers the same time. We "
                "lack his Reuters articles, so only the pattern compares. Each gets "
                f"{seconds:g} s at rank {rank}. {corpus.note}"
            ),
            rows=[_curves(pair)],
            setup=setup_of(pair),
            done=progress(pair),
        )

    yield from together(pair, draw)
    yield draw().concluded(_ends(pair))
