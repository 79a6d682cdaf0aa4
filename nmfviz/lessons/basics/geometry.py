"""NMF as the search for a cone around the data."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from nmfviz._options import Option
from nmfviz.analysis.matching import spectral_angles
from nmfviz.data.sources.classics import available
from nmfviz.figures.specs import Cone, Curves, Panels, Rays, Series
from nmfviz.fitting.settings import Settings
from nmfviz.lessons.datasets import LessonData, at_hand, generated, shared
from nmfviz.lessons.exhibits import GREY, Film, Row
from nmfviz.lessons.lesson import (
    Experiment,
    Finding,
    Lesson,
    Prediction,
    Section,
    Suggestion,
    seed_control,
)
from nmfviz.lessons.phrases import percent
from nmfviz.lessons.trials import Trial, setup_of, together

_POINTS, _MOST_DRAWN = 150, 400
_ITERATIONS, _FRAMES = 400, 72
_SAMSON_BANDS = [30, 85, 140]
_CLOSE, _FITS = 3.0, 0.005  # degrees between bases that agree; the error of an exact fit
_TOUCHING = 0.5  # degrees from a wall
_DAMPED = Settings.of(3, "hals", damping=1.0, max_iter=_ITERATIONS, tol=0, dtype="float64")
_OPTIONS = ("Still in different cones", "All in the same cone")


def _points(paper_size: bool, spread: float) -> LessonData:
    if paper_size and at_hand("samson"):
        points = shared("samson").matrix[_SAMSON_BANDS].T.astype(float)
        points, names = points / points.mean(axis=0), [f"Band {n + 1}" for n in _SAMSON_BANDS]
        note = f"The points are the {len(points):,} pixels of the Samson scene, in three bands."
        truth = None
    else:
        rng, names = np.random.default_rng(0), [f"Pixel {n}" for n in (1, 2, 3)]
        shares = np.vstack([np.eye(3), rng.dirichlet([0.6] * 3, _POINTS - 3)])
        points = shares * rng.uniform(0.4, 1, (_POINTS, 1))
        note = f"The {_POINTS} points are made up."
        truth = spread * np.eye(3) + (1 - spread) / 3
    points = spread * points + (1 - spread) * points.mean(axis=1, keepdims=True)
    points /= 1.15 * np.linalg.norm(points, axis=1).max()
    data = generated(points, "Points in a cone", 3, feature_names=names, true_basis=truth)
    return LessonData(data, note)


def _seeds(cloud: LessonData, settings: Settings, seed: int) -> list[Trial]:
    return [
        Trial(f"Seed {seed + n}", cloud.data, replace(settings, seed=seed + n), n) for n in range(3)
    ]


def _apart(trials: list[Trial]) -> float:
    """The largest angle between a part and its partner under another seed, in degrees."""
    bases = [trial.now.basis for trial in trials]
    return max(spectral_angles(a, b).max() for a, b in combinations(bases, 2))


def _run(paper_size: bool, spread: float, seed: int) -> Experiment:
    cloud = _points(paper_size, spread)
    trials = _seeds(cloud, _DAMPED, seed)
    bases, errors = [], []
    while True:
        bases.append([trial.now.basis for trial in trials])
        errors.append([trial.error for trial in trials])
        if all(trial.stepper.finished for trial in trials):
            break
        for trial in trials:
            trial.step()
        yield None
    paths = np.array(bases)  # iteration, seed, part, feature
    paths /= np.maximum(np.linalg.norm(paths, axis=3, keepdims=True), 1e-300)
    section = Section(
        heading="Three seeds, three cones",
        method=(
            "A point inside a cone is rebuilt exactly, so only the points outside pull on the "
            "parts. A part may not cross a wall, where one of its entries would turn negative. The "
            f"solver is slowed down here, so that you can watch. {cloud.note}"
        ),
        caption=(
            "A picture of three pixels is a point, and a part is an arrow. The sums of three "
            "parts fill a cone, which NMF moves (along the dotted trails) until it holds the "
            "data. On the right, each cone is cut into a triangle."
        ),
        rows=[Row(_film(cloud, trials, paths, np.max(errors, axis=1)), height=300)],
        setup=setup_of(trials),
    )
    yield section.concluded(_answer(trials), _room(cloud))
    yield from _narrowest(cloud, trials, seed)


def _narrowest(cloud: LessonData, plain: list[Trial], seed: int) -> Experiment:
    settings = Settings.of(
        3, "min-volume", init="random", spectra="basis", max_iter=3000, dtype="float64"
    )
    tight = _seeds(cloud, settings, seed)
    yield from together(tight)
    panels = [_slice(cloud, _rays(plain), "NMF"), _slice(cloud, _rays(tight), "Minimum volume")]
    section = Section(
        heading="The narrowest cone",
        method=(
            "If the error cannot choose a cone, something else must. Minimum-volume NMF adds a "
            "penalty on the cone's width. It gets the same three random starts."
        ),
        rows=[Row(Panels(panels=panels, title="Where the three seeds end"), height=320)],
        setup=setup_of(tight),
    )
    findings = [
        Finding(
            "Asked for the narrowest cone, the seeds agree."
            if _apart(tight) < _CLOSE
            else "Even so, the seeds disagree: this search has local minima too.",
            f"Their parts end at most {_apart(tight):.1f}° apart, and the largest error is "
            f"{percent(max(trial.error for trial in tight))}.",
        )
    ]
    if (truth := cloud.data.true_basis) is not None:
        off = [max(spectral_angles(truth, t.now.basis).max() for t in ts) for ts in (tight, plain)]
        findings.append(
            Finding(
                "It is the cone that made the data." if off[0] < _CLOSE else "It is not the truth.",
                f"Its parts lie within {off[0]:.1f}° of the true ones, and plain NMF's within "
                f"{off[1]:.1f}°. That works only if the data reaches the sides of the true cone; "
                "well-mixed data would fit in a narrower, wrong one.",
            )
        )
    yield section.concluded(*findings)


def _rays(trials: list[Trial]) -> list[Rays]:
    return [Rays(trial.name, trial.now.basis, trial.colour) for trial in trials]


def _at_the_walls() -> Experiment:
    cloud = _points(False, 1.0)
    trials = _seeds(cloud, _DAMPED, 0)
    yield from together(trials)
    section = Section(
        heading="Data that reaches the walls",
        method="The same three starts, with the points spread out as far as they can go.",
        rows=[Row(_slice(cloud, _rays(trials), "A slice across the cones"), height=280)],
    )
    yield section.concluded(_answer(trials), outcome=_OPTIONS[bool(_apart(trials) < _CLOSE)])


def _film(cloud: LessonData, trials: list[Trial], paths: np.ndarray, errors: np.ndarray) -> Film:
    """Most of the motion comes early, so the first iterations take several frames each."""
    moments = np.geomspace(1, len(paths), _FRAMES) - 1
    before = np.minimum(moments.astype(int), len(paths) - 2)
    past = (moments - before)[:, None, None, None]
    places = (1 - past) * paths[before] + past * paths[before + 1]
    iterations = moments.round().astype(int)
    return Film(
        [_frame(cloud, trials, places[n % 2 : n + 1 : 2]) for n in range(_FRAMES)],
        [f"Iteration {n}, largest error {percent(errors[n])}" for n in iterations],
    )


def _frame(cloud: LessonData, trials: list[Trial], trail: np.ndarray) -> Panels:
    x, y, z = cloud.data.feature_names or ("", "", "")
    rays = [Rays(t.name, trail[-1, n], t.colour, trail[:, n]) for n, t in enumerate(trials)]
    space = Cone(
        points=_drawn(cloud),
        rays=[*rays, Rays("The axes", np.eye(3), GREY, dashed=True)],
        axis_labels=(x, y, z),
        title="In space",
        alt="A cloud of points, and three sets of three parts around it.",
    )
    panels = [space, _slice(cloud, rays, "A slice across the cones")]
    return Panels(panels=panels, title="Three runs close in on the same data")


def _drawn(cloud: LessonData) -> np.ndarray:
    return cloud.data.matrix[:: 1 + len(cloud.data.matrix) // _MOST_DRAWN]


def _slice(cloud: LessonData, rays: list[Rays], title: str) -> Curves:
    x, y, _ = cloud.data.feature_names or ("", "", "")
    around = [0, 1, 2, 0]
    return Curves(
        series=[
            Series("Data", *_flat(_drawn(cloud)), GREY, "markers"),
            Series("The axes", *_flat(np.eye(3)[around]), GREY, "dashed"),
            *(Series(r.name, *_flat(r.vectors[around]), r.colour, "line+markers") for r in rays),
        ],
        x_label=f"{x}, as a share of the three",
        y_label=f"{y}, as a share",
        title=title,
        alt="Each cone is cut into a triangle around the points.",
    )


def _flat(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each direction meets the plane on which the three features sum to one."""
    shares = vectors / np.maximum(vectors.sum(axis=1, keepdims=True), 1e-300)
    return shares[:, 0], shares[:, 1]


def _answer(trials: list[Trial]) -> Finding:
    apart, error = _apart(trials), max(trial.error for trial in trials)
    why = (
        f"In the end the largest error is {percent(error)}, and parts are up to {apart:.1f}° apart."
    )
    if apart < _CLOSE and _margin(trials[0].stepper.data.matrix) < _TOUCHING:
        claim = "Here the data leaves room for only one cone, and the seeds agree."
    elif apart < _CLOSE and _margin(trials[0].stepper.data.matrix) < _CLOSE:
        claim = "Here the data leaves the cone little room, and the seeds nearly agree."
    elif error < _FITS:
        claim = "Any cone that holds the data fits it perfectly, and there are many."
        why += " These seeds happen to agree; try others." * bool(apart < _CLOSE)
    else:
        claim = "No cone has settled yet: some points still lie outside."
    return Finding(claim, why)


def _margin(X: np.ndarray) -> float:
    """How far the data keeps from the wall that it comes least near, in degrees."""
    return np.degrees(np.arcsin((X / np.linalg.norm(X, axis=1, keepdims=True)).min(axis=0).max()))


def _room(cloud: LessonData) -> Finding:
    if (room := _margin(cloud.data.matrix)) < _TOUCHING:
        return Finding(
            "The data touches all three walls.",
            "Zeros in the data leave a cone less room, and with enough of them only one cone fits.",
        )
    return Finding(
        "Wherever there is room, NMF is not unique.",
        f"The data keeps up to {room:.0f}° away from the walls, so endlessly many cones fit around "
        "it. Even the three axes are an exact solution.",
    )


LESSON = Lesson(
    name="geometry",
    title="The geometry of NMF",
    question="Two runs of NMF can give different parts with the same error. How can both be right?",
    source="No paper's experiment. Minimum volume is after Leplat, Ang and Gillis (2019).",
    controls=(
        Option("spread", 0.5, "Spread", "At 1 the points reach as far out as they can.", 0.2, 1),
        seed_control("other starts: the three runs use it and the next two"),
    ),
    paper_size="Use real points: the pixels of the Samson scene in three of its bands.",
    paper_defaults={"spread": 1.0},
    has_paper_data=lambda: available("samson"),
    run=_run,
    suggestion=Suggestion("Give the runs three other starts, and compare the cones.", {"seed": 3}),
    prediction=Prediction(
        "We spread the points until some of their pixels are zero. Where do three seeds end?",
        _OPTIONS,
        _at_the_walls,
    ),
)
