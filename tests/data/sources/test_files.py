import gzip
import io
import pickle
import struct
import tarfile
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nmfviz import InputError, load
from nmfviz.data import limits
from tests.data.conftest import encoded, said, speckle, upload

NAMES = ["cats/2.png", "cats/10.png", "dogs 2/a.png", "dogs 10/a.png"]
PICTURES = {name: encoded(np.full((4, 4), n + 1, np.uint8)) for n, name in enumerate(NAMES)}
CLUTTER = ["__MACOSX/cats/2.png", "cats/._2.png", ".DS_Store", "cats/Thumbs.db", "README.md"]
TREE = dict(reversed(PICTURES.items())) | dict.fromkeys(CLUTTER, PICTURES[NAMES[0]])


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def tarred(members, mode="w:gz"):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode=mode) as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return file.getvalue()


def written(folder, members):
    for name, content in members.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


SOURCES = {
    "folder": lambda folder: written(folder, TREE),
    "list": lambda folder: [written(folder, TREE) / name for name in NAMES],
    "uploaded folder": lambda _: [upload(f"pets/{name}", file) for name, file in TREE.items()],
    "zip": lambda _: upload("pets.zip", zipped(TREE)),
    "windows zip": lambda _: upload(
        "a", zipped({k.replace("/", "\\"): v for k, v in TREE.items()})
    ),
    "tar": lambda _: upload("pets.tar", tarred(TREE, "w")),
    "tar.xz": lambda _: upload("pets.tar.xz", tarred(TREE, "w:xz")),
    "zip in tar": lambda _: upload("a.tgz", tarred({"./b/c.zip": zipped(TREE)})),
    "tar in tar": lambda _: upload("a.tgz", tarred({"b.tar": tarred(TREE, "w:bz2")})),
    "tar in zip": lambda folder: written(folder, {"a.zip": zipped({"b.tgz": tarred(TREE)})}),
}


@pytest.mark.parametrize("kind", SOURCES)
def test_natural_order_labels_and_no_clutter(kind, tmp_path):
    data = load(SOURCES[kind](tmp_path))
    assert data.names == NAMES
    assert data.labels == ["cats", "cats", "dogs 2", "dogs 10"]
    np.testing.assert_allclose(data.matrix[:, 0] * 255, [1, 2, 3, 4], 1e-6)
    assert not said(data, "Skipped")


def test_unreadable_files_are_skipped_and_named(tmp_path):
    bad = {
        "cats/3.png": encoded(speckle(40, 40))[:200],
        "empty.png": b"",
        "notes.txt": b"hello",
        "broken.zip": b"PK\x03\x04" + bytes(50),
    }
    folder = written(tmp_path, PICTURES | bad)
    (folder / "gone.png").symlink_to(folder / "nothing")
    (folder / "cats" / "loop").symlink_to(folder)
    data = load(folder)
    np.testing.assert_allclose(data.matrix[:, 0] * 255, [1, 2, 3, 4], 1e-6)
    assert all(said(data, f"Skipped {name}.") for name in [*bad, "gone.png"])
    assert not said(data, str(tmp_path))


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({}, "holds no data files"),
        ({"a.png": b""}, r"a\.png\. It is empty"),
        ({"a.npy": pickle.dumps([1])}, "pickle"),
        ({"a.png": b"\x89PNG", "b.pdf": b"%PDF-1"}, "None of the 2 files.*PDF.*cut short"),
    ],
)
def test_nothing_readable_says_why(members, words, tmp_path):
    with pytest.raises(InputError, match=words) as caught:
        load(written(tmp_path, members))
    assert str(tmp_path) not in str(caught.value)


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_members_never_reach_the_disk(pack, tmp_path, monkeypatch):
    inner = tmp_path / "inner"
    inner.mkdir()
    monkeypatch.chdir(inner)
    monkeypatch.setattr("tempfile.tempdir", str(inner))
    picture = PICTURES[NAMES[0]]
    data = load(upload("a", pack({"../out.png": picture, f"{tmp_path}/far.png": picture})))
    assert len(data.names) == 2
    assert list(tmp_path.rglob("*")) == [inner]


def test_unpacked_size_is_refused_from_headers():
    archive = bytearray(zipped({"a": b"1", "b": b"1"}))
    for entry in (archive.index(b"PK\x01\x02"), archive.rindex(b"PK\x01\x02")):
        archive[entry + 24 : entry + 28] = struct.pack("<I", 3 * 10**9)
    entry = tarfile.TarInfo("a")
    entry.size = 5 * 10**9
    for content in (bytes(archive), gzip.compress(entry.tobuf())):
        with pytest.raises(InputError, match="4 GB"):
            load(upload("big", content))


def test_too_many_files_load_as_a_subset(monkeypatch):
    monkeypatch.setattr(limits, "ITEMS", 3)
    with pytest.raises(InputError, match="subset"):
        load(upload("a.zip", zipped(PICTURES)))
    assert len(load(upload("a.zip", zipped(PICTURES)), subset=3).names) == 3


def test_deep_nesting_ends():
    content = zipped(PICTURES)
    for _ in range(6):
        content = zipped({"a.zip": content})
    with pytest.raises(InputError, match="inside 5 other archives"):
        load(upload("a.zip", content))


def test_an_upload_can_be_loaded_again():
    file = upload("a.zip", zipped(PICTURES))
    first, second = load(file), load(file)
    np.testing.assert_array_equal(first.matrix, second.matrix)
    assert (first.source, first.file_names, first.title) == (None, ["a.zip"], "a.zip")


def test_progress_rises_to_one_and_may_interrupt():
    shares = []
    load(upload("a.zip", zipped(PICTURES)), progress=lambda share, text: shares.append(share))
    assert shares == sorted(shares) and len(set(shares)) > 4 and shares[-1] == 1

    def interrupt(share, text):
        if share > 0.2:
            raise KeyError

    with pytest.raises(KeyError):
        load(upload("a.zip", zipped(PICTURES)), progress=interrupt)


def test_a_folder_named_like_a_sample_can_be_loaded_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = load(written(tmp_path / "faces", PICTURES).relative_to(tmp_path), invert=True)
    np.testing.assert_array_equal(load(data.source, **data.options).matrix, data.matrix)
    assert said(load("faces"), "./faces")


def _saved(save, *arguments, **keywords):
    file = io.BytesIO()
    save(file, *arguments, **keywords)
    return file.getvalue()


WHOLE = [
    *(encoded(speckle(9, 9, 3), format) for format in ("PNG", "JPEG", "GIF", "TIFF", "PPM")),
    zipped(PICTURES),
    tarred(PICTURES),
    _saved(np.save, speckle(5, 5)),
    _saved(np.savez, x=speckle(5, 5)),
    b"a,b\n1,2\n3,4\n",
]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("content", WHOLE, ids=range(len(WHOLE)))
@given(place=st.floats(0, 1), patch=st.binary(max_size=3), cut=st.booleans())
def test_a_damaged_file_loads_or_is_an_input_error(content, place, patch, cut):
    at = int(place * len(content))
    damaged = content[:at] + patch + (b"" if cut else content[at + len(patch) :])
    try:
        matrix = load(upload("file", damaged)).matrix
    except InputError:
        return
    assert np.nanmin(matrix) >= 0 and np.isfinite(np.nanmax(matrix))
