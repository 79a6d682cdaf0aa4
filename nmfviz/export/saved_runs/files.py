"""Named runs into a file or bytes, and back beside their data."""

import io
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data.dataset import Dataset
from nmfviz.data.load import load
from nmfviz.export.atomic_files import replacing
from nmfviz.export.saved_runs.reader import read
from nmfviz.export.saved_runs.writer import WHOLE_ERROR, write
from nmfviz.fitting.result import NamedRun, Result
from nmfviz.numerics.scores import relative_error
from nmfviz.views.layouts import Layout

Place = str | os.PathLike[str] | BinaryIO


def save_runs(runs: Mapping[str, Result], path: Place, *, data: bool = True) -> None:
    """Save named runs in one file. Data that they share is stored once."""
    given = runs.values() if isinstance(runs, Mapping) else ()
    if not (given and all(isinstance(run, Result) for run in given)):
        raise InputError("runs must be a dict from names to runs, with at least one in it.")
    named = [NamedRun(str(name), run, colour) for colour, (name, run) in enumerate(runs.items())]
    if isinstance(path, str | os.PathLike):
        with replacing(path) as file:
            write(named, file, data=data)
    elif hasattr(path, "write"):
        write(named, path, data=data)
    else:
        raise InputError(f"path must be a file's name or an open file, not {type(path).__name__}.")


def saved_bytes(
    runs: Sequence[NamedRun], *, data: bool = True, layout: Layout | None = None
) -> bytes:
    file = io.BytesIO()
    write(runs, file, data=data, layout=layout)
    return file.getvalue()


def read_runs(path: Place, data: Any) -> dict[str, Result]:
    runs = {each.name: each.run for each in read(path)}
    if data is None:
        return runs
    dataset = load(data)
    if not all(fits(run, dataset) for run in runs.values()):
        raise InputError(
            "That is not the data of this saved run: its shape or its error differs. "
            "Load it with the options that the run had."
        )
    return {name: replace(run, data=dataset) for name, run in runs.items()}


def fits(run: Result, data: Dataset) -> bool:
    """Whether this is the run's data. Not by checksum: decoders differ in their last digit."""
    if data._values.shape != (len(run.weights), run.basis.shape[1]):
        return False
    error = relative_error(data._values, run.weights, run.basis)
    saved = np.append(run._state.get(WHOLE_ERROR, []), run.relative_error)
    same_error = bool((np.abs(saved - error) <= 1e-5 + 1e-3 * error).any())
    return same_error and data.item_shape == run.item_shape
