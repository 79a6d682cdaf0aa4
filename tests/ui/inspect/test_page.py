"""Every tab of Inspect, for every kind of run and data."""

from dataclasses import replace

import numpy as np
import pytest

import nmfviz
from nmfviz.constraints import Binary, Signed
from nmfviz.ui.state.visitor import KeptRun, Visitor
from tests.ui.driving import faults, opened, random, table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # about runs cut short


def fit(data, rank=3, algorithm="fast-hals", **more):
    return nmfviz.factorize(data, rank, algorithm, max_iter=5, **more)


RUNS = {
    "signed": lambda: fit("swimmer", 4, "svd"),
    "signed curves": lambda: fit("mixed-signals", on_basis=Signed()),
    "colour tensor": lambda: fit(random(9, 6, 5, 3), 3, "cp"),
    "nmu": lambda: fit(random(9, 6, 5), 2, "nmu-recursive", feasible=True),
    "binary": lambda: fit(random(9, 6, 5), on_weights=Binary()),
    "kl with gaps": lambda: fit(nmfviz.load(random(9, 6, 5), hide=0.4), 3, "fast-kl"),
    "table": lambda: fit(table()),
    "spectral": lambda: fit("spectra", 2),
    "audio": lambda: fit("melody", 7),
    "one item, rank 1": lambda: fit(random(1, 6, 5), 1),
    "black items, rank 100": lambda: fit(np.eye(30, 16).reshape(30, 4, 4), 100),
    "100,000 items": lambda: fit(random(100_000, 5), 2),
    "no data": lambda: replace(fit(random(9, 6, 5)), data=None),
    "no data, curves": lambda: replace(fit(table()), data=None),
}


def inspecting(run):
    me = Visitor(data=run.data)
    me.keep(KeptRun(run, "*run*", 0))
    return opened("inspect", me)


@pytest.mark.parametrize("name", RUNS)
def test_every_tab_draws(name):
    app = inspecting(RUNS[name]())
    labels = [tab.label for tab in app.tabs]
    assert {"Rebuild", "Parts", "Weights", "Parts map", "New item"} <= set(labels)
    for place, label in enumerate(labels):
        app.session_state["inspect-tab"] = label
        assert not faults(app.run()), label
        assert app.tabs[place].get("download_button"), label
        assert not [m.value for m in (*app.metric, *app.markdown) if "nan" in m.value], label


def test_switching_a_part_off_raises_the_error_until_reset():
    app = inspecting(fit("faces"))

    def title():
        return next(m.value for m in app.markdown if "error" in m.value)

    before = title()
    app.checkbox[0].uncheck().run()
    assert title() != before
    app.button(key="inspect-reset").click().run()
    assert title() == before


def test_covering_everything_is_refused_in_plain_words():
    app = inspecting(fit(random(9, 20)))
    app.session_state["inspect-tab"] = "New item"
    app.run().slider[0].set_range(1, 20)
    app.session_state["inspect-tab"] = "New item"
    assert "Cover less" in faults(app.run())[0]
