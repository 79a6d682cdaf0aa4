"""Runs as background work, filmed as they go. Several take turns, each on its own clock."""

import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from nmfviz.analysis.metrics import svd_bound
from nmfviz.data.dataset import Dataset
from nmfviz.fitting.postprocessing import part_order, result_of
from nmfviz.fitting.replay import Frame
from nmfviz.fitting.result import Result
from nmfviz.fitting.scoring import Row
from nmfviz.fitting.settings import Settings
from nmfviz.fitting.stepper import Stepper
from nmfviz.fitting.stopping import StopReason
from nmfviz.workspace import replay
from nmfviz.workspace.jobs import Work, reported
from nmfviz.workspace.replay import Recorder

LIVE_SECONDS = 0.17  # between live frames
_TURN_SECONDS = 0.02  # shorter turns would spend the time refilling the processor's cache
# Copies of the data that a family of algorithms may hold at once.
_COPIES = {"Splitting": 8, "Underapproximation": 3.5, "Multiplicative": 2.2}
_SPARSE_COPIES = 12  # numbers for each nonzero: X and Xᵀ with their indices, and WH at those places


def run_bytes(data: Dataset, settings: Settings) -> float:
    """About the most that a run takes beside its data."""
    items, features = data._values.shape
    copies = _COPIES.get(settings.record.family, 1.2) + 3 * data._has_missing
    if data.sparse is None:
        values = copies * items * features
    elif settings.stays_sparse:
        values = _SPARSE_COPIES * data.sparse.nnz
    else:
        values = (copies + data.sparse.dtype.itemsize / 4) * items * features  # its dense copy
    values += 16 * settings.rank * (items + features)
    gram = 24 * min(items, features, 2000) ** 2  # for the SVD's bound
    return values * np.dtype(settings.dtype).itemsize + gram


@dataclass(frozen=True, eq=False)
class Sight:
    """What a run looks like now. Other threads read these, and never touch the solver."""

    frames: Sequence[Frame] = ()  # the film so far, and then the present
    rows: Sequence[Row] = ()
    basis: np.ndarray | None = None


@dataclass(eq=False)
class Runner:
    """One run in a race."""

    settings: Settings
    on_result: Callable[[Result], None] = lambda run: None  # on the worker's thread
    start: Result | None = None  # the run to continue
    sight: Sight = field(default_factory=Sight)
    error: Exception | None = None
    ended: bool = False
    withdrawn: bool = False  # any thread may set it, to stop this runner alone


class _Recording:
    """A runner's solver and film, which exist only while it runs."""

    def __init__(self, runner: Runner, stepper: Stepper, stride: int, recorder: Recorder) -> None:
        self.runner, self.stepper, self.stride, self.recorder = runner, stepper, stride, recorder
        self._next_live = 0.0
        self.look()

    def advance(self) -> bool:
        """Do one piece of work. True if it ended an iteration."""
        stepper = self.stepper
        if self.runner.withdrawn:
            stepper.stop()
        whole = stepper.advance()
        if whole and not stepper.finished:
            due = self.recorder.is_due(stepper.iteration, stepper.stage)
            if due or time.monotonic() >= self._next_live:
                self.look()
        return whole

    def look(self) -> None:
        began, stepper = time.monotonic(), self.stepper
        snapshot = stepper.snapshot()
        frame = replay.capture_frame(
            snapshot, stepper.data, self.stride, stepper.stage, stepper.settings
        )
        present = [frame]
        if self.recorder.is_due(frame.iteration, frame.stage):
            self.recorder.add(frame)
            present = []
        rows = stepper.rows
        if rows[-1]["iteration"] < frame.iteration:  # the history holds costly scores only rarely
            names = ("iteration", "seconds", "objective", "relative_error")
            rows = [*rows, {name: getattr(snapshot, name) for name in names}]
        self.runner.sight = Sight([*self.recorder.frames, *present], rows, snapshot.basis)
        # However large the data, looking takes no more than about a tenth of the time.
        self._next_live = began + max(LIVE_SECONDS, 10 * (time.monotonic() - began))

    def finish(self) -> Result:
        run = result_of(self.stepper)
        film = self.recorder.cut(run, part_order(self.stepper))
        run = replace(run, _replay=film)
        self.runner.on_result(run)
        return run


class Race(Work):
    """The runner whose clock is furthest behind goes next. One that fails leaves the rest."""

    def __init__(self, data: Dataset, runners: Sequence[Runner], track: Collection[str] = ()):
        self.data: Dataset | None = data
        self.runners = runners
        self._track = track
        self._waiting = list(runners)
        self._running: list[_Recording] = []
        self._turn: tuple[_Recording, float] | None = None  # who has it, and until when
        self._result: Result | None = None  # of a lone runner: its own to share, or a twin's
        self.nbytes = sum(run_bytes(data, runner.settings) for runner in runners)

    def advance(self) -> bool:
        if self._waiting and self._result:
            self._waiting.pop().on_result(self._result)
        elif self._waiting:
            self._begin(self._waiting.pop(0))
        elif self._running:
            if not self._turn or self._turn[0].stepper.seconds >= self._turn[1]:
                behind = min(self._running, key=lambda each: each.stepper.seconds)
                self._turn = behind, behind.stepper.seconds + _TURN_SECONDS
            self._attempt(self._turn[0], self._turn[0].advance)
        return bool(self._waiting or self._running)

    def step(self) -> bool:
        """One iteration of every runner. The first step only shows where they start."""
        if self._waiting:
            while self._waiting:
                self.advance()
        else:
            for recording in list(self._running):
                while not self._attempt(recording, recording.advance):
                    pass
        return bool(self._running)

    def rest(self) -> None:
        for recording in list(self._running):
            self._attempt(recording, recording.look)

    def close(self) -> None:
        for recording in list(self._running):
            self._attempt(recording, recording.stepper.stop)
        for runner in self.runners:
            runner.ended, runner.start, runner.sight = True, None, Sight()
        self.data = None

    def is_twin(self, other: Work) -> bool:
        """On the same Dataset, which visitors have in common only if it is a sample."""
        return (
            isinstance(other, Race)
            and other.data is (self._result.data if self._result else self.data)
            and (other.runners[0].settings, other._track) == (self.runners[0].settings, self._track)
            and self._is_plain()
            and other._is_plain()
        )

    def share(self, waiting: Sequence[Work]) -> None:
        if run := self._result:
            for twin in filter(self.is_twin, waiting):
                assert isinstance(twin, Race)
                twin._result, twin.nbytes = replace(run, notes=list(run.notes)), 0
        self._result = None

    def _is_plain(self) -> bool:
        """Whether its settings alone decide its result. Rivals' times must be of one race."""
        first, *rivals = self.runners
        return not (rivals or first.start or first.settings.max_seconds)

    def _begin(self, runner: Runner) -> None:
        data, share = self.data, 1 / len(self.runners)
        assert data is not None
        tiles = max(each.settings.rank for each in self.runners)
        stride = replay.stride_for(tiles, data.item_shape, replay.FRAME_VALUES * min(1, 2 * share))
        try:
            alone = len(self.runners) == 1  # rivals are timed, so they wait for compiled kernels
            stepper = Stepper(data, runner.settings, runner.start, self._track, at_once=alone)
            self._running.append(
                _Recording(runner, stepper, stride, Recorder(replay.MAX_BYTES * share))
            )
            svd_bound(data, runner.settings.rank)
        except Exception as error:
            runner.error, runner.ended = reported(error), True

    def _attempt(self, recording: _Recording, action: Callable[[], bool | None]) -> bool:
        """Act, and retire the runner if it has finished or failed. False only in mid-iteration."""
        try:
            whole = action()
            if not recording.stepper.finished:
                return whole is not False
            run = recording.finish()
            if self._is_plain() and run.stop_reason is not StopReason.STOPPED:
                self._result = run
        except Exception as error:
            recording.runner.error = reported(error)
        recording.runner.ended, self._turn = True, None
        self._running.remove(recording)
        return True
