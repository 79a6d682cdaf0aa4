import re

from playwright.sync_api import expect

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
    moment, flat = page.locator(".lesson-chart .moment"), page.locator(".js-plotly-plot").last
    expect(moment).to_have_text(re.compile("^Iteration [1-9]"))  # it starts by itself
    page.get_by_label("Moment of the run").press("Home")
    page.get_by_label("Moment of the run").press("End")
    expect(moment).to_have_text(re.compile("^Iteration 400"))
    last = flat.evaluate(TRIANGLE)
    cone = page.locator(".lesson-chart canvas")
    before = cone.evaluate(PICTURE)
    cone.press("ArrowLeft")
    assert cone.evaluate(PICTURE) != before
    page.get_by_label("Moment of the run").press("Home")
    expect(moment).to_have_text(re.compile("^Iteration 0,"))
    assert flat.evaluate(TRIANGLE) != last
    press(page, "Play")
    expect(moment).not_to_have_text(re.compile("^Iteration 0,"))
    page.get_by_label("Moment of the run").press("End")

    press(page, "Save")
    with page.expect_download() as download:
        press(page, "PDF")
    assert download.value.path().read_bytes().startswith(b"%PDF")


def test_a_chart_grows_in_place_and_the_lesson_opens_in_compare(visit):
    page = visit("/lessons?lesson=solver-race&paper_size=true")  # long enough to be caught at work
    page.evaluate(WATCH_CHARTS)
    page.wait_for_function("drawings.size >= 3")
    press(page, "Stop")
    expect(page.get_by_text("Stopped early.")).to_be_visible()
    assert page.evaluate("plots.size") == 1

    page.get_by_text("7. Tensor or matrix").click()
    expect(page.get_by_text("At equal storage the tensor wins.")).to_be_visible()
    expect(page).to_have_url(re.compile(r"lesson=tensor-or-matrix$"))
    press(page, "Open in Compare")
    expect(view(page, "replay")).to_contain_text("Tensor")
    expect(page).to_have_url(re.compile(r"a\.algorithm=cp&a\.rank=26|rank=26.*a\.algorithm=cp"))
