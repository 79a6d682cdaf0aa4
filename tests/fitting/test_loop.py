"""The loop that every algorithm runs in: starts, limits and stages."""

import time
from dataclasses import replace

import numpy as np
import pytest
from sklearn.decomposition._nmf import _initialize_nmf

import nmfviz
from nmfviz import StopReason
from nmfviz.fitting import clock
from nmfviz.fitting import settings as settings_module
from nmfviz.fitting.postprocessing import result_of
from nmfviz.fitting.settings import Settings
from nmfviz.fitting.stepper import Stepper
from nmfviz.solvers.problem import Factors
from nmfviz.solvers.record import Method
from tests.solvers.cases import error, exact, noisy, product, start

INITS = ["random", "nndsvd", "nndsvda", "samples"]


@pytest.mark.parametrize("init", INITS)
@pytest.mark.parametrize("rank", [3, 30])
def test_starts_are_scaled_and_balanced(init, rank):
    X = 1e3 * noisy()
    X[0] = 0
    first = exact(X, rank, "hals", 0, init=init)
    assert np.sum(X * product(first)) == pytest.approx(np.sum(product(first) ** 2))
    np.testing.assert_allclose(
        np.linalg.norm(first.weights, axis=0), np.linalg.norm(first.basis, axis=1)
    )
    assert first.basis.any(axis=1).all() and (init == "nndsvd" or first.basis.all())
    assert nmfviz.factorize(X, rank, init=init).relative_error < 0.1


def test_nndsvd_is_scikit_learn_s_up_to_scale():
    W, H = _initialize_nmf(noisy(), 4, "nndsvd", random_state=0)
    ratio = product(exact(noisy(), 4, "hals", 0, init="nndsvd")) / (W @ H)
    np.testing.assert_allclose(ratio, ratio.mean(), 1e-4)


def test_a_given_start_is_used_as_it_is_in_any_units():
    X = 1e12 * noisy()
    W, H = start(X, 3)
    first = next(nmfviz.iterate(X, 3, init=(1e12 * W, H)))
    np.testing.assert_allclose(product(first), 1e12 * W @ H, 1e-6)


def test_parts_are_ordered_by_importance_and_seeds_differ():
    run, other = (nmfviz.factorize("faces", 9, seed=seed) for seed in (0, 1))
    sizes = np.linalg.norm(run.weights, axis=0) * np.linalg.norm(run.basis, axis=1)
    assert (np.diff(sizes) <= 0).all() and not np.array_equal(run.basis, other.basis)


def test_each_limit_gives_its_reason():
    X = noisy()
    assert nmfviz.factorize(X, 3).stop_reason is StopReason.CONVERGED
    counted = nmfviz.factorize(X, 3, tol=0, max_iter=123)
    assert (counted.stop_reason, counted.iterations) == (StopReason.MAX_ITER, 123)
    timed = nmfviz.factorize(X, 3, tol=0, max_iter=10**9, max_seconds=0.02)
    assert timed.stop_reason is StopReason.MAX_SECONDS and timed.seconds >= 0.02
    assert all(reason.message.endswith(".") for reason in StopReason)


@pytest.mark.parametrize("name", ["fast-hals", "mu", "kl-mu"])
def test_a_tighter_tolerance_runs_longer(name):
    loose, tight = (nmfviz.factorize(noisy(), 3, name, tol=t, max_iter=5000) for t in (1e-2, 1e-5))
    assert loose.iterations < tight.iterations < 5000


def test_an_exact_fit_is_scored_directly_and_converges():
    X = np.kron(np.eye(3), np.ones((4, 5))) * np.arange(1, 16)
    run = nmfviz.factorize(X, 3, init="nndsvda")
    assert run.stop_reason == "converged" and run.relative_error < 1e-5
    assert run.relative_error == pytest.approx(error(X, run), rel=1e-6, abs=1e-15)


def with_solver(monkeypatch, solve):
    record = replace(nmfviz.ALGORITHMS["mu"], _method=Method(solve))
    monkeypatch.setattr(settings_module, "ALGORITHMS", {"mu": record})


def test_the_clock_counts_only_the_solver(monkeypatch):
    now = {"wall": 0.0, "compiling": 0.0}
    monkeypatch.setattr(time, "perf_counter", lambda: now["wall"])
    monkeypatch.setattr(clock, "compile_seconds", lambda: now["compiling"])

    def measure():
        now["wall"] += 100
        return {}

    def solve(problem, W, H):
        yield Factors(W, H)
        now["wall"] += 7
        now["compiling"] += 7
        while True:
            now["wall"] += 1
            yield Factors(W, H, measure=measure)

    with_solver(monkeypatch, solve)
    seconds = []
    for snapshot in nmfviz.iterate(noisy(), 2, "mu", max_iter=3):
        now["wall"] += 1000  # drawing
        seconds.append(snapshot.seconds)
    assert seconds == [0, 1, 2, 3]


@pytest.mark.parametrize("fault", [np.nan, np.inf])
def test_a_diverging_run_keeps_its_last_finite_factors(monkeypatch, fault):
    def solve(problem, W, H):
        yield Factors(W, H)
        for step in range(1, 100):
            W *= fault if step == 33 else 0.99
            yield Factors(W, H)

    with_solver(monkeypatch, solve)
    X = noisy()
    W, H = start(X, 2)
    run = nmfviz.factorize(X, 2, "mu", init=(W, H), tol=0)
    assert (run.stop_reason, run.iterations) == (StopReason.DIVERGED, 32)
    np.testing.assert_allclose(product(run), 0.99**32 * W @ H, 1e-5)
    assert np.isfinite(run.history.to_numpy(float)).all()


@pytest.mark.parametrize("name", ["pg-armijo", "kl-primal-dual", "hals"])
def test_stopping_at_any_moment_gives_a_true_result(name):
    data = nmfviz.load(noisy())
    for pieces in range(0, 40, 3):
        stepper = Stepper(data, Settings.of(3, name, starts=2, max_iter=12))
        for _ in range(pieces):
            stepper.advance()
        ended = stepper.finished
        last, run = stepper.snapshot(), result_of(stepper)
        assert ended or run.stop_reason is StopReason.STOPPED
        assert last.relative_error == pytest.approx(error(data.matrix, last), rel=1e-3)
        assert run.relative_error == pytest.approx(error(data.matrix, run), rel=1e-4)


def test_starts_keeps_the_best_seed():
    runs = [exact(noisy(), 5, "hals", 8, seed=seed) for seed in (3, 4, 5, 6)]
    best = min(runs, key=lambda run: run.relative_error)
    assert np.array_equal(exact(noisy(), 5, "hals", 8, seed=3, starts=4).basis, best.basis)


@pytest.mark.parametrize("name", ["mu", "fp-als", "kl-mu"])
def test_layers_factorize_the_basis_again(name):
    X = 50 * noisy()
    one, three = (exact(X, 3, name, 300, layers=layers, starts=2) for layers in (1, 3))
    assert three.iterations == 900 and three.relative_error == pytest.approx(error(X, three))
    # Every layer's weights mix the first layer's.
    mixing = np.linalg.lstsq(one.weights, three.weights)[0]
    np.testing.assert_allclose(one.weights @ mixing, three.weights, atol=1e-8)
    assert mixing.min() > -1e-9 and three.relative_error < 1.5 * one.relative_error


def test_zeros_under_multiplicative_updates_get_a_warning_and_stay():
    with pytest.warns(UserWarning, match="can never move a zero"):
        run = nmfviz.factorize(noisy(), 3, "mu", init="nndsvd")
    zeros = nmfviz.factorize(noisy(), 3, init="nndsvd", max_iter=0).basis == 0
    assert np.sum(run.basis == 0) == zeros.sum() > 0 and run.notes


def test_a_loss_that_is_undefined_on_zeros_states_its_floor():
    X = noisy()
    X[0, :5] = 0
    assert "5 values were raised to a floor" in nmfviz.factorize(X, 3, "beta-mu", beta=0).notes[0]
