import numpy as np
import pytest

from nmfviz import InputError, load
from tests.data.conftest import said, upload
from tests.data.readers.tables.writing import METALS, NAMES, X, beside, peaks, table, text_of

AXES = {
    "steady": np.arange(400, 700, 2.0),
    "by ones": np.arange(350, 800.0),
    "falling": np.linspace(4000, 400, 300).round(1),
    "a grating's": (1e7 / 532 - 1e7 / np.linspace(540, 640, 200)).round(2),
    "minutes": np.arange(0, 12, 0.05).round(2),
}


def assert_curves(data, axis, curves):
    assert data.kind == "curves"
    np.testing.assert_array_equal(data.feature_axis, axis)
    np.testing.assert_array_equal(data.matrix, curves)


def files(**texts):
    return [upload(f"{name}.txt", text.encode()) for name, text in texts.items()]


@pytest.mark.parametrize("axis", AXES.values(), ids=AXES)
@pytest.mark.parametrize("heading", ["Wavelength (nm)", "Dalga boyu", "x", "", None])
def test_spectra_in_columns_and_in_rows(axis, heading):
    curves = peaks(axis, noise=0.1)
    head = [] if heading is None else [[heading, *NAMES[:5]]]
    data = table(text_of(*head, *beside(axis, curves.T)))
    assert_curves(data, axis, curves)
    assert said(data, "as the axis")
    rows = [axis, *curves] if heading is None else [[heading, *axis], *beside(NAMES[:5], curves)]
    assert_curves(table(text_of(*rows)), axis, curves)


AXIS = AXES["steady"]
CURVES = peaks(AXIS)
SETTINGS = [["TITLE", "leaf"], ["XUNITS", "NANOMETERS"], ["FIRSTX", 400], ["NPOINTS", 150]] * 9


@pytest.mark.parametrize(
    ("rows", "count"),
    [
        ([*SETTINGS, ["XYDATA"], *beside(AXIS, CURVES[0]), ["[Comments]"], *SETTINGS], 1),
        ([["nm", *"abcde"], ["Exposure", 10, 20, 10, 5, 5], *beside(AXIS, CURVES.T)], 5),
        ([["nm", 0.1, 0.2, 0.5, 1, 2], *beside(AXIS, CURVES.T)], 5),
        ([["x", *"abcde"], *beside(AXIS, CURVES.T)], 5),
        ([["V1", "V2", "V3", "V4", "V5", "V6"], *beside(AXIS, CURVES.T)], 5),
        ([["", "Onda", *"abcde"], *beside(range(150), AXIS, CURVES.T)], 5),
        ([["A", "", "B", ""], ["nm", "Abs"] * 2, *beside(AXIS, CURVES[0], AXIS, CURVES[1])], 2),
        ([["X", "Y", *AXIS], *beside([0, 0, 1, 1, 2], [0, 1, 0, 1, 0], CURVES)], 5),
        ([["", "", *AXIS], *beside([0, 0, 1, 1, 2], [0.5, 1, 0.5, 1, 0.5], CURVES)], 5),
        ([[*AXIS, "octane"], *beside(CURVES, [88, 87.5, 85, 89, 86])], 5),
        ([[f"X{x:g}" for x in AXIS], *CURVES], 5),
        ([[f"{x:g} nm" for x in AXIS], *CURVES], 5),
        ([[0, *AXIS], *beside([250, 260, 270, 280, 290], CURVES)], 5),
        ([[*"abcde", "Wavelength"], *beside(CURVES.T, AXIS)], 5),
        ([["nm", *"abcde", "Comment"], *beside(AXIS, CURVES.T, ["checked"] * 150)], 5),
        ([["Time", *AXIS], *beside([0, 10, 20, 30, 40], CURVES)], 5),
    ],
)
@pytest.mark.parametrize("separator", ",\t")
def test_as_instruments_and_programs_write_them(rows, count, separator):
    assert_curves(table(text_of(*rows, separator=separator)), AXIS, CURVES[:count])


def test_headings_with_units_in_a_file_of_spaces():
    data = table(
        text_of(["Shift (cm-1)", "A [au]", "B"], *beside(AXIS, CURVES[:2].T), separator=" ")
    )
    assert_curves(data, AXIS, CURVES[:2])
    assert data.names == ["A [au]", "B"]


def test_records_that_are_numbered_or_sorted_are_not_turned():
    rng = np.random.default_rng(0)
    size = np.sort(rng.uniform(1, 9, 90))
    records = (np.outer(size, [1, 2, 3, 4]) + rng.random((90, 4))).round(3)
    classes = (np.repeat(X[:3], 30, axis=0) + rng.random((90, 4))).round(3)
    assert table(text_of(["size", *METALS], *beside(size.round(5), records))).matrix.shape == (
        90,
        5,
    )
    for heading, first in (("Id", 1), ("", 0), ("Kayıt", 1), ("Kayıt", 1001), ("Year", 1930)):
        data = table(text_of([heading, *METALS], *beside(range(first, first + 90), classes)))
        np.testing.assert_array_equal(data.matrix, classes)


def test_the_options_overrule_the_turn():
    text = text_of(["nm", *"abcde"], *beside(AXIS, CURVES.T))
    assert table(text, items_in="rows").matrix.shape == (150, 5)
    assert table(text, keep_columns="nm").matrix.shape == (150, 6)
    assert table(text, kind="table").feature_names[:2] == ["400.0", "402.0"]
    assert table(text, subset=2).matrix.shape == (2, 150)


@pytest.mark.parametrize("head", [[], [["#Wave", "#Intensity"]]])
def test_a_spectrum_in_each_file(head):
    texts = {
        f"s{n}": text_of(*head, *beside(AXIS, c), separator="\t") for n, c in enumerate(CURVES)
    }
    data = load(files(**texts))
    assert_curves(data, AXIS, CURVES)
    assert data.names[0] == "s0.txt" and data.labels is None and not said(data, "Resampled")


def test_files_on_different_axes_are_resampled_where_all_reach():
    axes = {"a": AXIS, "b": AXIS, "c": np.linspace(720, 451, 77), "far": AXIS + 2000}
    data = load(files(**{name: text_of(*beside(x, 3 * x + 1)) for name, x in axes.items()}))
    shared = AXIS[AXIS >= 451]
    np.testing.assert_array_equal(data.feature_axis, shared)
    np.testing.assert_allclose(data.matrix, [3 * shared + 1] * 3)
    assert said(data, "Resampled") and said(data, "Skipped far.txt")


def test_a_column_of_counts_in_each_file():
    data = load(files(**{f"s{n}": text_of(*beside(NAMES, c)) for n, c in enumerate(X.T)}))
    assert (data.matrix.tolist(), data.feature_names) == (X.T.tolist(), NAMES)


def test_kind_says_what_the_items_are(faces):
    text = text_of(METALS, *X)
    assert [table(text, kind=k).kind for k in ("table", "curves", "images")] == [
        "table",
        "curves",
        "images",
    ]
    assert said(table(text, kind="spectral"), "as curves")
    with pytest.raises(InputError, match="is for sound files"):
        table(text, kind="audio")
    bands = faces[:6].reshape(6, -1).round(3)
    pixels = text_of(["pixel", *AXIS[:6]], *beside(range(525), bands.T))
    cube = table(pixels, kind="spectral", item_shape=(25, 21))
    assert (cube.kind, cube.wavelengths.tolist()) == ("spectral", AXIS[:6].tolist())
    np.testing.assert_allclose(cube.matrix, bands, rtol=1e-6)
    assert table(text_of(*bands)).is_pictures
    assert table(text_of(*bands), kind="curves").item_shape == (525,)
