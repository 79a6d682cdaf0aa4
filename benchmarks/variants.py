"""The variants' default runs on ORL at rank 49, as multiples of the standard run's time.

python -m benchmarks.variants [NAME ...]

Each job alternates with the standard run, so that a slow spell of the machine falls on both. The
figures are medians over three seeds; the sweep is run once. The targets are multiples of the
standard run without its sketch, which a method that keeps a paper's steps cannot take.
"""

import math
import statistics
import sys
import warnings
from functools import partial
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

import nmfviz
from benchmarks.harness import classic, timed, verdict
from nmfviz.constraints import Binary, Hoyer, Smooth
from nmfviz.solvers import sketch

RANK, SEEDS = 49, range(3)


class Job(NamedTuple):
    settings: dict[str, Any]
    most_times: float
    most_error: float


JOBS = {
    "hoyer": Job({"on_basis": Hoyer(0.7)}, 3, 0.1558),
    "smooth": Job({"on_basis": Smooth(3)}, 2.5, 0.1524),
    "binary": Job({"on_basis": Binary()}, 3, 0.2005),
    "nmu-global": Job({"algorithm": "nmu-global"}, 5, 0.2193),
    "nmu-recursive": Job({"algorithm": "nmu-recursive"}, 20, 0.2404),
}


def standard(data: nmfviz.Dataset, seed: int) -> tuple[float, float]:
    """Its seconds without the sketch, and with it."""
    run = partial(nmfviz.factorize, data, RANK, seed=seed)
    with patch.object(sketch, "_LEAST_WORK", math.inf):
        whole = timed(run)[0]
    return whole, timed(run)[0]


def multiples(seconds: float, usual: Any, most: float) -> str:
    whole, sketched = np.median(usual, axis=0)
    return (
        f"{seconds / whole:.1f} times {whole:.2f} s without the sketch ({most:g} "
        f"{verdict(seconds <= most * whole)}), {seconds / sketched:.1f} times {sketched:.2f} s with"
    )


def variant(data: nmfviz.Dataset, name: str, job: Job) -> None:
    run = partial(nmfviz.factorize, data, RANK, **job.settings)
    run(max_iter=2)  # loads its kernels
    usual, seconds, runs = zip(
        *((standard(data, seed), *timed(partial(run, seed=seed))) for seed in SEEDS), strict=True
    )
    error = statistics.median(each.relative_error for each in runs)
    print(
        f"{name}: {error:.2%} ({job.most_error:.2%} {verdict(error <= job.most_error)}) in "
        + multiples(statistics.median(seconds), usual, job.most_times),
        flush=True,
    )


def sweep(data: nmfviz.Dataset) -> None:
    before = [standard(data, seed) for seed in SEEDS]
    seconds, found = timed(partial(nmfviz.sweep_ranks, data))
    usual = [*before, *(standard(data, seed) for seed in SEEDS)]
    print(f"sweep: ranks {found.plausible} in {multiples(seconds, usual, 30)}")


def main() -> None:
    data, wanted = classic("orl"), sys.argv[1:] or [*JOBS, "sweep"]
    warnings.simplefilter("ignore")
    nmfviz.factorize(data, RANK, max_iter=2)
    for name in wanted:
        sweep(data) if name == "sweep" else variant(data, name, JOBS[name])


if __name__ == "__main__":
    main()
