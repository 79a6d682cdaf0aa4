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
    return app.dataframe[0].value["Rank"][0]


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
    app.radio[0].set_value("underapproximation").run()
    settled(app.radio[0].set_value("tensor-or-matrix").run())
    jobs = app.session_state["visitor"].jobs
    assert jobs["lesson-tensor-or-matrix"] is job and tensor_rank(app) == 13
    assert jobs["lesson-underapproximation"].stopped
