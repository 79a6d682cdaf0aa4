"""Runs out of a saved file, which may be anybody's: nothing in it is run, followed or trusted."""

import json
import math
import os
import zipfile
import zlib
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, TypeVar, get_args

import numpy as np
import pandas as pd

from nmfviz._errors import InputError
from nmfviz.data import limits
from nmfviz.data.dataset import Dataset, Kind, ReadInfo, Sound, ValueStep
from nmfviz.data.options import Options
from nmfviz.data.preparation.pipeline import STEPS, steps_of
from nmfviz.export.saved_runs import schema
from nmfviz.fitting.result import EarlierRun, NamedRun, Result
from nmfviz.fitting.settings import Settings
from nmfviz.fitting.stopping import StopReason

T = TypeVar("T")
Json = dict[str, Any]

_MOST_MANIFEST_BYTES = 100 * 10**6
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError)
_NONSENSE = (LookupError, TypeError, ValueError, AttributeError, OverflowError, SyntaxError)


def read(source: str | os.PathLike[str] | BinaryIO) -> list[NamedRun]:
    with ExitStack() as stack:
        file = source
        if isinstance(file, str | os.PathLike):
            try:
                file = stack.enter_context(Path(file).expanduser().open("rb"))
            except OSError as error:
                raise InputError(
                    f"Cannot open {source}: {error.strerror}. Check the path."
                ) from None
        if not hasattr(file, "seek"):
            raise InputError(
                f"path must be a file's name or an open file, not {type(file).__name__}."
            )
        name = Path(str(getattr(file, "name", "That file"))).name
        foreign = InputError(
            f"{name} is not a saved run. Choose a file that run.save or the Export page wrote; "
            "data is read by nmfviz.load and the Data page."
        )
        file.seek(0)
        if file.read(2) != b"PK":
            raise foreign
        try:
            archive = stack.enter_context(zipfile.ZipFile(file))
            limits.check_unpacked(name, sum(member.file_size for member in archive.infolist()))
            if schema.MANIFEST not in archive.namelist():
                raise foreign
            _expect(archive.getinfo(schema.MANIFEST).file_size <= _MOST_MANIFEST_BYTES)
            manifest = json.loads(archive.read(schema.MANIFEST))
            if manifest["format"] != schema.FORMAT:
                raise foreign
            if manifest["version"] > schema.VERSION:
                raise InputError(
                    f"{name} is in format version {manifest['version']}, and this nmfviz reads up "
                    f"to version {schema.VERSION}. Upgrade nmfviz to open it."
                )
            return _runs(manifest, archive)
        except InputError:
            raise
        except (*_DAMAGE, *_NONSENSE):
            raise InputError(
                f"{name} is damaged or was cut short. Copy or download it again."
            ) from None


def _runs(manifest: Json, archive: zipfile.ZipFile) -> list[NamedRun]:
    # Entries that shared a folder could take many times the file's size in memory.
    outlines = [entry["outline"] for entry in manifest["runs"] if entry.get("outline")]
    folders = [entry["folder"] for entry in (*manifest["data"], *manifest["runs"], *outlines)]
    _expect(len(set(folders)) == len(folders))
    datasets = [_data(entry, _Folder(archive, entry["folder"])) for entry in manifest["data"]]
    runs = []
    for entry in manifest["runs"]:
        data = None if entry["data"] is None else datasets[entry["data"]]
        run = _run(entry, _Folder(archive, entry["folder"]), data)
        if outline := entry.get("outline"):
            run = replace(run, _outline=_data(outline, _Folder(archive, outline["folder"])))
            _expect(run._described.item_shape == run.item_shape)
        runs.append(NamedRun(str(entry["name"]), run, abs(int(entry["colour"]))))
    _expect(0 < len(runs) == len({each.name for each in runs}))
    return runs


class _Folder:
    def __init__(self, archive: zipfile.ZipFile, prefix: str) -> None:
        self._archive, self._prefix = archive, prefix

    def has(self, name: str) -> bool:
        return f"{self._prefix}{name}.npy" in self._archive.namelist()

    def array(self, name: str, *shape: int | None) -> np.ndarray:
        """Its header is checked before any memory is taken. None in `shape` is any length.

        With no `shape`, any will do.
        """
        info = self._archive.getinfo(f"{self._prefix}{name}.npy")
        with self._archive.open(info) as member:
            _expect(np.lib.format.read_magic(member) == (1, 0))
            found, _, dtype = np.lib.format.read_array_header_1_0(member)
            _expect(dtype.kind in "fiub" and 0 not in found)
            _expect(all(n in (None, m) for n, m in zip(shape or found, found, strict=True)))
            _expect(member.tell() + math.prod(found) * dtype.itemsize == info.file_size)
            member.seek(0)
            return np.lib.format.read_array(member, allow_pickle=False)


def _run(entry: Json, folder: _Folder, data: Dataset | None) -> Result:
    shape, settings = _item_shape(entry), partial(_accepted, Settings.from_json)
    basis = folder.array("basis", None, math.prod(shape))
    weights = folder.array("weights", len(data.matrix) if data else None, len(basis))
    _expect(np.isfinite(basis).all() and np.isfinite(weights).all())
    _expect(data is None or data.item_shape == shape)
    rows = len(folder.array("history/iteration", None))
    columns = dict.fromkeys([*_words(entry["history"]), *schema.HISTORY])
    _expect(entry["modes"] in (0, len(shape)))
    state = {
        key: folder.array(f"state/{n}") for n, key in enumerate(_words(entry.get("state", [])))
    }
    _expect(all(np.isfinite(array).all() for array in state.values()))
    return Result(
        _state=state,
        weights=weights,
        basis=basis,
        relative_error=float(entry["relative_error"]),
        history=pd.DataFrame({name: folder.array(f"history/{name}", rows) for name in columns}),
        stop_reason=StopReason(entry["stop_reason"]),
        settings=settings(entry["settings"]),
        item_shape=shape,
        data=data,
        notes=_words(entry["notes"]),
        details={name: float(value) for name, value in entry["details"].items()},
        modes=tuple(
            folder.array(f"modes/{n}", len(basis), shape[n]) for n in range(entry["modes"])
        ),
        earlier=tuple(
            EarlierRun(
                settings(leg["settings"]), int(leg["iterations"]), StopReason(leg["stop_reason"])
            )
            for leg in entry["earlier"]
        ),
    )


def _accepted(check: Callable[[Json], T], saved: Json) -> T:
    try:
        return check(saved)
    except InputError as error:
        raise InputError(
            f"The saved run has settings that this nmfviz does not accept. If a newer one saved "
            f"it, upgrade nmfviz. {error}"
        ) from None


def _data(entry: Json, folder: _Folder) -> Dataset:
    shape = _item_shape(entry)
    matrix = folder.array("matrix", None, math.prod(shape))
    limits.check_matrix(*matrix.shape)
    _expect(matrix.dtype.kind == "f" and not ((matrix < 0) | np.isinf(matrix)).any())
    sizes = {"items": len(matrix), "features": matrix.shape[1], None: None}
    fields: dict[str, Any] = {"matrix": matrix}
    for name, axes in schema.DATA_ARRAYS.items():
        if name not in fields and folder.has(name):
            fields[name] = folder.array(name, *(sizes[axis] for axis in axes))
    for name, axis in schema.DATA_WORDS.items():
        if entry.get(name) is not None:
            fields[name] = _words(entry[name], sizes[axis])
    for name, kind in schema.DATA_VALUES.items():
        if (value := entry.get(name)) is not None:
            _expect(isinstance(value, kind))
            fields[name] = {k: _tupled(v) for k, v in value.items()} if kind is dict else value
    _expect(fields["kind"] in get_args(Kind))
    _accepted(Options.of, fields["options"])  # their names end up in the code that repeats a run
    if sound := entry["sound"]:
        phase = folder.array("phase", *matrix.shape)
        fields["sound"] = Sound(phase, *(int(sound[name]) for name in schema.SOUND_VALUES))
    info = ReadInfo(**{name: fields.pop(name) for name in schema.READ_INFO if name in fields})
    steps = _value_steps(entry, folder) if "value_steps" in entry else steps_of(fields["options"])
    return Dataset(item_shape=shape, read_info=info, value_steps=steps, **fields)


def _value_steps(entry: Json, folder: _Folder) -> tuple[ValueStep, ...]:
    steps = []
    for place, (option, choice) in enumerate(entry["value_steps"]):
        _accepted(Options.of, {option: choice})
        _expect(option in STEPS and choice)
        learned = None
        if folder.has(name := f"learned/{place}"):
            learned = folder.array(name, None)
            _expect(np.isfinite(learned).all() and (learned >= 0).all())
            _expect(option != "scale_features" or learned.all())
        steps.append(ValueStep(option, choice, learned))
    return tuple(steps)


def _item_shape(entry: Json) -> tuple[int, ...]:
    shape = tuple(entry["item_shape"])
    _expect(shape and all(type(n) is int and n > 0 for n in shape))
    return shape


def _words(value: Any, count: int | None = None) -> list[str]:
    _expect(isinstance(value, list) and all(isinstance(word, str) for word in value))
    _expect(count in (None, len(value)))
    return value


def _tupled(value: Any) -> Any:
    return tuple(value) if isinstance(value, list) else value


def _expect(condition: object) -> None:
    if not condition:
        raise ValueError("not as the format says")
