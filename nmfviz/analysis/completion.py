"""Held-out evidence for sparse data, which has no way to mark a value as hidden.

A fit is blind to some of the items. Each fold of their features is then predicted from the other
folds, so no value has a say in its own prediction. Zeros are predicted like any other value.
"""

from collections.abc import Generator
from typing import Any

import numpy as np

from nmfviz.analysis.parts import sparse_residuals
from nmfviz.numerics.nnls import solve_nonnegative, solve_signed

HELD_OUT_ITEMS = 0.2
FEWEST_ITEMS = 5
FOLDS = 10


def used_items(X: Any) -> np.ndarray:
    """An empty item tells nothing, whether it is fitted or predicted."""
    return np.flatnonzero(np.diff(X.indptr))


def split(X: Any, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The items to fit, and those to predict."""
    used = np.random.default_rng([seed, 1]).permutation(used_items(X))
    held = int(HELD_OUT_ITEMS * len(used))
    return np.sort(used[held:]), np.sort(used[:held])


def folds(features: int, seed: int) -> list[np.ndarray]:
    return np.array_split(np.random.default_rng([seed, 2]).permutation(features), FOLDS)


def completion_error(
    shown: Any, W: np.ndarray, H: np.ndarray, hidden: Any, seed: int
) -> Generator[None, None, float]:
    """The relative error of those predictions of `hidden`, where WH is a fit to `shown`.

    Plain least squares would let a few noisy features, such as the commonest words, set the
    weights. So each feature counts by the inverse of its variance in the fit, and the weights
    are drawn towards zero as far as the fit's own are small.
    """
    peak = float(shown.data.max())
    W, H = W.astype(np.float64) / peak, H.astype(np.float64)
    sizes = np.sqrt(np.mean(W**2, axis=0))
    W, H = W / np.where(sizes > 0, sizes, 1), H * sizes[:, None]  # the weights' prior is now 1
    shown, hidden = shown.astype(np.float64) / peak, hidden.astype(np.float64).tocsc() / peak
    variance = sparse_residuals(shown.T, H.T, W.T) / len(W)
    floor = 0.3 * variance.mean() + 1e-10 * np.sum(shown.data**2) / np.prod(shown.shape)
    K = H / (variance + floor)
    gram, cross, squares = K @ H.T + np.eye(len(H)), (hidden @ K.T).T, 0.0
    for fold in folds(H.shape[1], seed):
        yield None
        values, F = hidden[:, fold], np.zeros(cross.shape)
        others = gram - K[:, fold] @ H[:, fold].T, cross - (values @ K[:, fold].T).T
        if W.min() < 0:
            F = solve_signed(*others)
        else:
            yield from solve_nonnegative(F, *others)
        squares += sparse_residuals(values, F.T, H[:, fold]).sum()
    return float(np.sqrt(squares / np.sum(hidden.data**2)))
