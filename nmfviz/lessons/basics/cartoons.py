"""Faces drawn from six known features, small enough to see every pixel."""

from functools import cache

import numpy as np

from nmfviz.data.dataset import Dataset
from nmfviz.lessons.datasets import generated

FEATURES = ("hair", "eyes", "glasses", "smile", "frown", "beard")
_SIDE, _FACES, _GRAIN = 12, 48, 0.025
# Each feature's first line, and the left half of its lines.
_HALVES = (
    (0, "..#### .##### ##.... #....."),
    (4, "..##.. ..##.. ...... .....#"),
    (3, ".####. .#..## .#..#. .####."),
    (8, "..#... ...###"),
    (8, "....## ...#.."),
    (7, "#..... #..... ##.... .##... ..####"),
)


@cache
def cartoons() -> Dataset:
    """Every face has eyes or glasses, a smile or a frown, and perhaps hair and a beard."""
    parts = np.zeros((len(FEATURES), _SIDE, _SIDE))
    for part, (top, lines) in zip(parts, _HALVES, strict=True):
        half = np.array([[sign == "#" for sign in line] for line in lines.split()])
        part[top : top + len(half)] = np.hstack([half, half[:, ::-1]])
    rng = np.random.default_rng(3)
    hair, eyes, smile, beard = (rng.permutation(_FACES) // 2 ** np.arange(4)[:, None]) % 2
    weights = np.array([hair, eyes, 1 - eyes, smile, 1 - smile, beard]).T
    weights = weights * rng.uniform(0.55, 1, weights.shape)
    faces = np.tensordot(weights, parts, 1) + _GRAIN * rng.standard_normal((_FACES, _SIDE, _SIDE))
    return generated(
        faces.clip(0), "Cartoon faces", len(parts), true_basis=parts.reshape(len(parts), -1),
        true_weights=weights, true_names=list(FEATURES),
    )  # fmt: skip
