from playwright.sync_api import expect

from tests.browser.driving import view


def test_columns_stack_on_a_tablet_and_not_on_a_laptop(visit):
    widths = []
    for size in ((820, 1180), (1366, 768)):
        page = visit("/export", size=size)
        column = page.get_by_test_id("stColumn").filter(has_text="Keep your work").first
        expect(column).to_be_visible()
        # The app's style sheet can arrive after the column.
        expect(page.get_by_test_id("stMainBlockContainer")).to_have_css("padding-left", "30px")
        widths.append(column.evaluate("c => c.offsetWidth / c.parentElement.offsetWidth"))
    assert widths[0] > 0.95 and widths[1] < 0.5


def test_a_run_by_keyboard_alone(visit):
    page = visit("/")
    page.locator(".nmf-live .tile").first.wait_for()

    def tab_to(selector):
        for _ in range(120):
            page.keyboard.press("Tab")
            if page.evaluate("s => document.activeElement.matches(s)", selector):
                return
        raise AssertionError(f"Tab never reaches {selector}")

    tab_to(".st-key-explore-run button")
    page.keyboard.press("Enter")
    expect(view(page, "replay")).to_be_visible()
    tab_to(".nmf-live .tile")
    page.keyboard.press("Enter")
    expect(page.locator("dialog[open]")).to_be_visible()
    page.keyboard.press("Escape")
    expect(page.locator("dialog[open]")).to_have_count(0)


def test_a_formula_is_not_cut_by_the_box_that_scrolls_it(visit):
    formula = visit("/?algorithm=mu").locator(".katex-display")
    expect(formula).to_have_css("padding-left", "3px")
    assert formula.evaluate("box => box.scrollHeight - box.clientHeight") == 0


def test_a_long_formula_breaks_into_lines_on_a_phone(visit):
    page = visit("/lessons?lesson=one-step", size=(420, 900))
    formulas = page.locator(".katex-display")
    expect(formulas).to_have_count(3)
    expect(formulas.last.locator(".katex")).to_have_css("white-space", "normal")
    assert formulas.evaluate_all(
        "all => all.every(f => f.scrollWidth <= f.clientWidth && f.clientWidth < 420)"
    )
