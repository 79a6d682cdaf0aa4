"""The arrays among a run's settings, known parts and confidence, each under one name."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from nmfviz.fitting.result import Result
from nmfviz.fitting.settings import Settings, same

Arrays = dict[str, np.ndarray]
_Run = TypeVar("_Run", bound=Result)


def given_arrays(run: Result) -> Arrays:
    """The latest have their settings' names. Others, of runs it was resumed from, are numbered."""
    found: Arrays = {}
    for settings in (run.settings, *(leg.settings for leg in reversed(run.earlier))):
        for setting, array in settings.arrays().items():
            if not any(same(array, other) for other in found.values()):
                count = sum(name.startswith(setting) for name in found)
                found[f"{setting}{count + 1 if count else ''}"] = array
    return found


def name_of(array: np.ndarray, among: Arrays) -> str:
    return next(name for name, other in among.items() if same(array, other))


def _tells_of_data(array: object, run: Result) -> bool:
    """Whether this confidence is for each entry. It is then often one over the data itself."""
    shape = len(run.weights), run.basis.shape[1]
    return isinstance(array, np.ndarray) and min(shape) > 1 and array.size == shape[0] * shape[1]


def without_entry_confidence(run: _Run) -> _Run:
    def stripped(settings: Settings) -> Settings:
        told = _tells_of_data(settings.confidence, run)
        return replace(settings, confidence=None) if told else settings

    earlier = tuple(leg._replace(settings=stripped(leg.settings)) for leg in run.earlier)
    if (settings := stripped(run.settings)) is run.settings:
        return replace(run, earlier=earlier)
    note = (
        "This run had a confidence for each entry, which was left out with its data. "
        "To continue it alike, give that confidence again."
    )
    details = {name: value for name, value in run.details.items() if name != "weighted_error"}
    return replace(
        run, settings=settings, earlier=earlier, details=details, notes=[*run.notes, note]
    )
