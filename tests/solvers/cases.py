"""Small problems, and naive formulas to check against."""

import numpy as np

import nmfviz

SHAPE = (5, 4)


def noisy(seed=0, items=24, rank=3):
    """A positive matrix near one of low rank, whose rows can be read as 5×4 pictures."""
    rng = np.random.default_rng(seed)
    return rng.random((items, rank)) @ rng.random((rank, 20)) + 0.3 * rng.random((items, 20))


def pictures(X):
    return nmfviz.load(X.reshape(len(X), *SHAPE))


def sparse(X):
    return nmfviz.Dataset(X, X.shape[1:], [str(i) for i in range(X.shape[0])])


def start(X, rank, seed=1):
    rng = np.random.default_rng(seed)
    return rng.random((len(X), rank)) + 0.1, rng.random((rank, X.shape[1])) + 0.1


def product(run):
    return run.weights.astype(float) @ run.basis.astype(float)


def error(X, run):
    return np.sqrt(np.nansum((X - product(run)) ** 2) / np.nansum(X.astype(float) ** 2))


def exact(data, rank, algorithm, max_iter, **settings):
    """Exactly that many iterations, in double precision."""
    return nmfviz.factorize(
        data, rank, algorithm, max_iter=max_iter, tol=0, dtype="float64", **settings
    )


def hoyer(rows):
    root = np.sqrt(rows.shape[1])
    rows = rows.astype(float)
    return (root - rows.sum(axis=1) / np.linalg.norm(rows, axis=1)) / (root - 1)


def has_one_peak(rows):
    steps = np.diff(rows)
    return not (np.logical_or.accumulate(steps < 0, axis=1) & (steps > 0)).any()
