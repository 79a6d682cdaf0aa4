"""A known matrix, in a drawn dialect and layout, comes back or is refused with its cause."""

import csv
import io

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from nmfviz import InputError
from tests.data.readers.tables.writing import beside, peaks, table

MARKS = [
    (",", "."),
    (";", ","),
    (";", "."),
    ("\t", "."),
    ("\t", ","),
    (" ", "."),
    ("|", "."),
    (",", ","),
]
DIALECTS = st.fixed_dictionaries(
    {
        "marks": st.sampled_from(MARKS),
        "style": st.sampled_from(["{:.2f}", "{:.3f}", "{:g}", "{:.4e}"]),
        "line_end": st.sampled_from(["\n", "\r\n", "\r"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "closed": st.booleans(),
    }
)
LAYOUTS = st.fixed_dictionaries(
    {
        "rows": st.sampled_from([6, 11, 45, 400]),
        "columns": st.integers(3, 9),
        "header": st.sampled_from([None, "words", "axis"]),
        "names": st.sampled_from([None, "words", "numbers"]),
        "extras": st.sets(st.sampled_from(["title", "units", "label", "total", "source"])),
        "gap": st.sampled_from([None, "NA", "n.d.", "<0,05", ""]),
        "seed": st.integers(0, 1000),
    }
)


def assert_comes_back(rows, matrix, dialect):
    (separator, decimal), style = dialect["marks"], dialect["style"]
    text = io.StringIO()
    writer = csv.writer(
        text, delimiter=separator, lineterminator=dialect["line_end"], quoting=dialect["quoting"]
    )
    for row in rows:
        writer.writerow(
            style.format(c).replace(".", decimal) if isinstance(c, float) else c for c in row
        )
    content = (text.getvalue() if dialect["closed"] else text.getvalue().rstrip("\r\n")).encode(
        dialect["encoding"]
    )
    try:
        data = table(content)
    except InputError as error:
        # Three decimals may group thousands. Nothing else here is unclear.
        assert "may group thousands" in str(error) and style == "{:.3f}", error
        data = table(content, decimal=decimal)
    np.testing.assert_allclose(data.matrix, matrix, rtol=1e-6)
    assert not any("cut short" in note for note in data.notes)
    return data


@settings(max_examples=150, derandomize=True, deadline=None)
@given(DIALECTS, LAYOUTS)
def test_records(dialect, layout):
    rng = np.random.default_rng(layout["seed"])
    count, width, extras = layout["rows"], layout["columns"], layout["extras"]
    matrix = rng.uniform(1, 99, (count, width)).round(2)
    cells = matrix.astype(object)
    if layout["gap"] or (layout["gap"] == "" and dialect["marks"][0] != " "):
        gaps = rng.integers(count, size=3), rng.integers(width, size=3)
        cells[gaps], matrix[gaps] = layout["gap"], np.nan
    left = {}
    if layout["names"] == "words":
        left["Échantillon"] = [f"Zoë, n° {n}" for n in range(count)]
    elif layout["names"] and layout["header"]:
        left["Dossier"] = rng.choice(np.arange(10**4, 10**5), count, replace=False).tolist()
    if "label" in extras:
        left["Site"] = [["north", "süd"][n % 2] for n in range(count)]
    rows = beside(*left.values(), cells)
    if "total" in extras and left:
        rows.append(["Alle", *["-"] * (len(left) - 1), *np.nansum(matrix, axis=0).tolist()])
    if layout["header"]:
        words = [f"mass {chr(97 + n)}" for n in range(width)]
        head = words if layout["header"] == "words" else list(range(400, 400 + 10 * width, 10))
        rows[:0] = [[*left, *head], *[["-"] * len(left) + ["mg/L"] * width] * ("units" in extras)]
    rows = (
        [["Survey of 2024"]] * ("title" in extras)
        + rows
        + [["Source: ours"]] * ("source" in extras)
    )
    assert_comes_back(rows, matrix, dialect)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    DIALECTS,
    st.tuples(st.integers(100, 900), st.sampled_from([0.5, 2, 3.25, -0.25]), st.integers(40, 350)),
    st.integers(1, 6),
    st.sampled_from([None, "Wellenlänge", "Eixo"]),
    st.booleans(),
)
def test_spectra(dialect, grid, count, heading, in_columns):
    axis = grid[0] + grid[1] * np.arange(float(grid[2]))
    curves, names = (9 * peaks(axis, count, 0.05)).round(2), [f"leaf {n}" for n in range(count)]
    if in_columns:
        rows = [[heading, *names]] * bool(heading) + beside(axis, curves.T)
    else:
        rows = [[heading or "", *axis.tolist()], *beside(names, curves)]
    data = assert_comes_back(rows, curves, dialect)
    np.testing.assert_allclose(data.feature_axis, axis, rtol=1e-4)
