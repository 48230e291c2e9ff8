"""Systolic peaks of a pulse wave (Elgendi et al., PLoS ONE 8(10):e76585, 2013)."""

import numpy as np

import harness
from harness_plugins.signal.filters import with_gustafssons_edges, with_mirrored_edges
from harness_plugins.signal.runs import runs_of

BAND = (0.5, 8.0)
PEAK_SECONDS = 0.111
BEAT_SECONDS = 0.667
THRESHOLD_OFFSET = 0.02
REFRACTORY_SECONDS = 0.3
SHORTEST_SECONDS = 2.0
LOWEST_RATE = 8.0


@harness.shared
def band_pass(samples: np.ndarray, rate: float, *, thesis: bool = False) -> np.ndarray:
    """The pulsatile part of the wave, with no delay."""
    band = (BAND[0], min(BAND[1], 0.45 * rate))
    if thesis:
        return with_gustafssons_edges(samples, 2, band, rate)
    return with_mirrored_edges(samples, 2, band, rate, min(len(samples) - 1, round(rate / BAND[0])))


def find_pulses(samples: np.ndarray, rate: float, *, thesis: bool = False) -> np.ndarray:
    """Peak times in seconds; none where the wave is flat, missing or too short.

    Peaks are placed between samples, since one sample at a wristband's 64 Hz is 16 ms, as much
    as a stressed heart's whole variability. `thesis` gives Limbach's (2020) form: whole samples,
    Gustafsson's edge handling, and no shortest distance between peaks.
    """
    samples = np.asarray(samples, dtype=np.float64)
    present = np.isfinite(samples)
    if rate < LOWEST_RATE or present.sum() < SHORTEST_SECONDS * rate:
        return np.empty(0)
    if not present.all():
        samples = np.interp(np.arange(len(samples)), np.flatnonzero(present), samples[present])
    if np.ptp(samples) == 0:
        return np.empty(0)
    wave = band_pass(samples, rate, thesis=thesis)
    peaks = _block_maxima(np.maximum(wave, 0) ** 2, rate, thesis)
    peaks = peaks[present[peaks]]
    if thesis:
        return peaks / rate
    peaks = _spaced(peaks[(peaks > 0) & (peaks < len(wave) - 1)], wave, REFRACTORY_SECONDS * rate)
    return np.asarray((peaks + _vertex(wave[peaks - 1], wave[peaks], wave[peaks + 1])) / rate)


def _block_maxima(energy: np.ndarray, rate: float, thesis: bool) -> np.ndarray:
    """The highest sample of each run in which a peak's mean energy exceeds a beat's."""
    from scipy.ndimage import uniform_filter1d

    peak, beat = (2 * int(seconds * rate / 2) + 1 for seconds in (PEAK_SECONDS, BEAT_SECONDS))
    short, long = (uniform_filter1d(energy, width, mode="constant") for width in (peak, beat))
    inside = short >= long + THRESHOLD_OFFSET * energy.mean()
    blocks = runs_of(inside)
    blocks = blocks[blocks[:, 1] - blocks[:, 0] >= peak]
    if thesis:  # it drops runs that touch an end, and searches each run one sample early
        blocks = blocks[(blocks[:, 0] > 0) & (blocks[:, 1] < len(energy))] - 1
    return np.array([start + energy[start:end].argmax() for start, end in blocks.tolist()], int)


def _spaced(peaks: np.ndarray, wave: np.ndarray, distance: float) -> np.ndarray:
    """Of two peaks closer than `distance` samples, the higher."""
    kept: list[int] = []
    for peak in peaks.tolist():
        if not kept or peak - kept[-1] >= distance:
            kept.append(peak)
        elif wave[peak] > wave[kept[-1]]:
            kept[-1] = peak
    return np.array(kept, int)


def _vertex(before: np.ndarray, at: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Where the parabola through three samples peaks, in samples from the middle one."""
    bend = before - 2 * at + after
    shift = np.divide(before - after, 2 * bend, out=np.zeros_like(at), where=bend < 0)
    return np.clip(shift, -0.5, 0.5)
