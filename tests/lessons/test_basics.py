import numpy as np
import pytest

import nmfviz
from nmfviz.lessons.basics.cartoons import cartoons
from nmfviz.lessons.catalogue import LESSONS
from nmfviz.lessons.exhibits import Film, Mix, Product
from nmfviz.lessons.glossary import Glossary, opening_words
from nmfviz.solvers.problem import Advice
from tests.lessons.taking import claims, finish, predicted, shown, table, taught

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def test_what_is_nmf_the_three_matrices_are_a_product_of_the_drawn_features():
    section, real = taught("what-is-nmf", face=5)
    [product], [mix] = shown(section, Product), shown(section, Mix)
    X = product.pictures.reshape(8, -1)
    assert np.abs(product.weights @ product.basis - X).max() < 0.12
    truth = cartoons().true_basis
    assert (np.abs(product.basis[:, None] - truth).max(axis=2).min(axis=0) < 0.12).all()
    assert np.abs(mix.weights @ mix.basis - X[4]).max() < 0.12
    assert "All six features" in claims(section) and real.findings
    few = claims(finish("what-is-nmf", rank=4)[0])
    assert claims(section).startswith("Yes") and few.startswith("Not all") and "All six" not in few
    assert "packs several" in predicted("what-is-nmf").outcome


def test_parts_and_wholes_nmf_is_sparse_and_the_svd_fits_best():
    [section] = taught("parts-and-wholes")
    nmf, svd = (table(section).loc[name] for name in ("NMF", "SVD"))
    values = np.linalg.svd(section.setup.data.matrix, compute_uv=False)
    best = 100 * np.linalg.norm(values[25:]) / np.linalg.norm(values)
    assert svd["Error (%)"] == pytest.approx(best, abs=0.01) and best < nmf["Error (%)"]
    assert nmf["Zeros in the basis (%)"] > 45 > 5 > svd["Zeros in the basis (%)"]
    assert nmf["Cancelled (%)"] == 0 < svd["Cancelled (%)"]
    assert "pieces of a face" in claims(section)
    for rank, pieces in ((2, False), (9, True)):
        assert ("pieces of a face" in claims(finish("parts-and-wholes", rank=rank)[0])) == pieces
    assert predicted("parts-and-wholes").outcome == "Only in the SVD"


def cones(section):
    [film] = shown(section, Film)
    return [[rays.vectors for rays in frame.panels[0].rays[:3]] for frame in film.frames]


def least_weight(section, basis):
    return (section.setup.data.matrix @ np.linalg.inv(basis)).min()


def test_geometry_different_cones_hold_the_points_and_the_narrowest_is_the_truth():
    section, narrowest = taught("geometry")
    first, *_, last = cones(section)
    assert all(least_weight(section, basis) < -0.1 for basis in first)
    assert all(least_weight(section, basis) > -0.01 for basis in last)
    assert (last[0] @ last[1].T).max(axis=1).min() < np.cos(np.radians(10))
    assert "there are many" in claims(section)
    lesson = LESSONS["geometry"]
    terms = Glossary(lesson).new_in(*opening_words(lesson, section))
    assert "Iteration" in [term.name for term in terms]  # it is only under the film
    for triangle in narrowest.exhibits[0].panels[1].series[2:]:
        np.testing.assert_allclose(np.sort(triangle.x[:3]), [1 / 6, 1 / 6, 2 / 3], atol=0.005)


def test_geometry_claims_one_cone_only_where_the_data_reaches_the_walls(monkeypatch):
    section, _ = finish("geometry", spread=1)
    assert all(basis.max(axis=0).min() > 0.99 for basis in cones(section)[-1])
    assert "only one cone" in claims(section)
    assert predicted("geometry").outcome == "All in the same cone"
    monkeypatch.setattr("nmfviz.lessons.basics.geometry._apart", lambda trials: 0.0)
    assert "happen to agree" in finish("geometry")[0].findings[0].evidence


def test_local_minima_the_upper_level_is_a_true_minimum_and_its_warning_is_shown():
    [section] = taught("local-minima")
    errors = section.exhibits[0].series[0].y
    low = errors < 1.01 * errors.min()
    assert len(errors) == 100 and 10 < low.sum() < 90
    chances = section.exhibits[2].series[0].y
    assert chances[[0, 2]] == pytest.approx([low.sum(), 100 * (1 - (~low).mean() ** 3)])
    assert any(isinstance(note, Advice) and "stalled" in note for note in section.notes)

    common = {"tol": 0, "dtype": "float64", "max_iter": 3000}
    trapped = nmfviz.factorize(cartoons(), 6, seed=int(errors.argmax()), **common)
    rng = np.random.default_rng(0)
    nudged = [F + 0.02 * F.max() * rng.random(F.shape) for F in (trapped.weights, trapped.basis)]
    again = nmfviz.factorize(cartoons(), 6, "hals", init=tuple(nudged), **common)
    assert 100 * again.relative_error == pytest.approx(errors.max(), rel=1e-3)


def test_local_minima_other_ranks_have_no_trap():
    assert "every start ends at the same" in claims(finish("local-minima", rank=4)[0])
    assert predicted("local-minima").outcome == "Always the same"
