"""What may be no data stays in, with a note whose remedy works."""

import numpy as np
import pytest

from nmfviz import InputError, load
from tests.data.conftest import said, upload
from tests.data.readers.tables.writing import METALS, NAMES, X, beside, peaks, table, text_of

RNG = np.random.default_rng(0)
LONG = RNG.uniform(1, 20, (30, 4)).round(2)
COUNTS = RNG.poisson(60, (30, 4))
GENES = [f"ENSG{n:05}" for n in range(30)]
AXIS = np.arange(400, 700, 2.0)


def files(*texts):
    return [upload(f"s{n}.txt", text.encode()) for n, text in enumerate(texts)]


@pytest.mark.parametrize(
    ("heading", "column"),
    [
        ("Ca", RNG.choice(range(2000, 9000), 30, False)),
        ("Platelets", RNG.choice(range(150_000, 400_000), 30, False)),
        ("Time", np.sort(RNG.uniform(1, 20, 30)).round(3)),
        ("NO", RNG.choice(200, 30, False)),
        ("Index", RNG.uniform(1, 20, 30).round(2)),
        ("target", RNG.uniform(1, 20, 30).round(2)),
    ],
)
def test_a_measurement_in_the_first_column_stays(heading, column):
    data = table(text_of([heading, *METALS], *beside(column, LONG)))
    np.testing.assert_array_equal(data.matrix, np.column_stack([column, LONG]))
    assert said(data, f"{heading!r} is factorized with the rest")


def test_numbers_taken_for_names_can_be_restored():
    text = text_of(["Pressure", *METALS], *beside(101_000 + np.arange(30) * 7 % 31, LONG))
    assert said(table(text), "use keep_columns")
    assert table(text, keep_columns="Pressure").matrix.shape == (30, 5)


def test_a_sorted_column_can_be_made_the_axis():
    times = [0.3, 1.1, 1.2, 2.9, 3.7, 5.3, 5.4, 8.1]
    text = text_of(["Time", *METALS], *beside(times, X))
    assert said(table(text), 'as index_column with items_in="columns"')
    assert table(text, index_column="Time", items_in="columns").feature_axis.tolist() == times


def test_every_doubtful_column_is_named_at_once():
    start, length = np.random.default_rng(1).integers([10**6, 300], [10**8, 5000], (30, 2)).T
    head = ["Geneid", "Start", "End", "Length", *(f"s{n}.bam" for n in range(4))]
    text = text_of(head, *beside(GENES, start, start + length, length, COUNTS))
    doubted = [note.split("'")[1] for note in table(text).notes if "with the rest" in note]
    assert doubted == head[1:4]
    np.testing.assert_array_equal(table(text, drop_columns=doubted).matrix, COUNTS)


def test_a_column_of_errors():
    curves = peaks(AXIS) + 0.1
    texts = [text_of(*beside(AXIS, y, 0.1 * np.sqrt(y))) for y in curves]
    for some in (texts, texts[:1]):
        assert said(load(files(*some)), "drop_columns=[2]")
    np.testing.assert_allclose(load(files(*texts), drop_columns=[2]).matrix, curves)
    assert not said(table(text_of(*beside(AXIS, curves[:2].T))), "with the rest")


def test_long_form_and_stacked_tables():
    rows = beside(np.repeat(NAMES, 4), METALS * 8, X.ravel())
    assert said(table(text_of(["s", "el", "v"], *rows)), "pivot it")
    block = [["s", *METALS], *beside(NAMES, X)]
    assert said(table(text_of(["Raw"], *block, ["Scaled"], *block)), "A second table")
    labelled = table(text_of([*METALS, "site"], *beside(LONG, list("abcde") * 6)))
    assert not said(labelled, "with the rest")


@pytest.mark.parametrize("genes", [GENES, [a + b for a in "ABCDE" for b in "UVWXYZ"]])
def test_closing_counters_are_named_and_can_be_dropped(genes):
    extra = [["__no_feature", 912345], ["__ambiguous", 12]]
    texts = [text_of(*beside(genes, counts), *extra) for counts in COUNTS.T]
    assert said(load(files(*texts)), "'__no_feature', '__ambiguous'")
    data = load(files(*texts), drop_columns=["__no_feature", "__ambiguous"])
    assert (data.matrix.tolist(), data.feature_names) == (COUNTS.T.tolist(), genes)
    with pytest.raises(InputError, match="Did you mean '__no_feature'"):
        load(files(*texts), drop_columns=["no_feature"])
    with pytest.raises(InputError, match="has no header"):
        table(text_of(*X), drop_columns=["Fe"])


def test_a_code_for_no_reading_is_offered_as_missing():
    coded = np.where(X > 8, -999, X)
    with pytest.raises(InputError, match=r"use missing=\[-999\]"):
        table(text_of(METALS, *coded))
    for source in (coded, upload("centred.csv", text_of(METALS, *(X - 5)).encode())):
        with pytest.raises(InputError, match="negative") as caught:
            load(source)
        assert "missing" not in str(caught.value)


@pytest.mark.parametrize(("lost", "is_cut"), [(0, False), (2, True), (4, True)])
def test_a_cut_inside_the_last_number(lost, is_cut):
    text = text_of(METALS, *(LONG + 0.0011).round(4)).rstrip()
    assert bool(said(table(text[: len(text) - lost]), "cut short")) == is_cut


@pytest.mark.parametrize("row", [0, 70, 149])
def test_a_blank_cell_in_the_axis(row):
    rows = beside(AXIS, peaks(AXIS).T)
    rows[row][0] = ""
    data = table(text_of(["lambda", *"ABCDE"], *rows))
    assert (data.matrix.tolist(), data.feature_axis.tolist()) == (peaks(AXIS).tolist(), list(AXIS))
    assert said(data, "1 blank cell")
