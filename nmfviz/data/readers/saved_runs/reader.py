"""A saved run as a source of data: what it factorized, without its parts."""

import json
import math
import zipfile
from dataclasses import replace
from typing import Any, get_args

import numpy as np

from nmfviz._errors import InputError, unknown
from nmfviz.data import limits
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import Dataset, Kind, ReadInfo, Sound
from nmfviz.data.item_shapes import is_colour
from nmfviz.data.readers.arrays.numpy_files import listed
from nmfviz.data.readers.input_file import File
from nmfviz.data.readers.layout import rearranged
from nmfviz.data.readers.signatures import RUN_MANIFEST


def read_one(file: File, ctx: LoadContext) -> Dataset:
    with file.open_seekable() as stream, zipfile.ZipFile(stream) as archive:
        entries = json.loads(archive.read(RUN_MANIFEST))["data"]
        if not entries:
            raise InputError(
                "It is a run that was saved without its data. Load the data from its own file, "
                "or open the run with nmfviz.open_run or on the Export page."
            )
        by_name = {entry["folder"].strip("/"): entry for entry in entries}
        name = ctx.options.variable or next(iter(by_name))
        if name not in by_name:
            raise unknown("variable", name, by_name)
        data = _dataset(by_name[name], archive)
    others = f" It has {len(by_name)} datasets; this is {name}." * (len(by_name) > 1)
    ctx.notes.append(f"Took the data of this saved run, as it was factorized.{others}")
    if ctx.options.colour is None and is_colour(data.item_shape):
        ctx.options = replace(ctx.options, colour=True)
    guessed = {"variable": name, "items_in": "rows"}
    info = ReadInfo(guessed, list(by_name) if others else None)
    return rearranged(replace(data, read_info=info), ctx)


def _dataset(entry: dict[str, Any], archive: zipfile.ZipFile) -> Dataset:
    """The file may be anybody's, so each piece must fit the matrix."""

    def array(name: str, *shape: int | None) -> Any:
        if (path := f"{entry['folder']}{name}.npy") not in archive.namelist():
            return None
        with archive.open(path) as member:
            stored = listed(name, member)
            if not (stored and stored.value_bytes and len(stored.shape) == len(shape)):
                raise ValueError(name)
            limits.check_values(stored.size, "Load the data from its own file.")
            fits = all(n in (None, m) for n, m in zip(shape, stored.shape, strict=True))
            return stored.read() if fits else None

    def words(name: str, count: int) -> Any:
        found = entry.get(name) or ()
        return list(map(str, found)) if len(found) == count > 0 else None

    shape = tuple(map(int, entry["item_shape"]))
    matrix = array("matrix", None, math.prod(shape))
    if matrix is None or matrix.dtype != np.result_type(matrix, "f4") or min(shape) < 1:
        raise ValueError("matrix")
    items, features = matrix.shape
    if entry["kind"] not in get_args(Kind) or not words("names", items):
        raise ValueError("manifest")
    sound, phase = entry.get("sound"), array("phase", items, features)
    basis, weights = array("true_basis", None, features), array("true_weights", items, None)
    parts = len(basis) if basis is not None else weights.shape[1] if weights is not None else 0
    return Dataset(
        matrix,
        shape,
        words("names", items),
        kind=entry["kind"],
        labels=words("labels", items),
        feature_names=words("feature_names", features),
        feature_axis=array("feature_axis", features),
        wavelengths=array("wavelengths", items),
        sound=None if phase is None else Sound(phase, **{k: int(v) for k, v in sound.items()}),  # type: ignore[union-attr]
        true_basis=basis,
        true_weights=weights,
        true_names=words("true_names", parts),
        clean=array("clean", items, features),
        credit=str(entry.get("credit") or ""),
    )
