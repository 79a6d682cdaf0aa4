"""Ho's Algorithms 5 and 6 in their own order."""

import numpy as np
import pytest
from scipy.sparse import csr_array

import nmfviz
from nmfviz.constraints import L1, Bounded, Diversity, Hoyer, Orthogonal, Simplex, Unimodal
from tests.solvers.cases import exact, noisy, product, start


@pytest.mark.parametrize("damping", [0, 0.3])
@pytest.mark.parametrize("kind", ["dense", "sparse", "missing", "bounded"])
def test_against_the_residues_written_out(kind, damping):
    X = noisy() * (noisy(1) > 0.5)
    X /= X.max()  # the solvers' units
    W, H = (F / 2 for F in start(X, 3))
    known = noisy(2) < 1.3 if kind == "missing" else np.ones(X.shape, bool)
    data = csr_array(X) if kind == "sparse" else np.where(known, X, np.nan)
    high, psi = np.inf, damping * np.linalg.norm(X[known]) / np.sqrt(3)
    settings = {"init": (W, H), "damping": damping, "interleave": True}
    if kind == "bounded":
        high, psi = 0.6, 0
        settings |= {"on_basis": Bounded(0, high), "damping": 0}
    run = exact(data, 3, "hals", 8, **settings)
    for _ in range(8):
        A = np.where(known, X, W @ H)
        for t in range(3):
            R = A - sum(np.outer(W[:, i], H[i]) for i in range(3) if i != t)
            W[:, t] = np.maximum(R @ H[t] + psi * W[:, t], 0) / (H[t] @ H[t] + psi)
            H[t] = np.clip((W[:, t] @ R + psi * H[t]) / (W[:, t] @ W[:, t] + psi), 0, high)
    np.testing.assert_allclose(product(run), W @ H, atol=1e-10)


@pytest.mark.parametrize("side", ["on_basis", "on_weights"])
@pytest.mark.parametrize(
    "constraint",
    [L1(0.1), Diversity(0.1), Hoyer(0.4), Simplex(), Orthogonal(), Unimodal()],
    ids=str,
)
def test_it_descends_to_where_the_other_order_stays(constraint, side):
    run = exact(
        noisy(),
        3,
        "hals",
        400 if constraint == Hoyer(0.4) else 150,
        interleave=True,
        **{side: constraint},
    )
    objective = run.history["objective"].to_numpy()
    assert (np.diff(objective) <= 1e-12 * objective[0]).all()
    other = run.resume(interleave=False, max_iter=5)
    assert other.history["objective"].iloc[-1] == pytest.approx(objective[-1], rel=2e-3)


def test_a_dead_part_is_revived():
    W, H = start(noisy(), 3)
    W[:, 1], H[1] = 0, 0
    run = nmfviz.factorize(noisy(), 3, "hals", init=(W, H), interleave=True, max_iter=20)
    assert run.weights.any(axis=0).all()
