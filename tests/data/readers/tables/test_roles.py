"""Each kind of row and column that is no data, and the look-alikes that are."""

import numpy as np
import pandas as pd
import pytest

from nmfviz import InputError
from tests.data.conftest import said
from tests.data.readers.tables.writing import COUNTS, METALS, NAMES, X, beside, table, text_of

IDS = [10432, 10877, 11020, 12391, 13555, 14002, 15730, 16118]
SHUFFLED = [IDS[n] for n in (3, 0, 7, 5, 1, 6, 2, 4)]
WORDS = ["oak", "ash", "elm", "birch", "pine", "yew", "larch", "beech"]


def same(data, matrix):
    np.testing.assert_array_equal(data.matrix, matrix)


@pytest.mark.parametrize("matrix", [X, COUNTS])
@pytest.mark.parametrize(
    ("heading", "ids"),
    [
        ("PatientID", IDS),
        ("Dossier", SHUFFLED),
        ("患者", IDS),
        ("Probennummer", [3, 9, 4, 12, 1, 7, 8, 2]),
        ("Próbka", range(1, 9)),
        ("Vial", range(101, 109)),
        ("Tube", [f"{n:03}" for n in (3, 9, 4, 12, 1, 7, 8, 2)]),
        ("Gen", [7157, 672, 1956, 348, 100287102, 4609, 5290, 23411]),
        ("barcode", [10**18 + n**3 for n in range(8)]),
        ("Probe", ["blank", 1, 2, 3, 5, 6, 7, 9]),
        ("Jahr", range(2011, 2019)),
        ("", SHUFFLED),
    ],
)
def test_identifiers_name_the_items(heading, ids, matrix):
    data = table(text_of([heading, *METALS], *beside(ids, matrix)))
    same(data, matrix)
    assert data.names == [str(each) for each in ids] and said(data, "the items' names")


def test_more_identifiers_are_left_out_wherever_they_stand():
    data = table(text_of(["Gen", "Schlüssel", *METALS, "run_id"], *beside(NAMES, SHUFFLED, X, IDS)))
    same(data, X)
    assert data.names == NAMES and said(data, "'Schlüssel', 'run_id'")


@pytest.mark.parametrize(
    ("heading", "column", "doubt"),
    [
        ("Mg", [1.2, 1.9, 3.3, 3.4, 5.8, 6.1, 8.2, 8.9], "in order"),
        ("age", [21, 25, 26, 34, 41, 55, 58, 70], "in order"),
        ("income", IDS, "in order"),
        ("Masse (g)", SHUFFLED, "dwarf the others"),
        ("Lohn", [52000, 61000, 48000, 75000, 39000, 58000, 66000, 43000], "identifiers"),
        ("Year", [2019, 2020, 2019, 2021, 2020, 2021, 2019, 2020], "years"),
        ("NO", [0.4, 2.2, 1.7, 0.9, 3.1, 0.2, 1.1, 2.6], None),
        ("Lipid", [3, 9, 4, 12, 1, 7, 8, 2], None),
    ],
)
def test_measurements_stay_and_a_doubt_is_said(heading, column, doubt):
    data = table(text_of([heading, *METALS], *beside(column, X)))
    same(data, np.column_stack([column, X]))
    assert said(data, doubt) and said(data, repr(heading)) if doubt else not data.notes


@pytest.mark.parametrize("seed", range(40))
def test_a_bare_matrix_stays_whole(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(3, 40), rng.integers(2, 9)
    counts = rng.poisson(rng.choice([0.5, 3, 200]) * rng.lognormal(0, 1.5, shape[1]), shape) + 0
    counts[0, 0] += 1
    factors = rng.random((shape[0], 2)) @ rng.random((2, shape[1]))
    for matrix in (
        counts,
        np.sort(counts, 0),
        np.sort(counts, 1),
        factors[factors[:, 0].argsort()],
    ):
        same(table(text_of(*matrix)), matrix)


@pytest.mark.parametrize(
    "matrix",
    [
        np.arange(60).reshape(15, 4),
        np.arange(60).reshape(4, 15),
        np.outer(np.arange(1, 31), [1, 2, 3.5]),
        np.array([[1, 0, 1], [0, 1, 1], [1, 1, 2]]),
        np.vstack([np.eye(4), np.ones(4)]),
        np.vstack([np.zeros(4), X]),
        np.exp(-np.outer([0.5, 1, 2, 3], np.linspace(0, 2, 50))).round(5),
        np.exp(-np.outer(np.linspace(0, 2, 50), [0.5, 1, 2, 3])).round(5),
    ],
)
def test_orderly_matrices_stay_whole(matrix):
    same(table(text_of(*matrix)), matrix)


@pytest.mark.parametrize(
    ("corner", "names", "axis", "matrix"),
    [
        ("Gene", NAMES, [0, 2, 6, 24], X),
        ("Gène", NAMES, [0, 2, 6, 24], COUNTS),
        ("Baum", WORDS, [1, 3, 7, 14], X),
        ("Land", WORDS, [1990, 2000, 2005, 2020], COUNTS),
        ("Dosis", NAMES, [0.1, 0.5, 2.5, 10], X),
        ("", WORDS, [0.5, 1, 2, 4], X),
        ("Пробы", IDS, [400, 410, 420, 430], X),
    ],
)
def test_a_header_of_numbers_is_the_axis(corner, names, axis, matrix):
    data = table(text_of([corner, *axis], *beside(names, matrix)))
    same(data, matrix)
    assert data.feature_axis.tolist() == axis and said(data, "line 1 as the header")


def test_a_first_item_that_happens_to_rise_is_an_item():
    matrix = np.vstack([[0, 2, 6, 24], COUNTS[1:]])
    for names in (NAMES, WORDS):
        same(table(text_of(*beside(names, matrix))), matrix)


@pytest.mark.parametrize(
    "above",
    [
        [["sample", 400, 410, 420, 430], ["-", "AU", "AU", "AU", "AU"]],
        [["sample", *METALS], ["Einheit", "mg/L", "µg/L", "%", "ppm"]],
        [["sample", *METALS], ["", "", "mg", "", ""]],
        [["Exported by", "Ann", "on Monday"], ["sample", 400, 410, 420, 430]],
        [["Runs", 8], ["Gain", 1.5], ["Date", "2024-01-05"], ["sample", *METALS]],
        [[8, 4], ["sample", *METALS]],
        [["", "major", "", "trace", ""], ["sample", *METALS]],
    ],
)
def test_what_stands_above_the_body_is_passed_over(above):
    data = table(text_of(*above, *beside(NAMES, X)))
    same(data, X)
    assert data.names == NAMES and said(data, "Passed over")
    assert data.feature_names == METALS or data.feature_axis.tolist() == [400, 410, 420, 430]


@pytest.mark.parametrize("quote", ['"', ""])
@pytest.mark.parametrize("separator", " \t,")
def test_r_writes_no_heading_above_its_row_names(separator, quote):
    names = [f"{quote}{n}{quote}" for n in (1, 2, 4, 5, 7, 9, 10, 12)]
    data = table(text_of(METALS, *beside(names, X), separator=separator))
    same(data, X)
    assert data.feature_names == METALS and data.names[2] == "4"


@pytest.mark.parametrize(
    "word", ["<0.05", "< LOD", "n.d.", "BDL", "#DIV/0!", "n.n.", "не обн.", "tr"]
)
def test_words_for_no_reading_are_missing(word):
    cells, expected = X.astype(object), X.copy()
    cells[:6, 1], expected[:6, 1] = word, np.nan
    data = table(text_of(["sample", *METALS], *beside(NAMES, cells)))
    same(data, expected)
    assert said(data, repr(word)) and data.labels is None


def test_labels_that_look_like_limits_are_labels():
    for labels in (["<=50K", ">50K"] * 4, ["<5", ">5"] * 4, ["none", "1", "high", "high"] * 2):
        data = table(text_of([*METALS, "band"], *beside(X, labels)))
        assert (data.matrix.tolist(), data.labels) == (X.tolist(), labels)


@pytest.mark.parametrize("matrix", [X, COUNTS])
@pytest.mark.parametrize("name", ["All", "Insgesamt", "合计", "", "Σ"])
@pytest.mark.parametrize("names", [NAMES, IDS, WORDS])
def test_a_total_is_passed_over_whatever_its_name(names, name, matrix):
    total = [name, *matrix.sum(axis=0).round(2)]
    data = table(text_of(["sample", *METALS], *beside(names, matrix), total))
    same(data, matrix)
    assert said(data, "Passed over")


def test_other_summaries_are_passed_over():
    head, rows = ["sample", *METALS], beside(NAMES, X)
    mean, spread = ["MW", *X.mean(axis=0).round(2)], ["SD", *X.std(axis=0, ddof=1).round(3)]
    total = ["World", *X.sum(axis=0).round(1)]
    for lines in ([*rows, mean], [*rows, mean, spread], [*rows, total, mean], [total, *rows]):
        same(table(text_of(head, *lines)), X)
    margins = np.column_stack([X, X.sum(axis=1).round(2)])
    text = text_of(
        [*head, "Razem"], *beside(NAMES, margins), ["Razem", *margins.sum(axis=0).round(2)]
    )
    same(table(text), X)
    assert table(text, total_row=False, keep_columns="Razem").matrix.shape == (9, 5)
    same(table(text_of(METALS, *X, X.sum(axis=0).round(2))), X)


def test_a_large_last_item_is_no_total():
    matrix = np.vstack([X, (X.sum(axis=0) * [1.02, 0.97, 1.05, 1]).round(2)])
    text = text_of(["sample", *METALS], *beside([*NAMES, "pooled"], matrix))
    same(table(text), matrix)
    same(table(text, total_row=True), X)


def test_the_column_options():
    text = text_of(["ID", "Year", *METALS], *beside(IDS, [2019, 2020] * 4, X))
    same(table(text, drop_columns=["Year"]), X)
    same(table(text, drop_columns=[1, "Ca"]), X[:, 1:])
    assert table(text, keep_columns=["ID"]).matrix.shape == (8, 6)
    assert np.isnan(table(text, missing=[2019]).matrix).sum() == 4
    for options, words in (
        ({"drop_columns": ["year"]}, "Did you mean 'Year'"),
        ({"drop_columns": "ID", "index_column": 0}, "one role"),
        ({"drop_columns": range(6)}, "Keep at least one"),
        ({"drop_columns": [1.5]}, "list of headings"),
    ):
        with pytest.raises(InputError, match=words):
            table(text, **options)


def test_subtotals_are_passed_over():
    rows = beside(NAMES, X)
    north, south = (["Subtotal", *part.sum(axis=0).round(2)] for part in (X[:4], X[4:]))
    total = ["Alles", *X.sum(axis=0).round(2)]
    same(table(text_of(["sample", *METALS], *rows[:4], north, *rows[4:], south, total)), X)


def test_a_total_hides_no_identifiers():
    rows = [*beside(NAMES, range(1001, 1009), X), ["Kaikki", "", *X.sum(axis=0).round(2)]]
    same(table(text_of(["nimi", "tunnus", *METALS], *rows)), X)


def test_rows_and_columns_that_may_be_no_data_are_told():
    limits = table(text_of(["sample", *METALS], ["LOD", 0.1, 0.2, 0.1, 0.5], *beside(NAMES, X)))
    assert said(limits, "'LOD' is factorized with the rest")
    rows = beside([1] * 4 + [2] * 4, [1, 2, 3, 4] * 2, X)
    visits = table(text_of(["subject", "visit", *METALS], *rows))
    assert visits.names[3:5] == ["1", "2"] and said(visits, "'visit' is factorized with the rest")


def test_a_count_of_the_word_id_is_a_count():
    counts = COUNTS // 8
    same(table(text_of(["text", "the", "id", "no", "of"], *beside(NAMES, counts))), counts)


def test_what_else_pandas_writes():
    groups = pd.MultiIndex.from_product([["A", "B"], ["x", "y"]])
    data = table(pd.DataFrame(X, NAMES, groups).rename_axis("sample").to_csv())
    assert (data.matrix.tolist(), data.feature_names[1]) == (X.tolist(), "A y")
    gaps = np.where(X > 8, np.nan, X)
    same(table(pd.DataFrame(gaps, NAMES, METALS).to_csv(sep=" ")), gaps)


def test_dates_written_as_numbers_are_no_values():
    days = [45292 + n % 3 for n in range(8)]
    same(table(text_of(["sample", *METALS, "date"], *beside(NAMES, X, days))), X)
