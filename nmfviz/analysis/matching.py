"""Which part of one factorization is which part of another, and how alike they are.

Parts are rows. A factorization fixes neither their order nor their scale (nor, if they are signed,
their sign), so every measure here ignores those.
"""

from typing import NamedTuple

import numpy as np

from nmfviz._errors import InputError

MAX_SIR = 150.0  # dB; beyond it lies only rounding error


class Matching(NamedTuple):
    """For each reference part, its partner among the other parts: −1 where none was left."""

    partner: np.ndarray
    similarity: np.ndarray  # the cosine between the two, from 0 to 1; 0 without a partner

    def arranged(self, parts: np.ndarray) -> np.ndarray:
        """`parts` in the reference's order, with zeros where there is no partner."""
        return np.where(self.partner[:, None] >= 0, parts[self.partner], 0)


def similarities(reference: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """The absolute cosine between every reference part and every other part."""
    if reference.shape[1] != parts.shape[1]:
        raise InputError(
            f"Parts of {reference.shape[1]} and of {parts.shape[1]} values cannot be matched. "
            "Compare runs on data of one shape."
        )
    return np.minimum(np.abs(unit_rows(reference) @ unit_rows(parts).T), 1)


def match(reference: np.ndarray, parts: np.ndarray) -> Matching:
    """Pair parts one to one with the greatest total similarity (the Hungarian method)."""
    from scipy.optimize import linear_sum_assignment

    cosines = similarities(reference, parts)
    rows, columns = linear_sum_assignment(cosines, maximize=True)
    partner, similarity = np.full(len(reference), -1), np.zeros(len(reference))
    partner[rows], similarity[rows] = columns, cosines[rows, columns]
    return Matching(partner, similarity)


def aligned(bases: list[np.ndarray]) -> list[np.ndarray]:
    """For each basis, which of its parts goes in each cell of a common grid; −1 leaves it empty.

    The first of the largest bases sets the order.
    """
    reference = max(bases, key=len)
    own_order = np.arange(len(reference))
    return [own_order if basis is reference else match(reference, basis).partner for basis in bases]


def sir(truth: np.ndarray, found: np.ndarray) -> np.ndarray:
    """The signal-to-interference ratio of each true part's partner, in dB.

    It is ‖s‖² / ‖s − cŝ‖² at the best scale c: 0 dB for an unrelated or missing part.
    """
    angles = np.radians(spectral_angles(truth, found))
    return -20 * np.log10(np.maximum(np.sin(angles), 10 ** (-MAX_SIR / 20))) + 0.0  # not −0


def spectral_angles(truth: np.ndarray, found: np.ndarray) -> np.ndarray:
    """The angle between each true part and its partner, in degrees: 90 without a partner."""
    s, estimate = unit_rows(truth), unit_rows(match(truth, found).arranged(found))
    along = np.sum(s * estimate, axis=1)
    # From the residual: the arccosine of a number near 1 would lose half the digits.
    across = np.linalg.norm(s - along[:, None] * estimate, axis=1)
    return np.where(along == 0, 90.0, np.degrees(np.arctan2(across, np.abs(along))))


def unit_rows(parts: np.ndarray) -> np.ndarray:
    parts = np.asarray(parts, dtype=np.float64)
    lengths = np.linalg.norm(parts, axis=1, keepdims=True)
    return parts / np.where(lengths > 0, lengths, 1)
