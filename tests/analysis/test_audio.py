import io
from dataclasses import replace

import numpy as np
import pytest
import soundfile

import nmfviz
from nmfviz.analysis import peak_frequencies, separate
from nmfviz.analysis.audio import note_name
from nmfviz.data.readers.audio.spectrogram import spectrogram
from nmfviz.export.wav import wav_bytes

RATE = 8000
TIME = np.arange(2 * RATE) / RATE
TONES = np.array(
    [
        np.sin(2 * np.pi * 443 * TIME) * np.exp(-((TIME - 0.7) ** 2) * 12),
        np.sin(2 * np.pi * 1207 * TIME) * np.exp(-((TIME - 1.2) ** 2) * 12) / 2,
    ]
)


@pytest.fixture(scope="module")
def duet():
    return nmfviz.factorize(spectrogram(TONES.sum(axis=0), RATE), 2)


@pytest.mark.parametrize("algorithm", ["fast-hals", "fast-kl"])
def test_the_piano_comes_apart_into_its_notes(shared_data, algorithm):
    path = shared_data / "audio" / "piano.wav"
    run = nmfviz.factorize(path, 3, algorithm)
    assert sorted(peak_frequencies(run)) == pytest.approx([261.63, 293.66, 329.63], rel=0.01)
    sounds, (original, rate) = separate(run), soundfile.read(path)
    assert np.abs(sounds.sum(axis=0) - original).max() < 1e-4
    heard = np.abs(np.fft.rfft(sounds)).argmax(axis=1) * rate / len(original)
    assert sorted(map(note_name, heard)) == ["C4", "D4", "E4"]


def test_overlapping_tones_are_recovered(duet):
    assert np.abs(separate(duet) - TONES).max() < 0.01
    assert peak_frequencies(duet) == pytest.approx([443, 1207], abs=0.5)
    assert np.array_equal(separate(duet, [1])[0], separate(duet)[1])


@pytest.mark.parametrize("algorithm", ["svd", "mu"])
def test_even_a_poor_fit_sums_to_the_recording(duet, algorithm):
    run = nmfviz.factorize(duet.data, 3, algorithm, max_iter=1)
    run.basis[:, :100] = 0
    assert np.abs(separate(run).sum(axis=0) - TONES.sum(axis=0)).max() < 1e-5


def test_a_wav_file_holds_the_samples():
    samples, rate = soundfile.read(io.BytesIO(wav_bytes(TONES[0], RATE, peak=2)))
    assert rate == RATE
    assert np.abs(samples - TONES[0] / 2).max() < 1e-4


def test_note_names():
    assert [note_name(hz) for hz in (440, 261.6, 246.9, 277, 0)] == ["A4", "C4", "B3", "C♯4", ""]


def test_bad_input(duet):
    with pytest.raises(nmfviz.InputError, match="from 0 to 1"):
        separate(duet, [2])
    with pytest.raises(nmfviz.InputError, match="list"):
        separate(duet, 1)
    with pytest.raises(nmfviz.InputError, match="without its data"):
        separate(replace(duet, data=None))
    with pytest.raises(nmfviz.InputError, match="sound file"):
        separate(nmfviz.factorize(np.eye(3), 1))
