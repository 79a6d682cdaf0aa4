"""What nmfviz/ui/components/streamlit_internals/ assumes of Streamlit's page."""

import re
from pathlib import Path

import streamlit
from playwright.sync_api import expect

from nmfviz._paths import APP_ROOT
from tests.browser.driving import press

COMPONENTS = APP_ROOT / "nmfviz" / "ui" / "components"
INTERNALS = COMPONENTS / "streamlit_internals"
PRIVATE = re.compile(r"data-testid|st-key-|static/js|/component/")
# No test can count on seeing these, so only the names in them are checked.
FLEETING = re.compile(r":empty|data-stale|stStatusWidget|stProgress|stCode")

# Notes each selector once it has matched, on whichever page.
WATCH = """selectors => {
  window.unmatched = new Set(selectors);
  const look = () => unmatched.forEach((s) => document.querySelector(s) && unmatched.delete(s));
  const changes = { subtree: true, childList: true, attributes: true };
  new MutationObserver(look).observe(document, changes);
  look();
}"""


def texts(*patterns):
    files = [file for pattern in patterns for file in COMPONENTS.parent.rglob(pattern)]
    return {file: file.read_text(encoding="utf-8") for file in files}


def selectors():
    css = re.sub(r"/\*.*?\*/", "", (INTERNALS / "page.css").read_text(), flags=re.DOTALL)
    heads = [head.strip() for head in re.findall(r"([^{}]+)\{", css)]
    return [head.removesuffix("::after") for head in heads if not head.startswith("@")]


def test_no_other_script_or_style_sheet_knows_the_page():
    knowing = {file.parent for file, text in texts("*.js", "*.css").items() if PRIVATE.search(text)}
    assert knowing == {INTERNALS}


def test_every_test_id_is_in_streamlit_s_scripts():
    scripts = (Path(streamlit.__file__).parent / "static").rglob("*.js")
    known = {name for file in scripts for name in re.findall(rb"\bst[A-Z]\w+", file.read_bytes())}
    ours = b"".join(file.read_bytes() for file in INTERNALS.iterdir())
    used = set(re.findall(rb'data-testid="(\w+)"', ours))
    assert used and used - known == set()


def test_every_lasting_rule_of_the_style_sheet_finds_its_element(visit):
    page = visit("/compare?rank=2&max_iter=5")
    page.locator(".nmf-live .tile").first.wait_for()
    page.evaluate(WATCH, [each for each in selectors() if not FLEETING.search(each)])
    expect(page.locator('[data-stale="false"]').first).to_be_attached()
    page.locator(".st-key-compare-run button:visible").hover()
    expect(page.get_by_test_id("stTooltipContent")).to_be_visible()
    press(page, "Run")
    expect(page.locator(".st-key-comparison table")).to_be_visible()
    for name, sign in (
        ("Explore", "Variant"),
        ("Data", "Singular values"),
        ("Lessons", "The face"),
    ):
        page.locator("header").get_by_role("link", name=name).click()
        page.get_by_text(sign, exact=True).filter(visible=True).first.wait_for()
    assert page.evaluate("[...unmatched]") == []


def test_the_scripts_are_served_and_the_theme_has_every_variable(visit):
    page = visit("/")
    view = page.locator(".nmf-live")  # drawn by a module that page.js has found
    expect(view.locator(".tile").first).to_be_visible()
    page.wait_for_function("window.Plotly")
    sources = "".join(texts("*.js", "*.css").values())
    names = set(re.findall(r"var\((--st-[\w-]+)", sources))
    lacking = "(e, names) => names.filter((n) => !getComputedStyle(e).getPropertyValue(n))"
    assert names and view.evaluate(lacking, sorted(names)) == []


def test_sliders_and_boxes_show_their_state_in_the_attributes_that_are_watched(visit):
    watched = re.search(r"WIDGET_STATE = (\[.*\])", (INTERNALS / "page.js").read_text())[1]
    page = visit("/inspect")
    press(page, "Make a run")
    controls = page.locator(".st-key-inspect-sliders")
    expect(controls.get_by_role("slider")).to_have_count(9)
    controls.evaluate(f"""element => {{
      window.changed = new Set();
      new MutationObserver((all) => all.forEach((each) => changed.add(each.attributeName)))
        .observe(element, {{ subtree: true, attributeFilter: {watched} }});
    }}""")
    controls.get_by_role("slider").first.press("ArrowRight")
    controls.get_by_test_id("stCheckbox").last.locator("label").click()
    page.wait_for_function(f"changed.size === {watched}.length")
