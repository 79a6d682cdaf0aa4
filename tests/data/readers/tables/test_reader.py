import gzip
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from nmfviz import InputError, load
from nmfviz.data import limits
from tests.data.conftest import said, stack_of, upload
from tests.data.readers.tables.writing import METALS, NAMES, X, beside, table, text_of

CLEAN = "name,kind,größe,mass,count\nZoë,cat,1.5,1234.5,3\nBo,dog,2.25,,0\nCy Li,cat,3,7,12000\n"
MATRIX = [[1.5, 1234.5, 3], [2.25, np.nan, 0], [3, 7, 12000]]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


VARIANTS = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "decimal comma": GERMAN,
    "grouped": GERMAN.replace("1234", "1.234").replace("12000", "12.000"),
    "quoted groups": CLEAN.replace("1234.5", '"1,234.5"').replace("12000", "12 000"),
    "declared": f"sep=;\n{GERMAN}",
    "title": f"Survey of 2024, final\n\n{CLEAN}",
    "padded title": f"Survey,,,,\nExported,2024,,,\n,,,,\n{CLEAN}",
    "blank rows": CLEAN.replace("\n", "\n\n,,,,\n"),
    "comments": "# made by hand, 1, 2\n" + CLEAN.replace("\nBo", "\n# more\nBo"),
    "units": CLEAN.replace("\nZoë", "\n,,cm,g,n\nZoë"),
    "repeated header": CLEAN.replace("\nBo", f"\n{CLEAN.splitlines()[0]}\nBo"),
    "footer": f"{CLEAN}Total,,6.75,1241.5,12003\nSource: our own survey\n",
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "words for missing": CLEAN.replace(",,", ",N/A,"),
    "full width": CLEAN.replace("1.5", "１．５"),
    "currency": CLEAN.replace("1.5", "$1.5"),
    "stray bytes": CLEAN.replace("Bo", "B\0o").encode() + b"# \xff\n",
    "gzip": gzip.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_every_spelling_gives_the_clean_table(name):
    data = table(VARIANTS[name])
    np.testing.assert_array_equal(data.matrix, MATRIX)
    assert data.names == ["Zoë", "Bo", "Cy Li"]
    assert data.labels == ["cat", "dog", "cat"]
    assert data.feature_names == ["größe", "mass", "count"]


def test_xlsx_takes_the_sheet_with_the_numbers():
    file = upload("book.xlsx", b"")
    with pd.ExcelWriter(file) as book:
        pd.DataFrame({"about": ["words"]}).to_excel(book, sheet_name="Cover", index=False)
        frame = pd.read_csv(io.StringIO(CLEAN))
        frame.to_excel(book, sheet_name="Data", index=False, startrow=2, startcol=1)
        pd.DataFrame({"a": [1.234], "b": ["1,5"]}).to_excel(book, sheet_name="Other", index=False)
    data = load(file)
    np.testing.assert_array_equal(data.matrix, MATRIX)
    assert data.variables == ["Cover", "Data", "Other"] and data.names[0] == "Zoë"
    assert load(file, variable="Other").matrix.tolist() == [[1.234, 1.5]]


@given(
    matrix=arrays(
        float, st.tuples(st.integers(2, 8), st.integers(2, 6)), elements=st.floats(0, 1e9)
    ),
    style=st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("\t", ","), (" ", ".")]),
    header=st.booleans(),
    index=st.booleans(),
)
def test_what_pandas_writes_comes_back(matrix, style, header, index):
    matrix[0, 0] = 0.5
    frame = pd.DataFrame(matrix).add_prefix("c").rename(index="r{}".format).rename_axis("name")
    text = frame.to_csv(sep=style[0], decimal=style[1], header=header, index=index)
    np.testing.assert_array_equal(table(text).matrix, matrix)


@pytest.mark.parametrize("index", [True, False])
def test_a_header_of_pandas_numbers_is_no_item(index):
    matrix = np.random.default_rng(0).random((6, 4))
    np.testing.assert_array_equal(table(pd.DataFrame(matrix).to_csv(index=index)).matrix, matrix)


@pytest.mark.parametrize(
    ("text", "matrix"),
    [
        ("1,2,3\n4,5,6\n", [[1, 2, 3], [4, 5, 6]]),
        ("1,2\n3,4\n", [[1, 2], [3, 4]]),
        ("1;2,5\n3;4,5\n", [[1, 2.5], [3, 4.5]]),
        ("  1.0   2e1\n 30.0   4.0\n", [[1, 20], [30, 4]]),
        ("# a b\n1 2\n3 4\n", [[1, 2], [3, 4]]),
        ('"a" "b"\n"x" 1 2\n"y" 3 4\n', [[1, 2], [3, 4]]),
        ("1,,3\n4,5,6\n7,8,9\n", [[1, np.nan, 3], [4, 5, 6], [7, 8, 9]]),
        (",2,3\n4,5,6\n7,8,9\n", [[np.nan, 2, 3], [4, 5, 6], [7, 8, 9]]),
        ("x,1,2\ny,3,4\n", [[1, 2], [3, 4]]),
        ("a,b,c\n1,2,3\n4,5\n", [[1, 2, 3], [4, 5, np.nan]]),
        ("a,b,c\n1,2,\n4,5,\n", [[1, 2, np.nan], [4, 5, np.nan]]),
        ("value\n1\n2\n", [[1], [2]]),
        ("1,2,3\n", [[1, 2, 3]]),
        ("id,a\n7,1\n9,2\n", [[1], [2]]),
        ("gene,2020,2021\nx,5,1\ny,3,4\n", [[5, 1], [3, 4]]),
    ],
)
def test_small_tables(text, matrix):
    np.testing.assert_array_equal(table(text).matrix, matrix)


@pytest.mark.parametrize("header", [True, False])
def test_mnist_style_files_are_labelled_pictures(header, faces):
    pictures = np.round(255 * faces[:, 2:23]).astype(int)
    frame = pd.DataFrame(pictures.reshape(200, -1)).add_prefix("pixel")
    frame.insert(0, "label", np.arange(200) % 7)
    data = table(frame.to_csv(index=False, header=header))
    np.testing.assert_array_equal(stack_of(data), pictures)
    assert data.labels[5:8] == ["5", "6", "0"]


def test_spectra_become_curves_over_their_axis():
    rows = table("sample,400,450,500\na,3,1,2\nb,1,5,2\n")
    columns = table("wavelength,a,b\n400,3,1\n450,1,5\n500,2,2\n", items_in="columns")
    for data in (rows, columns):
        assert data.matrix.tolist() == [[3, 1, 2], [1, 5, 2]]
        assert (data.kind, data.names) == ("curves", ["a", "b"])
        assert data.feature_axis.tolist() == [400, 450, 500]


def test_the_options_overrule_the_guess():
    text = "1,2,3\n4,5,6\n7,8,9\n"
    data = table(text, header=True, index_column=0, label_column="3")
    assert (data.matrix.tolist(), data.names, data.labels) == ([[5], [8]], ["4", "7"], ["6", "9"])
    assert table("id,label\n1,2\n", index_column=False, label_column=False).matrix.size == 2


def test_other_scripts_are_recognised():
    data = table("имя;рост;масса\nИван Петров;1;2\nМария Иванова;3;4\n".encode("cp1251"))
    assert data.names == ["Иван Петров", "Мария Иванова"] and said(data, "guessed")


@pytest.mark.parametrize(("decimal", "value"), [(",", 1.234), (".", 1234)])
def test_an_ambiguous_mark_is_named_and_can_be_settled(decimal, value):
    text = "a;b\n7;1,234\n"
    with pytest.raises(InputError, match=r"line 2.*'1,234'.*decimal="):
        table(text)
    assert table(text, decimal=decimal).matrix.tolist() == [[7, value]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b\n1,2\n3,about 4\n5,6\n", "Line 3, column 'b', holds 'about 4'"),
        ("a;b\n1,5;2\n3;4.5\n", "Line 3.*decimal mark"),
        ("a,b\n1,5,2,5\n3,5,4,5\n", "Line 2 has 4 cells.*decimal"),
        ("1,2\n3,4\n5,6\n7,8\n1,2\n1,2,3\n", "Line 6 has 3 cells"),
        ("a,b\n", "no table of numbers"),
        ("a,b\n1,1_0\n1,2\n1,3\n", "1_0"),
    ],
)
def test_faults_name_their_line(text, words):
    with pytest.raises(InputError, match=words):
        table(text)


def test_too_many_rows_load_as_a_subset(monkeypatch):
    monkeypatch.setattr(limits, "ITEMS", 50)
    text = "a,b\n" + "".join(f"{n},1\n" for n in range(1, 61))
    with pytest.raises(InputError, match="subset"):
        table(text)
    data = table(text, subset=10)
    assert data.names == [f"item {n:g}" for n in data.matrix[:, 0]] and len(data.names) == 10


def test_tables_with_the_same_headings_are_joined():
    files = {"1.csv": "a,b\n1,2\n3,4\n", "2.csv": "a,b\n5,6\n", "3.csv": "x,y\n7,8\n"}
    data = load([upload(name, text.encode()) for name, text in files.items()])
    assert data.matrix.tolist() == [[1, 2], [3, 4], [5, 6]] and said(data, "Skipped 3.csv")


WHOLE = text_of(
    ["sample", *METALS], *([n, *(f"{v:.2f}" for v in r)] for n, r in zip(NAMES, X, strict=True))
)


@pytest.mark.parametrize("lost", [2, 5, 7, 12, 19, 21])
def test_a_table_that_is_cut_short_says_so(lost):
    data = table(WHOLE[:-lost])
    assert said(data, "cut short")
    np.testing.assert_array_equal(data.matrix[:7], X[:7])


def test_a_last_line_needs_no_line_break():
    for text in (WHOLE.rstrip(), WHOLE + "Source: ours", WHOLE + "END"):
        data = table(text)
        assert not said(data, "cut short") and data.matrix.tolist() == X.tolist()


def test_a_letter_that_is_cut_in_two_says_so():
    with pytest.raises(InputError, match="cut short"):
        table(WHOLE.encode("utf-16")[:-7])


@pytest.mark.parametrize(
    ("version", "sizes", "extra", "annotations"),
    [("#1.2", [8, 4], ["Description"], []), ("#1.3", [8, 4, 2, 1], ["entrez", "gene"], ["dose"])],
)
def test_gct(version, sizes, extra, annotations):
    rows = [[version], sizes, ["id", *extra, *METALS]]
    rows += [[name, *["na"] * len(extra), 5, 1, 2, 1] for name in annotations]
    rows += beside(NAMES, *[range(8)] * len(extra), X)
    data = table(text_of(*rows, separator="\t"))
    assert (data.matrix.tolist(), data.names, data.feature_names) == (X.tolist(), NAMES, METALS)
    assert said(table(text_of(*rows[:-2], separator="\t")), "cut short: it has 6 of the 8")


def long_table(fault=None):
    matrix = np.random.default_rng(0).uniform(1, 9, (3000, 3)).round(2)
    rows = beside([f"r{n}" for n in range(3000)], matrix)
    if fault:
        rows[1501][2] = fault
    return matrix, text_of(["name", "a", "b", "c"], *rows)


@pytest.mark.parametrize(("cell", "value"), [("<0.1", np.nan), ("$2", 2), ('"1,234.5"', 1234.5)])
def test_an_odd_cell_far_from_the_top_is_read(cell, value):
    matrix, text = long_table(cell)
    matrix[1501, 1] = value
    np.testing.assert_array_equal(table(text).matrix, matrix)


def test_a_fault_far_from_the_top_names_its_line_and_can_be_settled():
    text = long_table("oops")[1]
    with pytest.raises(InputError, match=r"Line 1,503, column 'b', holds 'oops'"):
        table(text)
    assert np.isnan(table(text, missing="oops").matrix).sum() == 1
    assert table(text, drop_columns="b").feature_names == ["a", "c"]


def test_a_mark_far_from_the_top_is_not_taken_for_granted():
    text = "a;b\n" + "1;2\n" * 1501 + "3;1.234\n" + "1;2\n" * 1500
    with pytest.raises(InputError, match="line 1,503"):
        table(text)
    assert table(text + "1;2,5\n").matrix.max() == 1234


def test_a_subset_of_a_large_table_is_that_of_a_small_one(monkeypatch):
    matrix, text = long_table()
    text += text_of(["Alle", *matrix.sum(axis=0).round(2)])
    small = table(text, subset=50)
    monkeypatch.setattr(limits, "VALUES", 1000)
    large = table(text, subset=50)
    assert (large.names, large.matrix.tolist()) == (small.names, small.matrix.tolist())
