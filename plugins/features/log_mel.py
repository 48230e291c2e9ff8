"""Statistics of the log-mel spectrogram and of its cepstrum (MFCC)."""

import functools
from dataclasses import dataclass

import numpy as np

import harness
from harness_plugins.signal.audio import spectrogram
from harness_plugins.signal.resampling import mono_at_full_scale

HOP = 0.01
COEFFICIENTS = 13


@dataclass(frozen=True)
class Analysis:
    rate: int
    frame: float
    low_hz: float
    high_hz: float
    bands: int


ANALYSES = {
    "pcg": Analysis(rate=2000, frame=0.064, low_hz=20, high_hz=900, bands=16),
    "audio": Analysis(rate=16000, frame=0.025, low_hz=50, high_hz=7600, bands=26),
}


@functools.cache
def mel_filters(analysis: Analysis) -> tuple[np.ndarray, np.ndarray]:
    """Centre frequencies, and triangles of height 1 that are evenly spaced on HTK's mel scale."""
    low, high = np.log1p(np.array([analysis.low_hz, analysis.high_hz]) / 700)
    corners = 700 * np.expm1(np.linspace(low, high, analysis.bands + 2))
    frequencies = spectrogram.frame_frequencies(analysis.rate, analysis.frame)
    triangles = [
        np.interp(frequencies, corners[band : band + 3], [0, 1, 0])
        for band in range(analysis.bands)
    ]
    return corners[1:-1], np.array(triangles)


def prepare(signal: harness.Signal) -> harness.Signal:
    return mono_at_full_scale(signal, ANALYSES[signal.modality].rate)


def extract(windows: harness.Windows) -> dict[str, np.ndarray]:
    from scipy.fft import dct

    analysis = ANALYSES[windows.modality]
    centres, filters = mel_filters(analysis)
    power = spectrogram.band_power(
        windows.samples[:, 0], analysis.rate, analysis.frame, HOP, filters
    )
    levels = spectrogram.decibels(power)
    # Gain says more about the microphone than about the subject.
    levels -= levels.mean(axis=(1, 2), keepdims=True)
    cepstra = dct(levels, norm="ortho", axis=1)[:, :COEFFICIENTS]
    bands = spectrogram.columns(
        (f"{centre:.0f}Hz" for centre in centres),
        {"mean": levels.mean(axis=2), "sd": levels.std(axis=2)},
    )
    coefficients = spectrogram.columns(
        (f"mfcc{index}" for index in range(COEFFICIENTS)),
        {
            "mean": cepstra.mean(axis=2),
            "sd": cepstra.std(axis=2),
            "delta_sd": np.diff(cepstra, axis=2).std(axis=2),
        },
    )
    del coefficients["mfcc0_mean"]  # zero, once the gain is gone
    return bands | coefficients


LOG_MEL = harness.Feature(
    "log-mel",
    extract,
    list(ANALYSES),
    prepare=prepare,
    min_window=0.1,
    description="Means and spreads of log-mel bands, MFCCs and their changes.",
    citation="Davis and Mermelstein, IEEE Trans. Acoust. Speech Signal Process. 28(4), 1980.",
)
