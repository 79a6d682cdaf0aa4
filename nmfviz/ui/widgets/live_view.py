"""A page's live view and the race behind it: its buttons, its polling and its pace."""

import time
import uuid
import weakref
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import streamlit as st

from nmfviz.analysis.matching import aligned
from nmfviz.data.dataset import Dataset
from nmfviz.figures.files import FIGURE_FORMATS
from nmfviz.figures.specs import Figure
from nmfviz.ui import warmup
from nmfviz.ui.components.live import message, scene
from nmfviz.ui.components.live.chart_figure import chart_figure
from nmfviz.ui.components.live.live_runs import LiveRun, of_result
from nmfviz.ui.state.display import display
from nmfviz.ui.state.visitor import KeptRun, visitor
from nmfviz.ui.streamlit_internals import is_a_fragment_run
from nmfviz.ui.widgets import tasks
from nmfviz.ui.widgets.downloads import EXPORT_PAGE, file_buttons
from nmfviz.workspace.jobs import Job, State
from nmfviz.workspace.race import Race

POLL_SECONDS = 0.18
_CATCH_UP = 1.6  # how much older the run on show may get from one poll to the next
_ANSWER_SECONDS = 0.25  # how long a button waits for the worker before polling takes over
_REMATCH_SECONDS = 0.7  # parts that changed cells at every frame could not be followed
_WAITING = ("The run is about to start.", "Its parts will take the place of these items.")

Orders = list[np.ndarray | None]


@dataclass(eq=False)
class LiveView:
    """Parts form in a fast solver's first milliseconds, between two polls. So the view starts at
    the noise and catches up with the run; if the run ends first, the replay plays the rest.
    """

    key: str
    axes: dict[str, Any]  # the chart's switches
    showing: str = ""  # names one race, from its start to its replay
    narrow: bool | None = None  # whether the window is a phone's; None if the page does not ask
    handled: bool = False  # whether this race was paused, stepped or stopped
    _age: float | None = None  # solver seconds shown so far
    _steered: bool = False  # whoever takes the controls wants the present, and no replay
    _cells: tuple[object, float, Orders] = (None, 0.0, [])
    _held: tuple[weakref.ref[Dataset], scene.Json] | None = None  # what a wait keeps on show

    @property
    def job(self) -> Job[Race] | None:
        return visitor().jobs.get(self.key)

    @property
    def busy(self) -> bool:
        return self.job is not None and not self.job.ended

    def start(self, race: Race, *, paused: bool = False, from_noise: bool = True) -> None:
        job = visitor().start(self.key, race, paused=paused)
        self.showing, self._age, self._steered = uuid.uuid4().hex, None, paused or not from_noise
        self.handled = paused
        if paused:
            job.step()

    def asked_to_start(self) -> tuple[bool, bool]:
        """Whether Run, or Step with nothing running, was just pressed; and whether it was Step."""
        step = bool(st.session_state.get(f"{self.key}-step")) and not self.busy
        return step or bool(st.session_state.get(f"{self.key}-run")), step

    def buttons(self, run_help: str, *, can_run: bool = True) -> None:
        job, busy = self.job, self.busy
        paused = job is not None and job.state is State.PAUSED

        def button(label: str, icon: str, help: str, enabled: bool, **more: Any) -> None:
            more.setdefault("key", f"{self.key}-{label.lower()}")
            st.button(label, icon=f":material/{icon}:", help=help, disabled=not enabled, **more)

        def order(name: str) -> dict[str, Any]:
            return {"on_click": self._tell, "args": (getattr(job, name),)} if busy else {}

        button("Run", "play_arrow", run_help, can_run, type="primary")
        # One key for both, so that the keyboard's focus stays on the button.
        hold = {"key": f"{self.key}-hold", "width": 102}
        if paused:
            button("Resume", "resume", "Go on from here.", True, **hold, **order("resume"))
        else:
            button("Pause", "pause", "Hold the run where it is.", busy, **hold, **order("pause"))
        step_help = "Do one iteration; with nothing running, show the starting point."
        button("Step", "skip_next", step_help, busy or can_run, **order("step"))
        button("Stop", "stop", "End the run and keep its result.", busy, **order("stop"))

    def _tell(self, order: Callable[[], None]) -> None:
        if is_a_fragment_run():
            return  # a poll can carry a click that then comes again: Pause would also resume
        order()
        self.handled = self._steered = True
        if (job := self.job) and (job.stopped or job.state is State.PAUSED):
            job.wait(_ANSWER_SECONDS)

    def show(self, describe: Callable[[], scene.Json], *, busy: bool) -> None:
        """Draw what `describe` returns, again and again while the race moves.

        `busy` is what the rest of the page assumed; the page reruns once that is out of date.
        """
        job = self.job
        moving = job is not None and busy and (job.ended or not job.still)

        def draw() -> None:
            own = {"axes": self.axes, "narrow": self.narrow}
            reported = message.mount(own | describe(), f"{self.key}-view")
            self.axes = self.axes | (reported.get("axes") or {})
            if reported.get("narrow") not in (None, self.narrow):
                self.narrow = bool(reported["narrow"])
                st.rerun()

        tasks.keep_drawing(draw, job if moving else None, POLL_SECONDS)

    def live_scene(
        self, runs: Sequence[LiveRun], data: Dataset, cells: Orders | None = None, **more: Any
    ) -> scene.Json:
        if not self._has_begun(runs):
            return self.waiting_scene(runs, data)
        shown = scene.of_runs(self._paced(runs), cells or self.cells(runs), data, display())
        own = {"id": self.showing, "mode": "live", "status": self._status(runs)}
        return self._hold(shown | own | more, data)

    def _has_begun(self, runs: Sequence[LiveRun]) -> bool:
        """Whether there is something to watch. A start that stands still is not, unless paused."""
        going = [run for run in runs if not run.ended]
        if not all(run.frames for run in going):
            return False
        return self._steered or not going or any(len(run.frames) > 1 for run in going)

    def waiting_scene(self, runs: Sequence[LiveRun], data: Dataset) -> scene.Json:
        """The last result on this data, or else the data, with the reason for the wait."""
        source, held = self._held or (lambda: None, {})
        if (other := source()) is None or not is_like(other, data):
            held = scene.of_data(data, display(), _WAITING)
        compiled = None if any(len(run.frames) > 1 for run in runs) else warmup.progress()
        progress = compiled[0] / max(compiled[1], 1) if compiled and compiled[0] else None
        return held | {"mode": "waiting", "status": self._status(runs), "progress": progress}

    def _hold(self, shown: scene.Json, data: Dataset | None) -> scene.Json:
        """Note the scene that the next wait keeps on show."""
        self._held = (weakref.ref(data), scene.still(shown)) if data else None
        return shown

    def replay_scene(
        self,
        runs: Sequence[LiveRun],
        data: Dataset | None,
        status: str,
        *,
        fresh: bool,
        cells: Orders | None = None,
        **more: Any,
    ) -> scene.Json:
        """`fresh`: these are the results of the last race here."""
        reel = " ".join(str(id(run.basis)) for run in runs)
        shown = scene.of_runs(runs, cells or self.cells(runs), data, display()) | {
            "id": self.showing if fresh else reel,
            "reel": reel,
            "mode": "replay",
            "status": status,
            "autoplay": fresh and not self._steered,
        }
        return self._hold(shown | more, data)

    def _paced(self, runs: Sequence[LiveRun]) -> list[LiveRun]:
        """The runs, each with the one frame that is due."""
        ages = [age for run in runs for age in _ages(run)]
        if self._steered:
            self._age = np.inf
        elif ages and all(run.frames or run.ended for run in runs):
            if self._age is None:
                self._age = 0.0
            else:
                following = min((age for age in ages if age > self._age), default=np.inf)
                self._age = min(max(following, self._age * _CATCH_UP), max(ages))
        paced = []
        for run in runs:
            due = sum(age <= (self._age or 0) for age in _ages(run))
            paced.append(replace(run, frames=run.frames[due - 1 : due]))
        return paced

    def cells(self, runs: Sequence[LiveRun]) -> Orders:
        """For each run, the part in each cell, so that like parts sit in like places."""
        bases = [run.basis for run in runs if run.basis is not None]
        if len(bases) < 2:
            return [None] * len(runs)
        stamp = (
            self.showing,
            [id(run.basis) if run.ended else run.basis is None for run in runs],
        )
        earlier, when, cells = self._cells
        moving = not all(run.ended for run in runs)
        if stamp != earlier or (moving and time.monotonic() > when + _REMATCH_SECONDS):
            orders = iter(aligned(bases))
            cells = [None if run.basis is None else next(orders) for run in runs]
            self._cells = stamp, time.monotonic(), cells
        return cells

    def _status(self, runs: Sequence[LiveRun]) -> str:
        job = self.job
        assert job is not None
        going = [run.frames[-1] for run in runs if run.frames and not run.ended]
        if job.stopped:
            return "Stopping…"
        if job.state is State.WAITING:
            return tasks.crowding(job) or "Starting…"
        moving = any(len(run.frames) > 1 for run in runs if not run.ended)
        if not (moving or (going and job.state is State.PAUSED)):
            if compiled := warmup.progress():
                return f"Compiling the solvers, {compiled[0]} of {compiled[1]}. This happens once."
            return tasks.crowding(job) or "Starting…"
        where = f"iteration {going[0].iteration}"
        if len(runs) > 1:
            where = f"{len(going)} of {len(runs)} still going"
        state = "Paused" if job.state is State.PAUSED else "Running"
        return " · ".join(filter(None, [state, where, tasks.crowding(job)]))

    def save_menu(self, kept: list[KeptRun], parts: Callable[[], Figure], curves: str) -> None:
        """Each figure is made at the click, so it follows switches that do not rerun the page."""
        colours, words = display(), "Download the parts or the curve."
        figures: dict[str, Callable[[], Figure]] = {
            "Parts": lambda: colours.on(parts(), parts=True),
            curves: lambda: chart_figure(list(map(of_result, kept)), kept[0].run.data, self.axes),
        }
        with st.popover("Save", icon=":material/download:", help=words, disabled=self.busy):
            for name, make in figures.items():
                with st.container(horizontal=True, vertical_alignment="center"):
                    st.markdown(f"**{name}**", width=50)
                    file_buttons(make, FIGURE_FORMATS, name, key=f"{self.key}-{name}")
            more = "Sizes, fonts, animations and saved runs"
            st.page_link(EXPORT_PAGE, label=more, icon=":material/tune:")


def is_like(data: Dataset, other: Dataset) -> bool:
    """Whether they are the same data, perhaps prepared in two ways that keep its shape."""
    marks = [(d.source, d.title, d._values.shape, d.item_shape) for d in (data, other)]
    return data is other or (data.source is not None and marks[0] == marks[1])


def _ages(run: LiveRun) -> list[float]:
    """Each frame's seconds since the first: a continued run does not begin at zero."""
    return [frame.seconds - run.frames[0].seconds for frame in run.frames]
