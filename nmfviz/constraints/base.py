"""What every constraint has."""

from dataclasses import dataclass
from typing import ClassVar

from nmfviz._errors import InputError
from nmfviz._options import Option


@dataclass(frozen=True)
class Constraint:
    about: ClassVar[str]
    source: ClassVar[str]
    parameters: ClassVar[tuple[Option, ...]] = ()  # one for each field, in order

    def __post_init__(self) -> None:
        for option in self.parameters:
            try:
                value = option.check(getattr(self, option.name))
            except InputError as error:
                raise InputError(f"{type(self).__name__}: {error}") from None
            object.__setattr__(self, option.name, value)
