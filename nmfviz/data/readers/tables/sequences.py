"""What a run of numbers or of names looks like."""

import re
import warnings
from collections.abc import Sequence

import numpy as np


def is_monotonic(values: np.ndarray) -> bool:
    """A long axis may repeat a few values, where it was rounded."""
    steps = np.diff(values)
    if not (len(steps) and np.isfinite(values).all()):
        return False
    return bool((steps.min() >= 0 or steps.max() <= 0) and np.mean(steps == 0) <= 0.05)


def is_steady(values: np.ndarray) -> bool:
    """Three or more in equal steps, but for rounding."""
    if len(values) < 3 or not is_monotonic(values):
        return False
    step = abs(values[-1] - values[0]) / (len(values) - 1)
    off = np.abs(values - np.linspace(values[0], values[-1], len(values))).max()
    rounding = min(resolution(values), 0.4 * step) if len(values) >= 12 else 0
    return bool(off <= max(rounding, 0.01 * step))


def is_regular(values: np.ndarray) -> bool:
    """In steps that change slowly, as an instrument's do. Sorted measurements have random gaps."""
    if len(values) < 12 or not is_monotonic(values):
        return is_steady(values)
    steps = np.abs(np.diff(values))
    alike = np.minimum(steps[1:], steps[:-1]) >= 0.6 * np.maximum(steps[1:], steps[:-1])
    low, high = np.percentile(steps, [10, 90])
    return bool(alike.mean() >= 0.85 and high <= 6 * low) or is_steady(values)


def bridged(values: np.ndarray) -> np.ndarray:
    """A sorted run with its few gaps filled in from their neighbours. Any other stays as it is."""
    known, gaps = np.flatnonzero(np.isfinite(values)), np.flatnonzero(~np.isfinite(values))
    few = 0 < len(gaps) <= max(1, len(values) / 20) and len(known) > 7
    if not (few and is_monotonic(values[known])):
        return values
    after = np.searchsorted(known, gaps).clip(1, len(known) - 1)
    left, right, whole = known[after - 1], known[after], values.copy()
    whole[gaps] = values[left] + (values[right] - values[left]) * (gaps - left) / (right - left)
    return whole


def is_whole(values: np.ndarray) -> bool:
    return bool(len(values) and (values == np.round(values)).all())


def counts_up(values: np.ndarray) -> bool:
    """0, 1, 2 … or 1, 2, 3 …"""
    return bool(len(values) and values[0] in (0, 1) and (np.diff(values) == 1).all())


def are_years(values: np.ndarray) -> bool:
    return is_whole(values) and bool(1800 < values.min() <= values.max() < 2110)


def resolution(values: np.ndarray) -> float:
    """The last decimal place that any of them needs."""
    known = values[np.abs(values) < 1e15][:2000]
    places = (n for n in range(9) if np.allclose(known, np.round(known, n), rtol=1e-12, atol=0))
    return 10.0 ** -next(places, 300)


def smoothness(columns: np.ndarray) -> float:
    """How much a row resembles the next, in the middling column: 0 for noise, 1 for a curve."""
    some = columns[:, :: max(1, columns.shape[1] // 40)].astype(float)
    with warnings.catch_warnings(action="ignore"):  # of columns that are empty or constant
        rough = np.nanmean(np.diff(some, axis=0) ** 2, axis=0) / (2 * np.nanvar(some, axis=0))
        return float(np.nan_to_num(1 - np.nanmedian(rough)))


def is_one_of(name: str, others: Sequence[str]) -> bool:
    """Whether it is written as most of them are: S1 among S2 and S10, or a among b and c."""

    def form(text: str) -> str:
        return "a" if len(text) == 1 and text.isascii() and text.isalpha() else _stem(text)

    some = others[:50]
    return bool(name) and 2 * sum(form(other) == form(name) for other in some) > len(some)


def _stem(text: str) -> str:
    return re.sub(r"\d+([.,]\d+)?", "0", text)
