from dataclasses import replace

import numpy as np
import pytest

import nmfviz
from nmfviz.fitting.result import NamedRun
from nmfviz.views import comparisons
from nmfviz.views import runs as run_views
from nmfviz.views.cubes import materials


def test_the_curve_is_the_history_above_the_svd_bound(run):
    curve, values = run_views.curve(run), np.linalg.svd(run.data.matrix, compute_uv=False)
    np.testing.assert_allclose(curve.series[0].y, 100 * run.history["relative_error"])
    bound = 100 * np.linalg.norm(values[3:]) / np.linalg.norm(values)
    assert curve.levels[0][1] == pytest.approx(bound, rel=1e-3)
    assert not run_views.error_curves(
        [NamedRun("a", run), NamedRun("b", run.resume(rank=4))], "seconds"
    ).levels


@pytest.mark.filterwarnings("ignore:The start has zeros")
def test_an_objective_is_drawn_only_since_the_last_switch(run):
    later = run.resume(algorithm="kl-mu", max_iter=4)
    assert run_views.objective(later).series[0].x.tolist() == [13, 14, 15, 16]
    assert run_views.curve(later).marks == [("Resumed", 12)]


def test_reconstructions(run):
    data, rebuilt, residual = run_views.reconstructions(run).values.reshape(3, 8, -1)
    np.testing.assert_array_equal(data, run.data.matrix)
    np.testing.assert_allclose(rebuilt, run.weights @ run.basis, rtol=1e-5)
    np.testing.assert_allclose(rebuilt + residual, data, atol=1e-6)


def test_profiles_multiply_to_the_parts(pictures):
    run = nmfviz.factorize(pictures, 2, "cp", max_iter=5)
    down, along = run_views.profiles(run).values.reshape(2, 2, 6)
    np.testing.assert_allclose(np.outer(down[1, :5], along[1]).ravel(), run.basis[1], atol=1e-5)


def test_side_by_side_puts_like_parts_in_like_cells(run):
    fewer = replace(run, basis=run.basis[[2, 0]], weights=run.weights[:, [2, 0]])
    first, second = comparisons.side_by_side([NamedRun("a", run), NamedRun("b", fewer)]).panels
    np.testing.assert_array_equal(second.values[[0, 2]], first.values[[0, 2]])
    assert second.blank == [1]


def test_known_parts_are_framed_wherever_matching_puts_them(run, pictures):
    held = nmfviz.factorize(pictures, 3, known_parts=run.basis[2], init=(run.weights, run.basis))
    assert run_views.basis(held).framed == [0]
    first, second = comparisons.side_by_side([NamedRun("a", run), NamedRun("b", held)]).panels
    assert not first.framed and second.framed == [2]


def test_robust_shows_the_spike_that_it_set_aside():
    X = np.outer(np.arange(1.0, 9), np.arange(10.0, 40))
    X[2, 7] += 5000
    spec = run_views.reconstructions(nmfviz.factorize(X.reshape(8, 5, 6), 1, "robust"))
    aside = spec.values.reshape(3, 8, -1)[2]
    assert spec.row_labels[2] == "Set aside" and aside[2, 7] == pytest.approx(5000, rel=1e-3)
    assert np.count_nonzero(aside) == 1


def test_a_tile_of_the_core_mixes_the_profiles_into_its_part(pictures):
    run = nmfviz.factorize(pictures, 2, "tucker", profiles=3, max_iter=5)
    tile = run_views.core(run).values[1].reshape(3, 3)
    np.testing.assert_allclose((run.modes[0].T @ tile @ run.modes[1]).ravel(), run.basis[1], 1e-4)


@pytest.mark.parametrize(
    ("count", "title", "numbers"),
    [(8, "Profiles", "1 2 3 4 5 6 7 8"), (11, "Profiles: 6 of 11", "1 3 5 7 9 11")],
)
def test_tuckers_profiles_are_numbered_and_counted(count, title, numbers):
    spec = run_views.profiles(nmfviz.factorize("faces", 4, "tucker", profiles=count, max_iter=2))
    assert spec.title == title and spec.labels == 2 * numbers.split()


@pytest.mark.parametrize("known", [2, 3])
def test_known_spectra_keep_their_scale_in_the_abundances(known):
    rng = np.random.default_rng(0)
    maps, spectra = rng.dirichlet([0.3] * 3, 120).T, rng.random((3, 20)) * [[1], [3], [0.3]]
    cube = replace(nmfviz.load((spectra.T @ maps).reshape(20, 10, 12)), kind="spectral")
    run = nmfviz.factorize(cube, 3, known_parts=spectra[:known], max_iter=1)
    scale = np.where(np.arange(3) < known, 1, 7)
    run = replace(run, weights=spectra.T * scale, basis=maps / scale[:, None])
    panels = materials(run, [0, 1, 2]).panels
    np.testing.assert_allclose([each.values[0] for each in panels[::2]], maps, atol=1e-6)
    np.testing.assert_allclose([each.series[0].y for each in panels[1::2]], spectra)
    assert [each.title for each in panels[1::2]].count("Known spectrum") == known
    assert run_views.basis(run).labels[0] == "1 known spectrum"
