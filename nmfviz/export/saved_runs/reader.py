"""Runs out of a saved file, which may be anybody's: nothing in it is run, followed or trusted."""

import json
import math
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import pandas as pd

from nmfviz._errors import InputError
from nmfviz.data import limits
from nmfviz.data.dataset import Dataset
from nmfviz.data.readers.saved_runs import schema
from nmfviz.data.readers.saved_runs.archive import (
    Folder,
    Json,
    accepted,
    expect,
    stored_dataset,
    stored_shape,
    stored_words,
)
from nmfviz.export.saved_runs import layouts, replays
from nmfviz.fitting.replay import replay_of
from nmfviz.fitting.result import EarlierRun, NamedRun, Result
from nmfviz.fitting.settings import Settings
from nmfviz.fitting.stopping import StopReason
from nmfviz.views.layouts import Layout

_MOST_MANIFEST_BYTES = 100 * 10**6
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError)
_NONSENSE = (LookupError, TypeError, ValueError, AttributeError, OverflowError, SyntaxError)


Source = str | os.PathLike[str] | BinaryIO


class Saved(NamedTuple):
    runs: list[NamedRun]
    layout: Layout | None = None  # of the composed figure
    note: str = ""  # why the layout that it has cannot be used


def read(source: Source) -> list[NamedRun]:
    with opened(source) as (manifest, archive):
        return _runs(manifest, archive)


def read_saved(source: Source) -> Saved:
    with opened(source) as (manifest, archive):
        runs = _runs(manifest, archive)
        if manifest.get("layout") is None:
            return Saved(runs)
        try:
            return Saved(runs, layouts.unpack(manifest["layout"], Folder(archive, "layout/").array))
        except InputError as error:
            return Saved(runs, None, str(error))


@contextmanager
def opened(source: Source) -> Iterator[tuple[Json, zipfile.ZipFile]]:
    """The manifest and the zip. Whatever goes wrong in reading them becomes an InputError."""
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
            expect(archive.getinfo(schema.MANIFEST).file_size <= _MOST_MANIFEST_BYTES)
            manifest = json.loads(archive.read(schema.MANIFEST))
            if manifest["format"] != schema.FORMAT:
                raise foreign
            if manifest["version"] > schema.VERSION:
                raise InputError(
                    f"{name} is in format version {manifest['version']}, and this nmfviz reads up "
                    f"to version {schema.VERSION}. Upgrade nmfviz to open it."
                )
            yield manifest, archive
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
    expect(len(set(folders)) == len(folders))
    datasets = [
        stored_dataset(entry, Folder(archive, entry["folder"])) for entry in manifest["data"]
    ]
    runs = []
    for entry in manifest["runs"]:
        data = None if entry["data"] is None else datasets[entry["data"]]
        run = stored_run(entry, archive, data)
        runs.append(NamedRun(str(entry["name"]), run, abs(int(entry["colour"]))))
    expect(0 < len(runs) == len({each.name for each in runs}))
    return runs


def stored_run(entry: Json, archive: zipfile.ZipFile, data: Dataset | None) -> Result:
    folder = Folder(archive, entry["folder"])
    run = _run(entry, folder, data)
    if outline := entry.get("outline"):
        run = replace(run, _outline=stored_dataset(outline, Folder(archive, outline["folder"])))
        expect(run._described.item_shape == run.item_shape)
    if frames := entry.get("replay"):
        run = replace(run, _replay=replays.stored(frames, folder, run))
        run = replace(run, _replay=replay_of(run))  # the run is worth having without it
    return run


def _settings(entries: list[Json], folder: Folder) -> Iterator[Settings]:
    size = 0  # each has its own copy of an array that the file holds once
    for entry in entries:
        arrays = {key: folder.array(f"given/{n}") for key, n in entry.get("given", {}).items()}
        size += sum(array.nbytes for array in arrays.values())
        limits.check_unpacked("The saved run", size)
        yield accepted(partial(Settings.from_json, arrays=arrays), entry["settings"])


def _run(entry: Json, folder: Folder, data: Dataset | None) -> Result:
    shape = stored_shape(entry)
    *before, settings = _settings([*entry["earlier"], entry], folder)
    basis = folder.array("basis", None, math.prod(shape))
    weights = folder.array("weights", data._values.shape[0] if data else None, len(basis))
    expect(np.isfinite(basis).all() and np.isfinite(weights).all())
    expect(data is None or data.item_shape == shape)
    rows = len(folder.array("history/iteration", None))
    columns = dict.fromkeys([*stored_words(entry["history"]), *schema.HISTORY])
    expect(entry["modes"] in (0, len(shape)))
    core = folder.array("core", len(basis), *[None] * len(shape)) if folder.has("core") else None
    counts = [len(basis)] * entry["modes"] if core is None else core.shape[1:]
    modes = tuple(folder.array(f"modes/{n}", count, shape[n]) for n, count in enumerate(counts))
    state = {
        key: folder.array(f"state/{n}")
        for n, key in enumerate(stored_words(entry.get("state", [])))
    }
    expect(all(np.isfinite(array).all() for array in (*state.values(), *modes)))
    expect(core is None or np.isfinite(core).all())
    return Result(
        _state=state,
        weights=weights,
        basis=basis,
        relative_error=float(entry["relative_error"]),
        history=pd.DataFrame({name: folder.array(f"history/{name}", rows) for name in columns}),
        stop_reason=StopReason(entry["stop_reason"]),
        settings=settings,
        item_shape=shape,
        data=data,
        notes=stored_words(entry["notes"]),
        details={name: float(value) for name, value in entry["details"].items()},
        modes=modes,
        core=core,
        earlier=tuple(
            EarlierRun(its_settings, int(leg["iterations"]), StopReason(leg["stop_reason"]))
            for leg, its_settings in zip(entry["earlier"], before, strict=True)
        ),
    )
