"""The wristband thesis's 14 measures of pulse variability, as its scripts computed them."""

import numpy as np

import harness
from harness_plugins.signal.heart.pulse import find_pulses
from harness_plugins.signal.heart.pulse_repair import repair_ectopic, repair_outliers
from harness_plugins.signal.spectra import hann, welch

TIME = ("mean_nni", "sdnn", "sdsd", "nni_50", "pnni_50", "rmssd", "range_nni", "mean_hr")
FREQUENCY = ("lf", "hf", "lf_hf_ratio", "lfnu", "hfnu", "total_power")
BANDS_HZ = ((0.003, 0.04), (0.04, 0.15), (0.15, 0.40))
CURVE_HZ = 4
FEWEST_INTERVALS = 4
SECONDS_FOR_SPECTRUM = 25
"""One cycle at the lower edge of the low band."""


def pulse_intervals(windows: harness.Windows) -> dict[str, np.ndarray]:
    rows = [_measures(window, windows.rate) for window in windows.samples[:, 0]]
    return {name: np.array([row.get(name, np.nan) for row in rows]) for name in TIME + FREQUENCY}


def _measures(wave: np.ndarray, rate: float) -> dict[str, float]:
    intervals = repair_outliers(np.diff(find_pulses(wave, rate, thesis=True)) * 1000)
    if len(intervals) < FEWEST_INTERVALS:
        return {}
    return _in_time(intervals) | _in_frequency(repair_ectopic(intervals))


def _in_time(intervals: np.ndarray) -> dict[str, float]:
    change = np.diff(intervals)
    large = int(np.count_nonzero(np.abs(change) > 50))
    return {
        "mean_nni": intervals.mean(),
        "sdnn": intervals.std(ddof=1),
        "sdsd": change.std(),
        "nni_50": large,
        "pnni_50": 100 * large / len(intervals),
        "rmssd": np.sqrt(np.mean(change**2)),
        "range_nni": np.ptp(intervals),
        "mean_hr": np.mean(60_000 / intervals),
    }


def _in_frequency(intervals: np.ndarray) -> dict[str, float]:
    from scipy.integrate import trapezoid

    times = (np.cumsum(intervals) - intervals[0]) / 1000
    if times[-1] < SECONDS_FOR_SPECTRUM or np.ptp(intervals) < 1e-6:
        return {}
    curve = np.interp(np.arange(0, times[-1], 1 / CURVE_HZ), times, intervals)
    hertz, power = welch(curve, CURVE_HZ, hann(min(256, len(curve))), padded_to=4096)
    bands = ((hertz >= low) & (hertz < high) for low, high in BANDS_HZ)
    vlf, lf, hf = (trapezoid(power[band], hertz[band]) for band in bands)
    return {
        "lf": lf,
        "hf": hf,
        "lf_hf_ratio": lf / hf,
        "lfnu": 100 * lf / (lf + hf),
        "hfnu": 100 * hf / (lf + hf),
        "total_power": vlf + lf + hf,
    }


PULSE_INTERVALS = harness.Feature(
    "pulse-intervals",
    pulse_intervals,
    ["ppg"],
    min_window=5.0,
    description="Pulse variability after the wristband thesis's interval repair.",
    citation=(
        "Limbach, Neuroergonomic Assessment of Human Robot Interaction, htw saar, 2020; "
        "peaks by Elgendi et al., PLoS ONE 8(10), 2013."
    ),
)
