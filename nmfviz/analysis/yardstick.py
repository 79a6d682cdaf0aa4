"""The errors of a sweep. Each value counts by its confidence, as it does in the fits."""

from typing import Any

import numpy as np

from nmfviz.fitting.confidence import Weighing
from nmfviz.numerics.scores import relative_error, svd_errors


class Yardstick:
    """For these of the data's items. A confidence for each entry needs all of them, dense."""

    def __init__(self, weighing: Weighing, items: np.ndarray | slice = slice(None)) -> None:
        self.entries, self.is_even = weighing.entries, weighing.is_even
        self.down = 1.0 if weighing.items is None else np.sqrt(weighing.items[items])[:, None]
        self.across = 1.0 if weighing.features is None else np.sqrt(weighing.features)

    def scaled(self, X: Any) -> Any:
        """Data in which plain errors are the weighted ones, against `factors`."""
        if self.is_even:
            return X
        scaled = X * self.down * self.across
        if not isinstance(X, np.ndarray):
            (scaled := scaled.tocsr()).eliminate_zeros()
        return scaled

    def factors(self, W: np.ndarray, H: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return W * self.down, H * self.across

    def error(self, X: Any, W: np.ndarray, H: np.ndarray) -> float:
        if self.entries is None:
            return relative_error(self.scaled(X), *self.factors(W, H))
        peak = np.float64(np.nanmax(X)) or 1.0
        misfit, size = (np.nansum(self.entries * (each / peak) ** 2) for each in (X - W @ H, X))
        return float(np.sqrt(misfit / (size or 1)))

    def error_of_mean(self, shown: Any, scored: Any) -> float:
        """Of one number for all values: the mean of those shown. Both are `scaled` already."""
        if not isinstance(shown, np.ndarray):
            mean = shown.data.sum(dtype=np.float64) / np.prod(shown.shape)
        elif self.entries is None:
            mean = np.nanmean(shown, dtype=np.float64)
        else:
            mean = np.nansum(self.entries * shown) / (self.entries[~np.isnan(shown)].sum() or 1)
        W, H = np.full((scored.shape[0], 1), mean), np.ones((1, scored.shape[1]))
        return (relative_error if self.entries is None else self.error)(scored, W, H)

    def bounds(self, X: Any, rank: int) -> np.ndarray | None:
        return svd_errors(self.scaled(X), rank) if self.entries is None else None
