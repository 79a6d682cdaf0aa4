"""Least squares against a robust loss on damaged faces, and hidden pixels filled in."""

from dataclasses import replace
from typing import Any

import numpy as np

from nmfviz._options import Option
from nmfviz.data.load import load
from nmfviz.figures.specs import Tiles
from nmfviz.fitting.settings import Settings
from nmfviz.lessons.datasets import LessonData, at_hand, size
from nmfviz.lessons.exhibits import Row
from nmfviz.lessons.lesson import (
    Experiment,
    Finding,
    Lesson,
    Prediction,
    Section,
    Suggestion,
    seed_control,
)
from nmfviz.lessons.phrases import by_size, percent, tie_rule, whole_percent
from nmfviz.lessons.trials import Trial, progress, setup_of, together

_RANK, _SHOWN, _HIDDEN = 16, 12, 0.2
_TIE = 0.05
_OPTIONS = ("Much better than least squares", "About as badly as least squares", "Even worse")


def _faces(paper_size: bool, **damage: Any) -> LessonData:
    if paper_size and at_hand("orl"):
        data = load("orl", size=56, **damage)
        return LessonData(data, f"The data is the ORL faces, reduced: {size(data)}.")
    data = load("faces", **damage)
    return LessonData(data, f"The data is the faces sample: {size(data)}.")


def _pair(faces: LessonData, seed: int) -> list[Trial]:
    return [
        Trial("Least squares", faces.data, Settings.of(_RANK, seed=seed), 5),
        Trial("Robust", faces.data, Settings.of(_RANK, "robust", seed=seed), 1),
    ]


def _clean(faces: LessonData) -> np.ndarray:
    return faces.data.matrix if faces.data.clean is None else faces.data.clean


def _versions(faces: LessonData, given: str, made: dict[str, np.ndarray], title: str) -> Tiles:
    items = faces.some_items(_SHOWN)
    rows = {given: faces.data.matrix, **made, "Clean": _clean(faces)}
    return faces.rows_of_tiles({n: X[items] for n, X in rows.items()}, peak=1.0, title=title)


def _rebuilt(faces: LessonData, trials: list[Trial], title: str) -> Tiles:
    return _versions(faces, "Given", {t.name: t.now.weights @ t.now.basis for t in trials}, title)


def _run(paper_size: bool, damage: float, seed: int) -> Experiment:
    faces = _faces(paper_size, noise=damage, noise_kind="salt-and-pepper", seed=seed)
    trials = _pair(faces, seed)

    def draw() -> Section:
        parts = faces.rows_of_tiles(
            {trial.name: trial.now.basis[:_SHOWN] for trial in trials},
            title=f"{_SHOWN} of the {_RANK} parts",
        )
        return Section(
            heading="Why a few pixels matter so much",
            method=(
                "Under least squares, a miss ten times as large costs a hundred times as much, so "
                "the wildest pixels steer the fit. The robust method uses the Huber loss, and "
                f"takes what counts as large from the misses themselves. {faces.note}"
            ),
            caption=(
                f"{whole_percent(damage)} of the pixels were set to black or white. Neither method "
                "is told which, and neither sees the clean faces."
                if damage
                else "No pixel is damaged: both methods are given the clean faces."
            ),
            rows=[
                Row(_rebuilt(faces, trials, "The faces, rebuilt"), height=300),
                Row(parts, height=160),
            ],
            setup=setup_of(trials[::-1]),
            done=progress(trials),
        )

    yield from together(trials, draw)
    squares, robust = (trial.distance for trial in trials)
    answer = Finding(
        by_size(
            robust,
            squares,
            "Yes: a robust loss charges less for wild pixels, and so sees through them.",
            "At this level of damage the robust loss is no clear gain.",
            "Here the robust loss does worse than least squares.",
            _TIE,
        ),
        f"The robust fit ends {percent(robust)} from the clean faces, and least squares "
        f"{percent(squares)}. {by_size(robust, squares, '', tie_rule(_TIE), '', _TIE)}".strip(),
    )
    misled = robust < (1 - _TIE) * squares and trials[0].error < trials[1].error
    errors = Finding(
        "The error on the damaged faces points to the wrong fit."
        if misled
        else "The error on the given faces cannot judge a robust fit.",
        f"Least squares, which lowers that very error, has {percent(trials[0].error)}, and the "
        f"robust fit {percent(trials[1].error)}. Judge them by their distances from the "
        "clean faces instead.",
    )
    yield draw().concluded(answer, errors)
    yield from _hidden(paper_size, seed)


def _hidden(paper_size: bool, seed: int) -> Experiment:
    faces = _faces(paper_size, hide=_HIDDEN, hide_kind="block", seed=seed)
    X, clean = faces.data.matrix, _clean(faces)
    gaps = np.isnan(X)
    blackened = replace(faces.data, _values=np.nan_to_num(X), source=None)
    # Few parts, since each face's weights rest on what is left of it.
    settings = Settings.of(_RANK // 2, seed=seed)
    trials = [
        Trial("Gaps left out", faces.data, settings),
        Trial("Gaps as black", blackened, settings),
    ]
    yield from together(trials)
    guesses = {trial.name: trial.now.weights @ trial.now.basis for trial in trials}
    guesses["The mean face"] = np.broadcast_to(np.nanmean(X, axis=0), X.shape)
    left_out, black, mean = (
        float(np.linalg.norm((guess - clean)[gaps]) / np.linalg.norm(clean[gaps]))
        for guess in guesses.values()
    )
    filled = {name: np.where(gaps, guess, X) for name, guess in guesses.items()}
    section = Section(
        heading="When you know which pixels are bad",
        method=(
            f"We hide a block of {whole_percent(_HIDDEN)} of each face, shown in green. NMF can "
            "leave those pixels out of the error, and then fill them in from the parts, which it "
            f"has learned from the other faces. The rank is {settings.rank}."
        ),
        rows=[Row(_versions(faces, "Hidden", filled, "The gaps, filled in"), height=370)],
        setup=setup_of(trials[:1]),
    )
    yield section.concluded(
        Finding(
            "Mark bad pixels as missing; never set them to zero."
            if left_out < black
            else "Here black gaps do no harm.",
            f"In the gaps the fit misses by {percent(left_out)} if they are left out, and by "
            f"{percent(black)} if they count as black.",
        ),
        Finding(
            by_size(
                left_out,
                mean,
                "It beats the mean face.",
                "It is no better than the mean face.",
                "The mean face does better.",
                _TIE,
            ),
            f"Filling every gap from the mean face misses by {percent(mean)}.",
        ),
    )


def _one_block() -> Experiment:
    faces = _faces(False, noise=0.2, noise_kind="block")
    trials = _pair(faces, 0)
    yield from together(trials)
    squares, robust = (trial.distance for trial in trials)
    outcome = by_size(robust, squares, *_OPTIONS, tie=_TIE)
    section = Section(
        heading="Damage in one place",
        method="A white block covers 20% of each face.",
        rows=[Row(_rebuilt(faces, trials, "Covered faces, rebuilt"), height=300)],
        setup=setup_of(trials[::-1]),
    )
    yield section.concluded(
        Finding(
            "The robust loss keeps the blocks out."
            if outcome == _OPTIONS[0]
            else "Damage that has a shape is learned as parts.",
            f"The robust fit ends {percent(robust)} from the clean faces, and least squares "
            f"{percent(squares)}. Once parts fit a block, it is no longer a large miss.",
        ),
        outcome=outcome,
    )


LESSON = Lesson(
    name="outliers",
    title="Outliers and gaps",
    question="Real data has dead pixels and wild values. Can NMF see through them?",
    source="No paper's experiment. The loss is Huber's (1964).",
    controls=(
        Option("damage", 0.2, "Damage", "The share of pixels set to black or white.", 0, 0.5),
        seed_control("other damage and another start"),
    ),
    paper_size="Use the 400 ORL faces, at half their size.",
    run=_run,
    suggestion=Suggestion("Set the damage to 40%. Is there a limit?", {"damage": 0.4}),
    prediction=Prediction(
        "Now the damage is one white block, over 20% of each face. How does the robust loss cope?",
        _OPTIONS,
        _one_block,
    ),
)
