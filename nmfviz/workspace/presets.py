"""Comparisons worth making, each a click away on Compare."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from nmfviz.constraints import Binary, Hoyer, Smooth, TargetZeros
from nmfviz.fitting.settings import Settings


@dataclass(frozen=True)
class Preset:
    title: str
    question: str
    contenders: tuple[Mapping[str, Any], ...]  # keywords for `Settings.of`

    def settings(self, rank: int, seed: int) -> list[Settings]:
        return [
            Settings.of(rank, **{**keywords, "seed": seed + keywords.get("seed", 0)})
            for keywords in self.contenders
        ]


def _algorithms(*names: str) -> tuple[Mapping[str, Any], ...]:
    return tuple({"algorithm": name} for name in names)


PRESETS = {
    "mu-vs-hals": Preset(
        "Lee–Seung against HALS",
        "From one start, how much sooner does HALS get where multiplicative updates are going?",
        _algorithms("mu", "hals", "fast-hals"),
    ),
    "kl": Preset(
        "Three ways to minimise KL",
        "Multiplicative updates, ADMM and a primal–dual method on the same divergence.",
        _algorithms("kl-mu", "kl-admm", "kl-primal-dual"),
    ),
    "nmf-vs-svd": Preset(
        "NMF against SVD",
        "The SVD has the least error. Which has parts that you can name?",
        _algorithms("fast-hals", "svd"),
    ),
    "gradients": Preset(
        "Projected gradients",
        "Does it pay to move one factor at a time, and to solve for it exactly?",
        _algorithms("pg-armijo-full", "pg-armijo", "pg-lipschitz", "anls"),
    ),
    "variants": Preset(
        "Standard, sparse, binary, smooth",
        "What does each constraint do to the parts, and what does it cost in error?",
        ({}, {"on_basis": Hoyer(0.7)}, {"on_basis": Binary()}, {"on_basis": Smooth(3.0)}),
    ),
    "sparse": Preset(
        "Three ways to sparse parts",
        "Underapproximation, an adaptive penalty and a fixed sparsity, each refitted.",
        (
            {"algorithm": "nmu-global", "refit": 100},
            {"algorithm": "hals", "on_basis": TargetZeros(0.75), "refit": 100},
            {"algorithm": "hoyer", "on_basis": Hoyer(0.65), "refit": 100},
        ),
    ),
    "seeds": Preset(
        "Four seeds",
        "The same method from four starts: which parts come back every time?",
        tuple({"seed": offset} for offset in range(4)),
    ),
}
DEFAULT_PRESET = "mu-vs-hals"
