import os
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

import nmfviz

os.environ["NMFVIZ_STORE"] = "off"  # a test that wants a store gives it a temporary folder

settings.register_profile("quick", derandomize=True, max_examples=30, deadline=None, database=None)
settings.load_profile("quick")

NAMES = ["=1+1", "$x_1$", "<b>", "[a](b)", "50%_&", "顔", "a'b\"\nc", "h"]
SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def missing(reason):
    """Skip on a developer's machine; in CI nothing may be missing."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(autouse=True)
def _own_tabs():
    """A page that is run without a server never loses its connection, so nothing else frees it."""
    yield
    if tabs := sys.modules.get("nmfviz.ui.state.tabs"):
        tabs._keeper = None


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        missing("the public datasets are not in ../shared/data")
    return SHARED_DATA


@pytest.fixture(scope="session")
def pictures():
    data = nmfviz.load(np.random.default_rng(0).random((8, 5, 6)))
    return replace(data, names=NAMES, labels=NAMES[::-1], title="<b>$x_1$")


@pytest.fixture(scope="session")
def run(pictures):
    return nmfviz.factorize(pictures, 3, max_iter=12, tol=0)


@pytest.fixture
def never_dense(monkeypatch):
    """Fails whatever reads the `matrix` of sparse data."""

    def matrix(data):
        assert data.sparse is None, "sparse data was made dense"
        return data._values

    monkeypatch.setattr(nmfviz.Dataset, "matrix", property(matrix))
