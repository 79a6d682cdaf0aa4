"""Robust NMF: least squares on data that is pulled to within a threshold of the model."""

import math
from collections import deque
from collections.abc import Generator, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from nmfviz._options import Option
from nmfviz.constraints.rule import Rule
from nmfviz.numerics.blocks import over_products, row_blocks
from nmfviz.numerics.entrywise import inner
from nmfviz.numerics.losses import LeastSquares
from nmfviz.numerics.starts import Pair
from nmfviz.numerics.threads import without_blas_threads
from nmfviz.solvers.extrapolation import descend
from nmfviz.solvers.fast_hals import MatrixBlocks
from nmfviz.solvers.model import Model
from nmfviz.solvers.problem import Factors, Matrix, Problem, Steps
from nmfviz.solvers.record import Algorithm, Method
from nmfviz.solvers.stationarity import gains_little, is_stationary

_CUTOFF = 1.25  # times the usual peak: a larger residual does not pull at all
_FLOOR = 0.01  # of a usual value: the least threshold, for data that is fitted exactly
_REACH = 3.0  # the cutoff in thresholds, for occlusions
_GUARDED = 20  # iterations at each cutoff on the way up to that
_CLEARLY = 0.92  # times the objective. Clean data scores 0.95 and up, for its tails alone
_BY_FAR = 0.5  # the same for pictures, where a worse fit can score 0.7
_FITTED = 0.35  # of what a guarded fit leaves out. Clean pictures score up to 0.32
_STALL, _PATIENCE = 3e-3, 10  # so small a gain in so many iterations: seen before `tol` is met
_STAGE = 5  # iterations between looks at the residuals
_SAMPLE = 8000  # entries that are looked at


@dataclass(frozen=True)
class Huber(LeastSquares):
    """Least squares up to a threshold, which the run finds."""

    title = "Huber"


@dataclass
class _Clipped(Problem):
    """X is WH plus the clipped residual. Its squared error lies above Huber's, and touches it."""

    data: Any = None
    threshold: float = math.inf
    cutoff: float = math.inf

    @classmethod
    def of(cls, problem: Problem) -> "_Clipped":
        X = problem.X
        # As with missing values, a descent must then renew X whenever it steps back.
        known = np.broadcast_to(True, X.shape) if problem.known is None else problem.known
        rest = problem.item_shape, problem.rules, problem.rng
        return cls(np.zeros_like(X), known, *rest, memory=problem.memory, data=X)

    def impute(self, W: Matrix, H: Matrix, renew: bool = True) -> float:
        """Returns twice the loss."""

        def work(rows: slice, Y: Matrix) -> float:
            residual = self.data[rows] - Y
            if self.known is not None and any(self.known.strides):
                residual *= self.known[rows]
            far = None
            if max(residual.max(), -residual.min()) > self.cutoff:
                far = np.abs(residual) > self.cutoff
                residual.clip(-self.cutoff, self.cutoff, out=residual)
            pull = residual.clip(-self.threshold, self.threshold)
            loss = 2 * inner(pull, residual) - inner(pull, pull)
            if renew:
                np.add(Y, pull if far is None else np.where(far, 0, pull), out=self.X[rows])
            return loss

        return sum(over_products(W, H, work))


def _known_values(problem: Problem) -> Matrix:
    return problem.X if problem.known is None else problem.X * problem.known


def usual_peak(X: Matrix) -> float:
    """The largest value that is no accident.

    A quarter of a row or of a column reaches it, or two rows do in the same four columns.
    """
    peak = float(np.median(X[X > 0])) if X.any() else 1.0
    for lines in (X, X.T):
        if (place := max(lines.shape[1] // 4, 4)) <= lines.shape[1]:
            for rows in row_blocks(lines.shape):
                peak = max(peak, float(np.sort(lines[rows].copy())[:, -place].max()))
    if len(X) > 1 and X.shape[1] >= 4:
        for row in X[:: math.ceil(len(X) / 100)]:
            shared = X[:, np.argpartition(row, -4)[-4:]].min(axis=1)
            peak = max(peak, float(np.partition(shared, -2)[-2]))
    return peak


def _sample(X: Matrix, peak: float) -> tuple[np.ndarray, np.ndarray]:
    """Entries drawn in proportion to their values, so that an empty background has no say."""
    count = min(_SAMPLE, X.size)
    shares = (np.arange(count) + np.random.default_rng(0).random(count)) / count
    running = np.minimum(X, peak).cumsum(dtype=np.float64)
    return np.divmod(np.searchsorted(running, shares * running[-1]), X.shape[1])


@dataclass
class _Spread:
    median: float  # of the residuals' sizes. It never rises, so neither does the objective
    reach: float = 1e30  # the cutoff in thresholds, where that is the lower
    may_retry: bool = False  # whether a guarded fit is still to be made


class _Goal:
    def __init__(self, problem: Problem, multiple: float, start: Factors) -> None:
        self.problem, self.multiple, self.clipped = problem, multiple, _Clipped.of(problem)
        self.rank = len(start.H)
        peak = usual_peak(values := _known_values(problem))
        self.rows, self.columns = _sample(values, peak)
        self.values = values[self.rows, self.columns]
        self.floor = _FLOOR * min(float(np.median(self.values)) or peak, peak)
        self.cutoff = _CUTOFF * peak
        spread = _Spread(self._median(start), may_retry=problem.fresh and not problem.known_parts)
        self.spread = problem.memory.carry("spread", spread)
        self._set_threshold()

    def _aside(self) -> "_Goal":
        """A copy for a trial, which leaves the run as it is."""
        trial = copy(self)
        trial.problem, trial.spread = self.problem.detached(), replace(self.spread)
        trial.clipped = _Clipped.of(trial.problem)
        trial._set_threshold()
        return trial

    def _median(self, factors: Factors) -> float:
        model = np.vecdot(factors.W[self.rows], factors.H.T[self.columns])
        return float(np.median(np.abs(self.values - model)))

    def _set_threshold(self) -> None:
        wanted = max(self.multiple * self.spread.median, self.floor)
        self.clipped.threshold = min(wanted, self.cutoff)
        self.clipped.cutoff = min(self.spread.reach * wanted, self.cutoff)

    def set(self, median: float, reach: float) -> None:
        self.spread.median, self.spread.reach = median, reach
        self._set_threshold()

    def _tighten(self, factors: Factors) -> bool:
        """By half at most, since the parts that are still to be found look like outliers too."""
        before = self.clipped.threshold
        if (median := self._median(factors)) < 0.98 * self.spread.median:
            self.spread.median = max(median, self.spread.median / 2)
            self._set_threshold()
        return self.clipped.threshold < before

    def objective(self, factors: Factors) -> float:
        return self.clipped.impute(factors.W, factors.H, renew=False) / 2

    def steps(self, best: Factors) -> Iterator[tuple[Factors, float]]:
        """The best factors so far, with their objective."""
        clipped = self.clipped
        while True:
            lowest = clipped.impute(best.W, best.H)
            blocks, start = MatrixBlocks(clipped, len(best.H)), [F.copy() for F in best.by_part]
            for count, step in enumerate(descend(clipped, blocks, start), start=1):
                assert step.squared_error is not None
                if step.squared_error <= lowest:
                    best, lowest = Factors(step.W.copy("K"), step.H.copy()), step.squared_error
                yield best, lowest / 2
                if count % _STAGE == 0 and self._tighten(best):
                    break

    def guarded(self) -> Generator[None, None, tuple[Factors, float]]:
        """A fit grown from the median item, which never feels what is far from it; and its spread.

        Huber's loss lets large patches take parts. This does not, but may miss a rare true part.
        """
        problem, X = self.problem, self.problem.X
        Wt, H = (0.75 + problem.rng.random((self.rank, n), X.dtype) / 2 for n in X.shape)
        best = Factors(Wt.T / self.rank, H * np.median(X, axis=0))
        trial = self._aside()
        trial.spread.median = self._median(best)
        for reach in (1.0, 1.5, _REACH):
            trial.set(trial.spread.median, reach)
            for step, _ in islice(trial.steps(best), _GUARDED):
                best = step
                yield
        return best, min(trial.spread.median, self.spread.median)

    def retry(self, first: Factors) -> Generator[None, None, Factors]:
        """The guarded fit, if it is clearly the better when both are scored with its cutoff."""
        judge, pictures = self._aside(), len(self.problem.item_shape) > 1
        judge.set(self.spread.median, _REACH)
        if not pictures and judge.objective(first) > 0.98 * self.objective(first):
            return first  # nothing is that far out
        other, median = yield from self.guarded()
        judge.set(median, _REACH)
        if judge.objective(other) <= (_BY_FAR if pictures else _CLEARLY) * judge.objective(first):
            self.set(median, _REACH)
            self.problem.notes.append(
                "Outliers were bending the parts, so the run began again with “occlusions” on."
            )
            return other
        if pictures and self._fits_patches(first, other, judge.clipped.cutoff):
            self.problem.notes.append(
                "Some parts fit patches that are far from the usual picture. If those are things "
                "in the way, such as sunglasses, turn on the option “occlusions”."
            )
        return first

    def _fits_patches(self, first: Factors, other: Factors, cutoff: float) -> bool:
        """Whether `first` fits much that `other` leaves out. It may as well be a rare true part."""
        X, known = self.problem.X, self.problem.known

        def work(rows: slice, Y: Matrix) -> np.ndarray:
            ours, theirs = np.abs(X[rows] - Y), np.abs(X[rows] - other.W[rows] @ other.H)
            far = (theirs > cutoff) & (True if known is None else known[rows])
            fitted = (far & (ours < theirs / 3)).sum()
            return np.array([far.sum(), fitted, np.count_nonzero(X[rows] > self.floor)])

        far, fitted, lit = np.sum(list(over_products(first.W, first.H, work)), axis=0)
        # Pictures on black, such as drawings, have no usual item to grow a fit from.
        return bool(fitted > max(_FITTED * far, 0.01 * X.size) and lit > 0.75 * X.size)

    def is_reached(self, factors: Factors) -> Generator[None, None, bool]:
        first, trial = self.objective(factors), self._aside()
        trial.clipped.impute(factors.W, factors.H)
        # What least squares can gain on the clipped data, Huber's loss gains too.
        plain = replace(trial.problem, X=trial.clipped.X.copy(), known=None)
        matters = plain.error_of(factors) > 0.2 * first
        if matters and not (yield from is_stationary(plain, LeastSquares(), factors)):
            return False
        return (yield from gains_little(first, (value for _, value in trial.steps(factors))))


def robust(problem: Problem, W: Matrix, H: Matrix, threshold: float, occlusions: bool) -> Steps:
    problem.goal = goal = _Goal(problem, threshold, start := Factors(W, H))
    if occlusions:
        goal.set(goal.spread.median, _REACH)
    yield start
    if occlusions and goal.spread.may_retry:
        start, median = yield from goal.guarded()
        goal.spread.may_retry = False
        goal.set(median, _REACH)
    recent: deque[float] = deque(maxlen=_PATIENCE)
    for factors, value in goal.steps(start):
        yield factors
        recent.append(value)
        if goal.spread.may_retry and len(recent) == _PATIENCE and recent[0] < (1 + _STALL) * value:
            break
    goal.spread.may_retry = False
    for factors, _ in goal.steps((yield from goal.retry(factors))):  # noqa: B020
        yield factors


class _WeightsAlone(MatrixBlocks):
    def subproblems(self, factors: Sequence[Matrix]) -> Iterator[tuple[int, Matrix, Matrix]]:
        yield 0, factors[1] @ factors[1].T, factors[1] @ self.X.T

    def tend(self, factors: Sequence[Matrix]) -> bool:
        return False


def _fit_weights(clipped: _Clipped, W: Matrix, H: Matrix, most: int) -> Matrix:
    before = clipped.impute(W, H)
    steps = descend(clipped, _WeightsAlone(clipped, len(H)), [W.T.copy(), H])
    for step in islice(steps, 9, most, 10):
        assert step.squared_error is not None
        if before - step.squared_error <= 1e-9 * before:
            return step.W if step.squared_error < before else W
        W, before = step.W, step.squared_error
    return W


def _capped(problem: Problem) -> Problem:
    return replace(problem, X=np.minimum(problem.X, usual_peak(_known_values(problem))))


class Robust(Model):
    own_goal = True

    def start(self, problem: Problem, rank: int, name: str, **options: Any) -> Pair:
        """From data with its spikes cut down, or they would be the first parts."""
        return super().start(_capped(problem), rank, name)

    def conform_start(self, problem: Problem, W: Matrix, H: Matrix) -> None:
        if problem.known_parts:
            super().conform_start(_capped(problem), W, H)

    def finish(self, problem: Problem, factors: Factors, **options: Any) -> Iterator[Factors]:
        assert isinstance(problem.goal, _Goal)
        clipped = problem.goal.clipped
        clipped.impute(factors.W, factors.H)
        kept = clipped.squared_error(factors.W, factors.H)
        if problem.error_of(factors) > max(10 * kept, 1e-4 * problem.squared_norm):
            problem.notes.append(
                "Most of the error lies in values that were set aside, which the relative error "
                "counts in full. So it says little about how well the rest is fitted."
            )
        return super().finish(problem, factors)

    def details(self, problem: Problem, W: Matrix, H: Matrix) -> dict[str, float]:
        assert isinstance(problem.goal, _Goal)
        clipped = problem.goal.clipped
        known, threshold = clipped.known, clipped.threshold
        assert known is not None
        beyond = over_products(
            W, H, lambda r, Y: np.count_nonzero((np.abs(problem.X[r] - Y) > threshold) & known[r])
        )
        return {
            "threshold": threshold * problem.unit,
            "cutoff": clipped.cutoff * problem.unit,
            "beyond_threshold": float(sum(beyond) / np.count_nonzero(known)),
        }

    def encode(self, X: Matrix, H: Matrix, details: Mapping[str, float]) -> tuple[Matrix, float]:
        """The convex problem, as the threshold falls to the run's; then with the cutoff too."""
        unit, norms = details["threshold"], np.linalg.norm(H, axis=1, keepdims=True)
        norms[norms == 0] = 1
        rules = [Rule((), (length,)) for length in X.shape]
        known, X, H = ~np.isnan(X), np.nan_to_num(X) / unit, H / norms
        clipped = _Clipped.of(Problem(X, known, X.shape[1:], rules, np.random.default_rng(0)))
        W = np.zeros((len(X), len(H)))
        # Each item comes down from a usual value of its own, which no spike can raise.
        usual = np.array([np.median(row[row > 0]) if row.any() else 0 for row in X])[:, None]
        for shrink in 4.0 ** -np.arange(math.ceil(math.log(max(usual.max(), 1), 4))):
            scale = np.maximum(usual * shrink, 1)
            clipped.data, clipped.threshold = X / scale, 1
            W = _fit_weights(clipped, W / scale, H, 20) * scale
        clipped.data, clipped.threshold = X, 1
        W = _fit_weights(clipped, W, H, 1000)
        clipped.cutoff = details["cutoff"] / unit
        W = _fit_weights(clipped, W, H, 1000)
        return W * unit / norms.T, clipped.impute(W, H) / 2 * unit * unit


ROBUST = Algorithm(
    name="robust",
    title="Robust (Huber)",
    family="Robust",
    when="Spikes, dead pixels or things in the way",
    about=(
        "An error counts by its square up to a threshold, and only by its size beyond, so a few "
        "wild values cannot bend the parts. The threshold follows the residuals' median size, "
        "and a value far beyond the rest of the data does not pull at all."
    ),
    rule=r"\tilde X = WH + \operatorname{clip}(X - WH, \pm t), \text{ then HALS on } \tilde X",
    citation="Huber (1964), Robust estimation of a location parameter",
    loss=Huber,
    options=(
        Option(
            "threshold",
            2.0,
            "Threshold",
            "In median residuals: lower sets more aside, higher nears least squares.",
            low=0.1,
            high=1000,
            log=True,
            useful=(0.3, 10),
        ),
        Option(
            "occlusions",
            False,
            "Occlusions",
            "For aligned pictures: keep out what is far from the usual item, even if it recurs.",
        ),
    ),
    _method=Method(
        robust, Robust(), supports=("known_parts",), monotone=True, threads=without_blas_threads
    ),
)
