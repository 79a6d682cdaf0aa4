"""Methods that solve for a whole factor at once."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from nmfviz._options import Option
from nmfviz.constraints.rule import Rule
from nmfviz.numerics.nnls import solve_nonnegative, solve_signed
from nmfviz.numerics.scaling import move_scale
from nmfviz.solvers.alternating import Update, alternate, norm_holding
from nmfviz.solvers.problem import Factors, Matrix, Problem, Steps
from nmfviz.solvers.record import CZA, HO, LIN, SIMPLE_PENALTIES, Algorithm, Method

_EPSILON = 1e-12  # Cichocki et al. clip to a small ε, from which a lost part can return


def anls(problem: Problem, W: Matrix, H: Matrix) -> Steps:
    def update(rule: Rule, F: Matrix, gram: Matrix, cross: Matrix) -> Iterator[None]:
        return solve_nonnegative(F, *rule.penalised(F, gram, cross))

    return alternate(problem, W, H, update)


def solve_and_clip(rule: Rule, F: Matrix, gram: Matrix, cross: Matrix) -> None:
    """(9). The penalties' gradients are linear in F, so they are solved for with the rest."""
    np.maximum(solve_signed(*rule.penalised(F, gram, cross)), _EPSILON, out=F)


def _for_sources(problem: Problem, W: Matrix, H: Matrix, name: str) -> Update:
    return Rule.update if name == "hals" else norm_holding(problem, W, H, solve_and_clip)


def _sum_to_one(W: Matrix, H: Matrix) -> None:
    move_scale(W.T, W.sum(axis=0), H)


def fixed_point(problem: Problem, W: Matrix, H: Matrix, sources: str) -> Steps:
    def for_mixing(rule: Rule, F: Matrix, gram: Matrix, cross: Matrix) -> None:
        solve_and_clip(rule, F, gram, cross)
        if rule.plain and problem.on_basis.plain:
            _sum_to_one(W, H)

    for_sources = _for_sources(problem, W, H, sources)
    return alternate(problem, W, H, norm_holding(problem, W, H, for_mixing), for_sources)


def quasi_newton(
    problem: Problem, W: Matrix, H: Matrix, damping: float, cooling: float, sources: str
) -> Steps:
    """Damped Newton steps for the mixing factor, which turn from gradient steps into exact ones."""
    yield Factors(W, H)
    damping *= float(problem.X.max()) ** 2  # the paper's signals peak near 1
    damping *= math.exp(-cooling * problem.memory.iterations)
    sums_to_one = not problem.on_weights.strengths
    if sums_to_one:  # the paper's way to stop the weights from absorbing a penalty
        problem.on_weights.held_norm = problem.on_basis.held_norm = None
        problem.on_weights.held_sum = True
        _sum_to_one(W, H)

    def newton_step(rule: Rule, F: Matrix, gram: Matrix, cross: Matrix) -> None:
        gram, cross = rule.penalised(F, gram, cross)
        damped = gram + damping * np.eye(len(F), dtype=F.dtype)
        np.maximum(F - solve_signed(damped, gram @ F - cross), _EPSILON, out=F)
        if sums_to_one:
            _sum_to_one(W, H)

    updates = newton_step, _for_sources(problem, W, H, sources)
    for factors in islice(alternate(problem, W, H, *updates), 1, None):
        damping *= math.exp(-cooling)
        cooling_down = cooling > 0 and damping > 1e-3 * float(np.vecdot(H, H).mean())
        yield factors and replace(factors, on_schedule=factors.on_schedule or cooling_down)


_SOURCES = Option(
    "sources",
    "fp-als",
    "Basis update",
    "How the basis (the paper's sources) is updated.",
    choices=("fp-als", "hals"),
)

ANLS = Algorithm(
    name="anls",
    title="Alternating exact NNLS",
    family="Whole-factor least squares",
    when="Few iterations, each costly",
    about=(
        "With one factor fixed, the best nonnegative choice of the other is a convex problem, "
        "and this method solves it exactly. It guesses which entries are zero, solves for the "
        "rest, and swaps the guesses that were wrong."
    ),
    rule=r"H \leftarrow \arg\min_{H \ge 0} \|X - WH\|_F^2",
    citation=f"{HO}, Alg. 4; {LIN}, Alg. 2",
    sparse=True,
    _method=Method(anls, supports=(*Method.supports, "known_parts"), monotone=True),
)

FP_ALS = Algorithm(
    name="fp-als",
    title="Least squares, then clip",
    family="Whole-factor least squares",
    when="Quick on sparse sources; no guarantee",
    about=(
        "Solve for a factor as if negative values were allowed, then set them to zero. That is "
        "cheap and can escape poor solutions, but the error may rise as well as fall."
    ),
    rule=r"H \leftarrow \left[\,(W^\top W)^{-1} W^\top X\,\right]_+",
    citation=f"{CZA}, (9)",
    options=(_SOURCES,),
    constraints=SIMPLE_PENALTIES,
    sparse=True,
    _method=Method(fixed_point),
)

QUASI_NEWTON = Algorithm(
    name="quasi-newton",
    title="Quasi-Newton, annealed",
    family="Whole-factor least squares",
    when="Unmixing a few long signals",
    about=(
        "The weights take Newton steps whose damping fades, so they move cautiously at first and "
        "exactly later. With a fading Diversity penalty on the basis it separates sparse sources "
        "almost perfectly."
    ),
    rule=(
        r"W \leftarrow \left[\,W - (WH - X) H^\top (HH^\top + \lambda I)^{-1}\right]_+,"
        r"\qquad \lambda = \lambda_0 e^{-\tau s}"
    ),
    citation=f"{CZA}, (14) and Table 1",
    options=(
        Option(
            "damping",
            100.0,
            "First damping",
            "λ₀, for data that peaks at 1.",
            high=1e12,
            log=True,
            useful=(0.1, 1e4),
        ),
        Option(
            "cooling", 0.02, "Cooling rate", "τ: how fast the damping fades.", 0, 1, useful=(0, 0.1)
        ),
        _SOURCES,
    ),
    constraints=SIMPLE_PENALTIES,
    sparse=True,
    _method=Method(quasi_newton, max_iter=1000),
)
