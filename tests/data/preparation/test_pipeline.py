import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nmfviz import InputError, load
from nmfviz.data.load import load_raw, originals
from nmfviz.data.preparation.pipeline import replay
from tests.data.conftest import encoded, said, speckle, stack_of, upload

SIGNED = np.array([[-2.0, 1, 4], [0, np.nan, 2], [0, 0, 0]])


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"negatives": "clip"}, [[0, 1, 4], [0, np.nan, 2], [0, 0, 0]]),
        ({"negatives": "shift"}, [[0, 3, 6], [2, np.nan, 4], [2, 2, 2]]),
        ({"negatives": "clip", "invert": True}, [[4, 3, 0], [4, np.nan, 2], [4, 4, 4]]),
        ({"negatives": "clip", "normalize": "max"}, [[0, 0.25, 1], [0, np.nan, 1], [0, 0, 0]]),
        ({"negatives": "clip", "normalize": "sum"}, [[0, 0.2, 0.8], [0, np.nan, 1], [0, 0, 0]]),
        ({"negatives": "shift", "normalize": "range"}, [[0, 0.5, 1], [0, np.nan, 1], [0, 0, 0]]),
    ],
)
def test_values(options, expected):
    data = load(SIGNED, **options)
    np.testing.assert_allclose(data.matrix, expected)
    assert len(data.notes) == len(options)


def test_pictures_invert_about_white(faces):
    np.testing.assert_allclose(stack_of(load(faces / 2, invert=True)), 1 - faces / 2)


@pytest.mark.parametrize("kind", ["gaussian", "poisson"])
@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_noise_has_the_size_asked_for(kind, unit, faces):
    data = load(unit * (faces + 1), noise=0.1, noise_kind=kind)
    clean = data.clean.astype(float)
    assert np.linalg.norm(data.matrix - clean) / np.linalg.norm(clean) == pytest.approx(0.1, 0.02)
    np.testing.assert_array_equal(clean, load(unit * (faces + 1)).matrix)


@pytest.mark.parametrize("kind", ["scattered", "block"])
def test_hidden_pixels_are_whole_pixels(kind):
    hidden = np.isnan(stack_of(load(np.ones((50, 20, 20, 3)), hide=0.25, hide_kind=kind)))
    assert hidden.mean() == pytest.approx(0.25, abs=0.01)
    assert (hidden.all(axis=3) == hidden.any(axis=3)).all()
    rows = hidden[0].any(axis=(1, 2)).sum()
    assert rows == 10 if kind == "block" else rows > 15


def test_the_true_parts_follow_what_they_can():
    data = load("swimmer", subset=30, size=(20, 16), transpose=True, normalize="norm", hide=0.1)
    np.testing.assert_allclose(data.true_weights @ data.true_basis, data.clean, atol=1e-6)
    np.testing.assert_allclose(np.linalg.norm(data.clean, axis=1), 1, 1e-6)
    assert load("swimmer", invert=True).true_basis is None


def test_a_subset_keeps_names_and_follows_the_seed():
    whole, part = load("faces"), load("faces", subset=20)
    rows = [whole.names.index(name) for name in part.names]
    assert rows == sorted(rows) and said(part, "20 of 200")
    np.testing.assert_array_equal(part.matrix, whole.matrix[rows])
    assert part.labels == [whole.labels[row] for row in rows]
    assert part.names != load("faces", subset=20, seed=1).names


OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "subset": st.integers(1, 9),
        "colour": st.booleans(),
        "size": st.sampled_from([4, 30, (5, 9), "full"]),
        "fit": st.sampled_from(["crop", "pad", "stretch"]),
        "transpose": st.booleans(),
        "patches": st.just(2),
        "invert": st.booleans(),
        "normalize": st.sampled_from(["max", "range", "sum", "norm"]),
        "noise": st.floats(0, 1),
        "hide": st.floats(0, 0.3),
        "seed": st.integers(0, 9),
    },
)


@given(OPTIONS)
def test_any_preparation_is_repeatable_and_leaves_its_input_alone(options):
    pictures = speckle(6, 12, 10, 3).astype(np.float32)
    pictures.flags.writeable = False
    files = [upload(f"{n}.png", encoded(p.astype(np.uint8))) for n, p in enumerate(pictures)]
    shapes = set()
    for source in (pictures, files):
        data = load(source, **{"colour": False, **options})
        assert data.matrix.shape == (len(data.names), np.prod(data.item_shape))
        assert data.matrix.dtype == np.float32 and np.nanmin(data.matrix) >= 0
        np.testing.assert_array_equal(load(source, **data.options).matrix, data.matrix)
        shapes.add(stack_of(data).shape)
    assert len(shapes) == 1


def test_twice_prepared_data_claims_no_source():
    assert load(load("faces"), invert=True).source == "faces"
    assert load(load("faces", size=9), invert=True).source is None


def test_the_originals_are_the_same_items_unprepared():
    pictures = speckle(20, 12, 10, 3)
    files = [upload(f"{n}.png", encoded(picture)) for n, picture in enumerate(pictures)]
    options = {"subset": 8, "size": 5, "seed": 3}
    chosen = [int(name.removesuffix(".png")) for name in load(files, **options).names[:3]]
    before = originals(files, 3, **options)
    np.testing.assert_allclose(stack_of(before), pictures[chosen] / 255, atol=1e-7)


def test_logarithms_and_feature_scales():
    X = np.array([[1.0, 0, 5, np.nan], [3, 0, 5, np.nan], [np.nan, 0, 5, np.nan]])
    np.testing.assert_allclose(load(X, log1p=True).matrix, np.log(1 + X))
    for measure, first in {"max": 3, "mean": 2, "std": 1}.items():
        np.testing.assert_allclose(load(X, scale_features=measure).matrix, X / [first, 1, 5, 1])


@pytest.mark.parametrize("normalize", [None, "range", "sum"])
@pytest.mark.parametrize("negatives", ["clip", "shift"])
def test_some_of_the_items_are_prepared_again_as_they_were_among_all(negatives, normalize):
    X = np.random.default_rng(0).normal(3, 2, (30, 6))
    steps = {"negatives": negatives, "invert": True, "scale_features": "std"}
    data = load(load(X, **steps), log1p=True, normalize=normalize, noise=0.1, hide=0.2)
    np.testing.assert_allclose(replayed(X[3:5], data.value_steps).matrix, data.clean[3:5])


def test_new_items_beyond_the_range_of_the_data_are_clipped_and_told():
    steps = load([[-1.0, 3]], negatives="shift", invert=True).value_steps
    new = replayed([[-5.0, 9], [0, 1]], steps)
    assert new.matrix.tolist() == [[4, 0], [3, 2]]
    assert said(new, "Clipped 1 of 4") and said(new, "1 value above 4")
    with pytest.raises(InputError, match="negative"):
        replayed([[-1.0, 1]], load([[1.0, 2]], invert=True).value_steps)
    with pytest.raises(InputError, match="same size"):
        replayed([[1.0]], load([[1.0, 2]], scale_features="max").value_steps)


def replayed(items, steps):
    return replay(load_raw(items), steps)


def test_a_negative_column_is_not_rounding_because_another_is_huge():
    table = pd.DataFrame({"people": [1.3e9, 4e7], "longitude": [104.0, -106]})
    with pytest.raises(InputError, match="down to -106"):
        load(table)
    assert "rounding only" in load(table.assign(longitude=[104, -1e-5])).notes[-1]


def test_damage_replaces_its_share_and_keeps_the_clean_data():
    pictures = np.random.default_rng(0).uniform(1, 2, (50, 20, 30))
    clean, top = pictures.reshape(50, -1), pictures.max()
    data = load(pictures, noise=0.2, noise_kind="salt-and-pepper")
    np.testing.assert_array_equal(data.clean, clean)
    shares = [np.mean(data.matrix == value) for value in (0, top, clean)]
    np.testing.assert_allclose(shares, [0.1, 0.1, 0.8], atol=0.01)
    blocked = load(pictures, noise=0.25, noise_kind="block").matrix.reshape(pictures.shape)
    for before, after in zip(pictures, blocked, strict=True):
        rows, columns = np.nonzero(before != after)
        assert (np.ptp(rows), np.ptp(columns)) == (9, 14) and (after[rows, columns] == top).all()
    with pytest.raises(InputError, match="from 0 to 1"):
        load(pictures, noise=2, noise_kind="block")


def test_counting_noise_changes_no_value_and_outlasts_another_load():
    data = load(values := np.eye(3), counting_noise=True)
    assert np.shares_memory(data.matrix, values) and said(data, "counting noise")
    assert load(data, subset=2).options["counting_noise"]
    assert not load(data, counting_noise=False).options["counting_noise"]
