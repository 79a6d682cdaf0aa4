"""A contender for each value of one setting."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from nmfviz._errors import InputError, unknown
from nmfviz.analysis.varied import AMOUNTS, Setting, settings_of, spelled
from nmfviz.data.dataset import Dataset
from nmfviz.fitting.settings import COMMON, Settings
from nmfviz.fitting.validation import check_data
from nmfviz.solvers.catalogue import ALGORITHMS, DEFAULT
from nmfviz.workspace import variants

MOST_VALUES = 8  # as many as there are colours

_PROPOSED: dict[str, tuple[float, ...]] = {
    "hoyer": (0.4, 0.5, 0.6, 0.7, 0.8),  # at usual ranks, 0.9 cannot cover a picture
    "weights.hoyer": (0.3, 0.4, 0.5, 0.6, 0.7),
    "top-k": (0.05, 0.1, 0.2, 0.4, 0.8),
    "target-zeros": (0.5, 0.6, 0.7, 0.8, 0.9),
    "l1": (0.01, 0.03, 0.1, 0.3, 1),
    "l2": (0.01, 0.03, 0.1, 0.3, 1),
    "smooth": (0.3, 1, 3, 10, 30),
    "diversity": (0.001, 0.01, 0.1, 1),
    "diversity.anneal": (0, 0.01, 0.03, 0.1),
    "bounded.low": (0, 0.01, 0.03, 0.1),
    "bounded.high": (0.1, 0.2, 0.5, 1),
    "max_iter": (3, 10, 30, 100, 300),
    "max_seconds": (0.03, 0.1, 0.3, 1),
    "tol": (1e-5, 1e-4, 1e-3, 1e-2),
    "starts": (1, 3, 10),
    "layers": (1, 2, 3),
    "refit": (0, 3, 10, 100),
    "alpha": (-1, 0.5, 1, 2),
    "beta": (0, 0.5, 1, 1.5, 2),
    "inner_iterations": (1, 2, 5, 10, 20),
    "target_error": (0.2, 0.3, 0.4, 0.5),
    "block": (1, 2, 5),
    "profiles": (3, 6, 12, 24),
    "threshold": (1, 2, 4, 8),
    "volume": (0.1, 0.3, 1, 3, 10),
}
_OWNERS = {
    option.name: [
        each.name for each in ALGORITHMS.values() if option.name in {o.name for o in each.options}
    ]
    for record in ALGORITHMS.values()
    for option in record.options
}


def key_of(name: str) -> str:
    """The key that a link or a command line means by `max-iter` or `top_k`."""
    keys = {key.replace("_", "-"): key for key in (*COMMON, "confidence", *AMOUNTS, *_OWNERS)}
    if key := keys.get(name.strip().lower().replace("_", "-").removeprefix("basis.")):
        return key
    raise unknown("setting to vary", name, keys.values())


def algorithm_for(key: str) -> str:
    """The one to take when none is named."""
    return _OWNERS.get(key, [DEFAULT])[0]


def setting_in(base: Settings, key: str) -> Setting:
    if setting := settings_of(base).get(key):
        return setting
    raise InputError(f"{base.algorithm} has no {key} to vary. Use {' or '.join(_OWNERS[key])}.")


def proposed(setting: Setting, base: Settings, data: Dataset) -> list[Any]:
    option = setting.option
    if setting.key == "rank":
        most = max(2, min(variants.most_parts(data), *data._values.shape))
        rank = min(base.rank, most)
        near = range(rank - 2, rank + 3) if rank < 8 else (rank // 4, rank // 2, rank, 2 * rank)
        return sorted({max(min(each, most), 1, base.known_count) for each in near})
    if setting.key == "seed":
        first = min(base.seed, int(variants.LIMITS["seed"]) - 3)
        return list(range(first, first + 4))
    if not setting.is_number:
        return list(option.choices[:MOST_VALUES] or (False, True))
    values = _PROPOSED.get(setting.key) or _PROPOSED.get(setting.key.removeprefix("weights."))
    if values is None:
        low, high = option.useful or (option.low, min(option.high, 4 * option.default or 1))
        steps = [step / 4 for step in range(5)]
        spread = [
            low * (high / low) ** t if option.log and low else low + (high - low) * t for t in steps
        ]
        values = tuple(float(f"{each:.2g}") for each in spread)
    return list(dict.fromkeys(map(type(option.default), values)))


def written(values: Sequence[Any], separator: str = ",") -> str:
    return separator.join(map(spelled, values))


def read_values(setting: Setting, text: str, most: int = MOST_VALUES) -> list[Any]:
    """Checked, and in rising order if they are numbers."""
    words = re.findall(r"[^\s,;]+", text.lower())
    if len(words) < 2:
        raise InputError(f"Give two or more values of {setting.key}, with commas between them.")
    if len(words) > most:
        room = "" if most == MOST_VALUES else " beside the other contenders"
        raise InputError(f"There is room for {most} values{room}, not {len(words)}. Give fewer.")
    option = replace(setting.option, name=setting.key)
    values = []
    for word in words:
        try:
            value = option.check(option.parse(word[:40]))
        except InputError as error:
            hint = " Write decimals with a point." if re.search(r"(^|\s)0,\d", text) else ""
            raise InputError(f"{error}{hint}") from None
        if value in values:
            hint = ", with decimals as in 0.5" if re.search(r"(^|\s)0,\d", text) else ""
            raise InputError(f"{spelled(value)} is among the values twice. Give each once{hint}.")
        values.append(value)
    return sorted(values) if setting.is_number else values


def with_value(base: Settings, setting: Setting, value: Any) -> Settings:
    """A constraint that `base` lacks is added."""
    if setting.kind is None:
        return variants.changed(base, **{setting.key: value})
    have = getattr(base, setting.factor)
    if not any(type(each) is setting.kind for each in have):
        have = (*have, setting.kind())
    amount = {setting.option.name: value}
    changed = [replace(each, **amount) if type(each) is setting.kind else each for each in have]
    return variants.changed(base, **{setting.factor: changed})


def without(settings: Settings, setting: Setting, common: Settings) -> Settings:
    """A member of a family, with the varied setting as it is when nobody has set it."""
    if setting.kind:
        rest = [c for c in getattr(settings, setting.factor) if type(c) is not setting.kind]
        return variants.changed(settings, **{setting.factor: rest})
    return with_value(settings, setting, getattr(common, setting.key, setting.option.default))


def contenders(
    base: Settings, key: str, text: str | None, data: Dataset, most: int = MOST_VALUES
) -> list[Settings]:
    """`base` at each value in `text`, or at the proposed ones. Every one can run on `data`."""
    setting = setting_in(base, key)
    if most < 2:
        raise InputError("The other contenders leave no room for two values. Remove one.")
    values = (
        proposed(setting, base, data)[:most] if text is None else read_values(setting, text, most)
    )
    found = [with_value(base, setting, value) for value in values]
    for each in found:
        check_data(each, data)
    return found


def check_limits(family: Sequence[Settings], data: Dataset) -> None:
    """The app allows less than the command line."""
    for name, most in (variants.LIMITS | {"rank": variants.most_parts(data)}).items():
        if any((getattr(each, name) or 0) > most for each in family):
            raise InputError(f"In the app, {name} can be at most {most:.0f} here.")


def choices(base: Settings, data: Dataset) -> dict[str, tuple[str, list[Settings]]]:
    """Whatever can be varied on this data: a label, and the contenders that it would give.

    Each is `base` if that allows it, and otherwise the plainest settings that do.
    """
    plain = Settings.of(base.rank, seed=base.seed, **base.arrays())
    keys = ["hoyer", "rank", "seed", *AMOUNTS, *COMMON]
    keys += ["confidence"] * ("confidence" not in base.arrays())
    wanted = [(key, key, "", [base, plain]) for key in dict.fromkeys(keys)]
    for record in ALGORITHMS.values():
        bases = [variants.attempt(each, data, algorithm=record.name) for each in (base, plain)]
        able = [each for each in bases if each]
        wanted += [
            (f"{record.name}/{o.name}", o.name, f" ({record.name})", able) for o in record.options
        ]
    found = {}
    for name, key, suffix, candidates in wanted:
        for each in candidates:
            try:
                found[name] = (
                    setting_in(each, key).label + suffix,
                    contenders(each, key, None, data),
                )
                break
            except InputError:
                continue
    return found
