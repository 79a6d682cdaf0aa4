import numpy as np
import pandas as pd
import pytest

from nmfviz import InputError, load
from tests.data.conftest import said, upload
from tests.data.readers.tables.writing import METALS, NAMES, X, peaks

FRAME = pd.DataFrame(X, columns=METALS).assign(
    key=NAMES, site=list("nsnsnsns"), Year=[2019, 2020] * 4
)


def parquet(frame):
    return upload("table.parquet", frame.to_parquet())


@pytest.mark.parametrize("source", [lambda frame: frame, parquet], ids=["frame", "parquet"])
def test_the_column_options(source):
    frame = FRAME.assign(Fe=["gone", *map(str, X[1:, 1])])
    before, expected = frame.copy(), X.copy()
    expected[0, 1] = expected[2, 2] = np.nan
    options = {"index_column": "key", "label_column": 5, "missing": ["gone", X[2, 2]]}
    data = load(source(frame), drop_columns=["Year"], **options)
    np.testing.assert_array_equal(data.matrix, expected)
    assert (data.names, data.labels[:2], data.feature_names) == (NAMES, ["n", "s"], METALS)
    pd.testing.assert_frame_equal(frame, before)


def test_a_frame_is_taken_as_it_is_but_a_doubt_is_said():
    data = load(FRAME.drop(columns="key"))
    assert data.matrix.shape == (8, 5) and said(data, "'Year' is factorized with the rest")
    with pytest.raises(InputError, match="separator is for a file"):
        load(FRAME, separator=";")


def test_a_frame_of_spectra():
    axis = np.arange(400, 500, 2.0)
    frame = pd.DataFrame(peaks(axis).T, pd.Index(axis, name="nm")).add_prefix("s")
    for data in (
        load(frame, items_in="columns", kind="curves"),
        load(frame.reset_index(), index_column="nm", items_in="columns", kind="curves"),
        load(parquet(frame)),
    ):
        assert (data.feature_axis.tolist(), data.names[0]) == (axis.tolist(), "s0")
        np.testing.assert_array_equal(data.matrix, peaks(axis))


def test_parquet_is_judged_as_other_files_are():
    frame = FRAME.drop(columns="Year")
    for stored in (frame, frame.set_index("key"), frame.assign(RecordID=range(900, 908))):
        data = load(parquet(stored))
        assert (data.matrix.tolist(), data.names, data.labels[1]) == (X.tolist(), NAMES, "s")
    assert load(parquet(pd.DataFrame(X))).matrix.tolist() == X.tolist()
    with pytest.raises(InputError, match="cut short"):
        load(upload("table.parquet", frame.to_parquet()[:-100]))


def test_a_censored_cell_leaves_its_column_a_measurement():
    def frame(word):
        return pd.DataFrame(X, columns=METALS).assign(Fe=[word, *map(str, X[1:, 1])])

    expected = X.copy()
    expected[0, 1] = np.nan
    for word in ("<LOD", "<0.05"):
        np.testing.assert_array_equal((data := load(frame(word))).matrix, expected)
        assert data.labels is None and said(data, repr(word))
    assert said(load(frame("trace")), "add 'trace' to missing")
    with pytest.raises(InputError, match="missing="):
        load(frame("trace"), keep_columns="Fe")
    assert load(frame("<LOD"), label_column="Fe").labels[0] == "<LOD"
    assert load(pd.DataFrame(X).assign(age=["<5", ">5"] * 4)).labels[1] == ">5"
    with pytest.raises(InputError, match=r"missing=\[-999\]"):
        load(pd.DataFrame(np.where(X > 8, -999, X)))


def test_numbers_that_label_a_frame_are_its_axis():
    axis = np.arange(400, 500, 2.0)
    curves = peaks(axis, 6, 0.01)
    curves[:, 5].sort()
    frame = pd.DataFrame(curves, columns=axis)
    for data in (
        load(frame),
        load(frame.T.reset_index(names="nm"), items_in="columns", index_column="nm"),
    ):
        assert (data.kind, data.feature_axis.tolist()) == ("curves", axis.tolist())
        assert data.matrix.tolist() == curves.tolist() and not said(data, "with the rest")
    assert load(pd.DataFrame(curves)).feature_axis is None
    assert load(frame, kind="table").kind == "table"
