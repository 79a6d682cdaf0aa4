"""Sparse data: `python -m benchmarks.sparse [speed] [sections] [memory] [growth]`.

The races are those of `benchmarks.speed`: the same start, float32, and a whole `factorize` call.
A seed on which our defaults stop short of the peer counts as 0.
"""

import multiprocessing
import resource
import statistics
import sys
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.special import xlogy

import nmfviz
from benchmarks.harness import classic, timed, verdict
from benchmarks.speed import Job, race, scikit_learn
from nmfviz.analysis import against_labels

SEEDS = range(5)
SHAPE, NONZEROS = (100_000, 50_000), 3_000_000


def _at_nonzeros(X: Any, W: np.ndarray, H: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    rows, columns = (X := X.tocoo()).coords
    return X.data.astype(np.float64), np.vecdot(W[rows], H.T[columns], dtype=np.float64)


def frobenius(X: Any, W: np.ndarray, H: np.ndarray) -> float:
    (x, y), W, H = _at_nonzeros(X, W, H), W.astype(np.float64), H.astype(np.float64)
    return float(np.sqrt(1 + (np.sum(W.T @ W * (H @ H.T)) - 2 * x @ y) / (x @ x)))


def divergence(X: Any, W: np.ndarray, H: np.ndarray) -> float:
    x, y = _at_nonzeros(X, W, H)
    whole = W.sum(axis=0, dtype=np.float64) @ H.sum(axis=1, dtype=np.float64)
    return float(np.sum(xlogy(x, x / np.maximum(y, 1e-9)) - x) + whole)


_CD = partial(scikit_learn, solver="cd", max_iter=200)
_MU = partial(scikit_learn, solver="mu", beta_loss=1, max_iter=200)
JOBS = (
    Job("log-tfidf", "bbc", 20, "fast-hals", "cd, 200 iterations", _CD, frobenius, 10, 1e-4),
    Job("counts", "bbc", 20, "fast-kl", "mu, 200 iterations", _MU, divergence, 10),
)


def speed() -> None:
    classic("bbc")
    for job in JOBS:
        print(f"BBC, {job.title}, rank 20: {job.algorithm} against scikit-learn {job.peer_title}")
        X: Any = nmfviz.load("bbc", weighting=job.title).sparse
        data = nmfviz.load(X.astype(np.float32))
        sooner = statistics.median(race(job, data, seed) for seed in SEEDS)
        print(f"  median {sooner:.1f}×; {job.must}× {verdict(sooner >= job.must)}")


def sections() -> None:
    found = (against_labels(nmfviz.factorize(classic("bbc"), 5, seed=seed)) for seed in SEEDS)
    shares = sorted(each.accuracy for each in found if each)
    print(
        f"BBC, rank 5: {statistics.median(shares):.1%} in their own section ({shares[0]:.1%} to "
        f"{shares[-1]:.1%}); 94% {verdict(statistics.median(shares) >= 0.94)}"
    )


def _scattered(nonzeros: int) -> csr_array:
    rng = np.random.default_rng(0)
    places = tuple(rng.integers(0, length, nonzeros, np.int32) for length in SHAPE)
    return coo_array((rng.integers(1, 6, nonzeros).astype(np.float32), places), SHAPE).tocsr()


def _peak(algorithm: str) -> float:
    nmfviz.factorize(_scattered(NONZEROS), 10, algorithm, max_iter=30)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9


def memory() -> None:
    """Of a whole new process: Python, the libraries and the data are in it."""
    for algorithm in ("fast-hals", "fast-kl"):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            peak = pool.apply(_peak, (algorithm,))
        print(f"3 million nonzeros, {algorithm}: {peak:.2f} GB; 1.2 GB {verdict(peak < 1.2)}")


def growth() -> None:
    matrices = [_scattered(NONZEROS * times) for times in (1, 10)]
    for algorithm in ("fast-hals", "fast-kl"):
        run = partial(nmfviz.factorize, rank=10, algorithm=algorithm, max_iter=20, tol=0)
        small, large = (
            statistics.median(timed(partial(run, X))[0] for _ in range(3)) for X in matrices
        )
        print(
            f"{algorithm}, 20 iterations: {small:.1f} s, and {large / small:.1f} times that with "
            f"ten times the nonzeros; 12 {verdict(large <= 12 * small)}"
        )


def main() -> None:
    for each in (speed, sections, memory, growth):
        if each.__name__ in sys.argv[1:] or not sys.argv[1:]:
            each()


if __name__ == "__main__":
    main()
