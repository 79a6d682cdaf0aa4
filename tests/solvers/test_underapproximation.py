import numpy as np
import pytest
from scipy.optimize import minimize

import nmfviz
from nmfviz.fitting.postprocessing import result_of
from nmfviz.fitting.settings import Settings
from nmfviz.fitting.stepper import Stepper
from nmfviz.numerics import repair
from nmfviz.numerics.scores import zero_share
from tests.solvers.cases import exact, noisy, product, start

both = pytest.mark.parametrize("name", ["nmu-global", "nmu-recursive"])


def holed(seed=0):
    return noisy(seed) * (np.random.default_rng(seed).random((24, 20)) < 0.8)


def lagrangian(M, W, H, iterations):
    """Gillis and Glineur's Algorithm 1, with the multipliers written out."""
    multipliers = np.zeros_like(M)
    for k in range(1, iterations + 1):
        for N, F, K in 2 * [(M - multipliers, W.T, H), ((M - multipliers).T, H, W.T)]:
            for j in range(len(F)):
                F[j] = np.maximum(F[j] + (N - F.T @ K) @ K[j] / (K[j] @ K[j]), 0)
        multipliers = np.maximum(multipliers - (M - W @ H) / k, 0)
    return W @ H


def test_global_nmu_against_a_naive_version():
    X = noisy()
    W, H = start(X, 3)
    run = exact(X, 3, "nmu-global", 20, init=(W, H))
    np.testing.assert_allclose(product(run), lagrangian(X, W, H, 20), atol=1e-9)


def test_recursive_nmu_against_a_naive_version():
    X = noisy()
    W, H = start(X, 3)
    run = exact(X, 3, "nmu-recursive", 20, init=(W, H))
    R = X
    for k in range(3):
        part = lagrangian(R, W[:, [k]], H[[k]], 20)
        np.testing.assert_allclose(np.outer(run.weights[:, k], run.basis[k]), part, atol=1e-5)
        R = np.maximum(R - part, 0)


@both
def test_the_excess_is_reported(name):
    X = holed()
    run = nmfviz.factorize(X, 3, name)
    expected = np.linalg.norm(np.maximum(product(run) - X, 0)) / np.linalg.norm(X)
    assert run.details["excess"] == pytest.approx(expected, rel=1e-3)
    assert run.history["excess"].iloc[-1] == run.details["excess"] > 0


@both
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_feasible_stays_under_the_data_and_obeys_theorem_1(name, seed, dtype):
    X = holed(seed)
    run = nmfviz.factorize(X, 5, name, feasible=True, dtype=dtype)
    assert (product(run) <= X).all() and (run.weights @ run.basis <= X).all()
    assert run.relative_error < 0.8 and run.details["excess"] == 0
    for w, h in zip(run.weights.T, run.basis, strict=True):
        assert np.mean(w == 0) + np.mean(h == 0) >= np.mean(X == 0)
    assert (run.encode(X).astype(float) @ run.basis <= X).all()


@both
def test_a_stopped_run_is_feasible_too(name):
    data = nmfviz.load(holed())
    stepper = Stepper(data, Settings.of(4, name, feasible=True, max_iter=30))
    for _ in range(20 if name == "nmu-global" else 45):
        stepper.step()
    run = result_of(stepper)
    assert run.stop_reason == "stopped" and run.relative_error < 1
    assert (product(run) <= data.matrix).all()


@pytest.mark.parametrize("seed", range(5))
def test_the_repair_is_the_best_that_a_general_optimiser_finds(seed):
    rng = np.random.default_rng(seed)
    K, X = rng.random((4, 12)) * (rng.random((4, 12)) < 0.7), rng.random((12, 3)) + 0.1
    X[0, 0] = 0
    F = np.zeros((4, 3))
    list(repair.best_under(X, K, F))
    for x, data in zip(F.T, X.T, strict=True):
        best = minimize(
            lambda f, data=data: np.sum((data - f @ K) ** 2),
            np.zeros(4),
            bounds=[(0, None)] * 4,
            constraints={"type": "ineq", "fun": lambda f, data=data: data - f @ K},
            tol=1e-12,
        )
        assert np.sum((data - x @ K) ** 2) == pytest.approx(best.fun, abs=1e-6)


def test_recursive_parts_arrive_one_by_one_and_stay():
    snapshots = list(nmfviz.iterate(noisy(), 3, "nmu-recursive", max_iter=10))
    assert [int(s.weights.any(axis=0).sum()) for s in snapshots[::10]] == [0, 1, 2, 3]
    assert np.array_equal(snapshots[10].basis[0], snapshots[-1].basis[0])


def test_recursive_nmu_stops_at_a_target_and_adds_parts_later():
    X = holed()
    full = nmfviz.factorize(X, 8, "nmu-recursive")
    errors = [
        np.linalg.norm(X - full.weights[:, :k] @ full.basis[:k]) / np.linalg.norm(X) for k in (2, 3)
    ]
    early = nmfviz.factorize(X, 8, "nmu-recursive", target_error=np.mean(errors))
    assert early.rank == 3 and early.stop_reason == "finished"

    more = early.resume(rank=5, target_error=0)
    assert more.rank == 5 and more.relative_error < early.relative_error
    assert np.array_equal(more.basis[:3], early.basis) and more.iterations == 5 * 180


def test_nmu_is_sparser_than_nmf_on_the_swimmer():
    shares = [
        zero_share(nmfviz.factorize("swimmer", 8, name).basis)
        for name in ("hals", "nmu-global", "nmu-recursive")
    ]
    assert min(shares[1:]) > shares[0]
