"""What watching a run costs, and how quickly the page answers.

python -m benchmarks.live [cost] [page] [buttons]
"""

import statistics
import sys
import tempfile
import time

import nmfviz
from benchmarks.harness import classic, verdict
from benchmarks.served import Server, chromium, serve
from benchmarks.visitors import Visitor
from nmfviz.fitting.settings import Settings
from nmfviz.fitting.stepper import Stepper
from nmfviz.ui.warmup import leave_cores_free

ENDLESS = "tol=0&max_iter=100000"
WINDOW = 2.0  # seconds over which a speed is taken
_COUNT_FRAMES = """seconds => new Promise(done => {
    const panel = document.querySelector('.nmf-live section'), seen = new Set();
    const look = setInterval(() => seen.add(panel.dataset.iteration), 10);
    setTimeout(() => (clearInterval(look), done((seen.size - 1) / seconds)), 1000 * seconds);
})"""


def unwatched_speed(data: nmfviz.Dataset, rank: int, algorithm: str) -> float:
    stepper = Stepper(data, Settings.of(rank, algorithm, tol=0, max_iter=10**6))

    def run_for(seconds: float) -> int:
        end = time.perf_counter() + seconds
        while time.perf_counter() < end:
            stepper.advance()
        return stepper.iteration

    first = run_for(0.5)
    return (run_for(WINDOW) - first) / WINDOW


def watched_speed(server: Server, query: str) -> float:
    visitor = Visitor(server, f"{query}&{ENDLESS}")
    visitor.rerun("Run")
    visitor.watch(lambda: "iteration" in visitor.scene["status"])

    def watch_for(seconds: float) -> tuple[float, int]:
        end = time.perf_counter() + seconds
        visitor.watch(lambda: time.perf_counter() > end)
        return time.perf_counter(), int(visitor.scene["status"].rpartition(" ")[2])

    (began, first), (ended, last) = watch_for(0.5), watch_for(WINDOW)
    visitor.rerun("Stop")
    visitor.watch()
    visitor.close()
    return (last - first) / (ended - began)


def cost() -> None:
    """Iterations a second of wall clock: in the server with a page polling, and in a bare loop.

    Both have the app's number of BLAS threads.
    """
    leave_cores_free()
    with serve() as server:
        watched_speed(server, "sample=faces")  # lets the server finish compiling
        for name, rank in (("orl", 49), ("faces", 25)):
            data = classic(name)
            pairs = [
                (
                    unwatched_speed(data, rank, "fast-hals"),
                    watched_speed(server, f"sample={name}&rank={rank}"),
                )
                for _ in range(3)
            ]
            lost = statistics.median(1 - watched / bare for bare, watched in pairs)
            bare = statistics.median(bare for bare, _ in pairs)
            print(
                f"{name}, rank {rank}: watching costs {lost:.0%} of {bare:.0f} iterations a second "
                f"(at most 25%: {verdict(lost <= 0.25)})"
            )


def first_visits() -> list[float]:
    """Seconds until the pictures show: for a server's first visitor, and for the next."""
    with (
        tempfile.TemporaryDirectory() as empty,
        serve(env={"NUMBA_CACHE_DIR": empty}) as server,
        chromium() as browser,
    ):
        browser.new_page().wait_for_timeout(1000)  # the browser's own start is not the page's
        seconds = []
        for _ in range(2):
            tab = browser.new_page(viewport={"width": 1366, "height": 768})
            began = time.perf_counter()
            tab.goto(server.url, wait_until="commit")
            # A locator would look only twice a second by then.
            tab.wait_for_function("document.querySelector('.nmf-live .tile')", polling=20)
            seconds.append(time.perf_counter() - began)
            tab.close()
        return seconds


def page() -> None:
    """In Chromium, with an empty browser cache, on three servers that have compiled nothing."""
    visits = ("first visit to a new install", "next visitor, while it compiles")
    for visit, *trials in zip(visits, *(first_visits() for _ in range(3)), strict=True):
        seconds = statistics.median(trials)
        print(f"Page usable, {visit}: {seconds:.1f} s (within 3 s: {verdict(seconds <= 3)})")
    with serve() as server, chromium() as browser:
        tab = browser.new_page(viewport={"width": 1366, "height": 768})
        tab.goto(f"{server.url}/?sample=orl&rank=49&{ENDLESS}")
        tab.locator(".st-key-explore-run button:visible").click()
        tab.locator(".nmf-live .scatterlayer path.js-line").first.wait_for(state="attached")
        tab.wait_for_timeout(4000)  # until the view has caught up with the run
        rate = tab.evaluate(_COUNT_FRAMES, 4)
        print(f"ORL, rank 49: {rate:.1f} new frames a second (at least 4: {verdict(rate >= 4)})")


def buttons() -> None:
    """From the click until the solver is still and the whole page is drawn, on ORL at rank 49."""
    slowest = 0.0
    with serve() as server:
        watched_speed(server, "sample=faces")  # lets the server finish compiling
        for name in nmfviz.ALGORITHMS:
            visitor = Visitor(server, f"sample=orl&rank=49&algorithm={name}&{ENDLESS}")
            visitor.rerun("Run")
            answers = {}
            for button in ("Pause", "Stop"):
                visitor.watch(lambda: visitor.scene["status"].startswith("Running"))  # noqa: B023
                time.sleep(0.2)
                if not visitor.polling:  # the SVD has only one step
                    break
                began = time.perf_counter()
                visitor.rerun(button)
                visitor.watch()
                answers[button] = time.perf_counter() - began
                if visitor.scene["mode"] == "live":
                    visitor.rerun("Resume")
            assert not visitor.errors, visitor.errors
            visitor.close()
            print(f"{name:18}", *(f"{button} {s:.2f} s  " for button, s in answers.items()))
            slowest = max([slowest, *answers.values()])
    print(f"Slowest answer: {slowest:.2f} s (within 1 s: {verdict(slowest <= 1)})")


if __name__ == "__main__":
    classic("orl")  # so that the servers find it
    parts = {"cost": cost, "page": page, "buttons": buttons}
    for part in sys.argv[1:] or parts:
        parts[part]()
