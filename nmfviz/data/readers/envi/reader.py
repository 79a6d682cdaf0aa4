"""ENVI cubes: a text header beside a file of raw numbers. Each band is an item."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data import limits
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import Dataset, as_floats, counted, from_stack, numbered, times
from nmfviz.data.failures import CutShort
from nmfviz.data.readers import no_data
from nmfviz.data.readers.input_file import File
from nmfviz.data.readers.signatures import HEAD_BYTES, sniff

Fields = dict[str, str]

_SUFFIXES = ("", ".raw", ".img", ".dat", ".bil", ".bip", ".bsq", ".bin", ".cube", ".sli")
_TYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 12: "u2", 13: "u4", 14: "i8", 15: "u8"}
_AXES = {"bsq": "byx", "bil": "ybx", "bip": "yxb"}
_FIELD = re.compile(r"^[ \t]*([^;=\n][^=\n]*?)[ \t]*=[ \t]*(\{[^}]*\}?|.*)", re.MULTILINE)


def companions(path: Path) -> list[Path]:
    """The other half of a cube on disk, given either half."""
    if not (path.name and path.is_file()):
        return []
    if path.suffix.lower() == ".hdr":
        near = [p for p in path.parent.glob("*") if path.stem in (p.stem, p.name) and p != path]
    else:
        near = [path.with_name(n + s) for n in (path.stem, path.name) for s in (".hdr", ".HDR")]
    files = {}
    for other in [*near, path] if any(other.is_file() for other in near) else ():
        with suppress(OSError):
            if other.is_file():
                file = File(other.name, other.stat().st_size, partial(_open, other))
                with file.open() as stream:
                    file.format = sniff(stream.read(HEAD_BYTES))
                files[file] = other
    for header, raw in pair(list(files)).items():
        if path in (both := [files[file] for file in (header, *raw)]):
            return [other for other in both if other != path]
    return []


def _open(path: Path) -> IO[bytes]:
    return path.open("rb")


def pair(files: Sequence[File]) -> dict[File, list[File]]:
    """Each header with its raw file: one of its name and any extension, best of the right size."""
    headers = [file for file in files if file.format == "envi"]
    by_stem: dict[str, list[File]] = defaultdict(list)
    for file in files if headers else ():
        for stem in {file.name.lower(), file.name.lower().rpartition(".")[0]}:
            by_stem[stem] += [file] * (file.format != "envi")
    pairs = {}
    for header in headers:
        stem, size = header.name.lower().removesuffix(".hdr"), None
        with suppress(Exception), header.open() as stream:  # reading it will say what is wrong
            size = _size(_fields(stream))
        signs = {
            file: (
                file.size == size,
                file.name.lower().removeprefix(stem) in _SUFFIXES,
                file.format == "unknown",
            )
            for file in by_stem[stem]
        }
        found = sorted((f for f in signs if any(signs[f])), key=lambda f: (signs[f], f.size))
        if not found and len(files) == 2:
            found = [file for file in files if file is not header and file.size == size]
        pairs[header] = found[-1:]
    return pairs


def read_one(header: File, ctx: LoadContext) -> Dataset:
    if not header.companions:
        raise InputError(
            "It is an ENVI header without its data. "
            "Give it together with the raw file of the same name."
        )
    with header.open() as stream:
        fields = _fields(stream)
    cube = _cube(fields, header.companions[0], ctx)
    is_library = "library" in fields.get("file type", "").lower() and len(cube) == 1
    cube = cube[0].T if is_library else cube  # a spectrum in each line
    bands = np.arange(len(cube))
    if len(good := _numbers(fields, "bbl")) == len(cube) and 0 < good.sum() < len(cube):
        bands = bands[good > 0]
        ctx.notes.append(f"Left out {counted(len(cube) - len(bands), 'band')} marked as bad.")
    if not is_library:
        bands = bands[ctx.choose_early(len(bands), bands=True)]
    blank = {"nodata": _numbers(fields, "data ignore value")}
    stack = as_floats(no_data.unpacked(cube[bands], blank, ctx))
    for scale in _numbers(fields, "reflectance scale factor"):
        if scale > 0 and scale != 1:
            stack /= scale
            ctx.notes.append(f"Divided by the header's reflectance scale factor, {scale:g}.")
    names, wavelengths = _bands(fields, len(cube), ctx)
    wavelengths = None if wavelengths is None else wavelengths[bands]
    if is_library:
        names = _names(fields, "spectra names", stack.shape[1], "spectrum")
        return from_stack(stack.T.copy(), names, kind="curves", feature_axis=wavelengths)
    names = [names[band] for band in bands]
    return from_stack(stack, names, kind="spectral", wavelengths=wavelengths)


def _fields(stream: IO[bytes]) -> Fields:
    text = stream.read(2**24).decode(errors="replace").replace("\r", "\n")
    found = _FIELD.findall(re.sub(r"(?m)^[ \t]*;.*", "", text))
    if found and found[-1][1].startswith("{") and "}" not in found[-1][1]:
        raise CutShort
    return {" ".join(key.lower().split()): value.strip("{} \t\n") for key, value in found}


def _bands(fields: Fields, count: int, ctx: LoadContext) -> tuple[list[str], np.ndarray | None]:
    """Their names and wavelengths."""
    wavelengths = _numbers(fields, "wavelength")
    if len(wavelengths) != count:
        if "wavelength" in fields:
            ctx.notes.append(f"Left out the header's wavelengths: they are not {count} numbers.")
        return _names(fields, "band names", count, "band"), None
    unit = fields.get("wavelength units", "nm").lower()
    if unit.startswith(("micro", "um", "µm")):
        wavelengths, unit = wavelengths * 1000, "nm"
        ctx.notes.append("Converted the wavelengths from micrometres to nanometres.")
    unit = "nm" if unit.startswith("nano") else unit.replace("unknown", "")
    return [f"{wavelength:g} {unit}".strip() for wavelength in wavelengths], wavelengths


def _names(fields: Fields, key: str, count: int, noun: str) -> list[str]:
    names = [name.strip() for name in fields.get(key, "").split(",")]
    return names if len(names) == count and all(names) else numbered(count, noun)


def _plain(fields: Fields, key: str, default: str = "") -> str:
    """Without the comment that may end each of its lines."""
    return re.sub(r"[;#].*", "", fields.get(key, default)).strip()


def _numbers(fields: Fields, key: str) -> np.ndarray:
    return no_data.numbers(_plain(fields, key))


def _whole(fields: Fields, key: str, default: str = "") -> int:
    if not (text := _plain(fields, key, default)).isdecimal():
        raise InputError(
            f"The ENVI header gives no number for '{key}'. "
            "Add that line, or copy the header again if it is cut short."
        )
    return int(text)


def _sizes(fields: Fields) -> dict[str, int]:
    keys = {"b": "bands", "y": "lines", "x": "samples"}
    return {axis: _whole(fields, key) for axis, key in keys.items()}


def _size(fields: Fields) -> int:
    """Of the raw file, in bytes."""
    depth = int(_TYPES[_whole(fields, "data type")][1])
    return _whole(fields, "header offset", "0") + depth * math.prod(_sizes(fields).values())


def _cube(fields: Fields, raw: File, ctx: LoadContext) -> np.ndarray:
    """(bands, height, width), in the stored type."""
    sizes, axes = _sizes(fields), _AXES.get(_plain(fields, "interleave", "bsq").lower())
    if axes is None or _whole(fields, "data type") not in _TYPES:
        raise InputError(
            "Its interleave or data type is unusual. Save real numbers as BSQ, BIL or BIP."
        )
    if "interleave" not in fields:
        ctx.notes.append("The header gives no interleave, and may be cut short; took it as BSQ.")
    if "byte order" not in fields:
        ctx.notes.append("The header gives no byte order; took it as little-endian.")
    order = "<>"[_plain(fields, "byte order") == "1"]
    dtype, count = np.dtype(order + _TYPES[_whole(fields, "data type")]), math.prod(sizes.values())
    limits.check_stored(raw.name, count, dtype.itemsize, ctx.options.reduces)
    if raw.size < _size(fields):
        raise InputError(
            f"Its data file is cut short: it is too short for {times(sizes.values())} values. "
            "Copy that file again, or correct the header."
        )
    if surplus := raw.size - _size(fields):
        ctx.notes.append(
            f"Left out the last {counted(surplus, 'byte')} of {raw.name}, which is longer than "
            "its header says. Check the header's sizes and data type."
        )
    with raw.open() as stream:
        stream.seek(_whole(fields, "header offset", "0"))
        stored = np.frombuffer(stream.read(count * dtype.itemsize), dtype)
    return stored.reshape([sizes[axis] for axis in axes]).transpose([axes.index(a) for a in "byx"])
