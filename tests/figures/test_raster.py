import io
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib import colormaps
from PIL import Image
from skimage.color import deltaE_ciede2000, rgb2lab

from nmfviz import InputError
from nmfviz.figures import palette
from nmfviz.figures.grid import grid_columns, top_columns
from nmfviz.figures.raster import block_means, mosaic, png_bytes, rgb_tiles
from nmfviz.figures.specs import Tiles

# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
SIGHT = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


def linear(colours):
    rgb = np.array([list(bytes.fromhex(colour[1:])) for colour in colours]) / 255
    return np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)


def strips(values, **more):
    return Tiles(values=np.array(values, float), item_shape=(1, len(values[0])), **more)


def greys(spec):
    return rgb_tiles(spec)[:, 0, :, 0].tolist()


@pytest.mark.parametrize("sight", SIGHT)
def test_colours_stay_apart_under_colour_blindness(sight):
    seen = np.clip(linear(palette.PALETTE) @ np.transpose(SIGHT[sight]), 0, 1)
    lab = rgb2lab(np.where(seen <= 0.0031308, 12.92 * seen, 1.055 * seen ** (1 / 2.4) - 0.055))
    assert min(deltaE_ciede2000(a, b) for a, b in combinations(lab, 2)) > 12


def test_colours_show_on_both_themes():
    light, dark, *inks = linear(["#ffffff", "#12161d", *palette.PALETTE]) @ [0.2126, 0.7152, 0.0722]
    assert (light + 0.05) / (max(inks) + 0.05) > 2.1
    assert (min(inks) + 0.05) / (dark + 0.05) > 3


def test_no_two_runs_look_alike():
    assert len({palette.dashes(n) for n in range(8)}) == 8
    assert len({(palette.colour(n), palette.dashes(n)) for n in range(24)}) == 24


@pytest.mark.parametrize("name", palette.COLORMAPS)
def test_colour_maps_follow_matplotlib_and_survive_grey_print(name):
    table = palette.lookup_table(name)
    assert np.abs(table - 255 * colormaps[name](np.arange(256))[:, :3]).mean() < 4
    assert (np.diff(rgb2lab(table / 255)[::8, 0]) > 0).all()
    assert np.linalg.norm(table - np.array(palette.missing_colour(name)), axis=1).min() > 100


def test_unknown_colour_map():
    with pytest.raises(InputError, match="viridis"):
        palette.lookup_table("jet")


def test_scales():
    spec = strips([[0, 1], [0, 2], [0, 5], [0, 10]], columns=2)
    assert [row[1] for row in greys(spec)] == [255] * 4
    assert [row[1] for row in greys(replace(spec, scale="row"))] == [128, 255, 128, 255]
    assert [row[1] for row in greys(replace(spec, scale="shared"))] == [26, 51, 128, 255]
    assert [row[1] for row in greys(replace(spec, peak=5))] == [51, 102, 255, 255]
    assert greys(replace(spec, inverted=True))[0] == [255, 0]


@pytest.mark.parametrize("unit", [1e-300, 1e-20, 1e30, 1e300])
def test_units_do_not_matter(unit):
    assert greys(strips([[0, unit, 5 * unit], [0, 0, 0]])) == [[0, 51, 255], [0, 0, 0]]


def test_signed_values_diverge_in_their_row_or_everywhere():
    spec = strips([[0, 1, 1], [-1, 0, 1]], columns=1)
    (zero, *_), (below, middle, above) = rgb_tiles(spec)[:, 0].astype(int)
    assert below[2] > below[0] and above[0] > above[2] and middle.min() > 240
    assert (zero == middle).all()
    assert greys(replace(spec, row_labels=["data", "residual"]))[0] == [0, 255, 255]
    assert greys(strips([[-1e-9, 1]])) == [[0, 255]]


def test_missing_pixels_have_their_own_colour_and_leave_the_scale_alone():
    spec = strips([[np.nan, 2, np.inf]])
    missing = list(palette.MISSING)
    assert rgb_tiles(spec)[0, 0].tolist() == [missing, [255] * 3, missing]
    assert np.isnan(spec.values[0, 0])
    colour = Tiles(values=np.array([[1, 0, 0, 0, np.nan, 0]]), item_shape=(1, 2, 3))
    assert rgb_tiles(colour)[0, 0].tolist() == [[255, 0, 0], list(palette.MISSING_AMONG_GREENS)]


@pytest.mark.parametrize("colormap", ["gray", "magma"])
def test_mosaic_places_tiles_and_its_png_is_lossless(colormap):
    values = np.random.default_rng(0).random((5, 6))
    spec = Tiles(values=values, item_shape=(2, 3), columns=3, colormap=colormap, blank=[0])
    sheet = mosaic(spec, gap=1, zoom=2)
    assert sheet.shape == (9, 20, 3)
    assert (sheet[5:9:2, 7:13:2] == rgb_tiles(spec)[4]).all()
    assert (sheet[:4, :6] == 255).all() and (sheet[5:, 14:] == 255).all()
    assert (np.array(Image.open(io.BytesIO(png_bytes(sheet))).convert("RGB")) == sheet).all()


def test_grids_are_full_where_they_can_be():
    assert [grid_columns(n, (19, 19)) for n in (1, 12, 25, 49)] == [1, 4, 5, 7]


def test_labelled_rows_show_the_same_columns():
    spec = Tiles(values=np.array([[1.0, 3, 2], [3, 2, 1]]), item_shape=(3,), columns=1)
    assert top_columns(spec, 1).tolist() == [0, 1, 2]
    assert top_columns(replace(spec, row_labels=["a", "b"]), 1).tolist() == [1, 2, 0]


def test_block_means_skip_the_unknown():
    values = np.array([[1, 3, np.nan, 4, np.nan, np.nan]])
    np.testing.assert_array_equal(block_means(values, 1, 3), [[2, 4, np.nan]])
