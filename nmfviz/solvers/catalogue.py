"""Every algorithm by name, in the order that menus show them."""

from collections.abc import Callable, Mapping
from types import MappingProxyType

from nmfviz.solvers import (
    divergences,
    fast_hals,
    fast_kl,
    hals,
    least_squares,
    min_volume,
    multiplicative,
    projected_gradient,
    robust,
    splitting,
    svd,
    tensor,
    tucker,
    underapproximation,
)
from nmfviz.solvers.record import Algorithm

DEFAULT = "fast-hals"

_RECORDS = (
    fast_hals.FAST_HALS,
    hals.HALS,
    multiplicative.MU,
    multiplicative.IPG,
    least_squares.ANLS,
    least_squares.FP_ALS,
    least_squares.QUASI_NEWTON,
    projected_gradient.PG_ARMIJO,
    projected_gradient.PG_ARMIJO_FULL,
    projected_gradient.PG_LIPSCHITZ,
    projected_gradient.PG_LIPSCHITZ_FULL,
    projected_gradient.HOYER,
    min_volume.MIN_VOLUME,
    svd.SVD,
    fast_kl.FAST_KL,
    divergences.KL_MU,
    splitting.KL_ADMM,
    splitting.KL_PRIMAL_DUAL,
    divergences.ALPHA_MU,
    divergences.BETA_MU,
    underapproximation.NMU_GLOBAL,
    underapproximation.NMU_RECURSIVE,
    tensor.CP,
    tucker.TUCKER,
    tensor.NTF2,
    robust.ROBUST,
)
ALGORITHMS: Mapping[str, Algorithm] = MappingProxyType({each.name: each for each in _RECORDS})


def another(record: Algorithm, can: Callable[[Algorithm], bool]) -> str:
    """An algorithm that can do what this one cannot, with the same loss if there is one."""
    able = [other for other in ALGORITHMS.values() if can(other)]
    return next((other for other in able if other.loss is record.loss), able[0]).name
