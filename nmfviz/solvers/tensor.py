"""Tensor models: the stack of images keeps its rows and columns."""

import math
from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from nmfviz._errors import InputError
from nmfviz._options import Option
from nmfviz.constraints import Orthogonal
from nmfviz.constraints.base import Constraint
from nmfviz.constraints.rule import Rule
from nmfviz.constraints.scale import carriers, conform, even_out
from nmfviz.data.item_shapes import spatial_axes
from nmfviz.numerics.panel_products import outer_times_data, product
from nmfviz.numerics.scaling import balance, best_multiple, row_norms
from nmfviz.numerics.threads import without_blas_threads
from nmfviz.solvers.extrapolation import FastSolver, descend, plain_descent
from nmfviz.solvers.hals import hals
from nmfviz.solvers.model import Model, Shape
from nmfviz.solvers.opening import opened
from nmfviz.solvers.problem import Factors, Matrix, Problem, Steps
from nmfviz.solvers.record import CZA, EVERY_CONSTRAINT, HO, WITH_KNOWLEDGE, Algorithm, Method
from nmfviz.solvers.revival import Reviver


def outer_rows(modes: Sequence[Matrix]) -> Matrix:
    """For each part, the outer product of its profiles, flattened in C order."""
    return reduce(lambda A, B: (A[:, :, None] * B[:, None, :]).reshape(len(A), -1), modes)


def profiles(H: Matrix, shape: tuple[int, ...]) -> list[Matrix]:
    """The fibres through each part's largest entry: exact for a part that is an outer product."""
    parts, largest = np.arange(len(H)), np.abs(H).argmax(axis=1)
    place, pivot = np.unravel_index(largest, shape), H[parts, largest]
    cubes = H.reshape(len(H), *shape)
    modes = []
    for axis in range(len(shape)):
        others = (*place[:axis], *place[axis + 1 :])
        fibres = np.moveaxis(cubes, axis + 1, -1)[(parts, *others)]
        modes.append(fibres / np.where(pivot == 0, 1, pivot)[:, None] if axis else fibres)
    return modes


def _contract(cubes: Matrix, modes: Sequence[Matrix], axis: int) -> Matrix:
    """Each part's cube, multiplied along every other axis by that part's profile."""
    rank, length = modes[axis].shape
    if modes[:axis]:
        before = outer_rows(modes[:axis])
        cubes = before[:, None, :] @ cubes.reshape(rank, before.shape[1], -1)
    if modes[axis + 1 :]:
        cubes = cubes.reshape(rank, length, -1) @ outer_rows(modes[axis + 1 :])[:, :, None]
    return cubes.reshape(rank, length)


class TensorModel(Model):
    def check(self, algorithm: str, item_shape: Shape) -> None:
        if len(item_shape) < 2:
            raise InputError(
                f"{algorithm} is a tensor model and needs items with rows and columns, but these "
                f"are plain lists of {item_shape[0]} values. Load them with an item_shape, or use "
                "fast-hals."
            )


class Slices(TensorModel):
    def scales(self, basis: Matrix, item_shape: Shape) -> Matrix:
        slices = basis.astype(np.float64).reshape(len(basis), -1, item_shape[-1])
        return np.linalg.norm(slices, axis=1).T


class Kruskal(TensorModel):
    """The basis has a factor for each axis of an item."""

    def basis_rules(self, constraints: Sequence[Constraint], item_shape: Shape) -> list[Rule]:
        """Constraints shape the row and column profiles, and leave colours or slices free."""
        sizes, spatial = enumerate(item_shape), spatial_axes(item_shape)
        # One orthogonal profile makes the parts so. Two would leave most of a picture uncovered.
        longest = max(spatial, key=item_shape.__getitem__)
        return [
            Rule([c for c in constraints if axis == longest or c != Orthogonal()], (n,))
            if axis in spatial and n > 1
            else Rule((), (n,))
            for axis, n in sizes
        ]

    def conform_start(self, problem: Problem, W: Matrix, H: Matrix) -> None:
        """`cp` does that, once it has taken the parts apart into profiles."""

    def highest_rank(self, items: int, item_shape: Shape, values: float) -> int:
        return int(values // (items + sum(item_shape)))


class TensorBlocks:
    def __init__(self, problem: Problem, rank: int) -> None:
        self.problem = problem
        self.revive = Reviver(problem, rank)
        self.cubes = np.empty((rank, problem.X.shape[1]), problem.X.dtype)

    def subproblems(self, factors: Sequence[Matrix]) -> Iterator[tuple[int, Matrix, Matrix]]:
        def gram_without(skipped: int) -> Matrix:
            return reduce(np.multiply, (F @ F.T for i, F in enumerate(factors) if i != skipped))

        X = self.problem.X
        yield 0, gram_without(0), outer_times_data(factors[1], outer_rows(factors[2:]), X)
        cubes = product(factors[0], X, self.cubes)  # all the image modes share this product
        for axis, size in enumerate(self.problem.item_shape):
            if size > 1:
                yield axis + 1, gram_without(axis + 1), _contract(cubes, factors[1:], axis)

    @staticmethod
    def assemble(factors: Sequence[Matrix]) -> Factors:
        return Factors(factors[0].T, outer_rows(factors[1:]), modes=factors[1:])

    def tend(self, factors: Sequence[Matrix]) -> bool:
        if even_out(self.problem.rules, factors):
            return True
        norms = np.array([row_norms(F) for F in factors])
        if not self.revive.free or (norms.min(axis=0) > 1e-5 * norms.max(axis=0)).all():
            return False
        if apart := [i for i, rule in enumerate(self.problem.rules) if rule.find(Orthogonal)]:
            return len(apart) == 1 and _split_for_the_dead(factors, apart[0])
        # A revived part is a single pixel, which is an outer product too.
        H = outer_rows(factors[1:])
        if changed := self.revive.refill(factors[0].T, H):
            for mode, new in zip(factors[1:], profiles(H, self.problem.item_shape), strict=True):
                mode[:] = new
        balance(factors)
        return changed or bool(norms.all())


def _split_for_the_dead(factors: Sequence[Matrix], apart: int) -> bool:
    """A dead part takes half of the largest one's entries in the orthogonal factor, and copies
    its other factors. The product stays as it was."""
    F, changed = factors[apart], False
    while True:
        sizes = np.prod([row_norms(each) for each in factors], axis=0)
        shareable = sizes * (np.count_nonzero(F, axis=1) > 1)
        if sizes.all() or not shareable.any():
            return changed
        dead, donor, changed = sizes.argmin(), shareable.argmax(), True
        for each in factors:
            each[dead] = each[donor]
        first, second = np.array_split(np.flatnonzero(F[donor]), 2)
        F[donor, second] = F[dead, first] = 0


def _first_factors(problem: Problem, W: Matrix, H: Matrix) -> list[Matrix]:
    factors = [W.T, *profiles(H, problem.item_shape)]
    balance(factors)
    conform(problem.rules, factors)
    loose = [i for i in carriers(problem.rules) if not problem.rules[i].held_norm]
    if problem.fresh and loose:
        multiple = best_multiple(problem.X, W, outer_rows(factors[1:]))
        for i in loose:
            factors[i] *= math.pow(multiple, 1 / len(loose))
    return factors


def _descend(problem: Problem, factors: Sequence[Matrix]) -> Iterator[Factors]:
    return descend(problem, TensorBlocks(problem, len(factors[0])), factors)


def cp(problem: Problem, W: Matrix, H: Matrix, accelerate: bool) -> Steps:
    """HALS on one mode after another. A mode's Gram matrix is the product of the others'."""
    factors = [W.T, *problem.start_modes] if problem.start_modes else _first_factors(problem, W, H)
    yield (start := TensorBlocks.assemble(factors))
    if accelerate:
        yield from opened(problem, start, FastSolver(_descend, TensorBlocks.assemble))
    yield from plain_descent(problem, TensorBlocks(problem, len(H)), factors, sweeps=1)


CP = Algorithm(
    name="cp",
    title="Tensor (CP)",
    family="Tensor",
    when="Many more parts for the same storage",
    about=(
        "Each part is a column profile times a row profile, and a colour if there is one, so it "
        "takes height + width numbers instead of height × width. HALS updates one kind of "
        "profile at a time."
    ),
    rule=(
        r"X_{ijk} \approx \sum_r w_{ir}\, a_{rj}\, b_{rk},\qquad"
        r" a_r \leftarrow \frac{[\,R_r \times_1 w_r \times_3 b_r\,]_+}{\|w_r\|^2 \|b_r\|^2}"
    ),
    citation=f"{HO}, (1.27) and (1.28)",
    options=(
        Option(
            "accelerate",
            True,
            "Accelerate",
            "Repeat sweeps and extrapolate; off gives the paper's plain iteration.",
        ),
    ),
    constraints=EVERY_CONSTRAINT,
    _method=Method(cp, Kruskal(), supports=(), monotone=True, threads=without_blas_threads),
)

NTF2 = Algorithm(
    name="ntf2",
    title="Tensor (NTF2)",
    family="Tensor",
    when="A colour for each part",
    about=(
        "The slices along the last axis, such as red, green and blue, share one set of weights. "
        "Laid side by side they form an ordinary NMF, and D says how strong each part is in "
        "each slice."
    ),
    rule=r"X_q \approx W D_q \tilde H_q \quad\text{for each slice } q",
    citation=f"{CZA}, (16)",
    constraints=EVERY_CONSTRAINT,
    # With rows in C order, the matrix already is the slices side by side, but for a permutation.
    _method=Method(hals, Slices(), supports=WITH_KNOWLEDGE, monotone=True),
)
