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

NAMES = """parts-and-wholes geometry solver-race stuck-at-zero sparse-and-binary smoothness
tensor-or-matrix underapproximation which-loss unmixing hear-the-parts"""


def test_the_list_has_a_name_at_the_start_of_each_line(capsys):
    assert main(["lesson"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == NAMES.split()


def test_the_docs_give_the_command_for_every_lesson():
    page = (APP_ROOT / "docs" / "lessons.md").read_text(encoding="utf-8")
    assert set(re.findall(r"nmfviz lesson (\S+) --paper-size", page)) == set(LESSONS)


def test_the_command_writes_figures_tables_and_findings(tmp_path):
    flags = ["--out", str(tmp_path), "--control", "rank=3", "--format", "svg"]
    assert main(["lesson", "tensor-or-matrix", *flags]) == 0
    suffixes = sorted(path.suffix for path in tmp_path.iterdir())
    assert suffixes == [".csv", ".svg", ".svg", ".svg", ".svg", ".tex", ".txt"]
    errors = pd.read_csv(next(tmp_path.glob("*.csv")), index_col="Model")["Error (%)"]
    alone = nmfviz.factorize("faces", 3, "hals", max_iter=150, tol=0)
    assert errors["NMF"] == pytest.approx(100 * alone.relative_error, abs=0.006)
    assert "the tensor wins" in (tmp_path / "lesson.txt").read_text(encoding="utf-8")


def test_the_command_writes_sounds(tmp_path):
    assert main(["lesson", "hear-the-parts", "--out", str(tmp_path), "--control", "rank=2"]) == 0
    sounds = list(tmp_path.glob("*.wav"))
    assert len(sounds) == 3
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
    assert len(list(tmp_path.glob("*.png"))) == 3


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
