"""Each kernel against its NumPy twin, on the very calls that the solvers make."""

import sys
from copy import deepcopy

import numpy as np
from scipy.sparse import csr_array

import nmfviz
from nmfviz.constraints import Binary, Bounded, Hoyer, Simplex, Smooth, Unimodal
from nmfviz.numerics import twins
from nmfviz.numerics.simplex import trade_shares
from tests.solvers.cases import sparse

RUNS = [
    *({"algorithm": name} for name in nmfviz.ALGORITHMS),
    {"on_basis": Hoyer(0.6)},
    {"on_basis": Binary()},
    {"on_basis": Smooth()},
    {"on_basis": Bounded(0.1, 0.6)},
    {"on_weights": Simplex()},
    {"on_weights": Unimodal()},
    {"algorithm": "pg-armijo-full", "on_basis": Bounded(0.1, 0.6)},
    {"refit": 2},
    {"algorithm": "nmu-global", "feasible": True},
]


def numbers(value):
    if isinstance(value, tuple):
        return [array for each in value for array in numbers(each)]
    return [] if value is None else [np.asarray(value)]


def assert_alike(compiled, plain, name):
    for ours, theirs in zip(numbers(compiled), numbers(plain), strict=True):
        if ours.ndim == 3:  # a row of panels, padded
            ours, theirs = np.hstack(ours)[: theirs.shape[1], : theirs.shape[2]], theirs[0]
        assert ours.dtype == theirs.dtype, name
        scale = np.abs(ours[np.isfinite(ours)].astype(float)).max(initial=0)
        np.testing.assert_allclose(theirs, ours, rtol=0, atol=1e-4 * scale, err_msg=name)


def test_every_twin_does_what_its_kernel_does(monkeypatch):
    call, compared = twins.Kernel.__call__, set()

    def both(kernel, *args):
        if kernel is trade_shares:  # each trade leaves a tie that rounding breaks: compare the ends
            args = (*args[:3], 100)
        copies = deepcopy(args)
        result, plain = call(kernel, *args), kernel.twin(*copies)
        assert_alike((result, args), (plain, copies), kernel.compiled.__name__)
        compared.add(kernel)
        return result

    monkeypatch.setattr(twins.Kernel, "__call__", both)
    rng = np.random.default_rng(0)
    for items in (21, 140):
        X = rng.random((items, 7, 9)) * (rng.random((items, 7, 9)) < 0.9)
        for keywords in RUNS:
            nmfviz.factorize(X + 0.01 * ("algorithm" in keywords), 5, max_iter=4, **keywords)
        nmfviz.factorize(sparse(csr_array(X.reshape(items, -1))), 26, "fast-kl", max_iter=22)
        nmfviz.factorize(X, 5, max_iter=4, confidence=rng.random(X.shape))
        X[0, 0, 0] = np.nan
        start = rng.random((items, 5)), rng.random((5, 63)) * [[1], [1], [0], [1], [1]]
        nmfviz.factorize(X, 5, max_iter=4, init=start, track="gradient")
    modules = [vars(module) for name, module in sys.modules.items() if name.startswith("nmfviz.")]
    assert compared == {k for names in modules for k in names.values() if type(k) is twins.Kernel}
