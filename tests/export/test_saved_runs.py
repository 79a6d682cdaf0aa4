import io
import json
import os
import zipfile
from dataclasses import fields, is_dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array, issparse

import nmfviz
from nmfviz import InputError
from nmfviz.constraints import L1, Hoyer, TargetZeros
from nmfviz.data import limits
from nmfviz.data.dataset import ReadInfo
from nmfviz.data.readers.saved_runs import schema
from nmfviz.views import runs as run_views


def assert_same(a, b):
    if isinstance(a, np.ndarray):
        np.testing.assert_array_equal(a, b, strict=True)
    elif issparse(a):
        assert type(a) is type(b)
        assert_same(a.toarray(), b.toarray())
    elif isinstance(a, pd.DataFrame):
        pd.testing.assert_frame_equal(a, b, check_exact=True)
    elif is_dataclass(a):
        for field in fields(a):
            assert_same(getattr(a, field.name), getattr(b, field.name))
    elif isinstance(a, tuple):
        assert isinstance(b, tuple)
        for pair in zip(a, b, strict=True):
            assert_same(*pair)
    elif isinstance(a, dict) and any(isinstance(each, np.ndarray) for each in a.values()):
        assert list(a) == list(b)
        for key in a:
            assert_same(a[key], b[key])
    else:
        assert a == b


def saved(run, **options):
    file = io.BytesIO()
    run.save(file, **options)
    return file


def edited(run, change=lambda manifest: None, **members):
    file = io.BytesIO()
    with zipfile.ZipFile(saved(run)) as old, zipfile.ZipFile(file, "w") as new:
        manifest = json.loads(old.read("nmfviz.json"))
        change(manifest)
        content = {name: old.read(name) for name in old.namelist()}
        content |= {"nmfviz.json": json.dumps(manifest)}
        for name, value in (content | {f"{k}.npy": v for k, v in members.items()}).items():
            new.writestr(name, value)
    return file


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


@pytest.mark.parametrize("algorithm", nmfviz.ALGORITHMS)
def test_every_field_of_every_algorithm_returns(algorithm, pictures):
    run = nmfviz.factorize(pictures, 2, algorithm, max_iter=3)
    assert_same(run, nmfviz.open_run(saved(run)))


@pytest.mark.parametrize(
    ("sample", "options"),
    [
        ("swimmer", {"negatives": "shift", "invert": True, "log1p": True, "scale_features": "std"}),
        ("melody", {}),
        ("spectra", {}),
        ("patches", {"size": (6, 5), "hide": 0.2, "subset": 9}),
    ],
)
def test_every_field_of_the_data_returns(sample, options):
    run = nmfviz.factorize(nmfviz.load(sample, **options), 2, max_iter=2)
    assert_same(run, nmfviz.open_run(saved(run)))


def test_a_file_without_value_steps_takes_them_from_its_options(pictures):
    run = nmfviz.factorize(nmfviz.load(pictures.matrix, normalize="sum"), 2, max_iter=1)
    again = nmfviz.open_run(edited(run, lambda manifest: manifest["data"][0].pop("value_steps")))
    assert [vars(step) for step in again.data.value_steps] == [
        {"option": "normalize", "choice": "sum", "learned": None}
    ]


def test_the_format_has_a_place_for_every_field_of_a_dataset():
    kept = {*schema.DATA_ARRAYS, *schema.DATA_WORDS, *schema.DATA_VALUES}
    kept |= {"item_shape", "sound", "documents"}
    own, read = ({field.name for field in fields(record)} for record in (nmfviz.Dataset, ReadInfo))
    assert (own - {"read_info", "value_steps", "_values"}) | read | {"matrix"} == kept
    assert read == set(schema.READ_INFO)


def test_a_reopened_run_has_every_figure_and_continues_alike(run, tmp_path):
    run = run.resume(algorithm="hals", on_basis=Hoyer(0.5), on_weights=L1(0.1), track="kl")
    run.save(tmp_path / "顔.npz")
    again = nmfviz.open_run(str(tmp_path / "顔.npz"))
    assert_same(run, again)
    assert run_views.available(again) == run_views.available(run)
    np.testing.assert_array_equal(again.resume(rank=4).basis, run.resume(rank=4).basis)
    with np.load(tmp_path / "顔.npz", allow_pickle=False) as arrays:
        np.testing.assert_array_equal(arrays["basis"], run.basis)


def test_without_data(run, pictures):
    file = saved(run, data=False)
    assert not [name for name in zipfile.ZipFile(file).namelist() if name.startswith("data")]
    assert_same(replace(run, data=None), replace(nmfviz.open_run(file), _outline=None))
    with pytest.raises(InputError, match="saved without its data"):
        nmfviz.open_run(file).figure("reconstructions")
    assert nmfviz.open_run(file, pictures).data is pictures
    for other in (pictures.matrix[::-1].reshape(8, 5, 6), pictures.matrix[:3]):
        with pytest.raises(InputError, match="not the data"):
            nmfviz.open_run(file, other)


def test_a_comparison_stores_its_data_once(run, pictures):
    runs, file = {"=1+1": run, "../b": nmfviz.factorize(pictures, 2, "svd")}, io.BytesIO()
    nmfviz.save_runs(runs, file)
    again = nmfviz.open_runs(file)
    assert list(again) == list(runs)
    assert_same(tuple(runs.values()), tuple(again.values()))
    assert again["=1+1"].data is again["../b"].data
    with pytest.raises(InputError, match="open_runs"):
        nmfviz.open_run(file)


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_save_leaves_the_old_file(run, tmp_path, monkeypatch, failure):
    path = tmp_path / "run.npz"
    path.write_bytes(b"the old file")

    def fail(*_):
        raise failure

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises((InputError, KeyboardInterrupt)):
        run.save(path)
    assert path.read_bytes() == b"the old file"
    assert list(tmp_path.iterdir()) == [path]


def test_bad_places(run, tmp_path):
    for place in (tmp_path, tmp_path / "no" / "run.npz", None):
        with pytest.raises(InputError, match=r"Cannot write|path must"):
            run.save(place)
        with pytest.raises(InputError, match=r"Cannot open|path must"):
            nmfviz.open_run(place)
    with pytest.raises(InputError, match="dict"):
        nmfviz.save_runs([run], tmp_path / "run.npz")


def test_truncated_files(run):
    whole = saved(run).getvalue()
    for length in np.linspace(2, len(whole) - 1, 25).astype(int):
        with pytest.raises(InputError, match="cut short"):
            nmfviz.open_run(io.BytesIO(whole[:length]))


def test_a_flipped_byte_is_noticed_or_harmless(run):
    whole = saved(run).getvalue()
    for place in range(0, len(whole), 23):
        damaged = bytearray(whole)
        damaged[place] ^= 0x55
        try:
            again = nmfviz.open_run(io.BytesIO(damaged))
        except InputError:
            continue
        assert_same(run, again)


def test_foreign_and_newer_files(run):
    plain = io.BytesIO()
    np.savez(plain, basis=run.basis)
    for file in (plain, io.BytesIO(), io.BytesIO(b"a,b\n1,2\n")):
        with pytest.raises(InputError, match="not a saved run"):
            nmfviz.open_run(file)
    with pytest.raises(InputError, match=r"version 4.*Upgrade"):
        nmfviz.open_run(edited(run, lambda m: m.update(version=4)))
    with pytest.raises(InputError, match=r"upgrade.*'future'"):
        nmfviz.open_run(edited(run, lambda m: m["runs"][0]["settings"].update(algorithm="future")))
    assert_same(run, nmfviz.open_run(edited(run, lambda m: m["runs"][0].update(unheard_of=1))))


def test_contents_that_do_not_fit_together(run):
    files = [
        edited(run, basis=npy(run.basis[:2])),
        edited(run, basis=npy(run.basis * np.nan)),
        edited(run, basis=npy(run.basis.astype(object))),
        edited(
            run, basis=npy(run.basis).replace(b"(3, 30), }" + b" " * 11, b"(300000000000, 30), }")
        ),
        edited(run, lambda m: m["runs"].clear()),
        edited(run, lambda m: m["runs"][0].update(item_shape=[6, 6])),
        edited(run, lambda m: m["runs"][0].pop("settings")),
        edited(run, lambda m: m["data"][0].update(names=["one"])),
        edited(run, lambda m: m["data"][0].update(title=7)),
    ]
    for file in files:
        with pytest.raises(InputError, match="damaged"):
            nmfviz.open_run(file)


DOCUMENTS = ["", "ÿ 顔\n\x00 \ud800", *(f"secret {n}" for n in range(6))]


@pytest.fixture(scope="module")
def text_run():
    counts = np.random.default_rng(0).poisson(0.7, (8, 30)).astype(np.float32)
    words = [f"word{n}" for n in range(30)]
    known = {"kind": "text", "feature_names": words, "documents": DOCUMENTS}
    data = nmfviz.Dataset(csr_array(counts), (30,), list("abcdefgh"), **known)
    return nmfviz.factorize(data, 2, max_iter=3)


def test_sparse_data_and_its_documents_return(text_run, monkeypatch):
    data = replace(text_run.data)  # which has never been made dense
    monkeypatch.setattr(limits, "VALUES", 200)  # and cannot be
    file = saved(replace(text_run, data=data))
    assert "data0/matrix.npy" not in zipfile.ZipFile(file).namelist()
    assert_same(text_run, nmfviz.open_run(file))


def test_without_data_the_documents_stay_behind(text_run):
    file = saved(text_run, data=False)
    archive = zipfile.ZipFile(file)
    assert not any(b"secret" in archive.read(name) for name in archive.namelist())
    assert nmfviz.open_run(file)._described.feature_names == text_run.data.feature_names


def test_a_sparse_matrix_that_is_not_as_it_should_be(text_run):
    X = text_run.data.sparse
    wrong = {
        "matrix/indices": [X.indices + 1, X.indices - 1, X.indices[::-1], X.indices * 0],
        "matrix/indptr": [X.indptr[[0, 2, 1, *range(3, 9)]], X.indptr[1:], X.indptr * 1.0],
        "matrix/data": [-X.data, X.data * np.nan, X.data - 1, X.data[1:], X.data.astype(int)],
        "documents": [np.full(7, 255, np.uint8), np.tile(np.uint8([200, 255]), 8)],
    }
    for name, arrays in wrong.items():
        for array in arrays:
            with pytest.raises(InputError, match="damaged"):
                nmfviz.open_run(edited(text_run, **{f"data0/{name}": npy(array)}))


def test_known_parts_and_confidence_return_and_are_stored_once(pictures):
    X = pictures.matrix
    run = nmfviz.factorize(pictures, 3, known_parts=X[:1], confidence=1 / (X + 1), max_iter=2)
    run = run.resume(known_parts=run.basis[:2]).resume(known_parts=None).resume(confidence=2)
    file = saved(run)
    assert sum(name.startswith("given/") for name in zipfile.ZipFile(file).namelist()) == 4
    assert_same(run, again := nmfviz.open_run(file))
    np.testing.assert_array_equal(again.earlier[0].settings.known_parts, X[:1])
    with pytest.raises(InputError, match="negative"):
        nmfviz.open_run(edited(run, **{"given/known_parts": npy(-X[:1])}))


def test_without_data_a_confidence_for_each_entry_stays_behind(pictures):
    X = pictures.matrix
    run = nmfviz.factorize(pictures, 2, confidence=(X > 0.3) / X, max_iter=2).resume()
    file = saved(run, data=False)
    assert not any("given" in name for name in zipfile.ZipFile(file).namelist())
    assert "give that confidence again" in nmfviz.open_run(file, pictures).notes[-1]
    with pytest.raises(InputError, match="not the data"):
        nmfviz.open_run(file, X[::-1].reshape(8, 5, 6))
    run = nmfviz.factorize(pictures, 2, confidence=np.arange(30), max_iter=2)
    bare = nmfviz.open_run(saved(run, data=False))
    np.testing.assert_array_equal(bare.encode(X), run.encode(X))


def test_the_size_limit_holds(run, monkeypatch):
    file = saved(run)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="limit"):
        nmfviz.open_run(file)


def test_the_version_1_file_still_opens():
    """Never write this file anew: it stands for the files that users already have."""
    runs = nmfviz.open_runs(Path(__file__).parent / "version-1.npz")
    assert list(runs) == ["resumed 顔", "tensor"]
    resumed, tensor = runs.values()
    np.testing.assert_array_equal(resumed.data.matrix, np.arange(72).reshape(6, 12) * 7 % 11)
    assert (resumed.item_shape, resumed.switches, resumed.iterations) == ((3, 4), (4,), 7)
    assert (resumed.earlier[0].settings.algorithm, resumed.settings.on_basis) == ("mu", (L1(0.1),))
    assert [mode.shape for mode in tensor.modes] == [(2, 3), (2, 4)]
    for run in runs.values():
        X = run.data.matrix
        error = np.linalg.norm(X - run.weights @ run.basis) / np.linalg.norm(X)
        assert run.relative_error == pytest.approx(error, rel=1e-4)
        assert run.resume(max_iter=2).iterations == run.iterations + 2


def test_the_version_2_files_still_open():
    """Never write these anew either."""
    folder = Path(__file__).parent
    runs = nmfviz.open_runs(folder / "version-2.npz")
    assert list(runs) == ["stalled", "zeros", "admm", "tensor"]
    stalled, zeros, admm, tensor = runs.values()
    counts = np.arange(72).reshape(6, 12) * 7 % 11
    np.testing.assert_allclose(zeros.data.matrix, np.log1p(counts) / np.log1p(counts).max(axis=0))
    assert stalled.stop_reason == "stalled" and tensor.item_shape == (2, 3, 2)
    assert zeros.settings.on_basis == (TargetZeros(0.5),) and zeros._state and admm._state
    for run in runs.values():
        X = run.data.matrix
        error = np.linalg.norm(X - run.weights @ run.basis) / np.linalg.norm(X)
        assert run.relative_error == pytest.approx(error, rel=1e-4)
        assert run.resume(max_iter=2, tol=0).iterations == run.iterations + 2
    bare = nmfviz.open_run(folder / "version-2-without-data.npz")
    raw = pd.DataFrame(counts, columns=list("abcdefghijkl")).iloc[:, ::-1]
    np.testing.assert_allclose(bare.encode(raw), zeros.encode(zeros.data), atol=1e-6)


def test_the_version_3_files_still_open():
    """Nor these."""
    folder = Path(__file__).parent
    runs = nmfviz.open_runs(folder / "version-3.npz")
    assert list(runs) == ["text", "known", "spectra", "tucker", "robust", "volume", "estimator"]
    text, known, spectra, tucker, _, _, estimator = runs.values()
    assert text.data.sparse.nnz == 48 and text.data.documents[7] == "lion tiger1 zebra1 otter3 顔2"
    assert text._replay.frames[-1].basis.columns is not None
    counts = np.arange(72).reshape(6, 12) * 7 % 11
    np.testing.assert_array_equal(known.settings.known_parts, counts[:2])
    np.testing.assert_array_equal(known.settings.confidence, np.arange(1, 13))
    np.testing.assert_array_equal(known.earlier[0].settings.known_parts, counts[:1])
    np.testing.assert_array_equal(known.earlier[0].settings.confidence, 1 / (counts + 1))
    np.testing.assert_array_equal(spectra.settings.known_parts, counts.T[:1])
    assert spectra.settings.confidence == "counts"
    parts = np.einsum("rpq,pi,qj->rij", tucker.core, *tucker.modes)
    np.testing.assert_allclose(parts.reshape(3, 12), tucker.basis, atol=1e-5)
    assert [each.strength for each in estimator.settings.constraints] == [0.75, 0.75, 1.5, 1.5]
    for run in runs.values():
        X = run.data.matrix
        error = np.linalg.norm(X - run.weights @ run.basis) / np.linalg.norm(X)
        assert run.relative_error == pytest.approx(error, rel=1e-4)
        assert run.resume(max_iter=2, tol=0).iterations == run.iterations + 2
    bare = nmfviz.open_run(folder / "version-3-without-data.npz")
    assert bare._described.feature_names == text.data.feature_names
    np.testing.assert_allclose(bare.encode(text.data.documents), text.encode(text.data), atol=1e-6)
