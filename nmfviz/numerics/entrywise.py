"""Compiled passes over whole matrices. Each replaces several NumPy passes; sums are in double."""

import numpy as np

from nmfviz.numerics.twins import kernel_with

# Relative to data that peaks near 1. The product of two such values is still a normal float32,
# and arithmetic on denormals is many times slower.
TINY = 1e-15
_AT_ZERO = 1e-10  # an entry that a method holds at its floor has reached the boundary


def _plain_inner(A: np.ndarray, B: np.ndarray) -> float:
    return float(np.einsum("ij,ij->", A, B, dtype=np.float64))


@kernel_with(_plain_inner)
def inner(A: np.ndarray, B: np.ndarray) -> float:
    """⟨A, B⟩."""
    total = 0.0
    for i in range(A.shape[0]):
        for j in range(A.shape[1]):
            total += np.float64(A[i, j]) * np.float64(B[i, j])
    return total


def _plain_distance(X: np.ndarray, Y: np.ndarray) -> float:
    return _plain_inner(gap := X - Y, gap)


@kernel_with(_plain_distance)
def squared_distance(X: np.ndarray, Y: np.ndarray) -> float:
    """‖X − Y‖²."""
    total = 0.0
    for i in range(X.shape[0]):
        for j in range(X.shape[1]):
            difference = np.float64(X[i, j] - Y[i, j])
            total += difference * difference
    return total


def _plain_fill(X: np.ndarray, known: np.ndarray, Y: np.ndarray) -> float:
    np.copyto(X, Y, where=~known)
    return _plain_distance(X, Y)


@kernel_with(_plain_fill)
def fill_unknown(X: np.ndarray, known: np.ndarray, Y: np.ndarray) -> float:
    """Copy Y into X where X is not known, and return ‖X − Y‖² over the rest."""
    total = 0.0
    for i in range(X.shape[0]):
        for j in range(X.shape[1]):
            value = X[i, j] if known[i, j] else Y[i, j]
            X[i, j] = value
            difference = np.float64(value - Y[i, j])
            total += difference * difference
    return total


def _plain_scale(F: np.ndarray, above: np.ndarray, below: np.ndarray) -> None:
    new = np.where(below > TINY * TINY, F * above / below, F)
    F[:] = np.where((new < TINY) & (F > 0), TINY, new)


@kernel_with(_plain_scale)
def scale_by_ratio(F: np.ndarray, above: np.ndarray, below: np.ndarray) -> None:
    """F ← F · above / below. A zero stays zero, and nothing else falls under TINY."""
    tiny, nothing = F.dtype.type(TINY), F.dtype.type(TINY * TINY)
    for i in range(F.shape[0]):
        for j in range(F.shape[1]):
            old = F[i, j]
            new = old * above[i, j] / below[i, j] if below[i, j] > nothing else old
            F[i, j] = tiny if new < tiny and old > 0 else new


def _plain_extrapolate(new: np.ndarray, old: np.ndarray, beta: float, low: float) -> np.ndarray:
    return np.maximum(new + float(beta) * (new - old), low, out=np.empty_like(new))


@kernel_with(_plain_extrapolate)
def extrapolate(new: np.ndarray, old: np.ndarray, beta: float, low: float) -> np.ndarray:
    """max(low, new + β (new − old))."""
    result = np.empty_like(new)
    step, floor = new.dtype.type(beta), new.dtype.type(low)
    for i in range(new.shape[0]):
        for j in range(new.shape[1]):
            value = new[i, j] + step * (new[i, j] - old[i, j])
            result[i, j] = floor if value < floor else value
    return result


def _plain_norm(F: np.ndarray, gradient: np.ndarray) -> float:
    free = np.where((F <= _AT_ZERO) & (gradient > 0), 0, gradient)
    return _plain_inner(free, free)


@kernel_with(_plain_norm)
def projected_squared_norm(F: np.ndarray, gradient: np.ndarray) -> float:
    """‖∇ᴾ‖²: the gradient, less the entries that push a zero further down."""
    total = 0.0
    for i in range(F.shape[0]):
        for j in range(F.shape[1]):
            slope = np.float64(gradient[i, j])
            total += 0.0 if F[i, j] <= _AT_ZERO and slope > 0 else slope * slope
    return total


def _plain_move(
    F: np.ndarray, gradient: np.ndarray, alpha: float, low: float, high: float
) -> tuple[np.ndarray, np.ndarray, float, float]:
    new = np.clip(F - float(alpha) * gradient, low, high, out=np.empty_like(F))
    move = new - F
    return new, move, _plain_inner(gradient, move), _plain_inner(move, move)


@kernel_with(_plain_move)
def projected_move(
    F: np.ndarray, gradient: np.ndarray, alpha: float, low: float, high: float
) -> tuple[np.ndarray, np.ndarray, float, float]:
    """F − α gradient clipped to the bounds, the move to it, ⟨gradient, move⟩ and ‖move‖²."""
    new, move = np.empty_like(F), np.empty_like(F)
    step, floor, ceiling = F.dtype.type(alpha), F.dtype.type(low), F.dtype.type(high)
    slope = distance = 0.0
    for i in range(F.shape[0]):
        for j in range(F.shape[1]):
            value = F[i, j] - step * gradient[i, j]
            new[i, j] = floor if value < floor else ceiling if value > ceiling else value
        for j in range(F.shape[1]):
            move[i, j] = new[i, j] - F[i, j]
        for j in range(F.shape[1]):
            change = np.float64(move[i, j])
            slope += gradient[i, j] * change
            distance += change * change
    return new, move, slope, distance


def _plain_divide(X: np.ndarray, Y: np.ndarray, floor: float) -> np.ndarray:
    return np.divide(X, np.maximum(Y, floor, out=Y), out=Y)


@kernel_with(_plain_divide)
def divide_into(X: np.ndarray, Y: np.ndarray, floor: float) -> np.ndarray:
    """Y ← X / max(Y, floor)."""
    low = Y.dtype.type(floor)
    for i in range(X.shape[0]):
        for j in range(X.shape[1]):
            Y[i, j] = X[i, j] / (low if Y[i, j] < low else Y[i, j])
    return Y
