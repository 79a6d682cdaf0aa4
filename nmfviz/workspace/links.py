"""Settings as the parameters of a URL, and back. Whatever is wrong falls back, with a notice."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from nmfviz._errors import InputError, unknown
from nmfviz._options import Option
from nmfviz.constraints.text import parse, spell
from nmfviz.data.dataset import Dataset
from nmfviz.fitting.settings import COMMON, CONFIDENCE, Settings
from nmfviz.fitting.validation import why_not
from nmfviz.solvers.catalogue import ALGORITHMS
from nmfviz.workspace import variants
from nmfviz.workspace.variants import FACTORS, LIMITS, VARIANTS

Query = Mapping[str, Sequence[str]]  # a parameter may be repeated

LETTERS = "abcdefgh"  # on Compare, `b.rank` is the second contender's rank
GIVEN_NOUNS = {"known_parts": "known parts", "confidence": "confidences from a file"}
_LEFT_OUT = "left-out-"  # and then the fingerprint of an array, which no link has room for
_MOST_SHOWN = 60  # characters of a bad value


def write(settings: Settings) -> dict[str, list[str]]:
    """The main settings always, so that a link outlives a change of defaults; the rest if set."""
    query = {"variant": [variants.variant_of(settings).name]}
    main = {name: getattr(settings, name) for name in ("algorithm", "rank", "seed")}
    for name, value in (main | settings.keywords()).items():
        if name in settings.fingerprints:
            value = _LEFT_OUT + settings.fingerprints[name]
        query[name] = [spell(c) for c in value] if name in FACTORS else [str(value).lower()]
    return query


def left_out(query: Query) -> str:
    """What these parameters only name, in words. Empty if they hold everything."""
    names = {key.split(".")[-1] for key, texts in query.items() if texts[-1].startswith(_LEFT_OUT)}
    return " and the ".join(noun for name, noun in GIVEN_NOUNS.items() if name in names)


def read(
    query: Query, data: Dataset, base: Settings, at_hand: Sequence[Settings] = ()
) -> tuple[Settings, list[str]]:
    """`base` changed as the query says, and a notice for each parameter that was ignored.

    An array that the link left out is taken from `at_hand`, if it is there.
    """
    settings, notices = base, {}
    # The variant gives defaults, the algorithm decides what else is allowed, and so on.
    first = ("variant", "algorithm", *FACTORS)
    rest = sorted((n for n in query if n not in first), key=GIVEN_NOUNS.__contains__)
    for name in [*(n for n in first if n in query), *rest]:
        try:
            if name not in GIVEN_NOUNS or not query[name][-1].startswith(_LEFT_OUT):
                settings = _apply(settings, name, query, data)
            elif (array := _found(name, query[name][-1], at_hand)) is not None:
                settings = _checked(settings, {name: array}, data)
            else:
                notices[name] = (
                    f"This link was made with {GIVEN_NOUNS[name]}, which a link cannot hold. "
                    "Give them again in the sidebar, or the result will differ."
                )
        except InputError as error:
            notices[name] = ignored(name, query[name][-1], error)
    variant = variants.variant_of(settings)
    if (asked := query.get("variant", [variant.name])[-1]) != variant.name:
        why = f"With its algorithm and constraints, the variant is {variant.title}."
        notices.setdefault("variant", ignored("variant", asked, why))
    return settings, list(notices.values())


def _found(name: str, text: str, at_hand: Sequence[Settings]) -> np.ndarray | None:
    wanted = text.removeprefix(_LEFT_OUT)
    return next((s.arrays()[name] for s in at_hand if s.fingerprints.get(name) == wanted), None)


def ignored(name: str, value: str, why: object) -> str:
    parameter = f"{name}={value}"
    if len(parameter) > _MOST_SHOWN:
        parameter, why = f"{parameter[:_MOST_SHOWN]}…", "It is too long."
    return f"Ignored {parameter} in the link. {why}"


def _apply(settings: Settings, name: str, query: Query, data: Dataset) -> Settings:
    text = query[name][-1]
    if name == "variant":
        if text not in VARIANTS:
            raise unknown("variant", text, VARIANTS)
        result = variants.as_variant(settings, data, VARIANTS[text])
        if result is None:
            raise InputError("That variant cannot run on this data.")
        return result
    changes: dict[str, Any]
    if name == "algorithm":
        if text not in ALGORITHMS:
            raise unknown("algorithm", text, ALGORITHMS)
        # Constraints that the link spells out replace those of its variant.
        spelled = any(factor in query for factor in FACTORS)
        changes = {name: text} | (dict.fromkeys(FACTORS, ()) if spelled else {})
    elif name in FACTORS:
        changes = {factor: () for factor in FACTORS if factor not in query}
        changes[name] = [parse(each) for each in query[name]]
    elif name == "known_parts":
        raise InputError("A link cannot hold known parts. Pin or upload them in the sidebar.")
    else:
        options = COMMON | {each.name: each for each in (CONFIDENCE, *settings.record.options)}
        if name not in options:
            raise unknown("parameter", name, ["sample", "variant", "algorithm", *FACTORS, *options])
        changes = {name: _value(options[name], text, data)}
    return _checked(settings, changes, data)


def _checked(settings: Settings, changes: Mapping[str, Any], data: Dataset) -> Settings:
    result = variants.changed(settings, **changes)
    if reason := why_not(result, data):
        raise InputError(reason)
    return result


def _value(option: Option, text: str, data: Dataset) -> Any:
    value = option.parse(text.lower())
    most = variants.most_parts(data) if option.name == "rank" else LIMITS.get(option.name)
    if most is not None and not isinstance(value, str) and value > most:
        raise InputError(f"In the app, {option.name} can be at most {most:.0f} here.")
    return option.check(value)


def write_several(contenders: Sequence[Settings], common: Settings) -> dict[str, list[str]]:
    """Contenders under their letters, with the rank and seed that most share said once."""
    shared = {name: write(common)[name] for name in ("rank", "seed")}
    return shared | {
        f"{letter}.{name}": values
        for letter, settings in zip(LETTERS, contenders, strict=False)
        for name, values in write(settings).items()
        if shared.get(name) != values
    }


def split(query: Query) -> tuple[dict[str, Sequence[str]], list[dict[str, Sequence[str]]]]:
    """The parameters for all contenders, and those of each letter that has any."""
    common, own = {}, {letter: dict[str, Sequence[str]]() for letter in LETTERS}
    for key, values in query.items():
        letter, dot, name = key.partition(".")
        if dot and letter in own:
            own[letter][name] = values
        else:
            common[key] = values
    return common, [each for each in own.values() if each]
