"""One spec of every kind, with awkward words wherever words can go."""

import numpy as np

from nmfviz.figures.specs import Bars, Cone, Curves, Heatmap, Panels, Rays, Series, Tiles

WORDS = ["=1+1", "$x_1$", "<b>", "[a](b)", "50%_&", "_x\\y"]

_random = np.random.default_rng(0)
_x = np.arange(1, 41.0)
_y, _across = np.mgrid[:14, :12]
_blobs = np.array(
    [np.exp(-((_y - a) ** 2 + (_across - b) ** 2) / 9) for a, b in _random.uniform(2, 10, (6, 2))]
).reshape(6, -1)
_holed = np.where(_random.random(_blobs.shape) < 0.1, np.nan, _blobs)
_bumps = np.array([np.exp(-((_x - 6 * n - 4) ** 2) / 20) for n in range(6)])
_rays = np.eye(3) * 0.8 + 0.1

SPECS = {
    "pictures": Tiles(values=_blobs, item_shape=(14, 12), labels=WORDS, title="Parts"),
    "rows": Tiles(
        values=np.vstack([_holed, _blobs, _blobs - _blobs[::-1], _blobs, _blobs, _blobs]),
        item_shape=(14, 12),
        row_labels=WORDS,
        scale="shared",
        title="Rows",
    ),
    "colour": Tiles(values=_random.random((6, 48)), item_shape=(4, 4, 3), labels=WORDS),
    "small curves": Tiles(values=_bumps, item_shape=(40,), labels=WORDS, x_label="Time (s)"),
    "top columns": Tiles(
        values=_random.random((4, 6)) ** 2,
        item_shape=(6,),
        feature_names=WORDS,
        labels=[f"Part {n}" for n in range(1, 5)],
    ),
    "top words": Tiles(
        values=np.hstack([_bumps[:3, 8:14], np.zeros((3, 500))]),
        item_shape=(506,),
        feature_names=[*WORDS, *["unused"] * 500],
        labels=[f"Part {n}" for n in range(1, 4)],
        top=6,
    ),
    "curves": Curves(
        series=[
            Series(word, _x, 5 + (20 + 8 * n) / _x**0.7, n, band=(5 + 15 / _x, 6 + 25 / _x))
            if n == 0
            else Series(word, _x, 5 + (20 + 8 * n) / _x**0.7, n)
            for n, word in enumerate(WORDS)
        ],
        x_label="Iteration",
        y_label="Relative error (%)",
        log_y=True,
        levels=[("SVD bound", 4.5)],
        marks=[("Switch", 20)],
        spans=[("Plausible", 25, 30)],
        title="Error",
    ),
    "bars": Bars(
        categories=WORDS,
        groups=[("One layer", np.arange(1, 7.0)), ("Three", np.arange(6, 0, -1.0))],
        y_label="SIR (dB)",
    ),
    "heatmap": Heatmap(
        values=_bumps,
        x_label="Item",
        value_label="Weight",
        y_ticks=[(word, n) for n, word in enumerate(WORDS)],
    ),
    "cone": Cone(
        points=_random.dirichlet(np.ones(3), 80) @ _rays * 0.8,
        rays=[
            Rays(word, _rays + 0.03 * n, n, dashed=n > 0)
            if n
            else Rays(word, _rays, trail=np.linspace(_rays * 0.3 + 0.3, _rays, 9))
            for n, word in enumerate(WORDS[:3])
        ],
        axis_labels=tuple(WORDS[3:]),
    ),
}
SPECS["panels"] = Panels(
    panels=[SPECS[name] for name in ("pictures", "curves", "heatmap", "small curves")],
    title="Together",
)
