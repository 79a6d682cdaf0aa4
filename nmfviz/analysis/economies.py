"""What a sweep of large data leaves out, to end in reasonable time. A note tells of each."""

from dataclasses import replace

import numpy as np

from nmfviz.data.dataset import Dataset, numbered
from nmfviz.fitting.settings import COMMON, Settings
from nmfviz.solvers.catalogue import DEFAULT

LOOSEST = 1e-3  # a tolerance above this calls a run converged while it is still gaining
_LONG = 2e8  # multiplications in one product at every rank
_VALUES, _FOR_EACH_PART = 1_000_000, 25  # the least that a sample has


def loosened(settings: Settings, data: Dataset, ranks: list[int]) -> tuple[Settings, list[str]]:
    usual = settings.algorithm == DEFAULT and settings.tol == COMMON["tol"].default
    plain = settings.is_plain and data.sparse is None
    if not (usual and plain and data.matrix.size * sum(ranks) > _LONG):
        return settings, []
    return replace(settings, tol=LOOSEST), [
        f"To save time on data this large, the fits stop at a tolerance of {LOOSEST:g}. Their "
        "errors lie a little above a longer run's. Any other tolerance than the default is kept."
    ]


class Sample:
    """Of the longer side, for the fits that predict held-out values. Each seed draws its own."""

    def __init__(self, data: Dataset, settings: Settings, top: int, weighed: bool) -> None:
        shape = data._values.shape
        self.side = int(shape[0] <= shape[1])
        self.length, short = shape[self.side], shape[1 - self.side]
        self.count = max(_FOR_EACH_PART * top, 2 * short, _VALUES // short)
        plain = settings.is_plain and settings.algorithm == DEFAULT and settings.init != "spa"
        self.pays = plain and not weighed and data.sparse is None and 2 * self.count <= self.length
        if self.pays:  # they are always in it, or a part that only they have could be missed
            peaks = np.nan_to_num(np.fmax.reduce(data.matrix, axis=1 - self.side))
            self._brightest = np.argsort(-peaks, kind="stable")[: self.count // 50]

    @property
    def notes(self) -> list[str]:
        of = f"{self.count:,} of the {self.length:,} {('items', 'features')[self.side]}"
        return [f"Each seed's held-out error is that of a random {of}."] * self.pays

    def of(self, data: Dataset, seed: int) -> Dataset:
        if not self.pays:
            return data
        draws = np.random.default_rng([seed, 2]).random(self.length)
        draws[self._brightest] = -1
        X = data.matrix.take(np.sort(np.argsort(draws)[: self.count]), self.side)
        return Dataset(X, X.shape[1:], numbered(len(X)))
