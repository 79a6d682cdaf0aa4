import time
from itertools import count

import numpy as np
import pytest

import nmfviz
from nmfviz.ui import presence, state
from nmfviz.ui.state import KeptRun, Visitor
from nmfviz.workspace.jobs import Yielding


def kept(name="run", items=6):
    return KeptRun(nmfviz.factorize(np.ones((items, 100)), 1, max_iter=0), name, 0)


def test_the_oldest_runs_make_room_but_a_comparison_stays():
    me = Visitor()
    me.comparison = [me.keep(kept("compared"))]
    for number in range(state.MAX_RUNS + 2):
        me.keep(kept(str(number)))
    assert [each.name for each in me.runs[:2]] == ["compared", "3"]
    assert (len(me.runs), me.dropped) == (state.MAX_RUNS, 3)


def test_data_that_only_old_runs_hold_counts_against_the_cap(monkeypatch):
    monkeypatch.setattr(state, "MAX_BYTES", 100_000)
    me = Visitor()
    me.keep(kept("large", items=1000))
    assert len(me.runs) == 1  # the newest stays, whatever its size
    me.keep(kept("small"))
    assert [each.name for each in me.runs] == ["small"]


def test_names_and_colours_tell_runs_apart():
    me = Visitor()
    assert [me.keep(kept()).name for _ in range(3)] == ["run", "run (2)", "run (3)"]
    assert (me.free_colour(), me.free_colour(avoid=[1])) == (1, 2)


class Server:
    def __init__(self):
        self.connected, self.closed = True, []

    def is_active_session(self, session):
        return self.connected

    def clear_user_info_for_session(self, session):
        self.closed.append(session)


@pytest.mark.parametrize(
    ("connected", "unseen", "stopped", "forgotten"),
    [
        (True, 1000, False, False),
        (False, 1, False, False),
        (False, 30, True, False),
        (False, 1000, True, True),
    ],
)
def test_a_closed_tab_loses_its_jobs_and_later_its_data(connected, unseen, stopped, forgotten):
    me, server = Visitor(), Server()
    me.keep(kept())
    job = me.start("job", Yielding(count()), paused=True)
    server.connected = connected
    presence._sweep(server, {me: presence._Tab("tab", time.monotonic() - unseen)})
    assert (job.stopped, not me.runs, server.closed == ["tab"]) == (stopped, forgotten, forgotten)
    job.stop()
