"""Words that follow from numbers, so that a finding stays true whatever the controls say."""

from collections.abc import Iterable, Mapping, Sequence

_TIE = 0.01  # values this close, relative to their size, count as equal
TIME_TIE = 1.5  # a smaller ratio of times can turn round with the start or the machine


def percent(share: float) -> str:
    value = 100 * share
    if value >= 999.5:
        return f"{value:,.0f}%"
    return f"{value:.3g}%" if value >= 0.001 or value == 0 else "under 0.001%"


def whole_percent(share: float) -> str:
    return f"{100 * share:.0f}%"


def factor(ratio: float) -> str:
    """As in "3.2 times" and "1,400 times"."""
    rounded = float(f"{ratio:.{3 if 1 <= ratio < 2 else 2}g}")
    return f"{rounded:,g} times" if rounded < 1e6 else "over a million times"


def by_size(value: float, other: float, less: str, same: str, more: str, tie: float = _TIE) -> str:
    """The words for how `value` compares with `other`."""
    if abs(value - other) <= tie * max(abs(value), abs(other)):
        return same
    return less if value < other else more


def listed(words: Iterable[str]) -> str:
    *most, last = words
    return f"{', '.join(most)} and {last}" if most else last


def lowest(values: Mapping[str, float]) -> str:
    return min(values, key=values.__getitem__)


def highest(values: Mapping[str, float]) -> str:
    return max(values, key=values.__getitem__)


def leaders(values: Mapping[str, float], tie: float) -> list[str]:
    """The lowest, and those within this factor of it, in their given order."""
    return [name for name, value in values.items() if value <= tie * min(values.values())]


def lead(names: Sequence[str], alone: str, together: str) -> str:
    """As in "A is first" and "A and B tie"."""
    return f"{listed(names)} {together if len(names) > 1 else alone}"


def tie_rule(share: float = _TIE) -> str:
    return f"A gap under {whole_percent(share)} of their size counts as a tie."
