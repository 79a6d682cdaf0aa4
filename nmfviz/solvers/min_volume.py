"""Minimum-volume NMF: of all the spectra that fit, those that enclose the data most tightly."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field, fields, replace
from itertools import islice
from typing import Any

import numpy as np

from nmfviz._options import Option
from nmfviz.constraints.known import PartlyKnown
from nmfviz.constraints.penalties import Penalty, Shape
from nmfviz.numerics.panel_products import product
from nmfviz.numerics.scaling import row_norms
from nmfviz.numerics.spa import completed
from nmfviz.numerics.starts import Pair
from nmfviz.numerics.svd import leading_directions
from nmfviz.numerics.sweep import sweep
from nmfviz.numerics.threads import without_blas_threads
from nmfviz.solvers.extrapolation import descend
from nmfviz.solvers.fast_hals import MatrixBlocks
from nmfviz.solvers.model import Model
from nmfviz.solvers.problem import Factors, Matrix, Problem, Products
from nmfviz.solvers.record import Algorithm, Method

_DELTA = 1e-4  # keeps the logarithm finite; spectra under a degree apart count as one
# The mean squared distance of the mixtures that stick out, in noise variances. Around the true
# spectra it is 1 if they crowd on the faces, and ⅔ if they fill the inside evenly.
_STICKING_OUT = 0.8
_MOST = 0.1  # of the energy in the weakest needed direction: a larger λ flattens it away
_LEAST = 0.05  # of the noise's energy in one direction: a smaller λ leaves the answer open
_STAGE = 10  # iterations between looks at what sticks out
_TRIAL, _STILL = 100, 0.1  # steps, and degrees that no spectrum may turn in them


def _scaled(F: Matrix) -> tuple[Matrix, np.ndarray]:
    """The Gram matrix of the rows at the sum of a flat unit vector, and their scales."""
    F = F.astype(np.float64)
    sums = F.sum(axis=1) / math.sqrt(F.shape[1])
    scales = np.divide(1, sums, out=np.zeros_like(sums), where=sums > 1e-7 * sums.max())
    return F @ F.T * np.outer(scales, scales), scales


@dataclass(frozen=True)
class _Volume(Penalty):
    """½ log det(I + FFᵀ/δ) of the scaled rows, so that shrinking a spectrum gains nothing."""

    known: Matrix = field(compare=False)  # spectra that come before those of F

    def _value(self, F: Matrix, shape: Shape) -> float:
        K = _scaled(np.vstack([self.known, F]))[0]
        return float(np.linalg.slogdet(np.eye(len(K)) + K / _DELTA)[1]) / 2

    def _fold(self, weight: float, gram: Matrix, cross: Matrix, F: Matrix, shape: Shape) -> None:
        """Its tangent in FFᵀ, which lies above it, and its slope in the sums."""
        k, (K, scales) = len(self.known), _scaled(np.vstack([self.known, F]))
        slope = weight * np.linalg.inv(K + _DELTA * np.eye(len(K)))
        tangent = slope * np.outer(scales, scales)
        gram += tangent[k:, k:]
        cross += (np.vecdot(slope, K) * scales / math.sqrt(F.shape[1]))[k:, None]
        cross -= tangent[k:, :k] @ self.known


def _in_weights(problem: Problem, spectra: str) -> bool:
    return problem.bands if spectra == "auto" else spectra == "weights"


@dataclass
class _Schedule:
    """λ never rises, so neither does the objective."""

    strength: float
    least: float
    aim: float  # for what sticks out
    last_seen: float = 0.0
    settled: bool = False
    iterations: int = 0


class _Precise(Problem):
    def quick_error(self, at_hand: Products) -> None:
        """The gains on the way to the answer are below what Gram matrices resolve."""


class _Goal:
    def __init__(self, problem: Problem, side: int, schedule: _Schedule) -> None:
        """`side` is 0 if the spectra are in the weights, 1 if they are the basis."""
        self.problem, self.side, self.schedule = problem, side, schedule
        self._set_strength()

    def _set_strength(self) -> None:
        rule = self.problem.rules[self.side]
        known = rule.parts if isinstance(rule, PartlyKnown) else np.empty((0, rule.length))
        rule.strengths[_Volume(known)] = self.schedule.strength / rule.curvature

    def _sticking_out(self, factors: Factors) -> float:
        """The mean squared distance from a mixture to each face that it lies outside of."""
        F, shares = factors.by_part[self.side], factors.by_part[1 - self.side].astype(np.float64)
        X = self.problem.X
        gram, cross = F.astype(np.float64) @ F.T, product(F, X.T if self.side else X).astype(float)
        sweep(shares, gram, cross, 20)
        slopes = np.where(shares == 0, np.maximum(gram @ shares - cross, 0), 0)
        squares = np.sum(slopes * (np.linalg.pinv(gram, 1e-10, hermitian=True) @ slopes))
        return float(squares) / max(int(np.count_nonzero(slopes)), 1)

    def _loosen(self, factors: Factors) -> None:
        """Once the spectra have caught up with λ, lower it unless only noise sticks out."""
        schedule, seen = self.schedule, self._sticking_out(factors)
        steady, schedule.last_seen = abs(seen - schedule.last_seen) <= 0.1 * seen, seen
        schedule.settled = seen <= 1.1 * schedule.aim or schedule.strength <= schedule.least
        if steady and not schedule.settled:
            schedule.strength *= max((schedule.aim / seen) ** 0.7, 0.3)
            self._set_strength()

    def objective(self, factors: Factors) -> float:
        return self.problem.objective_of(factors)

    def steps(self, best: Factors) -> Iterator[Factors]:
        problem = _Precise(**{f.name: getattr(self.problem, f.name) for f in fields(Problem)})
        schedule = self.schedule
        start = [F.copy() for F in best.by_part]
        best = Factors(best.W, best.H, problem.error_of(best))
        lowest = self.objective(best)
        for step in descend(problem, MatrixBlocks(problem, len(best.H)), start):
            if (value := self.objective(step)) <= lowest:
                best, lowest = step, value
            schedule.iterations += 1
            if schedule.iterations % _STAGE == 0:
                self._loosen(best)
                lowest = self.objective(best)
            yield Factors(best.W, best.H, best.squared_error, on_schedule=not schedule.settled)

    def is_reached(self, factors: Factors) -> Generator[None, None, bool]:
        """The objective is all but flat along the way to the answer, so the spectra are watched."""
        trial = _Goal(self.problem.detached(), self.side, _Schedule(**vars(self.schedule)))
        trial.problem.impute(factors.W, factors.H)
        first, error = _directions(factors.by_part[self.side]), self.problem.error_of(factors)
        goal = 0.95 * error - 1e-7 * self.problem.squared_norm
        sizes = row_norms(factors.W.T) * row_norms(factors.H)
        for step in islice(trial.steps(factors), _TRIAL):
            turns = row_norms(_directions(step.by_part[self.side]) - first)
            turned = turns[sizes >= 1e-4 * sizes.max()].max()  # an empty part has no spectrum
            if math.degrees(turned) > _STILL or trial.problem.error_of(step) < goal:
                return False
            yield
        return True


def _directions(F: Matrix) -> Matrix:
    return F / np.maximum(row_norms(F), 1e-30)[:, None]


def _first_schedule(problem: Problem, side: int, rank: int, volume: float) -> _Schedule:
    X = completed(problem.X, problem.known, rank)
    mixtures, bands = (max(int(X.any(axis=a).sum()), 1) for a in (side, 1 - side))
    energies = leading_directions(X.T if len(X) < X.shape[1] else X, 2 * rank)[0]
    needed, rest = energies[:rank], energies[rank:]
    weakest = float(needed[needed >= 1e-8 * needed[0]][-1])
    # Real noise is strongest in a few directions, so it is measured in those that come next.
    edge = (1 + math.sqrt(bands / mixtures)) ** 2  # white noise's top energy, over its mean
    noise = float(rest.mean()) / edge / problem.known_share if len(rest) else 0.0
    noise = max(noise, 1e-6 * weakest)
    first = min(max(0.01 * weakest, 30 * noise), _MOST * weakest)
    aim = _STICKING_OUT * noise / mixtures
    return _Schedule(volume * first, volume * _LEAST * noise, volume * aim)


def min_volume(
    problem: Problem, W: Matrix, H: Matrix, volume: float, spectra: str
) -> Iterator[Factors]:
    side = int(not _in_weights(problem, spectra))
    schedule = _first_schedule(problem, side, len(H), volume)
    kept = float(problem.memory.earlier.get("volume/aim", schedule.aim))
    if not math.isclose(kept, schedule.aim, rel_tol=1e-3):  # the rank or an option has changed
        problem.memory.forget("volume")
    problem.goal = goal = _Goal(problem, side, problem.memory.carry("volume", schedule))
    where, other = ("weights", "basis") if side == 0 else ("basis", "weights")
    if spectra == "auto":
        problem.notes.append(
            f"The spectra were taken to be the {where}, since the items are "
            f"{'' if problem.bands else 'not '}a cube's bands. "
            f"To take the {other}, set spectra to {other}."
        )
    yield (start := Factors(W, H))
    yield from goal.steps(start)


class MinimumVolume(Model):
    own_goal = True

    def start(self, problem: Problem, rank: int, name: str, **options: Any) -> Pair:
        return super().start(
            replace(problem, bands=_in_weights(problem, options["spectra"])), rank, name
        )

    def details(self, problem: Problem, W: Matrix, H: Matrix) -> dict[str, float]:
        goal = problem.goal
        assert isinstance(goal, _Goal)
        strength = goal.schedule.strength * problem.unit * problem.unit
        return {"volume_strength": min(strength, 1e308), "spectra_in_weights": 1.0 - goal.side}


MIN_VOLUME = Algorithm(
    name="min-volume",
    title="Minimum volume",
    family="Unique answers",
    when="The true spectra of a mixture",
    about=(
        "Many sets of spectra fit mixtures equally well. This takes the set that encloses them "
        "most tightly, which is the true one if enough mixtures lack each material. The penalty "
        "falls until what sticks out is no more than noise."
    ),
    rule=r"\min\ \tfrac12 \|X - WH\|_F^2 + \tfrac\lambda2 \log\det(FF^\top + \delta I),"
    r"\qquad F\mathbf 1 = \mathbf 1",
    citation=(
        "Leplat, Ang and Gillis (2019), Minimum-volume rank-deficient nonnegative matrix "
        "factorizations"
    ),
    options=(
        Option(
            "volume",
            1.0,
            "Volume penalty",
            "Relative to the noise: higher draws the spectra closer together, lower fits better.",
            low=1e-3,
            high=1e3,
            log=True,
            useful=(0.1, 10),
        ),
        Option(
            "spectra",
            "auto",
            "Spectra",
            "Which factor holds the spectra; auto takes the weights of a cube, else the basis.",
            choices=("auto", "basis", "weights"),
        ),
    ),
    sparse=True,
    _method=Method(
        min_volume,
        MinimumVolume(),
        supports=("known_parts",),
        max_iter=2000,
        init="spa",
        monotone=True,
        threads=without_blas_threads,
    ),
)
