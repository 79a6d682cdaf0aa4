"""Cichocki, Zdunek and Amari's Table 1: six solvers, with one layer and with three."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from nmfviz.analysis.metrics import mean_sir
from nmfviz.constraints import Diversity
from nmfviz.figures.specs import Table
from nmfviz.fitting.settings import Settings
from nmfviz.lessons.datasets import shared
from nmfviz.lessons.exhibits import Row
from nmfviz.lessons.lesson import Experiment, Finding, Section
from nmfviz.lessons.trials import Pace, Trial, known_mean, together

SEPARATED = 60  # dB
_ITERATIONS, _COOLING = 1000, 0.02
_SOLVERS: dict[str, dict[str, Any]] = {
    "ALS": {"algorithm": "fp-als"},
    "ALS + HALS": {"algorithm": "fp-als", "sources": "hals"},
    "Newton + ALS": {"algorithm": "quasi-newton", "cooling": _COOLING},
    "Newton + HALS": {"algorithm": "quasi-newton", "cooling": _COOLING, "sources": "hals"},
    "Multiplicative": {"algorithm": "mu"},
    "Interior-point": {"algorithm": "ipg"},
}
_OURS = {"Fast HALS": {"algorithm": "fast-hals", "tol": 1e-6}}
_COLUMNS = {  # the penalty, and the layers
    "No penalty": (False, 1),
    "No penalty, 3 layers": (False, 3),
    "Penalty": (True, 1),
    "Penalty, 3 layers": (True, 3),
}


def settings_for(solver: str, penalty: bool, seed: int, layers: int = 1) -> Settings:
    common = {"max_iter": _ITERATIONS, "tol": 0, "dtype": "float64", "seed": seed, "layers": layers}
    on_basis = Diversity(20, _COOLING) if penalty else None
    return Settings.of(5, on_basis=on_basis, **common | (_SOLVERS | _OURS)[solver])


def table(paper_size: bool, starts: int, seed: int) -> Experiment:
    data, starts, pace = shared("mixed-signals"), 10 if paper_size else 2, Pace()
    scores = np.full((starts, len(_SOLVERS), len(_COLUMNS)), np.nan)
    runs = [
        (start, row, column, solver, *case)
        for start, (row, solver), (column, case) in product(
            range(starts), enumerate(_SOLVERS), enumerate(_COLUMNS.values())
        )
        if not (solver == "Interior-point" and case[0])
    ]

    def draw() -> Section:
        frame = pd.DataFrame(known_mean(scores).round(), list(_SOLVERS), list(_COLUMNS))
        return Section(
            heading="Table 1: six solvers, and layers",
            method=(
                f"Each cell is the mean of {starts} starts (the paper: 100), with {_ITERATIONS} "
                "iterations a layer. In “A + B”, A finds the weights and B the sources. The "
                "interior-point solver cannot take the penalty. Our five sources are our own, so "
                "only the pattern compares: in the paper Newton + ALS leads, and three layers help "
                "five of the six."
            ),
            rows=[Row(Table(frame=frame.rename_axis("Solver"), title="Mean SIR (dB)"))],
            done=np.isfinite(scores).sum() / len(runs),
        )

    for start, row, column, solver, penalty, layers in runs:
        name = f"{solver}: {list(_COLUMNS)[column].lower()}"
        trial = Trial(name, data, settings_for(solver, penalty, 100 * seed + start, layers))
        yield from together([trial], draw, pace=pace)
        scores[start, row, column] = mean_sir(trial.end())
    yield draw().concluded(
        _effect("The penalty", scores[..., 2] - scores[..., 0], "with one layer"),
        _effect("Going to three layers", scores[..., 1] - scores[..., 0], "without the penalty"),
    )


def _effect(change: str, gains: np.ndarray, when: str) -> Finding:
    """Over all solvers together: a few starts say little about any one of them."""
    gains = gains[np.isfinite(gains)]
    helped = int((gains > 1).sum())
    return Finding(
        f"{change} {'helps most runs' if helped > len(gains) / 2 else 'helps only some runs'}.",
        f"It gains over 1 dB in {helped} of {len(gains)} pairs of runs {when}, with a median gain "
        f"of {np.median(gains):.0f} dB.",
    )
