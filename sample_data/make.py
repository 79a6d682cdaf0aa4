"""Write the generated samples: `python -m sample_data.make`.

Each is an .npz archive of a few arrays, which nmfviz/data/sources/samples.py turns into a Dataset.
"""

from collections.abc import Callable
from itertools import product
from pathlib import Path

import numpy as np
from scipy import ndimage

Arrays = dict[str, np.ndarray]


def _stroke(x: np.ndarray, y: np.ndarray, start: complex, end: complex) -> np.ndarray:
    """The distance from each point to a line segment."""
    point, along = x + 1j * y - start, end - start
    share = np.clip((point * np.conj(along)).real / (abs(along) ** 2 or 1), 0, 1)
    return np.abs(point - share * along)


def swimmer() -> Arrays:
    """A torso, and four limbs in four positions each. No two parts share a pixel."""
    y, x = np.mgrid[:40, :40] - 19.5
    torso = (_stroke(x, y, -5j, 5j) < 2.9) | (np.hypot(x, y + 12) < 3.1)
    torso |= _stroke(x, y, -10j, 0j) < 1
    parts = [torso]
    for joint, angles in ((3 - 4j, (-66, -41, -16, 9)), (2.5 + 5j, (5, 30, 55, 80))):
        directions = np.exp(1j * np.radians(angles))
        limbs = [_stroke(x, y, joint + 4.8 * d, joint + 14 * d) < 0.98 for d in directions]
        parts += [limb[:, ::-1] for limb in limbs] + limbs
    assert np.sum(parts, axis=0).max() == 1
    poses = np.array(list(product(range(4), repeat=4)))
    weights = np.column_stack([np.ones(256), np.eye(4)[poses].reshape(256, 16)])
    return {"weights": weights.astype(np.uint8), "parts": np.array(parts, np.uint8)}


def _teapot(points: np.ndarray) -> np.ndarray:
    """The signed distance to a teapot; y is up and z points at the viewer."""
    x, y, z = np.moveaxis(points, -1, 0)
    radius = np.hypot(x, z)

    def join(a: np.ndarray, b: np.ndarray, blend: float) -> np.ndarray:
        return np.minimum(a, b) - np.maximum(3 * blend - np.abs(a - b), 0) ** 2 / (12 * blend)

    ribs = 0.012 * np.cos(14 * np.arctan2(z, x)) * np.clip(radius / 0.55, 0, 1) ** 4
    pot = (np.hypot(radius / 0.6, (y + 0.1) / 0.55) - 1) * 0.55 + ribs
    pot = join(pot, np.hypot(radius - 0.3, y - 0.39) - 0.04, 0.01)  # the rim
    pot = join(pot, (np.hypot(radius / 0.28, (y - 0.42) / 0.14) - 1) * 0.14, 0.005)  # the lid
    pot = join(pot, np.hypot(radius, y - 0.65) - 0.085, 0.015)  # its knob
    pot = join(pot, np.hypot(radius - 0.3, y + 0.62) - 0.05, 0.02)  # the foot
    pot = join(pot, np.hypot(np.hypot(x + 0.62, (y + 0.02) / 1.2) - 0.26, z) - 0.055, 0.015)
    spout = _stroke(x, y, 0.5 - 0.25j, 0.72 - 0.08j), _stroke(x, y, 0.72 - 0.08j, 0.88 + 0.3j)
    return join(pot, np.hypot(np.minimum(*spout), z) - (0.085 - 0.1 * y), 0.015)


def lighting() -> Arrays:
    """A matt teapot with soft shadows, lit by one lamp that spirals out from the camera."""
    side, count, tilt = 64, 96, 0.3
    v, u = (np.mgrid[: 2 * side, : 2 * side] + 0.5) / side - 1
    right, up, back = np.array(
        [[1, 0, 0], [0, np.cos(tilt), -np.sin(tilt)], [0, np.sin(tilt), np.cos(tilt)]]
    )
    points = u[..., None] * right - v[..., None] * up + back
    for _ in range(60):
        points -= np.minimum(_teapot(points), 0.1)[..., None] * back
    hit = _teapot(points) < 2e-3
    points = points[hit]
    normals = np.stack([_teapot(points + e) - _teapot(points - e) for e in 1e-3 * np.eye(3)], -1)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    pictures = np.zeros((count, *hit.shape))
    for picture, time in zip(pictures, np.linspace(0, 1, count), strict=True):
        out, turn = np.radians(25 + 80 * time**0.7), 8 * np.pi * time
        lamp = np.sin(out) * (np.cos(turn) * right + np.sin(turn) * up) + np.cos(out) * back
        reach = np.geomspace(0.04, 0.9, 10)[:, None]
        light = np.maximum(normals @ lamp, 0)
        starts = (points + 0.02 * normals)[light > 0]
        clear = _teapot((starts + reach[..., None] * lamp).astype(np.float32)) / reach
        light[light > 0] *= np.clip(6 * clear.min(axis=0), 0, 1)
        picture[hit] = light
    pictures = pictures.reshape(count, side, 2, side, 2).mean(axis=(2, 4))
    return {"pictures": np.round(255 * pictures).astype(np.uint8)}


def _bumps(x: np.ndarray, *bumps: tuple[float, float, float]) -> np.ndarray:
    """A sum of Gaussians, each given as (centre, width, height)."""
    return np.sum([h * np.exp(-0.5 * ((x - c) / w) ** 2) for c, w, h in bumps], axis=0)


def spectra() -> Arrays:
    """A village from above. The spectra are invented, with bands where each one is dark."""
    nm = np.linspace(400, 2400, 101)
    materials = {
        "water": _bumps(nm, (450, 90, 0.6)),
        "forest": _bumps(nm, (550, 35, 0.15), (830, 80, 0.75), (1050, 70, 0.3)),
        "meadow": _bumps(nm, (560, 45, 0.3), (1080, 90, 0.7), (1650, 70, 0.25)),
        "wheat": _bumps(nm, (640, 60, 0.3), (1300, 90, 0.7), (2200, 70, 0.2)),
        "soil": _bumps(nm, (1000, 140, 0.15), (1560, 100, 0.65), (2100, 80, 0.2)),
        "sand": _bumps(nm, (600, 120, 0.3), (1800, 100, 0.85)),
        "road": _bumps(nm, (1300, 200, 0.15), (2070, 100, 0.7)),
        "roofs": _bumps(nm, (680, 50, 0.7), (2320, 90, 0.8)),
    }
    rng = np.random.default_rng(0)
    y, x = (np.mgrid[:256, :256] + 0.5) / 4

    def field(scale: float) -> np.ndarray:
        rough = ndimage.gaussian_filter(rng.standard_normal(x.shape), scale)
        return rough / rough.std()

    scene = np.full(x.shape, 2)
    plots = (np.floor((x + 0.25 * y) / 10) + np.floor((y - 0.25 * x) / 9)).astype(int)
    scene = np.where((y > 33 + 0.25 * x - 6) & (x > 22), np.choose(plots % 2, [3, 4]), scene)
    scene[np.hypot(x - 52, y - 4) + 2.5 * field(7) < 16] = 1
    scene[np.hypot(x - 1, y - 28) + 2 * field(7) < 8] = 1
    shore = np.minimum(np.abs(x - 12 - 5 * np.sin(y / 7)) - 2, np.hypot(x - 7, y - 56) - 13)
    scene[shore + 0.5 * field(6) < 2.5] = 5
    scene[shore < 0] = 0
    for start, end in ((0 + 17j, 64 + 33j), (33 + 0j, 27 + 24j), (46 + 29j, 37 + 64j)):
        scene[_stroke(x, y, start, end) < 1.4] = 6
    for left, top in (
        (22, 4),
        (22, 10),
        (21, 16),
        (34, 12),
        (33, 19),
        (40, 21),
        (53, 24),
        (24, 27),
    ):
        scene[(x > left) & (x < left + 5) & (y > top) & (y < top + 4)] = 7
    maps = np.array([ndimage.gaussian_filter((scene == k) * 1.0, 1) for k in range(8)])
    maps *= 0.88 + 0.04 * np.clip(field(3), -3, 3)  # texture
    maps = maps.reshape(8, 64, 4, 64, 4).mean(axis=(2, 4))
    return {
        "spectra": np.array(list(materials.values()), np.float32).T,
        "maps": np.round(255 * maps).astype(np.uint8),
        "wavelengths": nm,
        "materials": np.array(list(materials)),
    }


def smooth_signals() -> Arrays:
    """Four smooth functions at 200 points, in 100 mixtures, with noise of a fifth of their norm."""
    x = np.linspace(0, 1, 200)
    parts = np.array(
        [
            _bumps(x, (0.12, 0.07, 1), (0.62, 0.05, 0.45)),
            _bumps(x, (0.37, 0.08, 1)),
            _bumps(x, (0.64, 0.09, 1), (0.25, 0.04, 0.35)),
            _bumps(x, (0.9, 0.07, 1), (0.45, 0.05, 0.5)),
        ]
    )
    rng = np.random.default_rng(0)
    weights = rng.random((100, 4))
    clean = weights @ parts
    noise = rng.standard_normal(clean.shape)
    noisy = np.maximum(clean + 0.2 * noise * np.linalg.norm(clean) / np.linalg.norm(noise), 0)
    arrays = {"noisy": noisy, "weights": weights, "parts": parts, "x": x}
    return {name: array.astype(np.float32) for name, array in arrays.items()}


def mixed_signals() -> Arrays:
    """Five sparse sources at 1000 points, and a dense 10×5 mixing matrix."""
    t = np.arange(1000) / 1000
    rng = np.random.default_rng(0)
    spikes = zip(rng.random(14), np.full(14, 0.003), rng.uniform(0.4, 1, 14), strict=True)
    sources = np.array(
        [
            np.maximum(np.sin(2 * np.pi * 6 * t) - 0.5, 0),
            ((9 * t + 0.4) % 1 < 0.21) * 1.0,
            np.maximum((4 * t + 0.13) % 1 - 0.65, 0),
            np.maximum(np.sin(2 * np.pi * (3 * t + 11 * t**2) + 3) - 0.6, 0),
            np.maximum(_bumps(t, *spikes) - 0.01, 0),
        ]
    )
    sources /= sources.max(axis=1, keepdims=True)
    return {"weights": rng.random((10, 5)), "parts": sources}


def melody() -> Arrays:
    """Four notes in a phrase that ends on their chord: who plays when, and with what overtones."""
    beats = [0, 1, 2, 3, 4, 4, 5, 5, 6, 7, 7, 8, 8, 9, 10, 10, 10, 10]
    notes = [0, 1, 2, 3, 0, 2, 1, 3, 2, 0, 1, 2, 3, 1, 0, 1, 2, 3]
    return {
        "names": np.array(["C4", "E4", "G4", "B4"]),
        "pitches": 440 * 2 ** (np.array([-9, -5, -2, 2]) / 12),
        "overtones": np.array([1, 0.5, 0.3, 0.16, 0.09, 0.05]),
        "onsets": 0.15 + 0.45 * np.array(beats),
        "notes": np.array(notes),
    }


MAKERS: dict[str, Callable[[], Arrays]] = {
    "swimmer": swimmer,
    "lighting": lighting,
    "spectra": spectra,
    "smooth-signals": smooth_signals,
    "mixed-signals": mixed_signals,
    "melody": melody,
}


def write(folder: Path) -> None:
    for name, make in MAKERS.items():
        np.savez_compressed(folder / f"{name}.npz", allow_pickle=False, **make())


if __name__ == "__main__":
    write(Path(__file__).parent)
