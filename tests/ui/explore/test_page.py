"""Explore without a browser: what its controls do to the visitor's runs."""

import numpy as np

from nmfviz.constraints import Hoyer, Smooth
from nmfviz.ui.state.samples import START_DATA
from tests.ui.driving import QUICK, Page


def test_the_code_and_the_link_both_repeat_the_run():
    page = Page(query=f"{QUICK}&sample=lighting&hide=0.2")
    page.set("pills", "Variant", "sparse")
    page.set("slider", "Sparsity", 0.5)
    page.press("Run")
    run = page.me.current.run
    assert run.settings.on_basis == (Hoyer(0.5),) and np.isnan(run.data.matrix).any()
    assert not page.app.code
    page.unfold("code", "share")
    code, link = (each.value for each in page.app.code)
    exec(code, scope := {})
    assert np.array_equal(scope["run"].basis, run.basis)
    student = Page(query=link.partition("?")[2])
    student.press("Run")
    assert np.array_equal(student.me.current.run.basis, run.basis)


def test_the_penalties_of_an_estimators_run_can_be_seen_and_run():
    page = Page(
        query=f"{QUICK}&algorithm=fast-kl&on_basis=absolute-l1=120&on_weights=absolute-l2=3"
    )
    page.unfold("explore-advanced")
    assert page.widget("multiselect", "Constraints on the parts").value == ["AbsoluteL1"]
    page.press("Run")
    assert [each.strength for each in page.me.current.run.settings.constraints] == [120, 3]


def test_a_run_continues_at_a_higher_rank_with_another_algorithm():
    page = Page(query=f"{QUICK}&algorithm=mu")
    page.press("Run")
    first = page.me.current.run
    page.set("toggle", "Follow", False)
    page.set("number_input", "Rank", 3)
    assert page.widget("button", "Continue").disabled
    page.set("number_input", "Rank", 6)
    page.press(key="algorithm-")
    page.set("radio", "**One part at a time**", "hals")
    page.press("Continue")
    run = page.me.current.run
    assert (run.rank, run.settings.algorithm, run.switches) == (6, "hals", (20,))
    assert run.relative_error < first.relative_error
    page.unfold("code")
    exec(page.app.code[0].value, scope := {})
    assert np.array_equal(scope["run"].basis, run.basis)


def test_other_data_keeps_the_runs_and_hides_what_cannot_work():
    page = Page(query=f"{QUICK}&variant=tensor")
    page.press("Run")
    assert {"Numbers stored", "As a matrix model"} <= {each.label for each in page.app.metric}
    page.set("selectbox", "Data", "smooth-signals")
    assert "Tensor" not in page.widget("pills", "Variant").options
    assert "Switched to Fast HALS" in page.app.warning[0].value
    page.set("selectbox", "Your runs", id(page.me.runs[0]))
    assert "Numbers stored" in {each.label for each in page.app.metric}


def test_advanced_constraints_combine_and_clashes_are_not_offered():
    page = Page(query=f"{QUICK}&variant=binary")
    page.app.session_state["explore-advanced"] = True
    page.run()
    offered = page.widget("multiselect", "Constraints on the parts").options
    assert "Smooth" in offered and not {"L1", "Signed"} & set(offered)
    page.app.session_state["explore-advanced"] = True
    page.set("multiselect", "Constraints on the weights", ["Smooth"])
    page.press("Run")
    assert page.me.current.run.settings.on_weights == (Smooth(),)


def test_a_bad_link_says_so_and_still_runs():
    page = Page(query="sample=..%2Fapp.py&hide=2&rank=99999&max_iter=3")
    assert page.app.warning[0].value.count("Ignored") == 3
    page.press("Run")
    assert (page.me.current.run.rank, page.me.data.source) == (25, "faces")


def test_the_command_line_s_data_comes_first(monkeypatch, tmp_path):
    np.save(tmp_path / "mine.npy", np.ones((5, 6, 7)))
    monkeypatch.setenv(START_DATA, str(tmp_path / "mine.npy"))
    assert Page().me.data.matrix.shape == (5, 42)
    monkeypatch.setenv(START_DATA, str(tmp_path / "gone.npy"))
    assert Page().me.data.source == "faces"
