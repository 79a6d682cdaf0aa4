from streamlit.testing.v1 import AppTest

from nmfviz._paths import APP_ROOT


def opened(**query):
    app = AppTest.from_file(str(APP_ROOT / "app.py"), default_timeout=120)
    app.query_params.update(query)
    return settled(app.switch_page("pages/lessons.py").run())


def settled(app):
    for job in app.session_state["visitor"].jobs.values():
        assert job.wait(120)
    app.run()
    assert not app.exception and not app.error
    return app


def tensor_rank(app):
    return app.dataframe[0].value["Rank"][1]


def test_a_link_sets_the_controls_and_a_bad_value_falls_back_with_a_notice():
    app = opened(lesson="tensor-or-matrix", rank="2", paper_size="maybe", colour="red")
    assert tensor_rank(app) == 7
    assert app.warning[0].value.count("Ignored") == 2
    app = opened(lesson="tensor-or-matrix", rank="100000")
    assert tensor_rank(app) == 26 and "from 1 to 24" in app.warning[0].value


def test_a_control_reruns_the_lesson_and_a_finished_one_is_kept():
    app = opened(lesson="tensor-or-matrix")
    settled(app.slider[0].set_value(4).run())
    assert tensor_rank(app) == 13
    job = app.session_state["visitor"].jobs["lesson-tensor-or-matrix"]
    app.radio[2].set_value("underapproximation").run()
    settled(app.radio[2].set_value("tensor-or-matrix").run())
    jobs = app.session_state["visitor"].jobs
    assert jobs["lesson-tensor-or-matrix"] is job and tensor_rank(app) == 13
    assert jobs["lesson-underapproximation"].stopped


def press(app, label):
    return settled(next(b for b in app.button if b.label == label).click().run())


def test_the_prediction_and_the_paper_run_only_when_asked_for():
    app = opened(lesson="tensor-or-matrix")
    assert list(app.session_state["visitor"].jobs) == ["lesson-tensor-or-matrix"]
    assert not any("Part for part" in each.value for each in app.markdown)
    press(app, "CP")
    assert "says otherwise" in app.info[-1].value and not app.success
    press(press(app, "Run again"), "NMF")
    assert "You were right" in app.success[0].value


def test_try_it_sets_the_controls_and_undo_puts_them_back():
    app = press(opened(lesson="tensor-or-matrix", rank="4"), "Try it")
    assert app.slider[0].value == 2 and tensor_rank(app) == 7
    assert tensor_rank(press(app, "Undo")) == 13


def test_next_and_previous_cross_from_group_to_group():
    app = press(opened(lesson="tensor-or-matrix"), "Next")
    assert [radio.value for radio in app.radio] == [None, None, None, "topics"]
    assert [radio.value for radio in press(app, "Previous").radio][2:] == ["tensor-or-matrix", None]


def test_a_link_that_names_no_lesson_keeps_its_meaning():
    app = opened(rank="9", face="40")
    assert app.radio[0].value == "parts-and-wholes" and not app.warning
    assert opened().radio[0].value == "what-is-nmf"


def test_a_course_keeps_few_results_so_that_other_pages_lose_none():
    app = opened(lesson="one-step")
    for group, name in ((0, "parts-and-wholes"), (2, "tensor-or-matrix"), (3, "outliers")):
        settled(app.radio[group].set_value(name).run())
    jobs = app.session_state["visitor"].jobs
    assert len(jobs) == 3 and "lesson-one-step" not in jobs
