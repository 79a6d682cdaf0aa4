"""The Data page's logic, without a browser."""

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from nmfviz import load
from nmfviz._paths import APP_ROOT
from tests.data.conftest import encoded, nothing_downloaded, speckle  # noqa: F401 (a fixture)
from tests.data.readers.test_audio import tone


@pytest.fixture
def page(monkeypatch):
    monkeypatch.setattr("nmfviz.ui.shell.compile_in_background", lambda: None)
    app = AppTest.from_file(str(APP_ROOT / "pages" / "data.py"), default_timeout=60)
    monkeypatch.setattr("nmfviz.ui.shell.enter", lambda: None)
    return app.run()


def control(page, kind, label):
    return next(widget for widget in getattr(page, kind) if widget.label == label)


def current(page):
    assert not page.exception and not page.error
    return page.session_state["visitor"].data


def upload(page, name, content):
    control(page, "file_uploader", "Your files").set_value([(name, content, "")]).run()


def test_what_the_page_prepares_can_be_loaded_again(page):
    control(page, "selectbox", "Data").set_value("lighting").run()
    control(page, "slider", "Noise").set_value(0.2).run()
    control(page, "number_input", "Subset").set_value(30).run()
    control(page, "toggle", "Invert").set_value(True).run()
    data = current(page)
    assert (data.source, data.options) == ("lighting", {"noise": 0.2, "subset": 30, "invert": True})
    again = load(data.source, **data.options)
    np.testing.assert_array_equal(again.matrix, data.matrix)
    assert again.notes == data.notes
    control(page, "button", "Reset the preparation").click().run()
    assert not current(page).options


def test_a_download_waits_for_a_click_and_a_failure_loses_nothing(page, monkeypatch):
    tries = []

    def offline(downloader, url, *rest):
        tries.append(url)
        raise ConnectionError

    monkeypatch.setattr("pooch.HTTPDownloader.__call__", offline)
    control(page, "selectbox", "Data").set_value("cbcl").run()
    assert any("research use only" in text.value for text in page.markdown) and not tries
    control(page, "button", "Download").click().run()
    assert len(tries) == 1 and "NMFVIZ" in page.error[0].value
    control(page, "button", "Go back").click().run()
    assert current(page).source == "sketches"


def test_one_picture_becomes_patches_or_sprites(page):
    upload(page, "sheet.png", encoded(speckle(128, 160)))
    assert current(page).item_shape == (16, 16)
    control(page, "button_group", "Cut the picture into").set_value("Sprites").run()
    control(page, "number_input", "Columns").set_value(5).run()
    assert current(page).matrix.shape == (20, 32 * 32)
    control(page, "selectbox", "Data").set_value("melody").run()
    control(page, "selectbox", "Data").set_value("/own").run()
    assert current(page).options == {"tiles": (4, 5)}


def test_a_table_and_a_sound_have_their_own_controls(page):
    upload(page, "table.csv", b"a;b;c\n7;1,234;5\n2;3;4\n")
    control(page, "button", "The decimal mark is a comma").click().run()
    control(page, "selectbox", "Role of column 1").set_value("Label").run()
    assert (current(page).matrix.tolist(), current(page).labels) == (
        [[1.234, 5], [3, 4]],
        ["7", "2"],
    )
    upload(page, "tone.wav", tone(500).getvalue())
    control(page, "selectbox", "Frame length").set_value("32 ms").run()
    assert current(page).sound.window == 512


def roles(page):
    return [box.value for box in page.selectbox if box.label.startswith("Role of column")]


def give(page, column, role):
    control(page, "selectbox", f"Role of column {column}").set_value(role).run()


def test_roles_are_changed_in_place(page):
    upload(page, "t.csv", b"id,Year,a,b\n7,2019,1,5\n8,2021,4,2\n9,2019,3,3\n")
    assert roles(page) == ["Names", "Values", "Values", "Values"]
    assert any("the role “Left out”" in text.value for text in page.markdown)
    give(page, 2, "Left out")
    assert current(page).feature_names == ["a", "b"]
    give(page, 1, "Axis")
    assert (current(page).feature_axis.tolist(), current(page).names) == ([7, 8, 9], ["a", "b"])
    give(page, 1, "Values")
    give(page, 2, "Label")
    assert roles(page) == ["Values", "Label", "Values", "Values"]
    assert current(page).matrix[0].tolist() == [7, 1, 5]
    control(page, "button", "Reset the preparation").click().run()
    assert roles(page) == ["Names", "Values", "Values", "Values"]
    control(page, "selectbox", "Data").set_value("melody").run()
    assert not roles(page)


def test_a_table_that_fails_is_shown_and_can_be_cured(page):
    upload(page, "t.csv", b"a,b,c\n1,<i>x,2\n3,4,1\n2,6,9\n")
    assert "Words for missing" in page.error[0].value and roles(page) == ["Values"] * 3
    cells = "".join(each.proto.body for each in page.get("html"))
    assert "&lt;i&gt;x" in cells and "<i>" not in cells
    give(page, 2, "Left out")
    control(page, "toggle", "Logarithm").set_value(True).run()
    control(page, "selectbox", "Scale each feature").set_value("Largest value 1").run()
    np.testing.assert_allclose(current(page).matrix[0], np.log([2, 3]) / np.log([4, 10]), 1e-6)


def test_pictures_become_a_cube_and_curves_and_pictures_again(page):
    files = [(f"{n}.png", encoded(speckle(6, 5, seed=n)), "") for n in range(4)]
    control(page, "file_uploader", "Your files").set_value(files).run()
    for words, kind, count in (
        ("Bands of a cube", "spectral", 4),
        ("Curves", "curves", 4),
        ("Pictures", "images", 4),
    ):
        control(page, "selectbox", "Kind of item").set_value(words).run()
        assert (current(page).kind, len(current(page).names)) == (kind, count)


def test_the_controls_of_text_repeat_as_options(page):
    rows = [f"{n % 5},{('a cat and a dog', 'the moon and a star')[n % 2]} w{n}" for n in range(30)]
    upload(page, "a.csv", "\n".join(["stars,review", *rows]).encode())
    assert current(page).feature_names == ["cat", "dog", "moon", "star"]
    control(page, "multiselect", "Stop words").set_value([]).run()
    control(page, "slider", "Most documents for a word").set_value(1.0).run()
    control(page, "selectbox", "Weighting").set_value("Counts").run()
    control(page, "checkbox", "The usual scaling for counting noise").check().run()
    data = current(page)
    assert data.feature_names == ["and", "cat", "dog", "moon", "star", "the"]
    assert data.options == {
        "stop_words": (),
        "max_df": 1.0,
        "weighting": "counts",
        "counting_noise": True,
    }
    control(page, "selectbox", "Role of column 1").set_value("Values").run()
    assert current(page).feature_names == ["stars"]
    control(page, "selectbox", "Role of column 2").set_value("Text").run()
    assert current(page).kind == "text"
