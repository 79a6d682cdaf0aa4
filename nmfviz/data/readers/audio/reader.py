"""Sound files, as a magnitude spectrogram. Several files are played one after another."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import IO

import numpy as np
import soundfile

from nmfviz._errors import InputError
from nmfviz.data import limits
from nmfviz.data.context import LoadContext, Unreadable
from nmfviz.data.dataset import Dataset, counted, with_read_info
from nmfviz.data.failures import CutShort
from nmfviz.data.readers.audio.spectrogram import (
    default_window,
    hop_of,
    spectrogram,
    spectrogram_shape,
)
from nmfviz.data.readers.input_file import File, folder_labels, short_names

_SHORTEN = "Cut the recording shorter, or take a subset of its frames."


def read(files: Sequence[File], ctx: LoadContext) -> Dataset:
    if ctx.options.missing:
        raise InputError(
            "missing is for stored numbers, and a spectrogram is computed. Leave it out."
        )
    headers = {}
    for file in files:
        with (
            ctx.skipping(file.name, file.is_cut_short),
            file.open_seekable() as stream,
            _opened(file, stream) as sound,
        ):
            if not sound.frames and file.is_cut_short():
                raise CutShort
            if not sound.frames:
                raise InputError("It holds no sound. Record or export it again.")
            if sound.frames >= 2**62:  # what libsndfile reports where it finds no end
                raise EOFError
            headers[file] = sound.samplerate, sound.frames
    if not headers:
        raise Unreadable
    rate = Counter(rate for rate, _ in headers.values()).most_common(1)[0][0]
    window = ctx.options.window or default_window(rate)
    length = sum(-(-frames * rate // own) for own, frames in headers.values())
    if ctx.options.subset and ctx.options.subset * hop_of(window) < length:
        length = ctx.options.subset * hop_of(window) + window
    frames, frequencies = spectrogram_shape(length, window)
    limits.check_items(min(frames, ctx.options.subset or frames), _SHORTEN)
    limits.check_values(frames * frequencies, _SHORTEN)
    tracks: dict[File, np.ndarray] = {}
    for place, file in enumerate(headers):
        ctx.report(0.5 * place / len(headers), f"Decoding {file.name}")
        if length > 0:
            with ctx.skipping(file.name, file.is_cut_short):
                tracks[file] = _mono(file, rate, length, ctx)
                if file.is_cut_short():
                    ctx.notes.append(f"{file.name} is cut short, and was read up to the cut.")
                length -= len(tracks[file])
    if not tracks:
        raise Unreadable
    ctx.report(0.5, "Computing the spectrogram")
    data = spectrogram(np.concatenate(list(tracks.values())), rate, window)
    ctx.notes.append(
        f"Made a magnitude spectrogram with frames of {window:,} samples "
        f"({1000 * window / rate:.0f} ms), {rate / window:.1f} Hz between frequencies."
    )
    data = with_read_info(data, guessed={"window": window})
    if len(tracks) == 1:
        return data
    ctx.notes.append(f"Joined {counted(len(tracks), 'recording')} end to end.")
    names = short_names(file.name for file in tracks)
    labels, ends = folder_labels(names) or names, np.cumsum([len(t) for t in tracks.values()])
    playing = np.searchsorted(ends[:-1], np.arange(len(data.matrix)) * hop_of(window), "right")
    return replace(data, labels=[labels[track] for track in playing])


def _opened(file: File, stream: IO[bytes]) -> soundfile.SoundFile:
    if file.size < 100 and file.is_cut_short():  # libsndfile would seek before its start
        raise CutShort
    stream.seek(0)
    return soundfile.SoundFile(stream)


def _mono(file: File, rate: int, most: int, ctx: LoadContext) -> np.ndarray:
    with file.open_seekable() as stream, soundfile.SoundFile(stream) as sound:
        own, left, blocks = sound.samplerate, -(-most * sound.samplerate // rate), []
        while left > 0 and len(block := sound.read(min(left, 2**18), "float32", always_2d=True)):
            blocks.append(block.mean(axis=1))
            left -= len(block)
        if sound.channels > 1:
            ctx.notes.append(f"Mixed the {sound.channels} channels of {file.name} into one.")
    samples = np.concatenate(blocks)
    if not np.isfinite(samples).all():
        raise InputError("Some of its samples are infinite or NaN. Export it again.")
    if own == rate:
        return samples
    from scipy.signal import resample_poly

    ctx.notes.append(f"Resampled {file.name} from {own:,} to {rate:,} Hz.")
    return resample_poly(samples, rate, own)
