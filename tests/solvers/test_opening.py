"""How fast-hals and cp begin: on a sketch of large data, and with on-off constraints eased in."""

import math

import numpy as np
import pytest

import nmfviz
from nmfviz.constraints import Binary, Hoyer, Orthogonal, Smooth, TopK
from nmfviz.numerics.scores import hoyer_sparsity
from nmfviz.solvers import sketch
from tests.solvers.cases import error, exact, noisy, pictures, product


def long(items=40, features=900):
    rng = np.random.default_rng(0)
    X = rng.random((items, 4)) ** 3 @ rng.random((4, features)) ** 3
    return X + 0.02 * rng.random(X.shape)


@pytest.fixture
def both_ways(monkeypatch):
    def runs(*arguments, **settings):
        for least in (math.inf, 0):
            monkeypatch.setattr(sketch, "_LEAST_WORK", least)
            yield nmfviz.factorize(*arguments, **settings)

    return runs


def test_a_sample_stands_for_the_whole_and_holds_what_is_bright():
    energies = np.random.default_rng(0).random(5000)
    energies[[7, 4000]], energies[100:300] = 300, 0
    places, scales = sketch.sample(energies, 200, np.random.default_rng(0))
    assert {7, 4000} <= set(places) and energies[places].all()
    assert energies[places] @ scales**2 == pytest.approx(energies.sum())


@pytest.mark.parametrize("case", ["wide", "tall", "holed", "cp", "hoyer", "smooth"])
def test_the_sketch_gets_ahead_and_ends_as_well(both_ways, case):
    X = long().T if case in ("tall", "cp") else long()
    if case == "holed":
        X[np.random.default_rng(1).random(X.shape) < 0.1] = np.nan
    settings = {
        "cp": {"algorithm": "cp"},
        "hoyer": {"on_basis": Hoyer(0.4)},
        "smooth": {"on_basis": Smooth(0.05)},
    }.get(case, {})
    whole, sketched = both_ways(X.reshape(-1, 5, 8) if case == "cp" else X, 4, **settings)
    first = [run.history["relative_error"][1] for run in (whole, sketched)]
    assert first[1] < 0.99 * first[0] and sketched.relative_error < 1.02 * whole.relative_error
    *_, one = both_ways(sketched.data, 4, max_iter=1, **settings)
    assert first[1] == pytest.approx(error(X, one), 1e-3)
    assert case != "hoyer" or hoyer_sparsity(one.basis) == pytest.approx(0.4, abs=1e-4)


def test_the_sketch_keeps_a_part_that_three_items_have(both_ways):
    X = long(3000, 30)
    X[[5, 900, 2999], :6] += 10
    for seed in range(3):
        *_, run = both_ways(X, 5, seed=seed)
        np.testing.assert_allclose(product(run)[900], X[900], atol=0.1)


def test_a_good_start_is_not_sketched(both_ways):
    good = nmfviz.factorize(long(), 4, max_iter=5)
    whole, sketched = both_ways(long(), 4, init=(good.weights, good.basis), max_iter=1, seed=1)
    assert sketched.relative_error == pytest.approx(whole.relative_error, 0.02)
    assert error(product(whole), sketched) < 0.01


def edges(run):
    """For each part, how often a row of pixels turns on or off."""
    lit = run.basis.reshape(run.rank, *run.item_shape) > 0
    return (lit[:, :, 1:] != lit[:, :, :-1]).sum(axis=(1, 2))


def test_few_entries_and_stencils_are_shapes_and_not_speckle():
    top = nmfviz.factorize("faces", 25, on_basis=TopK(0.1))
    binary = nmfviz.factorize("faces", 25, on_basis=Binary())
    assert top.relative_error < 0.21 and binary.relative_error < 0.246
    for run, plain in ((top, TopK(0.1)), (binary, Binary())):
        frozen = nmfviz.factorize("faces", 25, "hals", on_basis=plain, max_iter=30)
        assert np.median(edges(run)) < 0.7 * np.median(edges(frozen))


@pytest.mark.parametrize("algorithm", ["fast-hals", "cp"])
@pytest.mark.parametrize("constraint", [TopK(0.5), Binary()])
def test_every_stage_meets_the_constraint_and_can_be_continued(algorithm, constraint):
    data = pictures(noisy())
    steps = list(nmfviz.iterate(data, 3, algorithm, on_basis=constraint, max_iter=12, tol=0))
    assert (np.diff([step.objective for step in steps]) <= 1e-5).all()
    for part in (part for step in steps for part in step.basis):
        lit = part[part > 0]
        assert len(lit) <= 10 if constraint != Binary() else np.allclose(lit, lit[:1], 1e-5)
    cut = nmfviz.factorize(data, 3, algorithm, on_basis=constraint, max_iter=1)
    assert cut._state["eased/stage"] >= 1
    more = cut.resume(max_iter=10, tol=0)
    assert more.relative_error < min(cut.relative_error, 1.1 * steps[-1].relative_error)
    assert "eased/stage" not in more._state


def test_binary_finds_the_swimmer_from_every_seed():
    runs = (nmfviz.factorize("swimmer", 17, on_basis=Binary(), seed=seed) for seed in range(4))
    assert max(run.relative_error for run in runs) < 1e-3


def test_each_iteration_of_the_easing_is_a_change():
    steps = nmfviz.iterate("faces", 9, on_basis=Binary(), max_iter=4)
    assert (np.diff([step.relative_error for step in steps])[:3] < 0).all()


def test_orthogonal_finds_peaks_that_lie_apart_from_every_seed():
    rng, x = np.random.default_rng(1), np.arange(120)
    peaks = np.exp(-(((x - np.array([[15], [45], [75], [105]])) / 3) ** 2))
    X = rng.poisson(500 * rng.random((40, 4)) @ peaks).astype(float)
    assert all(
        nmfviz.factorize(X, 4, on_basis=Orthogonal(), seed=seed).relative_error < 0.08
        for seed in range(10)
    )


@pytest.mark.parametrize(("strength", "count"), [(0.3, 1200), (30, 400)])
def test_extrapolation_under_smooth_ends_at_a_fixed_point_of_hos_update(strength, count):
    run = exact(pictures(noisy()), 2, "fast-hals", count, on_basis=Smooth(strength))
    more = run.resume(algorithm="hals", max_iter=20, tol=0)
    np.testing.assert_allclose(product(more), product(run), atol=1e-4)
