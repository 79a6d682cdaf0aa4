"""Pictures as the rows of a matrix, and that matrix as a product."""

import numpy as np

from nmfviz._options import Option
from nmfviz.analysis.matching import similarities
from nmfviz.data.dataset import counted
from nmfviz.fitting.settings import Settings
from nmfviz.lessons.basics.cartoons import FEATURES, cartoons
from nmfviz.lessons.datasets import LessonData, pictures
from nmfviz.lessons.exhibits import Mix, Product, Row
from nmfviz.lessons.lesson import Experiment, Finding, Lesson, Prediction, Section, Suggestion
from nmfviz.lessons.phrases import whole_percent
from nmfviz.lessons.trials import Trial, progress, setup_of, together

_SHOWN, _STARTS = 8, 20
_ALIKE = 0.98  # the cosine at which a part is one feature
_OPTIONS = _WHOLE, _BLENDED = (
    "It keeps three features, and drops the rest",
    "It packs several features into one part",
)


def _trial(rank: int) -> Trial:
    return Trial("NMF", cartoons(), Settings.of(rank, starts=_STARTS, dtype="float64"))


def _full_ink(trial: Trial) -> tuple[np.ndarray, np.ndarray]:
    """The factors, scaled so that each part's darkest pixel is 1. Parts go from top to bottom."""
    W, H = trial.now.weights, trial.now.basis
    peaks = H.max(axis=1).clip(1e-30)
    order = np.argsort(H**2 @ np.arange(H.shape[1]) / np.vecdot(H, H).clip(1e-30))
    return (W * peaks)[:, order], (H / peaks[:, None])[order]


def _run(paper_size: bool, rank: int, face: int) -> Experiment:
    data, trial = cartoons(), _trial(rank)
    yield from together([trial])
    (W, H), stack = _full_ink(trial), data.matrix.reshape(-1, *data.item_shape)
    items, pixels = data.matrix.shape
    assert data.true_basis is not None
    found = int((similarities(data.true_basis, H).max(axis=1) > _ALIKE).sum())
    section = Section(
        heading="What NMF was told",
        method=(
            f"We drew {items} faces from six features ({', '.join(FEATURES)}), each in darker or "
            "lighter ink, and added a little grain. NMF saw only the finished pictures and the "
            "rank. It starts from random numbers, and improves W and H in turn until the error "
            f"stops falling; this is the best of {_STARTS} such starts."
        ),
        caption=(
            f"Each picture's {pixels} pixels, line after line, make one row of X; {_SHOWN} of the "
            f"{items} are shown. A row of W says how much of each part that face takes."
        ),
        rows=[Row(Product("Faces ≈ weights × parts", stack[:_SHOWN], W[:_SHOWN], H), height=310)],
        to_try=[Row(Mix(f"Face {face}, by hand", stack[face - 1], W[face - 1], H), height=190)],
        setup=setup_of([trial]),
    )
    yield section.concluded(
        Finding(
            f"{'Yes' if found == len(FEATURES) else 'Not all of them, at this rank'}. NMF finds a "
            "few parts, and writes every picture as a sum of them with no negative weight.",
            f"At rank {rank} the error is {whole_percent(trial.error)}.",
        ),
        Finding(
            "All six features came back as parts of their own."
            if found == len(FEATURES)
            else f"Of the six features, {found or 'none'} came back alone in a part.",
            "Nothing may be subtracted, so a part cannot hold ink that its faces lack. That pushes "
            "the parts towards pieces that come and go together.",
        ),
        Finding(
            "W and H are smaller than X.",
            f"X has {items * pixels:,} numbers. W and H have {W.size + H.size:,} between them.",
        ),
    )
    yield from _real_faces(paper_size)


def _real_faces(paper_size: bool) -> Experiment:
    faces = pictures("sketches", "cbcl", paper_size)
    rank = 49 if faces.is_classic else 24
    trial = Trial("NMF", faces.data, Settings.of(rank))

    def draw() -> Section:
        some = faces.tiles(faces.data.matrix[faces.some_items(24)], columns=6, title="Some faces")
        parts = faces.tiles(trial.now.basis, columns=round(1.25 * rank**0.5), title="The parts")
        return Section(
            heading="The same, on real faces",
            method=(
                "These come from photographs, not from a list of features. Whatever is darker in "
                f"them counts as ink. {faces.note}"
            ),
            rows=[Row(some, parts, height=300)],
            setup=setup_of([trial]),
            done=progress([trial]),
        )

    yield from together([trial], draw)
    yield draw().concluded(
        Finding(
            "Real faces are only roughly sums of a few parts.",
            f"With {rank} parts the error is {whole_percent(trial.error)}. The parts keep what "
            "many faces share, and the error is what makes each face its own.",
        )
    )


def _too_few() -> Experiment:
    data, trial = cartoons(), _trial(3)
    yield from together([trial])
    (W, H), faces = _full_ink(trial), LessonData(data, "", inverted=True)
    assert data.true_basis is not None
    amounts = np.linalg.lstsq(data.true_basis.T, H.T)[0]
    blends = int(((amounts > 0.25).sum(axis=0) > 1).sum())
    rebuilt = {"Faces": data.matrix[:6], "Rebuilt": W[:6] @ H}
    section = Section(
        heading="Three parts for six features",
        method="The same faces, at rank 3.",
        rows=[
            Row(
                faces.tiles(H, columns=3, title="The three parts"),
                faces.rows_of_tiles(rebuilt, peak=1.0, title="What they can rebuild"),
                height=150,
            )
        ],
    )
    yield section.concluded(
        Finding(
            "With too few parts, features share a part." if blends else "Each part is one feature.",
            f"More than one feature shows in {counted(blends, 'part')} of the 3, and the error is "
            f"{whole_percent(trial.error)}. NMF cares only about the error, and a faint copy of a "
            "feature is a smaller miss than no copy at all.",
        ),
        outcome=_BLENDED if blends else _WHOLE,
    )


LESSON = Lesson(
    name="what-is-nmf",
    title="What is NMF?",
    question="Given only a pile of pictures, can a computer find the pieces they are made of?",
    source="Lee and Seung (1999) made NMF known with faces. The cartoons are our own.",
    controls=(
        Option("rank", 6, "Rank", "How many parts NMF may use.", 1, 8),
        Option("face", 3, "Face", "Which face you mix by hand.", 1, _SHOWN),
    ),
    paper_size="Use the 2,429 CBCL photographs as the real faces.",
    run=_run,
    suggestion=Suggestion("Be the computer: move the weights until your mix matches the face.", {}),
    prediction=Prediction(
        "The faces have six features. What does NMF do if it may use only three parts?",
        _OPTIONS,
        _too_few,
    ),
    is_first=True,
)
