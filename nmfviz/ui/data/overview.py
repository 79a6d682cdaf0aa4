"""What the Data page shows of the data: a gallery, before and after, singular values and notes."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st

from nmfviz.data.dataset import Dataset, counted
from nmfviz.data.load import originals
from nmfviz.data.preparation.values import value_range
from nmfviz.data.readers.audio.spectrogram import waveform
from nmfviz.export.wav import wav_bytes
from nmfviz.figures.grid import grid_columns
from nmfviz.figures.raster import block_means
from nmfviz.figures.specs import Curves, Heatmap, Series, Tiles
from nmfviz.numerics.svd import leading_directions
from nmfviz.ui import shell
from nmfviz.ui.data.session import Loaded
from nmfviz.ui.markdown import plain
from nmfviz.ui.state.visitor import remembered
from nmfviz.ui.widgets.data_picker import summary
from nmfviz.ui.widgets.figures import show
from nmfviz.views.runs import tiles

_SINGULAR_VALUES = 60
_SVD_WORK = 4e9  # multiplications; larger data is sampled
_MOST_NOTES = 300
_PLAYED_SECONDS = 60
_HEIGHT = 470


def heading(data: Dataset) -> None:
    with st.container(gap="xxsmall"):
        st.subheader(plain(data.title), anchor=False)
        groups = f"{counted(len(set(data.labels)), 'label')}." if data.labels else ""
        low, high = remembered("data-range", data, lambda: value_range(data.matrix))
        st.markdown(plain(f"{summary(data)} {groups} Values from {low:.3g} to {high:.4g}."))
        if data.about or data.credit:
            st.caption(plain(f"{data.about} {data.credit}"))


def _items(data: Dataset, rows: slice, **more: Any) -> Tiles:
    if data.is_pictures:
        more["peak"] = remembered("data-range", data, lambda: value_range(data.matrix))[1]
    return tiles(data.matrix[rows], data, **more)


def before_and_after(loaded: Loaded) -> None:
    """Drawn only where preparation has changed what the items look like."""
    data, count = loaded.data, 12 if loaded.data.is_pictures else 4
    if not (loaded.recipe.options or data.notes):
        return
    before = _before(loaded, count)
    same_shape = before.item_shape == data.item_shape
    count = min(count, len(data.names))
    if same_shape and np.array_equal(before.matrix[:count], data.matrix[:count], equal_nan=True):
        return
    alt = "The first items, {} preparation."
    first = tiles(before.matrix[:count], before, scale="shared", alt=alt.format("before"))
    cut = loaded.recipe.options.get("patches", data.read_info.guessed.get("patches"))
    step = len(data.names) // count if cut else 1  # the first patches are all one corner
    after = tiles(data.matrix[::step][:count], data, scale="shared", alt=alt.format("after"))
    for column, title, spec in zip(st.columns(2), ("Before", "After"), (first, after), strict=True):
        with column:
            spec = replace(spec, title=title, columns=min(len(spec.values), max(2, count // 2)))
            show(spec, key=f"data-{title.lower()}", height=170, menu=False)


def _before(loaded: Loaded, count: int) -> Dataset:
    recipe = loaded.recipe
    altered = recipe.options.keys() & {"size", "colour", "patches", "tiles", "negatives"}
    decoded = loaded.data.is_pictures and "items_in" not in loaded.data.read_info.guessed
    if loaded.shaped and not (altered or decoded):
        return loaded.shaped  # an array or a table would have to be read whole again
    free = {k: v for k, v in recipe.shaping.items() if k not in ("size", "fit", "colour")}
    inputs = recipe.origin, free
    return remembered("data-before", inputs, lambda: originals(recipe.source, count, **free))


@shell.fragment
def gallery(data: Dataset) -> None:
    if data.sound:
        _recording(data)
        return
    columns, rows = _grid(data)
    size, place = columns * rows, st.container()
    pages = math.ceil(len(data.names) / size)
    page = 1
    if pages > 1:
        page = st.pagination(pages, key=f"data-page-{data.title}-{pages}", width="stretch")
    shown = slice((page - 1) * size, min(page * size, len(data.names)))
    names = data.names[shown]
    if data.labels and data.read_info.headings:
        names = [f"{n} ({label})" for n, label in zip(names, data.labels[shown], strict=True)]
    words = f"Items {shown.start + 1:,} to {shown.stop:,} of {len(data.names):,}"
    full = columns if pages > 1 else grid_columns(len(names), data.item_shape, aspect=1.7)
    with place:
        spec = _items(data, shown, labels=names, columns=full, title=words, alt=f"{words}.")
        show(spec, key="data-gallery", height=_HEIGHT)


def _grid(data: Dataset) -> tuple[int, int]:
    """Columns and rows that fill the gallery's place."""
    if not data.is_pictures:
        return 3, 3
    height, width = data.item_shape[:2]
    rows = 4 if max(height, width) > 40 else 5
    return min(12, max(2, round(1.75 * rows * height / width))), rows


def _recording(data: Dataset) -> None:
    spec, wav = remembered("data-sound", data, lambda: _spectrogram_and_wav(data))
    show(spec, key="data-gallery", height=_HEIGHT - 60)
    st.audio(wav, format="audio/wav")


def _spectrogram_and_wav(data: Dataset) -> tuple[Heatmap, bytes]:
    sound, hertz = data.sound, data.feature_axis
    assert sound is not None and hertz is not None
    magnitudes = np.nan_to_num(data.matrix)
    energy = np.cumsum(magnitudes.sum(axis=0, dtype=float))
    top = int(np.searchsorted(energy, 0.97 * energy[-1])) + 2  # above it there is little to see
    cells = magnitudes[:, :top].T
    for axis, most in enumerate((300, 700)):
        cells = block_means(cells, axis, min(cells.shape[axis], most))
    spec = Heatmap(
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
    frames = _PLAYED_SECONDS * sound.rate // sound.hop
    heard = replace(
        sound, phase=sound.phase[:frames], length=min(sound.length, (frames - 1) * sound.hop)
    )
    samples = waveform(magnitudes[:frames], heard)
    return spec, wav_bytes(samples, sound.rate, float(np.abs(samples).max()))


def singular_values(data: Dataset) -> None:
    shares, caveat = remembered("data-spectrum", data, lambda: _spectrum(data.matrix))
    number = np.arange(1, len(shares) + 1)
    spec = Curves(
        series=[Series("Singular value", number, 100 * shares, style="line+markers")],
        x_label="Number",
        y_label="Share of the largest (%)",
        log_y=True,
        title="Singular values",
        alt=f"The {len(shares)} largest singular values, falling to {shares[-1]:.1%} of the first.",
    )
    show(spec, key="data-spectrum", height=300)
    st.caption(f"A sudden drop shows how many parts the data has. {caveat}")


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
    squares = leading_directions(tall, min(_SINGULAR_VALUES, tall.shape[1]))[0]
    # Below the floor lies only rounding, which a logarithmic axis would magnify.
    return np.maximum(np.sqrt(squares / (squares[0] or 1)), 1e-5), " ".join(caveats)


def notes(data: Dataset) -> None:
    if not data.notes:
        return
    st.markdown("**What loading did**")
    with st.container(height=220 if len(data.notes) > 6 else "content", border=False):
        st.markdown("\n".join(f"- {plain(note)}" for note in _shortened(data.notes)))


def _shortened(notes: list[str]) -> list[str]:
    """Skipped files come first and may be thousands; the last notes say what was done."""
    if len(notes) <= _MOST_NOTES:
        return notes
    return [*notes[: _MOST_NOTES - 20], f"… and {len(notes) - _MOST_NOTES:,} more.", *notes[-20:]]
