"""Heart rate variability of one run of intervals, by NeuroKit2's names and definitions."""

import functools
import math

import numpy as np

from harness_plugins.signal.heart.intervals import successive
from harness_plugins.signal.spectra import hann

FEWEST_INTERVALS = 3
CURVE_HZ = 4
BAND_EDGES_HZ = (0.0, 0.0033, 0.04, 0.15, 0.4, 0.5)  # ULF, VLF, LF, HF, VHF
SECONDS_FOR_HF, SECONDS_FOR_LF, SECONDS_FOR_VLF = 25, 50, 240
LEAST_COVERAGE = 0.7
"""A spectrum needs intervals for this share of the time; bridged gaps would flatten it."""
ROUNDING = 1e-6
"""Less than this is rounding error: nothing to divide by, and no excess over a threshold."""
MAD_TO_SD = 1.4826

COLUMNS = (
    *("MeanHR", "MeanNN", "MedianNN", "MinNN", "Prc20NN", "Prc80NN", "MaxNN"),
    *("SDNN", "CVNN", "MadNN", "IQRNN"),
    *("RMSSD", "LnRMSSD", "SDSD", "CVSD", "SDRMSSD", "pNN20", "pNN50"),
    *("SD1", "SD2", "SD1SD2"),
    *("VLF", "LF", "HF", "TP", "LnLF", "LnHF", "LFn", "HFn", "LFHF"),
)


def variability(intervals: np.ndarray, times: np.ndarray) -> list[float]:
    """A value for each of COLUMNS; NaN where the intervals are too few or too scattered."""
    found: dict[str, float] = {}
    if len(intervals) >= FEWEST_INTERVALS:
        joined = successive(intervals, times)
        found = _distribution(intervals)
        found |= _beat_to_beat(intervals[:-1][joined], intervals[1:][joined], found)
        found |= _spectral(intervals, times, joined)
    return [found.get(name, math.nan) for name in COLUMNS]


def _distribution(intervals: np.ndarray) -> dict[str, float]:
    ordered = np.sort(intervals)
    low, fifth, lower, median, upper, fourth_fifth, high = _quantiles(
        ordered, 0, 0.2, 0.25, 0.5, 0.75, 0.8, 1
    )
    mean, spread = _mean_and_spread(intervals)
    return {
        "MeanHR": 60_000 / mean,
        "MeanNN": mean,
        "MedianNN": median,
        "MinNN": low,
        "Prc20NN": fifth,
        "Prc80NN": fourth_fifth,
        "MaxNN": high,
        "SDNN": spread,
        "CVNN": spread / mean,
        "MadNN": MAD_TO_SD * _quantiles(np.sort(np.abs(ordered - median)), 0.5)[0],
        "IQRNN": upper - lower,
    }


def _beat_to_beat(
    earlier: np.ndarray, later: np.ndarray, overall: dict[str, float]
) -> dict[str, float]:
    pairs = len(earlier)
    if pairs < FEWEST_INTERVALS - 1:
        return {}
    change = later - earlier
    size = np.abs(change)
    rmssd, sdsd = math.sqrt(change @ change / pairs), _mean_and_spread(change)[1]
    sd1, sd2 = sdsd / math.sqrt(2), _mean_and_spread(earlier + later)[1] / math.sqrt(2)
    return {
        "RMSSD": rmssd,
        "LnRMSSD": _log(rmssd),
        "SDSD": sdsd,
        "CVSD": rmssd / overall["MeanNN"],
        "SDRMSSD": _ratio(overall["SDNN"], rmssd),
        "pNN20": 100 * int(np.count_nonzero(size > 20 + ROUNDING)) / (pairs + 1),
        "pNN50": 100 * int(np.count_nonzero(size > 50 + ROUNDING)) / (pairs + 1),
        "SD1": sd1,
        "SD2": sd2,
        "SD1SD2": _ratio(sd1, sd2),
    }


def _spectral(intervals: np.ndarray, times: np.ndarray, joined: np.ndarray) -> dict[str, float]:
    seconds = times[-1] - times[0] + intervals[0] / 1000
    if seconds < SECONDS_FOR_HF or intervals.sum() / 1000 < LEAST_COVERAGE * seconds:
        return {}
    if times[-1] - times[0] < SECONDS_FOR_HF / 2:  # one long, uncorrected gap is no rhythm
        return {}
    powers = _band_powers(_curve(intervals, times, joined))
    _, vlf, lf, hf, _ = powers
    found = {"HF": hf, "LnHF": _log(hf)}
    if seconds >= SECONDS_FOR_LF:
        total = sum(powers)
        found |= {"LF": lf, "LnLF": _log(lf), "LFHF": _ratio(lf, hf), "TP": total}
        found |= {"LFn": _ratio(lf, total), "HFn": _ratio(hf, total)}
    if seconds >= SECONDS_FOR_VLF:
        found["VLF"] = vlf
    return found


def _curve(intervals: np.ndarray, times: np.ndarray, joined: np.ndarray) -> np.ndarray:
    """A quadratic spline through the intervals; straight across gaps, where it would swing."""
    from scipy.interpolate import splev, splrep

    grid = np.arange(times[0], times[-1] + 1 / CURVE_HZ, 1 / CURVE_HZ)
    curve: np.ndarray = splev(grid, splrep(times, intervals, k=2, s=0), ext=3)
    if not joined.all():
        in_gap = ~joined[np.searchsorted(times[1:-1], grid)]
        curve[in_gap] = np.interp(grid[in_gap], times, intervals)
    return curve


def _band_powers(curve: np.ndarray) -> list[float]:
    """Welch's method, in ms²: Hann segments of half the length, padded to twice theirs."""
    segments, taper, weights = _welch_plan(len(curve))
    spectra = np.fft.rfft((curve - curve.sum() / len(curve))[segments] * taper, 2 * len(taper))
    power = (np.abs(spectra[:, : weights.shape[1]]) ** 2).sum(axis=0)
    return list((weights @ power).tolist())


@functools.lru_cache(maxsize=64)
def _welch_plan(count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The segments' samples, their taper, and each bin's weight in each band's integral."""
    slowest_hz = 4 * CURVE_HZ / count  # two cycles in a segment
    length = int(2 / slowest_hz * CURVE_HZ)
    segments = np.arange(0, count - length + 1, length - length // 2)[:, None] + np.arange(length)
    taper = hann(length)
    hertz = np.fft.rfftfreq(2 * length, 1 / CURVE_HZ)
    hertz = hertz[hertz < BAND_EDGES_HZ[-1]]
    edges = np.maximum(BAND_EDGES_HZ, slowest_hz)[:, None]
    inside = (hertz >= edges[:-1]) & (hertz < edges[1:])
    trapezoids = np.pad(inside[:, 1:] & inside[:, :-1], ((0, 0), (1, 1))) * hertz[1] / 2
    density = 2 / (CURVE_HZ * (taper @ taper) * len(segments))
    return segments, taper, (trapezoids[:, 1:] + trapezoids[:, :-1]) * density


# On a hundred values, NumPy's own quantile and std spend ten times as long in their wrappers.
def _quantiles(ordered: np.ndarray, *shares: float) -> list[float]:
    last = len(ordered) - 1
    places = [share * last for share in shares]
    return list(np.interp(places, np.arange(last + 1.0), ordered).tolist())


def _mean_and_spread(values: np.ndarray) -> tuple[float, float]:
    mean = float(values.sum()) / len(values)
    centred = values - mean
    return mean, math.sqrt(centred @ centred / (len(values) - 1))


def _ratio(top: float, bottom: float) -> float:
    return top / bottom if bottom > ROUNDING else math.nan


def _log(value: float) -> float:
    return math.log(value) if value > ROUNDING else math.nan
