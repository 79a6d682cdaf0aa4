"""Rows of numbers that are headers, and those that only look so."""

import numpy as np
import pandas as pd
import pytest

from tests.data.conftest import said
from tests.data.readers.tables.writing import METALS, NAMES, X, beside, peaks, table, text_of

AXIS = np.arange(400, 700, 2.0)


def decays(times, count=8, seed=0):
    rng = np.random.default_rng(seed)
    rates = rng.uniform(0.5, 4, (count, 1)) / max(times)
    return (rng.uniform(1, 9, (count, 1)) * np.exp(-rates * times)).round(3)


@pytest.mark.parametrize("times", [[0, 0.5, 1, 2, 4, 6, 8, 12, 24], [0, 1, 2, 5, 10, 30, 60, 120]])
@pytest.mark.parametrize("rising", [False, True])
def test_uneven_times_head_their_curves(times, rising):
    times = np.array(times, float)
    curves = (9 - decays(times)).round(3) if rising else decays(times)
    for rows in (
        [times, *curves],
        [["gene", *times], *beside(NAMES, curves)],
        [["Time (min)", *NAMES], *beside(times, curves.T)],
    ):
        data = table(text_of(*rows))
        assert (data.matrix.tolist(), data.feature_axis.tolist()) == (curves.tolist(), list(times))


def test_a_steady_header_above_straight_lines():
    x = np.arange(400, 701, 5.0)
    lines = np.random.default_rng(0).random((12, 2)) @ [x / 700, 2 - x / 700]
    np.testing.assert_allclose(
        table(pd.DataFrame(lines, None, x).to_csv(index=False)).matrix, lines
    )


@pytest.mark.parametrize("seed", range(12))
def test_a_first_row_that_is_sorted_or_a_curve_stays(seed):
    rng = np.random.default_rng(seed)
    count, width = rng.choice([2, 3, 10, 30]), rng.choice([5, 12, 40])
    noise, curves = rng.uniform(0, 9, (count, width)).round(3), decays(range(width), count, seed)
    noise[0].sort()
    for matrix in (noise, curves, np.vstack([curves[0, ::-1], curves[1:]])):
        np.testing.assert_array_equal(table(text_of(*matrix)).matrix, matrix)


@pytest.mark.parametrize("times", [[0, 10, 20, 30], [0.5, 1, 1.5, 2, 2.5, 3], [1, 2, 5, 10, 30]])
def test_two_axes_that_meet_in_a_zero(times):
    curves, times = peaks(AXIS, len(times), 0.01), np.array(times, float)
    for rows in (
        [[0.0, *times], *beside(AXIS, curves.T)],
        [[0.0, *AXIS], *beside(times, curves)],
    ):
        data = table(text_of(*rows))
        assert (data.matrix.tolist(), data.feature_axis.tolist()) == (curves.tolist(), list(AXIS))


@pytest.mark.parametrize("levels", [None, ["dose", "repeat"]])
@pytest.mark.parametrize("index", [None, "sample"])
def test_a_lower_level_of_numbers(levels, index):
    columns = pd.MultiIndex.from_product([["low", "high"], [1, 2]], names=levels)
    data = table(pd.DataFrame(X, pd.Index(NAMES, name=index), columns).to_csv())
    assert (data.matrix.tolist(), data.names, data.feature_names[1]) == (X.tolist(), NAMES, "low 2")


@pytest.mark.parametrize("width", [3, 5, 8])
def test_the_default_header_of_pandas_is_taken_or_doubted(width):
    counts = np.random.default_rng(0).poisson(2, (30, width))
    data = table(pd.DataFrame(counts).to_csv(index=False))
    np.testing.assert_array_equal(data.matrix[-30:], counts)
    assert said(data, "use header=False" if len(data.matrix) == 30 else "use header=True")
    assert width < 8 or len(data.matrix) == 30


@pytest.mark.parametrize(
    ("above", "names", "below"),
    [
        ([["s", *METALS], ["", "mg/kg", "%", 1, "ppm"]], NAMES, []),
        ([["s", *METALS]], [f"#{n}" for n in range(8)], []),
        (
            [["!Series_title", "x"], ["!Sample_taxid", *[9606] * 4], ["ID_REF", *METALS]],
            NAMES,
            [["!series_matrix_table_end"]],
        ),
    ],
)
def test_units_and_comments_are_told_from_items(above, names, below):
    data = table(text_of(*above, *beside(names, X), *below))
    assert (data.matrix.tolist(), data.names, data.feature_names) == (X.tolist(), names, METALS)


def test_settings_above_spectra_are_no_header():
    curves = peaks(AXIS, 4)
    data = table(text_of(["Name", *"ABCD"], ["Conc", 5, 10, 20, 40], *beside(AXIS, curves.T)))
    assert (data.matrix.tolist(), data.names) == (curves.tolist(), list("ABCD"))
    settings = [["TITLE", "x"], ["XUNITS", "NM"], ["FIRSTX", 400], ["NPOINTS", 150], ["XYDATA"]]
    data = table(text_of(*settings, *beside(AXIS, curves[0])))
    assert data.matrix.shape == (1, 150) and not said(data, "NPOINTS")
