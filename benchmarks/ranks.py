"""How often a sweep finds a planted rank, and whether its verdicts hold for other seeds.

python -m benchmarks.ranks [check] [design] [samples] [sparse-check] [sparse-design] [texts]

The rules were tuned on the design set alone. Only the public interface is used, so this also runs
on a release that gives no range.
"""

import sys
from collections import Counter

import numpy as np
from scipy.sparse import csr_array

import nmfviz
from benchmarks.harness import classic

SETS = {"design": range(60), "check": range(1000, 1080)}
SETS |= {"sparse-design": range(60), "sparse-check": range(1000, 1060)}
_SPARSE_SHAPES = [(150, 400), (400, 300), (600, 1000), (1000, 200)]
_SHAPES = [(40, 30), (60, 50), (30, 200), (200, 25), (100, 80), (150, 120), (400, 40)]
_SAMPLES = ["melody", "smooth-signals", "mixed-signals", "spectra", "swimmer", "lighting", "faces"]
_NAMED = {"samples": (*_SAMPLES, "close-ups", "samson"), "texts": ("bbc", "docstrings")}
_SWEEP_SEEDS = (0, 10, 20)


def planted(seed: int) -> tuple[np.ndarray, int, str]:
    """A matrix, its rank and how it was made, all drawn from the seed."""
    rng = np.random.default_rng(seed)
    shape = _SHAPES[rng.integers(len(_SHAPES))]
    rank = int(rng.integers(1, min(10, min(shape) // 4) + 1))
    density, spread = rng.choice([1, 0.5, 0.25]), rng.choice([1, 1, 3, 10])
    noise = rng.choice(["gaussian", "poisson", "multiplicative", "laplace"])
    level, missing = rng.choice([0, 0.01, 0.03, 0.1, 0.1, 0.2, 0.3]), rng.choice([0, 0, 0, 0.3])
    sides = (shape[0], rank), (rank, shape[1])
    W, H = (rng.random(side) * (rng.random(side) < density) for side in sides)
    X = W * np.geomspace(1, 1 / spread, rank) @ H
    if noise == "poisson" and level:
        counts = X.sum() / (level * np.linalg.norm(X)) ** 2
        X = rng.poisson(counts * X) / counts
    else:
        grain = rng.laplace(size=shape) if noise == "laplace" else rng.standard_normal(shape)
        grain *= X if noise == "multiplicative" else 1
        X = np.maximum(X + level * grain * np.linalg.norm(X) / np.linalg.norm(grain), 0)
    X[rng.random(shape) < missing] = np.nan
    about = f"{shape}, density {density}, sizes 1:{spread}, {noise} {level}, missing {missing}"
    return X * 10.0 ** rng.integers(-6, 7), rank, about


def planted_sparse(seed: int) -> tuple[csr_array, int, str]:
    """Documents drawn from topics, as counts or TF-IDF, or a product of sparse factors."""
    from sklearn.feature_extraction.text import TfidfTransformer

    rng = np.random.default_rng(seed)
    items, words = shape = _SPARSE_SHAPES[rng.integers(len(_SPARSE_SHAPES))]
    rank, kind = int(rng.integers(1, 10)), rng.choice(["counts", "tf-idf", "product"])
    sizes = np.geomspace(1, 1 / rng.choice([1, 1, 3]), rank)

    def scattered(sides: tuple[int, int], density: float) -> np.ndarray:
        return rng.random(sides) * (rng.random(sides) < density)

    if kind == "product":
        level = rng.choice([0, 0.1, 0.5])
        X = scattered((items, rank), 0.1) * sizes @ scattered((rank, words), 0.1)
        grain = scattered(shape, 0.02)
        X += level * grain * np.linalg.norm(X) / np.linalg.norm(grain)
        return csr_array(X), rank, f"{shape}, product, noise {level}"
    length, mixing, skew = (rng.choice(each) for each in ([15, 40, 150], [0.05, 0.3], [0.5, 1]))
    H = rng.gamma(0.3, size=(rank, words)) / np.arange(5, words + 5) ** skew
    W = rng.dirichlet(mixing * sizes, items) * length * rng.lognormal(0, 0.4, (items, 1))
    X = csr_array(rng.poisson(W @ (H / H.sum(axis=1, keepdims=True))).astype(float))
    if kind == "tf-idf":
        X = csr_array(TfidfTransformer(sublinear_tf=True).fit_transform(X))
    return X, rank, f"{shape}, {kind}, {length} words, mixing {mixing}, skew {skew}"


def outcome(suggested: int | None, plausible: tuple[int, int] | None, truth: int) -> str:
    if suggested:
        return "right" if suggested == truth else "wrong rank"
    if plausible:
        return "range holds it" if plausible[0] <= truth <= plausible[1] else "range misses it"
    return "no answer"


def _verdict(sweep: nmfviz.Sweep) -> tuple[int | None, tuple[int, int] | None]:
    return sweep.suggested, getattr(sweep, "plausible", None)


def planted_set(name: str) -> None:
    counts, widths = Counter[str](), []
    for seed in SETS[name]:
        X, rank, about = (planted_sparse if name.startswith("sparse") else planted)(seed)
        suggested, plausible = _verdict(nmfviz.sweep_ranks(X, range(1, max(8, rank + 4) + 1)))
        counts[found := outcome(suggested, plausible, rank)] += 1
        if plausible and not suggested:
            widths.append(plausible[1] - plausible[0] + 1)
        if found != "right":
            print(f"  {seed}: rank {rank}, {about}: {suggested or plausible}, {found}", flush=True)
    print(f"{name}: {dict(counts)}; ranks in each range: {sorted(widths)}")


def samples(names: tuple[str, ...]) -> None:
    for name in names:
        data = classic(name)
        sweeps = (nmfviz.sweep_ranks(data, seed=seed) for seed in _SWEEP_SEEDS)
        print(name, *(rank or span for rank, span in map(_verdict, sweeps)), flush=True)


if __name__ == "__main__":
    for wanted in sys.argv[1:] or ["check", "samples"]:
        samples(_NAMED[wanted]) if wanted in _NAMED else planted_set(wanted)
