"""How long ORL's 49 bases take to export, and how long `import nmfviz` takes.

Run as `python -m benchmarks.export`.
"""

import statistics
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module

import nmfviz
from benchmarks.harness import classic, timed
from nmfviz.figures.files import FIGURE_FORMATS, file_bytes
from nmfviz.figures.raster import mosaic, png_bytes
from nmfviz.figures.style import PRESETS
from nmfviz.views import runs as run_views

REPEATS = 3


def report(name: str, work: Callable[[], object]) -> None:
    first = timed(work)[0]
    later = statistics.median(timed(work)[0] for _ in range(REPEATS))
    print(f"{name:<34} first {first:6.3f} s   median of {REPEATS} more {later:6.3f} s")


def main() -> None:
    spec = run_views.basis(nmfviz.factorize(classic("orl"), rank=49))
    once = timed(lambda: import_module("nmfviz.figures.paper.render"))[0]
    print(f"Matplotlib's import, before a process's first export: {once:.3f} s")
    for preset in ("Full page", "Slide"):
        for suffix in FIGURE_FORMATS:
            report(f"{preset}, {suffix}", partial(file_bytes, spec, suffix, PRESETS[preset]))
    report("the same tiles for a page", lambda: png_bytes(mosaic(spec)))
    for code in ("pass", "import nmfviz", "from nmfviz import factorize"):
        report(f"python: {code}", partial(subprocess.run, [sys.executable, "-c", code], check=True))


if __name__ == "__main__":
    main()
