import re

from playwright.sync_api import expect

from nmfviz.lessons.catalogue import LESSONS
from tests.browser.driving import press, view

TRIANGLE = "plot => plot.data.at(-1).x.join()"
PICTURE = "canvas => canvas.toDataURL()"
WATCH_CHARTS = """() => {
  window.plots = new Set();
  window.drawings = new Set();
  const look = () => {
    const plot = document.querySelector('.lesson-chart .js-plotly-plot');
    if (plot?.data) {
      plots.add(plot);
      drawings.add(JSON.stringify(plot.data.map((trace) => trace.y)));
    }
    requestAnimationFrame(look);
  };
  look();
}"""


def test_the_geometry_plays_scrubs_and_downloads(visit):
    page = visit("/lessons?lesson=geometry&spread=0.6")
    opening = page.locator(".st-key-opening-geometry")
    moment, flat = opening.locator(".moment"), opening.locator(".js-plotly-plot")
    expect(moment).to_have_text(re.compile("^Iteration [1-9]"))  # it starts by itself
    slider = opening.get_by_label("Moment of the run")
    slider.press("Home")
    slider.press("End")
    expect(moment).to_have_text(re.compile("^Iteration 400"))
    last = flat.evaluate(TRIANGLE)
    cone = page.locator(".lesson-chart canvas")
    before = cone.evaluate(PICTURE)
    cone.press("ArrowLeft")
    assert cone.evaluate(PICTURE) != before
    slider.press("Home")
    expect(moment).to_have_text(re.compile("^Iteration 0,"))
    assert flat.evaluate(TRIANGLE) != last
    press(page, "Play")
    expect(moment).not_to_have_text(re.compile("^Iteration 0,"))
    slider.press("End")

    press(page, "Save")
    with page.expect_download() as download:
        press(page, "PDF")
    assert download.value.path().read_bytes().startswith(b"%PDF")


def test_a_chart_grows_in_place_and_the_lesson_opens_in_compare(visit, fresh_server, shared_data):
    # On ORL the race is given a minute; on the sample it can end after two drawings.
    server = fresh_server(env={"NMFVIZ_DATA": str(shared_data)})
    page = visit("/lessons?lesson=solver-race&paper_size=true", on=server)
    page.evaluate(WATCH_CHARTS)
    page.wait_for_function("drawings.size >= 3")
    press(page, "Stop")
    expect(page.get_by_text("Stopped early.")).to_be_visible()
    assert page.evaluate("plots.size") == 1

    page.get_by_text("12. Tensor or matrix").click()
    expect(page.get_by_text("a tensor model fits better.")).to_be_visible()
    expect(page).to_have_url(re.compile(r"lesson=tensor-or-matrix$"))
    press(page, "Open in Compare")
    expect(view(page, "replay")).to_contain_text("Tucker")
    expect(page).to_have_url(re.compile(r"a\.algorithm=cp&a\.rank=26|rank=26.*a\.algorithm=cp"))


def test_every_lesson_has_its_question_picture_and_answer_on_the_first_screen(visit):
    page = visit("/lessons")
    for number, lesson in enumerate(LESSONS.values(), 1):
        expect(page.get_by_role("heading", name=f"{number}. {lesson.title}")).to_be_visible()
        opening = page.locator(f".st-key-opening-{lesson.name}")
        for each in (
            page.get_by_text(lesson.question),
            opening.locator("canvas, .js-plotly-plot").first,
            opening.locator(".st-key-lesson-answer"),
        ):
            expect(each).to_be_in_viewport(ratio=0.99)
        if number < len(LESSONS):  # the first time from the foot of the page, which scrolls back
            press(page, "Next: Parts and wholes" if number == 1 else "Next")


def test_a_face_is_mixed_by_hand_and_the_paper_unfolds(visit):
    page = visit("/lessons")
    score = page.locator(".lesson-mix output")
    expect(score).to_contain_text("Your error: 100%")
    page.get_by_label("Weight of part 2").fill("0.9")
    expect(score).to_contain_text(re.compile(r"Your error: [3-7]\d%"))
    press(page, "Show NMF's weights")
    expect(score).to_have_text(re.compile(r"Your error: (\d)%\. NMF's: \1%\."))

    page.get_by_text("7. Stuck at zero").click()
    expect(page.get_by_text("Against the paper", exact=True)).to_be_visible()
    expect(page.get_by_text("Fig. 3: raising")).to_have_count(0)
    page.get_by_text("Against the paper", exact=True).click()
    expect(page.get_by_text("never use the new parts")).to_be_visible()
