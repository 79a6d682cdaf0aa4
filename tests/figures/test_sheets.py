import numpy as np
import pytest

from nmfviz.figures.sheets import sheet_shape
from nmfviz.figures.specs import Tiles


@pytest.mark.parametrize("axis", [0, 2])
def test_a_tensor_is_drawn_as_its_slices_in_reading_order(axis):
    slices = np.random.default_rng(0).random((4, 5, 6))
    item = np.moveaxis(slices, 0, axis)
    spec = Tiles(values=item.reshape(1, -1), item_shape=item.shape)
    assert spec.item_shape == sheet_shape(item.shape) == (11, 13)
    sheet = spec.values.reshape(11, 13)
    found = [sheet[:5, :6], sheet[:5, 7:], sheet[6:, :6], sheet[6:, 7:]]
    np.testing.assert_array_equal(found, slices)
