import h5py
import numpy as np
import pytest
import tifffile
from scipy import sparse
from scipy.io import mmwrite, netcdf_file
from spectral.io import envi

from nmfviz import load
from tests.data.conftest import encoded, said, speckle, stack_of, upload

GAPS = speckle(5, 12, 14, seed=1) < 20
VALUES = speckle(5, 12, 14) + np.float32(1)


def geotiff(path, stored, blank, **keywords):
    keywords = {"photometric": "minisblack", "planarconfig": "separate"} | keywords
    tifffile.imwrite(path, stored, extratags=[(42113, "s", 0, f"{blank:g}")], **keywords)


def hdf5(name):
    def write(path, stored, blank):
        with h5py.File(path, "w") as file:
            file.create_dataset("X", data=stored).attrs[name] = blank

    return write


def netcdf(path, stored, blank):
    with netcdf_file(path, "w") as file:
        for name, length in zip("tyx", stored.shape, strict=True):
            file.createDimension(name, length)
        variable = file.createVariable("X", "f", "tyx")
        variable[:], variable.missing_value = stored, blank


def npz(path, stored, blank):
    with path.open("wb") as file:
        np.savez(file, X=stored, nodata=blank)


@pytest.mark.parametrize("blank", [-9999, 0, np.finfo(np.float32).min])
@pytest.mark.parametrize(
    "write", [geotiff, netcdf, npz, *map(hdf5, ["_FillValue", "Data_Ignore_Value", "nodata"])]
)
def test_declared_values_are_missing(write, blank, tmp_path):
    write(tmp_path / "scene", np.where(GAPS, np.float32(blank), VALUES), blank)
    data = load(tmp_path / "scene")
    np.testing.assert_array_equal(stack_of(data), np.where(GAPS, np.nan, VALUES))
    assert said(data, "missing")


def test_packed_values_are_unpacked_and_those_out_of_range_missing(tmp_path):
    with h5py.File(tmp_path / "a.nc", "w") as file:
        stored = file.create_dataset("X", data=np.where(GAPS, 30_000, VALUES).astype("i2"))
        stored.attrs.update(scale_factor=0.5, add_offset=2.0, valid_range=np.int16([0, 1000]))
    expected = np.where(GAPS, np.nan, VALUES / 2 + 2)
    np.testing.assert_array_equal(stack_of(load(tmp_path / "a.nc")), expected)


def test_gaps_neither_darken_a_reduced_picture_nor_spread(tmp_path):
    stored = np.where(speckle(5, 400, 400) < 25, 65535, 13107).astype(np.uint16)
    stored[:, :100] = 65535
    geotiff(tmp_path / "a.tif", stored, 65535)
    stack = stack_of(load(tmp_path / "a.tif", size=40))
    assert np.isnan(stack[:, :10]).all()
    np.testing.assert_allclose(stack[:, 10:], 0.2, rtol=1e-4)


def test_a_mask_page_marks_no_data(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        file.write(VALUES, photometric="minisblack", planarconfig="separate", metadata=None)
        file.write(~GAPS[0], photometric="mask", subfiletype=4, metadata=None)
    expected = np.where(GAPS[0], np.nan, VALUES)
    np.testing.assert_array_equal(stack_of(load(tmp_path / "a.tif")), expected)


@pytest.mark.parametrize("missing", [[-999], "-999", ["absent", -999.0]])
def test_missing_marks_numbers_in_any_source(missing, saved, tmp_path):
    stored = np.where(GAPS, -999, VALUES)
    flat, whole = stored.reshape(5, -1), stored.astype(np.int16)
    tifffile.imwrite(tmp_path / "a.tif", stored, photometric="minisblack")
    envi.save_image(str(tmp_path / "a.hdr"), np.moveaxis(whole, 0, 2))
    mmwrite(tmp_path / "a.mtx", sparse.coo_array(flat))
    files = [tmp_path / name for name in ("a.tif", "a.hdr", "a.mtx")]
    files += [saved(suffix, X=flat) for suffix in ("npy", "mat", "h5")]
    for source in (stored, whole, flat, flat.tolist(), sparse.csr_array(flat), *files):
        data = load(source, missing=missing)
        np.testing.assert_array_equal(data.matrix, np.where(GAPS, np.nan, VALUES).reshape(5, -1))
        assert said(data, "as missing")
    assert not np.isnan(stored).any()


def test_missing_means_the_stored_number():
    pixels = np.array([[255, 51], [1, 0]], np.uint8)
    data = load(upload("a.png", encoded(pixels)), missing=255)
    np.testing.assert_allclose(data.matrix, [[np.nan, 0.2, 1 / 255, 0]], rtol=1e-6)
    np.testing.assert_array_equal(load(load(pixels), missing=0).matrix, [[255, 51], [1, np.nan]])
    assert said(load(pixels, missing=7), "Found no value of 7")
