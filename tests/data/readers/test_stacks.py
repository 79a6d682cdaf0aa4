"""Arrays of four or more axes."""

import numpy as np
import pytest

import nmfviz
from nmfviz import load
from nmfviz.export.factors import basis_table
from nmfviz.views import parts, runs
from tests.data.conftest import said, speckle, stack_of


def tensor(*shape):
    rng = np.random.default_rng(0)
    profiles = [rng.random((2, length)) ** 2 for length in shape]
    return sum(
        np.prod(np.meshgrid(*part, indexing="ij"), 0) for part in zip(*profiles, strict=True)
    )


SHAPES = [(6, 9, 8, 4), (6, 4, 9, 8), (6, 5, 7, 8), (5, 2, 3, 7, 6), (5, 6, 7, 2, 3)]


@pytest.mark.parametrize("shape", SHAPES)
def test_they_stay_whole_in_memory_and_in_a_file(shape, tmp_path):
    np.save(tmp_path / "a.npy", array := tensor(*shape))
    for source in (array, tmp_path / "a.npy"):
        np.testing.assert_array_equal(stack_of(data := load(source)), array)
        assert said(data, "tensor")
    assert load(data.matrix, item_shape=shape[1:]).item_shape == shape[1:]
    turned = load(array, items_in="columns", colour=True)
    assert turned.matrix.size == array.size and len(turned.matrix) == shape[-1]


def test_bytes_and_a_plain_opacity_are_alpha(tmp_path):
    pictures = speckle(5, 6, 7, 4)
    pictures[..., 3] = 255
    np.save(tmp_path / "a.npy", pictures / 255)
    for source in (pictures, tmp_path / "a.npy"):
        data = load(source, colour=True)
        assert data.item_shape == (6, 7, 3) and said(data, "opacity")
    assert load(pictures, item_shape=(6, 7, 4)).item_shape == (6, 7, 4)
    assert load(pictures / 255).item_shape == (6, 7, 4)


def test_options_for_pictures_take_the_slices():
    array = tensor(6, 5, 14, 16)
    for source in (array, load(array)):
        np.testing.assert_array_equal(
            stack_of(load(source, item_shape=(14, 16))), array.reshape(30, 14, 16)
        )
        assert stack_of(load(source, size=8)).shape == (30, 7, 8)
    assert load(tensor(6, 14, 16, 4), size=8).item_shape == (7, 8, 4)


@pytest.mark.parametrize("shape", SHAPES[::3])
def test_cp_takes_them_and_its_run_can_be_drawn_and_saved(shape, tmp_path):
    run = nmfviz.factorize(tensor(*shape), 2, "cp")
    assert run.relative_error < 1e-2 and [mode.shape[1] for mode in run.modes] == [*shape[1:]]
    for name in runs.available(run):
        assert run.figure(name).axes
    assert len(runs.profiles(run).row_labels) == len(shape) - 1
    assert parts.dominance(run).item_shape == (*runs.basis(run).item_shape, 3)
    assert not basis_table(run).iloc[:, :-2].duplicated().any()
    run.save(tmp_path / "run.npz")
    assert load(tmp_path / "run.npz").item_shape == shape[1:]
