"""The nearest point of a set to a vector (Ho, "Variants of the RRI method")."""

import numpy as np

from nmfviz.numerics.compiled import inlined, kernel
from nmfviz.numerics.twins import kernel_with

_FAINT = 1e-6


def keep_largest(y: np.ndarray, count: int, size: np.ndarray) -> np.ndarray:
    """y with all but the `count` entries of greatest `size` set to zero."""
    least = np.partition(size, -count)[-count]
    kept = size >= least
    if surplus := np.count_nonzero(kept) - count:
        kept[np.flatnonzero(size == least)[-surplus:]] = False
    return y * kept


def onto_sphere(
    y: np.ndarray, weights: np.ndarray, norm: float, box: tuple[float, float]
) -> np.ndarray:
    """The f of that norm, with the box's signs, that minimises Σ weights · (f − y)².

    It is weights · y / (weights + μ), and Newton's method on 1 / ‖f‖ finds μ from below.
    """
    pull = weights * y.clip(*box).astype(np.float64)
    if not pull.any():
        return y
    weights = np.where(pull != 0, weights, np.inf)
    shift = (np.abs(pull) / norm - weights).max()
    for _ in range(30):
        f = pull / (weights + shift)
        if (size := np.sqrt(f @ f)) < norm * (1 + 1e-9):
            break
        shift += (size / norm - 1) * size**2 / (f @ (f / (weights + shift)))
    return f.astype(y.dtype)


def scaled_binary(y: np.ndarray) -> np.ndarray:
    """The nearest nonnegative multiple of a 0/1 vector. It never parts equal entries."""
    least, level = _best_level(np.sort(y))
    return (y >= least) * y.dtype.type(level)


def _plain_level(rising: np.ndarray) -> tuple[float, float]:
    sums = np.cumsum(rising[::-1], dtype=np.float64)
    count = int(np.argmax(sums / np.sqrt(np.arange(1, len(sums) + 1)))) + 1
    return float(rising[-count]), max(sums[count - 1] / count, 0.0)


@kernel_with(_plain_level)
def _best_level(rising: np.ndarray) -> tuple[float, float]:
    """The least entry that is on, and the mean of those that are."""
    total, best, least, level = 0.0, 0.0, np.float64(rising[-1]), 0.0
    for count in range(1, len(rising) + 1):
        value = np.float64(rising[-count])
        if value <= 0:
            break
        total += value
        if total * total > best * count:
            best, least, level = total * total / count, value, total / count
    return least, level


def _plain_hoyer(y: np.ndarray, sparsity: float, usual: float) -> np.ndarray:
    n = len(y)
    l1 = np.sqrt(n) - sparsity * (np.sqrt(n) - 1)
    top = np.float64(y.max())
    z = kept = (y - top) / (top - y.min() or 1.0) - 1e-12 * np.arange(n)
    cut = -np.inf
    while True:
        count = len(kept)
        mean = kept.sum() / count
        slope = np.sqrt(max(1 - l1 * l1 / count, 0.0) / (1e-300 + (kept - mean) @ (kept - mean)))
        lowest = mean - l1 / (count * slope)
        kept = z[z > lowest]
        if not 0 < len(kept) < count:
            break
        cut = lowest
    z = np.where(z > cut, np.maximum(l1 / count + slope * (z - mean), 0.0), 0.0)
    return (z * max(z @ y, _FAINT * (np.abs(y).max() or usual))).astype(y.dtype)


@inlined
def _moments(z: np.ndarray, cut: float) -> tuple[float, float, float]:
    count = total = squares = 0.0
    for i in range(len(z)):
        value = z[i] if z[i] > cut else 0.0
        count += 1.0 if z[i] > cut else 0.0
        total += value
        squares += value * value
    return count, total, squares


@kernel_with(_plain_hoyer)
def onto_hoyer(y: np.ndarray, sparsity: float, usual: float) -> np.ndarray:
    """The nearest nonnegative vector of that Hoyer sparsity: a multiple of [y − t]₊.

    Hoyer's projection: meet both norms on the entries that are left, drop those that came out
    negative, and repeat. An empty part has no sparsity, so a useless one stays faintly alive.
    """
    n, top, bottom = len(y), y[0], y[0]
    l1 = np.sqrt(n) - sparsity * (np.sqrt(n) - 1)
    for i in range(n):
        top, bottom = (y[i] if y[i] > top else top), (y[i] if y[i] < bottom else bottom)
    # Equal entries would have to be kept or dropped together; a slight tilt decides among them.
    z, scale = np.empty(n), 1 / (np.float64(top) - bottom) if top > bottom else 1.0
    for i in range(n):
        z[i] = (np.float64(y[i]) - top) * scale
    for i in range(n):
        z[i] -= 1e-12 * np.int32(i)
    cut, (count, total, squares) = -np.inf, _moments(z, -np.inf)
    while True:
        mean = total / count  # the largest z is 0, so little cancels below
        slope = np.sqrt(max(1 - l1 * l1 / count, 0.0) / max(squares - total * mean, 1e-300))
        lowest = mean - l1 / (count * slope)
        left, total, squares = _moments(z, lowest)
        if not 0 < left < count:
            break
        cut, count = lowest, left
    size, result = 0.0, np.empty_like(y)
    for i in range(n):
        value = l1 / count + slope * (z[i] - mean)
        z[i] = value if (z[i] > cut) & (value > 0) else 0.0
        size += z[i] * y[i]
    size = max(size, _FAINT * (max(top, -bottom) or usual))
    for i in range(n):
        result[i] = size * z[i]
    return result


def _rising(y: np.ndarray, low: float, high: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Pool adjacent violators, for every y[:i] at once.

    The best rising fit to y[:i] ends in a level stretch. For each i this gives where that begins,
    its level, and the whole fit's squared error less ‖y[:i]‖².
    """
    n = len(y)
    begins, sums = np.zeros(n + 1, np.int64), np.zeros(n + 1)
    levels, costs = np.zeros(n + 1), np.zeros(n + 1)
    for end in range(1, n + 1):
        begin, total = end - 1, np.float64(y[end - 1])
        while begin > 0 and sums[begin] / (begin - begins[begin]) >= total / (end - begin):
            begin, total = begins[begin], total + sums[begin]
        level = min(max(total / (end - begin), low), high)
        begins[end], sums[end], levels[end] = begin, total, level
        costs[end] = costs[begin] + level * (level * (end - begin) - 2 * total)
    return begins, levels, costs


_compiled_rising = kernel(_rising)


def _plain_peak(y: np.ndarray, low: float, high: float) -> np.ndarray:
    from scipy.optimize import isotonic_regression

    costs = _rising(y, low, high)[2] + _rising(y[::-1], low, high)[2][::-1]
    sides = zip(np.split(y, [costs.argmin()]), (True, False), strict=True)
    fits = [isotonic_regression(side, increasing=up).x for side, up in sides if len(side)]
    return np.concatenate(fits).clip(low, high).astype(y.dtype)


@kernel_with(_plain_peak)
def single_peak(y: np.ndarray, low: float, high: float) -> np.ndarray:
    """The nearest vector within the bounds that rises and then falls: unimodal regression."""
    n, result = len(y), np.empty_like(y)
    begins, levels, costs = _compiled_rising(y, low, high)
    back_begins, back_levels, back_costs = _compiled_rising(y[::-1].copy(), low, high)
    turn = np.argmin(costs + back_costs[::-1])
    end = turn
    while end > 0:
        result[begins[end] : end] = levels[end]
        end = begins[end]
    end = n - turn
    while end > 0:
        result[n - end : n - back_begins[end]] = back_levels[end]
        end = back_begins[end]
    return result


def one_part_each(
    curvatures: np.ndarray,
    cross: np.ndarray,
    box: tuple[float, float],
    before: np.ndarray | None = None,
) -> np.ndarray:
    """The F with one entry in each column that minimises Σ ½ curvatureₖ ‖Fₖ‖² − ⟨cross, F⟩.

    A part that would lose every column it had `before` keeps the one that gains least by leaving.
    """
    scale = np.where(curvatures > 1e-30, curvatures, np.inf)[:, None]
    values = (cross / scale).clip(*box)
    gains = values * (cross - curvatures[:, None] * values.astype(np.float64) / 2)
    owners, columns = gains.argmax(axis=0), np.arange(cross.shape[1])
    if before is not None:
        had = (before > 0) & (values > 0)
        while lost := set(np.flatnonzero(had.any(axis=1))) - set(np.unique(owners)):
            k = min(lost)
            column = np.where(had[k], gains[k] - gains[owners, columns], -np.inf).argmax()
            owners[column], had[:, column] = k, False
    F = np.zeros_like(cross)
    F[owners, columns] = values[owners, columns]
    return F


def onto_simplex(F: np.ndarray) -> np.ndarray:
    """Each column's nearest nonnegative vector that sums to one."""
    shifted = F.astype(np.float64) - F.max(axis=0)
    sums = np.cumsum(np.sort(shifted, axis=0)[::-1], axis=0)
    threshold = ((sums - 1) / np.arange(1, len(F) + 1)[:, None]).max(axis=0)
    return np.maximum(shifted - threshold, 0).astype(F.dtype)
