"""Known parts stay as given, and the rest is a minimum for them."""

import numpy as np
import pytest
from scipy.optimize import nnls
from scipy.sparse import csr_array

import nmfviz
from nmfviz import InputError
from nmfviz.constraints import L1, L2, Bounded, Orthogonal, Simplex, Smooth
from nmfviz.constraints.text import CONSTRAINTS
from tests.solvers.cases import SHAPE, error, exact, noisy, pictures, product, sparse, start

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
ABLE = [name for name, each in nmfviz.ALGORITHMS.items() if "known_parts" in each._method.supports]
X = noisy()
# The first is the smaller, and has zeros that no method may lift.
KNOWN = np.random.default_rng(5).random((2, 20)) * [[1e-3], [70]] * (np.arange(20) % 4 > 0)


def planted(seed):
    rng = np.random.default_rng(seed)
    W, H = (rng.random(shape) * (rng.random(shape) < 0.6) for shape in ((60, 4), (4, 50)))
    return W, H


@pytest.mark.parametrize("algorithm", ABLE)
@pytest.mark.parametrize("hide", [0, 0.2])
def test_they_keep_their_order_and_scale(algorithm, hide):
    data = nmfviz.load(X.reshape(-1, *SHAPE), hide=hide)
    run = exact(data, 4, algorithm, 30, known_parts=KNOWN)
    np.testing.assert_array_equal(run.basis[:2], KNOWN)
    assert run.relative_error == pytest.approx(error(data.matrix, run))
    assert run.relative_error < 0.2
    for each in nmfviz.iterate(data, 4, algorithm, known_parts=KNOWN, max_iter=3):
        np.testing.assert_array_equal(each.basis[:2], KNOWN.astype(np.float32))
    more = run.resume(max_iter=5, rank=5)
    np.testing.assert_array_equal(more.basis[:2], KNOWN)
    assert more.relative_error == pytest.approx(error(data.matrix, more))
    assert more.relative_error < 1.01 * run.relative_error


@pytest.mark.parametrize("algorithm", ["fast-hals", "hals", "anls", "fast-kl"])
def test_the_rest_meets_the_optimality_conditions(algorithm):
    run = exact(X, 3, algorithm, 1500 if algorithm == "fast-kl" else 300, known_parts=KNOWN)
    W, H, Y = run.weights, run.basis, product(run)
    slope = 1 - X / Y if algorithm == "fast-kl" else Y - X
    scale = np.linalg.norm(H, axis=1)
    assert np.abs(np.minimum(W * scale, slope @ H.T / scale)).max() < 2e-3
    assert np.abs(np.minimum(H, W.T @ slope)[2:]).max() < 2e-3


def test_a_multiplicative_step_is_lee_and_seungs_on_the_rest():
    W, H = start(X, 4)
    run = exact(X, 4, "mu", 1, init=(W, H), known_parts=KNOWN)
    H[:2] = KNOWN
    W = W * (X @ H.T) / (W @ H @ H.T)
    H[2:] *= (W.T @ X / (W.T @ W @ H))[2:]
    np.testing.assert_allclose(product(run), W @ H)


@pytest.mark.parametrize("data", [X, sparse(csr_array(X))])
def test_with_all_known_the_weights_are_nonnegative_least_squares(data):
    run = nmfviz.factorize(data, 2, known_parts=KNOWN, dtype="float64")
    np.testing.assert_allclose(run.weights, [nnls(KNOWN.T, x)[0] for x in X], rtol=1e-3)
    assert run.stop_reason == "converged"


@pytest.mark.parametrize("algorithm", ["fast-hals", "fast-kl"])
@pytest.mark.parametrize("seed", range(4))
def test_the_other_planted_parts_are_found(algorithm, seed):
    W, H = planted(seed)
    run = nmfviz.factorize(W @ H, 4, algorithm, known_parts=H[[2, 0]], seed=seed)
    np.testing.assert_allclose(run.weights[:, :2], W[:, [2, 0]], atol=0.03)


@pytest.mark.parametrize("side", ["on_basis", "on_weights"])
@pytest.mark.parametrize("kind", CONSTRAINTS.values())
def test_with_every_constraint(kind, side):
    if side == "on_basis" and kind in (Simplex, Orthogonal):
        with pytest.raises(InputError, match="other factor"):
            nmfviz.factorize(X, 4, known_parts=KNOWN, on_basis=kind())
        return
    run = exact(X, 4, "fast-hals", 20, known_parts=KNOWN, **{side: kind()})
    np.testing.assert_array_equal(run.basis[:2], KNOWN)
    assert run.relative_error == pytest.approx(error(X, run))
    assert run.resume(max_iter=0).relative_error == pytest.approx(run.relative_error)
    if kind is Simplex:
        np.testing.assert_allclose(run.weights.sum(axis=1), 1)
    elif not (kind is Bounded and side == "on_weights"):  # the units of the parts do not matter
        other = exact(X, 4, "fast-hals", 20, known_parts=KNOWN * [[2**20], [1]], **{side: kind()})
        np.testing.assert_allclose(product(other), product(run), atol=1e-6)


@pytest.mark.parametrize(
    ("algorithm", "penalty"), [("fast-hals", L1(0.05)), ("hals", L2(0.1)), ("mu", L1(0.05))]
)
def test_a_penalty_on_the_basis_leaves_the_known_parts_weights_free(algorithm, penalty):
    run = exact(
        X, 3, algorithm, 2000 if algorithm == "mu" else 300, known_parts=KNOWN, on_basis=penalty
    )
    rest = X - run.weights[:, 2:] @ run.basis[2:]
    best = np.array([nnls(KNOWN.T, x)[0] for x in rest])
    np.testing.assert_allclose(run.weights[:, :2] @ KNOWN, best @ KNOWN, atol=2e-3)


def test_pinning_a_part_of_a_run_goes_on_from_it():
    run = nmfviz.factorize(pictures(X), 4, max_iter=5)
    pinned = run.resume(known_parts=3 * run.basis[2].reshape(SHAPE), max_iter=0)
    np.testing.assert_array_equal(pinned.basis[0], 3 * run.basis[2])
    np.testing.assert_allclose(product(pinned), product(run), rtol=1e-5)
    wider = run.resume(known_parts=KNOWN[:1], rank=5, max_iter=0)  # it takes the new place
    np.testing.assert_allclose(product(wider), product(run), rtol=1e-5)
    smooth = pinned.resume(on_basis=Smooth(3), max_iter=20)
    np.testing.assert_array_equal(smooth.basis[0], pinned.basis[0])
    assert pinned.resume(known_parts=None, max_iter=50).relative_error < run.relative_error


def test_a_cubes_known_parts_may_be_spectra():
    spectra, maps = planted(0)
    maps = (maps + 1e-3) / (maps + 1e-3).sum(axis=0)
    cube = nmfviz.load((spectra @ maps).reshape(60, 5, 10), kind="spectral", items_in="rows")
    run = nmfviz.factorize(cube, 4, known_parts=spectra.T, on_basis=Simplex())
    np.testing.assert_array_equal(run.weights, spectra.astype(np.float32))
    np.testing.assert_allclose(run.basis, maps, atol=1e-3)
    assert any("spectra" in note for note in run.notes)


def test_a_part_that_is_not_used_is_kept_and_named():
    data = np.hstack([X, np.zeros((len(X), 1))])
    run = nmfviz.factorize(data, 3, known_parts=np.eye(21)[-1])
    assert not run.weights[:, 0].any() and run.basis[0, -1] == 1
    assert "The fit makes no use of known part 1." in run.notes


@pytest.mark.parametrize(
    ("parts", "settings", "message"),
    [
        (np.ones((2, 19)), {}, r"\(k, 20\).*not \(2, 19\)"),
        (KNOWN.T, {}, "Transpose"),
        (np.ones((4, 20)), {}, r"at most \(3, 20\)"),
        (-KNOWN, {}, r"negative.*\(parts, features\)"),
        (KNOWN * np.nan, {}, "finite"),
        ([[1, 2], [3]], {}, "must be numbers"),
        ("parts.csv", {}, "must be numbers"),
        (KNOWN * [[1], [0]], {}, "part 2 is all zeros"),
        (KNOWN * 1e-40, {}, "float64"),
        (KNOWN, {"algorithm": "kl-admm"}, "Use fast-kl"),
        (KNOWN, {"algorithm": "svd"}, "Use fast-hals"),
        (KNOWN, {"layers": 2}, "layers"),
        (KNOWN, {"stop": "gradient"}, "progress"),
    ],
)
def test_bad_parts_are_refused(parts, settings, message):
    with pytest.raises(InputError, match=message):
        nmfviz.factorize(X, 3, known_parts=parts, **settings)


def test_settings_keep_a_copy_and_compare_by_value():
    mine = KNOWN.copy()
    runs = [nmfviz.factorize(X, 3, known_parts=mine, max_iter=0)]
    mine += 1
    runs += [nmfviz.factorize(X, 3, known_parts=each, max_iter=0) for each in (KNOWN, mine, None)]
    assert [run.settings == runs[0].settings for run in runs] == [True, True, False, False]


def test_a_multiple_of_another_known_part_is_warned_of():
    X = np.random.default_rng(0).random((9, 7))
    with pytest.warns(UserWarning, match="Known parts 1 and 3 are all but the same"):
        nmfviz.factorize(X, 4, known_parts=[X[0], X[1], 5 * X[0]])
