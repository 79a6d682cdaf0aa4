"""How well a run's parts cluster the items' labels. Each item joins its largest part."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from nmfviz._errors import InputError
from nmfviz.analysis.parts import largest_parts
from nmfviz.analysis.validation import checked_run
from nmfviz.data.dataset import counted, is_label
from nmfviz.fitting.result import Result

if TYPE_CHECKING:
    import pandas as pd

_SHUFFLES = 20
_MOST_LABELS = 1000


@dataclass(frozen=True, eq=False)
class Clustering:
    """Items without a label are left out. Those without any weight count as misplaced."""

    accuracy: float  # the share of items whose part stands for their own label
    chance: float  # what that would be with the labels shuffled
    adjusted_rand: float  # 0 by chance and 1 at best, at any rank
    one_to_one: bool  # or else each part stands for its commonest label, and `accuracy` is purity
    part_labels: list[str | None] = field(repr=False)  # None for a part that has none of its items
    table: "pd.DataFrame" = field(repr=False)  # counts of items: parts (−1 for none) by labels
    _unlabelled: int = field(default=0, repr=False)

    @property
    def summary(self) -> str:
        """Holds none of the user's text."""
        parts, labels = len(self.part_labels), self.table.shape[1]
        figure = f"{self.accuracy:.1%} of the {'labelled ' * bool(self._unlabelled)}items are in"
        chance = f"{self.chance:.1%} by chance"
        if self.one_to_one:
            return f"{figure} their own label's part ({labels:,} labels; {chance})."
        return (
            f"{figure} a part whose commonest label is theirs ({counted(parts, 'part')}, "
            f"{labels:,} labels; {chance}). That rises with the rank by itself; the adjusted Rand "
            f"index, which does not, is {round(self.adjusted_rand, 2) + 0.0:.2f}."
        )


def against_labels(run: Result, labels: Any = None) -> Clustering | None:
    """How the parts group `labels`, which are the data's unless given.

    None if there are none, or they form one group, or most items have a label to themselves.
    The result has `.accuracy`, `.chance`, `.adjusted_rand`, `.one_to_one`, `.part_labels`,
    `.table` and a `.summary`.
    """
    import pandas as pd

    if (coded := _coded(checked_run(run), labels)) is None:
        return None
    codes, names = coded
    parts, codes = largest_parts(run)[codes >= 0], codes[codes >= 0]

    def counts(own: np.ndarray) -> np.ndarray:
        cells = np.bincount((parts + 1) * len(names) + own, minlength=(run.rank + 1) * len(names))
        return cells.reshape(-1, len(names))  # the first row is of the items with no weight

    table, rng = counts(codes), np.random.default_rng(0)
    partners, right = _matched(table[1:])
    by_chance = [_matched(counts(rng.permutation(codes))[1:])[1].sum() for _ in range(_SHUFFLES)]
    frame = pd.DataFrame(table, range(-1, run.rank), names).rename_axis("part")
    return Clustering(
        accuracy=float(right.sum() / len(codes)),
        chance=float(np.mean(by_chance) / len(codes)),
        adjusted_rand=_adjusted_rand(table),
        one_to_one=run.rank == len(names),
        part_labels=[names[k] if n else None for k, n in zip(partners, right, strict=True)],
        table=frame if table[0].any() else frame.iloc[1:],
        _unlabelled=len(run.weights) - len(codes),
    )


def has_groups(run: Result) -> bool:
    """Whether `against_labels` has something to say."""
    return _coded(run, None) is not None


def _coded(run: Result, labels: Any) -> tuple[np.ndarray, list[str]] | None:
    """Each item's place among the labels, or −1, and the labels. None if they are of no use."""
    import pandas as pd

    if labels is None and (labels := run.data and run.data.labels) is None:
        return None
    if (given := np.asarray(labels, object)).shape != (len(run.weights),):
        raise InputError(f"labels must be a list with one for each of {len(run.weights):,} items.")
    texts = (str(label).strip() for label in np.where(pd.isna(given), "", given))
    codes, names = pd.factorize(np.array([x if is_label(x) else None for x in texts], object))
    sizes = np.bincount(codes[codes >= 0])
    useful = 1 < len(names) <= _MOST_LABELS and 2 * np.count_nonzero(sizes == 1) <= sizes.sum()
    return (codes, list(names)) if useful else None


def _matched(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The label that each part stands for, and how many of its items have that label."""
    from scipy.optimize import linear_sum_assignment

    square = len(table) == table.shape[1]
    partners = linear_sum_assignment(table, maximize=True)[1] if square else table.argmax(axis=1)
    return partners, table[np.arange(len(table)), partners]


def _adjusted_rand(table: np.ndarray) -> float:
    """Of Hubert and Arabie (1985). An item with no weight is grouped with no other."""

    def pairs(counts: np.ndarray) -> float:
        return float(np.sum(counts * (counts - 1.0)) / 2)

    both, by_part, by_label = map(pairs, (table[1:], table[1:].sum(axis=1), table.sum(axis=0)))
    expected = by_part * by_label / pairs(table.sum())
    return (both - expected) / ((by_part + by_label) / 2 - expected)
