"""NMU against NMF, and against sparse NMF of the same sparsity."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from nmfviz._options import Option
from nmfviz.analysis.matching import similarities
from nmfviz.figures.specs import Table, Tiles
from nmfviz.fitting.settings import Settings
from nmfviz.lessons.datasets import LessonData, close_ups, from_sample, pictures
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
from nmfviz.lessons.papers import gillis_glineur
from nmfviz.lessons.papers.gillis_glineur import MEASURES, Contest, live, rival_of
from nmfviz.lessons.phrases import listed, percent, whole_percent
from nmfviz.lessons.trials import Trial, together
from nmfviz.solvers.record import GG

_ALIKE, _SHOWN = 0.95, 12
_OPTIONS = ("Yes, everywhere", "No, it still overshoots")


class _Case(NamedTuple):
    heading: str
    about: str
    rank: int
    starts: int = 1
    models: tuple[str, str] = ("Global NMU", "Recursive NMU")  # the one that suits it comes first


_CASES = {
    "swimmer": _Case(
        "The swimmer's limbs",
        "A stick figure has a torso, and four limbs in four positions each. We allow only 8 parts "
        "for those 17 pieces.",
        8,
        3,
        ("Recursive NMU", "Global NMU"),
    ),
    "faces": _Case("Faces", "Close-ups of faces, in which ink is dark.", 16),
    "materials": _Case(
        "Materials", "A scene of 8 materials, photographed in many colours of light.", 8, 3
    ),
    "lighting": _Case("Lighting", "One object, lit from many directions.", 5, 3),
}


def _material(name: str, paper_size: bool) -> LessonData:
    if name == "swimmer":
        return pictures("swimmer", "swimmer-original", paper_size)
    if name == "faces":
        return close_ups(paper_size)
    return from_sample("spectra") if name == "materials" else from_sample("lighting", subset=20)


def _run(paper_size: bool, data: str, seed: int) -> Experiment:
    for name in _CASES if data == "all" else [data]:
        yield from _one_case(_CASES[name], _material(name, paper_size), seed)


def _one_case(case: _Case, material: LessonData, seed: int) -> Experiment:
    contest = Contest(material.data, case.rank, case.starts, seed)
    nmu = case.models[0]
    methods = ("NMF", *case.models, rival_of(nmu))

    def draw() -> Section:
        frame = pd.DataFrame.from_dict(contest.scores(), "index", columns=list(MEASURES))
        title = f"{case.heading}: errors and sparsity (%)"
        return Section(
            heading=case.heading,
            method=(
                f"For a fair rival, sNMF is asked for as many zeros as {nmu} has. Zeros are "
                f"counted in live parts only, those that add something to the fit. {material.note}"
                + f" Each method keeps the best of {case.starts} starts."
                * (case.starts > 1)
            ),
            caption=case.about,
            rows=[
                Row(
                    _parts(contest, material, methods[:2], f"{case.heading}: the parts"),
                    height=300,
                ),
                Row(
                    _parts(contest, material, methods[2:], "The parts of two more methods"),
                    height=300,
                ),
                Row(Table(frame=frame.rename_axis("Method"), title=title)),
            ],
            setup=contest.setup(),
            done=contest.done(len(methods)),
            findings=[_answer(contest, nmu)] if nmu in contest.refitted else [],
        )

    yield from contest.run(methods, draw)
    others = [_true_parts(contest)] if material.data.true_basis is not None else []
    yield draw().concluded(_answer(contest, nmu), *others, contest.price(nmu))


def _parts(contest: Contest, material: LessonData, names: tuple[str, ...], title: str) -> Tiles:
    count = min(contest.rank, _SHOWN)
    rows = {"The data": material.data.matrix[material.some_items(count + 2)[1:-1]]}
    for name in names:
        trial = contest.trials.get(name)
        rows[name] = trial.now.basis[:count] if trial else np.zeros_like(rows["The data"])
    more = f" ({count} of {contest.rank})" * (count < contest.rank)
    return material.rows_of_tiles(rows, title=title + more)


def _found(contest: Contest, name: str) -> int:
    """How many true pieces have a live part to themselves."""
    truth, basis = contest.data.true_basis, live(contest.trials[name].now)[0]
    assert truth is not None
    return int((similarities(truth, basis).max(axis=1, initial=0) > _ALIKE).sum())


def _answer(contest: Contest, model: str) -> Finding:
    nmf, nmu = (contest.trials[name].error for name in ("NMF", model))
    price = f"The error goes from {percent(nmf)} to {percent(nmu)}."
    if contest.data.true_basis is not None:
        blended, apart = (_found(contest, name) for name in ("NMF", model))
        if apart > blended + 2:
            return Finding(
                "Yes: NMU keeps pieces apart that NMF blends, and pays with a larger error.",
                f"{apart} of its parts are a single piece, against {blended} for NMF. {price}",
            )
    before, after = (contest.zeros(name) for name in ("NMF", model))
    return Finding(
        "Here NMU gives more zeros, at a larger error."
        if (after - before).max() > 0.07
        else "Not here: NMU's parts and weights are not clearly sparser than NMF's.",
        f"NMF's parts are {whole_percent(before[0])} zeros and its weights "
        f"{whole_percent(before[1])}; NMU's are {whole_percent(after[0])} and "
        f"{whole_percent(after[1])}. {price}",
    )


def _true_parts(contest: Contest) -> Finding:
    found = {name: _found(contest, name) for name in contest.trials}
    return Finding(
        "The methods isolate different numbers of true pieces."
        if max(found.values()) > min(found.values()) + 2
        else "The methods isolate about equally many true pieces.",
        "A piece counts if one live part is nearly all that piece: "
        f"{listed(f'{count} for “{name}”' for name, count in found.items())}.",
    )


def _overshoot() -> Experiment:
    faces = close_ups(False)
    X = faces.data.matrix
    methods = {"NMF": "fast-hals", "Global NMU": "nmu-global", "Recursive NMU": "nmu-recursive"}
    trials = [Trial(name, faces.data, Settings.of(16, each)) for name, each in methods.items()]
    yield from together(trials)
    over = {t.name: np.maximum(t.now.weights @ t.now.basis - X, 0) for t in trials}
    nmf, *nmu = (float(np.linalg.norm(each) / np.linalg.norm(X)) for each in over.values())
    items = faces.some_items(_SHOWN)
    rows = {"The faces": X[items]} | {name: each[items] for name, each in over.items()}
    section = Section(
        heading="Where the fit exceeds the data",
        method="Under each face is the ink that a method puts down and the face does not have.",
        rows=[Row(faces.rows_of_tiles(rows, peak=0.6, title="The overshoot"), height=290)],
    )
    yield section.concluded(
        Finding(
            ("NMU only approaches its rule" if min(nmu) > 1e-4 else "NMU keeps its rule")
            + ", and on faces the recursive form does no better than NMF" * (nmu[1] > 0.85 * nmf)
            + ".",
            f"The overshoot is {percent(nmf)} of the data for NMF, {percent(nmu[0])} for global "
            f"NMU and {percent(nmu[1])} for recursive NMU, whose parts each add their own. The "
            "method charges for overshooting, but does not forbid it. Its option “feasible” "
            "removes what is left, at a further price in error.",
        ),
        outcome=_OPTIONS[min(nmu) > 1e-4],
    )


LESSON = Lesson(
    name="underapproximation",
    title="Underapproximation",
    question=(
        "NMF may overshoot the data, which lets it mix pieces up. If the fit must stay under the "
        "data, are the parts cleaner?"
    ),
    source=f"After {GG}, Tables 1 to 4.",
    controls=(
        Option(
            "data",
            "swimmer",
            "Data",
            "One of four kinds of pictures, or all in turn.",
            choices=(*_CASES, "all"),
        ),
        seed_control("every method other starts"),
    ),
    paper_size="Use the original swimmer and the CBCL faces, and run the paper's Table 1.",
    run=_run,
    suggestion=Suggestion("Choose faces, which have no exact pieces.", {"data": "faces"}),
    prediction=Prediction(
        "NMU is meant to stay under the data. On real faces, does it?",
        _OPTIONS,
        _overshoot,
    ),
    against_paper=gillis_glineur.tables,
)
