"""Settings one at a time, and the one that a set of runs varies.

A setting's key is its name (`rank`, `damping`) or a constraint's: `hoyer` is that constraint's
amount on the basis, `weights.hoyer` on the weights, and `diversity.anneal` a second amount.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from nmfviz._options import Option
from nmfviz.constraints.base import Constraint
from nmfviz.constraints.text import CONSTRAINTS
from nmfviz.fitting.settings import COMMON, CONFIDENCE, Settings

_PREFIXES = {"on_basis": "", "on_weights": "weights."}
_LABELS = {
    "hoyer": "Hoyer sparsity",
    "top-k": "Share kept",
    "target-zeros": "Target share of zeros",
    "l1": "L1 strength",
    "l2": "L2 strength",
    "smooth": "Smoothing strength",
    "diversity": "Diversity strength",
}


@dataclass(frozen=True)
class Setting:
    key: str
    label: str
    option: Option
    factor: str = ""  # of a constraint's amount: "on_basis" or "on_weights"
    kind: type[Constraint] | None = None

    @property
    def is_number(self) -> bool:
        return not self.option.choices and not isinstance(self.option.default, bool)

    @property
    def is_ordered(self) -> bool:
        """Whether near values should give like results."""
        return self.is_number and self.key != "seed"

    def named(self, value: Any) -> str:
        """Short enough for a row's label: "Hoyer 0.6", "rank 9"."""
        name = self.key.removeprefix("weights.").replace(".", " ").replace("_", " ")
        if self.kind:
            name = " ".join([self.kind.__name__, *name.split()[1:]])
        return f"{name} {spelled(value)}" + (" weights" if self.factor == "on_weights" else "")


def spelled(value: Any) -> str:
    return str(value).lower().removesuffix(".0")


def in_a_sentence(label: str) -> str:
    return label if label.startswith(("Hoyer", "L1", "L2")) else label[0].lower() + label[1:]


def _amounts() -> dict[str, Setting]:
    found = {}
    for factor, prefix in _PREFIXES.items():
        for name in [*_LABELS, *CONSTRAINTS]:
            kind = CONSTRAINTS[name]
            for place, option in enumerate(kind.parameters):
                main = place == 0 and name in _LABELS
                key = prefix + (name if main else f"{name}.{option.name}")
                label = _LABELS[name] if main else f"{kind.__name__}: {option.label.lower()}"
                label += " (weights)" if prefix else ""
                found[key] = Setting(key, label, option, factor, kind)
    return found


AMOUNTS = _amounts()


def settings_of(settings: Settings) -> dict[str, Setting]:
    """Everything that could be varied with this algorithm, by key."""
    options = (*COMMON.values(), CONFIDENCE, *settings.record.options)
    # A switch's label is an order ("Never exceed the data"), which cannot name an axis.
    labels = {o.name: o.name.capitalize() if type(o.default) is bool else o.label for o in options}
    return {each.name: Setting(each.name, labels[each.name], each) for each in options} | AMOUNTS


def values_of(settings: Settings) -> dict[str, Any]:
    """By key. An amount is there only if its constraint is."""
    values = {name: getattr(settings, name) for name in COMMON} | dict(settings.options)
    values["max_iter"] = settings.iteration_limit
    if not isinstance(settings.confidence, np.ndarray):
        values["confidence"] = settings.confidence or CONFIDENCE.default
    for key, amount in AMOUNTS.items():
        for each in getattr(settings, amount.factor):
            if type(each) is amount.kind:
                values[key] = getattr(each, amount.option.name)
    return {key: value for key, value in values.items() if value is not None}


def kinds_of(settings: Settings) -> frozenset[tuple[str, type[Constraint]]]:
    return frozenset((f, type(each)) for f in _PREFIXES for each in getattr(settings, f))


@dataclass(frozen=True)
class Family:
    """Runs that are alike but for one setting."""

    setting: Setting
    places: tuple[int, ...]  # among all the runs; by rising value, if the values are numbers
    values: tuple[Any, ...]

    @property
    def names(self) -> list[str]:
        return [self.setting.named(value) for value in self.values]


def family_of(contenders: Sequence[Settings]) -> Family | None:
    """The largest family, and the earliest of those. None if no two differ in just one setting."""
    values = [values_of(each) for each in contenders]
    groups: dict[object, dict[Any, int]] = {}
    settings = {}
    for place, (each, own) in enumerate(zip(contenders, values, strict=True)):
        known = settings_of(each)
        for key, value in own.items():
            rest = frozenset(item for item in own.items() if item[0] != key)
            group = (key, each.algorithm, kinds_of(each), rest, *each.fingerprints.items())
            groups.setdefault(group, {}).setdefault(value, place)
            settings[group] = known[key]
    largest = max(settings, key=lambda group: len(groups[group]), default=None)
    if largest is None or len(members := groups[largest]) < 2:
        return None
    order = sorted(members) if settings[largest].is_number else list(members)
    return Family(settings[largest], tuple(members[value] for value in order), tuple(order))


def about_the_start(setting: Setting, settings: Settings) -> str:
    """What the runs of a family share at the outset, in a sentence. `settings` is any one's."""
    by_svd = settings.init.startswith("nndsvd")
    if settings.algorithm == "svd":
        return "The SVD has no start."
    if setting.key == "rank":
        source = "the same SVD" if by_svd else f"seed {settings.seed}"
        return f"Ranks cannot share a start: each has its own, made from {source}."
    if setting.key == "seed" and by_svd:
        return f"The {settings.init} start comes from the SVD, so the seed hardly matters."
    if setting.key in ("seed", "init"):
        return "Each run has a start of its own, and nothing else differs."
    if setting.key == "starts" or settings.starts > 1:
        return f"Each run keeps the best of its starts, which begin with seed {settings.seed}."
    return "All begin from one start."
