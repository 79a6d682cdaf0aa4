"""From sound to a magnitude spectrogram and back."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nmfviz.data.dataset import Dataset, Sound, from_stack

# A Hann window of about 0.1 s parts notes that lie 20 Hz apart: a semitone at 330 Hz.
_WINDOW_SECONDS = 0.1
_OVERLAP = 4  # frames that cover each sample


def default_window(rate: int) -> int:
    """The power of two nearest to a tenth of a second."""
    return 2 ** min(16, max(4, round(math.log2(_WINDOW_SECONDS * rate))))


def hop_of(window: int) -> int:
    return window // _OVERLAP


def spectrogram_shape(length: int, window: int) -> tuple[int, int]:
    """(frames, frequencies) for a recording of that many samples."""
    return -(-length // hop_of(window)) + 1, window // 2 + 1


def spectrogram(samples: np.ndarray, rate: int, window: int | None = None) -> Dataset:
    """A frame for each item. Frame i is centred on sample i × hop."""
    window = window or default_window(rate)
    hop = hop_of(window)
    frames, frequencies = spectrogram_shape(len(samples), window)
    padded = np.zeros((frames - 1) * hop + window, np.float32)
    padded[window // 2 : window // 2 + len(samples)] = samples
    pieces = sliding_window_view(padded, window)[::hop]
    magnitude, phase = np.empty((2, frames, frequencies), np.float32)
    for start in range(0, frames, 256):
        block = slice(start, start + 256)
        spectra = np.fft.rfft(pieces[block] * _hann(window))
        magnitude[block], phase[block] = np.abs(spectra), np.angle(spectra)
    digits = 2 if hop / rate >= 0.01 else 4
    return from_stack(
        magnitude,
        [f"{frame * hop / rate:.{digits}f} s" for frame in range(frames)],
        kind="audio",
        feature_axis=np.fft.rfftfreq(window, 1 / rate),
        sound=Sound(phase, rate, window, hop, len(samples)),
    )


def waveform(magnitudes: np.ndarray, sound: Sound) -> np.ndarray:
    """The sound with these magnitudes and the recording's phase, by overlap and add.

    Linear in `magnitudes`: parts that sum to the spectrogram give sounds that sum to the recording.
    A missing magnitude is silent.
    """
    hann = _hann(sound.window)
    total, cover = np.zeros((2, (len(magnitudes) - 1) * sound.hop + sound.window))
    for frame, (magnitude, phase) in enumerate(zip(magnitudes, sound.phase, strict=True)):
        span = slice(frame * sound.hop, frame * sound.hop + sound.window)
        spectrum = np.nan_to_num(magnitude) * np.exp(1j * phase)
        total[span] += np.fft.irfft(spectrum, sound.window) * hann
        cover[span] += hann**2
    heard = slice(sound.window // 2, sound.window // 2 + sound.length)
    return total[heard] / cover[heard]


def _hann(window: int) -> np.ndarray:
    """Scaled so that a sine of amplitude 1 peaks at 1."""
    return np.hanning(window + 1)[:-1] * (4 / window)
