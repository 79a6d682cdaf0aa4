"""The sound of each part of a factorized spectrogram."""

import math
from collections.abc import Iterable

import numpy as np

from nmfviz._errors import InputError
from nmfviz.analysis.validation import data_of, place
from nmfviz.data.dataset import Dataset, Sound
from nmfviz.data.readers.audio.spectrogram import waveform
from nmfviz.fitting.result import Result

_NOTES = ("C", "C♯", "D", "D♯", "E", "F", "F♯", "G", "G♯", "A", "A♯", "B")


def separate(run: Result, parts: Iterable[int] | None = None) -> np.ndarray:
    """The sound of each part, (parts, samples), at the rate `run.data.sound.rate`.

    A Wiener filter shares out each cell of the recording's spectrogram by the parts' power in it,
    so all the parts together sum to the recording, however good or poor the fit.
    """
    data, sound = _recorded(run)
    if not isinstance(parts, Iterable | None):
        raise InputError(f"parts must be a list of parts, such as [0, 2], not {parts!r}.")
    chosen = range(run.rank) if parts is None else [place(k, run.rank, "part") for k in parts]
    # In double precision and in units of the peak, where no square overflows or vanishes.
    W, H = ((F / (np.abs(F).max() or 1)).astype(np.float64) ** 2 for F in (run.weights, run.basis))
    total = W @ H
    sounds = np.empty((len(chosen), sound.length), np.float32)
    for row, k in enumerate(chosen):
        share = np.full(total.shape, 1 / run.rank)  # of what no part claims
        np.divide(np.outer(W[:, k], H[k]), total, out=share, where=total > 0)
        sounds[row] = waveform(share * data.matrix, sound)
    return sounds


def recording(run: Result) -> np.ndarray:
    """What the separated sounds sum to."""
    data, sound = _recorded(run)
    return waveform(data.matrix, sound)


def _recorded(run: Result) -> tuple[Dataset, Sound]:
    data = data_of(run)
    if data.sound is None:
        raise InputError(
            "Only a recording can be separated into sounds, and this run's data is not one. "
            "Load a sound file or the melody sample, with all its frames."
        )
    return data, data.sound


def peak_frequencies(run: Result) -> np.ndarray:
    """Where each part's spectrum is highest, in Hz. An empty part gets 0."""
    sound = _recorded(run)[1]
    spectra = np.pad(np.abs(run.basis, dtype=np.float64), ((0, 0), (1, 1)), mode="reflect")
    top = spectra[:, 1:-1].argmax(axis=1)
    left, peak, right = (spectra[np.arange(run.rank), top + step] for step in range(3))
    # Between two bins, a tone under a Hann window shares its height among three in this ratio.
    offset = 2 * (right - left) / np.where(peak > 0, left + 2 * peak + right, 1)
    return (top + offset) * sound.rate / sound.window


def note_name(hertz: float) -> str:
    """The nearest note, such as A4 for 440 Hz. Empty below a piano's lowest key."""
    if not hertz >= 27:
        return ""
    octave, step = divmod(round(12 * math.log2(hertz / 440)) + 57, 12)
    return f"{_NOTES[step]}{octave}"
