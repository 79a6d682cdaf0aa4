"""ENVI cubes: a text header beside a file of raw numbers. Each band is an item."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data import limits
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import Dataset, as_floats, counted, from_stack, numbered, times
from nmfviz.data.readers.input_file import File

_SUFFIXES = ("", ".raw", ".img", ".dat", ".bil", ".bip", ".bsq", ".bin", ".cube")
_TYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 12: "u2", 13: "u4", 14: "i8", 15: "u8"}
_AXES = {"bsq": "byx", "bil": "ybx", "bip": "yxb"}
_FIELD = re.compile(r"^[ \t]*([^;=\n][^=\n]*?)[ \t]*=[ \t]*(\{[^}]*\}|.*)", re.MULTILINE)


def companions(path: Path) -> list[Path]:
    """The other half of a cube on disk, given either half."""
    if path.suffix.lower() == ".hdr":
        others = [path.with_name(path.stem + s) for low in _SUFFIXES for s in (low, low.upper())]
    elif path.name and path.suffix.lower() in _SUFFIXES and path.is_file():
        others = [path.with_name(n + s) for n in (path.stem, path.name) for s in (".hdr", ".HDR")]
    else:
        return []
    return [other for other in others if other.is_file()][:1]


def pair(files: Sequence[File]) -> dict[File, File | None]:
    """Each header with its raw file."""
    headers = [file for file in files if file.format == "envi"]
    by_name = (
        {file.name.lower(): file for file in files if file.format != "envi"} if headers else {}
    )
    pairs = {}
    for header in headers:
        stem = header.name.lower().removesuffix(".hdr")
        pairs[header] = next((by_name[stem + s] for s in _SUFFIXES if stem + s in by_name), None)
    return pairs


def read_one(header: File, ctx: LoadContext) -> Dataset:
    raw = header.companion
    if raw is None:
        raise InputError(
            "It is an ENVI header without its data. "
            "Give it together with the .raw, .img or .dat file of the same name."
        )
    with header.open() as stream:
        text = stream.read(2**24).decode(errors="replace")
    fields = {key.lower(): value.strip("{} \t\r\n") for key, value in _FIELD.findall(text)}
    cube = _cube(fields, raw, ctx)
    bands = np.arange(len(cube))
    if len(good := _numbers(fields, "bbl")) == len(cube) and 0 < good.sum() < len(cube):
        bands = bands[good > 0]
        ctx.notes.append(f"Left out {counted(len(cube) - len(bands), 'band')} marked as bad.")
    bands = bands[ctx.choose_early(len(bands))]
    stack = as_floats(cube[bands])
    for blank in _numbers(fields, "data ignore value"):
        stack[stack == stack.dtype.type(blank)] = np.nan
    for scale in _numbers(fields, "reflectance scale factor"):
        if scale > 0 and scale != 1:
            stack /= scale
            ctx.notes.append(f"Divided by the header's reflectance scale factor, {scale:g}.")
    names, wavelengths = numbered(len(cube), "band"), _numbers(fields, "wavelength")
    known = len(wavelengths) == len(cube)
    if known:
        unit = fields.get("wavelength units", "nm").lower()
        if unit.startswith(("micro", "um", "µm")):
            wavelengths, unit = wavelengths * 1000, "nm"
            ctx.notes.append("Converted the wavelengths from micrometres to nanometres.")
        unit = "nm" if unit.startswith("nano") else unit.replace("unknown", "")
        names = [f"{wavelength:g} {unit}".strip() for wavelength in wavelengths]
    data = from_stack(stack, [names[band] for band in bands], kind="spectral")
    return replace(data, wavelengths=wavelengths[bands]) if known else data


def _numbers(fields: dict[str, str], key: str) -> np.ndarray:
    return np.array(fields.get(key, "").replace(",", " ").split(), float)


def _cube(fields: dict[str, str], raw: File, ctx: LoadContext) -> np.ndarray:
    """(bands, height, width), in the stored type."""
    for key in ("bands", "lines", "samples", "data type"):
        if not fields.get(key, "").isdecimal():
            raise InputError(f"The ENVI header gives no number for '{key}'. Add that line.")
    sizes = {"b": int(fields["bands"]), "y": int(fields["lines"]), "x": int(fields["samples"])}
    axes = _AXES.get(fields.get("interleave", "bsq").lower())
    if axes is None or int(fields["data type"]) not in _TYPES:
        raise InputError(
            "Its interleave or data type is unusual. Save real numbers as BSQ, BIL or BIP."
        )
    if "byte order" not in fields:
        ctx.notes.append("The header gives no byte order; took it as little-endian.")
    dtype = np.dtype("<>"[fields.get("byte order") == "1"] + _TYPES[int(fields["data type"])])
    count, offset = sizes["b"] * sizes["y"] * sizes["x"], int(fields.get("header offset", 0))
    limits.check_stored(raw.name, count, dtype.itemsize, ctx.options.reduces)
    if raw.size < offset + count * dtype.itemsize:
        raise InputError(
            f"Its data file is too short for {times(sizes.values())} values. "
            "Copy that file again, or correct the header."
        )
    with raw.open() as stream:
        stream.seek(offset)
        stored = np.frombuffer(stream.read(count * dtype.itemsize), dtype)
    return stored.reshape([sizes[axis] for axis in axes]).transpose([axes.index(a) for a in "byx"])
