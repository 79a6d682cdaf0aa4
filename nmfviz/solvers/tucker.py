"""Nonnegative Tucker: all the parts are mixed from a few profiles along each axis of an item."""

import math
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import islice
from typing import Any

import numpy as np

from nmfviz._options import Option
from nmfviz.constraints.rule import Rule
from nmfviz.numerics.panel_products import product
from nmfviz.numerics.scaling import balance, best_multiple, row_norms
from nmfviz.numerics.threads import without_blas_threads
from nmfviz.solvers.extrapolation import extrapolated
from nmfviz.solvers.model import Shape
from nmfviz.solvers.problem import Factors, Matrix, Problem
from nmfviz.solvers.record import Algorithm, Method
from nmfviz.solvers.stationarity import gains_little
from nmfviz.solvers.tensor import TensorModel

_CORE_STEPS = 20
_TRANSLATION = 30  # iterations that turn a given basis into a core and profiles


def along(tensor: Matrix, F: Matrix, axis: int) -> Matrix:
    """F times every fibre along that axis."""
    before, after = tensor.shape[:axis], tensor.shape[axis + 1 :]
    if math.prod(after) == 1:
        flat = tensor.reshape(-1, F.shape[1]) @ F.T
    else:
        flat = F @ tensor.reshape(math.prod(before), F.shape[1], -1)
    return flat.reshape(*before, len(F), *after)


def along_each(tensor: Matrix, factors: Sequence[Matrix], first: int, skip: int = -1) -> Matrix:
    """`along`, with a factor for each axis from `first` on."""
    for axis, F in enumerate(factors, first):
        if axis != skip:
            tensor = along(tensor, F, axis)
    return tensor


def basis_of(core: Matrix, modes: Sequence[Matrix]) -> Matrix:
    return along_each(core, [mode.T for mode in modes], 1).reshape(len(core), -1)


def _unfolded(tensor: Matrix, axis: int) -> Matrix:
    return np.moveaxis(tensor, axis, 0).reshape(tensor.shape[axis], -1)


class _CoreRule(Rule):
    def update(self, F: Matrix, gram: Any, cross: Matrix, sweeps: int = 1, rng: Any = None) -> None:
        """Accelerated projected gradient. The Gram matrix is the Kronecker product of `gram`."""
        # Each entry has a step of its own: weighted row sums bound a nonnegative Gram matrix.
        norms = [np.sqrt(G.diagonal()) for G in gram]
        bounds = [n * (G @ _inverse(n)) for G, n in zip(gram, norms, strict=True)]
        step = reduce(np.multiply.outer, map(_inverse, bounds))
        gram = [_inverse(bound)[:, None] * G for G, bound in zip(gram, bounds, strict=True)]
        pull, last = step * cross, F.reshape(cross.shape)
        ahead = last
        for count in range(_CORE_STEPS):
            new = ahead + pull
            new -= along_each(ahead, gram, 0)
            np.maximum(new, 0, out=new)
            ahead, last = new + count / (count + 3) * (new - last), new
        F[:] = last.reshape(F.shape)


def _inverse(values: np.ndarray) -> np.ndarray:
    return np.divide(1, values, out=np.zeros_like(values), where=values > 1e-9 * values.max())


class _Blocks:
    """The factors are the weights, the core with a row for each part, and each axis's profiles."""

    def __init__(self, problem: Problem, shape: Shape) -> None:
        self.problem, self.shape = problem, shape  # of the core
        self.cubes = np.empty((shape[0], problem.X.shape[1]), problem.X.dtype)
        self.refills = 2 * sum(shape)

    def subproblems(self, factors: Sequence[Matrix]) -> Iterator[tuple[int, Any, Matrix]]:
        X, shape = self.problem.X, self.shape
        H = basis_of(factors[1].reshape(shape), factors[2:])
        yield 0, H @ H.T, product(H, X.T)
        # The core and every axis share this product.
        cubes = product(factors[0], X, self.cubes).reshape(-1, *self.problem.item_shape)
        grams = [F @ F.T for F in (factors[0], *factors[2:])]
        yield 1, grams, along_each(cubes, factors[2:], 1)
        core = factors[1].reshape(shape)
        for axis in range(1, len(shape)):
            mixes = _unfolded(core, axis)
            gram = mixes @ _unfolded(along_each(core, grams, 0, axis), axis).T
            yield axis + 1, gram, mixes @ _unfolded(along_each(cubes, factors[2:], 1, axis), axis).T
            grams[axis] = factors[axis + 1] @ factors[axis + 1].T

    def assemble(self, factors: Sequence[Matrix]) -> Factors:
        core, modes = factors[1].reshape(self.shape), factors[2:]
        return Factors(factors[0].T, basis_of(core, modes), modes=modes, core=core)

    def tend(self, factors: Sequence[Matrix]) -> bool:
        """A part or a profile that has died is drawn afresh, with no weight yet."""
        core, changed = factors[1].reshape(self.shape), False
        for axis, F in enumerate([factors[0], *factors[2:]]):
            slices, norms = np.moveaxis(core, axis, 0), row_norms(F)
            sizes = norms * row_norms(_unfolded(core, axis))
            for k in np.flatnonzero(sizes <= self.problem.eps * sizes.max())[: self.refills]:
                F[k], slices[k] = norms.max() * _spiky(self.problem, F.shape[1:]), 0
                self.refills, changed = self.refills - 1, True
            if norms.max() > 1e3 * norms[norms > 0].min(initial=np.inf):
                _to_unit_norm(core, F, axis)
                changed = True
        return changed


def _spiky(problem: Problem, shape: Shape) -> Matrix:
    """Random rows of unit norm, less alike than uniform ones would be."""
    rows = problem.rng.random(shape) ** 8
    return (rows / np.linalg.norm(rows, axis=-1, keepdims=True)).astype(problem.X.dtype)


def _to_unit_norm(core: Matrix, F: Matrix, axis: int) -> None:
    norms = row_norms(F).astype(F.dtype)
    F /= np.where(norms > 0, norms, 1)[:, None]
    np.moveaxis(core, axis, -1)[...] *= norms


def _descend(problem: Problem, start: Factors) -> Iterator[Factors]:
    assert start.core is not None
    shape = start.core.shape
    rules = [Rule((), (length,)) for length in (len(problem.X), *problem.item_shape)]
    problem = replace(problem, rules=[rules[0], _CoreRule((), shape[1:]), *rules[1:]])
    factors = [F.copy() for F in (start.W.T, start.core.reshape(shape[0], -1), *start.modes)]
    return extrapolated(problem, _Blocks(problem, shape), factors)


def _bumps(problem: Problem, count: int, length: int) -> Matrix:
    """Profiles that share out the axis evenly."""
    places = np.arange(length) * (count - 1) / max(length - 1, 1)
    rows = np.maximum(1 - np.abs(places - np.arange(count)[:, None]), 0)
    return rows.astype(problem.X.dtype)


def _translated(problem: Problem, H: Matrix, sizes: Shape) -> tuple[Matrix, list[Matrix]]:
    """The core and profiles that come nearest a basis. Exact if no axis is shortened."""
    modes = [_bumps(problem, *each) for each in zip(sizes, problem.item_shape, strict=True)]
    cubes = H.reshape(len(H), *problem.item_shape)
    core = along_each(cubes, [mode / mode.sum(axis=1, keepdims=True) for mode in modes], 1)
    if sizes == problem.item_shape or problem.fresh or not H.any():
        return core, modes
    alone = Problem(H, None, problem.item_shape, (), problem.rng)
    start = Factors(np.eye(len(H), dtype=H.dtype), H, modes=modes, core=core)
    *_, last = islice(_descend(alone, start), _TRANSLATION)
    assert last.core is not None
    return along(last.core, last.W, 0), list(last.modes)


def _first_factors(problem: Problem, W: Matrix, H: Matrix, profiles: int) -> Factors:
    sizes = tuple(min(profiles, length) for length in problem.item_shape)
    old = problem.start_core
    if old is None or any(np.less(sizes, old.shape[1:])):
        core, modes = _translated(problem, H, sizes)
    else:  # new profiles and new parts begin with no weight
        core = np.zeros((len(H), *sizes), H.dtype)
        core[tuple(map(slice, old.shape))] = old
        fresh = _spiky(problem, (len(H) - len(old), math.prod(sizes)))
        core[len(old) :] = fresh.reshape(-1, *sizes) * np.linalg.norm(core) / math.sqrt(len(old))
        modes = [
            np.vstack([mode, _spiky(problem, (size - len(mode), mode.shape[1]))], dtype=H.dtype)
            for mode, size in zip(problem.start_modes, sizes, strict=True)
        ]
    if problem.fresh:
        core *= best_multiple(problem.X, W, basis_of(core, modes))
    return Factors(W, basis_of(core, modes), modes=modes, core=core)


@dataclass
class _Goal:
    problem: Problem

    def objective(self, factors: Factors) -> float:
        return self.problem.error_of(factors) / 2

    def is_reached(self, factors: Factors) -> Generator[None, None, bool]:
        trial = self.problem.detached()
        trial.impute(factors.W, factors.H)
        scores = (trial.error_of(step) for step in _descend(trial, factors))
        return gains_little(self.problem.error_of(factors), scores)


def tucker(problem: Problem, W: Matrix, H: Matrix, profiles: int) -> Iterator[Factors]:
    """HALS on the weights and on each axis's profiles, projected gradient on the core."""
    problem.goal = _Goal(problem)
    start = _first_factors(problem, W, H, profiles)
    problem.impute(start.W, start.H)
    yield start
    yield from _descend(problem, start)


class Tucker(TensorModel):
    own_goal = True

    def finish(self, problem: Problem, factors: Factors, **options: Any) -> Iterator[Factors]:
        """Profiles get unit norm, and the order of their peaks along the axis."""
        assert factors.core is not None
        W, core, modes = factors.W.copy("K"), factors.core.copy(), []
        if problem.known is not None:
            problem.on_weights.clear(W.T, ~problem.known.any(axis=1))
        for axis, mode in enumerate(factors.modes, 1):
            order = np.argsort(mode.argmax(axis=1), kind="stable")
            core = core.take(order, axis)
            modes.append(mode[order])
            _to_unit_norm(core, modes[-1], axis)
        balance([W.T, core.reshape(len(core), -1)])
        yield Factors(W, basis_of(core, modes), modes=modes, core=core)


TUCKER = Algorithm(
    name="tucker",
    title="Tensor (Tucker)",
    family="Tensor",
    when="Parts mixed from a few shared profiles",
    about=(
        "A few profiles along each axis are shared by all the parts, and a small core says how "
        "much of each product of profiles is in each part. A part can have any shape that the "
        "profiles can draw, in far fewer numbers than it has pixels."
    ),
    rule=r"X_{ijk} \approx \sum_{r,p,q} w_{ir}\, G_{rpq}\, a_{pj}\, b_{qk}",
    citation="Kim and Choi (2007), Nonnegative Tucker decomposition",
    options=(
        Option(
            "profiles",
            20,
            "Profiles",
            "How many profiles each axis of an item gets, at most one for each place along it.",
            low=1,
            high=10_000,
            useful=(1, 40),
        ),
    ),
    _method=Method(tucker, Tucker(), supports=(), monotone=True, threads=without_blas_threads),
)
