"""One update of two solvers, with the numbers filled in."""

from collections.abc import Callable
from typing import Any

import numpy as np

from nmfviz._options import Option
from nmfviz.data.dataset import counted
from nmfviz.figures.specs import Curves, Series
from nmfviz.fitting.settings import Settings
from nmfviz.lessons.datasets import generated
from nmfviz.lessons.exhibits import GREY, Row, Working
from nmfviz.lessons.lesson import Experiment, Finding, Lesson, Prediction, Section, Suggestion
from nmfviz.lessons.phrases import by_size, percent, tie_rule
from nmfviz.lessons.racing import COLOURS, NAMES, racer
from nmfviz.lessons.trials import setup_of, together
from nmfviz.solvers.record import HO

X = np.array([[9.0, 6, 4], [5, 8, 6], [8, 4, 1]])
W = np.array([[1.0, 4], [3, 1], [1, 3]])
H = np.array([[3.0, 2, 1], [1, 2, 2]])
_GRAM = H @ H.T
_NEAR, _LONG = 0.05, 1000  # the distance from the best weights; steps
_OPTIONS = ("At its best value", "On its way there", "Still at zero")


def multiplicative(x: np.ndarray, w: np.ndarray) -> list[np.ndarray]:
    """The points that one update passes through."""
    return [w * (H @ x) / (w @ _GRAM)]


def hals(x: np.ndarray, w: np.ndarray) -> list[np.ndarray]:
    points = []
    for k in (0, 1):
        w = w.copy()
        w[k] = max((x - w[1 - k] * H[1 - k]) @ H[k] / _GRAM[k, k], 0)
        points.append(w)
    return points


Update = Callable[[np.ndarray, np.ndarray], list[np.ndarray]]
_UPDATES: dict[str, Update] = {"mu": multiplicative, "hals": hals}


def _path(update: Update, x: np.ndarray, w: np.ndarray, steps: int) -> np.ndarray:
    points = [w]
    for _ in range(steps):
        points += update(x, points[-1])
    return np.array(points)


def _best(x: np.ndarray) -> np.ndarray:
    from scipy.optimize import nnls

    return nnls(H.T, x)[0]


def _steps_needed(update: Update, x: np.ndarray, w: np.ndarray) -> int:
    ends = _path(update, x, w, _LONG)[:: len(update(x, w))]
    return int((np.linalg.norm(ends - _best(x), axis=1) < _NEAR).argmax())


def _run(paper_size: bool, row: int, steps: int) -> Experiment:
    x, w = X[row - 1], W[row - 1]
    data = generated(X, "A small matrix", 2)
    limits = {"max_iter": 200 if paper_size else 30, "tol": 0, "dtype": "float64"}
    trials = [racer(data, Settings.of(2, name, **limits), (W, H)) for name in _UPDATES]
    yield from together(trials)
    whole = Curves(
        series=[trial.series() for trial in trials],
        x_label="Iteration",
        y_label="Error (%)",
        log_y=True,
        title="Both factors in turn, from the same W and H",
        alt="The error of both solvers falls at every iteration.",
    )
    section = Section(
        heading="From one row to the whole matrix",
        method=(
            "With H held still, each row of W is a small problem of its own, like the one above. "
            "An iteration updates every row of W, and then every column of H by the same rule "
            "with the roles exchanged."
        ),
        caption=(
            "The parts h₁ and h₂ are held still, and we fit one row x. A dot multiplies two rows "
            "entry by entry, and adds up. Along each grey ring the error is the same."
        ),
        rows=[
            Row(_working(row - 1), _contours(x, w, steps), height=335, widths=(12, 8)),
            Row(whole, height=260),
        ],
        setup=setup_of(trials),
    )
    needed = {name: _steps_needed(update, x, w) for name, update in _UPDATES.items()}
    errors = [trial.error for trial in trials]
    verdict = by_size(
        errors[0], errors[1], "HALS is behind.", "The two end level.", "HALS gets there sooner."
    )
    yield section.concluded(
        Finding(
            "A multiplicative update scales each weight by a ratio; HALS moves each to its best "
            "value, given the other.",
            f"They take {needed['mu']} and {needed['hals']} steps to come within {_NEAR:g} of the "
            "best weights.",
        ),
        Finding(
            "Neither can make a weight negative.",
            "A ratio of positive numbers is positive, and HALS stops at zero.",
        ),
        Finding(
            "Repeating the two halves is the whole algorithm.",
            f"After {limits['max_iter']} iterations multiplicative updates leave "
            f"{percent(errors[0])}, and HALS {percent(errors[1])}. {verdict} {tie_rule()}",
        ),
    )


def _number(value: float) -> str:
    return f"{round(value, 2) + 0.0:g}"


def _matrix(values: np.ndarray, name: str, marked: int | None = None) -> str:
    lines = [
        " & ".join(rf"\mathbf{{{n}}}" if place == marked else n for n in map(_number, line))
        for place, line in enumerate(values)
    ]
    body = r" \\ ".join(lines)
    return rf"{name} = \begin{{bmatrix}} {body} \end{{bmatrix}}"


def _beside(formula: str) -> str:
    """On a narrow screen it moves to the next line as a whole."""
    return rf" \quad \allowbreak {{{formula}}}"


def _working(row: int) -> Working:
    x, w, n = X[row], W[row], _number
    has, fit = H @ x, w @ _GRAM
    [scaled], (halfway, swept) = multiplicative(x, w), hals(x, w)
    by_ratio = [
        rf"{n(w[k])} \times \frac{{{n(has[k])}}}{{{n(fit[k])}}} = {n(scaled[k])}" for k in (0, 1)
    ]
    by_rest = [
        rf"\frac{{{n(has[k])} - {n(other)} \times {n(_GRAM[0, 1])}}}{{{n(_GRAM[k, k])}}}"
        + (rf" = {n(swept[k])}" if swept[k] else r" < 0 \to 0")
        for k, other in enumerate((w[1], halfway[0]))
    ]
    return Working(
        f"One update of the weights of row {row + 1}",
        [
            ("", _matrix(X, "X", row) + _beside(_matrix(W, "W", row)) + _beside(_matrix(H, "H"))),
            (
                "Multiplicative: what the data has of a part, over what the fit has of it.",
                r"w_1 \leftarrow w_1 \frac{x \cdot h_1}{wH \cdot h_1} = "
                f"{{{by_ratio[0]}}}" + _beside(rf"w_2 \leftarrow {by_ratio[1]}"),
            ),
            (
                "HALS: take the other part away, and fit what is left. Below zero, take zero.",
                r"w_1 \leftarrow \frac{x \cdot h_1 - w_2 \, h_2 \cdot h_1}{h_1 \cdot h_1} = "
                f"{{{by_rest[0]}}}" + _beside(rf"w_2 \leftarrow {by_rest[1]}"),
            ),
        ],
    )


def _line(name: str, points: np.ndarray, colour: int, style: Any) -> Series:
    return Series(name, points[:, 0], points[:, 1], colour, style)


def _contours(x: np.ndarray, w: np.ndarray, steps: int) -> Curves:
    """The error is a quadratic in the two weights, so its contours are ellipses."""
    centre, turn = np.linalg.solve(_GRAM, H @ x), np.linspace(0, 2 * np.pi, 400)
    ellipse = np.linalg.solve(np.linalg.cholesky(_GRAM).T, [np.cos(turn), np.sin(turn)]).T
    rings = np.vstack(
        [[*(centre + size * ellipse), (np.nan, np.nan)] for size in 0.4 * 1.6 ** np.arange(8)]
    )
    rings[((rings < 0) | (rings > 4.2)).any(axis=1)] = np.nan
    paths = {name: _path(update, x, w, steps) for name, update in _UPDATES.items()}
    return Curves(
        series=[
            _line("", rings, GREY, "thin"),
            *(_line(NAMES[a], path, COLOURS[a], "line+markers") for a, path in paths.items()),
            _line("Start", w[None], 4, "markers"),
            _line("Best", _best(x)[None], 1, "markers"),
        ],
        x_label="Weight w₁",
        y_label="Weight w₂",
        title=f"The path of {counted(steps, 'update')}",
        alt="The two solvers' paths across the contours of the error, from the start to the best.",
    )


def _from_zero() -> Experiment:
    x, w = X[0], np.array([0.0, 4])
    end, best = _path(multiplicative, x, w, _LONG)[-1], _best(x)
    other = _path(hals, x, w, _LONG)[-1]
    section = Section(
        heading="A start on the edge",
        method="The first row again, with its first weight at zero.",
        rows=[Row(_contours(x, w, 20), height=280)],
    )
    yield section.concluded(
        Finding(
            "Zero times any ratio is zero." if end[0] == 0 else "It leaves zero.",
            f"After {_LONG:,} multiplicative updates w₁ is {_number(end[0])}, where the best is "
            f"{_number(best[0])}. HALS gets {_number(other[0])}.",
        ),
        outcome=_OPTIONS[2 if end[0] == 0 else int(abs(end[0] - best[0]) > _NEAR)],
    )


LESSON = Lesson(
    name="one-step",
    title="One step",
    question="A solver improves W and H a little at a time. What does one step actually compute?",
    source=f"The two rules are Algorithms 1 and 5 of {HO}.",
    controls=(
        Option("row", 1, "Row", "Which row of X is fitted.", 1, len(X)),
        Option("steps", 8, "Steps", "How many updates the paths show.", 1, 50),
    ),
    paper_size="No paper has this example; this only runs the whole matrix for longer.",
    run=_run,
    suggestion=Suggestion(
        "Fit row 3, which would like a negative weight. Which solver reaches zero?", {"row": 3}
    ),
    prediction=Prediction(
        "The first weight starts at exactly zero, though its best value is well above. Where is "
        f"it after {_LONG:,} multiplicative updates?",
        _OPTIONS,
        _from_zero,
    ),
)
