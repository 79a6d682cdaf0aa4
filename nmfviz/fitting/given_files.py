"""Known parts and confidences from files, matched to the data as new items are."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from nmfviz._errors import InputError
from nmfviz.data.dataset import Dataset, counted, numbered, times
from nmfviz.data.load import load, load_raw
from nmfviz.data.preparation.pipeline import VALUE_OPTIONS, replay
from nmfviz.data.preparation.values import NegativeValues
from nmfviz.fitting.feature_matching import is_named, matched, noted
from nmfviz.fitting.known_parts import as_numbers
from nmfviz.fitting.labels import Side
from nmfviz.fitting.new_items import items_like
from nmfviz.solvers.problem import Advice

_MOST_VALUES = 50_000_000  # of known parts, which are held dense


class Given(NamedTuple):
    values: np.ndarray
    notes: list[str]  # how the file was taken


def has_spectra(data: Dataset) -> bool:
    """With as many bands as pixels, a spectrum would be taken for a map."""
    return data.kind == "spectral" and len(set(data._values.shape)) > 1


@contextmanager
def _nonnegative() -> Iterator[None]:
    """The remedies of `load` are not to be had for these files."""
    try:
        yield
    except NegativeValues:
        raise InputError(
            "That file has negative values. Set them to 0 in the file, and give it again."
        ) from None


@_nonnegative()
def read_known_parts(source: Any, data: Dataset) -> Given:
    """A row for each part; for a cube, a spectrum or a map each."""
    steps = ", ".join(step.option for step in data.value_steps if step.choice != "clip")
    spectra = _spectra(source, data) if has_spectra(data) else None
    if spectra:
        items, how = _like_the_cube(spectra, data)
    else:
        items, how = _items(source, data), f"Prepared as the data was ({steps})."
    count, length = items._values.shape
    if count * length > _MOST_VALUES:
        raise InputError(f"That file holds {count:,} parts. Give only those that are known.")
    if items._has_missing:
        raise InputError(
            f"The known parts lack {counted(int(np.isnan(items._values).sum()), 'value')}. Each "
            f"must cover all {length:,} of the data's: fill the gaps, or crop the data to them."
        )
    values = as_numbers(items._values, "The file", f"{length:,} for each part")
    what = counted(count, "known part")
    what = f"{count} known spectr{'um' if count == 1 else 'a'}" if spectra else what
    return Given(values, [f"Read {what}.", *_telling(items.notes), *[how] * bool(steps and how)])


def _like_the_cube(spectra: Dataset, cube: Dataset) -> tuple[Dataset, str]:
    """Scaling each pixel leaves a spectrum as it is, and scaling each band carries over to it."""
    steps = [s for s in cube.value_steps if s.choice != "clip" and s.option != "scale_features"]
    if not steps:
        return spectra, ""
    is_linear = all(step.option == "normalize" and step.choice != "range" for step in steps)
    if is_linear and (scales := _band_scales(cube)) is not None:
        scaled = replace(spectra, _values=spectra.matrix * scales)
        return scaled, "Scaled each band as the cube's was (normalize)."
    return spectra, Advice(
        f"The cube was prepared ({', '.join(step.option for step in steps)}), and these spectra "
        "could not be. Unless they are in its new units already, they will not fit it: load the "
        "cube without that preparation."
    )


def _band_scales(cube: Dataset) -> np.ndarray | None:
    """What `normalize` multiplied each band by. No record is kept, so the source is read again."""
    if cube.source is None:
        return None
    later = ("normalize", *VALUE_OPTIONS[VALUE_OPTIONS.index("noise") :])
    try:
        before = load(cube.source, **{k: v for k, v in cube.options.items() if k not in later})
    except InputError:
        return None
    after = cube.matrix if cube.clean is None else cube.clean
    if before.matrix.shape != after.shape:
        return None
    new, old = (np.nansum(each, axis=1, dtype=np.float64) for each in (after, before.matrix))
    scales = np.where(old > 0, new, 1) / np.where(old > 0, old, 1)
    unchanged = np.allclose(before.matrix * scales[:, None], after, 1e-3, equal_nan=True)
    return scales if unchanged else None


@_nonnegative()
def read_confidence(source: Any, data: Dataset) -> Given:
    """One for each item, feature or entry. They are never prepared: they are not in its units."""
    items, features = data._values.shape
    wanted = (
        f"a column of {items:,} for the items, a row of {features:,}"
        + " or a picture" * data.is_pictures
        + f" for the features, or {items:,}×{features:,} for the entries"
    )
    # Where both would fit, a column is for the items and a row for the features.
    by_item = [(items, 1), *[(1, items)] * (items != features)]
    fitting = [*by_item, (1, features), (features, 1), (items, features), data.item_shape]
    table, side = _table(source, fitting.__contains__), Side.both(data)[0]
    lined = _for_items(table, side, data) if table else None
    if table and lined:
        values = lined[0].T
    elif table and table._values.shape in by_item:
        values = table._rows(slice(None)).reshape(items, 1)
    else:
        try:
            table = _items(source, replace(data, value_steps=()), table)
        except NegativeValues:
            raise
        except InputError as error:
            if table and "same size and colour" in str(error):
                raise InputError(
                    f"Give confidences as {wanted}, not {times(table._values.shape)}."
                ) from None
            raise InputError(f"Give confidences as {wanted}. {error}") from None
        values = table._rows(slice(None))
        if len(values) > 1 and (lined := side.lined_up(values.T, table.names, "That file")):
            values = lined[0].T
        elif len(values) not in (1, items):
            raise InputError(f"Give confidences as {wanted}, not {times(table._values.shape)}.")
    notes = _telling(table.notes)
    if len(values) > 1 and not lined:
        notes.append("They are taken in the order of the data's items.")
    elif lined and lined[1]:
        notes.append(f"They were {lined[1]}.")
    each = "feature" if len(values) == 1 else "item" if values.shape[1] == 1 else "entry"
    values = as_numbers(values, "The file", wanted)
    return Given(values, [f"Read a confidence for each {each}.", *notes])


def _for_items(table: Dataset, items: Side, data: Dataset) -> tuple[np.ndarray, str] | None:
    """One row or column that is labelled with the items' names, or with a cube's wavelengths."""
    if min(shape := table._values.shape) > 1 or (
        data.is_pictures and max(shape) == data._values.shape[1] != len(data.names)
    ):
        return None
    across = table.feature_names if table.feature_axis is None else table.feature_axis
    labels = table.names if shape[1] == 1 else across
    if labels is None or (
        is_named(data) and set(map(str, labels)) >= set(data.feature_names or ())
    ):
        return None  # it names the features
    if table.feature_axis is not None and data.feature_axis is not None:
        return None
    return items.lined_up(table._rows(slice(None)).reshape(1, -1), labels, "That file")


def _items(source: Any, data: Dataset, table: Dataset | None = None) -> Dataset:
    """As new items. Besides, numbers may stand for pictures or sounds, and may lie in columns."""
    features = data._values.shape[1]
    table = table or _table(source, lambda shape: features in shape or shape == data.item_shape)
    shape = table._values.shape if table else (0, 0)
    if table and shape == data.item_shape:
        table = Dataset(table._rows(slice(None)).reshape(1, -1), (features,), numbered(1))
    elif table and shape[0] == features != shape[1]:
        named = is_named(data) and sorted(table.names) == sorted(data.feature_names or ())
        table = _turned(table, table.names if named else None, "Took each column as one of them.")
    elif not (table and (data.is_pictures or data.sound)):
        try:
            return _recordings(source, data) if data.sound else items_like(data, source)
        except InputError:
            if not table:
                raise
    return replay(matched(table, data), data.value_steps)


def _recordings(source: Any, data: Dataset) -> Dataset:
    """A recording is one part, not a part for each of its frames."""
    sounds = [items_like(data, each) for each in (source if isinstance(source, list) else [source])]
    means = np.array([each.matrix.mean(axis=0) for each in sounds])
    said = ["Took the mean spectrum of each recording."]
    return Dataset(means, data.item_shape, numbered(len(means)), said)


def _spectra(source: Any, cube: Dataset) -> Dataset | None:
    """None if the file holds maps."""
    bands, pixels = cube._values.shape
    table = _table(source, lambda shape: bands in shape or pixels in shape)
    if table is None:
        return None
    shape = table._values.shape
    if table.feature_axis is not None and cube.wavelengths is not None:
        return matched(
            table, Dataset(np.zeros((1, bands)), (bands,), [""], feature_axis=cube.wavelengths)
        )
    if shape[1] == bands:
        return noted(table, "The values are taken in the order of the cube's bands.")
    if shape[1] == pixels or shape == cube.item_shape:
        return None
    if shape[0] == bands:
        return _turned(table, None, "Each column is a spectrum, in the order of the cube's bands.")
    raise InputError(
        f"That table has {times(shape)} values, and the cube has {bands} bands. Give {bands} "
        "values for each spectrum"
        + ", or a first column of wavelengths" * (cube.wavelengths is not None)
        + "."
    )


def _table(source: Any, fits: Callable[[tuple[int, ...]], bool]) -> Dataset | None:
    """The file as a matrix, or None if it holds pictures, sound or text.

    A few rows give the reader little to go by, so its guesses yield to a shape that `fits`.
    """
    if isinstance(source, list) and not all(_table(each, fits) for each in source):
        return None
    try:
        table = load_raw(source, patches=False)
    except InputError:
        return None  # read as new items, it may do, or else that says what is wrong
    if table.is_pictures and table.read_info.flat_size:  # rows that were folded on a guess
        table = load_raw(source, item_shape=(table.read_info.flat_size,))
    if table.is_pictures or table.sound or table.documents:
        return None
    if not fits(table._values.shape) and table.read_info.headings is not None:
        with suppress(InputError):
            bare = load_raw(
                source,
                header=False,
                index_column=False,
                label_column=False,
                total_row=False,
                items_in="rows",
            )
            if fits(bare._values.shape) and not bare._has_missing and table.feature_axis is None:
                return bare
    return table


def _turned(table: Dataset, names: list[str] | None, note: str) -> Dataset:
    rows = table._rows(slice(None)).T
    return Dataset(rows, rows.shape[1:], numbered(len(rows)), [note], feature_names=names)


def _telling(notes: Sequence[str]) -> list[str]:
    """Less the advice on options of `load`, which these files do not take."""
    kept = (type(note)(re.sub(r"(?<=\.) If [^=]*=.*", "", note)) for note in notes)
    return [note for note in kept if not re.search("each row as an item|is factorized with", note)]
