"""An algorithm's record: widgets, flags, validation, docs and tests derive from it."""

from collections.abc import Callable, Collection, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Any

from nmfviz._options import Option
from nmfviz.constraints import L1, L2, Diversity
from nmfviz.constraints.base import Constraint
from nmfviz.constraints.text import CONSTRAINTS
from nmfviz.numerics.losses import LeastSquares, Loss
from nmfviz.solvers.model import Model
from nmfviz.solvers.problem import Steps

EVERY_CONSTRAINT = frozenset(CONSTRAINTS.values())
SIMPLE_PENALTIES: frozenset[type[Constraint]] = frozenset({L1, L2, Diversity})

HO = "Ho, Van Dooren and Blondel (2008), Descent methods for nonnegative matrix factorization"
LIN = "Lin (2007), Projected gradient methods for nonnegative matrix factorization"
GG = "Gillis and Glineur (2010), Using underapproximations for sparse NMF"
YB = "Yanez and Bach (2014), Primal-dual algorithms for NMF with the Kullback-Leibler divergence"
CZA = "Cichocki, Zdunek and Amari (2008), Nonnegative matrix and tensor factorization"


@dataclass(frozen=True)
class Method:
    """How the loop runs an algorithm."""

    solve: Callable[..., Steps]  # (problem, W, H, **options)
    model: Model = field(default_factory=Model)
    supports: Collection[str] = ("gradient", "layers", "refit")  # the settings it can honour
    max_iter: int = 500
    init: str = "random"
    monotone: bool = False  # with no constraint, its objective never rises
    # `without_blas_threads`, for one that shares out its large steps itself.
    threads: Callable[[], AbstractContextManager[object]] = nullcontext
    default_on_basis: tuple[Constraint, ...] = ()
    needs_dense: Callable[[Mapping[str, Any]], bool] = lambda options: False  # though `sparse`


# "confidence" is one for each entry: any method that leaves out missing values takes the rest.
WITH_KNOWLEDGE = (*Method.supports, "known_parts", "confidence")


@dataclass(frozen=True, kw_only=True)
class Algorithm:
    name: str
    title: str
    family: str
    when: str = field(repr=False)  # a few words on when to choose it
    about: str = field(repr=False)
    rule: str = field(repr=False)  # LaTeX
    citation: str = field(repr=False)
    loss: type[Loss] = field(default=LeastSquares, repr=False)
    options: tuple[Option, ...] = field(default=(), repr=False)
    constraints: frozenset[type[Constraint]] = field(default=frozenset(), repr=False)
    missing: bool = field(default=True, repr=False)  # whether it can leave out NaN entries
    sparse: bool = field(default=False, repr=False)  # whether it keeps sparse data sparse
    _method: Method = field(repr=False)
