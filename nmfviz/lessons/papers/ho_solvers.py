"""Ho, Van Dooren and Blondel on minima and on solvers: Theorem 3.1, Figs. 1.1 to 1.4, Table 1.1."""

from collections.abc import Mapping

import numpy as np

from nmfviz.data.dataset import Dataset
from nmfviz.figures.specs import Curves, Panels, Series, Table
from nmfviz.fitting.settings import Settings
from nmfviz.lessons.datasets import generated
from nmfviz.lessons.exhibits import Row
from nmfviz.lessons.lesson import Experiment, Finding, Section
from nmfviz.lessons.papers.published import HO_ALGORITHMS, HO_PRECISIONS, HO_SECONDS
from nmfviz.lessons.papers.tables import side_by_side
from nmfviz.lessons.phrases import TIME_TIE, by_size, factor, lead, leaders, listed, percent
from nmfviz.lessons.racing import (
    COLOURS,
    ENDLESS,
    NAMES,
    first_under,
    power_of_ten,
    racer,
    rehearse,
)
from nmfviz.lessons.trials import Pace, Trial, known_mean, progress, setup_of, together

Size = tuple[int, int, int]

SIZES = {f"{m}x{n}-rank-{r}": (m, n, r) for m, n, r in HO_SECONDS}
_FIVE = HO_ALGORITHMS[2:]
_FIGURES = {1e-7: (20, 10, 2), 1e-5: (20, 15, 3), 1e-4: (20, 15, 5), 1e-3: (30, 20, 8)}


def _random(size: Size, *seed: int) -> Dataset:
    values = np.random.default_rng([*seed, 1]).random(size[:2])
    return generated(values, f"Random matrix, {size[0]}×{size[1]}", size[2])


def _to_precision(size: Size, algorithm: str, tol: float, seed: int, **more: float) -> Settings:
    common = {"max_iter": ENDLESS, "stop": "gradient", "dtype": "float64"}
    return Settings.of(size[2], algorithm, tol=tol, seed=seed, **common, **more)


def rank_one(seed: int) -> Experiment:
    size = (100, 50, 1)
    data = _random(size, seed)
    trials = [racer(data, _to_precision(size, name, 1e-7, seed)) for name in _FIVE]
    yield from together(trials)
    X, misses = data.matrix, {}
    for trial in trials:
        w, h = trial.now.weights[:, 0], trial.now.basis[0]
        pull = X.T @ (X @ h)
        misses[trial.name] = np.linalg.norm(pull - (w @ w) * (h @ h) * h) / np.linalg.norm(pull)
    worst = max(misses.values())
    section = Section(
        heading="Theorem 3.1: rank one",
        method=(
            "At rank one, a local minimum's part h is a nonnegative eigenvector of XᵀX, with the "
            "eigenvalue ‖w‖²‖h‖². A matrix with no zeros has only one such direction, which the "
            "SVD finds. Five solvers try it on a random 100×50 matrix."
        ),
    )
    yield section.concluded(
        Finding(
            "All five end at that eigenvector." if worst < 1e-5 else "Some solver ends elsewhere.",
            f"The two sides of the equation differ by at most {worst:.0e} of their size.",
        )
    )


def many_starts(paper_size: bool, seed: int) -> Experiment:
    starts, pace = 100 if paper_size else 5, Pace()
    ends = np.full((len(_FIGURES), len(_FIVE), starts, 2), np.nan)  # seconds, and error
    yield from rehearse()

    def draw() -> Section:
        charts = [
            _cloud(*figure, each) for figure, each in zip(_FIGURES.items(), ends, strict=True)
        ]
        return Section(
            heading="Figs. 1.1 to 1.4: five solvers, many starts",
            method=(
                f"Each dot is one of {starts} starts (the paper: 100), run to the tolerance of one "
                "of its four figures. The random matrices and their sizes are our own. The paper "
                "finds the errors almost the same, and HALS the quickest."
            ),
            rows=[
                Row(Panels(panels=charts[:2], title="Error against time"), height=260),
                Row(Panels(panels=charts[2:], title="The same, at looser tolerances"), height=260),
            ],
            done=np.isfinite(ends).mean(),
        )

    for start in range(starts):
        for figure, (tol, size) in enumerate(_FIGURES.items()):
            data = _random(size, seed)
            trials = [racer(data, _to_precision(size, a, tol, 100 * seed + start)) for a in _FIVE]
            yield from together(trials, draw, pace=pace)
            ends[figure, :, start] = [(t.stepper.seconds, t.error) for t in trials]
    seconds, errors = np.median(ends, axis=2).T
    times = dict(zip(_FIVE, np.exp(np.log(seconds).mean(axis=1)), strict=True))
    solvers = (errors.max(axis=0) / errors.min(axis=0)).max() - 1
    spread = (ends[..., 1].max(axis=(1, 2)) / ends[..., 1].min(axis=(1, 2))).max() - 1
    yield draw().concluded(
        Finding(
            "The solvers end at almost the same errors."
            if solvers < 0.01
            else "The solvers end at different errors.",
            f"Their median errors differ by at most {percent(solvers)} of their size, and single "
            f"runs by up to {percent(spread)}.",
        ),
        _first(times, "to its tolerance", "These are median times, over all four matrices."),
    )


def _cloud(tol: float, size: Size, ends: np.ndarray) -> Curves:
    return Curves(
        series=[
            Series(NAMES[a], 1000 * each[:, 0], (100 * each[:, 1]).round(3), COLOURS[a], "markers")
            for a, each in zip(_FIVE, ends, strict=True)
        ],
        x_label="Milliseconds",
        y_label=f"Error (%), rank {size[2]}",
        log_x=True,
        title=f"{size[0]}×{size[1]} at rank {size[2]}, tolerance {power_of_ten(tol)}",
        alt="The time and the final error of each start of five solvers.",
    )


def _first(seconds: Mapping[str, float], where: str, more: str) -> Finding:
    times = {name: seconds[algorithm] for algorithm, name in NAMES.items() if algorithm in seconds}
    first, least = leaders(times, TIME_TIE), min(times.values())
    behind = [f"{name} takes {factor(times[name] / least)} as long" for name in times]
    behind = [words for words, time in zip(behind, times.values(), strict=True) if time > least]
    return Finding(
        f"{lead(first, 'is first', 'tie for first')} {where}.",
        f"{listed(behind or ['No other got there'])}; under {TIME_TIE:g} counts as a tie. {more}",
    )


def precisions(paper_size: bool, size: Size, seed: int) -> Experiment:
    repeats, limit = (10, 2.0) if paper_size else (3, 0.5)
    seconds = np.full((repeats, len(HO_ALGORITHMS), len(HO_PRECISIONS)), np.nan)
    theirs = dict(zip(HO_ALGORITHMS, np.array(HO_SECONDS[size]).T, strict=True))
    trials: list[Trial] = []
    repeat, pace = 0, Pace()
    yield from rehearse()

    def measure() -> dict[str, np.ndarray]:
        seconds[repeat] = [first_under(trial, HO_PRECISIONS, "seconds") for trial in trials]
        return dict(zip(HO_ALGORITHMS, known_mean(seconds), strict=True))

    def draw() -> Section:
        ours = measure()
        panels = [_times(ours, "This run"), _times(theirs, "The paper (MATLAB, 2008)")]
        return Section(
            heading="Ho's Table 1.1: time to each precision",
            method=(
                f"Seven solvers get {limit:g} s each on {repeats} random matrices of {size[0]}×"
                f"{size[1]} at rank {size[2]}, drawn as the paper's 100 are (with 45 s). Each "
                "digit of precision makes the projected gradient ten times smaller. A time is the "
                "mean of the runs that got there, and a line ends where none did."
            ),
            rows=[
                Row(Panels(panels=panels, title="Seconds to reach each precision"), height=320),
                Row(_ratios(ours, theirs)),
            ],
            setup=setup_of(trials),
            done=(repeat + progress(trials)) / repeats,
        )

    for repeat in range(repeats):
        data = _random(size, seed, repeat)
        every = [_to_precision(size, a, 1e-6, seed, max_seconds=limit) for a in HO_ALGORITHMS]
        trials = [racer(data, settings) for settings in every]
        yield from together(trials, draw, pace=pace)
        measure()
    yield draw().concluded(*_precision_findings(measure(), np.isfinite(seconds).all(axis=0)))


def _times(seconds: dict[str, np.ndarray], title: str) -> Curves:
    digits = -np.log10(HO_PRECISIONS)
    return Curves(
        series=[
            Series(NAMES[a], digits, y, COLOURS[a], "line+markers") for a, y in seconds.items()
        ],
        x_label="Digits of precision",
        y_label="Seconds",
        log_y=True,
        title=title,
        alt=f"{title}: the time that each solver takes to each precision. Lower is faster.",
    )


def _ratios(ours: dict[str, np.ndarray], theirs: dict[str, np.ndarray]) -> Table:
    rows = [
        {NAMES[a]: (s[a] / s["hals"]).round(1) for a in HO_ALGORITHMS[:-1]} for s in (ours, theirs)
    ]
    columns = [f"{-np.log10(level):.0f} digits" for level in HO_PRECISIONS]
    return side_by_side("Time as a multiple of HALS's", "Solver", columns, *rows)


def _precision_findings(ours: dict[str, np.ndarray], reached: np.ndarray) -> list[Finding]:
    """`reached` says which solver got to which precision on every matrix."""
    always = dict(zip(HO_ALGORITHMS, reached, strict=True))
    if not always["hals"][0]:
        return [Finding("Time ran out.", "Not even HALS reached 2 digits. Try a smaller matrix.")]
    level = min(2, np.flatnonzero(always["hals"])[-1])
    times = {a: float(ours[a][level]) for a in HO_ALGORITHMS if always[a][level]}
    digits = {a: int(always[a].sum()) + 1 if always[a].any() else 0 for a in ("mu", "hals")}
    more = (
        "In the paper HALS is first. Our exact NNLS solves for all rows at once; the paper's took "
        "them one by one, and was far slower."
    )
    return [
        _first(times, f"to {level + 2} digits", more),
        Finding(
            by_size(
                digits["mu"],
                digits["hals"],
                "Multiplicative updates give out early.",
                "Multiplicative updates keep up here.",
                "Multiplicative updates get further here.",
            ),
            f"In the time allowed they reach {digits['mu'] or 'fewer than 2'} digits, and HALS "
            f"{digits['hals']}. In the paper they reach 2 digits only on the smallest matrix.",
        ),
    ]
