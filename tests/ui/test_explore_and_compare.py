"""The two pages without a browser: what their controls do to the visitor's runs."""

import re
from urllib.parse import parse_qs

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

import nmfviz
from nmfviz._paths import APP_ROOT
from nmfviz.constraints import Hoyer, Smooth
from nmfviz.ui.state import START_DATA, KeptRun

QUICK = "rank=4&max_iter=20"


class Page:
    def __init__(self, name="explore", query=QUICK):
        self.app = AppTest.from_file(APP_ROOT / "app.py", default_timeout=120)
        if name != "explore":
            self.app.run()
            self.app.switch_page(f"pages/{name}.py")
        self.app.query_params.clear()
        self.app.query_params.update(parse_qs(query))
        self.run()

    def run(self):
        self.app.run()
        assert not self.app.exception
        assert not any("went wrong" in error.value for error in self.app.error)

    @property
    def me(self):
        return self.app.session_state["visitor"]

    def go(self, name):
        self.app.switch_page(f"pages/{name}.py")
        self.run()

    def widget(self, kind, label, place=0):
        return [each for each in getattr(self.app, kind) if each.label == label][place]

    def set(self, kind, label, value, place=0):
        self.widget(kind, label, place).set_value(value)
        self.run()

    def press(self, label=None, key=None):
        keyed = [b for b in self.app.button if key and (b.key or "").startswith(key)]
        (keyed[0] if key else self.widget("button", label)).click()
        self.run()
        assert all(job.wait(120) for job in self.me.jobs.values())
        self.run()


def test_the_code_and_the_link_both_repeat_the_run():
    page = Page(query=f"{QUICK}&sample=lighting&hide=0.2")
    page.set("pills", "Variant", "sparse")
    page.set("slider", "Sparsity", 0.5)
    page.press("Run")
    run = page.me.current.run
    assert run.settings.on_basis == (Hoyer(0.5),) and np.isnan(run.data.matrix).any()
    page.app.session_state["share"] = True  # opens "Share a link"
    page.app.run()
    code, link = (each.value for each in page.app.code)
    exec(code, scope := {})
    assert np.array_equal(scope["run"].basis, run.basis)
    student = Page(query=link.partition("?")[2])
    student.press("Run")
    assert np.array_equal(student.me.current.run.basis, run.basis)


def test_a_run_continues_at_a_higher_rank_with_another_algorithm():
    page = Page(query=f"{QUICK}&algorithm=mu")
    page.press("Run")
    first = page.me.current.run
    page.set("number_input", "Rank", 3)
    assert page.widget("button", "Continue").disabled
    page.set("number_input", "Rank", 6)
    page.press(key="algorithm-")
    page.set("radio", "**One part at a time**", "hals")
    page.press("Continue")
    run = page.me.current.run
    assert (run.rank, run.settings.algorithm, run.switches) == (6, "hals", (20,))
    assert run.relative_error < first.relative_error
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


def test_a_comparison_takes_in_a_run_and_is_renamed_and_thinned():
    page = Page("compare", f"{QUICK}&a.algorithm=mu&b.algorithm=hals&b.rank=3")
    page.go("explore")
    page.press("Run")
    brought = page.me.current
    page.go("compare")
    page.set("selectbox", "Add a finished run", id(brought))
    page.press("Run")
    assert [kept.run.rank for kept in page.me.comparison] == [4, 3, 25]
    assert page.me.comparison[2] is brought is page.me.current
    assert len({kept.colour for kept in page.me.comparison}) == 3
    page.press(key="contender-")
    page.set("text_input", "Name", "mine")
    assert page.app.table[0].value["Run"][0].endswith("mine")
    page.press(key="remove-")
    assert [kept.run.rank for kept in page.me.comparison] == [3, 25]


def test_matching_the_sparsity_runs_only_the_new_contender():
    page = Page("compare", f"{QUICK}&a.variant=sparse&b.algorithm=mu")
    page.press("Run")
    before = page.me.comparison
    page.press("Add Hoyer")
    *kept, rival = page.me.comparison
    assert kept == before and rival.run.settings.on_basis == (Hoyer(0.7),)


def test_a_reopened_comparison_is_shown_with_its_data():
    page = Page("compare")
    data = nmfviz.load("lighting")
    runs = [KeptRun(nmfviz.factorize(data, n, max_iter=3), f"rank {n}", n) for n in (2, 3)]
    page.me.comparison = [page.me.keep(kept) for kept in runs]
    page.run()
    assert list(page.app.table[0].value["Rank"]) == ["2", "3"]
    assert page.me.data is data


@pytest.mark.parametrize("error", [KeyError("secret"), nmfviz.InputError("Use *less*.")])
def test_errors_reach_the_page_as_plain_messages(monkeypatch, caplog, error):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("nmfviz.ui.live.scene.of_data", fail)
    app = AppTest.from_file(APP_ROOT / "app.py", default_timeout=120).run()
    unexpected = isinstance(error, KeyError)
    assert not app.exception
    assert ("went wrong" if unexpected else r"Use \*less\*") in app.error[0].value
    assert ("secret" in caplog.text) == unexpected


def test_the_links_in_the_manual_open_without_a_notice():
    manual = (APP_ROOT / "docs" / "pages.md").read_text(encoding="utf-8")
    examples = re.findall(r"^/(\w*)\?(.+)$", manual, re.MULTILINE)
    assert examples
    for name, query in examples:
        assert not Page(name or "explore", query).app.warning
