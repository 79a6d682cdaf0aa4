"""What one tab's pages share: the loaded data, the finished runs and the background jobs."""

import secrets
import threading
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from nmfviz.analysis import fairness
from nmfviz.data.dataset import Dataset, TableTop
from nmfviz.data.sources.samples import SAMPLES
from nmfviz.figures.palette import PALETTE
from nmfviz.fitting.result import Result
from nmfviz.fitting.stopping import StopReason
from nmfviz.workspace.jobs import Job, W
from nmfviz.workspace.pool import POOL

MAX_RUNS = 20
MAX_BYTES = 256 * 2**20  # of runs, their replays, and data that only they still hold
MAX_ENDED_JOBS = 16


class Upload(NamedTuple):
    files: list[Any]
    data: Dataset | None  # None if it could not be read as it is
    top: TableTop | None = None


@dataclass(eq=False)
class KeptRun:
    run: Result
    name: str
    colour: int  # its place in the palette, the same on every page
    interrupted: str = ""  # why it was ended, if the visitor did not ask for that
    id: str = field(default_factory=lambda: f"run-{secrets.token_hex(10)}")  # in the store

    @property
    def ending(self) -> str:
        """Why it ended, in a sentence."""
        return self.interrupted or fairness.ending(self.run).message


def free_name(stem: str, taken: Collection[str]) -> str:
    name, copy = stem, 1
    while name in taken:
        name = f"{stem} ({(copy := copy + 1)})"
    return name


@dataclass(eq=False)
class Visitor:
    """Workers add runs too, so the lists are replaced, never changed under a reader."""

    data: Dataset | None = None
    runs: list[KeptRun] = field(default_factory=list)
    current: KeptRun | None = None  # the run that Inspect and Export open on
    comparison: list[KeptRun] = field(default_factory=list)  # the runs on Compare
    jobs: dict[str, Job] = field(default_factory=dict)
    pages: dict[str, Any] = field(default_factory=dict)  # what each page remembers
    own_data: Dataset | None = None  # the last that was not a plain sample, to go back to
    outdated: KeptRun | None = None  # the run that was current when the data last changed
    upload: Upload | None = None  # the last files that were read, to read them another way
    dropped: int = 0  # how many old runs have made room for new ones
    interrupted: str = ""  # why the jobs were ended, if the visitor did not ask for that
    restored: dict[str, dict[str, Any]] = field(default_factory=dict)  # for pages not yet made
    # What the store's writer reads and clears.
    is_stored: bool = False
    touched: bool = False  # anything may have changed
    removed: list[str] = field(default_factory=list)  # ids of runs that were replaced
    unloaded: list[KeptRun] = field(default_factory=list)  # out of the list, perhaps not yet saved
    lock: threading.RLock = field(default_factory=threading.RLock)

    def set_data(self, data: Dataset) -> None:
        self.data, self.outdated = data, self.current
        if data.source not in SAMPLES or data.options:
            self.own_data = data

    def free_colour(self, avoid: Collection[int] = ()) -> int:
        """The least used colour that is not among `avoid`."""
        used = Counter(kept.colour for kept in self.runs)
        return min(range(len(PALETTE)), key=lambda colour: (colour in avoid, used[colour]))

    def keep(self, kept: KeptRun, *, current: bool = True) -> KeptRun:
        """Add a run. The oldest runs go if there is no room."""
        if kept.run.stop_reason is StopReason.STOPPED:
            kept.interrupted = kept.interrupted or self.interrupted
        return self.add(kept, current=current)

    def add(self, kept: KeptRun, *, current: bool) -> KeptRun:
        """As `keep`, for a run that ended earlier."""
        with self.lock:
            # A comparison's names go into its figures, so earlier runs do not number them.
            rivals = self.comparison if kept in self.comparison else self.runs
            kept.name = free_name(kept.name, [other.name for other in rivals if other is not kept])
            self.runs = [*self.runs, kept]
            if current:
                self.current = kept
            spare = [old for old in self.runs[:-1] if old not in (*self.comparison, self.current)]
            while spare and (len(self.runs) > MAX_RUNS or self.bytes_kept() > MAX_BYTES):
                self.unload(spare.pop(0))
            self.touched = True
        return kept

    def listed_names(self) -> dict[int, str]:
        """No two alike, for a menu of runs: by each run's `id()`, the newest first."""
        names: dict[int, str] = {}
        for kept in self.runs:
            names[id(kept)] = free_name(kept.name, names.values())
        return dict(reversed(names.items()))

    def unload(self, kept: KeptRun) -> None:
        """Let a run go from memory. The store keeps it."""
        with self.lock:
            self.unlist(kept)
            self.dropped += 1
            if self.is_stored:
                self.unloaded.append(kept)

    def remove(self, kept: KeptRun) -> None:
        """Another run takes its place, in the store too."""
        with self.lock:
            self.unlist(kept)
            if self.is_stored:
                self.removed.append(kept.id)

    def unlist(self, kept: KeptRun) -> None:
        with self.lock:
            self.touched = True
            self.runs = [other for other in self.runs if other is not kept]
            self.comparison = [other for other in self.comparison if other is not kept]
            if self.outdated is kept:
                self.outdated = None
            if self.current is kept:
                self.current = self.runs[-1] if self.runs else None

    def bytes_kept(self) -> int:
        earlier = {kept.run.data for kept in self.runs} - {self.data, self.own_data}
        return sum(data._nbytes for data in earlier if data) + sum(
            kept.run.weights.nbytes
            + kept.run.basis.nbytes
            + sum(array.nbytes for array in kept.run._state.values())
            + (kept.run._replay.nbytes if kept.run._replay else 0)
            for kept in self.runs
        )

    def start(self, key: str, work: W, *, paused: bool = False) -> Job[W]:
        """Submit work under a key, stopping the job that had that key."""
        if key in self.jobs:
            self.jobs[key].stop()
        self.interrupted = ""
        job = POOL.submit(work, owner=id(self), paused=paused)
        others = {name: other for name, other in self.jobs.items() if name != key}
        for name in [name for name, other in others.items() if other.ended][:-MAX_ENDED_JOBS]:
            del others[name]
        self.jobs = {**others, key: job}
        return job

    @property
    def busy(self) -> bool:
        return not all(job.ended for job in self.jobs.values())

    def stop_jobs(self, because: str = "") -> None:
        for job in list(self.jobs.values()):
            if not (job.ended or job.stopped):
                self.interrupted = because
                job.stop()

    def forget(self) -> None:
        self.stop_jobs()
        self.data = self.own_data = self.current = self.outdated = self.upload = None
        self.runs, self.comparison, self.jobs, self.pages = [], [], {}, {}
