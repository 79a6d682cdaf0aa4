"""Everything that decides a run, checked once."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np

from nmfviz._errors import InputError, unknown
from nmfviz._options import Option
from nmfviz.constraints import L2, Binary, Bounded, Signed, Simplex, Unimodal
from nmfviz.constraints.absolute import Absolute
from nmfviz.constraints.base import Constraint
from nmfviz.constraints.combining import as_constraints
from nmfviz.constraints.text import parse, spell
from nmfviz.fitting.known_parts import as_numbers, as_parts
from nmfviz.numerics.losses import LeastSquares, Loss
from nmfviz.numerics.starts import STARTS
from nmfviz.solvers.catalogue import ALGORITHMS, DEFAULT, another
from nmfviz.solvers.record import Algorithm, Method

GIVEN = "given"  # the `init` of a run that began from the caller's own factors
COUNTS = "counts"  # the `confidence` that suits counting noise
_ARRAYS = ("known_parts", "confidence")

_COMMON = (
    Option("rank", 1, "Rank", "How many parts to find.", 1, 10_000),
    Option("init", "random", "Start", "The factors to begin from.", choices=(*STARTS,)),
    Option("seed", 0, "Seed", "The same seed gives the same result.", 0, 2**63),
    Option("max_iter", 500, "Iteration limit", "Stop after this many iterations.", 0, 10**12),
    Option("max_seconds", 60.0, "Time limit", "Stop after this many seconds of computing."),
    Option("tol", 1e-4, "Tolerance", "Smaller runs longer; 0 turns the test off.", 0, 1, log=True),
    Option(
        "stop",
        "progress",
        "Convergence test",
        "Stop when an iteration gains less than the tolerance (progress), or when the projected "
        "gradient has shrunk to that share of its first size (gradient).",
        choices=("progress", "gradient"),
    ),
    Option(
        "dtype",
        "float32",
        "Precision",
        "float64 is about half as fast, and needed for tolerances under 1e-5.",
        choices=("float32", "float64"),
    ),
    Option("starts", 1, "Starts", "Run from this many seeds and keep the best.", 1, 1000),
    Option("layers", 1, "Layers", "Factorize the basis again, to this many layers in all.", 1, 100),
    Option("refit", 0, "Refit", "Finish with this many sweeps that keep the zeros.", 0, 10**6),
)
COMMON = {option.name: option for option in _COMMON}
CONFIDENCE = Option(  # as far as a word can say it
    "confidence",
    "none",
    "Confidence",
    "How much each value counts in the loss. In counts, large values are noisier and count less.",
    choices=("none", COUNTS),
)


@dataclass(frozen=True, eq=False)
class Settings:
    """Make one with `Settings.of`, which checks it."""

    rank: int
    algorithm: str = DEFAULT
    on_basis: tuple[Constraint, ...] = ()
    on_weights: tuple[Constraint, ...] = ()
    init: str = "random"
    seed: int = 0
    max_iter: int | None = None  # None: the algorithm's own
    max_seconds: float | None = None
    tol: float = 1e-4
    stop: str = "progress"
    dtype: str = "float32"
    starts: int = 1
    layers: int = 1
    refit: int = 0
    options: Mapping[str, Any] = field(default_factory=dict)  # all of the algorithm's own
    known_parts: np.ndarray | None = None  # a row for each
    confidence: np.ndarray | str | None = None

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Settings):
            return NotImplemented
        mine, theirs = self._flat(), other._flat()
        return mine.keys() == theirs.keys() and all(same(mine[k], theirs[k]) for k in mine)

    @classmethod
    def of(cls, rank: Any, algorithm: Any = DEFAULT, **keywords: Any) -> "Settings":
        if not isinstance(algorithm, str) or algorithm not in ALGORITHMS:
            raise unknown("algorithm", algorithm, ALGORITHMS)
        record = ALGORITHMS[algorithm]
        own = {option.name: option for option in record.options}
        options = {name: option.default for name, option in own.items()}
        checked: dict[str, Any] = {"init": record._method.init}
        for name, value in {"rank": rank, **keywords}.items():
            if name in own:
                options[name] = own[name].check(value)
            elif name in ("on_basis", "on_weights"):
                checked[name] = as_constraints(value, name)
            elif name == "known_parts":
                checked[name] = as_parts(value)
            elif name == "confidence":
                checked[name] = _as_confidence(value)
            elif name in COMMON:
                checked[name] = _check_common(name, value)
            else:
                raise _unknown_option(name, record)
        if not (checked.get("on_basis") or checked.get("on_weights")):
            checked["on_basis"] = record._method.default_on_basis
        settings = cls(algorithm=algorithm, options=options, **checked)
        _check_together(settings)
        return settings

    @property
    def record(self) -> Algorithm:
        return ALGORITHMS[self.algorithm]

    @property
    def method(self) -> Method:
        return self.record._method

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        return self.on_basis + self.on_weights

    @property
    def is_plain(self) -> bool:
        """Whether both factors are free, but for their signs."""
        return not self.constraints and self.known_parts is None

    @property
    def loss(self) -> Loss:
        kind = self.record.loss
        return kind(**{each.name: self.options[each.name] for each in fields(kind)})

    @property
    def heeds_faint_values(self) -> bool:
        """Whether it takes multiplicative steps on a loss in which faint values count."""
        return "confidence" in self.method.supports and self.loss.degree < 2

    @property
    def floors_follow_data(self) -> bool:
        return self.heeds_faint_values and self.dtype == "float64"

    @property
    def stays_sparse(self) -> bool:
        return self.record.sparse and not self.method.needs_dense(self.options)

    @property
    def iteration_limit(self) -> int:
        return self.method.max_iter if self.max_iter is None else self.max_iter

    @property
    def most_iterations(self) -> int:
        """Of one start, through all its stages."""
        rounds = -(-self.method.model.rounds(self.rank) // self.options.get("block", 1))
        return self.layers * rounds * self.iteration_limit + self.refit

    def keywords(self) -> dict[str, Any]:
        """What `factorize` and `Settings.of` need to repeat these settings, less the defaults."""
        defaults = {each.name: each.default for each in fields(self) if each.name != "options"}
        defaults |= {option.name: option.default for option in self.record.options}
        defaults["init"] = self.method.init
        return {
            name: value for name, value in self._flat().items() if not same(value, defaults[name])
        }

    def _flat(self) -> dict[str, Any]:
        common = {each.name: getattr(self, each.name) for each in fields(self)}
        options = common.pop("options")
        return {**common, **options}

    def to_json(self) -> dict[str, Any]:
        """Defaults included, so that a saved run keeps its meaning if one of them changes."""
        spelled = {s: [spell(c) for c in getattr(self, s)] for s in ("on_basis", "on_weights")}
        left_out = [name for name in _ARRAYS if not isinstance(getattr(self, name), str)]
        return {k: v for k, v in self._flat().items() if k not in left_out} | spelled

    def arrays(self) -> dict[str, np.ndarray]:
        """What `to_json` leaves out."""
        return {k: v for k in _ARRAYS if isinstance(v := getattr(self, k), np.ndarray)}

    @cached_property
    def fingerprints(self) -> dict[str, str]:
        """A short text for each of `arrays`, which tells it from others."""
        return {
            name: f"{zlib.crc32(array.tobytes(), len(array) if array.ndim else 0):08x}"
            for name, array in self.arrays().items()
        }

    @property
    def known_count(self) -> int:
        return 0 if self.known_parts is None else len(self.known_parts)

    @classmethod
    def from_json(
        cls, saved: Mapping[str, Any], arrays: Mapping[str, np.ndarray] | None = None
    ) -> "Settings":
        parsed = {s: [parse(text) for text in saved.get(s, ())] for s in ("on_basis", "on_weights")}
        return cls.of(**{**saved, **parsed, **(arrays or {})})


def same(a: Any, b: Any) -> bool:
    """Whether two values of a setting are equal."""
    if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
        return a is b or (type(a) is type(b) and np.array_equal(a, b))
    return bool(a == b)


def _as_confidence(value: Any) -> np.ndarray | str | None:
    if value is None or (isinstance(value, str) and value == COUNTS):
        return value
    wanted = f"of shape (items, 1), (features,) or (items, features). Or give {COUNTS!r}"
    confidence = as_numbers(value, "confidence", wanted)
    if not confidence.any():
        raise InputError("confidence is zero everywhere, which leaves nothing to fit.")
    return confidence


def _check_common(name: str, value: Any) -> Any:
    if name in ("max_iter", "max_seconds") and value is None:
        return None
    if name == "max_seconds" and isinstance(value, float) and value == np.inf:
        return None
    if name == "init" and isinstance(value, str) and value == GIVEN:
        return GIVEN
    if name == "dtype" and isinstance(value, type | np.dtype):
        value = np.dtype(value).name
    return COMMON[name].check(value)


def _unknown_option(name: str, record: Algorithm) -> InputError:
    owners = [r.name for r in ALGORITHMS.values() if any(o.name == name for o in r.options)]
    if owners:
        return InputError(
            f"{record.name} has no option {name!r}. Leave it out, or use {' or '.join(owners)}."
        )
    known = [option.name for option in record.options] + [
        "on_basis",
        "on_weights",
        *COMMON,
        *_ARRAYS,
    ]
    return unknown("option", name, known)


def _check_together(settings: Settings) -> None:
    record, name, method = settings.record, settings.algorithm, settings.method
    constraints = settings.constraints
    for kind in map(type, constraints):
        if issubclass(kind, Absolute):
            if L2 not in record.constraints and "penalties" not in method.supports:
                raise InputError(
                    f"{name} cannot apply the penalties of alpha_W and alpha_H. Remove them, or "
                    "use fast-hals, fast-kl or beta-mu."
                )
        elif kind not in record.constraints:
            other = another(record, lambda each: kind in each.constraints)  # noqa: B023
            allowed = " and ".join(sorted(each.__name__ for each in record.constraints))
            raise InputError(
                f"{name} cannot apply {kind.__name__}: its update is derived for nonnegative "
                f"factors{f' with at most {allowed}' if allowed else ' with no other constraint'}. "
                f"Remove the constraint, or use {other}."
            )
    _check_knowledge(settings)
    if settings.stop == "gradient" and not (settings.is_plain and "gradient" in method.supports):
        raise InputError(
            "The gradient test measures the optimality conditions of plain NMF, which "
            f"{name if settings.is_plain else 'a constrained run'} does not aim at. "
            "Use stop='progress'."
        )
    if settings.layers > 1:
        if "layers" not in method.supports:
            raise InputError(f"{name} has no multilayer form. Use layers=1, or fast-hals.")
        if settings.on_weights:
            raise InputError(
                "With layers the weights are a product of several factors, which keeps none of "
                "their constraints. Use layers=1, or constrain only the basis."
            )
    if settings.refit:
        _check_refit(settings)


def _check_knowledge(settings: Settings) -> None:
    record = settings.record
    if isinstance(settings.confidence, str) and record.loss is not LeastSquares:
        raise InputError(
            f"confidence={COUNTS!r} brings least squares near the loss for counts, and "
            f"{record.name} has another loss. Leave it out, or use fast-hals."
        )
    if settings.confidence is not None and settings.layers > 1:
        raise InputError(
            "A confidence is of the data, and later layers never see it. Use layers=1."
        )
    if settings.known_parts is None:
        return
    if "known_parts" not in settings.method.supports:
        other = another(record, lambda each: "known_parts" in each._method.supports)
        raise InputError(f"{record.name} cannot hold known parts. Use {other}.")
    for name, asked in (
        ("layers", settings.layers > 1),
        ("refit", settings.refit),
        ("interleave", settings.options.get("interleave")),
    ):
        if asked:
            raise InputError(f"{name} would change the known parts. Leave one of the two out.")


def _check_refit(settings: Settings) -> None:
    broken = [
        type(each).__name__
        for each in settings.constraints
        if isinstance(each, Binary | Bounded | Signed | Simplex | Unimodal)
    ]
    if settings.options.get("feasible"):
        broken.append("feasible=True")
    if "refit" not in settings.method.supports or settings.record.loss is not LeastSquares:
        broken.append(f"what {settings.algorithm} found")
    if broken:
        raise InputError(
            "refit runs plain least-squares HALS on the nonzero entries, which would undo "
            f"{broken[0]}. Use refit=0."
        )
