"""How the level of each octave is distributed over time, whatever the phase of the heart."""

import itertools

import numpy as np

import harness
from harness_plugins.signal import spectrogram
from harness_plugins.signal.resampling import mono_at_full_scale

RATE = 2000
FRAME, HOP = 0.05, 0.01
EDGES_HZ = (25, 50, 100, 200, 400, 800)
PERCENTILES = (10, 25, 50, 75, 90)


def prepare(signal: harness.Signal) -> harness.Signal:
    return mono_at_full_scale(signal, RATE)


def extract(windows: harness.Windows) -> dict[str, np.ndarray]:
    bands = spectrogram.rectangular_bands(spectrogram.frame_frequencies(RATE, FRAME), EDGES_HZ)
    power = spectrogram.band_power(windows.samples[:, 0], RATE, FRAME, HOP, bands)
    usual = np.median(spectrogram.decibels(power.sum(axis=1, keepdims=True)), axis=2)
    levels = np.percentile(spectrogram.decibels(power), PERCENTILES, axis=2) - usual
    return spectrogram.columns(
        (f"{np.sqrt(low * high):.0f}Hz" for low, high in itertools.pairwise(EDGES_HZ)),
        {f"p{percentile}": level for percentile, level in zip(PERCENTILES, levels, strict=True)},
    )


BAND_ENVELOPE = harness.Feature(
    "band-envelope",
    extract,
    ["pcg"],
    prepare=prepare,
    min_window=1,
    description="Percentiles of the envelope in each octave from 25 to 800 Hz.",
)
