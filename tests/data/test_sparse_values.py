"""Sparse data through loading and preparation, against the same data dense."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import mmwrite

from nmfviz import InputError, factorize, load
from nmfviz.data import limits
from nmfviz.fitting.new_items import new_items
from nmfviz.views import datasets
from tests.data.conftest import said, upload

X = np.random.default_rng(0).poisson(0.8, (12, 9)).astype(float)
X[3], X[:, 4], X[5] = 0, 0, np.arange(2, 11)


def assert_canonical(data, expected):
    values = data.sparse
    assert type(values) is sparse.csr_array and values.dtype.kind == "f" and values.data.all()
    assert sparse.csr_array((values.data, values.indices, values.indptr)).has_canonical_format
    np.testing.assert_allclose(data.matrix, expected, 1e-12, 1e-12)


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "lil", "dok", "dia", "bsr"])
@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int64, np.float32])
def test_every_format(form, dtype):
    assert_canonical(load(sparse.coo_matrix(X.astype(dtype)).asformat(form)), X.astype(dtype))


def test_duplicates_and_stored_zeros_are_mended_in_a_copy():
    values, columns = np.array([200, 0, 200, 7], np.uint8), [1, 0, 1, 0]
    for dtype in (np.uint8, float):
        for matrix in (
            sparse.csr_array((values.astype(dtype), columns, [0, 3, 4])),
            sparse.coo_array((values.astype(dtype), ([0, 0, 0, 1], columns))),
        ):
            assert_canonical(load(matrix), [[0, 400], [7, 0]])
            assert matrix.data.tolist() == values.tolist()
    clean = sparse.csr_array(X)
    assert np.shares_memory(load(clean).sparse.data, clean.data)


def test_a_sparse_frame():
    frame = pd.DataFrame(X, columns=list("abcdefghi")).astype(pd.SparseDtype(float, 0))
    data = load(frame.assign(group=["x", "y"] * 6, dense=1), drop_columns="a")
    assert_canonical(data, np.c_[X[:, 1:], np.ones(12)])
    assert data.labels[:2] == ["x", "y"] and data.feature_names[0] == "b"
    assert_canonical(load(frame, items_in="columns"), X.T)


@pytest.mark.parametrize(
    "options",
    [
        {"subset": 5, "drop_columns": [0, 2], "log1p": True},
        {"items_in": "columns", "min_df": 3, "weighting": "log-tfidf"},
        {"missing": -1, "counting_noise": True},
        *({"scale_features": size} for size in ("max", "mean", "std")),
        *({"normalize": norm} for norm in ("max", "range", "sum", "norm")),
    ],
    ids=str,
)
def test_steps_that_keep_zeros_stay_sparse(options):
    signed = X - 3 * np.eye(12, 9)
    data = load(sparse.csc_array(signed), negatives="clip", **options)
    assert_canonical(data, load(signed, negatives="clip", **options).matrix)


@pytest.mark.parametrize(
    ("corner", "options", "named"),
    [
        (0, {"invert": True}, "invert"),
        (0, {"noise": 0.1}, "noise"),
        (0, {"hide": 0.1}, "hide"),
        (-1, {"negatives": "shift"}, "shift"),
        (0, {"missing": 0}, "missing"),
        (np.nan, {}, "NaN"),
        (0, {"item_shape": (3, 3), "size": 2}, "item_shape"),
    ],
)
def test_other_steps_make_it_dense_within_the_limit(corner, options, named, monkeypatch):
    matrix = X.copy()
    matrix[0, 0] = corner
    data = load(sparse.csr_array(matrix), **options)
    assert data.sparse is None and said(data, "Made the sparse matrix dense")
    np.testing.assert_array_equal(data.matrix, load(matrix, **options).matrix)
    monkeypatch.setattr(limits, "VALUES", 100)
    with pytest.raises(InputError, match=f"{named}.*subset of at most 11"):
        load(sparse.csr_array(matrix), **options)


def test_bad_values_are_found():
    for value, words in ((-2, "negative.*'item 8'"), (np.inf, "infinite.*'item 8'")):
        matrix = X.copy()
        matrix[7, 0] = value
        with pytest.raises(InputError, match=words):
            load(sparse.csr_array(matrix))


def test_too_many_nonzeros_are_refused_from_the_header():
    header = b"%%MatrixMarket matrix coordinate real general\n100000 50000 100000001\n1 1 1\n"
    with pytest.raises(InputError, match="100,000,001 nonzeros"):
        load(upload("a.mtx", header))


def test_nothing_makes_a_huge_matrix_dense(tmp_path):
    places = np.random.default_rng(0).integers(0, 150_000, 50_000)
    matrix = sparse.csr_array((places % 5 + 1.0, (places, places % 333)), shape=(150_000, 50_000))
    mmwrite(tmp_path / "a.mtx", matrix)
    mmwrite(tmp_path / "b.mtx", matrix[:10])
    tracemalloc.start()
    data = load(tmp_path, log1p=True, normalize="sum")
    datasets.gallery(data, 2, 1), datasets.summary(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert data.sparse.shape == (150_010, 50_000) and peak < 80e6


def test_the_singular_values_and_new_items():
    data = load(sparse.csr_array(X), scale_features="max")
    expected = np.linalg.svd(data.matrix, compute_uv=False)
    shown = datasets.singular_values(data)[0].series[0].y
    np.testing.assert_allclose(shown, 100 * expected / expected[0], 1e-6)
    items = new_items(factorize(data, 2, max_iter=2), sparse.coo_array(X[:4]), prepared=False)
    assert_canonical(items, data.matrix[:4])
