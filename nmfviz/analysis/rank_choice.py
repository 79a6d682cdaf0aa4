"""From the curves of a sweep to a suggested rank, with the reason in a sentence.

A part's gain is the fall in the logarithm of the training error that it brings. A rank is clear
if the gains collapse after it, or sink there to what noise alone would give. The held-out error
must agree: it tells a real part from one that fits the noise.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

_EXACT = 2e-3  # of the error with no parts: below it, errors tell only when the solver stopped
_ELBOW = 2.0  # the last part gains this many times as much as any later one
_BEND = 1.3  # or, where noise takes over, the last few this many times as much as the next few
_FEW = 3
_NOISE_MARGIN = 1.1
_TIE = 1.05  # held-out errors within this ratio are about as good


class Choice(NamedTuple):
    rank: int | None
    reason: str


@dataclass(frozen=True)
class Evidence:
    """Place 0 is the model with no parts, which predicts every value by the mean of all."""

    ranks: np.ndarray
    training: np.ndarray
    held_out: np.ndarray
    shape: tuple[int, int]
    known_share: float = 1.0

    @cached_property
    def floor(self) -> float:
        return max(_EXACT * float(self.training[0]), 1e-5)

    @cached_property
    def level(self) -> np.ndarray:
        """The log of the error, less any rise: that is only a poor local minimum."""
        level = np.log(np.maximum(self.training, self.floor))
        level[1:] = np.minimum.accumulate(level[1:])
        return level

    def gain(self, start: int, end: int) -> float:
        """For each part between these two places."""
        return (self.level[start] - self.level[end]) / (self.ranks[end] - self.ranks[start])

    def noise_gain(self, place: int) -> float:
        """The gain of one more part if only noise is left: the edge of Marchenko and Pastur."""
        m, n = (max(side - int(self.ranks[place]), 2) for side in self.shape)
        share = (m**0.5 + n**0.5) ** 2 / (m * n * self.known_share)
        return -np.log1p(-min(share, 0.9)) / 2

    def sharpness(self, place: int) -> float:
        """How many times the last part's gain exceeds that of any later one, or of noise."""
        after = max(self.noise_gain(place), *(self.gain(place, end) for end in self.later(place)))
        return self.gain(place - 1, place) / after

    def later(self, place: int) -> range:
        return range(place + 1, len(self.ranks))

    def predicts_best(self, place: int) -> bool:
        return bool(self.held_out[place] <= _TIE * self.held_out.min())

    def predicts_better(self, place: int) -> bool:
        return bool(self.held_out[place] < self.held_out[:place].min())


def choose(evidence: Evidence) -> Choice:
    if evidence.training[0] <= evidence.floor:
        return Choice(None, "Every value in the data is the same, so there are no parts to count.")
    for rule in (_exact, _elbow, _noise_floor, _single):
        if found := rule(evidence):
            place, reason = found
            return _bracketed(evidence, place, reason)
    return Choice(None, _why_none(evidence))


def _exact(e: Evidence) -> tuple[int, str] | None:
    for place in e.later(0):
        if e.training[place] <= e.floor and e.predicts_better(place):
            return place, f"Rank {e.ranks[place]} is the lowest that fits the data almost exactly."
    return None


def _elbow(e: Evidence) -> tuple[int, str] | None:
    """The sharpest, if there are several."""
    places = [place for place in range(2, len(e.ranks) - 1) if _is_elbow(e, place)]
    if not places:
        return None
    place = max(places, key=e.sharpness)
    rank = e.ranks[place]
    if e.predicts_best(place):
        return place, (
            f"The error on held-out values falls to {_percent(e.held_out[place])} at rank {rank}, "
            "and further parts predict them little better, or worse."
        )
    return place, (
        f"The error has an elbow at rank {rank}: that part gains {e.sharpness(place):.1f} times "
        "as much as any later one, though later ones still add detail."
    )


def _is_elbow(e: Evidence, place: int) -> bool:
    below, rank, above = e.ranks[place - 1 : place + 2]
    if e.predicts_best(place):
        needed = _ELBOW
    elif len(e.later(place)) < 2:
        return False
    else:  # across wide gaps, gains that fall smoothly as 1/rank would pass for a corner
        needed = _ELBOW * (1 if above - below == 2 else (rank + above) / (below + rank))
    return e.sharpness(place) >= needed and e.predicts_better(place)


def _noise_floor(e: Evidence) -> tuple[int, str] | None:
    for place in range(1, len(e.ranks) - 1):
        most = _NOISE_MARGIN * e.noise_gain(place)
        if all(e.gain(place, end) <= most for end in e.later(place)):
            break
    else:
        return None
    rank = int(e.ranks[place])
    if place == 1 or not e.predicts_best(place) or e.held_out[place] >= e.held_out[1]:
        return None
    low, high = max(rank - _FEW, e.ranks[1]), min(rank + _FEW, e.ranks[-1])
    first, middle, last = np.interp([low, rank, high], e.ranks, e.level)
    if (first - middle) / (rank - low) < _BEND * (middle - last) / (high - rank):
        return None
    return place, (
        f"Beyond rank {rank} each part gains no more than it would on pure noise, and the error "
        f"on held-out values, {_percent(e.held_out[place])}, has stopped falling."
    )


def _single(e: Evidence) -> tuple[int, str] | None:
    real = e.gain(0, 1) > _ELBOW * e.noise_gain(0)
    if real and e.ranks[1] == 1 and e.later(1) and e.held_out.argmin() == 1:
        return 1, "One part predicts held-out values best; every further one fits only noise."
    return None


def _bracketed(e: Evidence, place: int, reason: str) -> Choice:
    rank, below = int(e.ranks[place]), int(e.ranks[place - 1])
    if place == 1 and rank > 1:
        return Choice(None, f"Rank {rank} already fits almost exactly. Try lower ranks too.")
    if rank - below > 1:
        reason += f" No rank between {below} and {rank} was tried."
    return Choice(rank, reason)


def _why_none(e: Evidence) -> str:
    if not e.later(1):
        return "One rank gives nothing to compare. Try a range of ranks."
    best = int(e.held_out.argmin())
    rank = e.ranks[best]
    if best == 0 or (best == 1 == rank and e.gain(0, 1) <= _ELBOW * e.noise_gain(0)):
        return "No rank predicts held-out values clearly better than their mean, as in pure noise."
    if best == 1:
        return f"Rank {rank}, the lowest tried, predicts held-out values best. Try lower ranks."
    if not e.later(best):
        return (
            f"The error falls smoothly, with no elbow, and on held-out values it is still falling "
            f"at rank {rank}, the highest tried."
        )
    return (
        "Each part gains a little less than the last, with no elbow; held-out values are predicted "
        f"best at about rank {rank}, with an error of {_percent(e.held_out[best])}."
    )


def _percent(error: float) -> str:
    return f"{100 * error:.3g}%"
