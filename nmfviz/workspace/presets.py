"""Comparisons worth making, each a click away on Compare."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from nmfviz.constraints import Binary, Hoyer, Smooth, TargetZeros
from nmfviz.data.dataset import Dataset
from nmfviz.fitting.settings import Settings
from nmfviz.workspace.variants import picture_sparsity

_MOST_SPARSE = 0.8


@dataclass(frozen=True)
class Preset:
    title: str
    question: str
    contenders: tuple[Mapping[str, Any], ...]  # keywords for `Settings.of`
    names: tuple[str, ...] = ()  # of the contenders, for as long as they are these
    suits_sparsity: bool = False  # its Hoyer sparsity is only the most that it asks for

    def settings(self, rank: int, seed: int) -> list[Settings]:
        return [
            Settings.of(rank, **{**keywords, "seed": seed + keywords.get("seed", 0)})
            for keywords in self.contenders
        ]

    def suited(self, rank: int, seed: int, data: Dataset) -> list[Settings]:
        """No sparser than lets the parts cover these pictures. Links keep to `settings`."""
        usual = self.settings(rank, seed)
        if not (self.suits_sparsity and data.is_pictures and data.sparse is None):
            return usual
        return [_at(each, min(picture_sparsity(data, rank), _MOST_SPARSE)) for each in usual]

    def as_listed(self, settings: Settings) -> Settings:
        """A contender without what `suited` may have changed."""
        return _at(settings, _MOST_SPARSE) if self.suits_sparsity else settings


def _at(settings: Settings, sparsity: float) -> Settings:
    on_basis = tuple(Hoyer(sparsity) if isinstance(c, Hoyer) else c for c in settings.on_basis)
    return replace(settings, on_basis=on_basis)


def _algorithms(*names: str) -> tuple[Mapping[str, Any], ...]:
    return tuple({"algorithm": name} for name in names)


_CONSTRAINED: tuple[Mapping[str, Any], ...] = (
    {},
    *({"on_basis": each} for each in (Hoyer(0.7), Binary(), Smooth(3.0))),
)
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
    "nmf-sparse-nmu": Preset(
        "NMF, sparse NMF and NMU",
        "Two ways to sparser parts than plain NMF finds: what does each cost in error?",
        ({}, {"on_basis": Hoyer(_MOST_SPARSE)}, {"algorithm": "nmu-global"}),
        ("NMF", "Sparse NMF", "NMU"),
        suits_sparsity=True,
    ),
    "all-variants": Preset(
        "All seven variants",
        "At one rank, how do the variants' parts differ? The tensor stores far fewer numbers.",
        (*_CONSTRAINED, *_algorithms("nmu-global", "cp", "robust")),
        ("Standard", "Sparse", "Binary", "Smooth", "NMU", "Tensor", "Robust"),
    ),
    "variants": Preset(
        "Standard, sparse, binary, smooth",
        "What does each constraint do to the parts, and what does it cost in error?",
        _CONSTRAINED,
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
    "robust": Preset(
        "Standard against robust",
        "Which is nearer the clean data? Add salt and pepper, or a block, on the Data page.",
        (*_algorithms("fast-hals", "robust"), {"algorithm": "robust", "occlusions": True}),
        ("Standard", "Robust", "Robust, occlusions"),
    ),
    "min-volume": Preset(
        "Standard against minimum volume",
        "Many answers fit about as well. Which parts does the tightest one have?",
        _algorithms("fast-hals", "min-volume"),
    ),
    "tensors": Preset(
        "Matrix, Tucker and CP",
        "At one rank, what does each model store, and what does that cost in error?",
        _algorithms("fast-hals", "tucker", "cp"),
    ),
    "seeds": Preset(
        "Four seeds",
        "The same method from four starts: which parts come back every time?",
        tuple({"seed": offset} for offset in range(4)),
    ),
}
DEFAULT_PRESET = "mu-vs-hals"
