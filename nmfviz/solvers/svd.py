"""The truncated SVD: no NMF at all, and the bound for every NMF."""

import math
from collections.abc import Iterator

import numpy as np

from nmfviz.constraints import Signed
from nmfviz.numerics.blocks import products
from nmfviz.numerics.entrywise import squared_distance
from nmfviz.numerics.scaling import balance
from nmfviz.numerics.sparse import WALKABLE, SparseMatrix
from nmfviz.numerics.svd import truncated_svd
from nmfviz.solvers.model import Model
from nmfviz.solvers.problem import Factors, Matrix, Problem
from nmfviz.solvers.record import HO, Algorithm, Method


def svd(problem: Problem, W: Matrix, H: Matrix) -> Iterator[Factors]:
    yield Factors(W, H)
    W, H = truncated_svd(problem.X, len(H))
    balance([W.T, H])
    yield Factors(W, H, done=True)


class SignedModel(Model):
    implied = (Signed(),)

    def details(self, problem: Problem, W: Matrix, H: Matrix) -> dict[str, float]:
        if isinstance(problem.X, SparseMatrix) and math.prod(problem.X.shape) > WALKABLE:
            return {}
        error = sum(squared_distance(problem.X[r], np.maximum(Y, 0)) for r, Y in products(W, H))
        return {"clipped_error": math.sqrt(error / problem.squared_norm)}


SVD = Algorithm(
    name="svd",
    title="Truncated SVD",
    family="Reference",
    when="The least possible error, with signed parts",
    about=(
        "The best approximation of this rank when negative numbers are allowed, so no NMF can "
        "have a smaller error. Its parts cancel one another, and look like whole, ghostly images."
    ),
    rule=r"X_r = \sum_{k=1}^{r} \sigma_k\, u_k v_k^\top",
    citation=f"{HO}, Theorems 2.1 and 3.4",
    missing=False,
    sparse=True,
    _method=Method(svd, SignedModel(), supports=(), monotone=True),
)
