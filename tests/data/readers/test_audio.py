import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from nmfviz import InputError, load
from nmfviz.data.readers.audio.spectrogram import spectrogram, waveform
from tests.data.conftest import said, upload


def tone(hertz, rate=16_000, format="WAV", channels=1, seconds=1):
    samples = 0.5 * np.sin(2 * np.pi * hertz * np.arange(seconds * rate) / rate)
    file = upload(f"{hertz}.sound", b"")
    soundfile.write(file, np.tile(samples[:, None], channels), rate, format=format)
    return file


@pytest.mark.parametrize("format", ["WAV", "FLAC", "OGG", "MP3"])
def test_a_tone_peaks_at_its_pitch_and_amplitude(format):
    data = load(tone(1000, format=format, channels=2))
    frame = data.matrix[len(data.matrix) // 2]
    assert data.kind == "audio" and said(data, "2 channels")
    assert data.feature_axis[frame.argmax()] == 1000
    assert frame.max() == pytest.approx(0.5, abs=0.03)


def test_magnitudes_agree_with_scipy():
    samples = np.random.default_rng(0).uniform(-1, 1, 4096)
    expected = 2 * np.abs(signal.stft(samples, nperseg=256, noverlap=192)[2].T)
    np.testing.assert_allclose(spectrogram(samples, 8000, 256).matrix, expected, atol=1e-6)


@given(length=st.integers(1, 3000), window=st.integers(16, 700))
def test_the_inverse_gives_the_sound_back(length, window):
    samples = np.random.default_rng(length).uniform(-1, 1, length)
    data = spectrogram(samples, 8000, window)
    np.testing.assert_allclose(waveform(data.matrix, data.sound), samples, atol=1e-5)


def test_a_subset_is_the_playable_beginning():
    data = load(tone(500), subset=10)
    heard = waveform(data.matrix, data.sound)
    assert len(data.matrix) == 10 and len(heard) == 9 * data.sound.hop
    np.testing.assert_allclose(heard, 0.5 * np.sin(np.pi * np.arange(len(heard)) / 16), atol=1e-4)


def test_recordings_are_joined_at_one_rate():
    data = load([tone(500), tone(1000, rate=8000)])
    assert data.sound.length == 32_000
    assert data.feature_axis[data.matrix[[10, -10]].argmax(axis=1)].tolist() == [500, 1000]
    assert (data.labels[10], data.labels[-10]) == ("500.sound", "1000.sound")


def test_silence_and_endless_frames_are_refused():
    with pytest.raises(InputError, match="zero"):
        load(tone(0))
    with pytest.raises(InputError, match="Cut the recording"):
        load(tone(500, seconds=26), window=16)


def test_the_window_parts_the_notes_of_the_piano(shared_data):
    path = shared_data / "audio" / "piano.wav"
    data = load(path)
    loudest = data.matrix.max(axis=0)
    peaks = data.feature_axis[signal.find_peaks(loudest, prominence=0.2 * loudest.max())[0]]
    np.testing.assert_allclose(peaks[:3], [262, 294, 330], atol=5)
    np.testing.assert_allclose(
        waveform(data.matrix, data.sound), soundfile.read(path)[0], atol=1e-5
    )
