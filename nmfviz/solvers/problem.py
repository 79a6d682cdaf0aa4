"""What a solver is given, and what it yields."""

from collections.abc import Callable, Generator, Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from nmfviz.constraints.rule import Rule
from nmfviz.numerics.blocks import over_products
from nmfviz.numerics.entrywise import fill_unknown, inner
from nmfviz.numerics.losses import KullbackLeibler, LeastSquares, Loss
from nmfviz.numerics.panel_products import pixel_errors
from nmfviz.numerics.sparse import SparseMatrix
from nmfviz.solvers.memory import Memory

Matrix = np.ndarray


class Advice(str):
    """A note that calls for a change. Python callers get it as a warning too."""


class Products(NamedTuple):
    """What a least-squares step has at hand, from which its error costs almost nothing."""

    factor: Matrix  # the one just updated, a row for each part
    gram: Matrix  # of the other
    cross: Matrix
    own_gram: Matrix


@dataclass
class Factors:
    """One iterate. A solver may overwrite these arrays in its next step."""

    W: Matrix
    H: Matrix
    squared_error: float | None = None  # ‖X − WH‖², if the step had to compute it anyway
    products: Products | None = None
    modes: Sequence[Matrix] = ()  # a tensor model's profiles, whose outer products are H
    core: Matrix | None = None  # Tucker's: how much of each product of profiles is in each part
    on_schedule: bool = False  # a step size or a strength is still changing: no convergence test
    done: bool = False  # the method has nothing more to do
    stage: str = ""
    measure: Callable[[], dict[str, float]] | None = None  # more columns for the history

    @property
    def by_part(self) -> list[Matrix]:
        """Every factor with a row for each part, in the order of `Problem.rules`."""
        return [self.W.T, *(self.modes if self.modes and self.core is None else [self.H])]


# The start, then each iterate. None is a pause in a long iteration, so that Stop is heard.
Steps = Iterator[Factors | None]


class Goal(Protocol):
    """What a solver lowers, if that is not a loss with penalties over free factors."""

    def objective(self, factors: Factors) -> float: ...

    def is_reached(self, factors: Factors) -> Generator[None, None, bool]:
        """Whether a trial on the side finds little more to gain. It pauses for breath."""


@dataclass
class Problem:
    X: Matrix  # C-ordered, scaled to peak near 1; missing entries hold a guess. Or sparse
    known: Matrix | None  # None where nothing is missing
    item_shape: tuple[int, ...]
    rules: Sequence[Rule]  # for the weights, then the basis or each of its modes
    rng: np.random.Generator
    unit: float = 1.0  # the user's data is X · unit
    max_iter: int = 0
    tol: float = 0.0
    fresh: bool = True  # the start was generated, not given
    kept_parts: int = 0  # parts that an earlier run has finished
    start_modes: Sequence[Matrix] = ()  # the profiles of its basis, if it was a tensor model
    start_core: Matrix | None = None
    bands: bool = False  # the items are a cube's bands, so its spectra are in the weights
    goal: Goal | None = None  # set by the solver, before it yields its start
    basis_fixed: bool = False
    confidence: Matrix | None = None  # of each entry, with a mean of 1, and 0 where it is missing
    loss_unit: float = 1.0  # the user's confidence, over that
    memory: Memory = field(default_factory=Memory)
    notes: list[str] = field(default_factory=list)

    @property
    def on_weights(self) -> Rule:
        return self.rules[0]

    @property
    def on_basis(self) -> Rule:
        return self.rules[1]

    @property
    def known_parts(self) -> int:
        return max(rule.known for rule in self.rules)

    @property
    def counted(self) -> Matrix | None:
        """How much each entry counts in the loss. None if all count alike."""
        return self.known if self.confidence is None else self.confidence

    @cached_property
    def squared_norm(self) -> float:
        if isinstance(self.X, SparseMatrix):
            return self.X.squared_norm
        return inner(self.X, self.X if self.counted is None else self.X * self.counted)

    @cached_property
    def known_share(self) -> float:
        return 1.0 if self.known is None else float(self.known.mean())

    @property
    def eps(self) -> float:
        return float(np.finfo(self.X.dtype).eps)

    def squared_error(self, W: Matrix, H: Matrix) -> float:
        """‖X − WH‖² over the known entries, each by its confidence, computed directly."""
        X, known, C = self.X, self.known, self.confidence
        if C is not None:
            return sum(over_products(W, H, lambda r, Y: inner(Y := Y - X[r], Y * C[r])))
        if isinstance(X, SparseMatrix):
            return X.squared_error(W, H)
        if known is None:
            return float(pixel_errors(X, W, H).sum())
        return sum(over_products(W, H, lambda r, Y: fill_unknown(X[r].copy(), known[r], Y)))

    def quick_error(self, at_hand: Products) -> float | None:
        """‖X − WH‖² from Gram matrices, or None near an exact fit, where they cancel."""
        F, gram, cross, own_gram = at_hand
        error = self.squared_norm - 2 * inner(F, cross) + inner(gram, own_gram)
        return None if error < 1e4 * self.eps * self.squared_norm else error

    @cached_property
    def one_part_kl(self) -> float:
        """The divergence of the best single part."""
        rows, columns = self.X.mean(axis=1), self.X.mean(axis=0)
        W = rows[:, None] / float(rows.mean())
        return KullbackLeibler().value(self.X, W, columns[None], self.counted)

    def at_stake(self, loss: Loss, objective: float) -> float:
        """What a change in the objective is measured against: the lesser of what is left and what
        is explained. Topics explain a tenth of a text, and all that they say lies in that."""
        if self.goal or self.basis_fixed:
            return objective
        if isinstance(loss, LeastSquares):
            return min(objective, max(self.squared_norm / 2 - objective, objective / 100))
        if isinstance(loss, KullbackLeibler) and not self.known_parts:
            return min(objective, max(self.one_part_kl - objective, objective / 10))
        return objective

    def impute(self, W: Matrix, H: Matrix) -> float | None:
        """Set the missing entries to WH and return the squared error; None if all count alike.

        The filled-in error lies above the error over the known entries and touches it here, so
        a step that lowers the first lowers the second.
        """
        X, known = self.X, self.known
        error = None
        if known is not None:
            error = sum(over_products(W, H, lambda r, Y: fill_unknown(X[r], known[r], Y)))
        return error if self.confidence is None else self.squared_error(W, H)

    def detached(self) -> "Problem":
        """A copy for a trial on the side, which leaves the run as it is."""
        return replace(
            self,
            X=self.X if self.known is None else self.X.copy(),
            rules=deepcopy(self.rules),
            rng=np.random.default_rng(0),
            fresh=False,
            goal=None,
            memory=Memory(),
            notes=[],
        )

    def penalty(self, factors: Sequence[Matrix], descended: bool = False) -> float:
        if self.on_weights.held_sum:  # so that no trial can gain by growing the weights
            factors = [factors[0], factors[1] * factors[0].sum(axis=1, keepdims=True)]
        return sum(rule.penalty(F, descended) for rule, F in zip(self.rules, factors, strict=True))

    def error_of(self, factors: Factors) -> float:
        """‖X − WH‖², from what the step has at hand if that will do."""
        error = factors.squared_error
        if error is None and factors.products is not None:
            error = self.quick_error(factors.products)
        return self.squared_error(factors.W, factors.H) if error is None else error

    def objective_of(self, factors: Factors) -> float:
        return self.error_of(factors) / 2 + self.penalty(factors.by_part)

    def objective(self, loss: Loss, factors: Factors, error: float | None = None) -> float:
        if self.goal:
            return self.goal.objective(factors)
        if isinstance(loss, LeastSquares):
            error = self.error_of(factors) if error is None else error
            return error / 2 + self.penalty(factors.by_part)
        return loss.value(self.X, factors.W, factors.H, self.counted) + self.penalty(
            factors.by_part
        )

    def adapt(self, factors: Sequence[Matrix]) -> bool:
        """Move every strength on by one iteration. True while any is still on its way."""
        return any([rule.adapt(F) for rule, F in zip(self.rules, factors, strict=True)])  # noqa: C419
