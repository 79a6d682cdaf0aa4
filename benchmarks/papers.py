"""Errors and sparsities on the papers' data: `python -m benchmarks.papers [--starts N] [PART]`."""

import argparse
from statistics import median
from typing import Any

import nmfviz
from benchmarks.harness import classic, verdict
from nmfviz.constraints import Binary, Hoyer, TopK
from nmfviz.numerics.scores import zero_share

ITERATIONS = {"hals": 600, "nmu-global": 240, "nmu-recursive": 180}
ORL_SETTINGS: list[tuple[str, dict[str, Any], float]] = [
    ("unconstrained", {}, 15.09),
    ("TopK(0.2)", {"on_basis": TopK(0.2)}, 16.48),
    ("TopK(0.1)", {"on_basis": TopK(0.1)}, 19.29),
    ("Hoyer(0.6)", {"on_basis": Hoyer(0.6)}, 15.49),
    ("Hoyer(0.7)", {"on_basis": Hoyer(0.7)}, 16.56),
    ("Hoyer(0.6), binary weights", {"on_basis": Hoyer(0.6), "on_weights": Binary()}, 19.40),
    ("Hoyer(0.7), binary weights", {"on_basis": Hoyer(0.7), "on_weights": Binary()}, 21.39),
    ("rank 100, binary weights", {"rank": 100, "on_weights": Binary()}, 16.07),
    ("rank 100, binary basis", {"rank": 100, "on_basis": Binary()}, 16.34),
]


def underapproximation(name: str, rank: int, starts: int) -> None:
    """Gillis and Glineur's Tables 1 and 2: the best start by plain error, then 100 refit sweeps."""
    data = classic(name)
    for algorithm, iterations in ITERATIONS.items():
        settings = {"max_iter": iterations, "tol": 0, "starts": starts, "refit": 100}
        run = nmfviz.factorize(data, rank, algorithm, **settings)
        before = run.history[run.history["iteration"] <= run.iterations - 100]
        print(
            f"{name}, rank {rank}, {algorithm}: {100 * before['relative_error'].iloc[-1]:.2f}% "
            f"plain, {100 * run.relative_error:.2f}% refitted; zeros {zero_share(run.basis):.1%} "
            f"of the basis, {zero_share(run.weights.T):.1%} of the weights",
            flush=True,
        )


def sparse_and_binary(starts: int) -> None:
    """Ho's settings after 60 plain sweeps: the median and the range over `starts` seeds."""
    data = classic("orl")
    for label, settings, reference in ORL_SETTINGS:
        settings = {"rank": 49, "algorithm": "hals", "max_iter": 60, "tol": 0, **settings}
        runs = (nmfviz.factorize(data, seed=seed, **settings) for seed in range(starts))
        errors = [100 * run.relative_error for run in runs]
        print(
            f"orl, {label}: {median(errors):.2f}% ({min(errors):.2f} to {max(errors):.2f} over "
            f"{starts} seeds); reference {reference:.2f}%, "
            f"{verdict(median(errors) <= reference + 0.3)}",
            flush=True,
        )


def tensor() -> None:
    data = classic("orl")
    for algorithm, rank in (("cp", 142), ("fast-hals", 8), ("svd", 8)):
        run = nmfviz.factorize(data, rank, algorithm, max_iter=150, tol=0)
        print(
            f"orl, {algorithm}, rank {rank}: {100 * run.relative_error:.2f}% "
            f"with {run.storage:,} numbers",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--starts", type=int, default=10)
    parser.add_argument("part", nargs="?", choices=["cbcl", "swimmer", "orl", "tensor"])
    arguments = parser.parse_args()
    parts = {
        "cbcl": lambda: underapproximation("cbcl", 49, arguments.starts),
        "swimmer": lambda: underapproximation("swimmer-original", 8, arguments.starts),
        "orl": lambda: sparse_and_binary(arguments.starts),
        "tensor": tensor,
    }
    for name, part in parts.items():
        if arguments.part in (None, name):
            part()


if __name__ == "__main__":
    main()
