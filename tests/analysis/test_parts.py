import io
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from scipy.optimize import nnls

import nmfviz
from nmfviz import InputError, analysis
from nmfviz.analysis.ground_truth import pairing
from nmfviz.constraints import TargetZeros
from nmfviz.fitting.new_items import upload_like
from nmfviz.views import cubes as cube_views
from nmfviz.views import items as item_views
from nmfviz.views import parts as part_views

W = np.array([[1.0, 0, 0], [1, 4, 0], [0, 1, 0], [2, 0, 0]])
H = np.array([[2.0, 2, 0, 0], [0, 1, 1, 0], [0, 0, 0, 0]])


def given(weights, basis, data):
    run = nmfviz.factorize(data, len(basis), max_iter=1)
    return replace(run, weights=weights, basis=basis)


@pytest.fixture(params=[1, 1000], ids=["plain", "rescaled"])
def small(request):
    """No answer may depend on which factor holds a part's scale."""
    scale = np.array([request.param, 1, 1])
    data = nmfviz.load((W @ H).reshape(4, 2, 2))
    return given(W * scale, H / scale[:, None], replace(data, labels=list("abab")))


@pytest.fixture(scope="module")
def faces():
    return nmfviz.factorize("faces", 12, max_iter=30)


def test_an_item_is_the_sum_of_its_pieces_largest_first(small):
    whole = analysis.decompose(small, 1)
    assert list(whole.parts) == [1, 0, 2]
    assert whole.shares == pytest.approx([8 / 12, 4 / 12, 0])
    assert np.allclose(whole.totals, [[0, 4, 4, 0], [2, 6, 4, 0], [2, 6, 4, 0]])


def test_shares_users_and_the_map(small):
    assert analysis.part_shares(small) == pytest.approx([16 / 26, 10 / 26, 0])
    assert list(analysis.top_items(small, 0)) == [3, 0, 1]
    assert list(analysis.top_items(small, 1, count=1)) == [1]
    assert not len(analysis.top_items(small, 2))
    assert analysis.parts_map(small).tolist() == [[0, 0], [1, -1]]


def test_abundances_are_shares_of_spectra_that_peak_at_one(small):
    assert np.allclose(analysis.abundances(small)[:2], [[[1, 0.5], [0, 0]], [[0, 0.5], [1, 0]]])
    rgb = cube_views.composite(small, [1, 0]).values.reshape(4, 3)
    assert np.allclose(rgb, [[0, 1, 0], [0.5, 0.5, 0], [1, 0, 0], [0, 0, 0]])


def test_the_heat_map_groups_items_by_label(small):
    chart = part_views.weights(small, "Label")
    assert chart.y_ticks == [("a", 1.5), ("b", 3.5)]
    assert chart.values[:, 0] == pytest.approx([100, 0, 100 / 3, 100])


def test_the_mixer_changes_only_the_part_that_is_moved(faces):
    mixer = item_views.Mixer.of(faces, 7, main=3)
    rebuilt, gains = faces.weights[7] @ faces.basis, np.ones(4)
    assert np.allclose(mixer.result(gains).values[1], rebuilt, atol=1e-6)
    gains[0] = 0
    largest = np.argmax(faces.weights[7] * faces.basis.sum(axis=1))
    without = rebuilt - faces.weights[7, largest] * faces.basis[largest]
    assert np.allclose(mixer.result(gains).values[1], without, atol=1e-6)
    assert np.allclose(mixer.addition(gains).values[-1], without, atol=1e-6)


def test_item_errors_single_out_the_odd_item_and_average_to_the_runs():
    X = np.outer(np.arange(20.0), np.ones(10))
    X[5, :5] = 0
    run = nmfviz.factorize(X, 1)
    errors = analysis.item_errors(run)
    assert errors.argmax() == 5
    assert errors[0] < 1e-6  # the black one
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(run.relative_error, rel=1e-4)
    X[5, :5] = np.nan
    assert analysis.item_errors(nmfviz.factorize(X, 1)).max() < 1e-3


def test_filling_in_uses_only_what_is_seen(faces):
    face, cover = faces.data.matrix[3].reshape(25, 25), np.zeros((25, 25), bool)
    cover[8:14, 2:15] = True
    done, seen = analysis.fill_in(faces, face, cover), ~cover.ravel()
    expected = nnls(faces.basis[:, seen].T.astype(float), face.ravel()[seen])[0]
    assert done.weights == pytest.approx(expected, abs=1e-4)
    assert np.array_equal(done.filled[~cover], face[~cover])
    assert np.array_equal(done.filled[cover], done.rebuilt[cover])
    miss = np.linalg.norm((face - done.rebuilt)[cover]) / np.linalg.norm(face[cover])
    assert done.covered_error == pytest.approx(miss)
    assert np.array_equal(
        analysis.fill_in(faces, np.where(cover, 9, face), cover).filled, done.filled
    )


def test_a_black_item_is_filled_with_black(faces):
    done = analysis.fill_in(faces, np.zeros(625), np.eye(25))
    assert not done.filled.any()
    assert done.seen_error is None


def test_an_upload_is_sized_and_prepared_like_the_data():
    run = nmfviz.factorize(nmfviz.load("faces", invert=True), 2, max_iter=1)
    picture = np.zeros((300, 400, 3), np.uint8)
    picture[150:] = 255
    Image.fromarray(picture).save(file := io.BytesIO(), "PNG")
    new = upload_like(run, file.getvalue()).matrix.reshape(25, 25)
    assert new[[0, -1], 0] == pytest.approx([1, 0], abs=1e-6)


def test_true_parts_are_matched_whatever_their_order_and_scale():
    data = nmfviz.load("swimmer")
    order = np.arange(17)[:0:-1]
    run = given(data.true_weights[:, order], 3 * data.true_basis[order], data)
    scores = analysis.against_truth(run)
    assert scores.iloc[0].tolist() == ["torso", -1, 0, 90]
    assert scores["part"].tolist()[1:] == list(range(15, -1, -1))
    assert scores["angle"][1:].max() < 1e-6
    grid = part_views.true_pictures(run, pairing(run))
    assert np.allclose(grid.values[10], 3 * grid.values[1])  # nine to a row
    assert 9 in grid.blank


def test_samson_is_unmixed_with_sparse_maps(shared_data, monkeypatch):
    monkeypatch.setenv("NMFVIZ_DATA", str(shared_data))
    run = nmfviz.factorize("samson", 3, on_basis=TargetZeros(0.3), max_iter=200)
    assert analysis.against_truth(run)["angle"].mean() < 10


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda run: analysis.decompose(run, 200), "0 to 199"),
        (lambda run: analysis.top_items(run, -1), "0 to 11"),
        (lambda run: analysis.top_items(run, 0, 0), "count"),
        (lambda run: analysis.parts_map(run.basis), "Run"),
        (lambda run: analysis.against_truth(run), "not known"),
        (lambda run: analysis.item_errors(replace(run, data=None)), "without its data"),
        (lambda run: analysis.fill_in(run, np.ones(7)), "25×25"),
        (lambda run: analysis.fill_in(run, "face.png"), "load"),
        (lambda run: analysis.fill_in(run, -np.ones(625)), "negative"),
        (lambda run: analysis.fill_in(run, np.ones(625), np.ones(625)), "Cover less"),
    ],
)
def test_bad_input(faces, call, message):
    with pytest.raises(InputError, match=message):
        call(faces)
