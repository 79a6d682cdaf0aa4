"""Known parts and confidences from files land where the data's own values did."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import nmfviz
from nmfviz import InputError
from nmfviz.fitting.given_files import read_confidence, read_known_parts
from nmfviz.solvers.problem import Advice

RNG = np.random.default_rng(0)
FRAME = pd.DataFrame(
    RNG.random((7, 4)), index=[f"site {c}" for c in "abcdefg"], columns=["Fe", "Cu", "Zn", "Pb"]
)
CUBE = replace(
    nmfviz.load(RNG.random((9, 4, 5))), kind="spectral", wavelengths=np.linspace(400, 800, 9)
)


@pytest.fixture
def written(tmp_path):
    def write(frame, **options):
        frame.to_csv(tmp_path / "given.csv", **options)
        return tmp_path / "given.csv"

    return write


@pytest.mark.parametrize("turned", [False, True])
def test_parts_are_matched_by_name_and_prepared_like_the_data(written, turned):
    data, parts = nmfviz.load(FRAME, scale_features="max"), FRAME.iloc[[5, 2], ::-1]
    values, notes = read_known_parts(written(parts.T if turned else parts), data)
    np.testing.assert_allclose(values, data.matrix[[5, 2]], rtol=1e-6)
    assert notes[0] == "Read 2 known parts." and "scale_features" in notes[-1]


def test_a_picture_is_a_part(tmp_path):
    pictures = RNG.integers(0, 256, (3, 6, 8), np.uint8)
    for place, picture in enumerate(pictures):
        Image.fromarray(picture).save(tmp_path / f"{place}.png")
    data = nmfviz.load(tmp_path)
    np.testing.assert_array_equal(
        read_known_parts(tmp_path / "1.png", data).values, data.matrix[[1]]
    )


def test_spectra_are_resampled_to_a_cube_and_must_cover_it(written):
    at = np.arange(380.0, 821, 5)
    table = pd.DataFrame({"wavelength": at, "rising": at / 1000, "falling": 1 - at / 1000})
    values = read_known_parts(written(table, index=False), CUBE).values
    np.testing.assert_allclose(values, [CUBE.wavelengths / 1000, 1 - CUBE.wavelengths / 1000], 1e-5)
    with pytest.raises(InputError, match="must cover all 9"):
        read_known_parts(written(table[20:], index=False), CUBE)


def test_confidences_follow_their_names_and_are_never_prepared(written):
    data = nmfviz.load(FRAME, scale_features="max")
    by_item = read_confidence(written(FRAME[["Fe"]][::-1]), data)
    np.testing.assert_allclose(by_item.values, FRAME[["Fe"]], rtol=1e-6)
    by_entry = read_confidence(written(FRAME.iloc[::-1, ::-1]), data)
    np.testing.assert_allclose(by_entry.values, FRAME, rtol=1e-6)
    by_feature = read_confidence(written(FRAME.iloc[:1, ::-1], index=False), data)
    np.testing.assert_allclose(by_feature.values, FRAME[:1], rtol=1e-6)
    for given, each in ((by_item, "item"), (by_entry, "entry"), (by_feature, "feature")):
        assert given.notes[0].endswith(f"each {each}.")


def test_a_confidence_of_another_shape_is_told_the_shapes(written):
    with pytest.raises(InputError, match="a column of 7 for the items, a row of 4"):
        read_confidence(written(FRAME[:3], index=False), nmfviz.load(FRAME))
    with pytest.raises(InputError, match="lacks 4 of the data's items: 'site d'"):
        read_confidence(written(FRAME[:3]), nmfviz.load(FRAME))


@pytest.mark.parametrize("step", [50, 25])
def test_a_cubes_confidence_follows_its_wavelengths(written, step):
    at = np.arange(800.0, 399, -step)
    table = pd.DataFrame({"wavelength": at, "trust": (at < 700) * at / 1000})
    values = read_confidence(written(table, index=False), CUBE).values
    np.testing.assert_allclose(values[:, 0], (CUBE.wavelengths < 700) * CUBE.wavelengths / 1000)


def test_a_subset_takes_the_confidences_of_its_own_items(written):
    data = nmfviz.load(FRAME, subset=4)
    for table in (FRAME[["Fe"]], FRAME):
        values = read_confidence(written(table[::-1]), data).values
        np.testing.assert_allclose(values, table.loc[data.names], rtol=1e-6)


@pytest.mark.parametrize("read", [read_confidence, read_known_parts])
def test_negative_values_are_to_be_mended_in_the_file(written, read):
    with pytest.raises(InputError, match="Set them to 0 in the file"):
        read(written(FRAME - 0.5), nmfviz.load(FRAME))


def test_spectra_are_scaled_like_a_cubes_bands_or_else_warned_of(written, tmp_path):
    at, cube = np.linspace(400, 800, 30), RNG.random((12, 14, 30))
    np.savez(path := tmp_path / "cube.npz", cube=cube, wavelengths=at)
    file = written(pd.DataFrame({"wavelength": at, "soil": cube[2, 3]}), index=False)
    data = nmfviz.load(path, normalize="sum")
    values, notes = read_known_parts(file, data)
    np.testing.assert_allclose(values[0], data.matrix[:, 2 * 14 + 3], rtol=1e-5)
    assert not any("factorized" in note or isinstance(note, Advice) for note in notes)
    for other in (replace(data, source=None), nmfviz.load(path, log1p=True)):
        assert isinstance(read_known_parts(file, other).notes[-1], Advice)
