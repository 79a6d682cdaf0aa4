"""NMF as the search for a cone around the data."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from nmfviz._options import Option
from nmfviz.analysis.matching import spectral_angles
from nmfviz.data.sources.classics import available
from nmfviz.figures.specs import Cone, Curves, Panels, Rays, Series
from nmfviz.fitting.settings import Settings
from nmfviz.lessons.datasets import LessonData, generated, how_to_get, shared
from nmfviz.lessons.lesson import Experiment, Film, Finding, Lesson, Row, Section, seed_control
from nmfviz.lessons.phrases import percent
from nmfviz.lessons.trials import Trial, setup_of

_POINTS, _MOST_DRAWN = 150, 400
_ITERATIONS, _FRAMES = 400, 72
_SAMSON_BANDS = [30, 85, 140]
_GREY = 7
_CLOSE, _FITS = 3.0, 0.005  # degrees between bases that agree; the error of an exact fit


def _points(paper_size: bool, spread: float) -> LessonData:
    if paper_size and available("samson"):
        points = shared("samson").matrix[_SAMSON_BANDS].T.astype(float)
        points, names = points / points.mean(axis=0), [f"Band {n + 1}" for n in _SAMSON_BANDS]
        note = f"The points are the {len(points):,} pixels of the Samson scene, in three bands."
    else:
        rng, names = np.random.default_rng(0), [f"Feature {n}" for n in (1, 2, 3)]
        shares = np.vstack([np.eye(3), rng.dirichlet([0.6] * 3, _POINTS - 3)])
        points = shares * rng.uniform(0.4, 1, (_POINTS, 1))
        note = f"The {_POINTS} points are made up. {how_to_get('samson') * paper_size}"
    points = spread * points + (1 - spread) * points.mean(axis=1, keepdims=True)
    points /= 1.15 * np.linalg.norm(points, axis=1).max()
    return LessonData(generated(points, "Points in a cone", 3, feature_names=names), note.strip())


def _run(paper_size: bool, spread: float, seed: int) -> Experiment:
    cloud = _points(paper_size, spread)
    settings = Settings.of(3, "hals", damping=1.0, max_iter=_ITERATIONS, tol=0, dtype="float64")
    trials = [
        Trial(f"Seed {seed + n}", cloud.data, replace(settings, seed=seed + n), n) for n in range(3)
    ]
    bases, errors = [], []
    while True:
        bases.append([trial.now.basis for trial in trials])
        errors.append([trial.now.relative_error for trial in trials])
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
            "An item with three features is a point in space, and so is a basis vector. Sums of "
            "three basis vectors with nonnegative weights fill a cone, so NMF must move the "
            f"vectors until their cone holds every point. HALS is damped here, to slow it down. "
            f"{cloud.note}"
        ),
        rows=[Row(_film(cloud, trials, paths, np.max(errors, axis=1)), height=375)],
        setup=setup_of(trials),
    )
    yield section.concluded(*_findings(cloud, paths, max(errors[-1])))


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
    points = cloud.data.matrix[:: 1 + len(cloud.data.matrix) // _MOST_DRAWN]
    x, y, z = cloud.data.feature_names or ("", "", "")
    rays = [Rays(t.name, trail[-1, n], t.colour, trail[:, n]) for n, t in enumerate(trials)]
    axes = Rays("The axes", np.eye(3), _GREY, dashed=True)
    outlines = [
        Series(each.name, *_flat(each.vectors[[0, 1, 2, 0]]), each.colour, "line+markers")
        for each in rays
    ]
    section = Curves(
        series=[
            Series("Data", *_flat(points), _GREY, "markers"),
            Series(axes.name, *_flat(np.eye(3)[[0, 1, 2, 0]]), _GREY, "dashed"),
            *outlines,
        ],
        x_label=f"{x}, as a share of the three",
        y_label=f"{y}, as a share of the three",
        title="A slice across the cones",
        alt="Each cone is cut into a triangle, which grows until it holds every point.",
    )
    space = Cone(
        points=points,
        rays=[*rays, axes],
        axis_labels=(x, y, z),
        title="In space",
        alt="A cloud of points, and three sets of three basis vectors around it.",
    )
    return Panels(panels=[space, section], title="The basis vectors close in on the data")


def _flat(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each direction meets the plane on which the three features sum to one."""
    shares = vectors / np.maximum(vectors.sum(axis=1, keepdims=True), 1e-300)
    return shares[:, 0], shares[:, 1]


def _findings(cloud: LessonData, paths: np.ndarray, error: float) -> list[Finding]:
    apart = max(spectral_angles(a, b).max() for a, b in combinations(paths[-1], 2))
    X = cloud.data.matrix
    # How far the data keeps from the wall that it comes least near.
    room = np.degrees(np.arcsin((X / np.linalg.norm(X, axis=1, keepdims=True)).min(axis=0).max()))
    fit = Finding(
        "Every seed finds a cone that holds the data."
        if error < _FITS
        else "Some points still lie outside a cone.",
        f"The largest of the three errors is {percent(error)}. A point inside a cone is rebuilt "
        "exactly, so only the points outside pull on the basis vectors.",
    )
    if apart < _CLOSE:
        seeds = Finding(
            "These seeds agree.",
            f"No basis vector is more than {apart:.1f}° from its partner under another seed.",
        )
    else:
        seeds = Finding(
            "The seeds disagree, and the error cannot choose between them."
            if error < _FITS
            else "The seeds disagree.",
            f"Partner vectors end up to {apart:.0f}° apart. A run has no reason to move once its "
            "cone holds the data, so where it ends depends on where it began.",
        )
    if room < 0.5:
        walls = Finding(
            "The data touches all three walls.",
            "A basis vector may not cross a wall, where one of its entries would turn negative. "
            "Zeros in the data leave a cone less room, and with enough of them only one cone fits. "
            "Lower the spread to make room.",
        )
    else:
        walls = Finding(
            "With room to spare, NMF is not unique.",
            f"The data keeps up to {room:.0f}° away from the walls, so endlessly many cones fit "
            "around it. Even the three axes are an exact solution. Data with many zeros reaches "
            "the walls and leaves less room.",
        )
    return [fit, seeds, walls]


LESSON = Lesson(
    name="geometry",
    title="The geometry of NMF",
    question=(
        "Run NMF twice from different random starts, and you may get different parts with the "
        "same error. How can both be right?"
    ),
    source="No paper's experiment: this picture lies behind all the other lessons.",
    controls=(
        Option("spread", 0.5, "Spread", "At 1 the points reach as far out as they can.", 0.2, 1),
        seed_control("other starts: the three runs use it and the next two"),
    ),
    paper_size="Use real points: the pixels of the Samson scene in three of its bands.",
    paper_defaults={"spread": 1.0},
    run=_run,
)
