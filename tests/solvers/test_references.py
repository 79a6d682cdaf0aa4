"""The solvers against scikit-learn, SciPy, TensorLy, naive formulas and one another."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import nnls
from scipy.special import kl_div
from sklearn.decomposition import non_negative_factorization
from tensorly.cp_tensor import cp_to_tensor

import nmfviz
from nmfviz.constraints import L1, L2, Diversity, Simplex
from nmfviz.numerics.nnls import solve_nonnegative
from nmfviz.numerics.scaling import scale_to_fit
from nmfviz.numerics.sweep import sweep
from tests.solvers.cases import exact, noisy, pictures, product, start


def scikit_learn(X, W, H, iterations, **settings):
    W, H, _ = non_negative_factorization(
        X, W.copy(), H.copy(), len(H), init="custom", max_iter=iterations, tol=0, **settings
    )
    return W @ H


@pytest.mark.filterwarnings("ignore:Maximum number of iterations")
@pytest.mark.parametrize("iterations", [1, 2, 30])
@pytest.mark.parametrize(
    ("name", "options", "theirs"),
    [
        ("mu", {}, {"solver": "mu"}),
        ("hals", {}, {"solver": "cd"}),
        ("kl-mu", {}, {"solver": "mu", "beta_loss": 1}),
        *[("beta-mu", {"beta": b}, {"solver": "mu", "beta_loss": b}) for b in (0, 0.5, 1, 1.5, 3)],
    ],
)
@pytest.mark.parametrize("turned", [False, True])
def test_step_for_step_with_scikit_learn(name, options, theirs, iterations, turned):
    X = noisy().T.copy() if turned else noisy()
    W, H = start(X, 3)
    ours = exact(X, 3, name, iterations, init=(W, H), **options)
    np.testing.assert_allclose(product(ours), scikit_learn(X, W, H, iterations, **theirs), 1e-8)


@pytest.mark.parametrize(
    ("name", "options", "same"),
    [("alpha-mu", {"alpha": 1}, "kl-mu"), ("beta-mu", {"beta": 2}, "mu"), ("ntf2", {}, "hals")],
)
def test_one_method_reduces_to_another(name, options, same):
    data = pictures(noisy())
    first, second = exact(data, 3, name, 20, **options), exact(data, 3, same, 20)
    np.testing.assert_allclose(product(first), product(second), 1e-9)
    np.testing.assert_allclose(first.history["objective"], second.history["objective"], 1e-8)


def test_alpha_zero_is_the_limit_of_its_neighbours():
    at_zero = exact(noisy(), 3, "alpha-mu", 10, alpha=0)
    for alpha in (-1e-6, 1e-6, 0.011):
        near = exact(noisy(), 3, "alpha-mu", 10, alpha=alpha)
        np.testing.assert_allclose(product(near), product(at_zero), 0.2 * abs(alpha) + 1e-9)


LOSSES = [
    ("hals", {}, lambda X, Y: (X - Y) ** 2 / 2),
    ("kl-mu", {}, kl_div),
    ("alpha-mu", {"alpha": 2}, lambda X, Y: (X - Y) ** 2 / Y / 2),
    ("alpha-mu", {"alpha": 0.5}, lambda X, Y: 2 * (np.sqrt(X) - np.sqrt(Y)) ** 2),
    ("alpha-mu", {"alpha": 0}, lambda X, Y: kl_div(Y, X)),
    ("alpha-mu", {"alpha": -1}, lambda X, Y: (X - Y) ** 2 / X / 2),
    ("beta-mu", {"beta": 0}, lambda X, Y: X / Y - np.log(X / Y) - 1),
    ("beta-mu", {"beta": 3}, lambda X, Y: (X**3 + 2 * Y**3 - 3 * X * Y**2) / 6),
]


@pytest.mark.parametrize(("name", "options", "terms"), LOSSES)
def test_each_loss_against_a_naive_formula(name, options, terms):
    X = 100 * noisy()
    X[3, 4] = np.nan
    run = exact(X, 3, name, 5, **options)
    assert run.history["objective"].iloc[-1] == pytest.approx(np.nansum(terms(X, product(run))))


@pytest.mark.parametrize(("name", "options", "terms"), LOSSES)
def test_the_tracked_gradient_against_finite_differences(name, options, terms):
    X = noisy()

    def norm(W, H, projected):
        scale = np.sqrt(np.linalg.norm(H, axis=1) / np.linalg.norm(W, axis=0))
        W, H = W * scale, H / scale[:, None]
        slope = (terms(X, W @ H + 1e-6) - terms(X, W @ H - 1e-6)) / 2e-6
        pairs = ((W, slope @ H.T), (H, W.T @ slope))
        return np.sqrt(sum(np.sum(G[(F > 0) | (G < 0) | (not projected)] ** 2) for F, G in pairs))

    first = exact(X, 3, name, 0, **options)
    run = exact(X, 3, name, 8, track="gradient", **options)
    expected = norm(run.weights, run.basis, True) / norm(first.weights, first.basis, False)
    assert run.history["gradient"].iloc[-1] == pytest.approx(expected, rel=1e-5)


def kkt_breach(W, H, slope):
    return max(np.abs(np.minimum(F, G)).max() for F, G in ((W, slope @ H.T), (H, W.T @ slope)))


@pytest.mark.parametrize(
    "name",
    [
        "fast-hals",
        "hals",
        "anls",
        "pg-armijo",
        "pg-armijo-full",
        "pg-lipschitz",
        "pg-lipschitz-full",
    ],
)
def test_converged_runs_meet_the_kkt_conditions(name):
    X = np.random.default_rng(2).random((12, 9))
    run = nmfviz.factorize(X, 3, name, stop="gradient", tol=1e-6, dtype="float64", max_iter=20000)
    assert run.stop_reason == "converged" and run.history["gradient"].iloc[-1] <= 1e-6
    assert kkt_breach(run.weights, run.basis, product(run) - X) < 1e-5


@pytest.mark.parametrize("name", ["fast-kl", "kl-mu", "kl-admm", "kl-primal-dual"])
def test_kl_methods_meet_the_kkt_conditions(name):
    X = np.random.default_rng(2).random((12, 9)) + 0.05
    run = exact(X, 2, name, 2000)
    assert kkt_breach(run.weights, run.basis, 1 - X / product(run)) < 1e-4


def test_entries_at_the_floor_count_as_zeros_in_the_gradient_test():
    X = np.random.default_rng(0).random((30, 20)) ** 3
    run = nmfviz.factorize(X, 2, "mu", stop="gradient", tol=1e-3, dtype="float64", max_iter=5000)
    assert run.stop_reason == "converged" and run.basis.min() < 1e-10


def test_a_badly_scaled_start_does_not_pass_the_gradient_test_at_once():
    X = noisy()
    W, H = start(X, 3)
    for name in ("pg-armijo", "pg-armijo-full"):
        run = nmfviz.factorize(X, 3, name, init=(30 * W, H), stop="gradient", tol=1e-2)
        assert run.relative_error < 1.1 * nmfviz.factorize(X, 3).relative_error


@given(st.integers(0, 10**6), st.integers(1, 12), st.integers(1, 15))
def test_nnls_agrees_with_scipy(seed, rank, rows):
    rng = np.random.default_rng(seed)
    A, B = rng.normal(size=(rows, rank)) + rng.random(), rng.normal(size=(rows, 6))
    F = np.zeros((rank, 6))
    list(solve_nonnegative(F, A.T @ A, A.T @ B))
    assert F.min() >= 0
    for column, b in zip(F.T, B.T, strict=True):
        assert np.linalg.norm(A @ column - b) == pytest.approx(nnls(A, b)[1], abs=1e-6)


def test_an_anls_iteration_is_two_exact_solves():
    X = noisy()
    W, H = start(X, 5)
    run = exact(X, 5, "anls", 1, init=(W, H))
    W = np.array([nnls(H.T, row)[0] for row in X])
    H = np.array([nnls(W, column)[0] for column in X.T]).T
    np.testing.assert_allclose(product(run), W @ H, 1e-8)


@given(st.integers(1, 9), st.integers(1, 200), st.sampled_from(["float32", "float64"]))
def test_the_compiled_sweep_against_plain_numpy(rank, length, dtype):
    rng = np.random.default_rng(rank * length)
    K, F = rng.random((rank, 30)), rng.random((rank, length))
    gram, cross = K @ K.T, K @ rng.random((30, length))
    ours = F.astype(dtype)
    sweep(ours, gram.astype(dtype), cross.astype(dtype), 2, (0.05, 0.5))
    for k in 2 * list(range(rank)):
        F[k] = np.clip(F[k] + (cross[k] - gram[k] @ F) / gram[k, k], 0.05, 0.5)
    np.testing.assert_allclose(ours, F, atol=1e-5 if dtype == "float32" else 1e-12)


def scaled_start(X, rank):
    W, H = start(X, rank)
    scale_to_fit(X, W, H)
    return W, H


def test_damped_hals_against_explicit_residuals():
    X = noisy()
    W, H = scaled_start(X, 3)
    run = exact(X, 3, "hals", 1, init=(W, H), damping=0.5)
    psi = 0.5 * np.linalg.norm(X) / np.sqrt(3)
    for data, F, K in ((X, W.T, H), (X.T, H, W.T)):
        for k in range(3):
            R = data - F.T @ K + np.outer(F[k], K[k])
            F[k] = np.maximum(R @ K[k] + psi * F[k], 0) / (K[k] @ K[k] + psi)
    np.testing.assert_allclose(product(run), W @ H, 1e-10)


@pytest.mark.parametrize("name", ["hals", "fast-hals", "cp"])
def test_dead_parts_are_revived(name):
    data = pictures(noisy())
    W, H = start(data.matrix, 3)
    W[:, 1], H[1] = 0, 0
    run = nmfviz.factorize(data, 3, name, init=(W, H))
    assert run.relative_error < 1.05 * nmfviz.factorize(data, 3, name).relative_error


@pytest.mark.parametrize("shape", [(4, 5), (4, 5, 3)])
def test_cp_revives_parts_that_die_on_the_way(shape):
    rng = np.random.default_rng(0)
    data = nmfviz.load(rng.random((30, *shape)) * (rng.random((30, *shape)) < 0.2), colour=True)
    W, H = rng.random((30, 6)), rng.random((6, data.matrix.shape[1]))
    W[:, 1:], H[1:] = 0, 0
    run = nmfviz.factorize(data, 6, "cp", init=(W, H), max_iter=20)
    assert run.basis.any(axis=1).all() and run.weights.any(axis=0).all()


def test_fp_als_against_lstsq():
    X = noisy()
    W, H = start(X, 3)
    run = exact(X, 3, "fp-als", 1, init=(W, H))
    W = np.maximum(np.linalg.lstsq(H.T, X.T)[0].T, 0)
    np.testing.assert_allclose(product(run), W @ np.maximum(np.linalg.lstsq(W, X)[0], 0), 1e-8)


def test_quasi_newton_against_its_formula():
    X = noisy()
    X /= X.max()
    W, H = start(X, 3)
    W /= W.sum(axis=0)
    run = exact(X, 3, "quasi-newton", 2, init=(W, H))
    for step in range(2):
        damped = H @ H.T + 100 * np.exp(-0.02 * step) * np.eye(3)
        W = np.maximum(W - (W @ H - X) @ H.T @ np.linalg.inv(damped), 0)
        W /= W.sum(axis=0)
        H = np.maximum(np.linalg.lstsq(W, X)[0], 0)
    np.testing.assert_allclose(product(run), W @ H, 1e-7)


def test_quasi_newton_with_fading_diversity_separates_sparse_sources():
    rng = np.random.default_rng(0)
    sources = rng.random((5, 1000)) * (rng.random((5, 1000)) < 0.3)
    X = rng.random((10, 5)) @ sources
    found = exact(X, 5, "quasi-newton", 1000, on_basis=Diversity(20, anneal=0.02)).basis
    units = [F / np.linalg.norm(F, axis=1, keepdims=True) for F in (sources, found)]
    misses = np.linalg.norm(units[0][:, None] - units[1], axis=2).min(axis=1)
    assert np.mean(-20 * np.log10(misses)) > 80  # dB; Table 1 has 81 to 93


def test_ipg_against_a_numerical_line_search():
    X = noisy()
    W, H = scaled_start(X, 3)
    run = exact(X, 3, "ipg", 4, init=(W, H))
    for data, F, K in 4 * [(X, W.T, H), (X.T, H, W.T)]:
        direction = F / (K @ K.T @ F) * (K @ (K.T @ F - data.T))
        step = np.linalg.lstsq((K.T @ direction).reshape(-1, 1), (K.T @ F - data.T).ravel())[0][0]
        F -= min(step, 0.99 * (F / direction)[direction > 0].min()) * direction
    np.testing.assert_allclose(product(run), W @ H, 1e-9)


def test_svd_against_numpy():
    X = np.random.default_rng(0).random((15, 30)) ** 6
    U, s, Vt = np.linalg.svd(X, full_matrices=False)
    best = U[:, :4] * s[:4] @ Vt[:4]
    for data, expected in ((X, best), (X.T, best.T)):
        run = exact(data, 4, "svd", 5)
        np.testing.assert_allclose(product(run), expected, atol=1e-10)
    clipped = np.linalg.norm(X - np.maximum(best, 0)) / np.linalg.norm(X)
    assert run.details["clipped_error"] == pytest.approx(clipped) and clipped < run.relative_error


@pytest.mark.parametrize("on_weights", [None, Simplex()])
def test_the_duality_gap_closes_and_is_a_true_bound(on_weights):
    run = exact(noisy(), 3, "kl-primal-dual", 50, on_weights=on_weights)
    new = noisy(seed=1, items=8)
    encoding = run.encode(new, full=True)
    assert encoding.objective == pytest.approx(kl_div(new, encoding.weights @ run.basis).sum())
    assert 0 <= encoding.duality_gap <= 1e-6 * encoding.objective

    W = np.full((8, 3), 1 / 3)
    for step in range(5000):  # exponentiated gradient on the simplex, or Lee and Seung's rule
        ratio = (new / (W @ run.basis)) @ run.basis.T
        if on_weights:
            W *= np.exp(0.05 * (ratio - run.basis.sum(axis=1)) / (1 + step / 5000))
            W /= W.sum(axis=1, keepdims=True)
        else:
            W *= ratio / run.basis.sum(axis=1)
    best = kl_div(new, W @ run.basis).sum()
    assert encoding.objective - encoding.duality_gap - 1e-9 <= best <= encoding.objective * 1.001


@pytest.mark.parametrize("penalty", [L1(0.003), L2(0.01)])
@pytest.mark.parametrize("name", ["mu", "pg-armijo", "pg-lipschitz-full", "fast-hals"])
def test_penalised_methods_reach_the_minimum_that_hals_finds(name, penalty):
    settings = {"on_basis": penalty, "on_weights": penalty}
    ours, reference = (exact(noisy(), 2, each, 1500, **settings) for each in (name, "hals"))
    objective = reference.history["objective"].iloc[-1]
    assert ours.history["objective"].iloc[-1] == pytest.approx(objective, rel=2e-3)


def test_cp_on_a_matrix_is_hals():
    X = noisy()
    settings = {"init": scaled_start(X, 3)}
    tensor = exact(X.reshape(24, 1, 20), 3, "cp", 15, accelerate=False, **settings)
    np.testing.assert_allclose(product(tensor), product(exact(X, 3, "hals", 15, **settings)), 1e-8)


@pytest.mark.parametrize("shape", [(15, 8, 7), (15, 8, 7, 3)])
@pytest.mark.parametrize("accelerate", [True, False])
def test_cp_recovers_a_planted_tensor(shape, accelerate):
    rng = np.random.default_rng(4)
    truth = [rng.random((size, 3)) ** 2 for size in shape]
    T = cp_to_tensor((None, truth))
    run = exact(T, 3, "cp", 600, accelerate=accelerate)
    assert run.relative_error < 1e-6 and run.storage == 3 * sum(shape)
    np.testing.assert_allclose(
        cp_to_tensor((None, [run.weights, *(mode.T for mode in run.modes)])), T, atol=1e-6
    )
    for planted, found in zip(truth[1:], run.modes, strict=True):
        units = [F / np.linalg.norm(F, axis=1, keepdims=True) for F in (planted.T, found)]
        assert (units[0] @ units[1].T).max(axis=1).min() > 1 - 1e-8


def test_ntf2_scales_are_the_colours_of_the_parts():
    rng = np.random.default_rng(0)
    colours = np.array([[1.0, 0.2, 0], [0, 0.3, 1]])
    shapes = np.kron(np.eye(2), np.ones(8)).reshape(2, 4, 4)
    weights = np.vstack([np.eye(2), rng.random((10, 2))]) * [2, 1]
    run = exact(np.einsum("ik,kyx,kc->iyxc", weights, shapes, colours), 2, "ntf2", 500)
    np.testing.assert_allclose((run.scales / run.scales.max(axis=0)).T, colours, atol=1e-3)


def test_the_default_escapes_poor_minima_of_exact_data():
    data = nmfviz.load("mixed-signals")
    runs = [nmfviz.factorize(data, 5, seed=seed) for seed in range(8)]
    assert max(run.relative_error for run in runs) < 1e-3
    assert all(run.history["relative_error"][:-1].is_monotonic_decreasing for run in runs)
