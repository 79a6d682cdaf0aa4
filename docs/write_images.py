"""Makes the manual's pictures by taking its walks: `python -m docs.write_images`."""

import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import Page
from sklearn.datasets import load_digits

import nmfviz
from benchmarks.served import chromium, serve
from nmfviz.constraints import Hoyer

IMAGES = Path(__file__).parent / "images"


def _run(page: Page) -> None:
    page.wait_for_timeout(3000)
    page.locator("button:visible").filter(has=page.get_by_text("Run", exact=True)).first.click()
    page.locator(".nmf-live[data-mode=replay]").wait_for()


def _shoot(page: Page, name: str) -> None:
    page.mouse.move(0, 0)
    page.wait_for_timeout(6000)
    page.screenshot(path=IMAGES / f"{name}.png")


def _own_images(page: Page, folder: Path) -> None:
    for number, face in enumerate(nmfviz.load("faces").matrix):
        Image.fromarray(np.uint8(255 * face).reshape(25, 25)).save(folder / f"photo-{number}.png")
    page.locator("input[type=file]").set_input_files(sorted(folder.iterdir()))
    page.locator(".nmf-live[data-mode=idle]").get_by_text("of 200 pictures").wait_for()
    page.get_by_role("link", name="Compare").first.click()
    page.get_by_role("combobox", name="Preset").wait_for()
    page.get_by_role("spinbutton", name="Rank").first.fill("16")
    page.keyboard.press("Enter")
    page.wait_for_timeout(2000)
    page.get_by_role("combobox", name="Preset").click()
    page.get_by_role("option", name="NMF, sparse NMF and NMU").click()
    _run(page)
    page.get_by_role("link", name="Export").first.click()
    page.get_by_text("Paper column", exact=True).click()
    _shoot(page, "export")


def main() -> None:
    run = nmfviz.factorize(load_digits().images, 9, starts=5)
    run.figure("basis").savefig(IMAGES / "digits.png", dpi=100)
    sparse, nmu = {"on_basis": Hoyer(0.8)}, {"algorithm": "nmu-global"}
    runs = nmfviz.compare("sketches", {"NMF": {}, "Sparse NMF": sparse, "NMU": nmu}, rank=25)
    figure = nmfviz.compose(runs, ["bases", {"kind": "curves", "log_x": True}], width=3.4)
    figure.savefig(IMAGES / "composed.png", dpi=300)
    with serve() as server, chromium() as browser, tempfile.TemporaryDirectory() as folder:
        page = browser.new_page(viewport={"width": 1366, "height": 800})
        page.set_default_timeout(120_000)
        page.goto(server.url)
        _run(page)
        _shoot(page, "explore")
        _own_images(page, Path(folder))
        page.get_by_role("link", name="Lessons").first.click()
        page.locator(".lesson-mix").wait_for()
        _shoot(page, "lesson")


if __name__ == "__main__":
    main()
