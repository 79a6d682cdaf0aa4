"""Sound as the bytes of a file."""

import io
import wave

import numpy as np


def wav_bytes(samples: np.ndarray, rate: int, peak: float = 1.0) -> bytes:
    """A 16-bit file in which `peak` is full scale. One peak for all parts keeps their balance."""
    levels = np.clip(samples / (peak or 1), -1, 1) * 32767
    file = io.BytesIO()
    with wave.open(file, "wb") as writer:
        writer.setparams((1, 2, rate, len(samples), "NONE", ""))
        writer.writeframes(levels.round().astype("<i2").tobytes())
    return file.getvalue()
