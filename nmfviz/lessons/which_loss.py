"""Least squares or KL, and three ways to minimize KL."""

from dataclasses import replace
from itertools import zip_longest

import numpy as np
import pandas as pd

from nmfviz._options import Option
from nmfviz.data.dataset import Dataset
from nmfviz.figures.specs import Bars, Curves, Panels, Series, Table
from nmfviz.fitting.descent import Descent
from nmfviz.fitting.encoding import fixed_basis_descent
from nmfviz.fitting.result import Snapshot
from nmfviz.fitting.settings import Settings
from nmfviz.lessons.datasets import pictures, uniform_counts
from nmfviz.lessons.lesson import Experiment, Finding, Lesson, Row, Section, Setup
from nmfviz.lessons.phrases import by_size, listed, lowest, percent
from nmfviz.lessons.published import YB_SECONDS
from nmfviz.lessons.trials import Pace, Trial, progress, setup_of, together
from nmfviz.numerics.scores import relative_error
from nmfviz.solvers.record import YB

_NAMES = {"kl-primal-dual": "Primal–dual", "kl-admm": "ADMM", "kl-mu": "Multiplicative"}
_COLOURS = {"kl-primal-dual": 0, "kl-admm": 2, "kl-mu": 3}
_LOSSES = {"Least squares": "fast-hals", "KL": "fast-kl"}
_TRUE_RANK, _DIMMEST = 8, 1 / 30
_FLOOR = 1e-13  # relative differences under this are rounding


def _run(paper_size: bool, photons: float, rho: float) -> Experiment:
    yield from _two_noises(paper_size, photons)
    yield from _convex(paper_size, rho)
    yield from _both_factors(paper_size, rho)


def _noisy(faces: Dataset, fit: Snapshot, photons: float) -> dict[str, Dataset]:
    """Faces of known rank, from dim to bright, under two noises of the same total size."""
    clean = fit.weights @ fit.basis * np.geomspace(_DIMMEST, 1, len(fit.weights))[:, None]
    clean *= photons / clean.mean()
    rng = np.random.default_rng(0)
    noisy = {
        "Gaussian": np.maximum(clean + rng.normal(0, photons**0.5, clean.shape), 0),
        "Poisson": rng.poisson(clean),
    }
    blank = Dataset(clean, faces.item_shape, faces.names, kind="images", default_rank=_TRUE_RANK)
    return {
        name: replace(
            blank, _values=X.astype(np.float32), clean=clean, title=f"Faces, {name} noise"
        )
        for name, X in noisy.items()
    }


def _two_noises(paper_size: bool, photons: float) -> Experiment:
    faces = pictures("faces", "cbcl", paper_size)
    reduced = Trial("", faces.data, Settings.of(_TRUE_RANK, max_iter=100))
    while not reduced.stepper.finished:
        reduced.step()
        yield None
    noisy = _noisy(faces.data, reduced.now, photons)
    clean = noisy["Poisson"].clean
    assert clean is not None
    fits = {
        noise: [
            Trial(loss, data, Settings.of(_TRUE_RANK, algorithm, max_iter=400, tol=0))
            for loss, algorithm in _LOSSES.items()
        ]
        for noise, data in noisy.items()
    }
    trials = [trial for pair in fits.values() for trial in pair]
    items = np.linspace(0, len(clean) - 1, 6).astype(int)
    examples = faces.rows_of_tiles(
        {"Clean": clean[items]} | {name: data.matrix[items] for name, data in noisy.items()},
        title="From the dimmest face to the brightest, each on its own scale",
    )

    def distances() -> np.ndarray:
        """For each noise and each loss."""
        return np.reshape(
            [relative_error(clean, t.now.weights, t.now.basis) for t in trials], (2, 2)
        )

    def draw() -> Section:
        bars = Bars(
            categories=[f"{noise} noise" for noise in noisy],
            groups=list(zip(_LOSSES, 100 * distances().T, strict=True)),
            colours=(5, 1),
            y_label="Distance from the clean faces (%)",
            title="Which fit is nearer the truth?",
            alt="For each noise, the distance of each loss's fit from the clean faces.",
        )
        return Section(
            heading="Match the loss to the noise",
            method=(
                f"We reduce faces to rank {_TRUE_RANK} and light them from dim to bright. Gaussian "
                "noise is equally strong everywhere; Poisson noise, as in counts of photons or "
                f"words, grows with the signal. {faces.note}"
            ),
            rows=[Row(examples, bars, height=290, widths=(3, 2))],
            setup=setup_of(fits["Poisson"][::-1]),
            done=progress(trials),
        )

    yield from together(trials, draw)
    reasons = (
        "Least squares trusts every pixel equally, which is right for this noise. Clipping at zero "
        "makes it less Gaussian when there are few photons.",
        "KL forgives a larger miss where the signal is large, which is right for counts.",
    )
    yield draw().concluded(
        *(
            Finding(
                f"Under {noise} noise, "
                + by_size(squares, kl, "least squares wins.", "the losses tie.", "KL wins."),
                f"Least squares ends {percent(squares)} from the clean faces, and KL "
                f"{percent(kl)}. {reason}",
            )
            for noise, (squares, kl), reason in zip(noisy, distances(), reasons, strict=True)
        )
    )


def _settings(
    rank: int, passes: int, rho: float, inner: int, **more: object
) -> dict[str, Settings]:
    own: dict[str, dict[str, float]] = {
        "kl-primal-dual": {"inner_iterations": inner},
        "kl-admm": {"rho": rho},
    }
    counts = dict.fromkeys(_NAMES, passes) | {"kl-primal-dual": passes // inner}
    return {
        a: Settings.of(rank, a, max_iter=counts[a], tol=0, **own.get(a, {}), **more) for a in _NAMES
    }


def _convex(paper_size: bool, rho: float) -> Experiment:
    shape, warm_up, passes = ((200, 1000), 5000, 1200) if paper_size else ((50, 200), 500, 600)
    data, pace = uniform_counts(shape, 15), Pace()
    settings = _settings(15, passes, rho, inner=1, dtype="float64")
    first = Trial("", data, Settings.of(15, "kl-mu", max_iter=warm_up, tol=0))
    descents: dict[str, Descent] = {}

    def draw() -> Section:
        panels = [
            _distances(descents, "iteration", "Iteration", "Against iterations"),
            _distances(descents, "seconds", "Seconds", "Against time"),
        ]
        return Section(
            heading="One factor fixed: a proof of optimality",
            method=(
                "With the basis held fixed, finding the best weights is a convex problem. "
                "Primal–dual also computes a lower bound on the divergence; the duality gap is its "
                f"distance from that bound. The data is a random {shape[0]}×{shape[1]} matrix at "
                f"rank 15, {'as in' if paper_size else 'smaller than in'} the paper's Fig. 1."
            ),
            rows=[Row(Panels(panels=panels, title="Distance from the best weights"), height=320)],
            setup=Setup(data, {_NAMES[a]: each for a, each in settings.items()}),
            done=(first.done + sum(d.iteration for d in descents.values()) / passes) / 4,
        )

    yield from together([first], draw, pace=pace)
    X, H = data.matrix.astype(float), first.now.basis.astype(float)
    descents |= {a: fixed_basis_descent(X, H, each)[0] for a, each in settings.items()}
    for _ in zip_longest(*(descent.run() for descent in descents.values())):
        yield pace(draw)
    yield draw().concluded(*_convex_findings(descents))


def _above_best(descents: dict[str, Descent], x: str) -> list[Series]:
    """Each divergence above the least that any has reached, and the gap, as shares of that."""
    if not descents:
        return []
    best = min(row["objective"] for descent in descents.values() for row in descent.rows)
    lines = []
    for algorithm, descent in descents.items():
        rows = pd.DataFrame(descent.rows)
        above = (rows["objective"] / best - 1).clip(lower=_FLOOR).to_numpy()
        lines.append(Series(_NAMES[algorithm], rows[x].to_numpy(), above, _COLOURS[algorithm]))
    rows = pd.DataFrame(descents["kl-primal-dual"].rows)
    gap = (rows["duality_gap"] / best).clip(lower=_FLOOR).to_numpy()
    return [*lines, Series("Duality gap", rows[x].to_numpy(), gap, 5, "dashed")]


def _distances(descents: dict[str, Descent], x: str, x_label: str, title: str) -> Curves:
    return Curves(
        series=_above_best(descents, x),
        x_label=x_label,
        y_label="Share above the least divergence",
        log_y=True,
        title=title,
        alt="How far each of three methods is from the best weights, and the duality gap.",
    )


def _convex_findings(descents: dict[str, Descent]) -> list[Finding]:
    *lines, gap = _above_best(descents, "iteration")
    needed = {line.name: line.x[line.y <= 1e-8][0] for line in lines if line.y.min() <= 1e-8}
    verdicts = [
        f"{line.name} needs {needed[line.name]:.0f} iterations"
        if line.name in needed
        else f"{line.name} is still {line.y[-1]:.0e} above after {line.x[-1]:.0f}"
        for line in lines
    ]
    return [
        Finding(
            f"{lowest(needed)} is first to come within 1e-8 of the best.",
            f"{listed(verdicts)}. ADMM's speed depends on ρ, while primal–dual sets its own steps. "
            "In the paper primal–dual leads and the multiplicative updates trail.",
        ),
        Finding(
            "The duality gap says when to stop.",
            f"It ends at {gap.y[-1]:.0e} of the divergence"
            f"{' or less' * bool(gap.y[-1] <= _FLOOR)}, so no weights can do better by more than "
            "that. Unlike the other curves, it can be computed without knowing the answer.",
        ),
    ]


def _both_factors(paper_size: bool, rho: float) -> Experiment:
    shape, rank, passes = ((250, 2000), 50, 3000) if paper_size else ((50, 200), 10, 600)
    faces = pictures("faces", "cbcl", paper_size)
    problems = {
        "Random matrix": (uniform_counts(shape, rank), rank, passes),
        "Faces": (faces.data, *((49, 3000) if faces.is_classic else (10, 250))),
    }
    races = {
        title: [Trial(_NAMES[a], data, s, _COLOURS[a]) for a, s in _settings(r, n, rho, 5).items()]
        for title, (data, r, n) in problems.items()
    }
    trials = [trial for race in races.values() for trial in race]

    def draw() -> Section:
        panels = [_race(title, race) for title, race in races.items()]
        return Section(
            heading="Both factors free",
            method=(
                "The full problem is not convex, so there is no proof. Each method makes "
                f"the same number of passes over a random {shape[0]}×{shape[1]} matrix at rank "
                f"{rank} (the paper's Fig. 2), and over faces (its Fig. 6). {faces.note}"
            ),
            rows=[
                Row(Panels(panels=panels, title="Three ways to minimize KL"), height=320),
                Row(_race_table(races)),
            ],
            setup=setup_of(races["Faces"]),
            done=progress(trials),
        )

    yield from together(trials, draw)
    yield draw().concluded(*(_race_finding(title, race) for title, race in races.items()))


def _race(title: str, trials: list[Trial]) -> Curves:
    lines = [trial.series("seconds", "objective") for trial in trials]
    # The first steps lie far above, and would flatten the ends, where the methods differ.
    top = 1.12 * max(trial.now.objective for trial in trials)
    return Curves(
        series=[replace(line, y=np.where(line.y <= top, line.y, np.nan)) for line in lines],
        x_label="Seconds",
        y_label=f"KL divergence, {title.lower()}",
        title=title,
        alt=f"{title}: the last stretch of each method's divergence against time.",
    )


def _race_table(races: dict[str, list[Trial]]) -> Table:
    columns: dict[str, object] = {"Method": list(_NAMES.values())}
    for title, trials in races.items():
        ends = np.array([trial.now.objective for trial in trials])
        columns[f"{title}: above the best (%)"] = np.round(100 * (ends / ends.min() - 1), 2)
    seconds = np.array([trial.stepper.seconds for trial in races["Random matrix"]])
    paper = np.array([YB_SECONDS[algorithm] for algorithm in _NAMES])
    columns["Time for the matrix (primal–dual is 1)"] = np.round(
        seconds / (seconds[0] or np.nan), 2
    )
    columns["Paper: time"] = np.round(paper / paper[0], 2)
    return Table(frame=pd.DataFrame(columns), title="After the same number of passes")


def _race_finding(title: str, trials: list[Trial]) -> Finding:
    ends = {trial.name: trial.now.objective for trial in trials}
    winner = lowest(ends)
    others = [
        f"{n} ends {percent(v / ends[winner] - 1)} higher" for n, v in ends.items() if n != winner
    ]
    verdict = "as in the paper" if winner == "Primal–dual" else "where the paper has primal–dual"
    return Finding(f"{title}: {winner} ends lowest, {verdict}.", f"{listed(others)}.")


LESSON = Lesson(
    name="which-loss",
    title="Which loss?",
    question=(
        "Squared error is one way to score a fit, and the Kullback–Leibler (KL) divergence is "
        "another. When is each one right, and how is KL best minimized?"
    ),
    source=f"After {YB}, Figs. 1, 2 and 6.",
    controls=(
        Option(
            "photons",
            100.0,
            "Photons",
            "The mean count in a pixel; fewer photons mean more noise.",
            10,
            1000,
            log=True,
        ),
        Option(
            "rho",
            10.0,
            "ADMM's ρ",
            "ADMM's one tuning knob, for data of mean 1.",
            1,
            1000,
            log=True,
        ),
    ),
    paper_size="Use the paper's matrix sizes and numbers of passes, and the CBCL faces.",
    run=_run,
)
