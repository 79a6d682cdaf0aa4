"""The variants of NMF, and changes of settings that keep them able to run.

A variant is a view of the settings, not a setting: it follows from the algorithm and constraints.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from nmfviz._errors import InputError
from nmfviz.analysis.rank_guess import guessed_rank
from nmfviz.constraints import L1, Binary, Hoyer, Smooth, TargetZeros, TopK
from nmfviz.constraints.base import Constraint
from nmfviz.constraints.text import spell
from nmfviz.data.dataset import Dataset, counted
from nmfviz.fitting.settings import COMMON, CONFIDENCE, GIVEN, Settings, same
from nmfviz.fitting.validation import check_data, why_not
from nmfviz.numerics.scores import covering_sparsity
from nmfviz.solvers.catalogue import ALGORITHMS, DEFAULT

FACTORS = ("on_basis", "on_weights")
# The options of `load` that leave the items and their scale as they are.
DAMAGING = ("noise", "noise_kind", "hide", "hide_kind", "counting_noise")

# The app shares its server, so it allows less than the package does.
LIMITS = {
    "rank": 500,
    "seed": 2**32 - 1,
    "max_iter": 100_000,
    "max_seconds": 3600.0,
    "starts": 20,
    "layers": 10,
    "refit": 1000,
}
_MOST_FACTOR_ENTRIES = 20_000_000


@dataclass(frozen=True)
class Variant:
    name: str
    title: str
    about: str
    constraints: Mapping[str, Constraint] = field(default_factory=dict)  # ways to get it
    algorithms: tuple[str, ...] = ()  # those that are this variant by themselves

    @property
    def kinds(self) -> tuple[type[Constraint], ...]:
        return tuple(map(type, self.constraints.values()))


VARIANTS = {
    variant.name: variant
    for variant in (
        Variant("standard", "Standard", "Parts and weights need only be nonnegative."),
        Variant(
            "sparse",
            "Sparse",
            "Most entries are pushed to zero, so the parts become small and local.",
            {
                "Fixed sparsity (Hoyer)": Hoyer(0.7),
                "Largest entries only": TopK(0.2),
                "Target share of zeros (sNMF)": TargetZeros(0.8),
                "L1 penalty": L1(0.3),
            },
        ),
        Variant(
            "binary",
            "Binary",
            "Each entry is on or off: parts become stencils, or weights become switches.",
            {"Binary": Binary()},
        ),
        Variant(
            "smooth",
            "Smooth",
            "Each entry is pulled towards its neighbours, which removes grain.",
            {"Smooth": Smooth(3.0)},
        ),
        Variant(
            "nmu",
            "NMU",
            "Underapproximation: the model is pushed below the data, which makes parts sparser. "
            "Some excess remains unless you forbid it.",
            algorithms=("nmu-recursive", "nmu-global"),
        ),
        Variant(
            "tensor",
            "Tensor",
            "Pictures keep their rows and columns instead of being unrolled into lists.",
            algorithms=("cp", "tucker", "ntf2"),
        ),
        Variant(
            "robust",
            "Robust",
            "Wild values, such as specks and spikes, are set aside. For patches, try Occlusions.",
            algorithms=("robust",),
        ),
    )
}
STANDARD = VARIANTS["standard"]


def variant_of(settings: Settings) -> Variant:
    constraints = settings.constraints
    by_algorithm = (v for v in VARIANTS.values() if settings.algorithm in v.algorithms)
    by_constraint = (v for c in constraints for v in VARIANTS.values() if type(c) in v.kinds)
    return next(by_algorithm, None) or next(by_constraint, STANDARD)


def most_parts(data: Dataset) -> int:
    return max(1, min(int(LIMITS["rank"]), _MOST_FACTOR_ENTRIES // sum(data._values.shape)))


def usual_rank(data: Dataset) -> int:
    return min(data.default_rank or guessed_rank(data), most_parts(data))


def changed(settings: Settings, **changes: Any) -> Settings:
    """`settings` with these changes. Options of an algorithm that is left go with it."""
    own = {o.name for o in ALGORITHMS[changes.get("algorithm", settings.algorithm)].options}
    kept = {
        name: value
        for name, value in settings.keywords().items()
        if name not in settings.options or name in own
    }
    if same(changes.get("confidence"), CONFIDENCE.default):
        changes["confidence"] = None
    return Settings.of(**kept | changes)


def revised(settings: Settings, data: Dataset, **changes: Any) -> Settings | None:
    """Like `changed`, but gives up extras that stand in the way. None if it still cannot run."""
    extras = {name: COMMON[name].default for name in ("stop", "layers", "refit")}
    for given_up in ({}, *({name: value} for name, value in extras.items()), extras):
        if (result := attempt(settings, data, **given_up | changes)) is not None:
            return result
    return None


def attempt(settings: Settings, data: Dataset, **changes: Any) -> Settings | None:
    """`settings` with exactly these changes, or None if that cannot run on this data."""
    try:
        result = changed(settings, **changes)
    except InputError:
        return None
    return None if why_not(result, data) else result


def as_variant(settings: Settings, data: Dataset, variant: Variant) -> Settings | None:
    """The variant's defaults, with the same algorithm if it will do. None if it cannot run."""
    on_basis = tuple(variant.constraints.values())[:1]
    for name in variant.algorithms or (settings.algorithm, DEFAULT):
        if name in ALGORITHMS:
            result = revised(settings, data, algorithm=name, on_basis=on_basis, on_weights=())
            if result and variant_of(result) is variant:
                return result
    return None


def picture_sparsity(data: Dataset, rank: int) -> float:
    """A round Hoyer sparsity at which the parts cover the mean picture about twice."""
    return min(max(round(20 * covering_sparsity(data.matrix, rank)) / 20, 0.5), 0.95)


def suited(settings: Settings, data: Dataset, variant: Variant) -> Settings | None:
    """`as_variant`, changed so that its effect is plain on this data. Links keep to that."""
    usual = as_variant(settings, data, variant)
    if usual is None or data.sparse is not None:
        return usual
    on_or_off = np.unique(data.matrix[:10]).size <= 2  # like the swimmer: crisp parts of any size
    if variant.name == "sparse" and data.is_pictures:
        lit = float(np.mean(np.fmax.reduce(data.matrix) > 0))  # the parts may cover that thrice
        chosen = (
            TargetZeros(round(max(1 - 3 * lit / usual.rank, 0.3), 2))
            if on_or_off
            else Hoyer(picture_sparsity(data, usual.rank))
        )
        return attempt(usual, data, on_basis=chosen) or usual
    if variant.name == "nmu" and not on_or_off:  # taken one at a time, each part overshoots anew
        return attempt(usual, data, algorithm="nmu-global") or usual
    return usual


def algorithms_for(settings: Settings, data: Dataset) -> dict[str, Settings]:
    """Each algorithm that can take over within the same variant, and the settings it would have."""
    variant = variant_of(settings)
    options = {name: revised(settings, data, algorithm=name) for name in ALGORITHMS}
    return {name: s for name, s in options.items() if s and variant_of(s) is variant}


def taking(settings: Settings, data: Dataset, **given: Any) -> Settings:
    """`settings` with these known parts or this confidence, on a method that can take them.

    Raises InputError if none can.
    """
    kept = {"known_parts": settings.known_parts, "confidence": settings.confidence}
    plain = Settings.of(settings.rank, seed=settings.seed, dtype=settings.dtype)
    alike = (name for name, each in ALGORITHMS.items() if each.loss is settings.record.loss)
    for name in (settings.algorithm, *alike, DEFAULT):
        if result := revised(settings, data, algorithm=name, **given):
            return result
    check_data(result := changed(plain, **kept | given), data)
    return result


def fitted(settings: Settings, data: Dataset) -> tuple[Settings, str | None]:
    """Settings as near to these as can start afresh on this data, and why they had to differ."""
    settings = replace(
        settings,
        rank=min(settings.rank, most_parts(data)),
        init=settings.method.init if settings.init == GIVEN else settings.init,
    )
    if (reason := why_not(settings, data)) is None:
        return settings, None
    same_variant = next(iter(algorithms_for(settings, data).values()), None)
    plain = Settings.of(settings.rank, seed=settings.seed)
    known = attempt(plain, data, known_parts=settings.known_parts, confidence=settings.confidence)
    return same_variant or known or plain, reason


def same_units(one: Dataset, other: Dataset) -> bool:
    """Whether they are the same items on the same scale, but for noise and hidden values."""

    def marks(data: Dataset) -> object:
        options = {name: value for name, value in data.options.items() if name not in DAMAGING}
        return data.source, data.title, data.names, data.item_shape, data.feature_names, options

    if marks(one) != marks(other):
        return False
    if one is other or one.source is not None:
        return True
    ours, theirs = (d._values if d.clean is None else d.clean for d in (one, other))
    if isinstance(ours, np.ndarray) and isinstance(theirs, np.ndarray):
        return np.array_equal(ours, theirs, True)
    return not (ours != theirs).sum()


def describe(settings: Settings, also: tuple[str, ...] = ("rank",)) -> str:
    """A short name: the algorithm, its constraints and options, and the settings in `also`."""
    words = [settings.record.title]
    for factor, suffix in zip(FACTORS, ("", " weights"), strict=True):
        for each in getattr(settings, factor):
            words.append(f"{type(each).__name__} {spell(each).partition('=')[2]}".strip() + suffix)
    for name, value in settings.keywords().items():
        if name in settings.options and name not in also:
            words.append(name if value is True else f"{name} {value}")
    if settings.known_count:
        words.append(counted(settings.known_count, "known part"))
    if settings.confidence is not None:
        words.append("given confidence" if "confidence" in settings.arrays() else "for counts")
    words += [f"{name} {getattr(settings, name)}" for name in also]
    return ", ".join(words).replace("_", " ")  # it may end in a paper's figure
