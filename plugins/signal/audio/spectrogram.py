"""Short-time power in bands, and the statistics that summarise it over a window."""

from collections.abc import Iterable, Mapping

import numpy as np

from harness_plugins.signal.spectra import hann

FRAMES_AT_ONCE = 512
"""Frames overlap: those of an hour-long window would fill gigabytes."""
QUIETEST = 1e-10
"""Power is floored this far below its window's mean, so that digital silence has a logarithm."""


def band_power(
    samples: np.ndarray, rate: float, frame: float, hop: float, weights: np.ndarray
) -> np.ndarray:
    """Windows x bands x frames. `weights` is bands x `frame_frequencies`; lengths are seconds."""
    from scipy import fft

    length = round(frame * rate)
    centred = samples - samples.mean(axis=-1, keepdims=True)
    frames = np.lib.stride_tricks.sliding_window_view(centred, length, axis=-1)
    taper = hann(length).astype(np.float32)
    frames, bands, parts = frames[:, :: round(hop * rate)], weights.astype(np.float32), []
    for start in range(0, frames.shape[1], FRAMES_AT_ONCE):
        spectra = fft.rfft(frames[:, start : start + FRAMES_AT_ONCE] * taper)
        parts.append(bands @ (spectra.real**2 + spectra.imag**2).transpose(0, 2, 1))
    return np.concatenate(parts, axis=2)


def frame_frequencies(rate: float, frame: float) -> np.ndarray:
    return np.fft.rfftfreq(round(frame * rate), 1 / rate)


def rectangular_bands(frequencies: np.ndarray, edges: Iterable[float]) -> np.ndarray:
    bounds = np.array(list(edges))[:, None]
    return np.asarray((frequencies >= bounds[:-1]) & (frequencies < bounds[1:]))


def decibels(power: np.ndarray) -> np.ndarray:
    """Of windows x bands x frames; NaN for a window without any power."""
    mean = power.mean(axis=(1, 2), keepdims=True)
    return np.asarray(10 * np.log10(power + np.where(mean > 0, QUIETEST * mean, np.nan)))


def columns(names: Iterable[str], statistics: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """A column `<name>_<statistic>` for each band of each windows x bands array."""
    return {
        f"{name}_{statistic}": values[:, band]
        for band, name in enumerate(names)
        for statistic, values in statistics.items()
    }
