"""Does "converged" hold? `python -m benchmarks.verdicts [--seeds N] [--samples A,B]`.

Every algorithm that tests for convergence runs on every sample with its defaults. A converged run
then gets 1000 more iterations, which must gain under a tenth of its error, unless that is rounding.
"""

import argparse
import time
import warnings
from collections import Counter

import nmfviz
from benchmarks.harness import verdict
from nmfviz.data.sources.samples import SAMPLES

_ROUNDING = 1.2e-5  # 100 times single precision


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--samples", default=",".join(SAMPLES))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    names = [name for name in nmfviz.ALGORITHMS if name != "svd" and not name.startswith("nmu")]
    endings, gains, costs = Counter[str](), [], []
    for sample in arguments.samples.split(","):
        data = nmfviz.load(sample)
        rank = data.default_rank or 1
        for name in names if data.is_pictures else set(names) - {"cp", "tucker", "ntf2"}:
            for seed in range(arguments.seeds):
                began = time.process_time()
                run = nmfviz.factorize(data, rank, name, seed=seed)
                tested = time.process_time() - began
                endings[run.stop_reason] += 1
                line = (
                    f"{sample}, {name}, seed {seed}: {run.stop_reason} at {run.relative_error:.3%}"
                )
                if run.stop_reason == "converged" and run.relative_error > _ROUNDING:
                    began = time.process_time()
                    nmfviz.factorize(data, rank, name, seed=seed, tol=0, max_iter=run.iterations)
                    costs.append(tested / (time.process_time() - began))
                    longer = run.resume(tol=0, max_iter=1000)
                    gains.append(1 - longer.relative_error / run.relative_error)
                    line += f"; more iterations gain {gains[-1]:.1%}"
                print(line, flush=True)
    print(", ".join(f"{count} {reason}" for reason, count in endings.most_common()))
    print(f"Largest gain after converging: {max(gains):.1%}; 10% {verdict(max(gains) < 0.1)}")
    print(
        f"With the tests, a run takes a median {sorted(costs)[len(costs) // 2]:.2f} times as long"
    )


if __name__ == "__main__":
    main()
