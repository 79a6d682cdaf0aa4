"""tucker, robust, min-volume and the SPA start, against optimisers and planted factors."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares, minimize
from scipy.sparse import csr_array
from scipy.special import huber
from tensorly import tucker_to_tensor

import nmfviz
from benchmarks.scenes import Scene, mean_angle
from nmfviz import StopReason
from nmfviz.fitting.outliers import set_aside
from tests.solvers.cases import error, exact, noisy, pictures, product, start


def polished(objective, factors):
    """The lowest value that L-BFGS-B finds from these nonnegative factors."""
    ends = np.cumsum([F.size for F in factors])

    def flat(x):
        pieces = zip(np.split(x, ends[:-1]), factors, strict=True)
        return objective(*(piece.reshape(F.shape) for piece, F in pieces))

    x = np.concatenate([F.ravel() for F in factors])
    return minimize(flat, x, bounds=[(0, None)] * len(x), options={"maxiter": 15}).fun


def rebuilt(run):
    return tucker_to_tensor((run.core, [run.weights, *(mode.T for mode in run.modes)]))


@pytest.mark.parametrize(("shape", "sizes"), [((9, 8), (4, 4)), ((9, 8, 3), (4, 4, 3))])
def test_tucker_recovers_a_planted_tensor(shape, sizes):
    rng = np.random.default_rng(0)
    factors = [rng.random(each) ** 3 for each in zip((30, *shape), (3, *sizes), strict=True)]
    X = 300 * tucker_to_tensor((rng.random((3, *sizes)) ** 3, factors))
    run = nmfviz.factorize(nmfviz.load(X), 3, "tucker", profiles=4, max_iter=150)
    assert run.relative_error < 0.01 and run.core.shape == (3, *sizes) and run.core.min() >= 0
    np.testing.assert_allclose(rebuilt(run).reshape(30, -1), product(run), rtol=1e-4)
    assert run.storage == 90 + run.core.size + np.dot(shape, sizes)


def test_tucker_ends_at_a_minimum():
    X = noisy(items=8)
    run = exact(pictures(X), 2, "tucker", 150, profiles=2)

    def objective(W, core, A, B):
        return np.sum((X - np.einsum("ir,rpq,pj,qk->ijk", W, core, A, B).reshape(8, -1)) ** 2) / 2

    ours = run.history["objective"].iloc[-1]
    assert polished(objective, [run.weights, run.core, *run.modes]) == pytest.approx(ours, 1e-4)


@pytest.mark.parametrize("change", [{"rank": 4}, {"profiles": 4}])
def test_tucker_grows_from_where_it_was(change):
    first = nmfviz.factorize(pictures(noisy(rank=5)), 2, "tucker", profiles=3, max_iter=30)
    assert first.resume(max_iter=0, **change).relative_error == pytest.approx(first.relative_error)
    more = first.resume(max_iter=30, **change)
    assert more.relative_error < 0.99 * first.relative_error
    np.testing.assert_allclose(rebuilt(more).reshape(24, -1), product(more), rtol=1e-4)


def test_tucker_takes_over_a_matrix_model():
    first = nmfviz.factorize(pictures(noisy()), 3)
    whole = first.resume(algorithm="tucker", max_iter=0)
    assert whole.relative_error == pytest.approx(first.relative_error)


def low_rank(zeros):
    rng = np.random.default_rng(1)
    W, H = rng.random((40, 3)), rng.random((3, 60))
    return (W * (rng.random(W.shape) < 0.3)) @ (H * (rng.random(H.shape) < 0.2)) if zeros else W @ H


@pytest.mark.parametrize(("zeros", "rank"), [(False, 3), (True, 3), (True, 4)])
@pytest.mark.parametrize("height", [3, 1e6])
def test_a_cosmic_ray_takes_no_part_of_exact_data(zeros, rank, height):
    clean = low_rank(zeros)
    X = clean.copy()
    X[7, 20:23], X[3, 5] = height * clean.max(), np.nan
    run = nmfviz.factorize(X, rank, "robust", init="nndsvda" if zeros else "random")
    assert error(clean, run) < 0.005
    assert error(X, nmfviz.factorize(X, 4, max_iter=30)) < 0.6 * error(X, run)  # it takes the ray
    np.testing.assert_allclose(set_aside(run), X - clean, rtol=1e-3, atol=0.02)
    np.testing.assert_allclose(run.encode(X[[3, 7]]) @ run.basis, clean[[3, 7]], atol=0.02)


def test_robust_ends_at_a_minimum_of_hubers_loss():
    X = noisy(items=8)
    X[[1, 4], [3, 9]] += 1
    run = exact(X, 2, "robust", 150, init=start(X, 2))
    t = run.details["threshold"]
    assert (np.abs(X - product(run)) > t).sum() > 10
    lowest = polished(lambda W, H: huber(t, X - W @ H).sum(), [run.weights, run.basis])
    assert lowest == pytest.approx(run.history["objective"].iloc[-1], 1e-5)
    for item, weights in zip(X[:3], run.encode(X[:3]), strict=True):
        fit = {"bounds": (0, np.inf), "loss": "huber", "f_scale": t, "args": (item,)}
        best = least_squares(lambda w, x: x - w @ run.basis, np.ones(2), **fit).x
        np.testing.assert_allclose(weights, best, atol=1e-3)


def test_recurring_sunglasses_are_kept_out_on_request():
    clean = 1 + noisy(items=60) / 3
    X = clean.copy()
    X[::6, 4:8] = 0
    plain, guarded = (nmfviz.factorize(X, 4, "robust", occlusions=on) for on in (False, True))
    assert error(clean, guarded) < 0.03 < 0.1 < error(clean, plain)


SCENE = Scene(0, rank=3, noise=0.003, shade=0.3, pixels=400, bands=30)


def as_cube(X):
    return replace(nmfviz.load(X.T.reshape(-1, 20, 20)), kind="spectral")


def test_min_volume_finds_spectra_that_no_pixel_shows_whichever_factor_holds_them():
    X, true = SCENE.plant()
    rows = nmfviz.factorize(X, 3, "min-volume")
    assert rows.stop_reason is StopReason.CONVERGED and "the basis, since" in rows.notes[0]
    assert mean_angle(true, rows.basis) < 1 < 4 < mean_angle(true, nmfviz.factorize(X, 3).basis)
    assert mean_angle(rows.basis, rows.resume(tol=0, max_iter=500).basis) < 0.1
    cube = nmfviz.factorize(as_cube(X), 3, "min-volume")
    assert "the weights, since" in cube.notes[-1] and mean_angle(true, cube.weights.T) < 1
    told = nmfviz.factorize(X.T, 3, "min-volume", spectra="weights")
    assert mean_angle(true, told.weights.T) < 1


def test_min_volume_with_holes_sparse_storage_or_a_known_spectrum():
    X, true = SCENE.plant()
    holed = np.where(np.random.default_rng(0).random(X.shape) < 0.2, np.nan, X)
    for data, known in ((holed, None), (csr_array(X), None), (X, true[:1])):
        run = nmfviz.factorize(data, 3, "min-volume", known_parts=known)
        assert mean_angle(true, run.basis) < 1


def test_min_volume_ends_at_a_minimum_of_its_objective():
    X = Scene(0, rank=2, noise=0.05, pixels=20, bands=8).plant()[0]
    run = exact(X, 2, "min-volume", 300)

    def objective(W, H):
        F = H / H.sum(axis=1, keepdims=True)
        volume = np.log(np.linalg.det(np.eye(2) + 8 * F @ F.T / 1e-4))
        return (np.sum((X - W @ H) ** 2) + run.details["volume_strength"] * volume) / 2

    ours = run.history["objective"].iloc[-1]
    assert polished(objective, [run.weights, run.basis]) == pytest.approx(ours, 1e-6)


def test_spa_picks_the_pure_pixels():
    X, true = replace(SCENE, noise=0, dark=0.1).plant()
    X[[5, 50, 300]] = true * [[0.2], [1], [3]]
    holed = np.where(np.random.default_rng(0).random(X.shape) < 0.05, np.nan, X)
    for data, angle in ((X, 0.01), (csr_array(X), 0.01), (holed, 1)):
        assert mean_angle(true, nmfviz.factorize(data, 3, init="spa", max_iter=0).basis) < angle
    assert (
        mean_angle(true, nmfviz.factorize(as_cube(X), 3, init="spa", max_iter=0).weights.T) < 0.01
    )


def test_occlusions_are_suggested_for_sunglasses_and_not_without():
    X = 1 + noisy(items=60) / 3
    assert not nmfviz.factorize(pictures(X), 4, "robust").notes
    X[::6, 4:8] = 0
    assert "the option “occlusions”" in nmfviz.factorize(pictures(X), 4, "robust").notes[0]
