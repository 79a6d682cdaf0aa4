"""Drawn algorithms, constraints, missing values, units, precisions and continuations."""

import io
import random
from dataclasses import dataclass

import numpy as np
import pytest
from scipy.special import huber, kl_div

import nmfviz
from nmfviz import ALGORITHMS
from nmfviz.constraints import (
    L1,
    L2,
    Binary,
    Bounded,
    Diversity,
    Hoyer,
    Orthogonal,
    Signed,
    Simplex,
    Smooth,
    TargetZeros,
    TopK,
    Unimodal,
)
from tests.solvers.cases import error, has_one_peak, hoyer, noisy, pictures, product

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
every = pytest.mark.parametrize("name", ALGORITHMS)

RANK, DRAWS = 3, 30
CLIPPING = ("fp-als", "quasi-newton")
CONSTRAINTS = [
    *(L1(0.03), L2(0.05), L2(2), Diversity(0.03), Diversity(0.3, 0.1), Smooth(0.5)),
    *(TargetZeros(0.3), TopK(0.6), Hoyer(0.4), Binary(), Bounded(0.1, 0.6), Signed(), Simplex()),
    *(Orthogonal(), Unimodal()),
]
HOLDS = {
    TopK: lambda F: (F != 0).sum(axis=1).max() <= 0.6 * F.shape[1],
    Hoyer: lambda F: np.allclose(hoyer(F), 0.4, atol=1e-4),
    Binary: lambda F: all(len(np.unique(part[part != 0])) <= 1 for part in F),
    Bounded: lambda F: 0.1 <= float(F.min()) <= float(F.max()) <= 0.6,
    Orthogonal: lambda F: (F != 0).sum(axis=0).max() <= 1,
    Unimodal: has_one_peak,
    Simplex: lambda F: np.allclose(F.sum(axis=0), 1, atol=1e-5),
}
LOSSES = {
    "Least squares": lambda X, Y: (X - Y) ** 2 / 2,
    "Kullback–Leibler": kl_div,
    "α-divergence": lambda X, Y: 2 * (np.sqrt(X) - np.sqrt(Y)) ** 2,
    "β-divergence": lambda X, Y: 2 * (np.sqrt(X) - np.sqrt(Y)) ** 2 / np.sqrt(Y),
}
SUMS = {
    L1: lambda F: F.sum(),
    L2: lambda F: np.sum(F**2) / 2,
    Diversity: lambda F: np.sum(F.sum(axis=0) ** 2) / 2,
}


@dataclass
class Case:
    X: np.ndarray
    keywords: dict
    first: int
    more: int
    saved: bool

    @property
    def constraints(self):
        return self.keywords["on_basis"] + self.keywords["on_weights"]

    @property
    def rounding(self):
        return 1e-3 if self.keywords["dtype"] == "float32" else 1e-9

    def fit(self, iterations):
        return nmfviz.factorize(pictures(self.X), RANK, max_iter=iterations, **self.keywords)

    def continued(self):
        run = self.fit(self.first)
        if self.saved:
            run.save(file := io.BytesIO())
            run = nmfviz.open_run(file)
        return run.resume(max_iter=self.more)


def cases(name):
    """Drawn from a seed of their own, so that they are the same whatever else changes."""
    record, rng = ALGORITHMS[name], random.Random(name)
    allowed = [[each] for each in CONSTRAINTS if type(each) in record.constraints]
    for _ in range(DRAWS):
        sides = {side: rng.choice([[], *allowed]) for side in ("on_basis", "on_weights")}
        if name == "hoyer" and not any(sides.values()):
            sides["on_basis"] = [Hoyer(0.4)]
        if sides["on_basis"] == [Unimodal()] and name != "cp":  # the parts are pictures
            sides["on_basis"] = []
        seed, dtype = rng.randrange(1000), rng.choice(["float32", "float64"])
        keywords = {"algorithm": name, "seed": seed, "dtype": dtype, "tol": 0, **sides}
        X = noisy(seed)
        if not all(any(isinstance(c, Bounded | Simplex) for c in side) for side in sides.values()):
            X *= rng.choice([1, 1e-9, 255, 1e9])  # two bounded factors fix the scale
        if record.missing and rng.random() < 0.5:
            X[np.random.default_rng(seed).random(X.shape) < 0.15] = np.nan
        case = Case(X, keywords, rng.randint(3, 40), rng.randint(1, 10), rng.random() < 0.5)
        if name not in CLIPPING or is_steady(case.fit(case.first + case.more)):
            yield case


def is_steady(run):
    """Clipping has no guarantee: under two penalties it can blow up, and is then chaotic."""
    errors = run.history["relative_error"]
    return run.stop_reason != "diverged" and (errors < 1.5 * errors.cummin()).all()


def recomputed(case, run):
    """As docs/methods.md defines it; None where it gives no formula."""
    if run.settings.algorithm == "robust":
        sizes = np.minimum(np.abs(case.X - product(run)), run.details["cutoff"])
        return np.nansum(huber(run.details["threshold"], sizes))
    value = np.nansum(LOSSES[run.settings.loss.title](case.X, product(run)))
    if strength := run.details.get("volume_strength"):
        F = run.basis.astype(float) / run.basis.sum(axis=1, keepdims=True)
        value += strength / 2 * np.log(np.linalg.det(np.eye(RANK) + F.shape[1] * F @ F.T / 1e-4))
    penalised = [c for c in case.constraints if hasattr(c, "strength")]
    if not penalised:
        return value
    if len(case.constraints) > 1 or run.modes or type(c := penalised[0]) not in SUMS:
        return None
    F = (run.basis if case.keywords["on_basis"] else run.weights.T).astype(float)
    strength = c.strength * np.exp(-getattr(c, "anneal", 0) * run.iterations)
    usual_entry = np.sqrt(np.nansum(case.X**2) / F.size) if isinstance(c, L1) else 1
    return value + strength * usual_entry * SUMS[type(c)](F)


@every
def test_the_scores_are_the_recomputed_ones_and_hard_constraints_hold(name):
    for case in cases(name):
        print(case.keywords, case.first, case.more)  # shown if it fails
        run = case.continued()
        assert run.stop_reason != "diverged"
        assert run.relative_error == pytest.approx(error(case.X, run), rel=case.rounding)
        objective = recomputed(case, run)
        if objective is not None and not any("floor" in note for note in run.notes):
            assert run.history["objective"].iloc[-1] == pytest.approx(objective, rel=case.rounding)
        apart = Orthogonal() in case.keywords["on_basis"]  # one profile is, and so the parts are
        for side, factors in (
            ("on_weights", [run.weights.T]),
            ("on_basis", run.modes if run.modes and not apart else [run.basis]),
        ):
            for F in factors:
                assert F.min() >= 0 or name == "svd" or Signed() in case.keywords[side]
                assert all(HOLDS[type(c)](F) for c in case.keywords[side] if type(c) in HOLDS)


@pytest.mark.parametrize(
    "name", [n for n, record in ALGORITHMS.items() if record._method.monotone or n == "hoyer"]
)
def test_the_objective_does_not_rise_even_at_the_switch(name):
    for case in cases(name):
        print(case.keywords, case.first, case.more)  # shown if it fails
        # Smooth's update holds the neighbours fixed, and TargetZeros reports no penalty.
        if any(isinstance(each, Smooth | TargetZeros) for each in case.constraints):
            continue
        objective = case.continued().history["objective"].to_numpy()
        assert (np.diff(objective) <= case.rounding * objective[:-1]).all()


@pytest.mark.parametrize("name", [name for name in ALGORITHMS if name != "nmu-recursive"])
def test_n_then_m_iterations_end_about_where_n_plus_m_do(name):
    for case in cases(name):
        print(case.keywords, case.first, case.more)  # shown if it fails
        whole, continued = case.fit(case.first + case.more), case.continued()
        # Parts are swept in their new order, so allow for what those iterations themselves gain.
        gain = abs(case.fit(case.first).relative_error - whole.relative_error)
        assert (
            abs(continued.relative_error - whole.relative_error)
            < gain + 0.05 * whole.relative_error
        )
