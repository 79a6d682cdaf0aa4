"""A run made in the background, with its replay, on a page that has no live view."""

from collections.abc import Callable, Iterator

import streamlit as st

from nmfviz.data.dataset import Dataset
from nmfviz.fitting.result import Result
from nmfviz.fitting.settings import Settings
from nmfviz.ui.state.visitor import KeptRun, current_data, visitor
from nmfviz.ui.widgets import tasks
from nmfviz.workspace import variants
from nmfviz.workspace.race import Race, Runner
from nmfviz.workspace.replay import Replay

_JOB = "quick-run"


def offer_a_run() -> None:
    me, data = visitor(), current_data()
    settings = Settings.of(variants.usual_rank(data))

    def keep(run: Result, replay: Replay) -> None:
        me.keep(KeptRun(run, variants.describe(settings), me.free_colour(), replay))

    if st.button(
        "Make a run", icon=":material/play_arrow:", type="primary",
        help="Factorize the loaded data with the default settings.",
    ):  # fmt: skip
        start(data, settings, keep)
    follow()


def follow() -> None:
    tasks.follow(_JOB, lambda *_: None, progress=lambda share: (share, "Running"), every=0.3)


def start(data: Dataset, settings: Settings, keep: Callable[[Result, Replay], None]) -> None:
    tasks.start(_JOB, _shares_done(data, Runner(settings, keep)))


def _shares_done(data: Dataset, runner: Runner) -> Iterator[float]:
    race, limit = Race(data, [runner]), max(runner.settings.iteration_limit, 1)
    while race.advance():
        frames = runner.sight.frames
        yield frames[-1].iteration / limit if frames else 0.0
    if runner.error:
        raise runner.error
