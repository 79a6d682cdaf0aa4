"""One run as the live view needs it, whether it is still going or has ended."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from nmfviz.analysis.fairness import goal
from nmfviz.constraints.penalties import Penalty
from nmfviz.fitting.replay import Frame
from nmfviz.fitting.result import Result
from nmfviz.fitting.settings import Settings
from nmfviz.numerics.losses import KullbackLeibler
from nmfviz.ui.shell import explain
from nmfviz.ui.state.visitor import KeptRun
from nmfviz.workspace.race import Runner
from nmfviz.workspace.replay import frames_of

MEASURES = {
    "relative_error": "Relative error",
    "kl": "KL divergence",
    "objective": "Objective",
    "gradient": "Projected gradient",
    "excess": "Excess over the data",
}
_LIVE_POINTS = 120
_FINAL_POINTS = 1000


@dataclass(frozen=True, eq=False)
class LiveRun:
    name: str
    colour: int
    settings: Settings
    frames: Sequence[Frame] = ()
    history: Mapping[str, np.ndarray] = field(default_factory=dict)  # NaN where not measured
    basis: np.ndarray | None = None  # the latest, for matching parts
    switches: Sequence[int] = ()  # the iterations at which it was continued
    note: str = ""  # why it failed
    ended: bool = True
    result: Result | None = None


def of_result(kept: KeptRun) -> LiveRun:
    run = kept.run
    picks = _spread(len(run.history), _FINAL_POINTS)
    history = {str(name): run.history[name].to_numpy(float)[picks] for name in run.history}
    frames = frames_of(run)
    return LiveRun(
        kept.name, kept.colour, run.settings, frames, history, run.basis, run.switches, result=run
    )


def of_runner(runner: Runner, name: str, colour: int) -> LiveRun:
    if runner.error:
        return LiveRun(name, colour, runner.settings, note=explain(runner.error))
    sight, start = runner.sight, runner.start
    rows = [sight.rows[place] for place in _spread(len(sight.rows), _LIVE_POINTS)]
    names = {name for row in rows for name in row}
    history = {name: np.array([row.get(name, np.nan) for row in rows], float) for name in names}
    switches = (*start.switches, start.iterations) if start else ()
    return LiveRun(
        name, colour, runner.settings, sight.frames, history, sight.basis, switches, ended=False
    )


def _spread(count: int, points: int) -> np.ndarray:
    """Places that draw a curve well on a linear axis and on a logarithmic one."""
    if count <= 2 * points:
        return np.arange(count)
    places = [np.linspace(0, count - 1, points), np.geomspace(1, count - 1, points)]
    return np.unique(np.concatenate(places).round().astype(int))


def curve(run: LiveRun, measure: str) -> dict[str, np.ndarray]:
    """Iterations, seconds and values, wherever the measure was taken."""
    iterations = run.history["iteration"]
    known = np.isfinite(run.history[measure])
    if run.switches and measure not in ("relative_error", "kl", "excess"):
        known &= iterations > run.switches[-1]  # before it, another objective may have ruled
    return {
        "iteration": iterations[known],
        "seconds": run.history["seconds"][known],
        "value": run.history[measure][known],
    }


def shared_measures(runs: Sequence[LiveRun]) -> list[str]:
    """What can go on one axis for all these runs, the most telling first."""
    runs = [run for run in runs if run.history]
    taken = {name for run in runs for name in run.history} | {"relative_error"}
    objectives = [_objective(run.settings) for run in runs]
    if any(objective != objectives[0] for objective in objectives):
        taken &= {"relative_error", "kl"}
    names = [name for name in MEASURES if name in taken]
    if all(run.settings.record.loss is KullbackLeibler for run in runs):
        names.sort(key=lambda name: name != "kl")
    return names


def _objective(settings: Settings) -> object:
    penalties = [
        [each for each in constraints if isinstance(each, Penalty)]
        for constraints in (settings.on_basis, settings.on_weights)
    ]
    # A penalty's weight is relative to the size of a part, which depends on the rank.
    return goal(settings), penalties, settings.rank if any(penalties) else None
