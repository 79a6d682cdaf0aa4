import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from nmfviz import InputError, load
from tests.data.conftest import said

X = np.random.default_rng(0).random((6, 4))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_clean_float_array_is_not_copied(dtype):
    array = X.astype(dtype)
    data = load(array)
    assert np.shares_memory(data.matrix, array)
    assert (data.matrix.dtype, data.item_shape, data.notes) == (dtype, (4,), [])


@pytest.mark.parametrize(
    "make",
    [np.ndarray.tolist, pd.DataFrame, sparse.csr_array, sparse.coo_matrix, np.asfortranarray],
)
def test_containers_give_the_same_matrix(make):
    np.testing.assert_array_equal(load(make(X)).matrix, X)


@pytest.mark.parametrize("value", [np.uint8(200), np.int64(2**40 + 1), np.True_, 1e-12, 1e12])
def test_values_are_never_rescaled(value):
    assert load(np.full((2, 3, 3), value)).matrix.max() == value


@pytest.mark.parametrize(
    ("shape", "item_shape"),
    [
        ((5, 6, 7), (6, 7)),
        ((5, 6, 7, 1), (6, 7)),
        ((5, 6, 7, 3), (6, 7, 3)),
        ((5, 3, 6, 7), (6, 7, 3)),
    ],
)
def test_stacks_are_pictures(shape, item_shape):
    assert load(np.ones(shape)).item_shape == item_shape


def test_a_matrix_of_pictures_is_not_guessed_at(faces):
    columns = faces.reshape(len(faces), -1).T
    assert load(columns).matrix.shape == columns.shape
    told = load(columns, items_in="columns", item_shape=(25, 21))
    np.testing.assert_array_equal(told.matrix, columns.T)


def test_a_frame_keeps_its_names_and_labels():
    frame = pd.DataFrame(
        {"read": pd.array([1, None], "Int64"), "b": [2.5, 3], "kind": ["x", "y"]}, ["p", "q"]
    )
    data = load(frame)
    np.testing.assert_array_equal(data.matrix, [[1, 2.5], [np.nan, 3]])
    assert (data.names, data.labels, data.feature_names) == (["p", "q"], ["x", "y"], ["read", "b"])


def test_none_and_masks_are_missing():
    for source in ([[1, None]], np.ma.array([[1, -9]], mask=[[0, 1]])):
        np.testing.assert_array_equal(load(source).matrix, [[1, np.nan]])


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ([], "empty"),
        (np.zeros((0, 3)), "empty"),
        (np.zeros((3, 3)), "zero"),
        (np.full((3, 3), np.nan), "missing"),
        ([[1, np.inf]], "infinite"),
        ([[1, np.nan], [1, -np.inf]], "infinite.*item 2"),
        ([[1, -1]], 'negatives="clip"'),
        ([[1j, 1]], "abs"),
        ([["a", 1]], "other than numbers"),
        ([[1, 2], [3]], "differ in shape"),
        (np.ones(5), "2-D"),
        (None, "Cannot load a NoneType"),
        ({"a": 1}, "Cannot load a dict"),
        (pd.DataFrame({"a": ["x"], "b": ["y"], "c": [1]}), "'a', 'b'"),
        (np.broadcast_to(np.uint8(1), (100_001, 2)), "100,000"),
        (np.broadcast_to(np.uint8(1), (1000, 250_001)), "250,000,000"),
        (sparse.coo_array((10**7, 10**7)), "2,000,000"),
        ("fases", "Did you mean 'faces'"),
        ("", "no file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_data_is_refused_with_its_cause(source, words):
    with pytest.raises(InputError, match=words):
        load(source)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"color": True}, "Did you mean 'colour'"),
        ({"size": 0}, "size must be"),
        ({"hide": 1}, "hide must be"),
        ({"noise": float("nan")}, "noise must be"),
        ({"subset": True}, "subset must be"),
        ({"size": 8}, "size is for pictures"),
        ({"item_shape": (3, 3)}, "takes 9 values, but the items have 4"),
        ({"variable": "X"}, "variable is for"),
        ({"window": 256}, "window is for"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        load(X, **options)


def test_rounding_sized_negatives_are_clipped_in_a_copy():
    array = np.array([[1, -1e-9]])
    data = load(array)
    assert data.matrix.tolist() == [[1, 0]] and said(data, "rounding")
    assert array[0, 1] == -1e-9


def test_a_dataset_is_returned_as_it_is():
    data = load(X)
    assert load(data) is data


def test_an_array_needs_no_heavy_import():
    code = "import sys, nmfviz; nmfviz.load([[1.0]]); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-B", "-c", code], text=True).split()
    assert "numpy" in modules
    assert not {"pandas", "scipy", "PIL", "skimage", "pooch", "h5py"} & set(modules)
