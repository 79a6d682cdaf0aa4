"""The nearest point of a set to a vector (Ho, "Variants of the RRI method")."""

import numpy as np


def keep_largest(y: np.ndarray, count: int, size: np.ndarray) -> np.ndarray:
    """y with all but the `count` entries of greatest `size` set to zero."""
    kept = np.argpartition(size, -count)[-count:]
    result = np.zeros_like(y)
    result[kept] = y[kept]
    return result


def scaled_binary(y: np.ndarray) -> np.ndarray:
    """The nearest nonnegative multiple of a 0/1 vector."""
    order = np.argsort(-y)
    sums = np.cumsum(y[order], dtype=np.float64)
    count = int(np.argmax(sums / np.sqrt(np.arange(1, len(y) + 1)))) + 1
    result = np.zeros_like(y)
    result[order[:count]] = max(sums[count - 1] / count, 0)
    return result


def hoyer_direction(y: np.ndarray, sparsity: float) -> np.ndarray:
    """The nonnegative unit vector of that Hoyer sparsity that is best aligned with y.

    It is a multiple of [y − t]₊. Hoyer finds t by dropping negative entries until none is left;
    after a sort, every possible support can be tried at once.
    """
    n = len(y)
    l1 = np.sqrt(n) - sparsity * (np.sqrt(n) - 1)
    order = np.argsort(-y)
    top = y[order].astype(np.float64) - y[order[0]]
    counts = np.arange(1, n + 1)
    # Equal entries would have to be kept or dropped together; a slight tilt decides among them.
    top = top / (-top[-1] or 1) - 1e-12 * (counts - 1)
    means = np.cumsum(top) / counts
    spreads = np.maximum(np.cumsum(top**2) - counts * means**2, 1e-300)
    slack = 1 - l1**2 / counts
    slopes = np.sqrt(np.maximum(slack, 0) / spreads)
    smallest = l1 / counts + slopes * (top - means)
    last = np.flatnonzero((slack >= -1e-12) & (smallest >= -1e-12))[-1]
    result = np.zeros(n)
    result[order[: last + 1]] = l1 / counts[last] + slopes[last] * (top[: last + 1] - means[last])
    return np.maximum(result, 0)


def onto_simplex(F: np.ndarray) -> np.ndarray:
    """Each column's nearest nonnegative vector that sums to one."""
    shifted = F.astype(np.float64) - F.max(axis=0)
    sums = np.cumsum(np.sort(shifted, axis=0)[::-1], axis=0)
    threshold = ((sums - 1) / np.arange(1, len(F) + 1)[:, None]).max(axis=0)
    return np.maximum(shifted - threshold, 0).astype(F.dtype)


def neighbours_mean(F: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Ho's B (1.29) applied to each row: along a curve, or over a picture's grid of pixels."""
    parts = F.reshape(len(F), *shape)
    total, count = np.zeros_like(parts), np.zeros((1, *shape), F.dtype)
    for axis in range(1, min(len(shape), 2) + 1):  # a third axis is colour
        before = (slice(None),) * axis + (slice(None, -1),)
        after = (slice(None),) * axis + (slice(1, None),)
        for here, there in ((before, after), (after, before)):
            total[here] += parts[there]
            count[here] += 1
    return (total / count).reshape(F.shape) if count.all() else F.copy()
