"""Planted mixtures of spectra. min-volume's defaults were chosen on TUNING and Samson alone."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment


@dataclass(frozen=True)
class Scene:
    seed: int
    rank: int = 4
    noise: float = 0.01  # of the data's root mean square
    purity: float = 0.8  # no pixel has a larger share of one material
    mixing: float = 0.3  # Dirichlet's parameter: higher leaves fewer pixels near the edges
    shade: float = 0.0  # the spread of the logarithm of a pixel's brightness
    dark: float = 1.0  # the brightness of the first material
    pixels: int = 2500
    bands: int = 100
    unit: float = 1.0

    def plant(self) -> tuple[np.ndarray, np.ndarray]:
        """The pixels and the true spectra, a row for each. No spectrum is zero anywhere."""
        rng, x = np.random.default_rng(self.seed), np.linspace(0, 1, self.bands)
        centres, widths, heights = rng.random((3, self.rank, 4, 1))
        bumps = heights * np.exp(-(((x - centres) / (0.03 + 0.2 * widths)) ** 2))
        spectra = 0.15 + bumps.sum(axis=1)
        spectra[0] *= self.dark
        shares = rng.dirichlet(np.full(self.rank, self.mixing), 20 * self.pixels)
        shares = shares[shares.max(axis=1) <= self.purity][: self.pixels]
        X = shares * np.exp(self.shade * rng.standard_normal((self.pixels, 1))) @ spectra
        X += self.noise * np.sqrt(np.mean(X**2)) * rng.standard_normal(X.shape)
        return np.maximum(X, 0) * self.unit, spectra


def drawn(count: int, seed: int, **choices: tuple[float, ...]) -> list[Scene]:
    rng = np.random.default_rng(seed)
    picks = ({k: v[rng.integers(len(v))] for k, v in choices.items()} for _ in range(count))
    return [Scene(seed + n, **pick) for n, pick in enumerate(picks)]  # type: ignore[arg-type]


TUNING = drawn(
    24,
    100,
    rank=(3, 4, 6),
    noise=(0, 0.003, 0.03, 0.1),
    purity=(0.8, 1),
    mixing=(0.1, 0.3, 1),
    shade=(0, 0.3),
    dark=(1, 1, 0.2),
    pixels=(500, 2500),
    bands=(40, 100),
)
CHECK = drawn(
    60,
    5000,
    rank=(3, 4, 5, 7, 8),
    noise=(0, 0.001, 0.01, 0.05, 0.2),
    purity=(0.75, 0.85, 0.95),
    mixing=(0.05, 0.2, 0.5, 1),
    shade=(0, 0.15, 0.5),
    dark=(1, 1, 0.4, 0.1),
    pixels=(300, 1600, 6400),
    bands=(25, 80, 200),
    unit=(1e-6, 1, 4000),
)


def mean_angle(true: np.ndarray, found: np.ndarray) -> float:
    """In degrees, between the rows as they are best matched."""
    true, found = (
        F / np.linalg.norm(F, axis=1, keepdims=True).clip(1e-300)
        for F in (true, found.astype(float))
    )
    angles = np.degrees(np.arccos((true @ found.T).clip(-1, 1)))
    return float(angles[linear_sum_assignment(angles)].mean())
