import io

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.sparse import csr_array

import nmfviz
from nmfviz.fitting.postprocessing import result_of
from nmfviz.fitting.settings import Settings
from nmfviz.fitting.stepper import Stepper
from nmfviz.numerics import repair
from nmfviz.numerics.scores import zero_share
from nmfviz.numerics.sparse import SparseMatrix
from tests.solvers.cases import exact, noisy, product, sparse, start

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
    assert run.history["excess"].iloc[-1] == pytest.approx(run.details["excess"], rel=1e-5)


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


def test_blocks_against_a_naive_version():
    X = noisy()
    W, H = start(X, 5)
    run, R = exact(X, 5, "nmu-recursive", 10, init=(W, H), block=2), X
    assert run.iterations == 30
    for own in (slice(0, 2), slice(2, 4), slice(4, 5)):
        guess = W[:, own] @ H[own]
        block = lagrangian(R, W[:, own] * np.sum(R * guess) / np.sum(guess**2), H[own].copy(), 10)
        np.testing.assert_allclose(run.weights[:, own] @ run.basis[own], block, atol=1e-4)
        R = np.maximum(R - block, 0)


def test_one_block_of_all_the_parts_is_global_nmu():
    whole = exact(noisy(), 3, "nmu-recursive", 30, block=9)
    np.testing.assert_allclose(product(whole), product(exact(noisy(), 3, "nmu-global", 30)), 1e-3)


def test_a_target_is_checked_after_each_block():
    first = nmfviz.factorize(holed(), 8, "nmu-recursive", block=3, target_error=0.99, max_iter=30)
    more = first.resume(rank=7, target_error=0)
    assert (first.rank, more.rank, more.iterations) == (3, 7, 90)
    assert np.array_equal(more.basis[:3], first.basis)


def planted():
    rng = np.random.default_rng(0)
    W, H = ((rng.random(s) < 0.15) * (0.5 + rng.random(s)) for s in ((60, 4), (4, 50)))
    return W @ H + (rng.random((60, 50)) < 0.03) * rng.random((60, 50))


def stopped(data, steps, **settings):
    stepper = Stepper(data, Settings.of(4, "nmu-recursive", max_iter=20, **settings))
    for _ in range(steps):
        stepper.step()
    return nmfviz.Run._of(result_of(stepper))


kinds = pytest.mark.parametrize(("kept", "block"), [(False, 2), (True, 1), (True, 2)])


@kinds
def test_a_run_that_was_cut_short_goes_on_where_it_was(kept, block):
    data = sparse(csr_array(planted())) if kept else nmfviz.load(planted())
    whole = stopped(data, 80 // block + 1, block=block, dtype="float64")
    stopped(data, 80 // block - 8, block=block, dtype="float64").save(file := io.BytesIO())
    resumed = nmfviz.open_run(file).resume()
    assert resumed.iterations == whole.iterations == 80 // block
    np.testing.assert_allclose(product(resumed), product(whole), atol=1e-9)


@kinds
@pytest.mark.parametrize("steps", [2, 27, 100])
def test_feasible_wherever_it_stops(kept, block, steps):
    X = planted()
    data = sparse(csr_array(X)) if kept else nmfviz.load(X)
    run = stopped(data, steps, block=block, feasible=True)
    assert (product(run) <= X).all() and run.details["excess"] == 0 and run.relative_error < 1
    weights = run.encode(data)
    assert weights.any() and (weights.astype(float) @ run.basis <= X).all()
    np.testing.assert_allclose(weights, run.encode(X), atol=1e-5)


@pytest.mark.parametrize("rank", [1, 2])
def test_remark_4_against_the_multipliers_written_out(rank):
    X = planted()
    W, H = start(X, rank)
    W *= np.sum(X * (W @ H)) / np.sum((W @ H) ** 2)
    run = exact(sparse(csr_array(X)), rank, "nmu-recursive", 15, init=(W, H), block=rank)
    multipliers = np.zeros_like(X)
    for k in range(1, 16):
        for N, F, K in 2 * [(X - multipliers, W.T, H), ((X - multipliers).T, H, W.T)]:
            for j in range(rank):
                F[j] = np.maximum(F[j] + (N - F.T @ K) @ K[j] / (K[j] @ K[j]), 0)
        over = W @ H - X
        on_zeros = over[X == 0]
        over[X == 0] = on_zeros @ on_zeros / (on_zeros.sum() or 1)
        multipliers = np.maximum(multipliers + over / k, 0)
    np.testing.assert_allclose(product(run), W @ H, atol=1e-4)
    excess = np.linalg.norm(np.maximum(product(run) - X, 0)) / np.linalg.norm(X)
    assert run.details["excess"] == pytest.approx(excess) and excess > 0


def test_remark_4_fits_as_well_as_a_multiplier_for_each_zero():
    X = planted()
    dense, kept = (nmfviz.factorize(data, 4, "nmu-recursive") for data in (X, sparse(csr_array(X))))
    assert kept.relative_error == pytest.approx(dense.relative_error, rel=0.02)
    assert kept.details["excess"] < 0.02 and "matrix" not in vars(kept.data)


@pytest.mark.parametrize("seed", range(5))
def test_the_sparse_repair_of_a_part_is_the_dense_one(seed):
    X, (W, H) = holed(seed), start(holed(), 1, seed)
    ours, theirs = (
        repair.one_part_under(R, W[:, 0], H[0]) for R in (SparseMatrix(csr_array(X)), X)
    )
    np.testing.assert_allclose(np.outer(*ours), np.outer(*theirs))
