"""What the curves of a sweep say about each rank. A place is an index into the curves.

A part's gain is the fall in the logarithm of the training error that it brings.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

EXACT = 2e-3  # of the error with no parts: below it, errors tell only when the solver stopped
NOISE_MARGIN = 1.15
TIE = 1.05  # held-out errors within this ratio are about as good
_FEW = 3


@dataclass(frozen=True)
class Evidence:
    """Place 0 is the model with no parts, which predicts every value by the mean of all."""

    ranks: np.ndarray
    training: np.ndarray
    held_out: np.ndarray
    held_out_high: np.ndarray  # of the worst seed
    stability: np.ndarray
    reachable: np.ndarray  # no longer run could bring the training error under this
    shape: tuple[int, int]
    known_share: float = 1.0
    whole: bool = True  # every rank that was asked for has been fitted
    by_seed: np.ndarray | None = None  # for sparse data: the held-out errors, (places, seeds)

    @property
    def top(self) -> int:
        return len(self.ranks) - 1

    def later(self, place: int) -> range:
        return range(place + 1, self.top + 1)

    @cached_property
    def floor(self) -> float:
        return max(EXACT * float(self.training[0]), 1e-5)

    def is_exact(self, place: int) -> bool:
        return bool(self.training[place] <= self.floor)

    @cached_property
    def level(self) -> np.ndarray:
        return self._level(self.training)

    def _level(self, errors: np.ndarray) -> np.ndarray:
        """The log of the error, less any rise: that is only a poor local minimum."""
        level = np.log(np.maximum(errors, self.floor))
        level[1:] = np.minimum.accumulate(level[1:])
        return level

    @cached_property
    def slack(self) -> np.ndarray:
        """What longer runs might still gain. No rank can beat the best that a higher one can."""
        least = np.maximum.accumulate(self.reachable[::-1])[::-1]
        return np.maximum(self.level - np.log(np.maximum(least, self.floor)), 0)

    def gain(self, start: int, end: int) -> float:
        """For each part between these two places."""
        return (self.level[start] - self.level[end]) / (self.ranks[end] - self.ranks[start])

    def noise_gain(self, place: int) -> float:
        """The gain of one more part if only noise is left: the edge of Marchenko and Pastur."""
        m, n = (max(side - int(self.ranks[place]), 2) for side in self.shape)
        share = (m**0.5 + n**0.5) ** 2 / (m * n * self.known_share)
        return -np.log1p(-min(share, 0.9)) / 2

    def leaves_noise(self, place: int) -> bool:
        """Whether later parts were tried, and gain no more than they would on white noise."""
        most = NOISE_MARGIN * self.noise_gain(place)
        return place < self.top and all(self.gain(place, end) <= most for end in self.later(place))

    @cached_property
    def noise_floor(self) -> int | None:
        return next(filter(self.leaves_noise, self.later(0)), None)

    def sharpness(self, place: int) -> float:
        """How many times the last part's gain exceeds that of later ones, or of noise."""
        after = max([self.noise_gain(place), *(self.gain(place, end) for end in self.later(place))])
        return self.gain(place - 1, place) / after

    def bend(self, place: int) -> float:
        """How many times the last few parts' gain exceeds that of the next few."""
        rank = self.ranks[place]
        low, high = max(rank - _FEW, self.ranks[1]), min(rank + _FEW, self.ranks[-1])
        if not low < rank < high:
            return 0
        first, middle, last = np.interp([low, rank, high], self.ranks, self.level)
        return (first - middle) / (rank - low) / max((middle - last) / (high - rank), 1e-9)

    def corner(self, place: int, errors: np.ndarray) -> float:
        """How many times steeper a curve is before this place than after, on logarithmic axes.

        Data with detail at every scale falls as a power of the rank, so its first parts gain far
        more than later ones, and look like an elbow. On these axes it is a straight line.
        """
        if not 1 < place < self.top:
            return 0
        level, ranks = self._level(errors), self.ranks

        def slope(start: int, end: int) -> float:
            return (level[start] - level[end]) / np.log(ranks[end] / ranks[start])

        reach = max(2 * ranks[place], ranks[place] + _FEW, ranks[place + 1])
        after = max(slope(place, end) for end in self.later(place) if ranks[end] <= reach)
        return slope(place - 1, place) / max(after, 1e-9)

    @cached_property
    def best(self) -> int:
        """Where held-out values are predicted best."""
        return int(self.held_out.argmin())

    def explained(self, start: int, end: int) -> np.ndarray:
        """For each seed, how much more of the held-out sum of squares `end` predicts."""
        assert self.by_seed is not None
        return self.by_seed[start] ** 2 - self.by_seed[end] ** 2

    def predicts_better(self, place: int) -> bool:
        """Than every lower rank."""
        return bool(1.01 * self.held_out[place] < self.held_out[:place].min())

    def predicts_best(self, place: int) -> bool:
        """Later parts improve on it little, also beside what its own last part did."""
        before, here, least = np.maximum(self.held_out[[place - 1, place, self.best]], self.floor)
        return self.predicts_better(place) and here / least <= min(TIE, (before / here) ** 0.2)
