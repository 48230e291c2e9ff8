"""What a pulse wave shows besides its rhythm: vessel tone, breathing and movement.

Everything comes from the window alone. Only pulses of the usual shape and spacing count towards
rate, size, shape and breathing; how few of them there are is a measure of its own.
"""

import math

import numpy as np

import harness
from harness_plugins.signal.heart.intervals import normal_between
from harness_plugins.signal.heart.pulse import BAND, LOWEST_RATE, band_pass
from harness_plugins.signal.heart.upstrokes import find_upstrokes
from harness_plugins.signal.spectra import hann, welch

COLUMNS = (
    *("clean_share", "skew", "slope_skew", "log_kurtosis", "spectral_entropy"),
    *("log_slow_share", "log_fast_share", "log_level", "log_quiet_level", "bursts", "dips"),
    *("rate", "rate_slope", "log_interval_sd", "log_interval_change"),
    *("log_amplitude", "amplitude_sd", "log_amplitude_change"),
    *("area", "steepness", "log_harmonic2", "log_harmonic3", "phase2", "phase3"),
    *("breathing_rate", "breathing_regularity"),
    *("interval_slow", "interval_fast", "amplitude_slow", "amplitude_fast"),
)
FEWEST_PULSES = 5
PHASES = np.arange(32) / 32 - 0.15
"""Where a pulse is sampled, in intervals from its upstroke: from one foot to the next."""
BLOCK_SECONDS, SPECTRUM_SECONDS, BREATHING_SECONDS = 2, 8, 30
SLOW_HZ, FAST_HZ = 0.8, 4.0
MODULATION_EDGES_HZ = (0.04, 0.15, 0.4, 0.7)
CURVE_HZ = 4
FLOOR = 1e-3


def pulse_wave(windows: harness.Windows) -> dict[str, np.ndarray]:
    rows = [_measures(each.astype(np.float64), windows.rate) for each in windows.samples[:, 0]]
    return {name: np.array([row.get(name, np.nan) for row in rows]) for name in COLUMNS}


def _measures(samples: np.ndarray, rate: float) -> dict[str, float]:
    if rate < LOWEST_RATE or len(samples) < SPECTRUM_SECONDS * rate or np.ptp(samples) == 0:
        return {}
    wave = band_pass(samples, rate)
    upstrokes, well_shaped = find_upstrokes(samples, rate)
    intervals = np.diff(upstrokes)
    clean = normal_between(intervals * 1000, well_shaped)
    found = {"clean_share": intervals[clean].sum() * rate / len(wave), **_quality(wave, rate)}
    if clean.sum() < FEWEST_PULSES:
        return found
    times, intervals = upstrokes[:-1][clean], intervals[clean]
    places = (times[:, None] + intervals[:, None] * PHASES) * rate
    pulses = np.interp(places, np.arange(len(wave)), wave)
    sizes = np.log(np.ptp(pulses, axis=1))
    neighbours = np.diff(np.flatnonzero(clean)) == 1
    return (
        found
        | _rate_and_size(times, intervals, sizes, neighbours)
        | _shape(pulses)
        | _breathing(times, intervals, sizes)
    )


def _quality(wave: np.ndarray, rate: float) -> dict[str, float]:
    length = round(BLOCK_SECONDS * rate)
    blocks = wave[: len(wave) // length * length].reshape(-1, length)
    quiet, usual, loud = np.percentile(
        np.log(blocks.std(axis=1) + FLOOR * wave.std()), [10, 50, 90]
    )
    hertz, power = welch(wave, rate, hann(int(SPECTRUM_SECONDS * rate)))
    inside = (hertz >= BAND[0]) & (hertz <= BAND[1])
    hertz, shares = hertz[inside], power[inside] / power[inside].sum()
    return {
        "skew": _moment(wave, 3),
        "slope_skew": _moment(np.diff(wave), 3),
        "log_kurtosis": np.log(_moment(wave, 4)),
        "spectral_entropy": -shares @ np.log(shares + FLOOR**4),
        "log_slow_share": np.log(shares[hertz < SLOW_HZ].sum() + FLOOR),
        "log_fast_share": np.log(shares[hertz > FAST_HZ].sum() + FLOOR),
        "log_level": usual,
        "log_quiet_level": quiet,
        "bursts": loud - usual,
        "dips": usual - quiet,
    }


def _moment(values: np.ndarray, order: int) -> float:
    scores = (values - values.mean()) / values.std()
    return float(np.mean(math.prod([scores] * order)))  # a power takes thirty times as long


def _rate_and_size(
    times: np.ndarray, intervals: np.ndarray, sizes: np.ndarray, neighbours: np.ndarray
) -> dict[str, float]:
    def log_change(values: np.ndarray) -> float:
        steps = np.abs(np.diff(values)[neighbours])
        return float(np.log(np.median(steps) + FLOOR)) if len(steps) > 2 else np.nan

    relative = intervals / intervals.mean()
    return {
        "rate": 60 / float(np.median(intervals)),
        "rate_slope": np.arcsinh(np.polyfit(times / 60, 60 / intervals, 1)[0]),
        "log_interval_sd": np.log(relative.std() + FLOOR),
        "log_interval_change": log_change(relative),
        "log_amplitude": float(np.median(sizes)),
        "amplitude_sd": sizes.std(),
        "log_amplitude_change": log_change(sizes),
    }


def _shape(pulses: np.ndarray) -> dict[str, float]:
    """Of the mean pulse, whatever its size and length."""
    mean = (pulses / pulses.std(axis=1, keepdims=True)).mean(axis=0)
    mean = (mean - mean.min()) / np.ptp(mean)
    first, second, third = np.fft.rfft(mean)[1:4]
    return {
        "area": mean.mean(),
        "steepness": np.diff(mean).max(),
        "log_harmonic2": np.log(abs(second / first) + FLOOR),
        "log_harmonic3": np.log(abs(third / first) + FLOOR),
        "phase2": np.sin(np.angle(second) - 2 * np.angle(first)),
        "phase3": np.sin(np.angle(third) - 3 * np.angle(first)),
    }


def _breathing(times: np.ndarray, intervals: np.ndarray, sizes: np.ndarray) -> dict[str, float]:
    """Each breath sways the pulses' spacing and size."""
    if intervals.sum() < BREATHING_SECONDS or min(intervals.std(), sizes.std()) < FLOOR**2:
        return {}
    grid = np.arange(times[0], times[-1], 1 / CURVE_HZ)
    curves = np.array([np.interp(grid, times, values) for values in (intervals, sizes)])
    length = min(len(grid), BREATHING_SECONDS * CURVE_HZ)
    hertz, power = welch(curves, CURVE_HZ, hann(length), padded_to=512, detrend=True)
    band = np.digitize(hertz, MODULATION_EDGES_HZ)
    slow, usual, fast = band == 1, band == 2, band == 3
    shares = power / power[:, slow | usual | fast].sum(axis=1, keepdims=True)
    breaths = shares.sum(axis=0) * (usual | fast)
    return {
        "breathing_rate": 60 * hertz[breaths.argmax()],
        "breathing_regularity": breaths.max() / breaths.sum(),
        "interval_slow": shares[0, slow].sum(),
        "interval_fast": shares[0, fast].sum(),
        "amplitude_slow": shares[1, slow].sum(),
        "amplitude_fast": shares[1, fast].sum(),
    }


PULSE_WAVE = harness.Feature(
    "pulse-wave",
    pulse_wave,
    ["ppg"],
    min_window=10.0,
    description="Pulse rate, size, shape and quality, and breathing seen in them.",
    citation="Elgendi, On the Analysis of Fingertip Photoplethysmogram Signals, Current "
    "Cardiology Reviews 8(1), 2012.",
)
