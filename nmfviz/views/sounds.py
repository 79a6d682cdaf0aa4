"""Figures of a factorized recording."""

from collections.abc import Sequence

import numpy as np

from nmfviz.analysis.audio import note_name, peak_frequencies
from nmfviz.analysis.validation import data_of
from nmfviz.figures.specs import Curves, Heatmap, Panels, Series
from nmfviz.fitting.result import Result
from nmfviz.views.items import part_name
from nmfviz.views.parts import item_axis

_DECIBELS = 60  # from the loudest cell to the darkest colour
_POWER_SHOWN = 0.999


def is_sound(run: Result) -> bool:
    return run.data is not None and run.data.sound is not None


def _frequencies(run: Result) -> np.ndarray:
    """The low ones, which hold nearly all the power: the rest would squeeze them into a corner."""
    data = data_of(run)
    assert data.feature_axis is not None
    power = np.cumsum(np.nansum((data.matrix / np.nanmax(data.matrix)) ** 2, axis=0))
    return data.feature_axis[: int(1.2 * np.searchsorted(power, _POWER_SHOWN * power[-1])) + 8]


def spectrogram(run: Result) -> Heatmap:
    hertz, X = _frequencies(run), data_of(run).matrix
    level = np.maximum(X[:, : len(hertz)].T / np.nanmax(X), 10 ** (-_DECIBELS / 20))
    seconds, x_label = item_axis(run)
    return Heatmap(
        values=20 * np.log10(level),
        x=seconds,
        y=hertz,
        x_label=x_label,
        y_label="Frequency (Hz)",
        value_label="Level (dB)",
        origin="bottom",
        colormap="magma",
        title="Spectrogram",
        alt="The recording's loudness at each time and frequency.",
    )


def part_titles(run: Result) -> list[str]:
    """Such as "Part 1: peak at 262 Hz (C4)"."""
    return [
        f"{part_name(k)}: peak at {hertz:.0f} Hz" + (f" ({note})" if note else "")
        for k, hertz in enumerate(peak_frequencies(run))
        for note in [note_name(hertz)]
    ]


def voices(run: Result, parts: Sequence[int]) -> Panels:
    """For each part, its spectrum beside its activation."""
    hertz, (seconds, x_label), titles = _frequencies(run), item_axis(run), part_titles(run)
    panels = []
    for k in parts:
        name, peak = part_name(k), np.abs(run.basis[k]).max() or 1
        spectrum = Series(name, hertz, run.basis[k, : len(hertz)] / peak, k)
        activation = Series(name, seconds, run.weights[:, k] * peak, k)
        panels += [
            Curves(series=[spectrum], x_label="Frequency (Hz)", title=titles[k]),
            Curves(series=[activation], x_label=x_label, title=f"When {name.lower()} sounds"),
        ]
    return Panels(panels=panels, columns=2, title="Spectra and activations")
