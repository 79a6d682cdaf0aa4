"""The figures of a dataset and its summary, before any factorization."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from nmfviz.data.dataset import Dataset, counted, percent, times
from nmfviz.data.item_shapes import is_colour, is_tensor
from nmfviz.data.preparation.values import value_range
from nmfviz.data.readers.tables.headings import SPECTRAL, SPECTRAL_UNIT, WAVELENGTH
from nmfviz.figures.grid import grid_columns
from nmfviz.figures.raster import block_means
from nmfviz.figures.screen.drawing import shortened
from nmfviz.figures.sheets import sheet_shape
from nmfviz.figures.specs import Curves, Heatmap, Series, Tiles
from nmfviz.numerics.sparse import SparseMatrix
from nmfviz.numerics.svd import leading_directions
from nmfviz.views.axes import (
    axis_label,
    feature_noun,
    has_words,
    index_heading,
    is_pixels,
    is_turned,
)
from nmfviz.views.runs import shortened_name, tiles

# What a note holds, and how the line of guesses tells of it.
_ALARMS = {
    "Skipped ": "Skipped {files}.",
    "cut short": "It seems cut short.",
    "Resampled": "Resampled to one axis.",
}
_TITLE = 22  # letters
_SINGULAR_VALUES = 60
_SVD_WORK = 4e9  # multiplications; larger data is sampled
_SVD_NONZEROS = 300_000


def summary(data: Dataset) -> str:
    """What it holds, in the words of its kind: "6 spectra of 150 wavelengths"."""
    count, size = data._values.shape
    items = f"{count:,} {item_noun(data, count)}"
    if is_tensor(data.item_shape):
        return f"{items} of {times(data.item_shape)}, drawn as their slices"
    if data.is_pictures:
        sides = times(data.item_shape[:2])
        cube = data.kind == "spectral"
        return f"a cube of {sides} pixels in {items}" if cube else f"{items} of {sides}"
    if data.kind == "audio":
        length = f" of {data.sound.length / data.sound.rate:.1f} s" if data.sound else ""
        return f"a recording{length}, as {items} of {size:,} frequencies"
    if data.kind == "text":
        return f"{items} with a vocabulary of {counted(size, 'word')}"
    if data.kind == "table":
        if is_turned(data):  # the file's rows are not ours
            return f"a table of {items} with {counted(size, 'value')} each"
        return f"a table of {items} and {counted(size, 'column')}"
    point = "wavelength" if WAVELENGTH.fullmatch(axis_label(data)) else "point"
    return f"{items} of {counted(size, 'band' if is_pixels(data) else point)}"


def summary_sentence(data: Dataset) -> str:
    words = summary(data)
    return f"{words[0].upper()}{words[1:]}."


def sparsity_sentence(data: Dataset) -> str:
    if data.sparse is None:
        return ""
    filled = percent(data.sparse.nnz / math.prod(data.sparse.shape))
    return f"It is kept sparse, with {counted(data.sparse.nnz, 'nonzero')} ({filled})."


def item_noun(data: Dataset, count: int = 2) -> str:
    """What so many of its items are called: "frames", "bands", "spectra"."""
    if is_tensor(data.item_shape):
        noun = "item"
    elif data.is_pictures:
        picture = "colour " * is_colour(data.item_shape) + "picture"
        noun = "band" if data.kind == "spectral" else picture
    elif data.kind == "table":
        noun = "item" if is_turned(data) else "row"
    elif data.kind in ("audio", "text"):
        noun = "frame" if data.kind == "audio" else "document"
    elif _is_spectra(data):
        return "spectrum" if count == 1 else "spectra"
    else:
        noun = "curve"
    return noun + "s" * (count != 1)


def _is_spectra(data: Dataset) -> bool:
    """By the axis's name, or by the unit in the headings along it."""
    said = axis_label(data) if is_turned(data) else (data.read_info.headings or [""])[-1]
    return is_pixels(data) or bool(SPECTRAL.fullmatch(said) or SPECTRAL_UNIT.fullmatch(said))


def reading(data: Dataset) -> str:
    """The guesses that matter most about a file, in one line."""
    info, line = data.read_info, f"Read as {summary(data)}"
    if data.kind == "text":
        if (column := info.guessed.get("text_column")) is not None and info.headings:
            line += f", from the column {info.headings[column]}"
        elif way := info.guessed.get("documents_in"):
            line += f", one in each {way.removesuffix('s')}"
    elif info.headings and not is_turned(data):
        if names := index_heading(data):
            line += f", named by {names}"
        roles = sum(
            info.guessed.get(role, False) is not False for role in ("index_column", "label_column")
        )
        spare = len(info.headings) - roles - (info.flat_size or 0)
        lost = [counted(spare, "column")] * (spare > 0) + ["the total"] * bool(
            info.guessed.get("total_row")
        )
        line += f", without {' and '.join(lost)}" * bool(lost)
    counts = {words: sum(sign in note for note in data.notes) for sign, words in _ALARMS.items()}
    alarms = [words.format(files=counted(n, "file")) for words, n in counts.items() if n]
    return " ".join([f"{line}.", *alarms])


def before_and_after(before: Dataset, data: Dataset, count: int, *, patches: bool) -> list[Tiles]:
    """The first items; nothing where preparation has not changed what they look like."""
    count = min(count, len(data.names))
    first, same_shape = before._rows(slice(count)), before.item_shape == data.item_shape
    if same_shape and np.array_equal(first, data._rows(slice(count)), equal_nan=True):
        return []

    def some(title: str, rows: np.ndarray, source: Dataset) -> Tiles:
        alt = f"The first items, {title.lower()} preparation."
        columns = min(len(rows), max(2, count // 2))
        return tiles(rows, source, scale="shared", title=title, alt=alt, columns=columns)

    step = len(data.names) // count if patches else 1  # the first patches are all one corner
    after = data._rows(slice(0, step * count, step))
    return [some("Before", first, before), some("After", after, data)]


def gallery_shape(data: Dataset) -> tuple[int, int]:
    """Columns and rows that fill the gallery's place."""
    if not data.is_pictures:
        return (4, 2) if has_words(data) else (3, 3)
    height, width = sheet_shape(data.item_shape)[:2]
    rows = 4 if max(height, width) > 40 else 5
    return min(12, max(2, round(1.75 * rows * height / width))), rows


def on_page(data: Dataset, page: int) -> slice:
    each = math.prod(gallery_shape(data))
    return slice((page - 1) * each, min(page * each, len(data.names)))


def gallery(data: Dataset, page: int, peak: float) -> Tiles:
    """Pages count from 1. `peak`, the data's largest value, is the top of all pictures' scale,
    except a cube's: its first bands are often so dark that they would all be black.
    """
    columns, count, shown = gallery_shape(data)[0], len(data.names), on_page(data, page)
    names = data.names[shown]
    labels = data.labels[shown] if data.labels and data.read_info.headings else None
    if has_words(data):  # a longer title would shrink to fit its narrow tile
        labels = labels and [shortened(label, 8) for label in labels]
        most = _TITLE - (max(map(len, labels)) + 3 if labels else 0)
        ends = [shortened_name(data, item, most) for item in range(shown.start, shown.stop)]
        starts = [shortened(name, most) for name in names]
        names = max(starts, ends, key=lambda each: len(set(each)))
    if labels:
        names = [f"{name} ({label})" for name, label in zip(names, labels, strict=True)]
    if len(names) == count:
        columns = grid_columns(count, data.item_shape, aspect=1.7)
    title = f"{item_noun(data).capitalize()} {shown.start + 1:,} to {shown.stop:,} of {count:,}"
    bands = data.kind == "spectral"
    title += ", each on its own scale" * bands
    title += f", by their top {feature_noun(data)}s" * has_words(data)
    spec = tiles(data._rows(shown), data, labels=names, columns=columns, title=title)
    return replace(spec, alt=f"{title}.", peak=peak if data.is_pictures and not bands else None)


def spectrogram(data: Dataset) -> Heatmap:
    sound, hertz = data.sound, data.feature_axis
    assert sound is not None and hertz is not None
    magnitudes = np.nan_to_num(data.matrix)
    energy = np.cumsum(magnitudes.sum(axis=0, dtype=float))
    top = int(np.searchsorted(energy, 0.97 * energy[-1])) + 2  # above it there is little to see
    cells = magnitudes[:, :top].T
    for axis, most in enumerate((300, 700)):
        cells = block_means(cells, axis, min(cells.shape[axis], most))
    return Heatmap(
        values=np.round(20 * np.log10(np.maximum(cells / cells.max(), 1e-3)), 1),
        x=np.linspace(0, (len(magnitudes) - 1) * sound.hop / sound.rate, cells.shape[1]),
        y=np.linspace(0, hertz[:top][-1], len(cells)),
        x_label="Seconds",
        y_label="Frequency (Hz)",
        value_label="dB",
        origin="bottom",
        title="Spectrogram",
        alt="The strength of each frequency over time. Each column is an item.",
    )


def singular_values(data: Dataset) -> tuple[Curves, str]:
    """The figure, and what must be said about how they were found."""
    shares, caveat = (
        _spectrum(data.matrix) if data.sparse is None else _sparse_spectrum(data.sparse)
    )
    number = np.arange(1, len(shares) + 1)
    spec = Curves(
        series=[Series("Singular value", number, 100 * shares, style="line+markers")],
        x_label="Number",
        y_label="Share of the largest (%)",
        log_y=True,
        title="Singular values",
        alt=f"The {len(shares)} largest singular values, falling to {shares[-1]:.1%} of the first.",
    )
    return spec, caveat


def _spectrum(matrix: np.ndarray) -> tuple[np.ndarray, str]:
    caveats = []
    work = matrix.size * min(*matrix.shape, 2000)
    if work > _SVD_WORK:
        step = math.ceil((work / _SVD_WORK) ** (1 / 3))
        rng = np.random.default_rng(0)
        kept = [np.sort(rng.permutation(n)[: max(200, n // step)]) for n in matrix.shape]
        matrix = matrix[np.ix_(*kept)]
        caveats.append("These are estimated from a random part of it.")
    matrix = matrix / (value_range(matrix)[1] or 1)
    if (missing := np.isnan(matrix)).any():
        means = np.nansum(matrix, axis=0) / np.maximum(1, (~missing).sum(axis=0))
        matrix = np.where(missing, means, matrix)
        caveats.append("Missing values count as their feature's mean here.")
    tall = matrix if matrix.shape[0] >= matrix.shape[1] else matrix.T
    return _shares(tall, _SINGULAR_VALUES), " ".join(caveats)


def _sparse_spectrum(matrix: Any) -> tuple[np.ndarray, str]:
    caveat = ""
    if matrix.nnz > _SVD_NONZEROS:
        filled = np.flatnonzero(np.diff(matrix.indptr))
        count = max(_SINGULAR_VALUES, len(filled) * _SVD_NONZEROS // matrix.nnz)
        matrix = matrix[np.sort(np.random.default_rng(0).permutation(filled)[:count])]
        caveat = "These are estimated from a random part of it."
    matrix = matrix[np.flatnonzero(np.diff(matrix.indptr))][:, np.unique(matrix.indices)]
    matrix = matrix / matrix.max()
    tall = matrix if matrix.shape[0] >= matrix.shape[1] else matrix.T.tocsr()
    return _shares(SparseMatrix(tall), _SINGULAR_VALUES // 2), caveat


def _shares(tall: Any, count: int) -> np.ndarray:
    squares = leading_directions(tall, min(count, tall.shape[1]))[0]
    # Below the floor lies only rounding, which a logarithmic axis would magnify.
    return np.maximum(np.sqrt(squares / (squares[0] or 1)), 1e-5)
