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
_MOVES = 11

# From the press of the mouse to the frame in which the picture is repainted, and from its release
# to the frame in which the server's picture, with the new error and running totals, replaces it.
_STOPWATCH = """() => {
  const host = [...document.querySelectorAll(".st-key-inspect-result *")].find((e) => e.shadowRoot);
  const grid = host.shadowRoot.querySelector(".grid");
  const lap = (start, watch) => new Promise((resolve, reject) => {
    setTimeout(() => reject(new Error("The picture was not redrawn.")), 10000);
    addEventListener(start, (event) => watch(() =>
      requestAnimationFrame(() => resolve(performance.now() - event.timeStamp))
    ), { once: true, capture: true });
  });
  const pen = grid.querySelectorAll("canvas")[1].getContext("2d");
  const put = pen.putImageData.bind(pen);
  window.pressed = lap("pointerdown", (done) => (pen.putImageData = (...all) => done(put(...all))));
  window.released = lap("pointerup", (done) =>
    new MutationObserver(done).observe(grid, { childList: true })
  );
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
    picture, rest = (statistics.median(each) for each in zip(*laps, strict=True))
    print(f"Slider on ORL, rank 49, in Chromium, median of {_MOVES} moves:")
    print(f"  move to redrawn picture {picture:.0f} ms (aim: 150 ms): {verdict(picture <= 150)}")
    print(f"  release to the server's error and running totals {rest:.0f} ms")


def _move(page: Page, share: float) -> tuple[float, float]:
    box = page.get_by_role("tabpanel").get_by_test_id("stSlider").first.bounding_box()
    assert box
    page.evaluate(_STOPWATCH)
    page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2)
    page.mouse.down()
    picture = page.evaluate("window.pressed")
    page.mouse.up()
    rest = page.evaluate("window.released")
    page.wait_for_timeout(400)
    return picture, rest


if __name__ == "__main__":
    for each in (samson, sweep, slider):
        if each.__name__ in sys.argv[1:] or not sys.argv[1:]:
            each()
