"""What the Data page shows of the data: a gallery, before and after, singular values and notes."""

import math
from dataclasses import replace

import numpy as np
import streamlit as st

from nmfviz.data.dataset import Dataset, counted, is_label
from nmfviz.data.load import originals
from nmfviz.data.preparation.values import value_range
from nmfviz.data.readers.audio.spectrogram import waveform
from nmfviz.export.wav import wav_bytes
from nmfviz.ui import shell
from nmfviz.ui.data.session import Loaded
from nmfviz.ui.load_words import in_app_words
from nmfviz.ui.markdown import plain
from nmfviz.ui.state.visitor import remembered
from nmfviz.ui.widgets.figures import show
from nmfviz.views import datasets
from nmfviz.views.axes import has_words

_MOST_NOTES = 300
_UNSCROLLED_NOTES = 12
_PLAYED_SECONDS = 60
_HEIGHT = 470
_SHOWN_LETTERS = 2000


def heading(data: Dataset) -> None:
    with st.container(gap="xxsmall"):
        st.subheader(plain(data.title), anchor=False)
        labels = sum(map(is_label, set(data.labels or ())))
        groups = f"{counted(labels, 'label')}." if labels else ""
        low, high = _range(data)
        values = f"Values from {low:.3g} to {high:.4g}. {datasets.sparsity_sentence(data)}"
        st.markdown(plain(f"{datasets.summary_sentence(data)} {groups} {values}"))
        if data.about or data.credit:
            st.caption(plain(f"{data.about} {data.credit}"))


def _range(data: Dataset) -> tuple[float, float]:
    return remembered("data-range", data, lambda: value_range(data._values))


def before_and_after(loaded: Loaded) -> None:
    data, count = loaded.data, 12 if loaded.data.is_pictures else 4
    # Top words hardly show a change of the values, and reading the files again would be slow.
    if not (loaded.recipe.options or data.notes) or has_words(data):
        return
    cut = loaded.recipe.options.get("patches", data.read_info.guessed.get("patches"))
    specs = datasets.before_and_after(_before(loaded, count), data, count, patches=bool(cut))
    for column, spec in zip(st.columns(2) if specs else (), specs, strict=True):
        with column:
            show(spec, key=f"data-{spec.title.lower()}", height=170, menu=False)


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
    place = st.container()
    pages = math.ceil(len(data.names) / math.prod(datasets.gallery_shape(data)))
    page = 1
    if pages > 1:
        page = st.pagination(pages, key=f"data-page-{data.title}-{pages}", width="stretch")
    with place:
        show(datasets.gallery(data, page, _range(data)[1]), key="data-gallery", height=_HEIGHT)
    if data.documents:
        _texts(data, datasets.on_page(data, page))


def _texts(data: Dataset, shown: slice) -> None:
    assert data.documents is not None
    columns = {"Document": data.names[shown]}
    if data.labels:
        columns["Label"] = data.labels[shown]
    columns["Text"] = [" ".join(text[:_SHOWN_LETTERS].split()) for text in data.documents[shown]]
    st.dataframe(columns, hide_index=True, column_config={"Text": {"width": "large"}})


def _recording(data: Dataset) -> None:
    spec, wav = remembered("data-sound", data, lambda: (datasets.spectrogram(data), _wav(data)))
    show(spec, key="data-gallery", height=_HEIGHT - 60)
    st.audio(wav, format="audio/wav")


def _wav(data: Dataset) -> bytes:
    sound = data.sound
    assert sound is not None
    frames = _PLAYED_SECONDS * sound.rate // sound.hop
    heard = replace(
        sound, phase=sound.phase[:frames], length=min(sound.length, (frames - 1) * sound.hop)
    )
    samples = waveform(np.nan_to_num(data.matrix[:frames]), heard)
    return wav_bytes(samples, sound.rate, float(np.abs(samples).max()))


def singular_values(data: Dataset) -> None:
    spec, caveat = remembered("data-spectrum", data, lambda: datasets.singular_values(data))
    show(spec, key="data-spectrum", height=300)
    st.caption(f"A sudden drop shows how many parts the data has. {caveat}")


def notes(data: Dataset) -> None:
    if not data.notes:
        return
    st.markdown("**What loading did**")
    scrolls = len(data.notes) > _UNSCROLLED_NOTES
    if scrolls:
        st.caption(f"{len(data.notes):,} notes. Scroll for the rest.")
    with st.container(height=320 if scrolls else "content", border=scrolls):
        st.markdown("\n".join(f"- {plain(in_app_words(note))}" for note in _shortened(data.notes)))


def _shortened(notes: list[str]) -> list[str]:
    """Skipped files come first and may be thousands; the last notes say what was done."""
    if len(notes) <= _MOST_NOTES:
        return notes
    return [*notes[: _MOST_NOTES - 20], f"… and {len(notes) - _MOST_NOTES:,} more.", *notes[-20:]]
