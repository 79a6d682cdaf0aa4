import threading
from itertools import count

import pytest

from nmfviz import InputError
from nmfviz.workspace import jobs
from nmfviz.workspace.jobs import Pool, State, Work, Yielding

PATIENCE = 30


class Gate(Work):
    """Holds a worker until it is opened."""

    def __init__(self):
        self.entered, self.opened = threading.Event(), threading.Event()

    def advance(self):
        self.entered.set()
        self.opened.wait(PATIENCE)
        return False


def hold(pool, owner="gate"):
    gate = Gate()
    pool.submit(gate, owner)
    assert gate.entered.wait(PATIENCE)
    return gate


def test_a_generator_leaves_its_last_news_or_what_it_returns():
    def returning():
        yield 1
        return 2

    pool = Pool(1)
    first = pool.submit(Yielding(iter([1, 5, None])), "a")
    second = pool.submit(Yielding(returning()), "a")
    assert first.wait(PATIENCE) and second.wait(PATIENCE)
    assert (first.work.value, second.work.value, first.state) == (5, 2, State.ENDED)


def test_pause_step_resume_and_stop():
    job = Pool(1).submit(Yielding(count(1)), "a", paused=True)
    assert job.wait(PATIENCE) and job.work.value is None
    job.step()
    job.step()
    assert job.wait(PATIENCE)
    assert (job.work.value, job.state) == (2, State.PAUSED)
    job.resume()
    while job.work.value < 100:
        assert not job.wait(0.01)
    job.pause()
    assert job.wait(PATIENCE) and not job.ended
    job.stop()
    assert job.wait(PATIENCE) and job.ended and job.stopped


def test_owners_get_equal_turns_however_many_jobs_they_have(monkeypatch):
    monkeypatch.setattr(jobs, "TURN_SECONDS", -1)  # one piece a turn
    pool, turns = Pool(1), []
    gate = hold(pool)
    submitted = [
        pool.submit(Yielding(turns.append(o) for o in owner * 4), owner) for owner in "aaab"
    ]
    assert [pool.position(job) for job in submitted] == [1, 2, 3, 4]
    assert submitted[0].state is State.WAITING
    gate.opened.set()
    assert all(job.wait(PATIENCE) for job in submitted)
    assert "".join(turns[:8]) == "abababab"


def test_one_owner_cannot_hold_every_worker():
    pool = Pool(2)
    gate, second = hold(pool, "greedy"), Gate()
    pool.submit(second, "greedy")
    assert pool.submit(Yielding(iter([1])), "modest").wait(PATIENCE)
    assert not second.entered.is_set()
    gate.opened.set()
    second.opened.set()


def test_the_queue_is_capped(monkeypatch):
    monkeypatch.setattr(jobs, "MAX_JOBS", jobs.MAX_JOBS_EACH + 1)
    pool = Pool(1)
    held = [pool.submit(Yielding(count()), "a", paused=True) for _ in range(jobs.MAX_JOBS_EACH)]
    with pytest.raises(InputError, match="Stop one"):
        pool.submit(Yielding(count()), "a")
    held.append(pool.submit(Yielding(count()), "b", paused=True))
    with pytest.raises(InputError, match="full"):
        pool.submit(Yielding(count()), "c")
    for job in held:
        job.stop()
    assert pool.submit(Yielding(iter([1])), "c").wait(PATIENCE)


@pytest.mark.parametrize(("error", "logged"), [(InputError("mine"), False), (KeyError("x"), True)])
def test_a_failure_ends_only_its_own_job(error, logged, caplog):
    def failing():
        yield "partial"
        raise error

    pool = Pool(1)
    failed, other = pool.submit(Yielding(failing()), "a"), pool.submit(Yielding(iter([1])), "a")
    assert failed.wait(PATIENCE) and other.wait(PATIENCE)
    assert (failed.error, failed.work.value, other.work.value) == (error, "partial", 1)
    assert ("Traceback" in caplog.text) == logged
