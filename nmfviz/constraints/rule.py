"""A factor's constraints, fitted to one problem. A factor F has one row for each part."""

import math
from collections.abc import Sequence
from copy import copy
from typing import Any, TypeVar

import numpy as np

from nmfviz._errors import InputError
from nmfviz.constraints.absolute import Absolute
from nmfviz.constraints.base import Constraint
from nmfviz.constraints.penalties import Diversity, Matrix, Penalty, Smooth, TargetZeros
from nmfviz.constraints.sets import (
    Binary,
    Bounded,
    Hoyer,
    Orthogonal,
    Signed,
    Simplex,
    TopK,
    Unimodal,
)
from nmfviz.numerics import projections
from nmfviz.numerics.entrywise import inner
from nmfviz.numerics.row_sweep import row_sweep
from nmfviz.numerics.scaling import row_norms
from nmfviz.numerics.simplex import trade_shares
from nmfviz.numerics.sweep import plan, sweep

_Kind = TypeVar("_Kind", bound=Constraint)
_MOST_SHRINKAGE = 0.5  # of a spared part's largest entry


class Rule:
    known = 0  # its first parts that are given: see `PartlyKnown`

    def __init__(self, constraints: Sequence[Constraint], shape: tuple[int, ...]) -> None:
        self.constraints = tuple(constraints)
        self.shape = shape  # of one part
        self.length = math.prod(shape)
        self.strengths = {c: c._first_strength() for c in constraints if isinstance(c, Penalty)}
        # These are set by `calibrate`, which sees all the factors.
        self.held_norm: float | None = None
        self.curvature = 1.0  # the Gram matrix's usual diagonal
        self.usual_entry = 1.0
        self.units = (1.0, 1.0)  # the user's factor, and the root of the user's loss, over ours
        self.spared = False  # TargetZeros may not shrink a part away
        self.held_sum = False  # a solver keeps each part summing to one, in place of a norm
        self._find_sets()

    def _find_sets(self) -> None:
        self._top, self._hoyer = self.find(TopK), self.find(Hoyer)
        self._binary, self._bounds = self.find(Binary), self.find(Bounded)
        self._orthogonal, self._unimodal = self.find(Orthogonal), self.find(Unimodal)
        if self._unimodal and max(self.shape) < self.length:
            raise InputError(
                "Unimodal needs parts that are curves, and these have the shape "
                f"{'×'.join(map(str, self.shape))}. For one blob in each part use cp, where it "
                "holds down the rows and across the columns. Or put it on the weights."
            )

    def find(self, kind: type[_Kind]) -> _Kind | None:
        return next((each for each in self.constraints if isinstance(each, kind)), None)

    @property
    def learned(self) -> "Rule":
        """The rule of the parts that are not given."""
        return self

    def unconstrained(self) -> "Rule":
        return Rule((), self.shape)

    def with_sets(self, constraints: Sequence[Constraint]) -> "Rule":
        """The same rule with other sets. Its penalties must stay among the constraints."""
        rule = copy(self)
        rule.constraints, rule.strengths = tuple(constraints), dict(self.strengths)
        rule._find_sets()
        return rule

    @property
    def fixes_units(self) -> bool:
        """Whether its set or its penalty is in the user's own units."""
        return self.pinned or (bool(self.strengths) and not self.relative)

    @property
    def pinned(self) -> bool:
        """Whether its set fixes the factor's scale."""
        return bool(self._bounds or self.find(Simplex))

    @property
    def scale_free(self) -> bool:
        return not (self.pinned or self.strengths or self.held_norm)

    @property
    def plain(self) -> bool:
        """Whether nonnegativity is all there is."""
        return not (self.constraints or self.held_norm)

    @property
    def relative(self) -> bool:
        """Whether it has a penalty that is measured against the data."""
        return not all(isinstance(penalty, Absolute) for penalty in self.strengths)

    @property
    def multiplicative(self) -> bool:
        """Whether a divergence's multiplicative step can honour it."""
        return not self.held_norm and all(isinstance(c, Absolute) for c in self.constraints)

    @property
    def convex(self) -> bool:
        return not (self._top or self._hoyer or self._binary or self._orthogonal or self._unimodal)

    @property
    def joint(self) -> bool:
        """Whether its set ties the parts together, so that none can move alone."""
        return bool(self._orthogonal or self.find(Simplex))

    @property
    def compiled(self) -> bool:
        """Whether the compiled sweep can keep it in its set, which makes sweeps cheap."""
        return self.convex and not (self.held_norm or self.find(Simplex))

    @property
    def steady(self) -> bool:
        """Whether every update lowers one fixed objective, by a move that can be extrapolated."""
        return not (any(p._changes() for p in self.strengths) or self._orthogonal)

    @property
    def adapts(self) -> bool:
        """Whether a strength follows the factor."""
        return self.find(TargetZeros) is not None

    def box(self, dtype: np.dtype) -> tuple[float, float]:
        if self._bounds is None:
            return (-np.inf if self.find(Signed) else 0.0), np.inf
        # Rounded inwards, so that the bounds hold exactly in single precision too.
        low, high = dtype.type(self._bounds.low), dtype.type(self._bounds.high)
        return (
            float(low if float(low) >= self._bounds.low else np.nextafter(low, high)),
            float(high if float(high) <= self._bounds.high else np.nextafter(high, low)),
        )

    def _weight(self, penalty: Penalty) -> float:
        if isinstance(penalty, Absolute):
            own, root = self.units
            return self.strengths[penalty] * (own / root) * (1 if penalty._linear else own) / root
        unit = self.curvature * (self.usual_entry if penalty._linear else 1)
        return self.strengths[penalty] * unit

    @property
    def coupling(self) -> float:
        """What the penalties add to the Gram matrix off its diagonal."""
        return sum(self._weight(p) for p in self.strengths if isinstance(p, Diversity))

    def penalty(self, F: Matrix, descended: bool = False) -> float:
        """As it is reported, or as its updates lower it."""
        return sum(
            self._weight(p) * (p._potential if descended else p._value)(F, self.shape)
            for p in self.strengths
        )

    def penalised(self, F: Matrix, gram: Matrix, cross: Matrix) -> tuple[Matrix, Matrix]:
        """The Gram matrix and cross product with the penalties folded in."""
        if self.strengths:
            gram, cross = gram.copy(), cross.copy()
        for penalty in self.strengths:
            penalty._fold(self._weight(penalty), gram, cross, F, self.shape)
        return gram, cross

    def slope(self, F: Matrix) -> Matrix:
        """The gradient of the penalties."""
        gram, cross = self.penalised(F, np.zeros((len(F), len(F)), F.dtype), np.zeros_like(F))
        return gram @ F - cross

    def denominator(self, F: Matrix, above: Matrix, below: Matrix) -> Matrix:
        """`below` for the step F ⊙ above / below of a divergence, with the penalties in it.

        The ratio t solves ridge · t² + below · t = above. Adding the ridge's slope to `below`
        would make a strong one swing for ever.
        """
        if not self.strengths:
            return below
        below = below + sum(self._weight(p) for p in self.strengths if p._linear)
        ridge = F * sum(self._weight(p) for p in self.strengths if not p._linear)
        return (below + np.hypot(below, 2 * np.sqrt(ridge) * np.sqrt(above))) / 2

    def adapt(self, F: Matrix) -> bool:
        """Move the strengths on by one iteration. True while they are still on their way."""
        for penalty, strength in self.strengths.items():
            self.strengths[penalty] = penalty._next_strength(strength, F)
        return not all(p._settled(strength, F) for p, strength in self.strengths.items())

    def pull(self, F: Matrix, gram: Matrix, cross: Matrix) -> float:
        """How much more L1 strength it would take to keep the nonzero entries where they are."""
        gram, cross = self.penalised(F, gram, cross)
        pulls = (cross - gram @ F)[F > 0]
        return float(np.median(pulls)) / (self.curvature * self.usual_entry) if pulls.size else 0.0

    def _nearest(self, y: Matrix, box: tuple[float, float]) -> Matrix:
        if self._hoyer:
            y = projections.onto_hoyer(y, self._hoyer.sparsity, self.usual_entry)
        elif self._unimodal:
            y = projections.single_peak(np.ascontiguousarray(y), *box)
        else:
            if self._top:
                count = max(int(self._top.fraction * self.length + 1e-9), 1)
                y = projections.keep_largest(y, count, np.abs(y) if box[0] < 0 else y)
            y = projections.scaled_binary(y) if self._binary else y.clip(*box)
        return self._at_held_norm(y)

    def nearest_by_weight(self, y: Matrix, weights: Matrix, now: Matrix) -> Matrix:
        """The point of the set with the least Σ weights · (point − y)², or no more than `now`."""
        box = self.box(y.dtype)
        if self.convex and not self.held_norm:
            return y.clip(*box)
        points, share = [now, self._nearest(y, box)], weights / weights.max()
        if self.held_norm:
            points.append(
                self._nearest(projections.onto_sphere(y, share, self.held_norm, box), box)
            )
        if self._top:
            kept = self._nearest(y * np.sqrt(share), (box[0] and -np.inf, np.inf)) != 0
            points.append(self._nearest(y * kept, box))

        def cost(point: Matrix) -> float:
            lost = self.held_norm and not point.any()
            return np.inf if lost else float(np.square(point - y, dtype=np.float64) @ share)

        point = min(points, key=cost)
        for _ in range(3):  # each the least of a bound that touches the cost there
            point = min(point, self._nearest(point + share * (y - point), box), key=cost)
        return point

    def _at_held_norm(self, y: Matrix) -> Matrix:
        if self.held_norm and y.any():
            y = y / np.abs(y).max()
            y *= self.held_norm / np.linalg.norm(y)
        return y

    def _apart(self, curvatures: Matrix, cross: Matrix, before: Matrix | None = None) -> Matrix:
        box = (1.0, 1.0) if self.find(Simplex) else self.box(cross.dtype)
        return projections.one_part_each(curvatures, cross, box, before)

    def _reassign(self, F: Matrix, gram: Matrix, cross: Matrix) -> None:
        """Parts that do not overlap meet only the diagonal of the Gram matrix."""
        curvatures = gram.diagonal()
        if not self.held_norm:
            F[:] = self._apart(curvatures, cross, F)
            return

        def cost(G: Matrix) -> float:
            return inner(G, curvatures[:, None] * G / 2 - cross)

        # A fixed norm ties the columns together. Its multiplier serves as the curvature only if
        # few of them move, so those that gain least are held back until the step descends.
        pulls = np.vecdot(F, cross) / self.held_norm**2
        pulls, box = np.where(pulls > 0, pulls, curvatures), self.box(F.dtype)
        moved = projections.one_part_each(pulls, cross, box, F)
        stayed = projections.one_part_each(pulls, cross * ((F > 0) | ~F.any(axis=0)), box)
        gains = pulls @ (moved**2 - stayed**2)
        movers = np.argsort(-gains)[: np.count_nonzero(gains > 0)]
        for halvings in range(len(movers).bit_length() + 1):
            trial, chosen = stayed.copy(), movers[: len(movers) >> halvings]
            trial[:, chosen] = moved[:, chosen]
            if cost(trial := np.array(list(map(self._at_held_norm, trial)))) < cost(F):
                F[:] = trial
                return

    def project(self, F: Matrix) -> None:
        """Move F to the nearest point of its set, in place."""
        box = self.box(F.dtype)
        if self._orthogonal:
            F[:] = self._apart(np.ones(len(F), F.dtype), F)
            F[:] = list(map(self._at_held_norm, F))
        elif self.find(Simplex):
            F[:] = projections.onto_simplex(F)
        elif self.compiled:
            F.clip(*box, out=F)
        else:
            for part in F:
                part[:] = self._nearest(part, box)

    def clear(self, F: Matrix, unseen: Any) -> None:
        """Columns that no value bears on go to zero, or as near as the set allows, in place.

        They would otherwise be whatever the seed made them. Under `Smooth`, `Hoyer` and `Unimodal`
        the other columns do bear on them.
        """
        if unseen.any() and not (self._hoyer or self._unimodal or self.find(Smooth)):
            F[:, unseen] = 1 / len(F) if self.find(Simplex) else max(self.box(F.dtype)[0], 0)
            if self._orthogonal and self.find(Simplex):
                self.project(F)

    def surplus_scale(self, F: Matrix) -> Matrix:
        """What each part of a start should be divided by before it is projected."""
        if self.held_norm:
            return row_norms(F) / self.held_norm
        scale = 1.0
        if self.find(Simplex):
            scale = float(F.sum(axis=0).mean())
        elif self._bounds and not self._bounds.low <= F.min() <= F.max() <= self._bounds.high:
            scale = float(F.mean()) / self.pinned_entry(len(F))
        return np.full(len(F), scale)

    def pinned_entry(self, rank: int) -> float:
        """The usual size of an entry of a pinned factor."""
        if self._bounds:
            return self._bounds.low + (self._bounds.high - self._bounds.low) / 4
        return 1 / rank

    def update(
        self,
        F: Matrix,
        gram: Matrix,
        cross: Matrix,
        sweeps: int = 1,
        rng: np.random.Generator | None = None,
    ) -> None:
        """Give each part in turn its best value in the set, in place (Ho, Alg. 7)."""
        box = self.box(F.dtype)
        if self.find(Smooth) and sweeps > 1:  # it pulls to the neighbours of the latest F
            for _ in range(sweeps // 2 * 2):  # in pairs: one alone flips the finest ripples
                self.update(F, gram, cross, 1, rng)
            return
        gram, cross = self.penalised(F, gram, cross)
        if self.spared and (aim := self.find(TargetZeros)):
            most = _MOST_SHRINKAGE * gram.diagonal() * F.max(axis=1)
            cross += np.maximum(self._weight(aim) - most, 0)[:, None]
        if self._orthogonal:
            self._reassign(F, gram, cross)
        elif self.find(Simplex):
            trade_shares(F, gram, cross, sweeps)
        elif self.compiled:
            sweep(F, gram, cross, sweeps, box, rng)
        else:

            def nearest(best: Matrix) -> Matrix | None:
                best = self._nearest(best, box)
                return best if not self.held_norm or best.any() else None

            row_sweep(F, cross, plan(gram.astype(F.dtype, copy=False), sweeps, box, rng), nearest)
