from dataclasses import replace

import numpy as np
import pytest

import nmfviz

NAMES = ["=1+1", "$x_1$", "<b>", "[a](b)", "50%_&", "顔", "a'b\"\nc", "h"]


@pytest.fixture(scope="session")
def pictures():
    data = nmfviz.load(np.random.default_rng(0).random((8, 5, 6)))
    return replace(data, names=NAMES, labels=NAMES[::-1], title="<b>$x_1$")


@pytest.fixture(scope="session")
def run(pictures):
    return nmfviz.factorize(pictures, 3, max_iter=12, tol=0)
