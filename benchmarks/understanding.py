"""Inspect and Rank: Samson's spectral angle, a slider's redraw on ORL, and the sweep on faces.

python -m benchmarks.understanding [samson] [slider] [sweep]
"""

import statistics
import sys
import tempfile
from pathlib import Path
from typing import Any

from playwright.sync_api import Page

import nmfviz
from benchmarks.harness import classic, timed, verdict
from benchmarks.served import chromium, serve
from nmfviz.analysis import against_truth
from nmfviz.constraints import Simplex, TargetZeros

_SEEDS = range(5)
_MOVES = 15

# From the release of the mouse to the frame after the new picture is put on the page.
_STOPWATCH = """() => {
  const host = [...document.querySelectorAll(".st-key-inspect-result *")].find((e) => e.shadowRoot);
  window.lap = new Promise((resolve) => {
    let began;
    addEventListener("pointerup", (event) => (began ??= event.timeStamp), true);
    const watcher = new MutationObserver(() => {
      if (began === undefined) return;
      watcher.disconnect();
      requestAnimationFrame(() => resolve(performance.now() - began));
    });
    watcher.observe(host.shadowRoot.querySelector(".grid"), { childList: true });
  });
}"""


def samson() -> None:
    data = classic("samson")
    ways: dict[str, dict[str, Any]] = {
        "no constraint": {},
        "on_basis=Simplex()": {"on_basis": Simplex()},
        "on_basis=TargetZeros(0.3)": {"on_basis": TargetZeros(0.3)},
    }
    print(f"Samson, rank 3, fast-hals: mean spectral angle over {len(_SEEDS)} seeds (aim: 10°)")
    for name, settings in ways.items():
        runs = (nmfviz.factorize(data, 3, seed=seed, **settings) for seed in _SEEDS)
        angles = [against_truth(run)["angle"].mean() for run in runs]
        middle = statistics.median(angles)
        spread = f"{min(angles):.1f}° to {max(angles):.1f}°"
        print(f"  {name:26} median {middle:4.1f}° ({spread}): {verdict(middle < 10)}")


def sweep() -> None:
    data = nmfviz.load("faces")
    nmfviz.sweep_ranks(data, [2], max_iter=5)  # compiles
    seconds, result = timed(lambda: nmfviz.sweep_ranks(data))
    size = f"{len(result.table)} ranks up to {max(result.runs)}, 3 seeds"
    print(f"Default sweep on faces ({size}): {seconds:.1f} s (aim: 15 s): {verdict(seconds < 15)}")


def slider() -> None:
    run = nmfviz.factorize(classic("orl"), 49, max_iter=40)
    with tempfile.TemporaryDirectory() as folder, serve() as server, chromium() as browser:
        run.save(saved := Path(folder) / "orl.npz")
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(f"{server.url}/export")
        page.locator("input[type=file]").set_input_files(saved)
        page.get_by_role("tab", name="Figures").wait_for()
        page.get_by_role("link", name="Inspect").click()
        page.locator(".st-key-inspect-result canvas").first.wait_for()
        page.wait_for_timeout(4000)  # the server loads its kernels after the first page
        laps = [_move(page, (0.2, 0.8)[turn % 2]) for turn in range(_MOVES)]
    middle = statistics.median(laps)
    print(
        f"Slider on ORL, rank 49, release to redraw in Chromium: median {middle:.0f} ms, "
        f"slowest of {_MOVES} {max(laps):.0f} ms (aim: 150 ms): {verdict(middle <= 150)}"
    )


def _move(page: Page, share: float) -> float:
    box = page.get_by_role("tabpanel").get_by_test_id("stSlider").first.bounding_box()
    assert box
    page.evaluate(_STOPWATCH)
    page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2)
    page.mouse.down()
    page.wait_for_timeout(100)
    page.mouse.up()
    lap = page.evaluate("window.lap")
    page.wait_for_timeout(300)
    return lap


if __name__ == "__main__":
    for each in (samson, sweep, slider):
        if each.__name__ in sys.argv[1:] or not sys.argv[1:]:
            each()
