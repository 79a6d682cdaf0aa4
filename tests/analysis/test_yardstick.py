"""A sweep under a confidence, or with known parts."""

import numpy as np
import pytest
from scipy.sparse import csr_array

import nmfviz

RNG = np.random.default_rng(0)
W, H = (RNG.random(side) * (RNG.random(side) < 0.6) for side in ((50, 3), (3, 40)))
X = np.abs(W @ H + 0.01 * RNG.standard_normal((50, 40)))


@pytest.mark.parametrize(
    ("shape", "form"), [((50, 40), np.array), ((1, 40), np.array), ((50, 1), csr_array)]
)
def test_values_of_little_confidence_do_not_decide_the_rank(shape, form):
    rng = np.random.default_rng(1)
    bad = rng.random(shape) < 0.15
    noisy, confidence = X + 20 * bad * rng.random(X.shape), np.where(bad, 1e-7, 1)
    sweep = nmfviz.sweep_ranks(form(noisy), range(2, 6), seeds=2, confidence=confidence)
    misfit = noisy - sweep.runs[2].weights @ sweep.runs[2].basis
    error = np.sqrt(np.sum(confidence * misfit**2) / np.sum(confidence * noisy**2))
    assert sweep.table["training_error"][0] == pytest.approx(error, rel=1e-4)
    assert sweep.suggested == 3


def test_ranks_under_the_number_of_known_parts_are_left_out():
    sweep = nmfviz.sweep_ranks(X, range(1, 6), seeds=2, known_parts=H[:2])
    assert list(sweep.runs) == [2, 3, 4, 5] and sweep.suggested == 3
    with pytest.raises(nmfviz.InputError, match="Raise the rank"):
        nmfviz.sweep_ranks(X, [1], known_parts=H[:2])
