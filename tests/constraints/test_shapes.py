"""Orthogonal and Unimodal parts."""

from itertools import product as grid

import numpy as np
import pytest
from scipy.optimize import lsq_linear

import nmfviz
from nmfviz import InputError
from nmfviz.constraints import L1, Bounded, Orthogonal, Signed, Simplex, Unimodal
from nmfviz.constraints.rule import Rule
from tests.solvers.cases import exact, has_one_peak, noisy, pictures


@pytest.mark.parametrize("others", [[], [Bounded(0.2, 0.9)], [Signed()]], ids=str)
def test_unimodal_against_every_way_to_cut_a_curve_into_level_stretches(others):
    rule = Rule([Unimodal(), *others], (7,))
    for y in np.random.default_rng(0).normal(0.3, 1, (25, 7)).round(1):  # with ties
        fits = []
        for cuts in grid([0, 1], repeat=6):
            stretch = np.cumsum([0, *cuts])
            means = np.bincount(stretch, y) / np.bincount(stretch)
            fits.append(means[stretch].clip(*rule.box(y.dtype)))
        best = min(np.linalg.norm(fit - y) for fit in fits if has_one_peak(fit[None]))
        rule.project(F := y[None].copy())
        assert has_one_peak(F) and np.linalg.norm(F - y) == pytest.approx(best)


def test_unimodal_separates_peaks_that_plain_nmf_mixes():
    rng = np.random.default_rng(0)
    peaks = np.exp(-(((np.arange(90) - np.array([[20], [45], [70]])) / 6) ** 2))
    X = (0.5 + rng.random((60, 3))) @ peaks  # no item is near a pure one

    def worst_cosine(run):
        unit = [F / np.linalg.norm(F, axis=1, keepdims=True) for F in (peaks, run.basis)]
        return (unit[0] @ unit[1].T).max(axis=1).min()

    plain, peaked = (nmfviz.factorize(X, 3, on_basis=c, starts=3) for c in (None, Unimodal()))
    assert worst_cosine(peaked) > 0.995 > worst_cosine(plain)


def test_unimodal_refuses_pictures_and_fills_in_a_gap_in_a_curve():
    with pytest.raises(InputError, match=r"5×4.*use cp"):
        nmfviz.factorize(pictures(noisy()), 3, on_basis=Unimodal())
    X = noisy()
    X[:, 8] = np.nan
    run = nmfviz.factorize(X, 3, on_basis=Unimodal())
    assert has_one_peak(run.basis) and has_one_peak(run.resume(rank=4).basis)


@pytest.mark.parametrize("high", [np.inf, 0.4])
def test_an_orthogonal_update_against_every_choice_of_part(high):
    rng = np.random.default_rng(0)
    K, data, F = rng.random((4, 9)), rng.random((9, 12)), np.zeros((4, 12))
    Rule([Orthogonal(), Bounded(0, min(high, 1e9))], (12,)).update(F, K @ K.T, K @ data)
    for f, x in zip(F.T, data.T, strict=True):
        best = min(lsq_linear(part[:, None], x, (0, high), "bvls").cost for part in K)
        assert np.count_nonzero(f) == 1 and np.sum((f @ K - x) ** 2) / 2 == pytest.approx(best)


@pytest.mark.parametrize("name", ["hals", "fast-hals"])
def test_orthogonal_weights_that_sum_to_one_are_k_means(name):
    X = noisy(items=60)
    run = exact(X, 4, name, 80, on_weights=[Orthogonal(), Simplex()])
    nearest = np.linalg.norm(X[:, None] - run.basis, axis=2).argmin(axis=1)
    assert np.array_equal(run.weights, np.eye(4)[nearest])
    means = [X[nearest == k].mean(axis=0) for k in range(4)]
    np.testing.assert_allclose(run.basis, means, rtol=1e-5)


@pytest.mark.parametrize("name", ["hals", "fast-hals"])
@pytest.mark.parametrize("side", ["on_basis", "on_weights"])
def test_every_orthogonal_part_is_used_from_any_start_and_at_a_higher_rank(name, side):
    for init in ("random", "nndsvd", "samples"):
        run = nmfviz.factorize(noisy(), 5, name, init=init, **{side: Orthogonal()})
        more = run.resume(rank=7)
        assert more.relative_error < run.relative_error
        for each in (run, more):
            F = each.basis if side == "on_basis" else each.weights.T
            assert F.any(axis=1).all() and not np.triu(F @ F.T, 1).any()


def test_orthogonal_descends_at_a_held_norm():
    run = exact(noisy(), 4, "hals", 30, on_basis=Orthogonal(), on_weights=L1(0.1))
    free, faint = (
        nmfviz.factorize("faces", 9, "hals", on_basis=Orthogonal(), on_weights=penalty)
        for penalty in (None, L1(0.01))
    )
    assert faint.relative_error < 1.05 * free.relative_error
    objective = run.history["objective"].to_numpy()
    assert (np.diff(objective) <= 1e-12).all() and not np.triu(run.basis @ run.basis.T, 1).any()
    np.testing.assert_allclose(np.ptp(np.linalg.norm(run.basis, axis=1)), 0, atol=1e-9)


def test_a_new_item_gets_the_one_part_that_fits_it_best():
    run, new = nmfviz.factorize(noisy(), 4, on_weights=Orthogonal()), noisy(1)
    best = (new @ run.basis.T / np.linalg.norm(run.basis, axis=1)).argmax(axis=1)
    assert np.array_equal(run.encode(new) > 0, np.eye(4, dtype=bool)[best])
