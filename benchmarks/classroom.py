"""A room of visitors on one server, which this script starts on loopback.

python -m benchmarks.classroom
"""

import statistics
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from threading import Barrier
from typing import NamedTuple

import psutil

import nmfviz
from benchmarks.harness import verdict
from benchmarks.served import Server, serve
from benchmarks.visitors import Visitor

ROOM, TABS, RUNS = 20, 50, 200
KEPT_SECONDS = 14  # how long a closed tab may still come back; Streamlit's default is 120
ENDLESS = "algorithm=anls&rank=100&tol=0&max_iter=100000&starts=20"


class Visit(NamedTuple):
    seconds: float  # from Run to the result
    answer: float  # from Run to the page's first answer
    waited: bool  # whether the page said that it was waiting or sharing
    own: bool  # whether the result is that of the visitor's own settings


def attend(server: Server, query: str, seed: int, together: Barrier, runs: int) -> list[Visit]:
    """Each visitor has a rank and a seed of their own, and so can tell whose result they got."""
    visitor, rank = Visitor(server, f"{query}&rank={20 + seed % 10}&seed={seed}"), 20 + seed % 10
    together.wait()
    found = []
    for _ in range(runs):
        began = time.perf_counter()
        answer = visitor.rerun("Run")
        visitor.watch()
        seconds = time.perf_counter() - began
        assert visitor.scene["mode"] == "replay" and not visitor.errors, visitor.errors
        waited = any("queue" in text or "turns" in text for text in visitor.statuses)
        found.append((seconds, answer, waited, visitor.frame["error"]))
    together.wait()
    visitor.close()
    algorithm = query.partition("=")[2]
    error = nmfviz.factorize(nmfviz.load("faces"), rank, algorithm, seed=seed).relative_error
    return [Visit(*visit[:3], own=abs(visit[3] - error) < 1e-6) for visit in found]


def room(server: Server, algorithm: str, seeds: range, runs: int = 1) -> list[Visit]:
    together = Barrier(len(seeds), timeout=300)
    one = partial(attend, server, f"algorithm={algorithm}", together=together, runs=runs)
    with ThreadPoolExecutor(len(seeds)) as threads:
        return [visit for visits in threads.map(one, seeds) for visit in visits]


def report(title: str, visits: list[Visit]) -> bool:
    seconds, answers = [v.seconds for v in visits], [v.answer for v in visits]
    print(
        f"{title}: {len(visits)} finished, median {statistics.median(seconds):.1f} s, last "
        f"{max(seconds):.1f} s; the page answered in a median {statistics.median(answers):.2f} s, "
        f"at worst {max(answers):.2f} s; {sum(v.waited for v in visits)} were told of waiting; "
        f"{sum(v.own for v in visits)} got their own result"
    )
    return all(visit.own for visit in visits)


def load_of(server: Server) -> tuple[int, float]:
    process = psutil.Process(server.pid)
    return process.num_threads(), process.memory_info().rss / 2**20


def main() -> None:
    with serve(f"--server.disconnectedSessionTTL={KEPT_SECONDS}") as server:
        room(server, "fast-hals", range(1))
        time.sleep(KEPT_SECONDS)  # imports and kernels are part of the starting point
        before = load_of(server)
        good = report("One visitor alone", room(server, "fast-hals", range(1)))
        good &= report(f"{ROOM} at once", room(server, "fast-hals", range(ROOM)))

        hog = Visitor(server, ENDLESS)
        hog.rerun("Run")
        good &= report(f"{ROOM} at once beside an endless run", room(server, "mu", range(ROOM)))
        hog.rerun()
        good &= hog.polling
        hog.close()  # while it runs: nobody presses Stop

        tabs = TABS - 2 * ROOM - 2
        runs = -(-(RUNS - 2 * ROOM - 2) // tabs)
        good &= report(
            f"{tabs} more, {runs} runs each", room(server, "fast-hals", range(tabs), runs)
        )
        peak = load_of(server)
        time.sleep(KEPT_SECONDS + 2)
        after, busy = load_of(server), psutil.Process(server.pid).cpu_percent(interval=1)
        for moment, (threads, megabytes) in {
            "Before": before,
            "Busy": peak,
            "After": after,
        }.items():
            print(f"{moment}: {threads} threads, {megabytes:.0f} MB")
        print(f"Processor use afterwards: {busy:.0f}%")
        good &= after[0] <= before[0] + 4 and after[1] <= 1.25 * before[1] and busy < 20
        good &= "Traceback" not in server.log.read_text()
    print(f"Everyone served, and the server back near its start: {verdict(good)}")
    sys.exit(not good)


if __name__ == "__main__":
    main()
