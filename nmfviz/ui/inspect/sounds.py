"""Inspect's Sounds tab: each part of a recording, to see and to hear."""

import numpy as np
import streamlit as st

from nmfviz.analysis.audio import recording, separate
from nmfviz.export.wav import wav_bytes
from nmfviz.fitting.result import Result
from nmfviz.ui.inspect.session import Focus, some_parts
from nmfviz.ui.markdown import plain
from nmfviz.ui.state.visitor import remembered
from nmfviz.ui.widgets.figures import show
from nmfviz.views import sounds as sound_views


def sounds_tab(focus: Focus) -> None:
    run, parts = focus.run, some_parts(focus, 6)
    charts, sounds = st.columns([7, 3], gap="medium")
    with charts:
        show(sound_views.spectrogram(run), key="inspect-spectrogram", height=230)
        show(sound_views.voices(run, parts), key="inspect-voices", height=120)
    with sounds:
        _players(run, parts)


def _players(run: Result, chosen: range) -> None:
    files = remembered("sounds", (run, chosen), lambda: _files(run, chosen))
    titles = sound_views.part_titles(run)
    for title, file in zip(["The recording", *(titles[k] for k in chosen)], files, strict=True):
        with st.container(gap="xxsmall"):
            st.markdown(f"**{plain(title)}**")
            st.audio(file, "audio/wav")
    st.caption(
        "Each part takes its share of every cell of the spectrogram (a Wiener filter), "
        "so together the parts give back the recording exactly."
    )


def _files(run: Result, parts: range) -> list[bytes]:
    with st.spinner("Separating the sounds…"):
        sounds = [recording(run), *separate(run, parts)]
    assert run.data and run.data.sound
    peak = max(float(np.abs(sound).max()) for sound in sounds)
    return [wav_bytes(sound, run.data.sound.rate, peak) for sound in sounds]
