"""A first guess at the rank, from the singular values of a sample of the data. It fits nothing."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from nmfviz.data.dataset import Dataset

_SAMPLE = (300, 3000)  # entries along the shorter and the longer side
_SAMPLE_WITH_GAPS = (128, 1024)  # this one is decomposed again at each round of filling
_SPARSE_SAMPLE = (20_000, 600)  # of the longer side at random, and the fullest of the shorter
_TOPICS = 10  # for sparse data with no step in its singular values
_ROUNDS = 16
_GRID = 25  # as many parts as are good to look at
_MOST = 64  # where the data plainly has more
_ROUNDING = 1e-6  # of the largest singular value

_guesses: WeakKeyDictionary[Dataset, int] = WeakKeyDictionary()


def guessed_rank(data: Dataset) -> int:
    """The same for the same data, and remembered."""
    if data not in _guesses:
        _guesses[data] = _guess(data) if data.sparse is None else _sparse_guess(data.sparse)
    return _guesses[data]


def _guess(data: Dataset) -> int:
    photographs = data.kind == "images"
    sample = _without_gaps(_sample(data.matrix, _SAMPLE))
    if gaps := not np.isfinite(sample).all():
        sample = _sample(sample, _SAMPLE_WITH_GAPS)
    if min(sample.shape) < 2:
        return 1
    if not photographs:
        sample = _evened(sample)
    sample /= np.nanmax(np.abs(sample))
    sample = _filled(sample) if gaps else sample
    values, _ = _decomposed(sample)
    values = np.maximum(values / values[0], _ROUNDING)
    clear = _above_noise(values, sample.shape)
    # falls[k] is the fall after k values. A squarish matrix's last values fall whatever it holds.
    falls = np.r_[0, values[:-1] / values[1:]][: min(_MOST, max(2, sample.shape[1] // 2)) + 1]
    late = falls[max(4, len(values) // 2) + 1 :]
    late[late < 10] = 1  # among the last values, uneven noise makes falls too
    if values[1] <= _ROUNDING:
        return 1
    ends = [k for k in range(2, len(falls)) if falls[k] > 3]
    if 2 <= clear < len(falls) and len(values) >= 20 and falls[clear] > 1.25:
        ends.append(clear)
    if clear - 1 in ends and clear < len(falls) and _is_an_offset(sample, clear):
        return clear - 1
    if photographs:  # their values fall smoothly, and any rank is as right as another
        return max(ends, default=min(_GRID, max(1, min(data.matrix.shape) // 3)))
    if falls[1] > 10 and len(values) >= 20 and _is_one_part(sample):
        return 2
    steps = [k for k in range(2, len(falls)) if falls[k] > 1.8 and values[k - 1] > 0.01]
    if gaps and (sharp := [k for k in ends if k > 2 or falls[k] > 10]):
        return max(sharp, key=lambda k: falls[k])  # filling makes small steps behind the true one
    signal = values[:clear] if clear else values  # if not even the first stands out, none is noise
    return max(*ends, *steps, min(_most_of(signal), _GRID), 2)


def _sparse_guess(X: Any) -> int:
    """A random block of sparse data is nearly empty, and its noise has no level to go by."""
    tall = X if X.shape[0] >= X.shape[1] else X.T.tocsr()
    rows, columns = _SPARSE_SAMPLE
    rows = min(rows, max(2 * columns, 1_000_000 * tall.shape[0] // max(tall.nnz, 1)))
    tall = tall[np.random.default_rng(0).permutation(np.flatnonzero(np.diff(tall.indptr)))[:rows]]
    filled = np.bincount(tall.indices, minlength=tall.shape[1])
    tall = tall[:, np.argsort(-filled, kind="stable")[: min(columns, np.count_nonzero(filled))]]
    if min(tall.shape) < 2:
        return 1
    tall = tall.astype(np.float64) / float(tall.data.max())
    down, across = (np.sqrt(s + 0.3 * s.mean()) for s in (tall.sum(axis=1), tall.sum(axis=0)))
    tall = tall.multiply(1 / down[:, None]).multiply(1 / across).tocsr()  # as in `_evened`
    values = np.sqrt(np.maximum(np.linalg.eigvalsh((tall.T @ tall).toarray())[::-1], 0))
    values = np.maximum(values / values[0], _ROUNDING)
    falls = np.r_[0, values[:-1] / values[1:]][: min(_MOST, max(2, len(values) // 2)) + 1]
    steps = [k for k in range(2, len(falls)) if falls[k] > 1.15]
    usual = 1 if values[1] <= _ROUNDING else min(_TOPICS, max(2, len(values) // 3))
    return max(steps, key=lambda k: falls[k], default=usual)


def _sample(matrix: np.ndarray, most: tuple[int, int]) -> np.ndarray:
    """A wide matrix of random rows and columns, without those that hold nothing."""
    wide, rng = matrix if len(matrix) <= matrix.shape[1] else matrix.T, np.random.default_rng(0)
    kept = [
        np.sort(rng.choice(size, min(size, count), replace=False))
        for size, count in zip(wide.shape, most, strict=True)
    ]
    sample = wide[np.ix_(*kept)].astype(np.float64)
    used = np.abs(sample) > 0
    sample = sample[np.ix_(used.any(axis=1), used.any(axis=0))]
    return sample if len(sample) <= sample.shape[1] else sample.T


def _without_gaps(sample: np.ndarray) -> np.ndarray:
    """Only its complete rows, or columns, if those are half of it: such gaps are hard to fill."""
    known = np.isfinite(sample)
    whole = max(sample[known.all(axis=1)], sample[:, known.all(axis=0)], key=np.size)
    enough = 2 * whole.size >= sample.size > 0 and min(whole.shape) >= min(len(sample), 20)
    return _sample(whole, _SAMPLE) if enough else sample


def _evened(sample: np.ndarray) -> np.ndarray:
    """Large counts are noisier. Scaling rows and columns evens that out, and keeps the rank."""
    if (sample % 1 > 0).any():
        return sample
    rows, columns = (np.nanmean(np.abs(sample), axis, keepdims=True) for axis in (1, 0))
    return sample / np.sqrt(rows) / np.sqrt(columns + 0.3 * columns.mean())  # spares rare columns


def _decomposed(wide: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Singular values, largest first, and left singular vectors."""
    squares, vectors = np.linalg.eigh(wide @ wide.T)
    return np.sqrt(np.maximum(squares[::-1], 0)), vectors[:, ::-1]


def _above_noise(values: np.ndarray, shape: tuple[int, ...]) -> int:
    """How many values pass Gavish and Donoho's (2014) threshold for noise of unknown size."""
    aspect = shape[0] / shape[1]
    factor = np.polyval([0.56, -0.95, 1.82, 1.43], aspect)
    return int(np.count_nonzero(values > factor * np.median(values)))


def _is_an_offset(sample: np.ndarray, count: int) -> bool:
    """Whether the last of `count` directions is only the mean of the noise, as in `X + rand()`."""
    centred = (sample - sample.mean(axis, keepdims=True) for axis in (0, 1))
    return all(_above_noise(_decomposed(each)[0], sample.shape) < count for each in centred)


def _is_one_part(sample: np.ndarray) -> bool:
    """Whether all else is noise that grows with the values, which looks like many weak parts."""
    rows, columns = (np.abs(sample).mean(axis, keepdims=True) for axis in (1, 0))
    return _above_noise(_decomposed(sample / rows / columns)[0], sample.shape) == 1


def _filled(sample: np.ndarray) -> np.ndarray:
    """A low-rank fit plus its residual, enlarged to make up for the gaps, where it is unknown.

    Filling the gaps alone would weaken every direction but the fitted ones, and fake a fall.
    """
    known, limit = np.isfinite(sample), min(len(sample) // 3, 40)
    fit = np.broadcast_to(np.nanmean(sample, axis=0), sample.shape)
    count, sweeps = 1, int(np.clip(50_000 // sample.size, 1, 8))  # small tables fill in slowly
    for _ in range(_ROUNDS):
        for _ in range(sweeps):
            filled = np.where(known, sample, fit)
            leading = _decomposed(filled)[1][:, :count]
            fit = leading @ (leading.T @ filled)
        estimate = fit + np.where(known, sample - fit, 0) / known.mean()
        # Slowly: the gaps make directions of their own, which would never go once fitted.
        clear = _above_noise(_decomposed(estimate)[0], sample.shape)
        count = max(1, min(clear, limit, count + 1 + count // 4))
    return estimate


def _most_of(values: np.ndarray) -> int:
    """How many hold nine tenths of what the first, which is little more than the mean, leaves."""
    held = np.cumsum(values[1:] ** 2)
    return 2 + int(np.searchsorted(held, 0.9 * held[-1])) if len(held) else 1
