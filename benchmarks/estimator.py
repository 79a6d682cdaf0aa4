"""`nmfviz.NMF(k).fit(X)` against scikit-learn's: `python -m benchmarks.estimator [--only NAME]`.

Both have their defaults and float64 data, and the whole of `fit` is timed. The figures are medians
over five seeds. The last three jobs have no target: they show whether the defaults travel.
"""

import argparse
import statistics
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from sklearn import decomposition
from sklearn.datasets import load_digits
from sklearn.feature_extraction.text import TfidfTransformer

import nmfviz
from benchmarks.harness import classic, timed, verdict
from nmfviz.numerics.scores import relative_error

SEEDS = range(5)
# The data, the rank, and how many times sooner it must be.
JOBS: dict[str, tuple[Callable[[], Any], int, int | None]] = {
    "orl": (lambda: classic("orl").matrix, 49, 3),
    "cbcl": (lambda: classic("cbcl").matrix, 49, 3),
    "bbc": (lambda: TfidfTransformer().fit_transform(classic("bbc").sparse), 20, None),
    "samson": (lambda: classic("samson").matrix, 3, None),
    "digits": (lambda: load_digits().data, 16, None),
}


def fitted(kind: Any, X: Any, rank: int, seed: int) -> tuple[float, float]:
    """The seconds, and the relative error of the factors themselves."""
    model = kind(rank, random_state=seed)
    with warnings.catch_warnings(action="ignore"):  # that it used all its iterations
        seconds, W = timed(partial(model.fit_transform, X))
    return seconds, relative_error(X, W, model.components_)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=JOBS)
    only = parser.parse_args().only
    for name, (make, rank, must) in JOBS.items():
        if only not in (None, name):
            continue
        X = make().astype(np.float64)
        fitted(nmfviz.NMF, X, rank, 0)  # loads the compiled kernels
        (their_seconds, their_error), (seconds, error) = (
            map(statistics.median, zip(*(fitted(kind, X, rank, s) for s in SEEDS), strict=True))
            for kind in (decomposition.NMF, nmfviz.NMF)
        )
        ratio = their_seconds / seconds
        met = f"; {must}× {verdict(ratio >= must and error <= their_error)}" if must else ""
        print(
            f"{name}, rank {rank}: {error:.3%} in {seconds:.3f} s against {their_error:.3%} "
            f"in {their_seconds:.2f} s: {ratio:.1f}×{met}",
            flush=True,
        )


if __name__ == "__main__":
    main()
