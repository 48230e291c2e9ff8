"""Welch's power density. SciPy's takes ten times as long on a window, and a second to import."""

import numpy as np


def welch(
    samples: np.ndarray,
    rate: float,
    taper: np.ndarray,
    *,
    overlap: bool = True,
    padded_to: int | None = None,
    detrend: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies, and the density along the last axis, from segments as long as the taper.

    Segments overlap by half. Each loses its mean, and with `detrend` its slope too.
    """
    length, points = len(taper), padded_to or len(taper)
    segments = np.lib.stride_tricks.sliding_window_view(samples, length, axis=-1)
    segments = segments[..., :: length - length // 2 * overlap, :]
    segments = segments - segments.mean(axis=-1, keepdims=True)
    if detrend:
        ramp = np.arange(length) - (length - 1) / 2
        segments -= (segments @ ramp / (ramp @ ramp))[..., None] * ramp
    spectra = np.fft.rfft(segments * taper, points)
    density = (spectra.real**2 + spectra.imag**2).mean(axis=-2) / (rate * taper @ taper)
    density[..., 1 : (points + 1) // 2] *= 2
    return np.fft.rfftfreq(points, 1 / rate), density


def hann(length: int) -> np.ndarray:
    """Periodic, as a spectrum needs it."""
    return np.hanning(length + 1)[:-1]
