import numpy as np
import pytest

from nmfviz.views.datasets import reading
from tests.data.readers.tables.writing import METALS, NAMES, X, beside, peaks, table, text_of

AXIS = np.arange(400, 700, 2.0)


@pytest.mark.parametrize(
    ("rows", "line"),
    [
        ([["nm", *"abcde"], *beside(AXIS, peaks(AXIS).T)], "5 spectra of 150 wavelengths."),
        (beside(AXIS, peaks(AXIS).T), "5 curves of 150 points."),
        (
            [["Gene", "run_id", *METALS], *beside(NAMES, range(1, 9), X), ["All", "", *X.sum(0)]],
            "8 items of 4 values, named by Gene, without 1 column and the total.",
        ),
        (
            [["Year", *METALS], *beside([2019, 2020] * 4, X)],
            "8 items of 5 values.",
        ),
    ],
)
def test_the_guesses_in_one_line(rows, line):
    assert reading(table(text_of(*rows))) == f"Read as {line}"
