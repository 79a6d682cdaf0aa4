"""Sparse data gives what the same values give dense, and is never made dense on the way."""

import tracemalloc

import numpy as np
import pytest
from scipy.sparse import csr_array, random_array

import nmfviz
from nmfviz import InputError
from nmfviz.constraints import L1, Hoyer, Simplex, TargetZeros
from nmfviz.constraints.text import CONSTRAINTS
from nmfviz.numerics import scores
from nmfviz.numerics.sparse import SparseMatrix
from nmfviz.numerics.starts import STARTS
from tests.solvers.cases import error, exact, noisy, product, sparse, start

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
ABLE = [name for name, record in nmfviz.ALGORITHMS.items() if record.sparse]
# These take other steps on sparse data: fewer sweeps where a product is cheap, and Remark 4.
OWN_STEPS = ("fast-hals", "fast-kl", "min-volume", "nmu-recursive")
SAME_STEPS = [name for name in ABLE if name not in OWN_STEPS]


def counts(seed=0):
    X = np.round(4 * noisy(seed, 40)) * (np.random.default_rng(seed).random((40, 20)) < 0.4)
    X[3], X[:, 5], X[-1], X[:, -1] = 0, 0, 0, 0
    return X


@pytest.mark.parametrize("rank", [1, 12, 25, 50])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_products_are_numpys(rank, dtype):
    rng = np.random.default_rng(rank)
    A = random_array((3000, 700), density=0.05, rng=rng, dtype=dtype).toarray()
    A[:9], A[-9:] = 0, 0
    X, W, H = SparseMatrix(csr_array(A)), *(F.astype(dtype) for F in start(A, rank))
    for ours, theirs in (
        (W.T @ X, W.T @ A),
        (H @ X.T, H @ A.T),
        (X @ H[0], A @ H[0]),
        (W[:, 0] @ X, W[:, 0] @ A),
        (X.at_nonzeros(W, H), (W @ H)[A > 0]),
        (X.ratio_times(W, H, 1e-9), H @ (A / (W @ H)).T),
        (X.squared_error(W, H), np.sum((A - W.astype(float) @ H) ** 2)),
    ):
        np.testing.assert_allclose(ours, theirs, rtol=100 * np.finfo(dtype).eps)


@pytest.mark.parametrize("algorithm", SAME_STEPS)
def test_the_steps_are_those_on_dense_data(algorithm):
    X = counts()
    dense, kept = (
        exact(data, 4, algorithm, 6, track=("kl", "gradient")) for data in (X, sparse(csr_array(X)))
    )
    np.testing.assert_allclose(product(kept), product(dense), atol=1e-6)
    np.testing.assert_allclose(
        *(run.history.drop(columns="seconds") for run in (kept, dense)), rtol=1e-5
    )
    assert kept.details == pytest.approx(dense.details)
    assert "matrix" not in vars(kept.data)


@pytest.mark.parametrize("algorithm", ["fast-hals", "fast-kl"])
def test_the_fast_methods_end_where_dense_steps_gain_nothing(algorithm):
    X = counts()
    run = exact(sparse(csr_array(X)), 4, algorithm, 400)
    more = exact(X, 4, algorithm, 50, init=(run.weights, run.basis)).history["objective"]
    assert run.relative_error == pytest.approx(error(X, run))
    assert run.history["objective"].iloc[-1] == pytest.approx(more.iloc[-1], rel=1e-4)


@pytest.mark.parametrize(
    "settings",
    [
        *({side: kind()} for kind in CONSTRAINTS.values() for side in ("on_basis", "on_weights")),
        *({"init": name} for name in STARTS),
        {"on_basis": TargetZeros(0.95), "on_weights": TargetZeros(0.95)},
        {"refit": 3, "on_basis": L1()},
        {"layers": 2},
        {"starts": 2},
    ],
    ids=str,
)
def test_every_setting_means_the_same(settings):
    X = counts()
    dense, kept = (exact(data, 4, "hals", 8, **settings) for data in (X, sparse(csr_array(X))))
    if Simplex() in kept.settings.constraints:  # each trade leaves a tie that rounding breaks
        assert kept.relative_error == pytest.approx(dense.relative_error, rel=2e-3)
    else:
        np.testing.assert_allclose(product(kept), product(dense), atol=1e-5)


def test_a_dead_part_is_revived_as_on_dense_data():
    X = counts()
    W, H = start(X, 4)
    W[:, 1], H[1] = 0, 0
    dense, kept = (exact(data, 4, "hals", 5, init=(W, H)) for data in (X, sparse(csr_array(X))))
    assert kept.basis.any(axis=1).all()
    np.testing.assert_allclose(product(kept), product(dense), atol=1e-6)


@pytest.mark.parametrize(
    ("algorithm", "settings"),
    [
        ("fast-hals", {}),
        ("hals", {"on_weights": Simplex()}),
        ("svd", {}),
        ("kl-mu", {}),
        ("kl-admm", {}),
    ],
)
def test_encoding_and_resuming(algorithm, settings):
    X, new = counts(), counts(1)
    run = nmfviz.factorize(sparse(csr_array(X)), 3, algorithm, max_iter=30, **settings)
    ours, theirs = (run.encode(data, full=True) for data in (sparse(csr_array(new)), new))
    np.testing.assert_allclose(ours.weights, theirs.weights, atol=1e-3)
    assert ours.objective == pytest.approx(theirs.objective, rel=1e-5)
    assert ours.relative_error == pytest.approx(theirs.relative_error, rel=1e-5)
    if algorithm != "svd":
        assert run.resume(sparse(csr_array(X)), rank=5).relative_error < run.relative_error


@pytest.mark.parametrize("unit", [1e-200, 1.0, 1e200])
def test_scores_count_the_zeros_in_any_units(unit):
    X = random_array((400, 350), density=0.05, rng=np.random.default_rng(0)).tocsr()
    A, (W, H) = X.toarray(), start(X.toarray(), 3)
    assert scores.relative_error(X * unit, W * unit, H) == pytest.approx(
        np.linalg.norm(A - W @ H) / np.linalg.norm(A)
    )
    assert scores.kl_divergence(X * unit, W * unit, H) / unit == pytest.approx(
        scores.kl_divergence(A, W, H)
    )
    left = np.cumsum(np.linalg.svd(A, compute_uv=False)[::-1] ** 2)[::-1]
    for rank in (5, 60):
        bound = np.sqrt(left[: rank + 1] / left[0])
        np.testing.assert_allclose(scores.svd_errors(X * unit, rank), bound, rtol=1e-6)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_an_exact_fit_is_seen_as_one(dtype):
    X = np.kron(np.eye(3), np.outer([1, 2, 3, 4], [3, 1, 2]))
    run = nmfviz.factorize(sparse(csr_array(X)), 3, dtype=dtype)
    assert run.stop_reason == "converged"
    assert run.relative_error == pytest.approx(error(X, run), abs=1e-7)
    assert run.relative_error < 100 * np.finfo(dtype).eps


@pytest.fixture(scope="module")
def large():
    rng = np.random.default_rng(0)
    return sparse(random_array((20_000, 15_000), density=1e-4, rng=rng, dtype=np.float32).tocsr())


@pytest.mark.parametrize("algorithm", ABLE)
def test_nothing_as_large_as_the_dense_matrix_is_formed(large, algorithm):
    nmfviz.factorize(sparse(csr_array(counts())), 2, algorithm, max_iter=2)  # imports and compiles
    track = () if algorithm == "svd" else ("kl", "gradient")  # a signed KL visits every entry
    tracemalloc.start()
    try:
        run = nmfviz.factorize(large, 2, algorithm, max_iter=2, track=track)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 30e6 and np.isfinite(run.relative_error)


def test_a_dense_method_says_so_and_past_the_limit_names_a_sparse_one(large):
    X = counts()
    dense, run = (exact(data, 3, "kl-admm", 5) for data in (X, sparse(csr_array(X))))
    np.testing.assert_array_equal(run.basis, dense.basis)
    assert any("dense copy" in note and "fast-kl" in note for note in run.notes)
    with pytest.raises(InputError, match=r"300,000,000 values.*Use fast-kl"):
        nmfviz.factorize(large, 3, "kl-admm")
    assert nmfviz.factorize(large, 2, on_basis=Hoyer(0.9), max_iter=1).iterations == 1
