"""Least-squares solvers in a race: their names and colours, and when each passed a mark."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from nmfviz.data.dataset import Dataset
from nmfviz.fitting.settings import Settings
from nmfviz.fitting.stepper import Stepper
from nmfviz.lessons.datasets import generated
from nmfviz.lessons.trials import Trial

NAMES = {  # in the order of the palette
    "hals": "HALS",
    "pg-armijo": "Armijo",
    "pg-lipschitz": "Lipschitz",
    "mu": "Multiplicative",
    "pg-armijo-full": "Armijo (joint)",
    "pg-lipschitz-full": "Lipschitz (joint)",
    "fast-hals": "Fast HALS",
    "anls": "Exact NNLS",
}
COLOURS = {algorithm: place for place, algorithm in enumerate(NAMES)}
ENDLESS = 100_000  # iterations


def rehearse() -> Iterator[None]:
    """A solver's very first step loads its code, which is no part of the race."""
    data = generated(np.random.default_rng(0).random((6, 5)), "", 2)
    for algorithm, dtype in product(NAMES, ("float32", "float64")):
        Stepper(data, Settings.of(2, algorithm, max_iter=1, dtype=dtype)).step()
        yield None


def racer(data: Dataset, settings: Settings, start: object = None) -> Trial:
    name = settings.algorithm
    return Trial(NAMES[name], data, settings, COLOURS[name], start, track=["gradient"])


def first_under(
    trial: Trial, levels: Sequence[float], measure: str, watched: str = "gradient"
) -> np.ndarray:
    """`measure` when the `watched` one first fell under each level; NaN if it has not."""
    under = trial.column(watched) <= np.array(levels)[:, None]
    return np.where(under.any(axis=1), trial.column(measure)[under.argmax(axis=1)], np.nan)


def power_of_ten(level: float) -> str:
    return f"1e{np.log10(level):.0f}"
