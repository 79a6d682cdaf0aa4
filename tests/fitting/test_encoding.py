import numpy as np
import pytest
from scipy.optimize import nnls

import nmfviz
from nmfviz import InputError
from nmfviz.constraints import Binary, Bounded, Simplex
from tests.solvers.cases import noisy, pictures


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
