"""Notes, separated from a recording."""

from dataclasses import replace

import numpy as np
import pandas as pd

from nmfviz._options import Option
from nmfviz.analysis import audio
from nmfviz.analysis.matching import similarities
from nmfviz.data.dataset import Dataset
from nmfviz.figures.specs import Heatmap, Panels, Table
from nmfviz.fitting.postprocessing import result_of
from nmfviz.fitting.result import Result
from nmfviz.fitting.settings import Settings
from nmfviz.lessons.datasets import jazz, recording
from nmfviz.lessons.exhibits import Row, Sound, stacked
from nmfviz.lessons.lesson import (
    Experiment,
    Finding,
    Lesson,
    Prediction,
    Section,
    Suggestion,
    seed_control,
)
from nmfviz.lessons.papers import yanez_bach
from nmfviz.lessons.phrases import listed, percent
from nmfviz.lessons.trials import Trial, progress, setup_of, together
from nmfviz.solvers.record import YB
from nmfviz.views import sounds as sound_views

_PLAYERS = 4  # in a row
_OPTIONS = ("It sounds rough, as the fit is", "It is the recording, exactly")


def _run(paper_size: bool, rank: int, seed: int) -> Experiment:
    data, note, *_ = recording(paper_size)
    settings = Settings.of(rank, "fast-kl", seed=seed, starts=1 if paper_size else 3)
    trial = Trial("NMF", data, settings)
    unfitted = result_of(Trial("", data, Settings.of(rank, max_iter=0)).stepper)
    spectrogram = sound_views.spectrogram(unfitted)

    def draw(weights: np.ndarray, basis: np.ndarray, *more: Row) -> Section:
        return Section(
            heading="A recording, taken apart",
            method=(
                "X is the spectrogram: each of its rows is the spectrum of one short moment. NMF "
                f"fits it with the KL loss. {note}"
            ),
            caption="A part is a spectrum, and its weights say when it is heard.",
            rows=[
                Row(_parts(spectrogram, weights, basis), height=290),
                Row(spectrogram, height=200),
                *more,
            ],
            setup=setup_of([trial]),
            done=progress([trial]),
        )

    yield from together([trial], lambda: draw(*_by_pitch(trial.now.weights, trial.now.basis)))
    run = trial.end()
    weights, basis = _by_pitch(run.weights, run.basis)
    run = replace(run, weights=weights, basis=basis)
    assert data.sound is not None
    whole, parts = audio.recording(run), []
    for part in range(run.rank):
        parts.append(audio.separate(run, [part])[0])
        yield None
    notes = _notes(run)
    peak = max(np.abs(each).max() for each in (whole, *parts))
    titles = [
        "The recording",
        *(f"Part {n} ({name})" for n, name in enumerate(notes, 1)),
    ]
    sounds = [
        Sound(title, (samples / peak).astype(np.float32), data.sound.rate)
        for title, samples in zip(titles, (whole, *parts), strict=True)
    ]
    players = [Row(*sounds[n : n + _PLAYERS]) for n in range(1, len(sounds), _PLAYERS)]
    section = draw(weights, basis, Row(_table(run, notes, parts)))
    yield replace(section, to_try=[Row(sounds[0]), *players]).concluded(_answer(run, data, notes))


def _notes(run: Result) -> list[str]:
    """A part whose strongest few frequencies hold little of it, such as a click, is no note."""
    peaks = np.sort(run.basis, axis=1)[:, -run.basis.shape[1] // 20 :].sum(axis=1)
    names = map(audio.note_name, audio.peak_frequencies(run))
    tonal = peaks > 0.5 * run.basis.sum(axis=1)
    return [
        name if name and is_note else "noise" for name, is_note in zip(names, tonal, strict=True)
    ]


def _by_pitch(weights: np.ndarray, basis: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    order = np.argsort(basis.argmax(axis=1), kind="stable")
    return weights[:, order], basis[order]


def _parts(spectrogram: Heatmap, weights: np.ndarray, basis: np.ndarray) -> Panels:
    times, hertz = spectrogram.x, spectrogram.y
    assert times is not None and hertz is not None
    panels = [
        stacked(
            hertz, basis[:, : len(hertz)], "Frequency (Hz)", "Part", "What each part sounds like"
        ),
        stacked(times, weights.T, "Seconds", "Part", "When it is heard"),
    ]
    return Panels(panels=panels, title="The parts, from the lowest to the highest")


def _table(run: Result, notes: list[str], parts: list[np.ndarray]) -> Table:
    energy = np.array([np.square(part, dtype=float).sum() for part in parts])
    columns = {
        "Part": np.arange(1, run.rank + 1),
        "Strongest frequency (Hz)": audio.peak_frequencies(run).round(),
        "Note": notes,
        "Share of the energy (%)": (100 * energy / energy.sum()).round(1),
    }
    return Table(frame=pd.DataFrame(columns), title="The pitch of each part")


def _answer(run: Result, data: Dataset, notes: list[str]) -> Finding:
    pitches = f"The parts are {listed(notes)}."
    if data.true_basis is None or data.true_names is None:
        claim = "In part: each part is one fixed spectrum, so a tune takes several of them."
        return Finding(claim, pitches)
    alike = similarities(data.true_basis, run.basis).max(axis=1)
    count, played = int((alike > 0.95).sum()), len(alike)
    if run.rank < played:
        claim = "Not with fewer parts than notes: some notes must share a part."
    elif run.rank > played and set(data.true_names) <= set(notes):
        claim = "Every note gets a part, but there are more parts than notes."
    elif count == played:
        claim = (
            f"Yes: all {played} notes get parts, since a note's overtones rise and fall together."
        )
    else:
        claim = "Only in part: some note is split, or shares a part."
    spare = " A spare part takes a piece of a note, such as its onset, and may peak beside it."
    spare *= run.rank > played
    return Finding(claim, f"The melody plays {listed(data.true_names)}. {pitches}{spare}")


def _put_back() -> Experiment:
    trial = Trial("Rank 2", recording(False).data, Settings.of(2, "fast-kl"))
    yield from together([trial])
    run = trial.end()
    assert run.data and run.data.sound
    whole, rate = audio.recording(run), run.data.sound.rate
    parts = [audio.separate(run, [part])[0] for part in range(run.rank)]
    left = float(np.linalg.norm(np.sum(parts, axis=0) - whole) / np.linalg.norm(whole))
    sounds = zip(
        ("Part 1 of 2", "Part 2 of 2", "Both"), (*parts, np.sum(parts, axis=0)), strict=True
    )
    section = Section(
        heading="Two parts, played together",
        method="The melody at rank 2.",
        rows=[Row(*(Sound(title, samples.astype(np.float32), rate) for title, samples in sounds))],
    )
    yield section.concluded(
        Finding(
            "The parts add up to the recording." if left < 1e-3 else "Something is lost.",
            f"The fit has an error of {percent(run.relative_error)}, but the sum of the sounds "
            f"misses the recording by {percent(left)}. A Wiener filter uses the fit only to decide "
            "each part's share of the real sound.",
        ),
        outcome=_OPTIONS[left < 1e-3],
    )


def _against_paper(paper_size: bool, **_: object) -> Experiment:
    yield from yanez_bach.audio_race(paper_size)


LESSON = Lesson(
    name="hear-the-parts",
    title="Hear the parts",
    question="Notes overlap in one wave. Can NMF pull them apart, knowing nothing of music?",
    source=f"After {YB}, Figs. 9 and 16. Their Fig. 16 uses primal–dual.",
    controls=(
        Option("rank", 4, "Rank", "How many parts to split the recording into.", 2, 12),
        seed_control("other starts"),
    ),
    paper_size="The paper's rank of 10, on a minute of jazz if it is at hand.",
    paper_defaults={"rank": 10},
    has_paper_data=jazz,
    run=_run,
    suggestion=Suggestion(
        "Listen to the parts. Then set the rank to 3, and hear which notes must share.", {"rank": 3}
    ),
    prediction=Prediction(
        "With only two parts the fit is poor. We play the two separated sounds together: how does "
        "that compare with the recording?",
        _OPTIONS,
        _put_back,
    ),
    against_paper=_against_paper,
)
