from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import nmfviz
from nmfviz.constraints import L1, Binary, Hoyer, Smooth
from nmfviz.export.factors import npz_bytes
from nmfviz.export.given_arrays import without_entry_confidence
from nmfviz.export.snippet import snippet
from nmfviz.fitting.postprocessing import result_of
from nmfviz.fitting.settings import Settings
from nmfviz.fitting.stepper import Stepper


@pytest.fixture(scope="module")
def faces():
    return nmfviz.load("faces", subset=20, size=(8, 7), noise=0.1)


def assert_repeats(run, **names):
    exec(snippet(run), names)
    np.testing.assert_array_equal(names["run"].basis, run.basis)
    np.testing.assert_array_equal(names["run"].weights, run.weights)


@pytest.mark.parametrize("algorithm", nmfviz.ALGORITHMS)
def test_every_algorithm(faces, algorithm):
    assert_repeats(nmfviz.factorize(faces, 3, algorithm, max_iter=4, seed=5))


@pytest.mark.parametrize(
    "settings",
    [
        {"on_basis": Hoyer(0.6), "on_weights": Binary()},
        {"on_basis": [L1(0.1), Smooth(2.0)], "refit": 3, "starts": 2, "dtype": "float64"},
        {"algorithm": "beta-mu", "beta": 0.5, "init": "nndsvda", "layers": 2},
    ],
)
def test_settings(faces, settings):
    assert_repeats(nmfviz.factorize(faces, 3, max_iter=8, **settings))


@pytest.mark.filterwarnings("ignore:The start has zeros")
def test_resumed_runs(faces):
    run = nmfviz.factorize(faces, 2, "hals", max_iter=5, on_basis=L1(0.2), starts=2, refit=2)
    run = run.resume(on_basis=None, rank=3, seed=4)
    run = run.resume(algorithm="beta-mu", beta=1.5).resume(beta=0.5, max_iter=None, tol=0.01)
    assert_repeats(run)


def test_known_parts_and_confidence_come_from_the_factor_file(faces, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    X = faces.matrix
    run = nmfviz.factorize(faces, 3, known_parts=X[:1], confidence=1 / (X + 1), max_iter=3)
    run = run.resume(known_parts=run.basis[:2], algorithm="hals").resume(confidence=X[0] + 1)
    run = run.resume(confidence="counts", known_parts=None)
    (tmp_path / "factors.npz").write_bytes(npz_bytes(run))
    assert_repeats(run)
    (tmp_path / "factors.npz").write_bytes(npz_bytes(without_entry_confidence(run)))
    exec(snippet(run, data=False), names := {"confidence2": 1 / (X + 1)})
    np.testing.assert_array_equal(names["run"].basis, run.basis)


def test_text(tmp_path):
    lines = [f"lion tiger{n % 3} zebra{n % 2} otter{n % 4}" for n in range(12)]
    (tmp_path / "animals.txt").write_text("\n".join(lines))
    data = nmfviz.load(tmp_path / "animals.txt", kind="text", stop_words=["zebra0"], max_df=1.0)
    assert_repeats(nmfviz.factorize(data, 2, max_iter=3))


def test_a_stopped_run_is_repeated_to_the_same_iteration(faces):
    stepper = Stepper(faces, Settings.of(3, max_seconds=100.0))
    for _ in range(7):
        stepper.step()
    run = result_of(stepper)
    assert "max_iter=7" in snippet(run)
    assert_repeats(run)
    assert "cut short" in snippet(replace(run, settings=replace(run.settings, starts=2)))


def test_own_array_and_start(pictures):
    start = np.ones((8, 2)), np.random.default_rng(0).random((2, 30))
    run = nmfviz.factorize(pictures, 2, init=start, max_iter=3)
    assert_repeats(run, X=pictures.matrix.reshape(8, 5, 6), start=start)


def test_file_names_stay_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = [f"{word}.png" for word in ("=1+1", "$x_1$ 顔", "');print('", "50%_& [a](b)")]
    for seed, name in enumerate(names):
        Image.fromarray(np.random.default_rng(seed).integers(256, size=(4, 5), dtype="u1")).save(
            name
        )
    run = nmfviz.factorize(names, 2, max_iter=3)
    assert "$x_1$ 顔.png" in snippet(run)
    assert_repeats(run)
