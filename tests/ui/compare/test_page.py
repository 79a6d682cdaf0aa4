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


def warnings(page):
    return " ".join(each.value for each in page.app.warning).replace("\\", "")


def test_new_values_keep_the_old_results_and_bad_ones_lose_nothing():
    page = Page("compare", f"{QUICK}&vary=hoyer&values=0.4,0.6")
    page.press("Run")
    low, high = page.me.comparison
    page.set("text_input", "Values", "0.4, 7")
    assert "from 0 to 1" in page.app.error[0].value and page.me.comparison == [low, high]
    page.set("text_input", "Values", "0.8 0.4")
    assert page.me.comparison == [low] and not page.app.error
    assert page.app.query_params["values"] in ("0.4,0.8", ["0.4,0.8"])


def test_a_preset_is_named_only_while_the_contenders_are_its_own():
    page = Page("compare", "rank=4&preset=nmf-sparse-nmu")
    page.set("number_input", "Rank", 5)
    assert page.widget("selectbox", "Preset").value == "nmf-sparse-nmu"
    page.press(key="contender-")
    page.set("number_input", "Seed", 3, place=1)
    assert page.widget("selectbox", "Preset").value is None
    assert "more than one way (variant and seed)" in warnings(page)


def test_the_sparse_preset_leaves_its_parts_enough_pixels():
    page = Page("compare", "sample=faces&rank=16")
    page.set("selectbox", "Preset", "nmf-sparse-nmu")
    assert page.widget("selectbox", "Preset").value == "nmf-sparse-nmu"
    compare = page.app.session_state["visitor"].pages["compare"]
    assert compare.settings[1].on_basis[0].sparsity == 0.7
    assert list(map(compare.name, compare.contenders)) == ["NMF", "Sparse NMF", "NMU"]


def test_an_unfair_comparison_says_so_and_is_mended_in_a_click():
    page = Page("compare", f"{QUICK}&a.algorithm=mu&b.algorithm=hals&c.variant=sparse")
    assert "(variant and algorithm)" in warnings(page)
    page.press("Use one algorithm")
    assert [kept.run.settings.algorithm for kept in page.me.comparison] == ["fast-hals"] * 2
    assert "one way" not in warnings(page) and "ran out of iterations" in warnings(page)
    page.press("Run longer")
    assert {kept.run.settings.max_iter for kept in page.me.comparison} == {200}


def test_results_find_their_contenders_when_the_page_is_rebuilt_from_its_address():
    page = Page("compare", f"{QUICK}&vary=rank&values=2,3")
    page.press("Run")
    results = page.me.comparison
    del page.me.pages["compare"]
    page.run()
    rebuilt = page.me.pages["compare"]
    assert [each.kept for each in rebuilt.contenders] == page.me.comparison == results
    assert all(each.is_up_to_date(rebuilt.data) and not each.name for each in rebuilt.contenders)
    page.press(key="contender-")
    page.set("number_input", "Seed", 7, place=1)
    del page.me.pages["compare"]
    page.run()
    changed, same = page.me.pages["compare"].contenders
    assert [changed.kept, same.kept] == results and changed.form.settings.seed == 7
    assert not changed.is_up_to_date(rebuilt.data)
