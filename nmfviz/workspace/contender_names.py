"""What a contender is called when nobody has named it."""

from collections.abc import Sequence

from nmfviz.analysis.varied import family_of
from nmfviz.fitting.settings import COMMON, Settings
from nmfviz.solvers.catalogue import DEFAULT
from nmfviz.workspace import variants, varying
from nmfviz.workspace.presets import PRESETS


def name_among(own: Settings, others: Sequence[Settings], common: Settings) -> str:
    """`others` are all the contenders, this one too. `common` has their usual rank and seed."""
    for preset in PRESETS.values():
        members = preset.settings(common.rank, common.seed) if preset.names else []
        mine, listed = preset.as_listed(own), list(map(preset.as_listed, others))
        if mine in members and all(listed.count(each) == 1 for each in members):
            return preset.names[members.index(mine)]
    family = family_of(others)
    if family and own in (line := [others[place] for place in family.places]):
        value = family.names[line.index(own)]
        rest = varying.without(own, family.setting, common)
        if rest.algorithm == DEFAULT and rest.is_plain and rest.confidence is None:
            return value[0].upper() + value[1:]
        if not family.setting.kind:  # a constraint is named below in any case
            return f"{variants.describe(rest, ())}, {value}"
    twins = [s for s in others if variants.describe(s, ()) == variants.describe(own, ())]

    def tells(name: str) -> bool:
        unusual = getattr(own, name) != getattr(common, name)
        return len({getattr(s, name) for s in (others if unusual else twins)}) > 1

    named = (name for name in COMMON if tells(name) and getattr(own, name) is not None)
    return variants.describe(own, tuple(named))
