"""The 31 columns of the SWELL-KW HRV tables, computed as they were, quirks included.

Every sample of an interpolated curve counts as a beat, so these are not standard measures.
"""

import numpy as np

import harness
from harness_plugins.signal.spectra import hann

SPECTRUM_HZ = 4.0
SEGMENT = 256
BANDS = {"VLF": (0.0, 0.04), "LF": (0.04, 0.15), "HF": (0.15, 0.4)}
FEWEST_SAMPLES = 8


def swell_recipe(windows: harness.Windows) -> dict[str, np.ndarray]:
    curves = windows.samples[:, 0].astype(np.float64)
    if curves.shape[1] < FEWEST_SAMPLES:
        curves = np.full((len(curves), FEWEST_SAMPLES), np.nan)
    curves[(curves.min(axis=1) <= 0) | (np.ptp(curves, axis=1) == 0)] = np.nan
    with np.errstate(divide="ignore", invalid="ignore"):
        return _time_columns(curves) | _frequency_columns(curves)


def _time_columns(curves: np.ndarray) -> dict[str, np.ndarray]:
    count, mean = curves.shape[1], curves.mean(axis=1)
    change = np.diff(curves)
    relative = (-2 * change / (curves[:, 1:] + curves[:, :-1]))[:, 1:]
    relative_change = np.diff(relative)
    sdrr, rmssd = curves.std(axis=1, ddof=1), _root_mean_square(change)
    sd1 = change.std(axis=1, ddof=1) / np.sqrt(2)
    relative_sdrr = relative.std(axis=1, ddof=1)
    relative_rmssd = _root_mean_square(relative_change)
    skew, kurtosis = _shape(curves - mean[:, None])
    beyond = np.sign(np.abs(change)[None] - np.array([25, 50])[:, None, None]).clip(0)  # keeps NaN
    pnn25, pnn50 = 100 * beyond.sum(axis=2) / count
    return {
        "MEAN_RR": mean,
        "MEDIAN_RR": np.median(curves, axis=1),
        "SDRR": sdrr,
        "RMSSD": rmssd,
        "SDSD": change.std(axis=1),
        "SDRR_RMSSD": sdrr / rmssd,
        "HR": (60_000 / curves).mean(axis=1),
        "pNN25": pnn25,
        "pNN50": pnn50,
        "SD1": sd1,
        "SD2": np.sqrt(2 * sdrr**2 - sd1**2),
        "SKEW": skew,
        "MEAN_REL_RR": relative.mean(axis=1),
        "MEDIAN_REL_RR": np.median(relative, axis=1),
        "SDRR_REL_RR": relative_sdrr,
        "RMSSD_REL_RR": relative_rmssd,
        "SDSD_REL_RR": relative_change.std(axis=1),
        "SDRR_RMSSD_REL_RR": relative_sdrr / relative_rmssd,
        "KURT_REL_RR": kurtosis,  # despite their names, both describe the curve itself
        "SKEW_REL_RR": skew,
    }


def _root_mean_square(rows: np.ndarray) -> np.ndarray:
    return np.asarray(np.sqrt((rows * rows).mean(axis=1)))


def _shape(centred: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Skewness and excess kurtosis, corrected for bias."""
    n, squares = centred.shape[1], centred * centred
    second, third, fourth = ((squares * by).mean(axis=1) for by in (1, centred, squares))
    skew = third / second**1.5 * np.sqrt(n * (n - 1)) / (n - 2)
    kurtosis = ((n * n - 1) * fourth / second**2 - 3 * (n - 1) ** 2) / ((n - 2) * (n - 3))
    return skew, kurtosis


def _frequency_columns(curves: np.ndarray) -> dict[str, np.ndarray]:
    hertz, density = np.fft.rfftfreq(SEGMENT, 1 / SPECTRUM_HZ), _densities(curves)
    inside = [(hertz >= low) & (hertz < high) for low, high in BANDS.values()]
    vlf, lf, hf = (np.trapezoid(density[:, bins], hertz[bins]) for bins in inside)
    total = vlf + lf + hf
    return {
        "VLF": vlf,
        "VLF_PCT": 100 * vlf / total,
        "LF": lf,
        "LF_PCT": 100 * lf / total,
        "LF_NU": 100 * lf / (lf + hf),
        "HF": hf,
        "HF_PCT": 100 * hf / total,
        "HF_NU": 100 * hf / (lf + hf),
        "TP": total,
        "LF_HF": lf / hf,
        "HF_LF": hf / lf,
    }


def _densities(curves: np.ndarray) -> np.ndarray:
    """Welch spectra of the curves read backwards, on the time axis of their own running sums."""
    from scipy.interpolate import CubicSpline

    taper = hann(SEGMENT)
    densities = np.full((len(curves), SEGMENT // 2 + 1), np.nan)
    for density, curve in zip(densities, curves[:, ::-1], strict=True):
        times = np.cumsum(curve) / 1000
        times -= times[0]
        if not times[-1] * SPECTRUM_HZ >= SEGMENT:
            continue
        resampled = CubicSpline(times, curve)(np.arange(0, times[-1], 1 / SPECTRUM_HZ))
        segments = np.lib.stride_tricks.sliding_window_view(resampled, SEGMENT)[:: SEGMENT // 2]
        spectra = np.fft.rfft((segments - segments.mean(axis=1, keepdims=True)) * taper)
        density[:] = (spectra.real**2 + spectra.imag**2).mean(axis=0)
    densities[:, 1:-1] *= 2
    return np.asarray(densities / (SPECTRUM_HZ * (taper @ taper)))


SWELL_RECIPE = harness.Feature(
    "hrv-swell",
    swell_recipe,
    ["rr-curve"],
    description="The 31 columns of the SWELL-KW HRV tables; not beat-to-beat.",
    citation=(
        "Nkurikiyeyezu, Shoji, Yokokubo and Lopez, Thermal Comfort and Stress Recognition in "
        "Office Environment, HEALTHINF 2019."
    ),
)
