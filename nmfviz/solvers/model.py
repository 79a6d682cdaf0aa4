"""What the factors are. A model other than plain NMF overrides what differs."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from nmfviz.constraints.base import Constraint
from nmfviz.constraints.rule import Rule
from nmfviz.constraints.scale import carriers, conform
from nmfviz.numerics.scaling import best_multiple
from nmfviz.numerics.spa import completed
from nmfviz.numerics.starts import Pair, make_start
from nmfviz.solvers.problem import Factors, Matrix, Problem

Shape = tuple[int, ...]


class Model:
    """X ≈ WH, with W and H nonnegative."""

    implied: tuple[Constraint, ...] = ()  # on both factors, without being asked for
    own_goal = False  # no other algorithm lowers the same objective over the same factors
    bounded = False  # the data holds its factors down, so they cannot diverge

    def check(self, algorithm: str, item_shape: Shape) -> None:
        """Raise InputError if it cannot describe items of this shape."""

    def basis_rules(self, constraints: Sequence[Constraint], item_shape: Shape) -> list[Rule]:
        return [Rule(constraints, item_shape)]

    def start(self, problem: Problem, rank: int, name: str, **options: Any) -> Pair:
        if name != "spa":
            return make_start(problem.X, rank, name, problem.rng)
        X = completed(problem.X, problem.known, rank)
        if not problem.bands:
            return make_start(X, rank, name, problem.rng)
        maps, spectra = make_start(X.T, rank, name, problem.rng)  # the pure pixels are columns
        return spectra.T, maps.T

    def conform_start(self, problem: Problem, W: Matrix, H: Matrix) -> None:
        """Move a start into its sets, in place."""
        if not all(rule.plain for rule in problem.rules):
            conform(problem.rules, factors := [W.T, H])
            loose = [i for i in carriers(problem.rules) if not problem.rules[i].held_norm]
            if problem.fresh and loose:
                factors[loose[0]] *= best_multiple(problem.X, W, H)

    def rounds(self, rank: int) -> int:
        """How many times over `max_iter` counts."""
        return 1

    def highest_rank(self, items: int, item_shape: Shape, values: float) -> int:
        """The last rank with fewer free numbers than `values`."""
        ranks = np.arange(1, min(items, features := int(np.prod(item_shape))))
        return int(np.count_nonzero(ranks * (items + features - ranks) < values))

    def finish(self, problem: Problem, factors: Factors, **options: Any) -> Iterator[Factors]:
        """Ever better versions of the last iterate, the first of them quick."""
        if problem.known is not None:
            W, H = factors.W.copy("K"), factors.H.copy()
            problem.on_weights.clear(W.T, ~problem.known.any(axis=1))
            if not factors.modes:  # a pixel's row and column would say what it is
                problem.on_basis.clear(H, ~problem.known.any(axis=0))
            yield Factors(W, H, modes=factors.modes, core=factors.core)

    def order(self, sizes: np.ndarray) -> np.ndarray:
        """Which parts the result has, in its order."""
        return np.argsort(-sizes, kind="stable")

    def details(self, problem: Problem, W: Matrix, H: Matrix) -> dict[str, float]:
        return {}

    def encode(
        self, X: Matrix, H: Matrix, details: Mapping[str, float]
    ) -> tuple[Matrix, float] | None:
        """New items' weights and their objective, unless the loss alone decides those."""
        return None

    def scales(self, basis: Matrix, item_shape: Shape) -> Matrix | None:
        return None
