import numpy as np
import pytest

from nmfviz import load
from nmfviz._paths import SAMPLE_DATA
from nmfviz.data.sources.samples import SAMPLES
from sample_data.make import MAKERS
from tests.data.conftest import stack_of


def test_every_file_has_its_maker():
    assert {path.stem for path in SAMPLE_DATA.glob("*.npz")} == set(MAKERS)


@pytest.mark.parametrize("name", MAKERS)
def test_the_committed_files_are_what_the_script_writes(name):
    made = MAKERS[name]()
    with np.load(SAMPLE_DATA / f"{name}.npz") as stored:
        assert set(stored) == set(made)
        for key, array in made.items():
            if array.dtype.kind == "U":
                assert array.tolist() == stored[key].tolist()
            else:  # another processor may round a grey level the other way
                level = 1 if array.dtype == np.uint8 and array.max() > 1 else 1e-6
                np.testing.assert_allclose(stored[key].astype(float), array, atol=level)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_is_complete(name):
    data = load(name)
    assert data.about and data.credit and data.source == name
    assert data.kind == "text" or not data.notes
    assert data.matrix.shape == (len(set(data.names)), np.prod(data.item_shape))
    assert 1 < data.default_rank < min(data.matrix.shape)


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [
        ("swimmer", 0, 0),
        ("mixed-signals", 0, 0),
        ("spectra", 0.015, 0.025),
        ("smooth-signals", 0.18, 0.2),
        ("melody", 0, 0.2),
    ],
)
def test_the_true_parts_explain_the_data(name, low, high):
    data = load(name)
    model = data.true_weights @ data.true_basis
    assert len(data.true_basis) == len(data.true_names) == data.default_rank
    assert low <= np.linalg.norm(data.matrix - model) / np.linalg.norm(model) <= high


def test_faces_come_with_their_mirror_images():
    faces = stack_of(load("faces"))
    np.testing.assert_array_equal(faces[100:], faces[:100, :, ::-1])


def test_the_swimmer_takes_every_pose_once():
    data = load("swimmer")
    assert len(np.unique(data.matrix, axis=0)) == 256
    assert data.true_basis.sum(axis=0).max() == 1


def test_the_melody_has_its_notes():
    data = load("melody")
    peaks = data.feature_axis[data.true_basis.argmax(axis=1)]
    np.testing.assert_allclose(peaks, [261.6, 329.6, 392.0, 493.9], atol=4)
