"""Checks on what the public functions of this package are given."""

from numbers import Integral

from nmfviz._errors import InputError
from nmfviz._options import Option
from nmfviz.data.dataset import Dataset
from nmfviz.fitting.result import Result


def checked_run(run: object) -> Result:
    if not isinstance(run, Result):
        raise InputError(f"Expected a Run, not {type(run).__name__}. Pass what factorize returns.")
    return run


def data_of(run: Result) -> Dataset:
    if (data := checked_run(run).data) is None:
        raise InputError("This run was saved without its data. Open it with open_run(path, data).")
    return data


def place(value: object, count: int, noun: str) -> int:
    """`value` as an index among `count` parts or items."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not 0 <= int(value) < count:
        raise InputError(f"The {noun} must be a whole number from 0 to {count - 1}, not {value!r}.")
    return int(value)


def positive(value: object, name: str) -> int:
    return Option(name, 1, name, "", low=1).check(value)
