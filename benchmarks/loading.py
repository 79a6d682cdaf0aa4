"""How fast files load: the ORL zip, a hundred 12-megapixel JPEGs, and ten times as many files.

Run as `python -m benchmarks.loading`. Each load of ORL and of the photographs runs in a fresh
process, so its time includes importing the readers, and its memory is that process's peak.
"""

import io
import os
import shutil
import statistics
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import psutil
from PIL import Image

from benchmarks.harness import classic, timed, verdict
from nmfviz import load

PHOTOS = 100
FILES = 1000


def measure_load(source: str) -> tuple[float, float]:
    """Seconds, and the peak resident memory in MB."""
    process, done, peak = psutil.Process(), threading.Event(), [0]

    def watch() -> None:
        while not done.wait(0.01):
            peak[0] = max(peak[0], process.memory_info().rss)

    threading.Thread(target=watch).start()
    try:
        began = time.perf_counter()
        load(source)
        return time.perf_counter() - began, peak[0] / 1e6
    finally:
        done.set()


def afresh(source: str) -> tuple[float, float]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measure_load, source).result()


def photograph() -> bytes:
    """4000×3000 with a sensor's grain, so that it is as large as a telephone's."""
    from skimage.data import coffee

    smooth = np.asarray(Image.fromarray(coffee()).resize((4000, 3000)), np.int16)
    grain = np.random.default_rng(0).integers(-7, 8, (3000, 4000, 1), np.int16)
    file = io.BytesIO()
    Image.fromarray(np.clip(smooth + grain, 0, 255).astype(np.uint8)).save(file, "JPEG", quality=90)
    return file.getvalue()


def copies(folder: Path, content: bytes, count: int) -> list[Path]:
    folder.mkdir()
    paths = [folder / f"{number}.picture" for number in range(count)]
    paths[0].write_bytes(content)
    for path in paths[1:]:
        (os.link if count <= PHOTOS else shutil.copyfile)(paths[0], path)
    return paths


def orl() -> None:
    classic("orl")
    seconds = statistics.median(afresh("orl")[0] for _ in range(3))
    print(f"ORL zip: {seconds:.2f} s (under 0.5 s: {verdict(seconds < 0.5)})")


def photographs(scratch: Path) -> None:
    content = photograph()
    paths = copies(scratch / "photos", content, PHOTOS)

    def decode_in_full() -> None:
        for path in paths:
            with Image.open(path) as image:
                image.load()

    full = timed(decode_in_full)[0]
    seconds, megabytes = afresh(str(scratch / "photos"))
    print(
        f"{PHOTOS} JPEGs of 12 megapixels and {len(content) / 1e6:.1f} MB: {seconds:.1f} s, "
        f"{seconds / full:.2f} of the {full:.1f} s that Pillow takes to decode them in turn "
        f"(at most a third: {verdict(seconds <= full / 3)}); "
        f"peak {megabytes:.0f} MB (under 500: {verdict(megabytes < 500)})"
    )


def many_files(scratch: Path) -> None:
    file = io.BytesIO()
    Image.fromarray(np.random.default_rng(0).integers(0, 256, (32, 32), np.uint8)).save(file, "PNG")
    loads: list[Callable[[], object]] = []
    for count in (FILES, 10 * FILES):
        copies(scratch / str(count), file.getvalue(), count)
        loads.append(partial(load, scratch / str(count)))
    few, many = (min(timed(work)[0] for _ in range(2)) for work in loads)
    print(
        f"{FILES:,} small PNGs: {few:.2f} s; {10 * FILES:,}: {many:.2f} s, "
        f"{many / few:.1f} times as long (at most 12: {verdict(many / few <= 12)})"
    )


def main() -> None:
    orl()
    with tempfile.TemporaryDirectory() as scratch:
        photographs(Path(scratch))
        many_files(Path(scratch))


if __name__ == "__main__":
    main()
