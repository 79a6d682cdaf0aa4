import bz2
import gzip
import io
import lzma
import tarfile
import tempfile
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import soundfile
import tifffile
from PIL import Image
from scipy import sparse
from scipy.io import mmwrite, netcdf_file, savemat

from nmfviz import InputError, load
from tests.data.conftest import encoded, speckle, upload

STACK = speckle(6, 20, 24)
MATRIX = speckle(30, 12).astype(float)
TONE = np.sin(np.arange(24_000) / 5) / 2


def written(write):
    with tempfile.TemporaryDirectory() as folder:
        with (path := Path(folder, "file")).open("w+b") as file:
            write(file)
        return path.read_bytes()


def animation(format):
    first, *rest = map(Image.fromarray, STACK)
    return encoded(first, format, save_all=True, append_images=rest)


def tiff(**keywords):
    return written(lambda file: tifffile.imwrite(file, STACK, **keywords))


def sound(format, **keywords):
    return written(lambda file: soundfile.write(file, TONE, 16_000, format=format, **keywords))


def hdf5(file):
    with h5py.File(file, "w") as root:
        root["X"] = MATRIX


def netcdf(file):
    with netcdf_file(file, "w") as root:
        for name, length in zip(("time", "y", "x"), (None, 20, 24), strict=True):
            root.createDimension(name, length)
        root.createVariable("heat", "f", ("time", "y", "x"))[:] = STACK
        root.createVariable("time", "h", ("time",))[:] = np.arange(6)


def zipped(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("a.npz", written(lambda inner: np.savez(inner, X=MATRIX)))
        archive.writestr("b.npz", written(lambda inner: np.savez(inner, X=MATRIX)))


def tarred(file):
    with tarfile.open(fileobj=file, mode="w") as archive:
        for number, picture in enumerate(STACK):
            member = tarfile.TarInfo(f"{number}.png")
            member.size = len(content := encoded(picture))
            archive.addfile(member, io.BytesIO(content))
    file.truncate(archive.offset - 1024)
    file.seek(0, io.SEEK_END)
    file.write(bytes(512))  # its end mark, without the padding that a cut cannot harm


def heic():
    import pillow_heif

    return written(pillow_heif.from_pillow(Image.fromarray(speckle(64, 64, 3))).save)


def npy():
    return written(lambda file: np.save(file, MATRIX))


FILES = {
    **{
        f"a.{format.lower()}": lambda format=format: encoded(STACK[0], format)
        for format in ("PNG", "JPEG", "GIF", "BMP", "WEBP", "PPM", "AVIF", "TIFF")
    },
    "a.heic": heic,
    "film.gif": lambda: animation("GIF"),
    "film.png": lambda: animation("PNG"),
    "film.webp": lambda: animation("WEBP"),
    "pillow.tif": lambda: animation("TIFF"),
    "plain.tif": tiff,
    "lzw.tif": lambda: tiff(compression="lzw"),
    "big.tif": lambda: tiff(bigtiff=True, byteorder=">", compression="zlib"),
    "imagej.tif": lambda: tiff(imagej=True),
    "ome.tif": lambda: tiff(ome=True),
    "a.npy": npy,
    "a.npz": lambda: written(lambda file: np.savez(file, X=MATRIX)),
    "a.mat": lambda: written(lambda file: savemat(file, {"a": np.eye(3), "X": MATRIX})),
    "packed.mat": lambda: written(lambda f: savemat(f, {"X": MATRIX}, do_compression=True)),
    "old.mat": lambda: written(lambda file: savemat(file, {"X": MATRIX}, format="4")),
    "a.h5": lambda: written(hdf5),
    "a.nc": lambda: written(netcdf),
    "sparse.mtx": lambda: written(lambda file: mmwrite(file, sparse.coo_array(MATRIX))),
    "dense.mtx": lambda: written(lambda file: mmwrite(file, MATRIX)),
    "a.wav": lambda: sound("WAV"),
    "a.aiff": lambda: sound("AIFF"),
    "a.flac": lambda: sound("FLAC"),
    "a.ogg": lambda: sound("OGG"),
    "a.mp3": lambda: sound("MP3"),
    "a.zip": lambda: written(zipped),
    "a.tar": lambda: written(tarred),
    "a.tar.gz": lambda: gzip.compress(written(tarred)),
    "a.npy.gz": lambda: gzip.compress(npy()),
    "a.npy.bz2": lambda: bz2.compress(npy()),
    "a.npy.xz": lambda: lzma.compress(npy()),
}


def outcome(name, content):
    try:
        return " ".join(load(upload(name, content)).notes)
    except InputError as error:
        return str(error)


@pytest.mark.parametrize("name", FILES)
def test_a_file_says_so_wherever_it_is_cut_and_not_when_whole(name):
    content = FILES[name]()
    assert not any("cut short" in note for note in load(upload(name, content)).notes)
    size = len(content) - 20 * name.endswith(".tif")  # its writers leave unused bytes at the end
    cuts = {3, 12, 40, size - 1, size - 9, *np.linspace(0, size, 12, dtype=int)[1:-1]}
    unsaid = {
        cut: text for cut in cuts if "cut short" not in (text := outcome(name, content[:cut]))
    }
    assert not unsaid


def test_a_tar_cut_between_its_members_says_so():
    content = written(tarred)
    assert "cut short" in outcome("a.tar", content[: content.index(b"3.png")])


@pytest.mark.parametrize("name", ["a.png", "packed.mat", "a.npz", "a.npy.gz"])
def test_spoiled_bytes_are_damage_and_no_cut(name):
    content = FILES[name]()
    middle = len(content) // 2
    text = outcome(name, content[:middle] + b"\xff" * 20 + content[middle + 20 :])
    assert "damaged" in text and "cut short" not in text
