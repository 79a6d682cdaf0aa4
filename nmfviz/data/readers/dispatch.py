"""Hand files to the reader of their family."""

import math
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data import limits
from nmfviz.data.context import LoadContext, Unreadable
from nmfviz.data.dataset import Dataset, first_few, times
from nmfviz.data.failures import explained
from nmfviz.data.readers.arrays import cell_ranger, matrix_market
from nmfviz.data.readers.documents.files import holds, is_page
from nmfviz.data.readers.envi import reader as envi
from nmfviz.data.readers.input_file import File, folder_labels, short_names
from nmfviz.data.readers.signatures import REFUSALS
from nmfviz.data.sparse_values import canonical, dense, is_sparse


class _Family(NamedTuple):
    folder: str  # its reader.py is imported when needed
    noun: str
    formats: tuple[str, ...]
    together: bool  # it has `read(files, ctx)`; the others have `read_one(file, ctx)`


_PICTURES = ("png", "jpeg", "gif", "bmp", "webp", "netpbm", "avif", "heic", "tiff")
_ARRAYS = ("npy", "npz", "mat", "mat4", "hdf5", "netcdf", "mtx")
_FAMILIES = (
    _Family("images", "pictures", _PICTURES, together=True),
    _Family("audio", "sound", ("audio",), together=True),
    _Family("envi", "cube", ("envi",), together=False),
    _Family("arrays", "arrays", _ARRAYS, together=False),
    _Family("saved_runs", "saved run", ("run",), together=False),
    _Family("tables", "tables", ("text", "xlsx", "parquet", "gct"), together=False),
)
_DOCUMENTS = _Family("documents", "documents", (), together=True)  # told by their content
_LONGEST_NOTES = 2**18  # bytes
_FAMILY_OF = {format: family for family in _FAMILIES for format in family.formats}


def read(files: list[File], title: str, ctx: LoadContext) -> Dataset:
    """Where families are mixed, the one with the most files is read, and the others named."""
    families = _sorted_into_families(cell_ranger.filtered(files, ctx), ctx)
    while families:
        family, files = families.pop(0)
        before = len(ctx.notes)
        try:
            data = _read(family, files, ctx)
        except Unreadable:
            del ctx.notes[before:]
            continue
        for file in (file for _, others in families for file in others):
            instead = ' To read the text instead, use kind="text".' * bool(file.holds)
            why = f"It is another kind of file than the {family.noun} read here.{instead}"
            ctx.skip(file.name, why)
        ctx.notes[:0] = [f"Skipped {name}. {why}" for name, why in ctx.skipped]
        return replace(data, title=title)
    raise _nothing_readable(title, ctx)


def _sorted_into_families(files: list[File], ctx: LoadContext) -> list[tuple[_Family, list[File]]]:
    pairs = envi.pair(files)
    taken = {other for others in pairs.values() for other in others}
    pairs |= matrix_market.pair([file for file in files if file not in taken])
    taken = {other for others in pairs.values() for other in others}
    _find_documents([file for file in files if file not in taken], ctx)
    found = defaultdict(list)
    for file in files:
        file.companions = pairs.get(file, [])
        if file in taken:
            continue
        if file.holds:
            found[_DOCUMENTS].append(file)
        elif file.format in _FAMILY_OF:
            found[_FAMILY_OF[file.format]].append(file)
        elif file.name.lower().endswith((".raw", ".bil", ".bip", ".bsq", ".img")):
            ctx.skip(file.name, "Raw numbers need their ENVI header. Give the .hdr file with it.")
        else:
            ctx.skip(file.name, REFUSALS[file.format])

    def weight(group: list[File]) -> tuple[int, int]:
        size = sum(each.size for file in group for each in (file, *file.companions))
        options = ctx.options
        if group[0].holds and (
            options.kind or options.documents_in or options.text_column is not None
        ):
            return len(files), size  # text was asked for
        if group[0].holds == "prose":  # a few short ones beside other data are notes on it
            size = sum(file.size for file in group if not is_page(file))  # a report is large
            return len(group) // 10, size * (size > _LONGEST_NOTES)
        # Text beside as many pictures is their annotation, and a picture beside a cube its preview.
        is_text = group[0].format == "text"
        return len(group) // 2 if is_text else len(group) - 1, size

    return sorted(found.items(), key=lambda entry: weight(entry[1]), reverse=True)


def _find_documents(files: list[File], ctx: LoadContext) -> None:
    """Among files of prose, one that is full of figures is a document too."""
    for file in files:
        with suppress(Exception):  # whatever is wrong with it, its reader will say
            file.holds = holds(file, ctx)
    suffixes = Counter(Path(file.name).suffix for file in files if file.holds == "prose")
    for suffix, count in suffixes.most_common(1):
        alike = [f for f in files if f.format == "text" and Path(f.name).suffix == suffix]
        for file in alike if count >= max(10, 0.8 * len(alike)) else ():
            file.holds = "prose"
    if suffixes.total() >= 10:
        for file in files:  # a table beside them describes them
            file.holds = file.holds if file.holds == "prose" else None


def _read(family: _Family, files: list[File], ctx: LoadContext) -> Dataset:
    try:
        reader = import_module(f"nmfviz.data.readers.{family.folder}.reader")
    except (ImportError, OSError) as error:  # the latter where a compiled library is missing
        why = explained(ImportError(name=getattr(error, "name", None)))
        ctx.skipped += [(file.name, why) for file in files]
        raise Unreadable from error
    if family.together:
        return reader.read(files, ctx)
    options, parts, values = ctx.options, {}, 0
    if len(files) > 1:
        ctx.options = replace(options, subset=None)  # the subset is of all the files' items
    for place, file in enumerate(files):
        ctx.report(0.9 * place / len(files), f"Reading {file.name}")
        ctx.among_others, earlier, ctx.notes = len(files) > 1, ctx.notes, []
        with ctx.skipping(file.name, file.is_cut_short):
            parts[file] = replace(_one(reader, file, ctx), notes=ctx.notes)
            # The size of a sparse matrix is its number of nonzeros.
            limits.check_values(values := values + parts[file]._values.size, "Load fewer files.")
        ctx.notes = earlier
    ctx.options = replace(ctx.options, subset=options.subset)
    if not parts:
        raise Unreadable
    if hasattr(reader, "aligned") and len(parts) > 1:  # spectra, each on its file's own axis
        parts = reader.aligned(parts, ctx)
    return _joined(parts, ctx)


def _one(reader: ModuleType, file: File, ctx: LoadContext) -> Dataset:
    try:
        return reader.read_one(file, ctx)
    except limits.TooLarge as error:
        if not ctx.among_others or "subset" not in str(error):
            raise
        # Files that are joined are each read whole.
        raise limits.TooLarge(f"Load {file.name} by itself. {error}") from None


def _joined(parts: dict[File, Dataset], ctx: LoadContext) -> Dataset:
    """The items of all the files that agree in shape with most of the data."""
    parts, alike = _in_one_order(parts, ctx), defaultdict(list)
    for file, part in parts.items():
        scene = file if part.kind == "spectral" else None  # two scenes share no map
        axis = None if part.feature_axis is None else part.feature_axis.tobytes()
        alike[part.item_shape, tuple(part.feature_names or ()), axis, scene].append(file)
    size = {file: math.prod(part._values.shape) for file, part in parts.items()}
    files = max(alike.values(), key=lambda group: sum(map(size.__getitem__, group)))
    first, kept = parts[files[0]], set(files)
    for file in (file for file in parts if file not in kept):
        why = f"Its items do not go with those of {files[0].name}: {_unlike(parts[file], first)}."
        ctx.skip(file.name, f"{why} Load it by itself.")
    ctx.notes += dict.fromkeys(note for file in files for note in parts[file].notes)
    if len(files) == 1:
        return replace(first, notes=[])
    ctx.notes.append(f"Joined the items of {len(files):,} files.")
    paths, names, labels = short_names(file.name for file in files), [], []
    for file, path, folder in zip(files, paths, folder_labels(paths) or paths, strict=True):
        part = parts[file]
        names += [f"{path}, {name}" for name in part.names] if len(part.names) > 1 else [path]
        labels += part.labels or [folder] * len(part.names)
    return replace(
        first,
        _values=_stacked([parts[file]._values for file in files], ctx),
        names=names,
        labels=labels if len(set(labels)) < len(labels) else None,
        notes=[],
    )


def _in_one_order(parts: dict[File, Dataset], ctx: LoadContext) -> dict[File, Dataset]:
    """Sparse samples may list the same genes or words in different orders."""
    orders: dict[frozenset[str], list[str]] = {}
    for file, part in parts.items():
        places = {name: place for place, name in enumerate(part.feature_names or ())}
        if part.sparse is None or len(places) < part.item_shape[0]:
            continue
        if (order := orders.setdefault(frozenset(places), list(places))) != part.feature_names:
            values = canonical(part.sparse[:, [places[name] for name in order]])
            parts[file] = replace(part, _values=values, feature_names=order)
            ctx.notes.append(f"Matched the features of {file.name} to the others by name.")
    return parts


def _unlike(part: Dataset, first: Dataset) -> str:
    if part.feature_names and first.feature_names and part.feature_names != first.feature_names:
        odd = sorted(map(repr, set(part.feature_names) ^ set(first.feature_names)))
        if odd:
            return f"only one of them has {first_few(odd, 3)}"
        return "their features are in another order"
    if part.item_shape != first.item_shape:
        return f"each has {times(part.item_shape)} values, not {times(first.item_shape)}"
    return "they are of another scene, or their features are named or placed otherwise"


def _stacked(blocks: list[Any], ctx: LoadContext) -> Any:
    if all(map(is_sparse, blocks)):
        from scipy.sparse import vstack

        return canonical(vstack(blocks, "csr"))
    limits.check_values(sum(math.prod(block.shape) for block in blocks), "Load fewer files.")
    notes: list[str] = []
    blocks = [dense(block, "it is joined with dense data", notes) for block in blocks]
    ctx.notes += notes[:1]
    return np.concatenate(blocks)


def _nothing_readable(title: str, ctx: LoadContext) -> InputError:
    if not ctx.skipped:
        return InputError(
            f"{title} holds no data files. Add pictures, arrays, tables, text or sound."
        )
    name, why = ctx.skipped[0]
    if len(ctx.skipped) == 1:
        why.args = (f"Cannot read {name}. {why}",)
        return why
    reasons = {str(why): name for name, why in reversed(ctx.skipped)}
    listed = " ".join(f"{name}: {why}" for why, name in list(reasons.items())[:-4:-1])
    return InputError(f"None of the {len(ctx.skipped):,} files can be read. {listed}")
