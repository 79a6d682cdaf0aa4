"""Projected gradient: step downhill, then move what left its bounds back to them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from types import SimpleNamespace

import numpy as np

from nmfviz.constraints import L1, L2, Bounded, Hoyer
from nmfviz.constraints.rule import Rule
from nmfviz.constraints.scale import renormalise, ridge
from nmfviz.numerics.entrywise import inner, projected_move, projected_squared_norm
from nmfviz.numerics.scaling import balance
from nmfviz.solvers.alternating import Update, alternate, norm_holding
from nmfviz.solvers.multiplicative import rescale
from nmfviz.solvers.problem import Factors, Matrix, Problem, Steps
from nmfviz.solvers.record import GG, HO, LIN, Algorithm, Method
from nmfviz.solvers.step_rules import Armijo, Halving, Lipschitz, StepRule, Trial

_MOST_SUBITERATIONS = 1000


Move = tuple[Matrix, Matrix, float, float]  # as `projected_move` gives it


def _is_bounded(problem: Problem) -> bool:
    """A factor in a box cannot take up scale, so a held one must keep its norm at each step."""
    return any(rule.pinned for rule in problem.rules)


def _move(exact: bool, rule: Rule, F: Matrix, gradient: Matrix, alpha: float) -> Move:
    """To the nearest point of the rule's box, or with `exact` of its whole set."""
    if not exact or rule.compiled:
        return projected_move(F, gradient, alpha, *rule.box(F.dtype))
    new = F - alpha * gradient
    rule.project(new)
    move = new - F
    slope, distance = inner(gradient, move), inner(move, move)
    # The projection's own rounding is no move, or a settled run would try every step each time.
    moved = distance > (4 * float(np.finfo(F.dtype).eps)) ** 2 * inner(F, F)
    return new, move, slope, distance if moved else 0.0


def _try_one_factor(
    exact: bool, rule: Rule, F: Matrix, gram: Matrix, gradient: Matrix, alpha: float
) -> Trial:
    """The error is quadratic in one factor, so its change needs no pass over X (Lin, 4.3)."""
    new, move, slope, distance = _move(exact, rule, F, gradient, alpha)
    return Trial([new], slope + inner(move, gram @ move) / 2, slope, distance)


def _projected_norm(exact: bool, rule: Rule, F: Matrix, gradient: Matrix) -> float:
    """Of the gradient, less what only pushes against a bound (Lin, 5.2) or a held norm."""
    if rule.pinned:
        low, high = rule.box(F.dtype)
        free = np.where(np.where(gradient > 0, low < F, high > F), gradient, 0)
        return math.sqrt(inner(free, free))
    if exact and rule.held_norm:
        gradient = gradient - (np.vecdot(gradient, F) / rule.held_norm**2)[:, None] * F
    return math.sqrt(projected_squared_norm(F, gradient))


def _gradients(problem: Problem, W: Matrix, H: Matrix) -> list[Matrix]:
    X = problem.X
    gradients = [(H @ H.T) @ W.T - H @ X.T, (W.T @ W) @ H - W.T @ X]
    pairs = list(zip(problem.rules, (W.T, H), strict=True))
    for (rule, F), other, G in zip(pairs, pairs[::-1], gradients, strict=True):
        if rule.strengths:
            G += rule.slope(F)
        elif rule.held_norm and not _is_bounded(problem):
            G += ridge(rule, *other)[:, None] * F
    return gradients


@dataclass
class Subproblem:
    """Descend on one factor until its projected gradient is within a tolerance (Lin §4.1, §5)."""

    steps: StepRule
    inner: SimpleNamespace  # with its `tolerance`
    exact: bool = False

    def __call__(self, rule: Rule, F: Matrix, gram: Matrix, cross: Matrix) -> Iterator[None]:
        gram, cross = rule.penalised(F, gram, cross)
        rounding = 3 * float(np.finfo(F.dtype).eps) * math.sqrt(inner(cross, cross))
        for count in range(_MOST_SUBITERATIONS):
            gradient = gram @ F - cross
            if _projected_norm(self.exact, rule, F, gradient) <= max(
                self.inner.tolerance, rounding
            ):
                if count == 0:
                    self.inner.tolerance /= 10
                return
            attempt = partial(_try_one_factor, self.exact, rule, F, gram, gradient)
            trial = yield from self.steps.search(attempt)
            if trial is None:
                return
            F[:] = trial.point[0]
            yield


def _balance(problem: Problem, W: Matrix, H: Matrix) -> bool:
    """Gradients depend on how the factors share their scale, so Ho evens it out."""
    if all(rule.scale_free for rule in problem.rules):
        balance([W.T, H])
    for rule, F in zip(problem.rules, (W.T, H), strict=True):
        if rule.pinned:  # renormalising the other factor may have rounded it past a bound
            rule.project(F)
    return True


def _reach(problem: Problem, W: Matrix, H: Matrix) -> np.ndarray:
    """How much longer each factor's step must be, to go as it would if the two were balanced."""
    curvatures = np.array([rule.curvature for rule in problem.rules])
    if _is_bounded(problem) and W.any() and H.any():  # wide bounds say nothing of a factor's size
        curvatures = np.array([inner(H, H), inner(W.T, W.T)])
    return np.sqrt(curvatures.prod()) / curvatures


def _subproblems(kind: type[StepRule], problem: Problem, W: Matrix, H: Matrix) -> list[Subproblem]:
    """For the weights and the basis, with their first step sizes and tolerances (Lin, 5.4)."""
    bounded = _is_bounded(problem)
    reach = _reach(problem, W, H).tolist() if bounded else [1.0, 1.0]
    first = sum(r * inner(G, G) for r, G in zip(reach, _gradients(problem, W, H), strict=True))
    share = max(1e-3, problem.tol)
    return [
        Subproblem(kind(r), SimpleNamespace(tolerance=share * math.sqrt(first / r)), bounded)
        for r in reach
    ]


def _as_update(problem: Problem, W: Matrix, H: Matrix, solve: Subproblem) -> Update:
    return solve if solve.exact else norm_holding(problem, W, H, solve)


def alternating(kind: type[StepRule], problem: Problem, W: Matrix, H: Matrix) -> Steps:
    solvers = _subproblems(kind, problem, W, H)
    for name, solve in zip(("weights", "basis"), solvers, strict=True):
        problem.memory.carry(f"inner {name}", solve.inner)
        problem.memory.carry(f"step {name}", solve.steps)
    for_weights, for_basis = (_as_update(problem, W, H, solve) for solve in solvers)
    return alternate(problem, W, H, for_weights, for_basis, partial(_balance, problem))


def simultaneous(kind: type[StepRule], problem: Problem, W: Matrix, H: Matrix) -> Steps:
    bounded = _is_bounded(problem)

    def objective(point: Sequence[Matrix]) -> float:
        return problem.squared_error(point[0].T, point[1]) / 2 + problem.penalty(point)

    def attempt(reach: np.ndarray, gradients: list[Matrix], value: float, alpha: float) -> Trial:
        moves = map(
            partial(_move, bounded), problem.rules, (W.T, H), gradients, (alpha * reach).tolist()
        )
        point, _, slopes, distances = zip(*moves, strict=True)
        if not bounded:
            renormalise(problem.on_weights, *point)
            renormalise(problem.on_basis, *point[::-1])
        return Trial(list(point), objective(point) - value, sum(slopes), sum(distances / reach))

    yield Factors(W, H)
    # From a start worse than nothing, the first step would land on W = H = 0 (Lin §4.2).
    if problem.squared_error(W, H) > problem.squared_norm:
        update = _as_update(problem, W, H, _subproblems(kind, problem, W, H)[1])
        yield from update(problem.on_basis, H, W.T @ W, W.T @ problem.X) or ()
        renormalise(problem.on_basis, H, W.T)
    steps = problem.memory.carry("step", kind())
    while True:
        problem.impute(W, H)
        here = partial(
            attempt, _reach(problem, W, H), _gradients(problem, W, H), objective([W.T, H])
        )
        if trial := (yield from steps.search(here)):
            W.T[:], H[:] = trial.point
        _balance(problem, W, H)
        yield Factors(W, H)


def hoyer(problem: Problem, W: Matrix, H: Matrix) -> Steps:
    """A projected-gradient step on a factor of fixed sparsity, a multiplicative one otherwise."""
    steps = {r: problem.memory.carry(f"step {i}", Halving()) for i, r in enumerate(problem.rules)}

    def update(rule: Rule, F: Matrix, gram: Matrix, cross: Matrix) -> Iterator[None]:
        if not rule.find(Hoyer):
            rescale(rule, F, gram, cross)
            return
        attempt = partial(_try_one_factor, True, rule, F, gram, gram @ F - cross)
        if trial := (yield from steps[rule].search(attempt)):
            F[:] = trial.point[0]

    return alternate(problem, W, H, update)


PG_ARMIJO = Algorithm(
    name="pg-armijo",
    title="Projected gradient, Armijo steps",
    family="Projected gradient",
    when="Lin's method: a sound line search",
    about=(
        "Holding one factor fixed, it takes gradient steps on the other until little more is to "
        "be gained. Each step is the longest, in powers of ten, that lowers the error enough."
    ),
    rule=(
        r"H \leftarrow [\,H - \alpha \nabla_H f\,]_+ \quad\text{with}\quad"
        r" \Delta f \le 0.01\, \langle \nabla_H f, \Delta H \rangle"
    ),
    citation=f"{LIN}, §4.1 (alspgrad); {HO}, Alg. 2 (CLine)",
    constraints=frozenset({L1, L2, Bounded}),
    sparse=True,
    _method=Method(partial(alternating, Armijo), monotone=True),
)

PG_ARMIJO_FULL = replace(
    PG_ARMIJO,
    name="pg-armijo-full",
    title="Projected gradient, Armijo steps, both factors",
    when="Shows why alternating pays",
    about=(
        "One gradient step moves both factors at once. Every trial step needs a full pass over "
        "the data, and one step size has to suit both factors, so it is slow."
    ),
    rule=r"(W, H) \leftarrow [\,(W, H) - \alpha\, (\nabla_W f, \nabla_H f)\,]_+",
    citation=f"{LIN}, §4.2 (pgrad); {HO}, Alg. 2 (FLine)",
    _method=Method(partial(simultaneous, Armijo), monotone=True),
)

PG_LIPSCHITZ = replace(
    PG_ARMIJO,
    name="pg-lipschitz",
    title="Projected gradient, Lipschitz steps",
    when="A finer step rule than Armijo's",
    about=(
        "It fits a parabola of curvature L above the error and jumps to the parabola's lowest "
        "point. L doubles until the parabola really lies above, and halves after each step."
    ),
    rule=(
        r"H \leftarrow [\,H - \tfrac{1}{L} \nabla_H f\,]_+ \quad\text{with}\quad"
        r" \Delta f \le \langle \nabla_H f, \Delta H \rangle + \tfrac{L}{2} \|\Delta H\|^2"
    ),
    citation=f"{HO}, Alg. 3 (CFO)",
    _method=Method(partial(alternating, Lipschitz), monotone=True),
)

PG_LIPSCHITZ_FULL = replace(
    PG_ARMIJO,
    name="pg-lipschitz-full",
    title="Projected gradient, Lipschitz steps, both factors",
    when="Plain gradient descent on everything",
    about=(
        "Both factors move at once, by the gradient over L. L doubles until a parabola of that "
        "curvature lies above the error, and halves after each step."
    ),
    rule=r"(W, H) \leftarrow [\,(W, H) - \tfrac{1}{L}\, (\nabla_W f, \nabla_H f)\,]_+",
    citation=f"{HO}, Alg. 3 (FFO)",
    _method=Method(partial(simultaneous, Lipschitz), monotone=True),
)

HOYER = Algorithm(
    name="hoyer",
    title="Hoyer's sparse NMF",
    family="Projected gradient",
    when="The original method for a set sparsity",
    about=(
        "After each gradient step, every part is moved to the nearest vector with exactly the "
        "chosen sparsity. A factor with no such constraint takes multiplicative steps."
    ),
    rule=(
        r"h_k \leftarrow P_s(h_k - \mu \nabla_{h_k} f),\qquad"
        r" s(h) = \frac{\sqrt n - \|h\|_1 / \|h\|_2}{\sqrt n - 1}"
    ),
    citation=f"Hoyer (2004), NMF with sparseness constraints; {GG}, §4.1",
    constraints=frozenset({Hoyer}),
    sparse=True,
    _method=Method(hoyer, supports=("refit",), max_iter=1000, default_on_basis=(Hoyer(0.6),)),
)
