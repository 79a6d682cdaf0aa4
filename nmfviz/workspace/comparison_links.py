"""A whole comparison as the parameters of a URL, and back."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from nmfviz._errors import InputError, unknown
from nmfviz.analysis.varied import family_of
from nmfviz.data.dataset import Dataset
from nmfviz.fitting.settings import Settings
from nmfviz.views.variations import AXES, MOST_PARTS
from nmfviz.workspace import links, variants, varying
from nmfviz.workspace.presets import DEFAULT_PRESET, PRESETS

MOST = len(links.LETTERS)
LONGEST_NAME = 60
_OWN = ("preset", "vary", "values", "parts", "against")


@dataclass
class Linked:
    common: Settings  # the rank and the seed that contenders follow
    contenders: list[tuple[Settings, str]] = field(default_factory=list)  # with any given name
    parts: list[int] | None = None  # of the strip
    against: str = AXES[0]
    by_values: bool = False  # its family was asked for as a setting and its values


def write(linked: Linked) -> dict[str, list[str]]:
    """If it was asked for so, a family is written as `vary` and `values` of the first contender."""
    entries, query = linked.contenders, dict[str, list[str]]()
    family = family_of([settings for settings, _ in entries])
    if linked.by_values and family and family.places[0] == 0:
        line = [(varying.with_value(entries[0][0], family.setting, v), "") for v in family.values]
        if entries[: len(line)] == line:
            query = {"vary": [family.setting.key], "values": [varying.written(family.values)]}
            entries = [entries[0], *entries[len(line) :]]
    query |= links.write_several([settings for settings, _ in entries], linked.common)
    for letter, (_, name) in zip(links.LETTERS, entries, strict=False):
        query |= {f"{letter}.name": [name]} if name else {}
    query |= {"parts": [",".join(str(k + 1) for k in linked.parts)]} if linked.parts else {}
    return query | ({"against": [linked.against]} if linked.against != AXES[0] else {})


def read(
    query: links.Query, data: Dataset, at_hand: Sequence[Settings] = ()
) -> tuple[Linked, list[str]]:
    """And a notice for each parameter that was ignored."""
    shared, lettered = links.split(query)
    given = {name: shared.pop(name)[-1] for name in _OWN if name in shared}
    notices: list[str] = []

    def ignore(name: str, why: object) -> None:
        notices.append(links.ignored(name, given.pop(name), why))

    def changed(base: Settings, parameters: links.Query) -> Settings:
        settings, more = links.read(parameters, data, base, at_hand)
        notices.extend(more)
        return settings

    try:
        key = varying.key_of(given["vary"]) if "vary" in given else ""
    except InputError as error:
        key = ""
        ignore("vary", error)
    if "values" in given and not key:
        ignore("values", "It needs a setting to vary, such as vary=rank.")
    if given.get("preset", DEFAULT_PRESET) not in PRESETS:
        ignore("preset", unknown("preset", given["preset"], PRESETS))
    elif "preset" in given and key:
        ignore("preset", "The link also varies a setting; choose one or the other.")

    algorithm = varying.algorithm_for("" if lettered else key)
    common = changed(Settings.of(variants.usual_rank(data), algorithm), shared)
    linked = Linked(Settings.of(common.rank, seed=common.seed), by_values=bool(key))
    for parameters in lettered:
        name = parameters.pop("name", [""])[-1][:LONGEST_NAME]
        linked.contenders.append((changed(common, parameters), name))
    if key:
        (base, _), *others = linked.contenders or [(common, "")]
        for name in ("values", "vary"):  # bad values give way to the proposed ones
            try:
                family = varying.contenders(
                    base, key, given.get("values"), data, MOST - len(others)
                )
                varying.check_limits(family, data)
                linked.contenders = [*((each, "") for each in family), *others]
                break
            except InputError as error:
                if name in given:
                    ignore(name, error)
    if not linked.contenders:
        preset = PRESETS[given.get("preset", DEFAULT_PRESET)]
        for each in preset.settings(common.rank, common.seed):
            settings = links.read(shared | {"seed": [str(each.seed)]}, data, each)[0]
            linked.contenders.append((settings, ""))

    if given.get("against", AXES[0]) not in AXES:
        ignore("against", unknown("axis", given["against"], AXES))
    linked.against = given.get("against", AXES[0])
    if "parts" in given:
        try:
            linked.parts = read_parts(given["parts"], max(s.rank for s, _ in linked.contenders))
        except InputError as error:
            ignore("parts", error)
    return linked, notices


def read_parts(text: str, rank: int) -> list[int]:
    """People count parts from 1."""
    numbers = {str(k + 1): k for k in range(rank)}
    words = list(dict.fromkeys(text.replace(",", " ").split()))
    if not 0 < len(words) <= MOST_PARTS or not set(words) <= set(numbers):
        raise InputError(f"Give up to {MOST_PARTS} parts from 1 to {rank}, as in 1,{rank}.")
    return [numbers[word] for word in words]
