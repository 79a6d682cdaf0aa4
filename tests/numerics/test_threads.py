import threading

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import nmfviz
from nmfviz.numerics import threads
from tests.solvers.cases import exact, product


@pytest.fixture
def three_threads(monkeypatch):
    """Share out even the smallest step."""
    monkeypatch.setattr(threads, "_LEAST_WORK", 1)
    with threadpool_limits(3, "blas"):
        yield


def blas_threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


def test_the_pieces_cover_the_range_and_blas_gets_its_threads_back(three_threads):
    pieces = threads.spread(lambda piece: piece, 100, cost=1e6)
    assert pieces == [slice(0, 33), slice(33, 66), slice(66, 100)]
    pieces = threads.spread(lambda piece: range(100)[piece], 100, cost=1e9)
    assert len(pieces) > 3 and [i for piece in pieces for i in piece] == list(range(100))
    with pytest.raises(ZeroDivisionError):
        threads.spread(lambda piece: 1 / (piece.stop - 100), 100, cost=1e9)
    assert blas_threads() == {3}


@pytest.mark.parametrize("name", ["fast-hals", "hals", "fast-kl", "beta-mu", "cp"])
@pytest.mark.parametrize("holes", [0, 0.1])
def test_shared_steps_agree_with_serial_ones(name, holes, three_threads):
    rng = np.random.default_rng(0)
    X = np.where(rng.random((150, 9, 11)) < holes, np.nan, rng.random((150, 9, 11)))
    shared = exact(X, 4, name, 25)
    with threadpool_limits(1, "blas"):
        serial = exact(X, 4, name, 25)
    np.testing.assert_allclose(product(shared), product(serial), atol=1e-8)


def test_runs_side_by_side_repeat_a_run_alone(three_threads):
    X = np.random.default_rng(0).random((150, 99))
    alone, found = nmfviz.factorize(X, 5, max_iter=30), []
    workers = [
        threading.Thread(target=lambda: found.append(nmfviz.factorize(X, 5, max_iter=30)))
        for _ in range(4)
    ]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()
    assert [np.array_equal(run.basis, alone.basis) for run in found] == [True] * 4
    assert blas_threads() == {3}
