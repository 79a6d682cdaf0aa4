"""New items as a run's own data had them: the same features, in order, and prepared alike."""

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
    counted,
    first_few,
    from_stack,
    numbered,
    times,
)
from nmfviz.data.item_shapes import is_tensor
from nmfviz.data.load import is_file, load_raw
from nmfviz.data.options import Options
from nmfviz.data.preparation.pipeline import VALUE_OPTIONS, replay
from nmfviz.data.readers import no_data
from nmfviz.fitting.result import Result
from nmfviz.solvers.problem import Advice

Keywords = dict[str, Any]
_NOT_FOR_READING = (*VALUE_OPTIONS, "negatives", "subset", "seed")
_FOR_ANY_FILE = ("size", "fit", "patches", "tiles", "missing")


def new_items(run: Result, source: Any, prepared: bool | None = None) -> Dataset:
    """`prepared` says whether the values are already in the units of the run's matrix.

    Left out, files and named columns are raw, and bare numbers are prepared.
    """
    own = run._described
    if isinstance(source, Dataset):
        items = _matched(replace(source, notes=[]), own)
        if source.value_steps or source is run.data:
            return _noted(items, _compare_steps(source.value_steps, own.value_steps))
        is_raw = source.source is not None or source.read_info.file_names is not None
    else:
        source = _as_loadable(source, own)
        items = _matched(_read(source, own), own)
        is_raw = is_file(source) or (isinstance(source, list) and all(map(is_file, source)))
        if not prepared and _is_byte_picture(source, run):
            note = Advice("Took these bytes as a picture file's, and divided them by 255.")
            items, is_raw = _noted(replace(items, _values=items.matrix / 255), note), True
    is_raw |= _is_named(items)
    if prepared is None:
        items, prepared = _noted(items, _doubt(run, items, is_raw)), not is_raw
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
    is_own = run.data is not None and np.may_share_memory(items.matrix, run.data.matrix)
    if is_raw or is_own or not changes or not (items.matrix > 0).any():
        return None
    return Advice(
        f"The run's data was prepared ({', '.join(changes)}), and these values are taken as "
        "prepared already. If they are raw, pass prepared=False; otherwise, prepared=True."
    )


def upload_like(run: Result, file: Any, *, invert: bool = False) -> Dataset:
    """`invert` flips the items once more than the run's own were."""
    own = run._described
    steps = [step for step in own.value_steps if not (invert and step.option == "invert")]
    if invert and len(steps) == len(own.value_steps):
        steps.insert(bool(steps and steps[0].option == "negatives"), ValueStep("invert", True))
    return replay(_matched(_read(file, own), own), steps)


def _noted(items: Dataset, *notes: str | None) -> Dataset:
    return replace(items, notes=[*items.notes, *filter(None, notes)])


def _as_loadable(source: Any, own: Dataset) -> Any:
    """One item, in whatever holds it, becomes a batch of one."""
    import pandas as pd

    if hasattr(source, "getpixel"):  # Pillow's: as a file, it is scaled as the run's files were
        source.save(file := io.BytesIO(), "TIFF")
        source = file.getvalue()
    if isinstance(source, bytes):
        return io.BytesIO(source)
    if isinstance(source, Iterator) and not is_file(source):
        source = list(source)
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
    features = own.matrix.shape[1]
    return array.reshape(1, features) if array.shape in (own.item_shape, (features,)) else array


def _read(source: Any, own: Dataset) -> Dataset:
    """With the run's own options, less any that do not suit this kind of file."""
    features = own.matrix.shape[1]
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
            if items.matrix.shape[1] == features or _has_names(items, own):
                return items
            read = items
    if read is None:
        assert refusal is not None
        raise refusal
    return read


def _has_names(items: Dataset, own: Dataset) -> bool:
    return bool(own.feature_names) and set(own.feature_names or ()) <= set(
        items.feature_names or ()
    )


def _is_named(data: Dataset) -> bool:
    """pandas numbers the columns that nobody has named."""
    names = data.feature_names
    return names is not None and names != [str(n) for n in range(len(names))]


def _matched(items: Dataset, own: Dataset) -> Dataset:
    if items.sound and own.sound and items.sound.rate != own.sound.rate:
        raise InputError(
            f"That sound has {items.sound.rate:,} samples a second, and this run's has "
            f"{own.sound.rate:,}. Resample it first."
        )
    shares_names = not set(items.feature_names or ()).isdisjoint(own.feature_names or ())
    on_axes = items.feature_axis is not None and not (own.sound or shares_names)
    if on_axes and own.feature_axis is not None:
        return _on_axis(items, own.feature_axis)
    if _has_names(items, own) or (_is_named(items) and _is_named(own)):
        return _by_name(items, own.feature_names or [])
    both_pictures = items.is_pictures and own.is_pictures
    if items.matrix.shape[1] != own.matrix.shape[1] or (
        both_pictures and items.item_shape != own.item_shape
    ):
        raise InputError(
            f"These items have {times(items.item_shape)} values each, and the run's have "
            f"{times(own.item_shape)}. Give items of the same size and colour as the run's data."
        )
    unnamed = "These columns have no names, so they are taken in the order of the run's own."
    return _noted(items, unnamed if _is_named(own) else None)


def _by_name(items: Dataset, wanted: list[str]) -> Dataset:
    names = items.feature_names or []
    if names == wanted:
        return items
    places = {name: place for place, name in enumerate(names)}
    if lacking := [name for name in wanted if name not in places]:
        raise InputError(
            f"These items lack {counted(len(lacking), 'column')} of the run's data: "
            f"{_listed(lacking)}. Add each, with NaN or an empty cell where it was not measured."
        )
    if len(set(wanted)) < len(wanted) or sum(name in set(wanted) for name in names) > len(wanted):
        raise InputError(
            "Several columns share a name, so they cannot be matched by it. "
            "Give exactly the run's columns, in their order."
        )
    matrix = items.matrix[:, [places[name] for name in wanted]]
    extra = sorted(set(names) - set(wanted))
    note = "Matched the columns by name" + (f", and left out {_listed(extra)}." if extra else ".")
    return _noted(
        replace(items, _values=matrix, item_shape=(len(wanted),), feature_names=wanted), note
    )


def _listed(names: Sequence[str]) -> str:
    return first_few([repr(name) for name in names])


def _on_axis(items: Dataset, axis: np.ndarray) -> Dataset:
    have = np.asarray(items.feature_axis, float)
    if have.shape == axis.shape and np.allclose(have, axis, 1e-6, 0):
        return items
    order, slack = np.argsort(have), 1e-6 * np.ptp(axis)
    inside = (have.min() - slack <= axis) & (axis <= have.max() + slack)
    if not inside.any():
        raise InputError(
            f"These curves run from {have.min():g} to {have.max():g}, and the run's from "
            f"{axis.min():g} to {axis.max():g}. Give curves on the same axis, in the same units."
        )
    rows = [np.where(inside, np.interp(axis, have[order], y[order]), np.nan) for y in items.matrix]
    note = "Resampled the curves to the run's own axis."
    if not inside.all():
        note = Advice(
            f"{note} They do not reach {np.sum(~inside)} of its points: those are missing."
        )
    moved: Keywords = {"item_shape": axis.shape, "feature_axis": axis, "feature_names": None}
    return _noted(replace(items, _values=np.array(rows), **moved), note)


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
