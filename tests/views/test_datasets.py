from dataclasses import replace

import numpy as np
import pytest

from nmfviz import load
from nmfviz.views.axes import tile_axis
from nmfviz.views.datasets import gallery, reading, summary
from tests.data.readers.tables.writing import METALS, NAMES, X, beside, peaks, table, text_of

AXIS = np.arange(400, 700, 2.0)


@pytest.mark.parametrize(
    ("rows", "line"),
    [
        ([["nm", *"abcde"], *beside(AXIS, peaks(AXIS).T)], "5 spectra of 150 wavelengths."),
        (beside(AXIS, peaks(AXIS).T), "5 curves of 150 points."),
        ([[f"{nm:g} nm" for nm in AXIS], *peaks(AXIS)], "5 spectra of 150 points."),
        (
            [["Gene", "run_id", *METALS], *beside(NAMES, range(1, 9), X), ["All", "", *X.sum(0)]],
            "a table of 8 rows and 4 columns, named by Gene, without 1 column and the total.",
        ),
        (
            [["Year", *METALS], *beside([2019, 2020] * 4, X)],
            "a table of 8 rows and 5 columns.",
        ),
    ],
)
def test_the_guesses_in_one_line(rows, line):
    assert reading(table(text_of(*rows))) == f"Read as {line}"


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("melody", {}, "a recording of 6.0 s, as 189 frames of 513 frequencies"),
        ("spectra", {}, "a cube of 64×64 pixels in 101 bands"),
        ("spectra", {"kind": "curves"}, "4,096 spectra of 101 bands"),
        ("patches", {"subset": 1}, "1 colour picture of 12×12"),
    ],
)
def test_each_kind_has_its_own_words(name, options, words):
    assert summary(load(name, **options)) == words


def test_a_tick_stands_where_its_value_is_drawn():
    falling = np.geomspace(690, 410, 150)  # and unevenly spaced
    axis = tile_axis(table(text_of(["Wavelength (nm)", *"abcde"], *beside(falling, peaks(AXIS).T))))
    assert axis["label"] == "Wavelength (nm)"
    assert [word for _, word in axis["ticks"]] == ["650", "600", "550", "500", "450"]
    for place, word in axis["ticks"]:
        assert 690 * (410 / 690) ** place == pytest.approx(float(word), abs=0.1)


def test_the_gallery_shows_pictures_on_one_scale_and_bands_on_their_own():
    assert gallery(load("faces"), 1, 1.0).peak == 1.0
    bands = gallery(load("spectra"), 1, 1.0)
    assert (bands.peak, bands.scale) == (None, "tile") and "own scale" in bands.title


@pytest.mark.parametrize("form", ["{} is the number of a long title", "a long/path/to/the/file/{}"])
def test_long_names_of_documents_are_cut_where_they_are_alike(form):
    data = load(["cats purr", "dogs bark"])
    titles = gallery(replace(data, names=[form.format(n) for n in (1, 2)]), 1, 1).labels
    assert len(set(titles)) == 2 and max(map(len, titles)) <= 22
