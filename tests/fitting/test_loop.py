"""The loop that every algorithm runs in: starts, limits, stages and bad input."""

import time
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import nnls
from sklearn.decomposition._nmf import _initialize_nmf

import nmfviz
from nmfviz import InputError, StopReason
from nmfviz.constraints import Binary, Bounded, Hoyer, Simplex
from nmfviz.fitting import clock
from nmfviz.fitting import settings as settings_module
from nmfviz.fitting.postprocessing import result_of
from nmfviz.fitting.settings import Settings
from nmfviz.fitting.stepper import Stepper
from nmfviz.solvers.problem import Factors
from nmfviz.solvers.record import Method
from tests.solvers.cases import error, exact, noisy, pictures, product, start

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


@pytest.mark.parametrize("name", ["fast-hals", "anls", "kl-primal-dual", "fast-kl", "cp"])
def test_resuming_at_a_higher_rank_starts_from_the_same_error(name):
    first = nmfviz.factorize(pictures(noisy(rank=6)), 3, name, max_iter=100)
    assert first.resume(rank=6, max_iter=0).relative_error == pytest.approx(first.relative_error)
    more = first.resume(rank=6)
    assert more.relative_error < 0.95 * first.relative_error and more.basis.any(axis=1).all()
    assert more.switches == (first.iterations,) and more.seconds > first.seconds
    assert more.history.iloc[: len(first.history)].equals(first.history)


def test_resuming_with_another_algorithm_is_one_unbroken_run():
    first = exact(noisy(), 3, "hals", 5, damping=0.1)
    second = first.resume(algorithm="mu", max_iter=7)
    direct = exact(noisy(), 3, "mu", 7, init=(first.weights, first.basis))
    np.testing.assert_allclose(product(second), product(direct))
    assert list(second.history["iteration"]) == list(range(13))
    with pytest.raises(InputError, match="cannot continue at rank 2"):
        first.resume(rank=2)


def test_zeros_under_multiplicative_updates_get_a_warning_and_stay():
    with pytest.warns(UserWarning, match="can never move a zero"):
        run = nmfviz.factorize(noisy(), 3, "mu", init="nndsvd")
    zeros = nmfviz.factorize(noisy(), 3, init="nndsvd", max_iter=0).basis == 0
    assert np.sum(run.basis == 0) == zeros.sum() > 0 and run.notes


def test_a_loss_that_is_undefined_on_zeros_states_its_floor():
    X = noisy()
    X[0, :5] = 0
    assert "5 values were raised to a floor" in nmfviz.factorize(X, 3, "beta-mu", beta=0).notes[0]


def test_encode_agrees_with_scipy_on_the_known_entries():
    run = nmfviz.factorize(pictures(noisy()), 4)
    new = 7 * noisy(seed=1, items=5)
    new[1, :6] = new[3, 10:] = np.nan
    basis = run.basis.astype(float)
    expected = [nnls(basis[:, ~np.isnan(row)].T, row[~np.isnan(row)])[0] for row in new]
    np.testing.assert_allclose(run.encode(new), expected, rtol=1e-4, atol=1e-6)
    np.testing.assert_allclose(run.encode(new[0].reshape(5, 4)), expected[:1], rtol=1e-4)
    with pytest.raises(InputError, match="same size"):
        run.encode(new[:, :19])


def test_encode_keeps_the_constraints_that_concern_one_item():
    new = noisy(seed=1, items=6)
    runs = [nmfviz.factorize(noisy(), 3, on_weights=c) for c in (Simplex(), Bounded(0.1, 0.3))]
    np.testing.assert_allclose(runs[0].encode(new).sum(axis=1), 1, 1e-6)
    assert 0.1 <= float(runs[1].encode(new).min()) <= float(runs[1].encode(new).max()) <= 0.3
    binary = nmfviz.factorize(noisy(), 3, on_weights=Binary())
    weights = binary.encode(new)
    assert ((weights == 0) | (weights == binary.weights.max(axis=0))).all() and weights.any()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"rank": 0}, "rank must be a whole number from 1"),
        ({"rank": 2.5}, "rank must be a whole number"),
        ({"rank": True}, "rank must be a whole number"),
        ({"rank": None}, "rank must be a whole number"),
        ({"algorithm": "fast_hals"}, "Did you mean 'fast-hals'"),
        ({"algorithm": ["mu"]}, "Unknown algorithm"),
        ({"max_iters": 5}, "Did you mean 'max_iter'"),
        ({"rho": 5}, "or use kl-admm"),
        ({"algorithm": "hals", "damping": -1}, "damping must be a number from 0"),
        ({"tol": np.nan}, "tol must be"),
        ({"seed": -1}, "seed must be"),
        ({"max_seconds": "long"}, "max_seconds must be"),
        ({"dtype": "int8"}, "float32, float64"),
        ({"init": "svd"}, "nndsvd"),
        ({"init": 3}, "pair of arrays"),
        ({"init": (np.ones((24, 2)), np.ones((2, 20)))}, r"shape \(24, 3\)"),
        ({"init": (-np.ones((24, 3)), np.ones((3, 20)))}, "negative values in its weights"),
        ({"init": (np.ones((24, 3)), np.full((3, 20), np.nan))}, "NaN or infinity"),
        ({"init": (np.zeros((24, 3)), np.zeros((3, 20)))}, "all zeros"),
        ({"init": start(noisy(), 3), "starts": 2}, "starts=1"),
        ({"track": "speed"}, "kl, gradient"),
    ],
)
@pytest.mark.parametrize("call", [nmfviz.factorize, nmfviz.iterate])
def test_bad_settings_say_what_to_do(call, settings, words):
    with pytest.raises(InputError, match=words):
        call(noisy(), **{"rank": 3, **settings})


def test_settings_survive_json():
    settings = Settings.of(np.int64(4), "hals", on_basis=Hoyer(0.5), damping=1, dtype=np.float64)
    assert Settings.from_json(settings.to_json()) == settings == Settings.of(**settings.keywords())
    assert set(settings.keywords()) == {"rank", "algorithm", "on_basis", "damping", "dtype"}
