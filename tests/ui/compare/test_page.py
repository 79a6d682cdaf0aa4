import nmfviz
from nmfviz.constraints import Hoyer
from nmfviz.ui.state.visitor import KeptRun
from tests.ui.driving import QUICK, Page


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
