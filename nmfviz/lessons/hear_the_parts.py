"""Notes, separated from a recording."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from nmfviz._options import Option
from nmfviz.analysis import audio
from nmfviz.analysis.matching import similarities
from nmfviz.data.dataset import Dataset
from nmfviz.data.load import load
from nmfviz.figures.specs import Curves, Heatmap, Panels, Series, Table
from nmfviz.fitting.postprocessing import result_of
from nmfviz.fitting.result import Result
from nmfviz.fitting.settings import Settings
from nmfviz.lessons.datasets import LessonData, shared
from nmfviz.lessons.lesson import Experiment, Finding, Lesson, Row, Section, Sound, seed_control
from nmfviz.lessons.phrases import listed, percent
from nmfviz.lessons.trials import Trial, progress, setup_of, together
from nmfviz.solvers.record import YB
from nmfviz.views import sounds as sound_views

_JAZZ = "audio/vibe-ace.ogg"  # below NMFVIZ_DATA
_PLAYERS = 4  # in a row


def _recording(paper_size: bool) -> LessonData:
    instead = "stands in for the paper's Louis Armstrong record"
    folder = os.environ.get("NMFVIZ_DATA")
    if paper_size and folder and (path := Path(folder, _JAZZ).expanduser()).is_file():
        data = replace(load(path), title="Vibe Ace", source=None)
        return LessonData(data, f"“Vibe Ace” by Kevin MacLeod (CC BY 3.0) {instead}.")
    absent = f" For a real band, put a recording at {_JAZZ} under NMFVIZ_DATA." * paper_size
    return LessonData(shared("melody"), f"A synthesized melody of four notes {instead}.{absent}")


def _run(paper_size: bool, rank: int, seed: int) -> Experiment:
    data, note, *_ = _recording(paper_size)
    iterations = 400 if paper_size else 300
    settings = Settings.of(rank, "kl-primal-dual", seed=seed, max_iter=iterations, tol=0)
    trial = Trial("Primal–dual, KL", data, settings)
    unfitted = result_of(Trial("", data, Settings.of(rank, max_iter=0)).stepper)
    spectrogram = sound_views.spectrogram(unfitted)

    def draw(weights: np.ndarray, basis: np.ndarray, *more: Row) -> Section:
        return Section(
            heading="A recording, taken apart",
            method=(
                "Each row of X is the spectrum of one short moment of sound. So a part is a "
                f"spectrum, and its weights say when that spectrum is heard. {note}"
            ),
            rows=[
                Row(spectrogram, height=200),
                Row(_parts(spectrogram, weights, basis), height=min(90 + 45 * rank, 460)),
                *more,
            ],
            setup=setup_of([trial]),
            done=progress([trial]),
        )

    yield from together([trial], lambda: draw(*_by_pitch(trial.now.weights, trial.now.basis)))
    run = result_of(trial.stepper)
    weights, basis = _by_pitch(run.weights, run.basis)
    run = replace(run, weights=weights, basis=basis)
    assert data.sound is not None
    whole, parts = audio.recording(run), []
    for part in range(run.rank):
        parts.append(audio.separate(run, [part])[0])
        yield None
    notes = [audio.note_name(hertz) for hertz in audio.peak_frequencies(run)]
    peak = max(np.abs(each).max() for each in (whole, *parts))
    titles = [
        "The recording",
        *(f"Part {n} ({name or 'rumble'})" for n, name in enumerate(notes, 1)),
    ]
    sounds = [
        Sound(title, (samples / peak).astype(np.float32), data.sound.rate)
        for title, samples in zip(titles, (whole, *parts), strict=True)
    ]
    players = [Row(*sounds[n : n + _PLAYERS]) for n in range(1, len(sounds), _PLAYERS)]
    section = draw(weights, basis, Row(sounds[0]), *players, Row(_table(run, notes, parts)))
    left = float(np.linalg.norm(np.sum(parts, axis=0) - whole) / np.linalg.norm(whole))
    yield section.concluded(*_findings(run, data, notes, left))


def _by_pitch(weights: np.ndarray, basis: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    order = np.argsort(basis.argmax(axis=1), kind="stable")
    return weights[:, order], basis[order]


def _parts(spectrogram: Heatmap, weights: np.ndarray, basis: np.ndarray) -> Panels:
    def stacked(x: np.ndarray, lines: np.ndarray, x_label: str, title: str) -> Curves:
        lines = 0.75 * lines / lines.max(axis=1, keepdims=True).clip(1e-30)
        series = [Series("", x, line + n + 1, n % 8) for n, line in enumerate(lines)]
        alt = f"{title}, a line for each part."
        return Curves(series=series, x_label=x_label, y_label="Part", title=title, alt=alt)

    times, hertz = spectrogram.x, spectrogram.y
    assert times is not None and hertz is not None
    panels = [
        stacked(hertz, basis[:, : len(hertz)], "Frequency (Hz)", "What each part sounds like"),
        stacked(times, weights.T, "Seconds", "When it is heard"),
    ]
    return Panels(panels=panels, title="The parts, from the lowest to the highest")


def _table(run: Result, notes: list[str], parts: list[np.ndarray]) -> Table:
    energy = np.array([np.square(part, dtype=float).sum() for part in parts])
    columns = {
        "Part": np.arange(1, run.rank + 1),
        "Strongest frequency (Hz)": audio.peak_frequencies(run).round(),
        "Nearest note": notes,
        "Share of the energy (%)": (100 * energy / energy.sum()).round(1),
    }
    return Table(frame=pd.DataFrame(columns), title="The pitch of each part")


def _findings(run: Result, data: Dataset, notes: list[str], left: float) -> list[Finding]:
    pitches = f"The strongest frequencies of the parts lie at {listed(n or 'none' for n in notes)}."
    if data.true_basis is None or data.true_names is None:
        first = Finding(
            "A part is one fixed spectrum, not one instrument.",
            f"{pitches} A spectrum cannot follow a tune, so a tune takes several parts.",
        )
    else:
        alike = similarities(data.true_basis, run.basis).max(axis=1)
        count, played = int((alike > 0.95).sum()), len(alike)
        remark = "Nobody told it about notes: their overtones simply rise and fall together."
        if run.rank != played:
            too_few = run.rank < played
            remark = (
                "With fewer parts than notes, some must share a part."
                if too_few
                else "A spare part can split a note, or take the click of its onset."
            )
        first = Finding(
            f"NMF finds {'all' if count == played else f'{count} of the'} {played} notes.",
            f"The melody plays {listed(data.true_names)}. {pitches} {remark}",
        )
    return [
        first,
        Finding(
            "The parts add up to the recording.",
            f"The fit has an error of {percent(run.relative_error)}, but the sum of the separated "
            f"sounds misses the recording by {percent(left)}. A Wiener filter uses the fit only "
            "to decide each part's share of the real sound.",
        ),
    ]


LESSON = Lesson(
    name="hear-the-parts",
    title="Hear the parts",
    question=(
        "Several notes sound at once, and the recording is a single wave. "
        "Can NMF pull the notes apart without knowing what a note is?"
    ),
    source=f"After {YB}, Fig. 16.",
    controls=(
        Option("rank", 4, "Rank", "How many parts to split the recording into.", 2, 12),
        seed_control("another start"),
    ),
    paper_size="The paper's rank of 10, on a minute of jazz if it is at hand.",
    paper_defaults={"rank": 10},
    run=_run,
)
