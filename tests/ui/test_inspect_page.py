"""Every tab of Inspect, and the Rank page, for every kind of run and data."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

import nmfviz
from nmfviz._paths import APP_ROOT
from nmfviz.constraints import Binary, Signed
from nmfviz.ui.state import KeptRun, Visitor

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # about runs cut short


def random(*shape):
    return np.random.default_rng(0).random(shape)


def table():
    frame = pd.DataFrame(random(12, 4), columns=["<b>", "$x$", "[a](b)", "顔"])
    return nmfviz.load(frame.assign(label=list("ab*") * 4))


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


def opened(page, visitor):
    app = AppTest.from_file(str(APP_ROOT / "app.py"), default_timeout=120)
    app.session_state["visitor"] = visitor
    return app.switch_page(f"pages/{page}.py").run()


def inspecting(run):
    me = Visitor(data=run.data)
    me.keep(KeptRun(run, "*run*", 0))
    return opened("inspect", me)


def faults(app):
    return [each.value for each in (*app.exception, *app.error)]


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


def swept(data, top):
    data = nmfviz.load(data)
    me = Visitor(data=data, own_data=data)
    app = opened("rank", me)
    next(box for box in app.number_input if box.label == "Highest rank").set_value(top).run()
    next(button for button in app.button if "Sweep" in button.label).click().run()
    if job := me.jobs.get("rank"):
        assert job.wait(120)
        app.run()
    return app


@pytest.mark.parametrize(
    "data", [table, lambda: random(9, 6, 5, 3), lambda: nmfviz.load(random(30, 20), hide=0.3)]
)
def test_the_rank_page_sweeps_any_data(data):
    app = swept(data(), 3)
    assert not faults(app)
    assert len(app.info) + len(app.success) == 1
    assert "1" in next(box for box in app.selectbox if box.label == "Rank to show").options


def test_the_rank_page_notes_what_it_leaves_out():
    assert any("Left out ranks" in each.value for each in swept(random(5, 6), 40).caption)
    assert "too few" in faults(swept(random(1, 6), 2))[0]
