"""Hand the gathered files to the reader of their family."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data import limits
from nmfviz.data.dataset import Dataset, counted, times
from nmfviz.data.files import File, folder_labels, short_names
from nmfviz.data.formats import REFUSALS
from nmfviz.data.gathering import base_name, gather
from nmfviz.data.job import Job, Unreadable
from nmfviz.data.readers import envi


class _Family(NamedTuple):
    module: str  # in readers/, imported when needed
    noun: str
    formats: tuple[str, ...]
    together: bool  # it has `read(files, job)`; the others have `read_one(file, job)`


_PICTURES = ("png", "jpeg", "gif", "bmp", "webp", "netpbm", "avif", "heic", "tiff")
_FAMILIES = (
    _Family("pictures", "pictures", _PICTURES, together=True),
    _Family("audio", "sound", ("audio",), together=True),
    _Family("envi", "cube", ("envi",), together=False),
    _Family("arrays", "arrays", ("npy", "npz", "mat", "hdf5"), together=False),
    _Family("tables", "tables", ("text", "xlsx"), together=False),
)
_FAMILY_OF = {format: family for family in _FAMILIES for format in family.formats}


def read_files(sources: Sequence[Any], job: Job) -> Dataset:
    """Where families are mixed, the one with the most files is read, and the others named."""
    title = _title(sources)
    with ExitStack() as cleanup:
        families = _sorted_into_families(gather(sources, job, cleanup), job)
        while families:
            family, files = families.pop(0)
            before = len(job.notes)
            try:
                data = _read(family, files, job)
            except Unreadable:
                del job.notes[before:]
                continue
            for file in (file for _, others in families for file in others):
                job.skip(file.name, f"It is another kind of file than the {family.noun} read here.")
            job.notes[:0] = [f"Skipped {name}. {why}" for name, why in job.skipped]
            return replace(data, title=title)
    raise _nothing_readable(title, job)


def _title(sources: Sequence[Any]) -> str:
    if len(sources) == 1:
        return base_name(sources[0])
    # A browser names an uploaded folder's files by their paths within it.
    names = [str(getattr(source, "name", "")) for source in sources]
    tops = {name.partition("/")[0] if "/" in name else "" for name in names}
    return (len(tops) == 1 and tops.pop()) or counted(len(sources), "file")


def _sorted_into_families(files: list[File], job: Job) -> list[tuple[_Family, list[File]]]:
    pairs = envi.pair(files)
    raw_files = set(pairs.values())
    found = defaultdict(list)
    for file in files:
        file.companion = pairs.get(file)
        if file in raw_files:
            continue
        if file.format in _FAMILY_OF:
            found[_FAMILY_OF[file.format]].append(file)
        elif file.name.lower().endswith((".raw", ".bil", ".bip", ".bsq", ".img")):
            job.skip(file.name, "Raw numbers need their ENVI header. Give the .hdr file with it.")
        else:
            job.skip(file.name, REFUSALS[file.format])

    def weight(group: list[File]) -> tuple[int, int]:
        # Text beside as many pictures is their annotation, and a picture beside a cube its preview.
        is_text = group[0].format == "text"
        size = sum((file.companion or file).size for file in group)
        return len(group) // 2 if is_text else len(group) - 1, size

    return sorted(found.items(), key=lambda entry: weight(entry[1]), reverse=True)


def _read(family: _Family, files: list[File], job: Job) -> Dataset:
    reader = import_module(f"nmfviz.data.readers.{family.module}")
    if family.together:
        return reader.read(files, job)
    options, parts, values = job.options, {}, 0
    if len(files) > 1:
        job.options = replace(options, subset=None)  # the subset is of all the files' items
    for place, file in enumerate(files):
        job.report(0.9 * place / len(files), f"Reading {file.name}")
        job.among_others, earlier, job.notes = len(files) > 1, job.notes, []
        with job.skipping(file.name):
            parts[file] = replace(reader.read_one(file, job), notes=job.notes)
            limits.check_values(values := values + parts[file].matrix.size, "Load fewer files.")
        job.notes = earlier
    if len(files) > 1:
        job.options = replace(job.options, subset=options.subset)
    if not parts:
        raise Unreadable
    return _joined(parts, job)


def _joined(parts: dict[File, Dataset], job: Job) -> Dataset:
    """The items of all the files that agree in shape with most of the data."""
    alike = defaultdict(list)
    for file, part in parts.items():
        scene = file if part.kind == "spectral" else None  # two scenes share no map
        alike[part.item_shape, tuple(part.feature_names or ()), scene].append(file)
    files = max(alike.values(), key=lambda group: sum(parts[file].matrix.size for file in group))
    first, kept = parts[files[0]], set(files)
    for file in (file for file in parts if file not in kept):
        why = (
            f"Its items ({times(parts[file].item_shape)}) do not go with those of {files[0].name}."
        )
        job.skip(file.name, f"{why} Load it by itself.")
    job.notes += dict.fromkeys(note for file in files for note in parts[file].notes)
    if len(files) == 1:
        return replace(first, notes=[])
    job.notes.append(f"Joined the items of {len(files):,} files.")
    paths, names, labels = short_names(files), [], []
    for file, path, folder in zip(files, paths, folder_labels(paths) or paths, strict=True):
        part = parts[file]
        names += [f"{path}, {name}" for name in part.names] if len(part.names) > 1 else [path]
        labels += part.labels or [folder] * len(part.names)
    return replace(
        first,
        matrix=np.concatenate([parts[file].matrix for file in files]),
        names=names,
        labels=labels if len(set(labels)) < len(labels) else None,
        notes=[],
    )


def _nothing_readable(title: str, job: Job) -> InputError:
    if not job.skipped:
        return InputError(f"{title} holds no data files. Add pictures, arrays, tables or sound.")
    name, why = job.skipped[0]
    if len(job.skipped) == 1:
        why.args = (f"Cannot read {name}. {why}",)
        return why
    reasons = {str(why): name for name, why in reversed(job.skipped)}
    listed = " ".join(f"{name}: {why}" for why, name in list(reasons.items())[:-4:-1])
    return InputError(f"None of the {len(job.skipped):,} files can be read. {listed}")
