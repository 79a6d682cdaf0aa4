"""Ways to find things on Explore and Compare."""

import re

from playwright.sync_api import expect

ENDLESS = "tol=0&max_iter=100000&starts=20"


def press(page, label):
    """Buttons with help are in the page twice, once hidden, and their icons are in their names."""
    named = page.locator("button:visible").filter(has=page.get_by_text(label, exact=True))
    named.first.click()


def view(page, mode):
    return page.locator(f".nmf-live[data-mode={mode}]")


def wait_for_status(page, start):
    expect(page.locator(".nmf-live .status")).to_have_text(re.compile(f"^{start}"))


def metric(page, label):
    box = page.get_by_test_id("stMetric").filter(has=page.get_by_text(label, exact=True))
    return box.get_by_test_id("stMetricValue").inner_text()
