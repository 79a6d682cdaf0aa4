"""axe-core on every page that the navigation lists, with its results on show."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.driving import press, view

# Streamlit's own markup, which no style sheet or argument reaches: the rule, and what it names.
EXCUSED = {
    # Its drop zone is marked as mere presentation, yet has a label and a tab index.
    ("presentation-role-conflict", 'data-testid="stFileUploaderDropzone"'),
}
SETTLED = """() => document.querySelector('[data-test-script-state="notRunning"]')
    && !document.querySelector('[data-testid="stSkeleton"]')
    && !document.querySelector('[data-testid="stMain"] [data-testid="stProgress"]')
    && [...document.querySelectorAll('.chart-frame')].every((each) => each.querySelector('svg'))"""
THEMED = """scheme => getComputedStyle(document.querySelector('.stApp')).colorScheme === scheme
    && document.getAnimations().every((each) => each.playState !== 'running')"""
# Only colours differ from the light theme, which gets every rule.
RULES = {"light": {}, "dark": {"runOnly": ["color-contrast", "link-in-text-block"]}}


def faults(page, where, schemes=("dark", "light")):
    page.mouse.move(0, 0)
    for scheme in schemes:
        page.emulate_media(color_scheme=scheme)
        page.wait_for_function(SETTLED)
        page.wait_for_function(THEMED, arg=scheme)
        options = {"resultTypes": ["violations"], **RULES[scheme]}
        for rule in Axe().run(page, options=options).response["violations"]:
            for node in rule["nodes"]:
                if not any(name == rule["id"] and mark in node["html"] for name, mark in EXCUSED):
                    why = " ".join(node["failureSummary"].split())
                    yield f"{where}, {scheme}: {rule['id']}: {node['html'][:200]} {why}"


def bring_results(page, name):
    """The other pages show Explore's run."""
    if name == "Compare":
        page.locator(".st-key-compare-run").wait_for()
        press(page, "Run")
        page.locator(".st-key-comparison table").wait_for()
    elif name == "Rank":
        press(page, "Sweep the ranks")
        page.get_by_text("The parts at rank").wait_for()
    elif name == "Lessons":
        page.locator(".lesson-mix output").wait_for()


def test_axe_finds_nothing_on_any_page_in_light_or_dark(visit):
    page = visit("/?sample=mixed-signals&max_iter=10")
    page.emulate_media(reduced_motion="reduce")
    press(page, "Run")
    view(page, "replay").wait_for()
    links = page.locator("header").get_by_role("link").filter(visible=True)
    names = [text.splitlines()[-1] for text in links.all_inner_texts()]
    assert {"Explore", "Export"} <= set(names)
    found = []
    for name in names:
        page.locator("header").get_by_role("link", name=name).click()
        expect(page).to_have_title(f"{name} · nmfviz")
        bring_results(page, name)
        found += faults(page, name)
        for tab in page.get_by_role("tab").all()[1:]:
            tab.click()
            expect(
                page.get_by_role("tabpanel").get_by_test_id("stElementContainer").first
            ).to_be_visible()
            found += faults(page, f"{name}, {tab.inner_text()}", ["light"])
    assert not found, "\n".join(found)
