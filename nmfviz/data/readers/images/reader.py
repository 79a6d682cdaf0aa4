"""Picture files to one matrix: headers first, then only the chosen pictures, at the final size."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from itertools import groupby
from typing import Any

import numpy as np

from nmfviz.data import limits
from nmfviz.data.context import LoadContext, Unreadable
from nmfviz.data.dataset import Dataset, ReadInfo, counted, from_stack, times
from nmfviz.data.preparation.resizing import Size, target_size
from nmfviz.data.readers import no_data, truncation
from nmfviz.data.readers.images.decoded import ImageHeader, Target, mark_missing, to_target
from nmfviz.data.readers.input_file import File, folder_labels, short_names

LARGEST_SIDE = 256  # unless a size is asked for
LARGEST_SIDE_FOR_PATCHES = 512
PATCH_SIDE = 16
_THREADS_FROM_PIXELS = 200_000  # smaller pictures spend their time in Python
_PIXELS_AT_ONCE = 60_000_000
_FITTED = {"crop": "cropped", "pad": "padded", "stretch": "stretched"}


@dataclass(eq=False)
class _Picture:
    file: File
    frame: int
    size: Size
    word: str  # "frame" or "band"; empty for a file's only picture
    header: ImageHeader
    row: int = 0
    changes: set[str] | None = None  # None until it is decoded


def read(files: Sequence[File], ctx: LoadContext) -> Dataset:
    pictures = _list_pictures(files, ctx)
    guessed = {}
    if _wants_patches(pictures, ctx):
        guessed["patches"] = PATCH_SIDE
        ctx.options = replace(ctx.options, patches=PATCH_SIDE)
    chosen = ctx.choose_early(len(pictures), bands=pictures[0].header.bands)
    pictures = [pictures[place] for place in chosen[: ctx.first]]
    target = _target(pictures, ctx)
    shape = (*target.size, 3) if target.colour else target.size
    limits.check_matrix(len(pictures), int(np.prod(shape, dtype=object)), is_pictures=True)
    stack = np.empty((len(pictures), *shape), np.float32)
    _decode_all(pictures, stack, target, ctx)
    good = [picture for picture in pictures if picture.changes is not None]
    if not good:
        raise Unreadable
    for row, picture in enumerate(good):  # close the gaps in place
        if row != picture.row:
            stack[row] = stack[picture.row]
    ctx.notes += [*_remarks(good, ctx), *_notes(good, target)]
    paths = short_names(picture.file.name for picture in good)
    one_file = len(set(paths)) == 1
    stacks = not one_file and any(picture.word for picture in good)
    header, frames = good[0].header, [picture.frame for picture in good]
    is_cube = one_file and header.bands
    own = [header.labels[frame] for frame in frames] if one_file and header.labels else None
    return from_stack(
        stack[: len(good)],
        [_name(p, path, one_file) for p, path in zip(good, paths, strict=True)],
        kind="spectral" if is_cube else "images",
        labels=folder_labels(paths) or (paths if stacks else own),
        wavelengths=header.wavelengths[frames]
        if is_cube and header.wavelengths is not None
        else None,
        read_info=ReadInfo(guessed),
    )


def _decoder(file: File) -> Any:
    return import_module(f"{__package__}.{'tiff' if file.format == 'tiff' else 'pillow'}")


def _list_pictures(files: Sequence[File], ctx: LoadContext) -> list[_Picture]:
    pictures = []
    for place, file in enumerate(files):
        if place % 50 == 0:
            ctx.report(0.1 * place / len(files), f"Checking {counted(len(files), 'file')}")
        with ctx.skipping(file.name, file.is_cut_short):
            header = _decoder(file).read_header(file)
            sizes, bands = header.sizes, header.bands
            if not sizes or not all(min(size) > 0 for size in sizes):
                raise ValueError("no pixels")
            limits.check_pixels(file.name, *max(sizes, key=lambda size: size[0] * size[1]))
            word = "band" if bands else "frame" if len(sizes) > 1 else ""
            pictures += [_Picture(file, n, size, word, header) for n, size in enumerate(sizes)]
    if not pictures:
        raise Unreadable
    return pictures


def _wants_patches(pictures: list[_Picture], ctx: LoadContext) -> bool:
    """One picture alone has nothing to share parts with."""
    options = ctx.options
    if len(pictures) > 1 or ctx.skipped or options.patches is not None or options.tiles:
        return False
    if options.kind == "spectral":
        return False
    size = target_size(pictures[0].size, options, LARGEST_SIDE_FOR_PATCHES)
    return min(size) >= 8 * PATCH_SIDE


def _target(pictures: list[_Picture], ctx: LoadContext) -> Target:
    """The commonest size sets the shape; among equals, the one of middle area."""
    counts = Counter(picture.size for picture in pictures)
    most = max(counts.values())
    common = sorted((size for size in counts if counts[size] == most), key=lambda s: s[0] * s[1])
    size, options = common[(len(common) - 1) // 2], ctx.options
    if not options.tiles:  # a sprite sheet is split first, and its tiles resized
        size = target_size(
            size, options, LARGEST_SIDE_FOR_PATCHES if options.patches else LARGEST_SIDE
        )
    as_bands = len(pictures) == 1 and options.kind == "spectral" and not pictures[0].word
    return Target(size, options.fit, bool(options.colour) or as_bands)


def _decode_all(
    pictures: list[_Picture], stack: np.ndarray, target: Target, ctx: LoadContext
) -> None:
    for row, picture in enumerate(pictures):
        picture.row = row
    groups = [list(group) for _, group in groupby(pictures, key=lambda picture: picture.file)]

    def report(picture: _Picture) -> None:
        done = picture.row + 1
        ctx.report(0.1 + 0.85 * done / len(stack), f"Reading picture {done:,} of {len(stack):,}")

    def decode(group: list[_Picture], each: Callable[[_Picture], None]) -> None:
        file = group[0].file
        rasters = _decoder(file).decode(file, [picture.frame for picture in group], target)
        with closing(rasters):
            for picture, raster in zip(group, rasters, strict=True):
                mark_missing(raster, no_data.asked(ctx))
                stack[picture.row] = to_target(raster, target)
                picture.changes = raster.changes
                each(picture)

    def in_threads(workers: int) -> Iterator[Callable[[], None]]:
        pool = ThreadPoolExecutor(workers)
        try:
            yield from [pool.submit(decode, group, lambda _: None).result for group in groups]
        finally:
            pool.shutdown(cancel_futures=True)

    pixels = max(picture.size[0] * picture.size[1] for picture in pictures)
    workers = min(os.cpu_count() or 1, 8, len(groups), _PIXELS_AT_ONCE // pixels)
    threaded = workers > 1 and pixels >= _THREADS_FROM_PIXELS
    tasks: Any = in_threads(workers) if threaded else (partial(decode, g, report) for g in groups)
    with closing(tasks):
        for group, task in zip(groups, tasks, strict=True):
            with ctx.skipping(group[0].file.name, group[0].file.is_cut_short):
                task()
            if threaded:
                report(group[-1])  # the callback stays on the caller's thread
            if group[0].changes is not None and group[-1].changes is None:
                name, why = ctx.skipped.pop()
                ctx.skipped.append((f"the end of {name}", why))


def _remarks(pictures: list[_Picture], ctx: LoadContext) -> list[str]:
    """On the files that were read without complaint, but are not as their headers say."""
    remarks, skipped = [], {name for name, _ in ctx.skipped}
    for file, header in {picture.file: picture.header for picture in pictures}.items():
        remarks += [header.note] * bool(header.note)
        if file.format == "netpbm":
            with file.open() as stream:
                surplus = truncation.netpbm_surplus(stream, file.size)
            if surplus > 0:
                remarks.append(
                    f"{file.name} is longer than its header says, by {surplus:,}. If its line ends "
                    "were converted, the picture is sheared: copy it again as a binary file."
                )
        # A decoder notices a cut in a lone picture, but may take one for the end of a stack.
        doubtful = file.format in ("tiff", "gif") or len(header.sizes) > 1 or len(pictures) == 1
        if doubtful and f"the end of {file.name}" not in skipped and file.is_cut_short():
            count = counted(len(header.sizes), "picture")
            remarks.append(f"{file.name} is cut short; it has {count} before the cut.")
    return list(dict.fromkeys(remarks))


def _notes(pictures: list[_Picture], target: Target) -> list[str]:
    changes = Counter(change for picture in pictures for change in picture.changes or ())
    notes = [change.format(counted(n, "picture")) for change, n in sorted(changes.items())]
    sizes = Counter(picture.size for picture in pictures if picture.size != target.size)
    if sizes:
        origin = times(next(iter(sizes))) if len(sizes) == 1 else f"{len(sizes)} different sizes"
        notes.append(
            f"Resized {counted(sizes.total(), 'picture')} from {origin} to {times(target.size)}."
        )
    height, width = target.size
    odd = sum(n for (h, w), n in sizes.items() if abs(h * width - w * height) > max(h, w))
    if odd:
        notes.append(f"To fit that shape, {_FITTED[target.fit]} {counted(odd, 'picture')}.")
    return notes


def _name(picture: _Picture, path: str, one_file: bool) -> str:
    if not picture.word:
        return path
    names = picture.header.names
    own = names[picture.frame] if names else f"{picture.word} {picture.frame + 1}"
    return own if one_file else f"{path}, {own}"
