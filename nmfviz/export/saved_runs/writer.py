"""Runs into a zip of .npy arrays and one JSON manifest."""

import json
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, BinaryIO, TypeVar

import numpy as np

from nmfviz.data.dataset import Dataset, ReadInfo
from nmfviz.data.readers.saved_runs import schema
from nmfviz.data.sparse_values import is_sparse
from nmfviz.export.captions import version
from nmfviz.export.given_arrays import given_arrays, name_of, without_entry_confidence
from nmfviz.export.saved_runs import layouts, replays
from nmfviz.fitting.replay import replay_of
from nmfviz.fitting.result import NamedRun, Result
from nmfviz.fitting.settings import Settings
from nmfviz.numerics.scores import relative_error
from nmfviz.solvers.memory import without_entries
from nmfviz.views.layouts import Layout

Json = dict[str, Any]
Arrays = dict[str, np.ndarray]
_Run = TypeVar("_Run", bound=Result)

# The run's own error leaves out values of no confidence, so its data is recognized by this one.
WHOLE_ERROR = "data/error"


def write(
    runs: Sequence[NamedRun], file: BinaryIO, *, data: bool, layout: Layout | None = None
) -> None:
    datasets = list(dict.fromkeys(each.run.data for each in runs if data and each.run.data))
    arrays: Arrays = {}
    entries = []
    for n, (name, run, colour) in enumerate(runs):
        run = replace(run, _replay=replays.to_save(run, len(runs), data=data))
        run = run if data else without_data(run)
        stored = run.data in datasets
        entries.append(
            {
                "name": name,
                "colour": colour,
                "data": datasets.index(run.data) if run.data and stored else None,
                "outline": None if stored else outline_entry(run, f"outline{n}/", arrays),
                # A lone run has no folder, so that numpy.load(path)["basis"] works.
                **run_entry(run, f"run{n}/" if len(runs) > 1 else "", arrays),
            }
        )
    contents: Json = {
        "data": [data_entry(each, f"data{n}/", arrays) for n, each in enumerate(datasets)],
        "runs": entries,
    }
    if layout is not None:
        contents["layout"], own = layouts.pack(layout)
        arrays |= {f"layout/{name}": array for name, array in own.items()}
    write_archive(file, contents, arrays, zipfile.ZIP_DEFLATED)


def write_archive(file: BinaryIO, contents: Json, arrays: Arrays, compression: int) -> None:
    manifest = {"format": schema.FORMAT, "version": schema.VERSION, "nmfviz": version(), **contents}
    with zipfile.ZipFile(file, "w", compression, compresslevel=1) as archive:
        with archive.open(schema.MANIFEST, "w") as member:
            member.write(json.dumps(manifest, indent=1, default=_plain).encode())
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=array.nbytes > 2**30) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def without_data(run: _Run) -> _Run:
    """The run, less all that would give its data away."""
    outline = _outline(run) if run.data or run._outline else None
    state = dict(without_entries(run._state))
    if run.data and run.settings.confidence is not None:
        state[WHOLE_ERROR] = np.array(relative_error(run.data._values, run.weights, run.basis))
    return without_entry_confidence(replace(run, data=None, _outline=outline, _state=state))


def outline_entry(run: Result, folder: str, arrays: Arrays) -> Json | None:
    return data_entry(_outline(run), folder, arrays) if run.data or run._outline else None


def _outline(run: Result) -> Dataset:
    """What `encode` must know of data that is left out: its features, and how it was prepared."""
    data = run._described
    blank = np.zeros((1, data._values.shape[1]), np.float32)
    return Dataset(
        # Whether it was sparse decides how its parts are drawn.
        blank if data.sparse is None else type(data.sparse)(blank),
        data.item_shape,
        ["item"],
        kind=data.kind,
        feature_names=data.feature_names,
        feature_axis=data.feature_axis,
        sound=data.sound and replace(data.sound, phase=blank),
        options=data.options,
        read_info=ReadInfo(data.read_info.guessed),
        value_steps=data.value_steps,
    )


def run_entry(run: Result, folder: str, arrays: Arrays) -> Json:
    own = {"weights": run.weights, "basis": run.basis}
    own |= {f"history/{name}": run.history[name].to_numpy() for name in run.history}
    own |= {f"modes/{n}": mode for n, mode in enumerate(run.modes)}
    own |= {} if run.core is None else {"core": run.core}
    own |= {f"state/{n}": array for n, array in enumerate(run._state.values())}
    given = given_arrays(run)
    own |= {f"given/{name}": array for name, array in given.items()}
    film = replay_of(run)
    frames = replays.entries(film, own) if film else None
    arrays |= {folder + name: array for name, array in own.items()}
    return {
        "folder": folder,
        **_settings_entry(run.settings, given),
        "item_shape": run.item_shape,
        "relative_error": run.relative_error,
        "stop_reason": run.stop_reason,
        "history": list(run.history),
        "modes": len(run.modes),
        "state": list(run._state),
        "replay": frames,
        "notes": run.notes,
        "details": run.details,
        "earlier": [
            _settings_entry(settings, given) | {"iterations": iterations, "stop_reason": reason}
            for settings, iterations, reason in run.earlier
        ],
    }


def _settings_entry(settings: Settings, given: Arrays) -> Json:
    names = {setting: name_of(array, given) for setting, array in settings.arrays().items()}
    return {"settings": settings.to_json(), "given": names}


def data_entry(data: Dataset, folder: str, arrays: Arrays) -> Json:
    for name in schema.DATA_ARRAYS:
        if (value := getattr(data, "_values" if name == "matrix" else name)) is not None:
            arrays |= matrix_arrays(folder + name, value)
    if data.documents is not None:  # they may be too long for the manifest
        end = schema.END_OF_DOCUMENT
        text = b"".join(each.encode(errors="surrogatepass") + end for each in data.documents)
        arrays[f"{folder}documents"] = np.frombuffer(text, np.uint8)
    sound = None
    if data.sound:
        arrays[f"{folder}phase"] = data.sound.phase
        sound = {name: getattr(data.sound, name) for name in schema.SOUND_VALUES}
    known = vars(data) | vars(data.read_info)
    values = {name: known[name] for name in (*schema.DATA_WORDS, *schema.DATA_VALUES)}
    values["value_steps"] = [[step.option, step.choice] for step in data.value_steps]
    for place, step in enumerate(data.value_steps):
        if step.learned is not None:
            arrays[f"{folder}learned/{place}"] = step.learned
    return {"folder": folder, "item_shape": data.item_shape, "sound": sound, **values}


def matrix_arrays(name: str, matrix: Any) -> Arrays:
    if is_sparse(matrix):
        return {f"{name}/{part}": getattr(matrix, part) for part in schema.SPARSE_PARTS}
    return {name: np.asarray(matrix)}


def _plain(value: Any) -> Any:
    return dict(value) if isinstance(value, Mapping) else value.tolist()
