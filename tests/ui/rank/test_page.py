import pytest

import nmfviz
from nmfviz.ui.state.visitor import Visitor
from tests.ui.driving import faults, opened, random, table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # about runs cut short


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


def test_green_is_for_one_rank_and_a_range_says_when_it_meets_the_edge():
    assert "Suggested rank: 4" in swept("smooth-signals", 7).success[0].value
    app = swept("close-ups", 5)
    assert not app.success
    assert "to 5 or more are plausible" in app.info[0].value
    assert any("3 seeds are too few" in each.value for each in app.caption)


def test_the_rank_page_notes_what_it_leaves_out():
    assert any("Left out ranks" in each.value for each in swept(random(5, 6), 40).caption)
    assert "too few" in faults(swept(random(1, 6), 2))[0]
