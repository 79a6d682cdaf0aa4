"""Known parts, confidence and the suggestion for cubes, on Explore."""

import numpy as np

from tests.ui.driving import QUICK, Page


def pinned(page, parts):
    page.press("Run")
    first = page.me.current.run
    page.unfold("explore-known")
    page.app.session_state["explore-known"] = True
    page.set("multiselect", "Parts to pin", parts)
    page.app.session_state["explore-known"] = True
    page.press("Pin and go on")
    return first


def test_pinned_parts_stay_while_the_run_goes_on_and_leave_with_the_data():
    first = pinned(page := Page(), [2, 0])
    run = page.me.current.run
    np.testing.assert_array_equal(run.basis[:2], first.basis[[2, 0]])
    assert run.switches == (first.iterations,) and run.relative_error <= first.relative_error
    page.unfold("share")
    student = Page(query=page.app.code[0].value.partition("?")[2])
    assert "made with known parts" in student.app.warning[0].value
    page.set("selectbox", "Data", "lighting")
    assert "Removed the known parts" in page.app.warning[0].value


def test_a_cube_is_offered_minimum_volume_and_pins_its_spectra():
    page = Page(query=f"{QUICK}&sample=spectra")
    page.press("Use minimum volume")
    first = pinned(page, [1])
    run = page.me.current.run
    np.testing.assert_array_equal(run.weights[:, 0], first.weights[:, 1])
    assert run.settings.algorithm == "min-volume" and run.settings.known_count == 1
    assert "Use minimum volume" not in {button.label for button in page.app.button}


def test_a_link_holds_robust_tucker_and_the_confidence_for_counts():
    for query, shown in (
        ("variant=robust&noise=0.2", "Error against clean"),
        ("algorithm=tucker&profiles=3", "As a CP model"),
        ("confidence=counts", "Weighted error"),
    ):
        page = Page(query=f"{QUICK}&sample=lighting&{query}")
        page.press("Run")
        assert not page.app.warning and shown in {each.label for each in page.app.metric}


def test_a_change_of_algorithm_is_told_until_the_next_change():
    pinned(page := Page(query=f"{QUICK}&sample=lighting&algorithm=tucker&profiles=3"), [0])
    page.app.run()
    assert "because Tensor" in page.app.sidebar.warning[0].value
    page.set("number_input", "Seed", 3)
    assert not page.app.sidebar.warning
