"""Timing pulses finely enough for variability, and telling them from movement."""

import numpy as np

from harness_plugins.signal.pulse import band_pass, find_pulses

LONGEST_RISE_SECONDS = 0.6
SHAPE_SPAN = (-0.3, 0.6)
"""The part of a pulse that is compared, in typical intervals from its upstroke."""
SHAPE_POINTS = 24
LEAST_LIKENESS = 0.86  # Orphanidou et al., IEEE J. Biomed. Health Inform. 19(3), 2015


def find_upstrokes(samples: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray]:
    """The second at which each pulse is half risen, and whether it has the usual shape.

    A wrist pulse often has two humps of about one height, so its peak jumps by 200 ms from
    beat to beat while its upstroke stays in place.
    """
    peaks = np.round(find_pulses(samples, rate) * rate).astype(int)
    if len(peaks) < 2:
        return np.empty(0), np.empty(0, bool)
    wave = band_pass(np.asarray(samples, np.float64), rate)
    upstrokes = _half_risen(wave, peaks, round(LONGEST_RISE_SECONDS * rate))
    if len(upstrokes) < 2:
        return np.empty(0), np.empty(0, bool)
    return upstrokes / rate, _likeness(wave, upstrokes) >= LEAST_LIKENESS


def _half_risen(wave: np.ndarray, peaks: np.ndarray, longest: int) -> np.ndarray:
    earliest = np.append(0, peaks[:-1])
    index = np.maximum(peaks[:, None] + np.arange(-longest, 1), earliest[:, None])
    rise, pulse = wave[index], np.arange(len(peaks))
    foot = rise.argmin(axis=1)
    half = (rise[pulse, foot] + wave[peaks]) / 2
    above = (rise > half[:, None]) & (np.arange(longest + 1) > foot[:, None])
    whole = above.any(axis=1) & (index[pulse, foot] > 0)
    after = index[pulse, above.argmax(axis=1)][whole]
    return np.asarray(after - (wave[after] - half[whole]) / (wave[after] - wave[after - 1]))


def _likeness(wave: np.ndarray, upstrokes: np.ndarray) -> np.ndarray:
    """Each pulse's correlation with the recording's median pulse."""
    offsets = np.linspace(*SHAPE_SPAN, SHAPE_POINTS) * np.median(np.diff(upstrokes))
    shapes = _unit(np.interp(upstrokes[:, None] + offsets, np.arange(len(wave)), wave))
    return np.asarray(shapes @ _unit(np.median(shapes, axis=0)))


def _unit(shapes: np.ndarray) -> np.ndarray:
    centred = shapes - shapes.mean(axis=-1, keepdims=True)
    size = np.linalg.norm(centred, axis=-1, keepdims=True)
    return np.asarray(centred / np.where(size > 0, size, 1))
