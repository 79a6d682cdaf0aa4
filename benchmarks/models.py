"""The figures of robust, min-volume and tucker, all with their defaults.

python -m benchmarks.models [robust] [volume] [scenes] [tucker]
"""

import statistics
import sys
import warnings
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from tensorly import tucker_to_tensor
from tensorly.decomposition import non_negative_tucker_hals

import nmfviz
from benchmarks.harness import classic, timed, verdict
from benchmarks.scenes import CHECK, Scene, mean_angle
from nmfviz.numerics.scores import relative_error

_SEEDS = range(3)


def _with_sunglasses(faces: nmfviz.Dataset, every: int) -> np.ndarray:
    X, (height, width) = faces.matrix.reshape(-1, *faces.item_shape).copy(), faces.item_shape
    X[::every, int(0.35 * height) : int(0.52 * height), width // 8 : -width // 8] = 0
    return X


def robust() -> None:
    clean = (faces := nmfviz.load(classic("orl"), size=56)).matrix
    print(f"ORL at 56 pixels, rank 25: error against the clean faces, worst of {len(_SEEDS)} seeds")
    damaged: dict[str, Callable[..., Any]] = {
        "no damage": lambda seed: faces,
        "20% salt and pepper": partial(nmfviz.load, faces, noise=0.2, noise_kind="salt-and-pepper"),
        "10% block on each": partial(nmfviz.load, faces, noise=0.1, noise_kind="block"),
        "sunglasses on 1 in 50": lambda seed: _with_sunglasses(faces, 50),
        "sunglasses on 1 in 4": lambda seed: _with_sunglasses(faces, 4),
    }
    methods: dict[str, dict[str, Any]] = {"fast-hals": {}, "robust": {"algorithm": "robust"}}
    methods["occlusions"] = {"algorithm": "robust", "occlusions": True}
    for title, make in damaged.items():
        worst = {}
        for name, settings in methods.items():
            runs = (nmfviz.factorize(make(seed=s), 25, seed=s, **settings) for s in _SEEDS)
            worst[name] = max(relative_error(clean, run.weights, run.basis) for run in runs)
        scores = ", ".join(f"{name} {error:.2%}" for name, error in worst.items())
        aim = f" (aim: 16.5%): {verdict(worst['robust'] < 0.165)}" * ("salt" in title)
        print(f"  {title:22} {scores}{aim}", flush=True)


def volume() -> None:
    data = classic("samson")
    assert data.true_weights is not None
    runs = (nmfviz.factorize(data, 3, "min-volume", seed=seed) for seed in _SEEDS)
    worst = max(mean_angle(data.true_weights.T, run.weights.T) for run in runs)
    print(f"Samson, worst of {len(_SEEDS)} seeds: {worst:.2f}° (aim: 3°): {verdict(worst < 3)}")
    scenes = (Scene(seed).plant() for seed in _SEEDS)
    worst = max(mean_angle(true, nmfviz.factorize(X, 4, "min-volume").basis) for X, true in scenes)
    print(f"No pixel over 80% pure, 1% noise: {worst:.2f}° (aim: 2°): {verdict(worst < 2)}")


def scenes() -> None:
    print(f"{len(CHECK)} scenes that the defaults were not tuned on: mean spectral angle")
    endings: Counter[str] = Counter()
    for noise in sorted({scene.noise for scene in CHECK}):
        ours, plain = [], []
        for scene in (each for each in CHECK if each.noise == noise):
            X, true = scene.plant()
            with warnings.catch_warnings(action="ignore"):
                run = nmfviz.factorize(X, scene.rank, "min-volume")
                plain.append(mean_angle(true, nmfviz.factorize(X, scene.rank).basis))
            ours.append(mean_angle(true, run.basis))
            endings[run.stop_reason.value] += 1
        print(
            f"  noise {noise:5.1%}: median {statistics.median(ours):5.2f}°,"
            f" worst {max(ours):5.2f}°, {np.less(ours, 2).sum()} of {len(ours)} within 2°;"
            f" fast-hals {statistics.median(plain):.1f}°, better on {np.less(plain, ours).sum()}",
            flush=True,
        )
    print("  " + ", ".join(f"{count} {ending}" for ending, count in endings.items()))


def tucker() -> None:
    data, ratios, errors = classic("orl"), [], []
    tensor = data.matrix.reshape(-1, *data.item_shape)
    print("ORL, Tucker at 40×20×20, against TensorLy's 20 HALS iterations; each from its own start")
    for seed in _SEEDS:
        errors.append((run := nmfviz.factorize(data, 40, "tucker", seed=seed)).relative_error)
        peer = partial(non_negative_tucker_hals, tensor, [40, 20, 20], 20, "random", tol=0)
        theirs, found = timed(partial(peer, random_state=seed))
        target = np.linalg.norm(tensor - tucker_to_tensor(found)) / np.linalg.norm(tensor)
        needed = int(run.history["iteration"][run.history["relative_error"] <= target].iloc[0])
        call = partial(nmfviz.factorize, data, 40, "tucker", seed=seed, max_iter=needed)
        ours = statistics.median(timed(call)[0] for _ in range(3))
        ratios.append(theirs / ours)
        print(
            f"  seed {seed}: {target:.2%} in {theirs:.2f} s against {ours:.3f} s ({needed} of ours)"
        )
    sooner = statistics.median(ratios)
    print(f"  median {sooner:.1f}× sooner (aim: 10×): {verdict(sooner >= 10)}")
    print(f"  worst final error {max(errors):.2%} (aim: 16.7%): {verdict(max(errors) < 0.167)}")


def main() -> None:
    for each in (robust, volume, scenes, tucker):
        if each.__name__ in sys.argv[1:] or not sys.argv[1:]:
            each()


if __name__ == "__main__":
    main()
