"""How many parts? Fit a range of ranks from a few seeds each, with and without held-out values."""

from collections import deque
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nmfviz._errors import InputError
from nmfviz._options import Option
from nmfviz.analysis import completion, consensus, economies
from nmfviz.analysis.matching import match, unit_rows
from nmfviz.analysis.parts import largest_parts
from nmfviz.analysis.rank_choice import Choice, choose
from nmfviz.analysis.rank_evidence import EXACT, Evidence
from nmfviz.analysis.validation import positive
from nmfviz.analysis.yardstick import Yardstick
from nmfviz.data.dataset import Dataset
from nmfviz.fitting.confidence import as_matrix, weighing
from nmfviz.fitting.known_parts import as_rows
from nmfviz.fitting.postprocessing import result_of
from nmfviz.fitting.result import Result
from nmfviz.fitting.settings import Settings
from nmfviz.fitting.stepper import Stepper
from nmfviz.fitting.stopping import StopReason
from nmfviz.fitting.validation import check_data

HELD_OUT = 0.1  # of the known values
SEEDS = Option("seeds", 3, "Seeds", "Fit each rank from this many random starts.", 2, 100)
_MOST_RANKS = 10_000
_COLUMNS = [
    "rank",
    "training_error",
    "svd_bound",
    "held_out_error",
    "held_out_low",
    "held_out_high",
    "stability",
    "cophenetic",
]
_SETTLED = (StopReason.CONVERGED, StopReason.FINISHED)


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """The result of `sweep_ranks`."""

    table: pd.DataFrame  # a row for each rank, lowest first
    suggested: int | None  # None unless the kinds of evidence agree
    reason: str
    runs: Mapping[int, Result]  # at each rank, the best fit to all the data
    notes: list[str] = field(default_factory=list)
    plausible: tuple[int, int] | None = None  # the lowest and highest rank that evidence allows
    _clusters: Mapping[int, np.ndarray] = field(default_factory=dict)  # at each rank

    def consensus(self, rank: int) -> pd.DataFrame:
        """For each pair of items, the share of seeds that give both the same largest part.

        Rows and columns are named by the items' places, and ordered so that groups form blocks.
        Of more than 1,000 items, a fixed random 1,000 are taken.
        """
        if positive(rank, "rank") not in self._clusters:
            fitted = ", ".join(map(str, self._clusters))
            raise InputError(f"Rank {rank} is not in this sweep. Choose one of {fitted}.")
        order, matrix = consensus.ordered(self._clusters[rank])
        items = consensus.sampled_items(len(self.runs[rank].weights))[order]
        return pd.DataFrame(matrix, items, items)

    def __repr__(self) -> str:
        verdict = "ranks {} to {}".format(*self.plausible) if self.plausible else "no clear rank"
        verdict = f"rank {self.suggested}" if self.suggested else verdict
        return f"<Sweep of {len(self.table)} ranks, {verdict}: {self.reason}>"


class Progress(NamedTuple):
    sweep: Sweep  # of the ranks that are done
    share: float
    doing: str


def sweep(data: Dataset, ranks: Any, seed: int, seeds: int, settings: dict[str, Any]) -> Sweep:
    if "rank" in settings:
        raise InputError("A sweep sets the rank itself. Pass ranks, such as range(1, 11).")
    if not isinstance(settings.get("init", ""), str):
        raise InputError("Given factors suit only one rank. Name a start, such as init='random'.")
    common = Settings.of(1, seed=seed, **settings)
    wanted = ladder(1, usual_top(data, common)) if ranks is None else ranks
    sweeper = Sweeper(data, common, wanted, seeds, refine=ranks is None)
    deque(sweeper.pieces(), maxlen=0)
    return sweeper.result()


def highest_rank(data: Dataset, settings: Settings) -> int:
    """The last rank with fewer free numbers than there are values to fit them to; 0 if none."""
    if data.sparse is None:
        items, values = len(data.matrix), (1 - HELD_OUT) * np.count_nonzero(~np.isnan(data.matrix))
    elif len(completion.used_items(data.sparse)) < completion.FEWEST_ITEMS:
        return 0
    else:
        items = len(completion.split(data.sparse, 0)[0])
        values = items * data.sparse.shape[1]
    return settings.method.model.highest_rank(items, data.item_shape, values)


def usual_top(data: Dataset, settings: Settings) -> int:
    return max(1, min(max(12, 2 * (data.default_rank or 16)), highest_rank(data, settings)))


def ladder(low: int, high: int) -> list[int]:
    """Every rank of a short range; in a long one, steps of about a quarter."""
    ranks = [low]
    while ranks[-1] < high:
        step = 1 if high - low < 16 else max(1, min(ranks[-1] // 4, (high - low) // 5))
        ranks.append(high if high - ranks[-1] < 1.5 * step else ranks[-1] + step)
    return ranks


class Sweeper:
    """A sweep in short pieces. Bad input is refused at once, before any of them."""

    def __init__(
        self, data: Dataset, settings: Settings, ranks: Any, seeds: int, *, refine: bool = False
    ) -> None:
        self.data, self.settings, self.refine = data, settings, refine
        self.seeds = SEEDS.check(seeds)
        self.notes: list[str] = []
        check_data(replace(settings, known_parts=None), data)
        self._weighing = weighing(settings, data)
        self._yardstick = Yardstick(self._weighing)
        if self._weighing.entries is not None and data.sparse is not None:
            self.data = replace(data, _values=data.matrix)  # as each fit would make it
        if not self._weighing.is_even:
            self.notes.append("In all these errors, each value counts by its confidence.")
        self.waiting = self._supported(self._with_room_for_known(_listed(ranks)))
        check_data(replace(settings, rank=self.waiting[-1]), data)
        self.settings, said = economies.loosened(settings, self.data, self.waiting)
        weighed = not self._weighing.is_even
        self._sample = economies.Sample(self.data, settings, self.waiting[-1], weighed)
        self.notes += said + self._sample.notes
        self._rows: dict[int, dict[str, float]] = {}
        self._runs: dict[int, Result] = {}
        self._clusters: dict[int, np.ndarray] = {}
        self._reachable: dict[int, float] = {}
        self._items = consensus.sampled_items(data._values.shape[0])
        self._by_seed: dict[int, np.ndarray] = {}
        self._baseline: list[float] = []  # each seed's held-out error with no parts

    def _with_room_for_known(self, ranks: list[int]) -> list[int]:
        if (known := self.settings.known_parts) is None:
            return ranks
        if ranks[0] < (count := len(as_rows(known, self.data, ranks[-1]))):
            self.notes.append(f"Left out the ranks under {count}, the number of known parts.")
        return [rank for rank in ranks if rank >= count]

    def _supported(self, ranks: list[int]) -> list[int]:
        trusted = self.data
        if trusted.sparse is not None:  # an item of no confidence is as good as empty
            trusted = replace(trusted, _values=self._yardstick.scaled(trusted.sparse))
        most = highest_rank(trusted, self.settings)
        size = "{:,} items of {:,} values".format(*self.data._values.shape)
        if not most:
            raise InputError(f"{size} are too few to hold any out. Load more data.")
        limit = f"{size} support at most rank {most}, beyond which any data is fitted exactly"
        kept, left = [r for r in ranks if r <= most], [r for r in ranks if r > most]
        if not kept:
            raise InputError(f"{limit}. Ask for lower ranks.")
        if left:
            named = f"ranks {left[0]} to {left[-1]}" if len(left) > 1 else f"rank {left[0]}"
            self.notes.append(f"Left out {named}: {limit}.")
        return kept

    def pieces(self) -> Iterator[Progress | None]:
        X = self.data._values
        scaled = self._yardstick.scaled(X)
        self.notes += _notes(self.settings, replace(self.data, _values=scaled))
        yield Progress(self.result(), 0, "Measuring the data")
        self._known_share = float(np.mean(~np.isnan(X))) if self.data._has_missing else 1.0
        self._flat_error = self._yardstick.error_of_mean(scaled, scaled)
        del scaled
        yield None
        self._bounds = self._yardstick.bounds(X, self.waiting[-1])
        while self.waiting:
            yield from self._try(self.waiting[0])
            del self.waiting[0]
            if self.refine and not self.waiting:
                self.waiting = _gaps_around(self._choice().proposed, sorted(self._rows))
        yield Progress(self.result(), 1, "Done")

    def _try(self, rank: int) -> Iterator[Progress | None]:
        so_far, total = self.result(), len(self._rows) + len(self.waiting)
        runs, errors = [], []
        for turn in range(self.seeds):
            share = (len(self._rows) + turn / self.seeds) / total
            yield Progress(so_far, share, f"Rank {rank}, seed {turn + 1} of {self.seeds}")
            # Each of several `starts` takes the next seed, and no two fits should share one.
            seed = self.settings.seed + turn * self.settings.starts
            settings = replace(self.settings, rank=rank, seed=seed)
            runs.append((yield from fitted(self.data, settings)))
            errors.append((yield from self._held_out_error(settings, turn)))
        # Errors are compared as shares of their own baseline, since each seed hides other values.
        baselines = np.maximum(self._baseline, 1e-12)
        evened = np.array(errors) * baselines.mean() / baselines
        best = min(runs, key=lambda run: run.history["objective"].iloc[-1])
        bound = np.nan if self._bounds is None else self._bounds[rank]
        spread = np.median(evened), evened.min(), evened.max()
        clusters = np.array([largest_parts(run, self._items) for run in runs])
        cophenetic = consensus.cophenetic(clusters) if rank > 1 else np.nan
        alike = stability([run.basis for run in runs]), cophenetic
        error = self._training_error(best)
        row = rank, error, bound, *spread, *alike
        self._rows[rank], self._runs[rank] = dict(zip(_COLUMNS, row, strict=True)), best
        self._clusters[rank], self._by_seed[rank] = clusters, evened
        settled = any(_is_settled(run, best) for run in runs)
        self._reachable[rank] = error if settled else np.nan_to_num(bound)

    def _training_error(self, run: Result) -> float:
        if self._weighing.is_even:
            return run.relative_error
        return self._yardstick.error(self.data._values, run.weights, run.basis)

    def _held_out_error(self, settings: Settings, turn: int) -> Generator[None, None, float]:
        if self.data.sparse is not None:
            return (yield from self._completion_error(settings, turn))
        data = self._sample.of(self.data, settings.seed)
        (shown, hidden), stick = held_out(data.matrix, settings.seed), self._yardstick
        yield None
        if turn == len(self._baseline):
            self._baseline.append(stick.error_of_mean(stick.scaled(shown), stick.scaled(hidden)))
        blind = yield from _fitted_blind(replace(data, _values=shown), settings)
        return stick.error(hidden, blind.weights, blind.basis)

    def _completion_error(self, settings: Settings, turn: int) -> Generator[None, None, float]:
        X, seed = self.data.sparse, settings.seed
        seen, unseen = completion.split(self._yardstick.scaled(X), seed)
        if isinstance(given := settings.confidence, np.ndarray):
            given = as_matrix(given, X.shape, self.data.item_shape)
            settings = replace(settings, confidence=given[seen] if len(given) > 1 else given)
        blind = yield from fitted(replace(self.data, _values=X[seen]), settings)
        stick = Yardstick(self._weighing, seen)
        shown, hidden = stick.scaled(X[seen]), Yardstick(self._weighing, unseen).scaled(X[unseen])
        if turn == len(self._baseline):
            self._baseline.append(stick.error_of_mean(shown, hidden))
        W, H = stick.factors(blind.weights, blind.basis)
        return (yield from completion.completion_error(shown, W, H, hidden, seed))

    def _choice(self) -> Choice:
        if not self._rows:
            return Choice(None, "No rank has been fitted yet.")
        ranks = sorted(self._rows)

        def curve(column: str, with_no_parts: float) -> np.ndarray:
            return np.array([with_no_parts, *(self._rows[rank][column] for rank in ranks)])

        by_seed = [np.full(self.seeds, np.mean(self._baseline)), *map(self._by_seed.get, ranks)]
        evidence = Evidence(
            ranks=np.array([0, *ranks]),
            training=curve("training_error", self._flat_error),
            held_out=curve("held_out_error", float(np.mean(self._baseline))),
            held_out_high=curve("held_out_high", max(self._baseline)),
            stability=curve("stability", 1),
            reachable=np.array([self._flat_error, *(self._reachable[rank] for rank in ranks)]),
            shape=self.data._values.shape,
            known_share=self._known_share,
            whole=not self.waiting or self.waiting[-1] < ranks[-1],
            by_seed=None if self.data.sparse is None else np.array(by_seed),
        )
        return choose(evidence)

    def result(self) -> Sweep:
        ranks, choice, sparse = sorted(self._rows), self._choice(), self.data.sparse is not None
        table = pd.DataFrame([self._rows[rank] for rank in ranks], columns=_COLUMNS)
        runs, clusters = {r: self._runs[r] for r in ranks}, {r: self._clusters[r] for r in ranks}
        notes = self.notes + self._unsettled() + _lone_features(runs) * sparse
        return Sweep(table, choice.rank, choice.reason, runs, notes, choice.plausible, clusters)

    def _unsettled(self) -> list[str]:
        """A note on the ranks at which longer runs might give a visibly lower error."""
        errors = {rank: row["training_error"] for rank, row in sorted(self._rows.items())}
        ranks = [
            str(rank)
            for rank, error in errors.items()
            if error > max(1.05 * self._reachable[rank], EXACT * self._flat_error)
        ]
        if not ranks:
            return []
        return [
            f"The best fits at rank{'s' * (len(ranks) > 1)} {', '.join(ranks)} ended before they "
            "converged. Allow more iterations or time, or choose a faster algorithm."
        ]


def _lone_features(runs: Mapping[int, Result]) -> list[str]:
    """A note on the first rank at which a part does little but follow one feature."""
    for rank, run in runs.items():
        if run.basis.shape[1] > 100 and np.abs(unit_rows(run.basis)).max() > 0.9:
            return [
                f"At rank {rank} a part is little more than one feature. The noise of the largest "
                "features can hide real parts: for counts, try TF-IDF or the fast-kl algorithm."
            ]
    return []


def _is_settled(run: Result, best: Result) -> bool:
    """Whether this run shows that the best one has little left to gain."""
    converged = run.stop_reason in _SETTLED and run.settings.tol <= economies.LOOSEST
    return converged and run.relative_error <= 1.02 * best.relative_error


def fitted(data: Dataset, settings: Settings) -> Generator[None, None, Result]:
    """`factorize`, in short pieces."""
    yield None
    stepper = Stepper(data, settings)
    while not stepper.finished:
        yield None
        stepper.advance()
    return result_of(stepper)


def _fitted_blind(shown: Dataset, settings: Settings) -> Generator[None, None, Result]:
    """A method that cannot leave values out gets them filled in by a fit that never saw them."""
    if not settings.record.missing:
        guess = yield from fitted(shown, Settings.of(settings.rank, seed=settings.seed))
        filled = np.where(np.isnan(shown.matrix), guess.weights @ guess.basis, shown.matrix)
        shown = replace(shown, _values=filled)
    return (yield from fitted(shown, settings))


def held_out(X: np.ndarray, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """X twice: with NaN for the held-out values, and with NaN for all the others."""
    draws = np.random.default_rng([seed, 1]).random(X.shape, np.float32)
    draws[np.isnan(X)] = -1
    # No item or feature loses its last value, and the data keeps one that is not zero.
    draws[np.arange(len(X)), draws.argmax(axis=1)] = 2
    draws[draws == draws.max(axis=0)] = 2
    draws.flat[np.nanargmax(X)] = 2
    draws[np.isnan(X)] = 2
    hide = draws <= max(HELD_OUT, min(draws.min(), 1))
    return np.where(hide, np.nan, X), np.where(hide, X, np.nan)


def stability(bases: Sequence[np.ndarray]) -> float:
    """The mean cosine between matched parts, over every pair of bases."""
    return float(np.mean([match(a, b).similarity.mean() for a, b in combinations(bases, 2)]))


def _listed(ranks: Any) -> list[int]:
    example = "Pass whole numbers from 1 up, such as range(1, 11)."
    if isinstance(ranks, str | bytes) or not isinstance(ranks, Iterable):
        raise InputError(f"ranks must be several ranks, not {ranks!r}. {example}")
    listed = [positive(rank, "Each rank") for rank in islice(ranks, _MOST_RANKS + 1)]
    if not 0 < len(listed) <= _MOST_RANKS:
        raise InputError(f"ranks must hold from 1 to {_MOST_RANKS:,} ranks. {example}")
    return sorted(set(listed))


def _gaps_around(rank: int | None, tried: list[int]) -> list[int]:
    """The middle of the gap on either side of `rank`."""
    if rank is None:
        return []
    place = tried.index(rank)
    near = tried[max(place - 1, 0) : place + 2]
    return [(rank + other) // 2 for other in near if abs(rank - other) > 1]


def _notes(settings: Settings, data: Dataset) -> list[str]:
    notes, X = [], data._values
    if data._has_missing:
        notes.append("The data has missing values, so there is no SVD bound.")
    if not settings.record.missing and data.sparse is None:
        notes.append(
            f"{settings.record.title} cannot leave values out, so it sees the held-out ones as "
            "filled in by a fit of the default algorithm that never saw them."
        )
    if settings.algorithm == "svd" or settings.init.startswith("nndsvd"):
        notes.append(
            "With these settings the seed hardly matters, so stability and consensus say little."
        )
    if data.sparse is None:
        squares = np.nansum(np.square(X / np.nanmax(X)), axis=0)
    else:
        squares = np.bincount(X.indices, np.square(X.data / X.data.max()), X.shape[1])
    if len(squares) > 3 and (share := squares.max() / squares.sum()) > 0.9:
        notes.append(
            f"One feature holds {share:.1%} of the data's sum of squares, so the errors say little "
            "about the others. If it is in other units, scale the features first."
        )
    if X.shape[0] > consensus.MOST_ITEMS:
        sample = f"a random {consensus.MOST_ITEMS:,} of the {X.shape[0]:,} items"
        notes.append(f"The consensus and its cophenetic correlation are those of {sample}.")
    return notes
