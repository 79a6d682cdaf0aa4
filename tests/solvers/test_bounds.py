"""The projected-gradient methods in a box (Lin §3)."""

import numpy as np
import pytest
from scipy.optimize import lsq_linear, minimize

import nmfviz
from nmfviz.constraints import L1, Bounded
from tests.solvers.cases import exact, noisy

pytestmark = pytest.mark.parametrize("name", [n for n in nmfviz.ALGORITHMS if n.startswith("pg-")])


def test_no_general_optimiser_improves_on_the_end(name):
    X = noisy(items=8)[:, :6]
    run = exact(X, 2, name, 400, on_weights=Bounded(0.2, 1), on_basis=Bounded(0.3, 0.8))
    assert (run.basis.min(), run.basis.max(), run.weights.max()) == (0.3, 0.8, 1)
    for x, part in zip(X.T, run.basis.T, strict=True):
        np.testing.assert_allclose(part, lsq_linear(run.weights, x, (0.3, 0.8)).x, atol=1e-3)

    def objective(z):
        return np.sum((z[:16].reshape(8, 2) @ z[16:].reshape(2, 6) - X) ** 2) / 2

    end = np.r_[run.weights.ravel(), run.basis.ravel()]
    best = minimize(objective, end, method="L-BFGS-B", bounds=[(0.2, 1)] * 16 + [(0.3, 0.8)] * 12)
    assert objective(end) == pytest.approx(best.fun, rel=1e-5)


@pytest.mark.parametrize("box", [(1e-7, 3e-7), (50, 255), (0, 1e9)], ids=str)
def test_bounds_of_any_size_are_fitted_as_well_as_by_hals(name, box):
    ours, hals = (
        exact(noisy(), 3, each, 150 if "full" in name else 25, on_basis=Bounded(*box))
        for each in (name, "hals")
    )
    assert ours.relative_error < 1.05 * hals.relative_error


def test_bounds_hold_on_a_penalised_factor_whose_partner_is_held(name):
    steps = list(
        nmfviz.iterate(
            noisy(),
            3,
            name,
            on_basis=[Bounded(0.5, 2), L1()],
            max_iter=60 if "full" in name else 20,
        )
    )
    assert all(0.5 <= each.basis.min() <= each.basis.max() <= 2 for each in steps)
    objective = np.array([each.objective for each in steps])
    assert (np.diff(objective) <= 1e-5 * objective[0]).all()
    hals = nmfviz.factorize(noisy(), 3, "hals", on_basis=[Bounded(0.5, 2), L1()])
    assert objective[-1] < 1.05 * hals.history["objective"].iloc[-1]
