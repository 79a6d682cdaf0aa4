"""Wall clock to a peer's final error: `python -m benchmarks.speed [--seeds N] [--chart FILE]`.

Both sides get the same start, float32 and every core. A scouting run finds how many iterations
we need; what is timed is a whole `factorize` call of that length, checks and scoring included.
"""

import argparse
import statistics
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import kl_div
from sklearn.decomposition import non_negative_factorization
from tensorly.cp_tensor import CPTensor
from tensorly.decomposition import non_negative_parafac_hals

import nmfviz
from benchmarks.harness import classic, timed, verdict
from nmfviz.solvers.tensor import outer_rows

Pair = tuple[np.ndarray, np.ndarray]


def values(data: nmfviz.Dataset) -> Any:
    return data.matrix if data.sparse is None else data.sparse


def frobenius(X: np.ndarray, W: np.ndarray, H: np.ndarray) -> float:
    X = X.astype(np.float64)
    return float(np.linalg.norm(X - W.astype(np.float64) @ H) / np.linalg.norm(X))


def divergence(X: np.ndarray, W: np.ndarray, H: np.ndarray) -> float:
    return float(kl_div(X.astype(np.float64), np.maximum(W.astype(np.float64) @ H, 1e-9)).sum())


def scikit_learn(data: nmfviz.Dataset, start: nmfviz.Run, **settings: object) -> Pair:
    W, H = start.weights.copy(), start.basis.copy()
    with warnings.catch_warnings(action="ignore"):  # that it used all its iterations
        return non_negative_factorization(
            values(data), W, H, len(H), init="custom", tol=0, **settings
        )[:2]


def tensorly_hals(data: nmfviz.Dataset, start: nmfviz.Run) -> Pair:
    factors = [start.weights.copy(), *(mode.T.copy() for mode in start.modes)]
    first = CPTensor((np.ones(start.rank, np.float32), factors))
    tensor = data.matrix.reshape(-1, *data.item_shape)
    scales, found = non_negative_parafac_hals(tensor, start.rank, 20, init=first, tol=0)
    return found[0] * scales, outer_rows([mode.T for mode in found[1:]])


@dataclass(frozen=True)
class Job:
    title: str
    data: str
    rank: int
    algorithm: str
    peer_title: str
    peer: Callable[[nmfviz.Dataset, nmfviz.Run], Pair]
    score: Callable[[np.ndarray, np.ndarray, np.ndarray], float]
    must: int
    slack: float = 0.0  # by which we may stay above the peer


_CD = ("scikit-learn cd, 200 iterations", partial(scikit_learn, solver="cd", max_iter=200))
_MU = (
    "scikit-learn mu, 1000 iterations",
    partial(scikit_learn, solver="mu", beta_loss=1, max_iter=1000),
)
JOBS = {
    "orl": Job("ORL, rank 49", "orl", 49, "fast-hals", *_CD, frobenius, 15),
    "cbcl": Job("CBCL, rank 49", "cbcl", 49, "fast-hals", *_CD, frobenius, 10),
    "kl": Job("CBCL, rank 49, KL", "cbcl", 49, "fast-kl", *_MU, divergence, 8),
    "cp": Job(
        "ORL, CP rank 142",
        "orl",
        142,
        "cp",
        "TensorLy HALS, 20 iterations",
        tensorly_hals,
        frobenius,
        10,
    ),
}


def race(job: Job, data: nmfviz.Dataset, seed: int) -> float:
    X = values(data)
    start = nmfviz.factorize(data, job.rank, job.algorithm, seed=seed, max_iter=0)
    theirs, found = timed(lambda: job.peer(data, start))
    target = job.score(X, *found) + job.slack

    pair = (start.weights, start.basis)
    for snapshot in nmfviz.iterate(data, job.rank, job.algorithm, init=pair):
        if job.score(X, snapshot.weights, snapshot.basis) <= target:
            break
    else:
        print(f"  seed {seed}: our defaults stopped short of the peer's {target:.5g}")
        return 0.0
    call = partial(
        nmfviz.factorize, data, job.rank, job.algorithm, init=pair, max_iter=snapshot.iteration
    )
    trials = [timed(call) for _ in range(3)]
    ours, run = statistics.median(seconds for seconds, _ in trials), trials[0][1]
    assert job.score(X, run.weights, run.basis) <= target * (1 + 1e-9)
    print(
        f"  seed {seed}: {target:.5g} in {theirs:.2f} s against {ours:.3f} s "
        f"({run.iterations} iterations): {theirs / ours:.1f}×",
        flush=True,
    )
    return theirs / ours


def draw(ratios: dict[str, float], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 2.6), dpi=130, layout="constrained")
    axes = figure.subplots()
    labels = [f"{JOBS[name].title}\n{JOBS[name].peer_title}" for name in ratios]
    bars = axes.barh(labels, list(ratios.values()), color="#0072b2", height=0.6)
    axes.bar_label(bars, fmt="%.0f×", padding=3)
    axes.invert_yaxis()
    axes.set_xlabel("Times sooner than the peer reaches its own final error")
    axes.tick_params(axis="y", length=0, labelsize=9)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--chart", type=Path)
    parser.add_argument("--only", choices=JOBS)
    arguments = parser.parse_args()
    ratios = {}
    for name, job in JOBS.items():
        if arguments.only in (None, name):
            print(f"{job.title}: {job.algorithm} against {job.peer_title}")
            data = classic(job.data)
            data = nmfviz.load(data.matrix.astype(np.float32).reshape(-1, *data.item_shape))
            ratios[name] = statistics.median(race(job, data, s) for s in range(arguments.seeds))
            print(f"  median {ratios[name]:.1f}×; {job.must}× {verdict(ratios[name] >= job.must)}")
    if arguments.chart:
        draw(ratios, arguments.chart)


if __name__ == "__main__":
    main()
