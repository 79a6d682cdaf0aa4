"""The default: HALS with repeated sweeps and extrapolation."""

from collections.abc import Iterator, Sequence

from nmfviz.solvers.extrapolation import Momentum, extrapolated, plain_descent
from nmfviz.solvers.problem import Factors, Matrix, Problem
from nmfviz.solvers.record import EVERY_CONSTRAINT, Algorithm, Method
from nmfviz.solvers.revival import Reviver


class MatrixModel:
    def __init__(self, problem: Problem, rank: int) -> None:
        self.X = problem.X
        self.revive = Reviver(problem, rank)

    def subproblems(self, factors: Sequence[Matrix]) -> Iterator[tuple[int, Matrix, Matrix]]:
        # The shorter factor goes last: scoring needs one more Gram matrix of that one.
        order = (1, 0) if self.X.shape[0] <= self.X.shape[1] else (0, 1)
        for i in order:
            other = factors[1 - i]
            yield i, other @ other.T, other @ (self.X if i else self.X.T)

    def assemble(self, factors: Sequence[Matrix]) -> Factors:
        return Factors(factors[0].T, factors[1])

    def tend(self, factors: Sequence[Matrix]) -> bool:
        return self.revive(factors[0].T, factors[1])


def fast_hals(problem: Problem, W: Matrix, H: Matrix) -> Iterator[Factors]:
    model = MatrixModel(problem, len(H))
    if not all(rule.steady for rule in problem.rules):
        return plain_descent(problem, model, [W.T, H], sweeps=2)
    return extrapolated(problem, model, [W.T, H], Momentum())


FAST_HALS = Algorithm(
    name="fast-hals",
    title="Fast HALS",
    family="One part at a time",
    when="The default: the fastest for least squares",
    about=(
        "HALS that sweeps each factor several times for one pass over the data, then overshoots "
        "along its last move. It grows bolder while the error falls and steps back when it rises."
    ),
    rule=(
        r"h_k \leftarrow \frac{[\,w_k^\top R_k\,]_+}{\|w_k\|^2} \text{ for each } k,"
        r"\qquad \hat H = [\,H + \beta\,(H - H_{\text{last}})\,]_+"
    ),
    citation=(
        "Gillis and Glineur (2012), Accelerated multiplicative updates and hierarchical ALS; "
        "Ang and Gillis (2019), Accelerating NMF algorithms using extrapolation"
    ),
    constraints=EVERY_CONSTRAINT,
    _method=Method(fast_hals, monotone=True),
)
