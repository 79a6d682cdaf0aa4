import os
import signal
import socket

import numpy as np
import pandas as pd
import pytest
from streamlit.web import cli as streamlit_cli

import nmfviz
from nmfviz._paths import APP_ROOT
from nmfviz.cli import main, serving
from nmfviz.constraints import Hoyer
from nmfviz.workspace.race import Race

SMALL = ["faces", "--load", "subset=12", "--load", "size=8,7", "--rank", "2", "--out", "out"]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def started(monkeypatch):
    """What Streamlit would have been started with. `.ci/wheel` starts it for real."""
    calls = []
    monkeypatch.setattr(streamlit_cli, "main", lambda arguments, **_: calls.append(arguments))
    monkeypatch.setenv("NMFVIZ_START_DATA", "")
    return calls


def test_run_writes_what_factorize_finds(tmp_path):
    flags = "--algorithm hals --seed 3 --on-basis hoyer=0.6 --max-iter 9 --format svg --gif"
    assert main(["run", *SMALL, *flags.split()]) == 0
    names = {path.name for path in (tmp_path / "out").iterdir()}
    assert names == {"run.npz", "basis.svg", "curve.svg", "history.csv", "basis.gif"}
    data = nmfviz.load("faces", subset=12, size=(8, 7))
    expected = nmfviz.factorize(data, 2, "hals", seed=3, on_basis=Hoyer(0.6), max_iter=9)
    np.testing.assert_array_equal(nmfviz.open_run("out/run.npz").basis, expected.basis)
    history = pd.read_csv("out/history.csv")
    np.testing.assert_allclose(history["relative_error"], expected.history["relative_error"])


def test_compare_shares_a_start_and_hands_out_options(tmp_path):
    flags = "--algorithm mu --algorithm beta-mu --beta 1.5 --max-iter 5 --format svg"
    assert main(["compare", *SMALL, *flags.split()]) == 0
    mu, beta = nmfviz.open_runs("out/comparison.npz").values()
    assert beta.settings.options["beta"] == 1.5
    assert mu.history["relative_error"][0] == pytest.approx(beta.history["relative_error"][0])
    assert pd.read_csv("out/table.csv")["Run"].tolist() == ["mu", "beta-mu"]
    assert (tmp_path / "out" / "bases.svg").is_file()


def test_ctrl_c_keeps_what_was_computed(monkeypatch, tmp_path):
    advance, calls = Race.advance, iter(range(10**9))

    def interrupted(race):
        if next(calls) == 20:
            signal.raise_signal(signal.SIGINT)
        return advance(race)

    monkeypatch.setattr(Race, "advance", interrupted)
    before = signal.getsignal(signal.SIGINT)
    assert main(["run", *SMALL, "--tol", "0", "--max-iter", "5000", "--format", "svg"]) == 130
    run = nmfviz.open_run("out/run.npz")
    assert run.stop_reason == "stopped" and 0 < run.iterations < 25
    assert (tmp_path / "out" / "basis.svg").is_file()
    assert signal.getsignal(signal.SIGINT) is before


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run nowhere.png", "nowhere.png"),
        ("run", "Missing argument"),
        ("rnu", "Did you mean 'run'"),
        ("run faces --rank 0", "rank must be"),
        ("run faces --rank two", "--rank"),
        ("run faces --algorithm hal", "Did you mean 'hals'"),
        ("run faces --alpha 2", "alpha-mu"),
        ("run faces --tol nan", "tol must be"),
        ("run faces --init given", "init"),
        ("run faces --on-basis hoyer=7", "from 0 to 1"),
        ("run faces --format jpg", "'svg'"),
        ("run faces --load size", "NAME=VALUE"),
        ("run faces --load sise=3", "Did you mean 'size'"),
        ("run faces --load source=3", "Unknown option"),
        ("run faces --out file/sub", "--out"),
        ("run melody --algorithm cp", "rows and columns"),
        ("compare faces --algorithm mu", "two or more"),
        ("compare faces --algorithm mu --algorithm mu", "different"),
        ("algorithms nope", "Choose from"),
        ("app nowhere.png", "nowhere.png"),
        ("app --port 70000", "--port"),
    ],
)
def test_bad_input_is_one_line_and_status_2(arguments, cause, capsys, tmp_path, started):
    (tmp_path / "file").touch()
    assert main(arguments.split()) == 2
    [line] = [text for text in capsys.readouterr().err.splitlines() if not text.startswith("Note")]
    assert cause in line
    assert [path.name for path in tmp_path.iterdir()] == ["file"] and not started


def test_algorithms(capsys):
    assert main(["algorithms"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[0] for line in lines] == list(nmfviz.ALGORITHMS)
    assert main(["algorithms", "beta-mu"]) == 0
    assert "--beta" in capsys.readouterr().out


def test_the_app_starts_on_loopback_with_the_data(started):
    assert main([]) == main(["app", "swimmer", "--host", ""]) == 0
    assert started == [["run", str(APP_ROOT / "app.py"), "--server.address=127.0.0.1"]] * 2
    assert os.environ["NMFVIZ_START_DATA"] == "swimmer"


def test_the_store_s_flags(started, monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(os, "environ", dict(os.environ))
    assert main(["app", "--store", str(tmp_path), "--store-mb", "5", "--store-days", "1"]) == 0
    said = "".join(capsys.readouterr().err.split())
    assert f"{tmp_path}:upto5MBavisitorand20GBinall,for1day." in said
    assert main(["app", "--no-store"]) == 0 and os.environ["NMFVIZ_STORE"] == "off"
    assert main(["app", "--no-store", "--store=x"]) == main(["app", "--store-days=0"]) == 2


def test_a_store_that_cannot_be_written_is_said_at_the_start(
    started, monkeypatch, tmp_path, capsys
):
    monkeypatch.setattr(os, "environ", dict(os.environ))
    (tmp_path / "file").touch()
    for folder, is_kept in (("file", False), ("file/store", False), ("new/store", True)):
        assert main(["app", "--store", str(tmp_path / folder)]) == 0
        said = capsys.readouterr().err
        assert ("are kept in" in said, "Cannot write" in said) == (is_kept, not is_kept)


def test_a_room_is_told_the_machines_own_name():
    arguments = serving.streamlit_arguments("0.0.0.0", 80, browser=False)
    assert f"--browser.serverAddress={socket.gethostname()}" in arguments


def test_a_taken_port(started, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["app", "--port", str(taken.getsockname()[1])]) == 2
    assert "--port" in capsys.readouterr().err and not started


def test_known_parts_and_confidence_come_from_files(capsys):
    data = nmfviz.load("faces", subset=12, size=(8, 7))
    np.save("parts.npy", parts := data.matrix[3:4])
    np.savetxt("trust.csv", trust := np.linspace(0.5, 2, 12)[:, None])
    flags = ["--known-parts", "parts.npy", "--format", "svg", "--confidence"]
    assert main(["run", *SMALL, *flags, "trust.csv"]) == 0
    expected = nmfviz.factorize(data, 2, known_parts=parts, confidence=trust)
    np.testing.assert_allclose(nmfviz.open_run("out/run.npz").basis, expected.basis, atol=1e-3)
    np.savetxt("short.csv", trust[1:])
    assert main(["run", *SMALL, *flags, "short.csv"]) == 2
    assert "a column of 12" in capsys.readouterr().err
