import numpy as np
import pytest

import nmfviz
from nmfviz import InputError
from tests.solvers.cases import exact, noisy, pictures, product


@pytest.mark.parametrize("name", ["fast-hals", "anls", "kl-primal-dual", "fast-kl", "cp"])
def test_resuming_at_a_higher_rank_starts_from_the_same_error(name):
    first = nmfviz.factorize(pictures(noisy(rank=6)), 3, name, max_iter=100)
    assert first.resume(rank=6, max_iter=0).relative_error == pytest.approx(first.relative_error)
    more = first.resume(rank=6)
    assert more.relative_error < 0.95 * first.relative_error and more.basis.any(axis=1).all()
    assert more.switches == (first.iterations,) and more.seconds > first.seconds
    assert more.history.iloc[: len(first.history)].equals(first.history)


def test_resuming_with_another_algorithm_is_one_unbroken_run():
    first = exact(noisy(), 3, "hals", 5, damping=0.1)
    second = first.resume(algorithm="mu", max_iter=7)
    direct = exact(noisy(), 3, "mu", 7, init=(first.weights, first.basis))
    np.testing.assert_allclose(product(second), product(direct))
    assert list(second.history["iteration"]) == list(range(13))
    with pytest.raises(InputError, match="cannot continue at rank 2"):
        first.resume(rank=2)
