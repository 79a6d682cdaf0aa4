"""Nonnegative matrix underapproximation: WH ≤ X, by Lagrangian relaxation."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from functools import partial
from itertools import count
from types import SimpleNamespace
from typing import Any

import numpy as np

from nmfviz._options import Option
from nmfviz.data.dataset import percent
from nmfviz.numerics import repair
from nmfviz.numerics.blocks import products
from nmfviz.numerics.scaling import balance, best_multiple
from nmfviz.numerics.scores import NEGLIGIBLE
from nmfviz.numerics.starts import working_copy
from nmfviz.numerics.threads import without_blas_threads
from nmfviz.solvers.memory import ENTRIES, Memory
from nmfviz.solvers.model import Model
from nmfviz.solvers.problem import Factors, Matrix, Problem, Steps
from nmfviz.solvers.record import GG, Algorithm, Method
from nmfviz.solvers.remainders import Relaxation, Remainder, remainder_of

_REBUILDING = 100  # updates that it takes to find lost multipliers again
_CUTS = (NEGLIGIBLE, 0.01, 0.03, 0.1, 0.2, 0.4)  # of a part's largest entry


def _excess(problem: Problem, W: Matrix, H: Matrix) -> dict[str, float]:
    return {"excess": math.sqrt(repair.squared_excess(problem.X, W, H) / problem.squared_norm)}


def _step(problem: Problem, W: Matrix, H: Matrix, stage: str = "", done: bool = False) -> Factors:
    measure = partial(_excess, problem, W, H)
    return Factors(W, H, on_schedule=True, done=done, stage=stage, measure=measure)


def _rebuild_multipliers(problem: Problem, N: Matrix, W: Matrix, H: Matrix) -> Iterator[None]:
    """Find those that keep the sweeps from raising WH any further above the data."""
    X, ceiling = problem.X, np.maximum(problem.X, W @ H)
    for _ in range(_REBUILDING):
        trial = working_copy(W, H, X.dtype)
        Relaxation(replace(problem, memory=Memory()), N, X, len(H)).iterate(*trial, 0)
        for rows, Y in products(*trial):
            np.minimum(X[rows], N[rows] + ceiling[rows] - Y, out=N[rows])
        yield


def nmu_global(problem: Problem, W: Matrix, H: Matrix, feasible: bool) -> Steps:
    """Algorithm 1, on all the parts together. N is X less the multipliers."""
    X, N, memory = problem.X, problem.X.copy(), problem.memory
    memory.carry(ENTRIES, SimpleNamespace(N=N))
    yield _step(problem, W, H)
    if feasible or memory.holds("unrepaired"):
        memory.carry("unrepaired", SimpleNamespace(weights=W.T, basis=H))
    if memory.iterations and not memory.holds(ENTRIES):
        problem.notes.append("The earlier multipliers were not kept, so they were estimated again.")
        yield from _rebuild_multipliers(problem, N, W, H)
    relaxation = Relaxation(problem, N, X, len(H))
    for k in count(memory.iterations + 1):
        step = _step(problem, W, H)
        if (scores := relaxation.iterate(W, H, 1 / k)) is not None:
            excess = {"excess": math.sqrt(scores[1] / problem.squared_norm)}
            step.squared_error, step.measure = float(scores[0]), excess.copy
        yield step


def _where_it_stopped(problem: Problem, W: Matrix) -> SimpleNamespace:
    """The parts from `first` to before `end` were cut short. All earlier ones are finished."""
    kept = problem.kept_parts
    at = problem.memory.carry("block", SimpleNamespace(first=kept, end=kept))
    cut_short = at.first < at.end
    at.first = problem.kept_parts = min(at.first, kept)
    if not cut_short:  # so says a run that kept no record, too
        at.end = at.first + bool(problem.memory.iterations and W[:, at.first :].any())
    at.end = min(at.end, W.shape[1])
    return at


def nmu_recursive(
    problem: Problem, W: Matrix, H: Matrix, feasible: bool, target_error: float, block: int
) -> Iterator[Factors]:
    """One part or one block at a time, each from what the earlier ones have left (§4.2)."""
    rank, memory, left = len(H), problem.memory, remainder_of(problem)
    guesses, at = working_copy(W, H, H.dtype), _where_it_stopped(problem, W)
    W[:, at.end :], H[at.end :] = 0, 0
    left.subtract(W[:, : at.first], H[: at.first])
    left.restart()
    memory.carry(ENTRIES, left.multipliers)
    yield _step(problem, W, H)

    while at.first < rank:
        if is_new := at.first == at.end:
            at.end = min(at.first + block, rank)
        own = slice(at.first, at.end)
        parts = W[:, own], H[own]
        if is_new:
            _begin(left, *parts, guesses[0][:, own], guesses[1][own])
        which = f"part {at.end}" if len(H[own]) == 1 else f"parts {at.first + 1} to {at.end}"
        stage = f"{which} of {rank}"
        while left.multipliers.done < problem.max_iter:
            left.iterate(*parts)
            if left.multipliers.done < problem.max_iter:
                yield _step(problem, W, H, stage)
        left.subtract(*parts, fit_under=feasible)
        balance([W.T[own], H[own]])
        error = math.sqrt(problem.squared_error(W, H) / problem.squared_norm)
        nothing_left = left.R.max() <= 10 * problem.eps
        if nothing_left and at.end < rank:
            problem.notes.append(f"Nothing was left to fit after {at.end} of the {rank} parts.")
        if done := at.end == rank or nothing_left or error <= target_error:
            memory.forget(ENTRIES)
            at.first = at.end
        yield _step(problem, W, H, stage, done)
        at.first = at.end
    yield _step(problem, W, H, done=True)


def _begin(left: Remainder, W: Matrix, H: Matrix, weights: Matrix, basis: Matrix) -> None:
    """Set the next parts to their share of the start."""
    left.restart()
    means = basis.mean(axis=1, keepdims=True)
    H[:] = basis + 1e-6 * np.where(means > 0, means, 1)
    if len(H) > 1:  # from no weights, the first part of a block would take everything
        W[:] = weights * best_multiple(left.R, weights, H)


def _quick_repairs(
    problem: Problem, factors: Factors
) -> Generator[Factors, None, tuple[list[Matrix], int]]:
    """Try either factor, with the other's small entries zeroed: left in, each would wipe out
    every part that it touches (Remark 3). Returns the best pair, and which factor was solved for.
    """
    flipped = (problem.X, np.ascontiguousarray(problem.X.T))
    lowest = math.inf
    for cut in _CUTS:
        for side in (0, 1):
            pair = [F.copy() for F in factors.by_part]
            F, K = pair[side], pair[1 - side]
            K[cut * K.max(axis=1, keepdims=True) > K] = 0
            repair.lower_and_refill(flipped[side], K, F)
            repair.shrink_under(flipped[side].T, K, F)
            if (error := problem.squared_error(pair[0].T, pair[1])) < lowest:
                lowest, best = error, (pair, side)
            yield _step(problem, best[0][0].T, best[0][1], "repair")
    return best


def _repair_note(problem: Problem, factors: Factors) -> str:
    error = math.sqrt(problem.squared_error(factors.W, factors.H) / problem.squared_norm)
    return f"Before it was repaired to stay under the data, the error was {percent(error)}."


class Underapproximation(Model):
    bounded = True

    def details(self, problem: Problem, W: Matrix, H: Matrix) -> dict[str, float]:
        return _excess(problem, W, H)

    def finish(self, problem: Problem, factors: Factors, **options: Any) -> Iterator[Factors]:
        if not options["feasible"]:
            return
        problem.notes.append(_repair_note(problem, factors))
        safe, side = yield from _quick_repairs(problem, factors)
        X = problem.X if side else problem.X.T
        pair = [F.copy() for F in safe]
        for _ in repair.best_under(X, pair[1 - side], pair[side]):
            yield _step(problem, safe[0].T, safe[1], "repair")
        repair.shrink_under(X, pair[1 - side], pair[side])
        yield _step(problem, pair[0].T, pair[1])


class Recursive(Underapproximation):
    """Parts come one by one, and the run may end before it has them all."""

    def rounds(self, rank: int) -> int:
        return rank

    def order(self, sizes: np.ndarray) -> np.ndarray:
        return np.arange(int(np.flatnonzero(sizes).max(initial=0)) + 1)

    def finish(self, problem: Problem, factors: Factors, **options: Any) -> Iterator[Factors]:
        """Only a part that was cut short, or kept from a run that was not feasible, changes."""
        if not options["feasible"]:
            return
        X, W, H = problem.X, factors.W, factors.H
        rounding = 10 * len(H) * problem.eps
        if _excess(problem, W, H)["excess"] > rounding:
            left = remainder_of(problem)
            for k in np.flatnonzero(W.any(axis=0)):
                part = W[:, k : k + 1], H[k : k + 1]
                above = repair.squared_excess(left.R, *part) > rounding**2 * problem.squared_norm
                left.subtract(*part, fit_under=above)
        repair.shrink_under(X, W.T, H)
        yield _step(problem, W, H)


_FEASIBLE = Option(
    "feasible",
    False,
    "Never exceed the data",
    "Repair the result so that WH ≤ X holds exactly, at the price of a larger error.",
)

NMU_GLOBAL = Algorithm(
    name="nmu-global",
    title="Underapproximation, all parts at once",
    family="Underapproximation",
    when="Sparse parts with no parameter to set",
    about=(
        "It fits the data from below, so a part is pushed off any pixel that one of its images "
        "lacks, and parts come out sparse. Multipliers Λ grow wherever WH exceeds X, and HALS "
        "fits X − Λ."
    ),
    rule=(
        r"(W, H) \leftarrow \text{HALS on } X - \Lambda,\qquad"
        r" \Lambda \leftarrow \big[\Lambda - \tfrac1k (X - WH)\big]_+"
    ),
    citation=f"{GG}, Alg. 1",
    options=(_FEASIBLE,),
    missing=False,
    _method=Method(
        nmu_global,
        Underapproximation(),
        supports=("refit",),
        max_iter=240,
        threads=without_blas_threads,
    ),
)

NMU_RECURSIVE = replace(
    NMU_GLOBAL,
    name="nmu-recursive",
    title="Underapproximation, one part at a time",
    when="Parts in order, with no rank to choose",
    about=(
        "It finds one part that fits under the data, subtracts it, and repeats on what is left, "
        "which is still nonnegative. Earlier parts never change, so more can be added later."
    ),
    rule=r"\min_{w h^\top \le R} \|R - w h^\top\|_F^2,\qquad R \leftarrow [\,R - w h^\top]_+",
    citation=f"{GG}, §4.2",
    options=(
        _FEASIBLE,
        Option(
            "target_error",
            0.0,
            "Target error",
            "Stop adding parts once the relative error is this small (0.2 is 20%); 0 never stops.",
            high=1,
        ),
        Option(
            "block",
            1,
            "Parts at a time",
            "Fit this many parts together before subtracting them. The rank makes it global NMU.",
            low=1,
            high=10_000,
            useful=(1, 16),
        ),
    ),
    sparse=True,
    _method=Method(
        nmu_recursive, Recursive(), supports=("refit",), max_iter=180, threads=without_blas_threads
    ),
)
