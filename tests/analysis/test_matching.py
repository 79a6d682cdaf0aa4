from itertools import permutations

import numpy as np
import pytest

from nmfviz import InputError
from nmfviz.analysis.matching import MAX_SIR, aligned, match, sir, spectral_angles


def parts(count, seed=0):
    return np.random.default_rng(seed).random((count, 12)) ** 3


def cosine(a, b):
    return a @ b / np.sqrt((a @ a) * (b @ b))


@pytest.mark.parametrize("seed", range(5))
def test_no_pairing_is_more_similar(seed):
    a, b = parts(4, seed), parts(5, seed + 100)
    best = max(sum(map(cosine, a, b[list(order)])) for order in permutations(range(5), 4))
    assert match(a, b).similarity.sum() == pytest.approx(best)


def test_order_scale_and_sign_do_not_matter():
    truth, order = parts(4), np.array([2, 0, 3, 1])
    found = truth[order] * np.array([[1e-12], [3], [-2], [1e12]])
    assert list(order[match(truth, found).partner]) == [0, 1, 2, 3]
    assert spectral_angles(truth, found) == pytest.approx(0, abs=1e-10)
    assert sir(truth, found) == pytest.approx(MAX_SIR)


def test_sir_is_the_ratio_left_by_least_squares():
    truth = parts(3)
    found = 5 * truth + 0.1 * parts(3, seed=1)
    for s, estimate, ours in zip(truth, found, sir(truth, found), strict=True):
        left = np.linalg.lstsq(estimate[:, None], s)[1][0]
        assert ours == pytest.approx(10 * np.log10(s @ s / left))


def test_missing_and_empty_parts_score_worst():
    truth, found = np.eye(3), np.array([[1.0, 1, 0], [0, 0, 0]])
    assert sorted(spectral_angles(truth, found)) == pytest.approx([45, 90, 90])
    assert sorted(sir(truth, found)) == pytest.approx([0, 0, 10 * np.log10(2)])


def test_a_smaller_basis_leaves_cells_empty():
    large = parts(4)
    small, full = aligned([large[[3, 1]], large])
    assert list(small) == [-1, 1, -1, 0]
    assert list(full) == [0, 1, 2, 3]


def test_parts_of_other_shapes_are_refused():
    with pytest.raises(InputError, match="one shape"):
        match(np.ones((2, 3)), np.ones((2, 4)))
