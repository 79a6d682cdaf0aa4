"""A table of 20,000×500 in four dialects: `load` against pandas' `read_csv`.

Run as `python -m benchmarks.tables`. Each read has a fresh process, in which both libraries have
already read a small table. Memory is what the process's peak then grows by.
"""

import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil

from benchmarks.harness import verdict
from nmfviz import load

SHAPE = 20_000, 500
REPEATS = 3
# How each is written, and what pandas must be told. `load` is told nothing.
DIALECTS: dict[str, tuple[str, dict[str, Any]]] = {
    "plain": ("%.6g", {}),
    "an NA in each row": ("%.6g", {}),
    "three decimals": ("%.3f", {}),
    "decimal commas": ("%.6g", {"sep": ";", "decimal": ","}),
}


def write(path: Path, dialect: str, rows: int) -> None:
    rng = np.random.default_rng(0)
    style, marks = DIALECTS[dialect]
    separator = marks.get("sep", ",")
    with path.open("w") as file:
        file.write(separator.join(["sample", *(f"gene{n}" for n in range(SHAPE[1]))]) + "\n")
        for row in range(rows):
            # From 1 to 999, no number with three decimals says which mark it has.
            cells = [style % value for value in rng.uniform(1, 999, SHAPE[1]).tolist()]
            if "NA" in dialect:
                cells[rng.integers(SHAPE[1])] = "NA"
            line = separator.join([f"s{row}", *cells])
            file.write(line.replace(".", marks.get("decimal", ".")) + "\n")


def read(reader: str, path: Path, dialect: str) -> Any:
    if reader == "pandas":
        return pd.read_csv(path, index_col=0, **DIALECTS[dialect][1])
    return load(path).matrix


def measure(reader: str, small: Path, path: Path, dialect: str) -> tuple[float, ...]:
    """Seconds on the clock and of the processor, megabytes, and the sum of what was read."""
    for each in ("pandas", "nmfviz"):
        read(each, small, dialect)
    before = psutil.Process().memory_info().rss
    began = time.perf_counter(), time.process_time()
    table = read(reader, path, dialect)
    seconds = time.perf_counter() - began[0], time.process_time() - began[1]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak *= 1 if sys.platform == "darwin" else 1024
    return *seconds, (peak - before) / 1e6, float(np.nansum(np.asarray(table)))


def afresh(*arguments: Any) -> tuple[float, ...]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measure, *arguments).result()


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        small, path = Path(scratch, "small.csv"), Path(scratch, "large.csv")
        for dialect in DIALECTS:
            write(small, dialect, 50)
            write(path, dialect, SHAPE[0])
            turns = [
                [afresh(reader, small, path, dialect) for reader in ("nmfviz", "pandas")]
                for _ in range(REPEATS)
            ]
            ours, theirs = np.median(turns, axis=0)
            np.testing.assert_allclose(ours[3], theirs[3], rtol=1e-12)
            clock, processor, memory = ours[:3] / theirs[:3]
            print(
                f"{dialect}: {ours[0]:.2f} s, {clock:.1f} times pandas' {theirs[0]:.2f} s "
                f"(at most 3: {verdict(clock <= 3)}), {processor:.1f} times in processor time; "
                f"peak {ours[2]:.0f} MB against {theirs[2]:.0f} (no more: {verdict(memory <= 1)})",
                flush=True,
            )


if __name__ == "__main__":
    main()
