"""Extras never end worse without a word, and notes are true."""

import numpy as np
import pytest
from scipy.special import kl_div

import nmfviz
from nmfviz import ALGORITHMS, StopReason
from nmfviz.constraints import L1, Bounded, Simplex
from nmfviz.fitting.postprocessing import result_of
from nmfviz.fitting.settings import Settings
from nmfviz.fitting.stepper import Stepper
from tests.solvers.cases import error, exact, noisy, pictures, product, start


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("sweeps", [1, 30])
def test_a_refit_keeps_faint_columns_and_rows(turned, sweeps):
    X = noisy()
    X[:, 3] *= 1e4
    X = X.T if turned else X
    plain, refitted = (nmfviz.factorize(X, 3, refit=n, dtype="float64") for n in (0, sweeps))
    assert refitted.relative_error <= plain.relative_error * (1 + 1e-9)
    assert (product(refitted) > 0).mean() > 0.99


def test_a_refit_that_does_not_help_is_left_out():
    rng = np.random.default_rng(0)
    W, H = rng.random((24, 2)), rng.random((2, 20))
    H[0, :8] = 1e-4
    run = exact(W @ H, 2, "hals", 0, init=(W, H), refit=5)
    assert run.relative_error < 1e-12 and run.iterations == 0 and "left out" in run.notes[0]


@pytest.mark.parametrize("layers_done", [1, 2])
def test_stopping_in_a_layer_gives_the_last_whole_one(layers_done):
    data = nmfviz.load(noisy())
    stepper = Stepper(data, Settings.of(3, "mu", layers=3, max_iter=40, tol=0))
    while stepper.iteration < 40 * layers_done + 2:
        stepper.step()
    run = result_of(stepper)
    whole = nmfviz.factorize(data, 3, "mu", layers=layers_done, max_iter=40, tol=0)
    assert run.stop_reason is StopReason.STOPPED and f"this is layer {layers_done}" in run.notes[0]
    np.testing.assert_array_equal(run.basis, whole.basis)
    assert (run.iterations, run.relative_error) == (whole.iterations, whole.relative_error)


def test_layers_state_their_price():
    one, three = (nmfviz.factorize("faces", 25, "mu", layers=n, max_iter=60) for n in (1, 3))
    assert three.details["error_of_first_layer"] == pytest.approx(one.relative_error, 1e-4)
    assert f"from {100 * one.relative_error:.3g}% to {100 * three.relative_error:.3g}%" in str(
        three.notes
    )
    assert not nmfviz.factorize(noisy(), 3, layers=2, dtype="float64").notes


def test_a_run_that_ends_above_its_best_says_so():
    run = nmfviz.factorize(noisy(), 6, "kl-admm", rho=0.01, max_iter=15)
    history = run.history[1:]
    lowest = history["iteration"][history["objective"].idxmin()]
    assert any(f"lowest at iteration {lowest}," in note for note in run.notes)


def test_a_finite_divergence_is_not_called_infinite():
    run = nmfviz.factorize("spectra", 8, "fast-kl")
    true = kl_div(run.data.matrix.astype(float), product(run)).sum()
    assert run.history["objective"].iloc[-1] == pytest.approx(true, rel=1e-2) and not run.notes


@pytest.mark.filterwarnings("ignore:The start has zeros")
@pytest.mark.parametrize(
    ("settings", "infinite"),
    [
        ({"algorithm": "kl-mu"}, True),
        ({"algorithm": "alpha-mu", "alpha": 0.5}, False),
        ({"algorithm": "alpha-mu", "alpha": 2}, True),
        ({"algorithm": "beta-mu", "beta": 0.5}, True),
        ({"algorithm": "beta-mu", "beta": 1.5}, False),
    ],
)
def test_a_zero_under_the_data_is_infinite_only_for_some_losses(settings, infinite):
    W, H = start(noisy(), 3)
    H[:, 4] = 0
    run = nmfviz.factorize(noisy(), 3, init=(W, H), max_iter=5, **settings)
    assert any("zero at 24 entries" in note for note in run.notes) == infinite


def test_a_floor_that_hides_much_says_how_much():
    W, H = start(X := noisy(), 3)
    H[:, 4] = 1e-25
    run = exact(X, 3, "kl-mu", 0, init=(W, H))
    ratio = kl_div(X, W @ H).sum() / run.history["objective"].iloc[-1]
    assert f"is {ratio:.3g} times the one shown" in run.notes[0]


@pytest.mark.parametrize("name", [n for n, record in ALGORITHMS.items() if record.missing])
def test_an_item_with_no_known_value_gets_zeros_and_a_note(name):
    X = noisy()
    X[[2, 9]], X[:, 5] = np.nan, np.nan
    run = nmfviz.factorize(pictures(X), 3, name, max_iter=30, seed=1)
    assert not run.weights[[2, 9]].any() and run.weights[3].any()
    assert "No value is known for 2 items, so the weights there are set to zero." in run.notes
    # A pixel of a tensor follows from its row and column, and Hoyer's sparsity counts it.
    assert name in ("cp", "tucker", "hoyer") or not run.basis[:, 5].any()
    assert any("1 feature" in note for note in run.notes)
    assert run.relative_error == pytest.approx(error(X, run), rel=1e-4)


@pytest.mark.parametrize(
    ("constraint", "value"), [(Simplex(), 1 / 3), (Bounded(0.25, 1), 0.25), (L1(0.01), 0)]
)
def test_an_unseen_item_stays_in_its_set(constraint, value):
    X = noisy()
    X[2] = np.nan
    np.testing.assert_allclose(nmfviz.factorize(X, 3, on_weights=constraint).weights[2], value)
