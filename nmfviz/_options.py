"""A typed setting with its range and help. Widgets, flags, checks and docs all derive from it."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from nmfviz._errors import InputError, unknown

_FLAGS = {"true": True, "false": False, "1": True, "0": False}


@dataclass(frozen=True)
class Option:
    name: str
    default: Any  # its type is the option's type: bool, int, float or str
    label: str
    help: str
    low: float = 0
    high: float = math.inf
    choices: tuple[str, ...] = ()
    log: bool = False  # a slider should be logarithmic
    useful: tuple[float, float] | None = None  # what a slider should span, if less than the range

    @property
    def range(self) -> str:
        """The allowed values, in words."""
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if isinstance(self.default, bool):
            return "True or False"
        kind = "a whole number" if isinstance(self.default, int) else "a number"
        if math.isinf(self.high):
            return f"{kind} of at least {self.low:g}"
        return f"{kind} from {self.low:g} to {self.high:.10g}"

    def parse(self, text: str) -> Any:
        """The value that a link or a command line spells, or the text itself if it is none."""
        try:
            return _FLAGS[text.lower()] if type(self.default) is bool else type(self.default)(text)
        except (ValueError, KeyError):
            return text

    def check(self, value: Any) -> Any:
        """`value` as a plain Python value, or an InputError that names the range."""
        if self.choices:
            if not isinstance(value, str) or value not in self.choices:
                raise unknown(self.name, value, self.choices)
            return value
        is_flag = isinstance(value, bool | np.bool_)
        if isinstance(self.default, bool):
            if is_flag:
                return bool(value)
        elif not is_flag and isinstance(value, Integral if isinstance(self.default, int) else Real):
            number: Any = value
            if self.low <= number <= self.high and abs(number) < 1e300:
                return type(self.default)(number)
        raise InputError(f"{self.name} must be {self.range}, not {value!r}.")
