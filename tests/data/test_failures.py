"""Intact files are not called damaged."""

import sys
import zipfile

import h5py
import numpy as np
import pytest
import tifffile
from scipy import sparse
from scipy.io import savemat

from nmfviz import InputError, load
from tests.data.conftest import encoded, said, speckle, upload

X = speckle(8, 4).astype(float)


def refusal(source):
    with pytest.raises(InputError) as caught:
        load(source)
    assert "damaged" not in str(caught.value) and "cut short" not in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize(
    "other",
    [
        {},
        {"inner": {}, "empty": np.empty(0), "text": "", "sparse": sparse.eye_array(2)},
        np.empty(0, object),
        np.array([{}, "text", np.eye(2), sparse.eye_array(2), np.empty(0)], object),
        np.zeros(3, [("a", float), ("b", "U2")]),
    ],
)
def test_whatever_lies_beside_a_matlab_matrix(other, tmp_path):
    savemat(tmp_path / "a.mat", {"options": other, "X": X})
    np.testing.assert_array_equal(load(tmp_path / "a.mat").matrix, X)


def test_matlab_version_4(tmp_path):
    for matrix in (X, X.astype(np.uint8), sparse.csc_array(X)):
        savemat(tmp_path / "a.mat", {"title": "abc", "X": matrix}, format="4")
        np.testing.assert_array_equal(load(tmp_path / "a.mat").matrix, X)


def test_an_unknown_hdf5_filter(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        stored = file.create_dataset(
            "X", X.shape, float, chunks=X.shape, compression=40_000, allow_unknown_filter=True
        )
        stored.id.write_direct_chunk((0, 0), b"packed")
    assert "filter 40000" in refusal(tmp_path / "a.h5")


def test_unknown_compressions(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", X)
    with tifffile.TiffFile(tmp_path / "a.tif", mode="r+b") as file:
        file.pages[0].tags["Compression"].overwrite(32909)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.png", encoded(speckle(4, 4)))
        archive.infolist()[0].compress_type = 9
    for name in ("a.tif", "a.zip"):
        assert "compression" in refusal(tmp_path / name)


@pytest.mark.parametrize(
    ("package", "head"), [("h5py", b"\x89HDF\r\n"), ("soundfile", b"fLaC"), ("tifffile", b"II*\0")]
)
def test_a_failed_import_names_the_package(package, head, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    for reader in ("audio.reader", "images.tiff"):
        monkeypatch.delitem(sys.modules, f"nmfviz.data.readers.{reader}", raising=False)
    assert f"package {package}" in refusal(upload("a", head))


def test_a_picture_that_is_longer_than_its_header_is_named():
    content = encoded(speckle(30, 20) % 16, "PPM")
    changed = content[:15] + content[15:].replace(b"\n", b"\r\n")
    files = {"0.pgm": content, "1.pgm": changed, "2.pgm": content + b"\n"}
    data = load([upload(*file) for file in files.items()])
    assert [said(data, name) for name in files] == [False, True, False]


def test_no_subset_is_offered_where_it_would_not_help(tmp_path, monkeypatch):
    monkeypatch.setattr("nmfviz.data.limits.VALUES", 20)
    for name in "ab":
        np.save(tmp_path / f"{name}.npy", X)
    assert "Load a.npy by itself" in refusal(tmp_path)
    assert "size" not in refusal(tmp_path / "a.npy")
    assert load(tmp_path / "a.npy", subset=5).matrix.shape == (5, 4)
    monkeypatch.setattr("nmfviz.data.limits.UNPACKED_BYTES", 100)
    assert "subset" not in refusal(tmp_path / "a.npy")
