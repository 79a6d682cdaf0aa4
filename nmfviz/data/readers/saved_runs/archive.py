"""The pieces of a saved file, which may be anybody's: each must be as the format says."""

import math
import re
import zipfile
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar, get_args

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data import limits
from nmfviz.data.dataset import Dataset, Kind, ReadInfo, Sound, ValueStep
from nmfviz.data.options import Options
from nmfviz.data.preparation.pipeline import STEPS, steps_of
from nmfviz.data.readers.saved_runs import schema

T = TypeVar("T")
Json = dict[str, Any]

_LEARNED: dict[object, str] = {
    "shift": r"^Added (\S+) to every value",
    "invert": r"^Inverted: each value x became (\S+) − x",
}


class Folder:
    def __init__(self, archive: zipfile.ZipFile, prefix: str) -> None:
        self._archive, self._prefix = archive, prefix

    def has(self, name: str) -> bool:
        return f"{self._prefix}{name}.npy" in self._archive.namelist()

    def array(self, name: str, *shape: int | None, empty: bool = False) -> np.ndarray:
        """Its header is checked before any memory is taken. None in `shape` is any length.

        With no `shape`, any will do.
        """
        info = self._archive.getinfo(f"{self._prefix}{name}.npy")
        with self._archive.open(info) as member:
            expect(np.lib.format.read_magic(member) == (1, 0))
            found, _, dtype = np.lib.format.read_array_header_1_0(member)
            expect(dtype.kind in "fiub" and (empty or 0 not in found))
            expect(all(n in (None, m) for n, m in zip(shape or found, found, strict=True)))
            expect(member.tell() + math.prod(found) * dtype.itemsize == info.file_size)
            member.seek(0)
            return np.lib.format.read_array(member, allow_pickle=False)

    def sparse(self, name: str, items: int | None, features: int) -> Any:
        """A canonical CSR array. Every index is checked: compiled code follows them blindly."""
        from scipy.sparse import csr_array

        indptr = self.array(f"{name}/indptr", items and items + 1)
        limits.check_sparse(len(indptr) - 1, features, max(int(indptr[-1]), 0))
        data = self.array(f"{name}/data", int(indptr[-1]), empty=True)
        indices = self.array(f"{name}/indices", len(data), empty=True)
        expect(indptr.dtype.kind == indices.dtype.kind == "i" and len(indptr) > 1)
        expect(indptr[0] == 0 and (indptr[1:] >= indptr[:-1]).all())
        expect(((indices >= 0) & (indices < features)).all())
        expect(data.dtype in (np.float32, np.float64) and ((data > 0) & (data < np.inf)).all())
        matrix = csr_array((data, indices, indptr), shape=(len(indptr) - 1, features))
        expect(matrix.has_canonical_format)
        return matrix

    def matrix(self, name: str, items: int | None, features: int) -> Any:
        """Dense or sparse, as it was written. None if it is not there."""
        if self.has(f"{name}/indptr"):
            return self.sparse(name, items, features)
        return self.array(name, items, features) if self.has(name) else None

    def documents(self, count: int) -> list[str]:
        text = self.array("documents", None).tobytes()
        expect(text.count(end := schema.END_OF_DOCUMENT) == count and text.endswith(end))
        return [each.decode(errors="surrogatepass") for each in text.split(end)[:-1]]


def accepted(check: Callable[[Json], T], saved: Json) -> T:
    try:
        return check(saved)
    except InputError as error:
        raise InputError(
            f"The saved run has settings that this nmfviz does not accept. If a newer one saved "
            f"it, upgrade nmfviz. {error}"
        ) from None


def stored_dataset(entry: Json, folder: Folder) -> Dataset:
    shape = stored_shape(entry)
    matrix = folder.matrix("matrix", None, math.prod(shape))
    if isinstance(matrix, np.ndarray):
        limits.check_values(matrix.size, "Save the run without its data.")
        expect(matrix.dtype.kind == "f" and not ((matrix < 0) | np.isinf(matrix)).any())
    sizes = {"items": matrix.shape[0], "features": matrix.shape[1], None: None}
    fields: dict[str, Any] = {"matrix": matrix, "clean": folder.matrix("clean", *matrix.shape)}
    if folder.has("documents"):
        fields["documents"] = folder.documents(matrix.shape[0])
    for name, axes in schema.DATA_ARRAYS.items():
        if name not in fields and folder.has(name):
            fields[name] = folder.array(name, *(sizes[axis] for axis in axes))
    for name, axis in schema.DATA_WORDS.items():
        if entry.get(name) is not None:
            fields[name] = stored_words(entry[name], sizes[axis])
    for name, kind in schema.DATA_VALUES.items():
        if (value := entry.get(name)) is not None:
            expect(isinstance(value, kind))
            fields[name] = {k: _tupled(v) for k, v in value.items()} if kind is dict else value
    expect(fields["kind"] in get_args(Kind))
    accepted(Options.of, fields["options"])  # their names end up in the code that repeats a run
    if sound := entry["sound"]:
        phase = folder.array("phase", *matrix.shape)
        fields["sound"] = Sound(phase, *(int(sound[name]) for name in schema.SOUND_VALUES))
    info = ReadInfo(**{name: fields.pop(name) for name in schema.READ_INFO if name in fields})
    steps = _value_steps(entry, folder) if "value_steps" in entry else _version_1_steps(fields)
    return Dataset(item_shape=shape, read_info=info, value_steps=steps, **fields)


def _version_1_steps(fields: Json) -> tuple[ValueStep, ...]:
    """Those files keep what was learned only in their notes."""
    notes, steps = "\n".join(fields.get("notes", [])), []
    for step in steps_of(fields["options"]):
        if pattern := _LEARNED.get(step.choice if step.option == "negatives" else step.option):
            found = re.findall(pattern, notes, re.MULTILINE)
            nothing = np.zeros(1) if step.option == "negatives" else None  # no note, no shift
            step = replace(step, learned=np.array(found[-1:], float) if found else nothing)
        steps.append(step)
    return tuple(steps)


def _value_steps(entry: Json, folder: Folder) -> tuple[ValueStep, ...]:
    steps = []
    for place, (option, choice) in enumerate(entry["value_steps"]):
        accepted(Options.of, {option: choice})
        expect(option in STEPS and choice)
        learned = None
        if folder.has(name := f"learned/{place}"):
            learned = folder.array(name, None)
            expect(np.isfinite(learned).all() and (learned >= 0).all())
            expect(option != "scale_features" or learned.all())
        steps.append(ValueStep(option, choice, learned))
    return tuple(steps)


def stored_shape(entry: Json) -> tuple[int, ...]:
    shape = tuple(entry["item_shape"])
    expect(shape and all(type(n) is int and n > 0 for n in shape))
    return shape


def stored_words(value: Any, count: int | None = None) -> list[str]:
    expect(isinstance(value, list) and all(isinstance(word, str) for word in value))
    expect(count in (None, len(value)))
    return value


def _tupled(value: Any) -> Any:
    return tuple(value) if isinstance(value, list) else value


def expect(condition: object) -> None:
    if not condition:
        raise ValueError("not as the format says")
