"""Every algorithm by name, in the order that menus show them."""

from collections.abc import Mapping
from types import MappingProxyType

from nmfviz.solvers import fast_hals, hals, multiplicative, svd
from nmfviz.solvers.record import Algorithm

DEFAULT = "fast-hals"

ALGORITHMS: Mapping[str, Algorithm] = MappingProxyType(
    {
        record.name: record
        for record in (
            fast_hals.FAST_HALS,
            hals.HALS,
            multiplicative.MU,
            multiplicative.IPG,
            svd.SVD,
        )
    }
)
