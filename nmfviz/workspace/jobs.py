"""Background work: a few threads that take the visitors' jobs in turns."""

import logging
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Hashable, Iterator
from enum import Enum, auto
from itertools import count
from typing import Generic, TypeVar

from nmfviz._errors import InputError
from nmfviz.fitting.clock import charge_only_own_time

MAX_JOBS = 64  # unfinished, on the whole server
MAX_JOBS_EACH = 4  # unfinished, of one owner
TURN_SECONDS = 0.1
HALF_THE_CORES = max(1, (os.cpu_count() or 2) // 2)

_log = logging.getLogger("nmfviz")


class Work:
    """Something that advances in short pieces. The pool calls it from one thread at a time."""

    def advance(self) -> bool:
        """Do one short piece, and say whether there is more."""
        raise NotImplementedError

    def step(self) -> bool:
        """Do what a user would call one step, and say whether there is more."""
        return self.advance()

    def rest(self) -> None:
        """The job has paused: bring whatever is on show up to date."""

    def close(self) -> None:
        """The job has ended, early or not: keep the results and free the rest."""


T = TypeVar("T")
W = TypeVar("W", bound=Work)


class Yielding(Work, Generic[T]):
    """An iterator as work. `value` is the last thing other than None it yielded or returned."""

    def __init__(self, pieces: Iterator[T | None]) -> None:
        self._pieces = pieces
        self.value: T | None = None

    def advance(self) -> bool:
        try:
            value, more = next(self._pieces), True
        except StopIteration as end:
            value, more = end.value, False
        if value is not None:
            self.value = value
        return more

    def close(self) -> None:
        self._pieces = iter(())


class State(Enum):
    WAITING = auto()  # for its first turn
    RUNNING = auto()
    PAUSED = auto()
    ENDED = auto()


class Job(Generic[W]):
    """A handle on submitted work. Its methods return at once, and any thread may call them."""

    def __init__(self, work: W, owner: Hashable, changed: threading.Condition) -> None:
        self.work = work
        self.owner = owner
        self.stopped = False  # asked to end early
        self.error: Exception | None = None
        self._changed = changed
        self._paused = False
        self._orders: deque[Callable[[], bool | None]] = deque()  # each returns False at the end
        self._on_worker = False
        self._last_turn = 0
        self._ended = False

    @property
    def state(self) -> State:
        if self._ended:
            return State.ENDED
        if self._paused and not self.stopped:
            return State.PAUSED
        return State.RUNNING if self._last_turn else State.WAITING

    @property
    def ended(self) -> bool:
        return self._ended

    @property
    def still(self) -> bool:
        """Whether nothing more will happen until someone asks for it."""
        return not self._on_worker and not self._wants_turn

    def pause(self) -> None:
        self._order(paused=True, orders=[self.work.rest])

    def step(self) -> None:
        self._order(paused=True, orders=[self.work.step, self.work.rest])

    def resume(self) -> None:
        self._order(paused=False, orders=[])

    def stop(self) -> None:
        with self._changed:
            self.stopped = self.stopped or not self._ended
            self._changed.notify_all()

    def wait(self, seconds: float) -> bool:
        """Wait until the job is still, but no longer than this. Say whether it is."""
        with self._changed:
            return self._changed.wait_for(lambda: self.still, seconds)

    def _order(self, paused: bool, orders: list[Callable[[], bool | None]]) -> None:
        with self._changed:
            if not self._ended:
                self._paused = paused
                self._orders.extend(orders)
                self._changed.notify_all()

    @property
    def _urgent(self) -> bool:
        return self.stopped or bool(self._orders)

    @property
    def _wants_turn(self) -> bool:
        return not self._ended and (self._urgent or not self._paused)

    def _take_turn(self) -> bool:
        """Work for one turn, and say whether there is more."""
        deadline = time.monotonic() + TURN_SECONDS
        while not self.stopped:
            if self._orders:
                more = self._orders.popleft()() is not False
            elif self._paused:
                return True
            else:
                more = self.work.advance()
            if not more or time.monotonic() > deadline:
                return more
        return False

    def _attempt(self, action: Callable[[], bool | None]) -> bool:
        try:
            return bool(action())
        except Exception as error:
            self.error = self.error or reported(error)
            return False


def reported(error: Exception) -> Exception:
    """Log an error unless it is the user's, and drop its frames, which hold large arrays."""
    if not isinstance(error, InputError):
        _log.error("Unexpected error in a background job", exc_info=error)
    error.__context__ = error.__cause__ = None
    return error.with_traceback(None)


class Pool:
    """Owners take turns, and so do the jobs of one owner, who never holds two workers at once."""

    def __init__(self, workers: int) -> None:
        self.workers = workers
        self._changed = threading.Condition()
        self._jobs: list[Job] = []
        self._turns = count(1)
        self._threads = 0

    def submit(self, work: W, owner: Hashable, *, paused: bool = False) -> Job[W]:
        with self._changed:
            owners = [job.owner for job in self._jobs if not job.stopped]
            if owners.count(owner) >= MAX_JOBS_EACH:
                raise InputError(
                    f"You have {MAX_JOBS_EACH} jobs running or paused. Stop one of them first."
                )
            if len(owners) >= MAX_JOBS:
                raise InputError("The server is full. Try again when some runs have finished.")
            job = Job(work, owner, self._changed)
            if paused:
                job.pause()
            self._jobs.append(job)
            if self._threads < self.workers:
                self._threads += 1
                threading.Thread(target=self._serve, name="nmfviz-worker", daemon=True).start()
            self._changed.notify_all()
        return job

    def position(self, job: Job) -> int:
        """The job's place in the queue, from 1; 0 if it is not waiting for a worker."""
        with self._changed:
            queue = self._queue()
        return queue.index(job) + 1 if job in queue else 0

    def rivals(self, job: Job) -> int:
        """How many other jobs want the workers."""
        with self._changed:
            return sum(other is not job and not other.still for other in self._jobs)

    def _queue(self) -> list[Job]:
        served: dict[Hashable, int] = {}
        for job in self._jobs:
            served[job.owner] = max(served.get(job.owner, 0), job._last_turn)
        waiting = [job for job in self._jobs if job._wants_turn and not job._on_worker]
        return sorted(waiting, key=lambda job: (not job._urgent, served[job.owner], job._last_turn))

    def _next(self) -> Job | None:
        working = {job.owner for job in self._jobs if job._on_worker}
        return next((job for job in self._queue() if job.stopped or job.owner not in working), None)

    def _serve(self) -> None:
        charge_only_own_time()
        while self._serve_one():
            pass

    def _serve_one(self) -> bool:
        """Give one job a turn. The thread leaves when no job is left."""
        with self._changed:
            while (job := self._next()) is None:
                if not self._jobs:
                    self._threads -= 1
                    return False
                self._changed.wait()
            job._on_worker, job._last_turn = True, next(self._turns)
        more = job._attempt(job._take_turn)
        if not more:
            job._attempt(job.work.close)
        with self._changed:
            job._on_worker, job._ended = False, not more
            if job._ended:
                job._orders.clear()
                self._jobs.remove(job)
            self._changed.notify_all()
        return True


# Two at least, so that one slow piece cannot block everyone.
POOL = Pool(workers=min(4, max(2, HALF_THE_CORES)))
