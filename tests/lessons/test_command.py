import os
import re
import signal
import wave

import pandas as pd
import pytest

import nmfviz
from nmfviz._paths import APP_ROOT
from nmfviz.cli import main
from nmfviz.lessons.catalogue import LESSONS
from nmfviz.lessons.trials import Trial

NAMES = """what-is-nmf parts-and-wholes geometry local-minima one-step solver-race stuck-at-zero
which-loss sparse-and-binary smoothness underapproximation tensor-or-matrix topics outliers unmixing
hear-the-parts"""


def test_the_list_has_a_name_at_the_start_of_each_line(capsys):
    assert main(["lesson"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == NAMES.split()


def test_the_docs_list_every_lesson_with_its_controls():
    page = (APP_ROOT / "docs" / "lessons.md").read_text(encoding="utf-8")
    rows = [re.findall(r"`([\w-]+)`", line) for line in page.splitlines() if line[:3] == "| `"]
    for name, lesson in LESSONS.items():
        wanted = [name, *(option.name for option in lesson.controls)]
        assert any(row[: len(wanted)] == wanted for row in rows), name


def test_the_command_writes_figures_tables_and_findings(tmp_path, no_classics):
    flags = ["--out", str(tmp_path), "--control", "rank=3", "--format", "svg"]
    assert main(["lesson", "tensor-or-matrix", *flags]) == 0
    suffixes = sorted(path.suffix for path in tmp_path.iterdir())
    assert suffixes == [".csv", *[".svg"] * 5, ".tex", ".txt"]
    errors = pd.read_csv(next(tmp_path.glob("*.csv")), index_col="Model")["Error (%)"]
    alone = nmfviz.factorize("faces", 3, max_iter=150, tol=0)
    assert errors["NMF"] == pytest.approx(100 * alone.relative_error, abs=0.006)
    text = " ".join((tmp_path / "lesson.txt").read_text(encoding="utf-8").split())
    order = ["tensor model fits better", "--control rank=2", "Predict.", "answer: NMF", "Fig. 1.7:"]
    assert sorted(order, key=text.index) == order and text.count("Tucker: a tensor model") == 1


def test_the_command_writes_a_calculation_and_the_runs_warnings(tmp_path, capsys):
    assert main(["lesson", "one-step", "--out", str(tmp_path)]) == 0
    assert r"\frac{43}{50}" in next(tmp_path.glob("01-*.tex")).read_text(encoding="utf-8")
    assert main(["lesson", "stuck-at-zero", "--out", str(tmp_path)]) == 0
    assert "Warning: “Multiplicative, from zero”: The start has zeros" in capsys.readouterr().out


def test_the_command_writes_sounds(tmp_path):
    assert main(["lesson", "hear-the-parts", "--out", str(tmp_path), "--control", "rank=2"]) == 0
    sounds = list(tmp_path.glob("*.wav"))
    assert len(sounds) == 6
    with wave.open(str(sounds[0])) as sound:
        assert sound.getnframes() / sound.getframerate() == 6


def test_ctrl_c_keeps_the_figures_so_far(tmp_path, monkeypatch):
    once = iter([signal.SIGINT])

    def never_finish(trial):
        for number in once:
            os.kill(os.getpid(), number)

    monkeypatch.setattr(Trial, "take_turn", never_finish)
    assert main(["lesson", "parts-and-wholes", "--out", str(tmp_path)]) == 130
    assert "Stopped early" in (tmp_path / "lesson.txt").read_text(encoding="utf-8")
    assert len(list(tmp_path.glob("*.png"))) == 2


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        ("geometri", "geometry"),
        ("geometry --control spred=1", "spread"),
        ("geometry --control spread", "NAME=VALUE"),
        ("geometry --control spread=nan", "from 0.2 to 1"),
        ("geometry --control seed=1.5", "whole number"),
        ("underapproximation --control data=hubble", "swimmer"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(words, remedy, tmp_path, capsys):
    assert main(["lesson", *words.split(), "--out", str(tmp_path / "out")]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert remedy in line and not (tmp_path / "out").exists()
