"""New items, read and prepared as a run's own data was."""

import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import (
    Dataset,
    ValueStep,
    as_floats,
    from_stack,
    numbered,
)
from nmfviz.data.item_shapes import is_tensor
from nmfviz.data.load import is_file, load_raw
from nmfviz.data.options import Options
from nmfviz.data.preparation import vocabulary
from nmfviz.data.preparation.pipeline import VALUE_OPTIONS, replay
from nmfviz.data.readers import no_data
from nmfviz.data.readers.documents.strings import is_path, is_surely_path
from nmfviz.data.sparse_values import canonical, is_sparse, stored
from nmfviz.fitting.feature_matching import has_names, is_named, matched, noted
from nmfviz.fitting.result import Result
from nmfviz.solvers.problem import Advice

Keywords = dict[str, Any]
_NOT_FOR_READING = (*VALUE_OPTIONS, *vocabulary.OPTIONS, "negatives", "weighting", "subset", "seed")
_FOR_ANY_FILE = ("size", "fit", "patches", "tiles", "missing")


def new_items(run: Result, source: Any, prepared: bool | None = None) -> Dataset:
    """`prepared` says whether the values are already in the units of the run's matrix.

    Left out, files and named columns are raw, and bare numbers are prepared.
    """
    own = run._described
    if isinstance(source, Iterator) and not is_file(source):
        source = list(source)
    if own.kind == "text" and (texts := _as_text(source, own)):
        return replay(matched(texts, own), own.value_steps)
    if isinstance(source, Dataset):
        items = matched(replace(source, notes=[]), own)
        if source.value_steps or source is run.data:
            return noted(items, _compare_steps(source.value_steps, own.value_steps))
        is_raw = source.source is not None or source.read_info.file_names is not None
    else:
        source = _as_loadable(source, own)
        items = matched(_read(source, own), own)
        is_raw = is_file(source) or (isinstance(source, list) and all(map(is_file, source)))
        if not prepared and _is_byte_picture(source, run):
            note = Advice("Took these bytes as a picture file's, and divided them by 255.")
            items, is_raw = noted(replace(items, _values=items.matrix / 255), note), True
    is_raw |= is_named(items)
    if prepared is None:
        items, prepared = noted(items, _doubt(run, items, is_raw)), not is_raw
    return replay(items, () if prepared else own.value_steps)


def _is_byte_picture(source: Any, run: Result) -> bool:
    """Whether it holds 0 to 255 where the run's pictures, read from files, held 0 to 1."""
    own = run._described
    if not (own.is_pictures and getattr(source, "dtype", None) == np.uint8 and source.max() > 1):
        return False
    tops = [step.learned for step in own.value_steps if step.option == "invert"]
    usual = run.weights.mean(axis=0) @ run.basis
    return all(np.max(top) <= 1 for top in (usual, *tops) if top is not None)


def _doubt(run: Result, items: Dataset, is_raw: bool) -> str | None:
    if run.data is None and run._outline is None and is_raw:
        return Advice(
            "This run's file is older, and does not say which columns its data had or how they "
            "were prepared. These items are taken as they are. Open it with open_run(path, data)."
        )
    changes = [step.option for step in run._described.value_steps if step.choice != "clip"]
    is_own = run.data is not None and np.may_share_memory(stored(items), stored(run.data))
    if is_raw or is_own or not changes or not (stored(items) > 0).any():
        return None
    return Advice(
        f"The run's data was prepared ({', '.join(changes)}), and these values are taken as "
        "prepared already. If they are raw, pass prepared=False; otherwise, prepared=True."
    )


def upload_like(run: Result, file: Any, *, invert: bool = False) -> Dataset:
    """`invert` flips the items once more than the run's own were."""
    return items_like(run._described, file, invert=invert)


def items_like(own: Dataset, file: Any, *, invert: bool = False) -> Dataset:
    steps = [step for step in own.value_steps if not (invert and step.option == "invert")]
    if invert and len(steps) == len(own.value_steps):
        before = sum(step.option in ("negatives", "weighting") for step in steps)
        steps.insert(before, ValueStep("invert", True))
    texts = _as_text(file, own) if own.kind == "text" else None
    return replay(matched(texts or _read(file, own), own), steps)


def _as_text(source: Any, own: Dataset) -> Dataset | None:
    """The counts of all its words. None if it is no text, or is weighted as `own` already."""
    if isinstance(source, Dataset):
        is_alike = source.feature_names == own.feature_names
        if not source.documents or (
            is_alike and not _compare_steps(source.value_steps, own.value_steps)
        ):
            return None
        counts = load_raw(np.array(source.documents, object), kind="text")
        return replace(counts, names=source.names, labels=source.labels, notes=[])
    strings, doubt = [source] if isinstance(source, str) else source, None
    is_strings = isinstance(strings, list | tuple) and all(isinstance(x, str) for x in strings)
    if is_strings and strings and not any(map(is_surely_path, strings)):
        source = np.array(strings, object)
        if all(map(is_path, strings)):
            doubt = Advice(f"There is no file named {strings[0]!r}, so it is taken as text.")
    if is_sparse(source) or (isinstance(source, np.ndarray) and source.dtype.kind in "biuf"):
        return None
    guessed = own.read_info.guessed
    attempts: list[Keywords] = [{"encoding": own.options.get("encoding")}, {}]
    if own.read_info.headings and (column := guessed.get("text_column")) is not None:
        attempts.insert(0, {"text_column": own.read_info.headings[column]})
    for options in attempts:
        try:
            items = load_raw(source, kind="text", **options)
        except InputError:
            continue  # `_read` says what is wrong with it
        way, ours = items.read_info.guessed.get("documents_in"), guessed.get("documents_in")
        if way not in (None, "files", ours) and ours:  # one file, which is cut as the run's were
            items = load_raw(source, kind="text", documents_in=ours, **options)
        return noted(items, doubt) if items.documents else None
    return None


def _as_loadable(source: Any, own: Dataset) -> Any:
    """One item, in whatever holds it, becomes a batch of one."""
    import pandas as pd

    if hasattr(source, "getpixel"):  # Pillow's: as a file, it is scaled as the run's files were
        source.save(file := io.BytesIO(), "TIFF")
        source = file.getvalue()
    if isinstance(source, bytes):
        return io.BytesIO(source)
    if isinstance(source, Mapping):
        one = not any(map(np.ndim, source.values()))
        source = [source] if one else pd.DataFrame(source)
    if isinstance(source, pd.Series):
        source = source.to_frame().T
    if isinstance(source, list | tuple) and source:
        if all(map(is_file, source)):
            return list(source)
        if all(isinstance(each, Mapping | pd.Series) for each in source):
            source = pd.DataFrame(list(source))
    if isinstance(source, pd.DataFrame):
        # Left out before the reader sees them, since it might refuse what they hold.
        wanted = set(own.feature_names or ())
        named = [str(name) in wanted for name in source.columns]
        return source.loc[:, named] if any(named) else source
    if is_file(source):
        return source
    if hasattr(source, "toarray"):
        return source.reshape(1, -1) if source.ndim == 1 else source
    try:
        array = np.asanyarray(source)
    except ValueError:
        return source  # `load` says what is wrong with it
    features = own._values.shape[1]
    return array.reshape(1, features) if array.shape in (own.item_shape, (features,)) else array


def _read(source: Any, own: Dataset) -> Dataset:
    """With the run's own options, less any that do not suit this kind of file."""
    features = own._values.shape[1]
    if is_sparse(source) and source.shape[1:] == (features,) and source.shape[0]:
        ctx = LoadContext(Options(missing=own.options.get("missing", ())))
        values = no_data.marked(canonical(source), ctx)
        return from_stack(values, numbered(source.shape[0]), notes=ctx.notes)
    is_batch = isinstance(source, np.ndarray) and source.ndim > 1 and source.size
    if is_batch and (source.shape[1:] in (own.item_shape, (features,)) or not own.options):
        ctx = LoadContext(Options(missing=own.options.get("missing", ())))
        values = no_data.marked(np.ma.filled(as_floats(source), np.nan), ctx)
        return from_stack(values, numbered(len(values)), notes=ctx.notes)
    given = {name: value for name, value in own.options.items() if name not in _NOT_FOR_READING}
    guessed: Keywords = {
        k: own.read_info.guessed.get(k) for k in ("item_shape", "order", "patches")
    }
    shaping: Keywords = {name: given[name] for name in _FOR_ANY_FILE if name in given}
    if own.sound:
        shaping["window"] = own.sound.window
    elif own.is_pictures and not is_tensor(own.item_shape):
        shaping["colour"] = len(own.item_shape) == 3
        if not (guessed["patches"] or given.get("patches") or given.get("tiles")):
            shaping |= {"size": own.item_shape[:2], "patches": False}
    kept: Keywords = {"keep_columns": own.feature_names}
    attempts = [
        guessed | given | shaping | kept,
        shaping | kept,
        guessed | given | shaping,
        shaping,
    ]
    read, refusal = None, None
    for place, options in enumerate(attempts):
        if options not in attempts[:place]:
            try:
                items = load_raw(source, **options)
            except InputError as error:
                refusal = error
                continue
            if items._values.shape[1] == features or has_names(items, own):
                return items
            read = items
    if read is None:
        assert refusal is not None
        raise refusal
    return read


def _compare_steps(theirs: Sequence[ValueStep], ours: Sequence[ValueStep]) -> str | None:
    def same(a: ValueStep, b: ValueStep) -> bool:
        unknown = a.learned is None or b.learned is None
        alike = unknown or np.array_equal(np.asarray(a.learned), np.asarray(b.learned))
        return (a.option, a.choice) == (b.option, b.choice) and alike

    theirs, ours = ([step for step in steps if step.choice != "clip"] for steps in (theirs, ours))
    if len(theirs) == len(ours) and all(map(same, theirs, ours)):
        return None
    return Advice(
        "This Dataset was not prepared as the run's data was, so its weights are on another "
        "scale. Pass the file or the array itself, and it is prepared alike."
    )
