"""Butterworth filters, both ways. Designing one takes longer than running it over a window."""

import functools
from typing import Any

import numpy as np


@functools.lru_cache(maxsize=64)
def butterworth(order: int, band: float | tuple[float, float], rate: float, form: str) -> Any:
    """A low-pass, or with two edges a band-pass, as `ba` or `sos`."""
    from scipy import signal

    kind = "bandpass" if isinstance(band, tuple) else "lowpass"
    return signal.butter(order, band, kind, fs=rate, output=form)


def with_gustafssons_edges(
    samples: np.ndarray, order: int, band: float | tuple[float, float], rate: float
) -> np.ndarray:
    from scipy import signal

    return np.asarray(
        signal.filtfilt(*butterworth(order, band, rate, "ba"), samples, method="gust")
    )


def with_mirrored_edges(
    samples: np.ndarray, order: int, band: tuple[float, float], rate: float, padding: int
) -> np.ndarray:
    """SciPy's `sosfiltfilt` with even padding, which would work out the steady state each time."""
    from scipy.signal import sosfilt

    sections, steady = butterworth(order, band, rate, "sos"), _steady_state(order, band, rate)
    wave = np.concatenate([samples[padding:0:-1], samples, samples[-2 : -padding - 2 : -1]])
    for _ in range(2):
        wave = sosfilt(sections, wave, zi=steady * wave[0])[0][::-1]
    return wave[padding : padding + len(samples)]


@functools.lru_cache(maxsize=64)
def _steady_state(order: int, band: tuple[float, float], rate: float) -> np.ndarray:
    from scipy.signal import sosfilt_zi

    return np.asarray(sosfilt_zi(butterworth(order, band, rate, "sos")))
