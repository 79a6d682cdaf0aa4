from itertools import count

import pytest

from nmfviz.fitting import clock


@pytest.fixture
def steady_clock(monkeypatch):
    """Every piece of work takes a millisecond, however busy the machine is."""
    ticks = count()
    monkeypatch.setattr(clock, "_now", lambda: next(ticks) / 1000)


@pytest.fixture
def classics(shared_data, monkeypatch):
    monkeypatch.setenv("NMFVIZ_DATA", str(shared_data))


@pytest.fixture
def no_classics(monkeypatch):
    for module in ("datasets", "papers.tables", "basics.geometry", "applications.topics"):
        monkeypatch.setattr(f"nmfviz.lessons.{module}.available", lambda name: False)
