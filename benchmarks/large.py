"""60,000 pictures of 28×28 at rank 49, beside scikit-learn: `python -m benchmarks.large [NAME]`.

The pictures are scikit-learn's handwritten digits, enlarged, and each turned, stretched and moved
at random. Every fit has a process of its own, the same start and float32.
"""

import multiprocessing
import resource
import statistics
import sys
import warnings
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.ndimage import affine_transform
from sklearn.datasets import load_digits
from sklearn.decomposition import NMF, MiniBatchNMF

import nmfviz
from benchmarks.harness import shared_start, timed
from nmfviz.numerics.scores import relative_error

COUNT, SIDE, RANK, SEEDS = 60_000, 28, 49, range(3)
# With its default tests of progress, MiniBatchNMF gives up at an error of over 50%.
_THOROUGH = partial(MiniBatchNMF, max_iter=50, tol=0, max_no_improvement=None)
PEERS = {"NMF": NMF, "MiniBatchNMF": _THOROUGH}


def write_pictures(file: Path) -> None:
    rng, digits = np.random.default_rng(0), load_digits().images / 16
    X = np.empty((COUNT, SIDE, SIDE), np.float32)
    for place, picture in enumerate(X):
        warp = (np.eye(2) + 0.12 * rng.standard_normal((2, 2))) * 8 / 21
        offset = 3.5 - warp @ (SIDE / 2 + rng.standard_normal(2))
        digit = digits[place % len(digits)]
        affine_transform(digit, warp, offset, picture.shape, picture, order=1, mode="grid-constant")
    np.save(file, X.reshape(COUNT, -1))


def fit(file: Path, name: str, seed: int, max_iter: int | None) -> tuple[float, float, float]:
    """Its seconds, its error, and the whole process's peak memory in GB."""
    X = np.load(file)
    W, H = shared_start(X, RANK, seed)
    warnings.simplefilter("ignore")  # that it used all its iterations
    if name in PEERS:
        model = PEERS[name](RANK, init="custom", random_state=seed)
        seconds, W = timed(lambda: model.fit_transform(X, W=W, H=H))
        H = model.components_
    else:
        nmfviz.factorize(X[:3000], RANK, max_iter=3)  # loads the kernels
        seconds, run = timed(lambda: nmfviz.factorize(X, RANK, init=(W, H), max_iter=max_iter))
        W, H = run.weights, run.basis
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    return seconds, relative_error(X, W, H), peak


def iterations_to(file: Path, seed: int, error: float) -> int | None:
    X = np.load(file)
    steps = nmfviz.iterate(X, RANK, init=shared_start(X, RANK, seed))
    return next((step.iteration for step in steps if step.relative_error <= error), None)


def main() -> None:
    context = multiprocessing.get_context("spawn")
    with TemporaryDirectory() as folder, context.Pool(1, maxtasksperchild=1) as pool:
        pool.apply(write_pictures, (file := Path(folder, "pictures.npy"),))
        for name in sys.argv[1:] or ("nmfviz", *PEERS):
            fits = [pool.apply(fit, (file, name, seed, None)) for seed in SEEDS]
            seconds, error, peak = np.median(fits, axis=0)
            print(f"{name}: {error:.2%} in {seconds:.1f} s, at most {peak:.2f} GB", flush=True)
            if name in PEERS:
                ratios = []
                for seed, (theirs, target, _) in zip(SEEDS, fits, strict=True):
                    needed = pool.apply(iterations_to, (file, seed, target))
                    ours = needed and pool.apply(fit, (file, "nmfviz", seed, needed))[0]
                    ratios.append(theirs / ours if ours else 0)
                print(f"  we reach its error {statistics.median(ratios):.1f} times sooner")


if __name__ == "__main__":
    main()
