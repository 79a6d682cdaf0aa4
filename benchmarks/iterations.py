"""What one iteration costs, and how that and memory grow: `python -m benchmarks.iterations`."""

import statistics
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.optimize import nnls
from sklearn.decomposition import non_negative_factorization

import nmfviz
from benchmarks.harness import classic, shared_start, timed, verdict
from nmfviz.data.sources.samples import SAMPLES

RANK = 49
Pair = tuple[np.ndarray, np.ndarray]


def each(count: int, work: Callable[[], object]) -> float:
    """The median over three calls of `work`, in milliseconds for each of its `count` steps."""
    return 1000 * statistics.median(timed(work)[0] for _ in range(3)) / count


def ours(X: np.ndarray, start: Pair, algorithm: str, count: int) -> float:
    """Wall clock, so our scoring counts against us."""
    nmfviz.factorize(X, RANK, algorithm, init=start, max_iter=1)
    return each(
        count, partial(nmfviz.factorize, X, RANK, algorithm, init=start, max_iter=count, tol=0)
    )


def scikit_learn(X: np.ndarray, start: Pair, **settings: object) -> None:
    W, H = (F.copy() for F in start)
    with warnings.catch_warnings(action="ignore"):
        non_negative_factorization(X, W, H, RANK, init="custom", max_iter=100, tol=0, **settings)


def against_scikit_learn(name: str, X: np.ndarray) -> None:
    start = shared_start(X, RANK, 0)
    peers: dict[str, dict[str, object]] = {
        "mu": {"solver": "mu"},
        "kl-mu": {"solver": "mu", "beta_loss": 1},
        "hals": {"solver": "cd"},
    }
    for algorithm, settings in peers.items():
        both = (
            partial(nmfviz.factorize, X, RANK, algorithm, init=start, max_iter=100, tol=0),
            partial(scikit_learn, X, start, **settings),
        )
        # In turns, so that a slow spell of the machine falls on both.
        mine, theirs = 10 * np.median([[timed(work)[0] for work in both] for _ in range(5)], axis=0)
        print(
            f"{name}, {algorithm}: {mine:.1f} ms an iteration, {mine / theirs:.2f} of "
            f"scikit-learn's {theirs:.1f} ms; {verdict(mine <= theirs)}",
            flush=True,
        )


def against_scipy(X: np.ndarray) -> None:
    start = shared_start(X, RANK, 0)

    def loop() -> None:
        basis = start[1].T.astype(np.float64, order="C")
        W = np.array([nnls(basis, row)[0] for row in X])
        for column in X.T:
            nnls(W, column)

    mine, theirs = ours(X, start, "anls", 1), 1000 * timed(loop)[0]
    print(
        f"cbcl, anls: {mine:.0f} ms for the first iteration, {mine / theirs:.3f} of a loop over "
        f"scipy.optimize.nnls ({theirs:.0f} ms); {verdict(mine < theirs / 5)}"
    )


def plain_recursive_nmu(X: np.ndarray, guesses: np.ndarray, iterations: int) -> None:
    R = X.astype(np.float64)
    for h in guesses.astype(np.float64):
        multipliers = np.zeros_like(R)
        for k in range(1, iterations + 1):
            N = R - multipliers
            for _ in range(2):
                w = np.maximum(N @ h, 0) / max(h @ h, 1e-300)
                h = np.maximum(w @ N, 0) / max(w @ w, 1e-300)
            multipliers = np.maximum(multipliers - (R - np.outer(w, h)) / k, 0)
        R = np.maximum(R - np.outer(w, h), 0)


def against_plain_nmu(X: np.ndarray) -> None:
    start = shared_start(X, RANK, 0)
    nmfviz.factorize(X, 1, "nmu-recursive", max_iter=1)
    mine = timed(partial(nmfviz.factorize, X, RANK, "nmu-recursive", init=start))[0]
    theirs = timed(partial(plain_recursive_nmu, X, start[1], 180))[0]
    print(
        f"cbcl, nmu-recursive: {mine:.1f} s, {theirs / mine:.1f}× faster than plain float64 NumPy "
        f"({theirs:.1f} s); {verdict(theirs >= 6 * mine)}"
    )


def against_its_products(name: str, X: np.ndarray) -> float:
    W, H = start = past_the_sketch(X)
    Wt = np.ascontiguousarray(W.T)
    products = each(20, lambda: [(Wt @ X).size + (H @ X.T).size for _ in range(20)])
    mine = ours(X, start, "fast-hals", 40)
    print(
        f"{name}, fast-hals: {mine:.1f} ms an iteration, {mine / products:.2f} times its two "
        f"large products ({products:.1f} ms)",
        flush=True,
    )
    return mine


def past_the_sketch(X: np.ndarray) -> Pair:
    """A start from which fast-hals takes whole iterations only."""
    run = nmfviz.factorize(X, RANK, max_iter=1)
    return run.weights, run.basis


def with_knowledge(name: str, X: np.ndarray) -> None:
    """On the solver's clock, and for whole calls, which also scale and score the data."""
    rng, start = np.random.default_rng(0), past_the_sketch(X)
    extras = {
        "plain": {},
        "5 known parts": {"known_parts": start[1][:5]},
        "a confidence for each item": {"confidence": 0.1 + rng.random((len(X), 1))},
        "a confidence for each feature": {"confidence": 0.1 + rng.random(X.shape[1])},
        "a confidence for each entry": {"confidence": 0.1 + rng.random(X.shape, np.float32)},
    }
    for algorithm in ("fast-hals", "fast-kl"):
        run = partial(nmfviz.factorize, X, RANK, algorithm, init=start, max_iter=50, tol=0)
        calls = [partial(run, **extra) for extra in extras.values()]  # type: ignore[arg-type]
        turns = [[(run.seconds, whole) for whole, run in map(timed, calls)] for _ in range(5)]
        plain, *seconds = np.median(turns, axis=0)
        for title, (own, whole) in zip(list(extras)[1:], np.divide(seconds, plain), strict=True):
            aim = "" if "entry" in title else f" (1.3 {verdict(own <= 1.3)})"
            print(f"{name}, {algorithm}, {title}: {own:.2f} of plain{aim}, {whole:.2f} in all")


def growth(X: np.ndarray) -> None:
    small = against_its_products("orl", X)
    rng = np.random.default_rng(0)
    for label, copies in (("items", (10, 1)), ("pixels", (1, 10))):
        large = np.tile(X, copies)
        large *= 0.9 + 0.1 * rng.random(large.shape, np.float32)
        ratio = against_its_products(f"orl with ten times the {label}", large) / small
        tracemalloc.start()
        nmfviz.factorize(large, RANK, max_iter=10)
        peak = 1 + tracemalloc.get_traced_memory()[1] / large.nbytes
        tracemalloc.stop()
        print(f"  {ratio:.1f} times as long, {verdict(ratio <= 12)}")
        print(f"  peak memory {peak:.2f} times the data, itself included, {verdict(peak <= 2)}")


def final_errors() -> None:
    """Over many seeds, since one seed's local minimum can favour either method."""
    for name in SAMPLES:
        data = nmfviz.load(name)
        fast, plain = (
            statistics.median(
                nmfviz.factorize(data, data.default_rank or 1, algorithm, seed=seed).relative_error
                for seed in range(21)
            )
            for algorithm in ("fast-hals", "hals")
        )
        print(
            f"{name}: fast-hals ends at {100 * fast:.4f}%, hals at {100 * plain:.4f}% "
            f"(median of 21 seeds); {verdict(fast <= plain + 1e-6)}"
        )


def main() -> None:
    warnings.simplefilter("ignore")  # that hals stalls on the swimmer
    orl, cbcl = (classic(name).matrix.astype(np.float32) for name in ("orl", "cbcl"))
    against_scikit_learn("orl", orl)
    against_scikit_learn("cbcl", cbcl)
    with_knowledge("orl", orl)
    with_knowledge("cbcl", cbcl)
    against_scipy(cbcl)
    against_plain_nmu(cbcl)
    against_its_products("cbcl", cbcl)
    growth(orl)
    final_errors()


if __name__ == "__main__":
    main()
