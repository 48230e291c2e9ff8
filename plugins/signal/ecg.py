"""Finding heartbeats in an ECG: Pettinari's windowed variant of the Pan-Tompkins detector."""

import numpy as np

RATE = 250.0
"""Every ECG is brought to this rate; interpolation then places R peaks between its samples."""
SHORTEST = 1.0
WINDOW, STEP = 4.0, 1.0
TRUSTED = (1.9, 3.0)
"""The part of a window whose beats are kept: by then its thresholds have settled."""
LEARNING = 0.8
REFRACTORY = 0.2
DEFAULT_INTERVAL = 0.6
FLAT = 0.25
R_PEAK_REACH = 0.08

# QRS energies, as fractions of a neighbour's, of the window's tallest and of the typical beat's.
SIDE_WAVE, SIDE_WAVE_REACH = 0.15, 0.45
WINDOW_FLOOR = 0.02
RECORD_FLOOR = 0.001

Peak = tuple[float, float]
"""The second and the height of a maximum of the QRS energy."""


def find_beats(samples: np.ndarray, rate: float) -> np.ndarray:
    """The times of the R peaks of one lead, in seconds, whatever its unit and polarity.

    Flat or missing stretches hold no beats. Noise is not told from an ECG: it yields beats.
    """
    samples = np.asarray(samples, dtype=np.float64)
    if samples.ndim != 1:
        raise ValueError(f"samples must be one lead; got shape {samples.shape}")
    if len(samples) < max(SHORTEST * rate, 3):
        return np.empty(0)
    lead, dead = _without_dropouts(samples, rate)
    if not lead.any():
        return np.empty(0)
    if rate != RATE:
        import soxr

        lead = soxr.resample(lead, rate, RATE)
    beats = _r_peaks(lead, _beats_by_window(_qrs_energy(lead)))
    return np.asarray(beats[~dead[np.minimum(beats * rate, len(dead) - 1).astype(int)]])


def _without_dropouts(samples: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray]:
    """The lead without its steps into and out of dropouts, which look like beats; and their mask.

    It starts and ends at zero, so that resampling adds no step of its own.
    """
    dead = ~np.isfinite(samples)
    steps = np.diff(np.where(dead, 0, samples))
    edges = np.flatnonzero(np.diff(steps == 0, prepend=False, append=False)).reshape(-1, 2)
    for start, end in edges[edges[:, 1] - edges[:, 0] >= FLAT * rate]:
        dead[start : end + 1] = True
    steps[dead[1:] | dead[:-1]] = 0
    lead = np.concatenate([[0], np.cumsum(steps)])
    size = np.abs(lead).max() or 1
    lead = (lead - np.linspace(0, lead[-1], len(lead))) / size
    return (lead if np.abs(lead).max() > 1e-9 else np.zeros_like(lead)), dead


def _band(lead: np.ndarray, low: float, high: float, order: int) -> np.ndarray:
    from scipy import signal

    sections = signal.butter(order, (low, high), "bandpass", fs=RATE, output="sos")
    return np.asarray(signal.sosfiltfilt(sections, lead, padtype="constant", padlen=int(RATE / 2)))


def _qrs_energy(lead: np.ndarray) -> np.ndarray:
    slope = np.convolve(_band(lead, 5, 15, order=3), [1, 2, 0, -2, -1], "same")
    return np.convolve(slope**2, np.ones(round(0.1 * RATE)), "same")


def _beats_by_window(energy: np.ndarray) -> np.ndarray:
    times, heights = _candidates(energy)
    peaks = list(zip(times.tolist(), heights.tolist(), strict=True))
    last = max(len(energy) / RATE - WINDOW, 0)
    starts = np.append(np.arange(0, last, STEP), last)
    bounds = np.searchsorted(times, np.column_stack([starts, starts + WINDOW])).tolist()
    beats: list[float] = []
    for start, (first, end) in zip(starts.tolist(), bounds, strict=True):
        opening = energy[round(start * RATE) : round((start + LEARNING) * RATE)]
        found = _search(peaks[first:end], float(opening.sum()) / len(opening), _interval(beats))
        earliest = start + TRUSTED[0] if start > 0 else 0
        latest = start + TRUSTED[1] if start < last else np.inf
        for time in found:
            if earliest <= time < latest and (not beats or time - beats[-1] >= REFRACTORY):
                beats.append(time)
    return np.array(beats)


def _candidates(energy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Maxima of the energy, without P and T waves: those that a close neighbour dwarfs."""
    from scipy import ndimage, signal

    at, _ = signal.find_peaks(energy, distance=REFRACTORY * RATE)
    near = ndimage.maximum_filter1d(energy, round(2 * SIDE_WAVE_REACH * RATE))
    floor = RECORD_FLOOR * np.percentile(near[:: int(RATE)], 75)
    at = at[energy[at] > np.maximum(SIDE_WAVE * near[at], floor)]
    return at / RATE, energy[at]


def _interval(beats: list[float]) -> float:
    """The median of the last nine intervals: a dropout among them would spoil a mean."""
    if len(beats) < 10:
        return DEFAULT_INTERVAL
    return sorted(beats[n] - beats[n - 1] for n in range(-9, 0))[4]


def _search(peaks: list[Peak], level: float, interval: float) -> list[float]:
    found = _above_threshold(peaks, level, interval, strictness=1.0)
    if any(found[n] - found[n - 1] > 1.5 * interval for n in range(1, len(found))):
        return _above_threshold(peaks, level, interval, strictness=0.5)
    return found


def _above_threshold(
    peaks: list[Peak], level: float, interval: float, strictness: float
) -> list[float]:
    floor = WINDOW_FLOOR * max((height for _, height in peaks), default=0)
    signal_level, noise_level = level, level / 2
    beats: list[float] = []
    previous = 0.0
    for time, height in peaks:
        tall = height > max(floor, strictness * (0.75 * noise_level + 0.25 * signal_level))
        early = bool(beats) and time - beats[-1] < interval / 2
        if tall and early and height > 2 * previous:  # what came before was no beat
            beats.pop()
            early = False
        if tall and not early:
            beats.append(time)
            previous = height
            signal_level += (height - signal_level) / 8
        else:
            noise_level += (height - noise_level) / 8
    return beats


def _r_peaks(lead: np.ndarray, beats: np.ndarray) -> np.ndarray:
    """The extreme near each beat, on the side to which most of the record's beats point.

    One side for all keeps the mark from hopping between R and S waves of similar size.
    """
    if not len(beats):
        return beats
    wave = _band(lead, 3, 35, order=2)
    reach = round(R_PEAK_REACH * RATE)
    around = np.rint(beats * RATE).astype(int)[:, None] + np.arange(-reach, reach + 1)
    around = around.clip(1, len(wave) - 2)
    shapes = wave[around]
    side = 1 if np.median(shapes.max(axis=1) + shapes.min(axis=1)) >= 0 else -1
    shapes *= side
    shapes[-shapes.min(axis=1) > 2 * shapes.max(axis=1)] *= -1  # ectopic beats that point away
    at = around[np.arange(len(around)), shapes.argmax(axis=1)]
    before, top, after = wave[at - 1], wave[at], wave[at + 1]
    bend = before - 2 * top + after
    shift = np.divide(before - after, 2 * bend, out=np.zeros(len(at)), where=bend != 0)
    return np.asarray((at + shift.clip(-0.5, 0.5)) / RATE)
