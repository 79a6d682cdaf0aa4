"""`load`: from whatever the user has to a Dataset."""

import difflib
import io
import os
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import Dataset, with_read_info
from nmfviz.data.item_shapes import is_colour
from nmfviz.data.options import Options, Progress
from nmfviz.data.preparation import reshaping
from nmfviz.data.preparation.pipeline import VALUE_OPTIONS, prepare, reshaped
from nmfviz.data.readers import no_data
from nmfviz.data.readers.documents.columns import of_frame, text_column
from nmfviz.data.readers.documents.corpus import Corpus, as_counts
from nmfviz.data.readers.documents.strings import of_strings
from nmfviz.data.readers.kinds import as_asked
from nmfviz.data.readers.layout import rearranged
from nmfviz.data.sources.classics import CLASSICS, read_classic
from nmfviz.data.sources.in_memory import from_memory
from nmfviz.data.sources.samples import SAMPLES

# Each group of options is used by the readers that report a guess at this one of them.
_FILE_OPTIONS = {
    "variable": ("a file of arrays or sheets", ("variable",)),
    "header": ("a file with a table", ("header", "separator", "decimal")),
    "encoding": ("a file of text", ("encoding",)),
    "documents_in": ("files of text", ("documents_in",)),
    "index_column": (
        "a table",
        ("index_column", "keep_columns", "total_row", "text_column"),
    ),
    "label_column": ("a table", ("label_column",)),
    "window": ("a sound file", ("window",)),
}


def load(source: Any, *, progress: Progress | None = None, **options: Any) -> Dataset:
    """Read and prepare data. Bad data or options raise `InputError`.

    `source` is the name of a sample or a classic dataset, a file, a folder, an archive, an open
    binary file, a list of files, an array (2-D is items × features; more axes are a stack of
    pictures or a tensor), a DataFrame, a sparse matrix, a list of texts or a Dataset.
    `progress(share, text)` is called during long loads. `notes` of the result lists what was
    guessed, changed or skipped.

    The options, described in docs/data.md and docs/formats.md:

    - what the items are: `kind`
    - arrays: `variable`, `items_in`, `item_shape`, `order`, `transpose`
    - what is no data: `missing`, `drop_columns`
    - tables: `header`, `index_column`, `label_column`, `keep_columns`, `total_row`,
      `separator`, `decimal`, `encoding`
    - text: `text_column`, `documents_in`, `stop_words`, `min_df`, `max_df`, `max_words`,
      `weighting`
    - sound: `window`
    - one picture: `patches`, `tiles`
    - preparation: `subset`, `colour`, `size`, `fit`, `negatives`, `invert`, `log1p`,
      `scale_features`, `normalize`, `noise`, `noise_kind`, `hide`, `hide_kind`, `seed`,
      `counting_noise`
    """
    return load_in(LoadContext(Options.of(options), progress), source)


def load_in(ctx: LoadContext, source: Any) -> Dataset:
    """For callers that look at the context afterwards, even if the load fails."""
    keywords = ctx.options.keywords()
    if isinstance(source, Dataset):
        if not keywords:
            return source
        # Loading its source with these options must give the same, or the source is forgotten.
        is_text = source.kind == "text"  # whose words and weights depend on the subset
        free = {*VALUE_OPTIONS, "seed", *["subset"] * (not is_text)}
        alike = (source.source in SAMPLES and not is_text) or set(keywords) <= free
        forgotten = with_read_info(replace(source, source=None), file_names=None)
        if source.options.get("counting_noise"):
            keywords.setdefault("counting_noise", True)
        data = _laid_out(source if alike and not source.options else forgotten, ctx)
    else:
        data = _read(source, ctx)
    prepared = prepare(data, ctx)
    ctx.report(1, "Done")
    return replace(prepared, notes=[*data.notes, *ctx.notes], options=keywords)


def load_raw(source: Any, **options: Any) -> Dataset:
    """Items read and shaped by `options`, with their values unchecked and unchanged."""
    ctx = LoadContext(Options.of(options))
    data = _laid_out(source, ctx) if isinstance(source, Dataset) else _read(source, ctx)
    shaped = reshaped(data, ctx)
    return replace(shaped, notes=[*data.notes, *ctx.notes])


def originals(source: Any, count: int, **options: Any) -> Dataset:
    """The first items that `load` would give, whole and before any preparation."""
    unprepared = {"size": None, "fit": "pad", "colour": True, "patches": False, "tiles": None}
    ctx = LoadContext(Options.of({**options, **unprepared}), first=count)
    if Options.of(options).cuts:
        ctx.options = replace(ctx.options, subset=None)
    data = _laid_out(source, ctx) if isinstance(source, Dataset) else _read(source, ctx)
    data = reshaping.subset(data, ctx)
    data = reshaping.transpose(reshaping.take(data, np.arange(len(data.names))[:count]), ctx)
    is_grey = is_colour(data.item_shape) and not np.ptp(data.matrix.reshape(-1, 3), axis=1).any()
    return reshaping.colour(data, LoadContext(Options(colour=False))) if is_grey else data


def _read(source: Any, ctx: LoadContext) -> Dataset:
    return as_asked(_found(source, ctx), ctx)


def _found(source: Any, ctx: LoadContext) -> Dataset:
    if isinstance(source, str) and (source in SAMPLES or source in CLASSICS):
        if os.path.exists(source):  # noqa: PTH110
            ctx.notes.append(f"This is the built-in {source!r}. Write './{source}' for your own.")
        if source in SAMPLES:
            built = SAMPLES[source].build()
            data = as_counts(built, ctx) if isinstance(built, Corpus) else built
            return _laid_out(SAMPLES[source].described(data), ctx)
        return read_classic(CLASSICS[source], ctx)
    if isinstance(source, bytes):
        source = io.BytesIO(source)
    if is_file(source):
        return _from_files([source], ctx)
    if isinstance(source, Iterator):  # such as Path.glob's
        source = list(source)
    if corpus := of_strings(source, ctx.options.kind == "text"):
        _refuse_unused(ctx.options, ())
        ctx.notes.append("Took each string as a document.")
        return as_counts(corpus, ctx)
    if isinstance(source, list | tuple) and source and all(map(is_file, source)):
        return _from_files(list(source), ctx)
    if hasattr(source, "columns") and hasattr(source, "select_dtypes"):
        from nmfviz.data.readers.tables.frames import from_frame

        _refuse_unused(ctx.options, ["index_column", "label_column"])
        if (column := text_column(source, ctx)) is not None:
            return _columns_dropped(as_counts(of_frame(source, column, ctx), ctx), ctx)
        return _columns_dropped(from_frame(source, ctx), ctx)
    _refuse_unused(ctx.options, ())
    return from_memory(source, ctx)


def is_file(source: Any) -> bool:
    # A DataFrame may have a column named "read".
    return isinstance(source, str | os.PathLike) or callable(getattr(source, "read", None))


def _laid_out(data: Dataset, ctx: LoadContext) -> Dataset:
    """Nothing is guessed about data in memory, but it follows the options for arrays."""
    _refuse_unused(ctx.options, ())
    data = replace(data, _values=no_data.marked(data._values, ctx))
    return as_asked(rearranged(data, ctx), ctx)


def _columns_dropped(table: Dataset, ctx: LoadContext) -> Dataset:
    """A table's reader has done it, so preparation must not do it again."""
    ctx.options = replace(ctx.options, drop_columns=())
    return table


def _refuse_unused(options: Options, guessed: Collection[str]) -> None:
    guessed = {*guessed, "encoding"} if "header" in guessed else guessed
    for sign, (what, names) in _FILE_OPTIONS.items():
        given = [name for name in names if name in options.keywords()]
        if given and sign not in guessed:
            raise InputError(f"{given[0]} is for {what}, which this is not. Leave it out.")


def _from_files(sources: list[Any], ctx: LoadContext) -> Dataset:
    from nmfviz.data.sources.files import base_name, read_files

    given = [base_name(s) if hasattr(s, "read") else os.fspath(s) for s in sources]
    path = given[0] if len(sources) == 1 and not hasattr(sources[0], "read") else None
    if path is not None and not (path and os.path.lexists(os.path.expanduser(path))):  # noqa: PTH111
        raise _not_found(path)
    data = read_files(sources, ctx)
    guessed = data.read_info.guessed
    _refuse_unused(ctx.options, guessed)
    if "items_in" not in guessed and (ctx.options.item_shape or ctx.options.items_in):
        raise InputError(
            "item_shape and items_in are for arrays and tables. To resize pictures, give a size."
        )
    if "index_column" in guessed:
        data = _columns_dropped(data, ctx)
    if ctx.options.colour is None:
        ctx.options = replace(ctx.options, colour=False)
    if path is None:
        return with_read_info(data, file_names=given)
    return replace(data, source=f"./{path}" if path in SAMPLES or path in CLASSICS else path)


def _not_found(path: str) -> InputError:
    names = [*SAMPLES, *CLASSICS]
    if "://" in path:
        return InputError(f"{path!r} is a web address. Download the file, and load that.")
    if len(path.split()) > 8:
        return InputError("There is no file of that name. If it is text, give a list of documents.")
    near = difflib.get_close_matches(Path(path).name.lower(), names, n=1, cutoff=0.75)
    guess = f" Did you mean {near[0]!r}?" if near else ""
    return InputError(
        f"There is no file, folder or sample named {path!r}.{guess} "
        f"Check the path, or choose from: {', '.join(names)}."
    )
