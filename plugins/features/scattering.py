import functools
from typing import TYPE_CHECKING, Literal

import numpy as np

import harness
from harness_plugins.signal.resampling import mono_at_full_scale

if TYPE_CHECKING:
    from harness_plugins.signal.kernels.wavelets import Path, Wavelet

RATE = 1000
MAINS_HARMONICS = sorted({*range(50, 501, 50), *range(60, 501, 60)})
MAINS_CLEARANCE_HZ = 7
PERCENTILES = (10, 50, 90)
"""The pauses of the heart cycle, its typical level, and its sounds; a brief rub moves none."""
FLOOR = 1e-7
"""Of the window's mean level. Anything smaller is float32's rounding."""


def prepare(signal: harness.Signal) -> harness.Signal:
    return mono_at_full_scale(signal, RATE)


@functools.cache
def first_wavelets(J: int, Q: int, exclude: bool) -> "tuple[Wavelet, ...]":
    """With `exclude`, only those that stay clear of the harmonics of 50 and 60 Hz mains."""
    from harness_plugins.signal.kernels.wavelets import wavelets

    for name, value, least, most in (("J", J, 2, 16), ("Q", Q, 1, 64)):
        if not least <= value <= most:
            raise harness.InputError(f"scattering: {name} must be {least} to {most}; got {value}.")
    kept = tuple(each for each in wavelets(J, Q) if not (exclude and _hears_mains(each)))
    if not kept:
        raise harness.InputError(
            f"scattering: every wavelet of J={J},Q={Q} overlaps mains hum. "
            "Raise J or Q, or set exclude=false."
        )
    return kept


def _hears_mains(wavelet: "Wavelet") -> bool:
    nearest = min(abs(wavelet.xi * RATE - harmonic) for harmonic in MAINS_HARMONICS)
    return nearest < wavelet.sigma * RATE / 2 + MAINS_CLEARANCE_HZ


@functools.cache
def _name(path: "Path") -> str:
    hertz = (np.format_float_positional(w.xi * RATE, 4, fractional=False, trim="-") for w in path)
    return "/".join(f"{each}Hz" for each in hertz) or "low-pass"


def scattering(
    windows: harness.Windows,
    J: int = 4,
    Q: int = 12,
    frames: bool = False,
    exclude: bool = True,
    parent: Literal["raw", "normalized"] = "raw",
) -> dict[str, np.ndarray]:
    from harness_plugins.signal.kernels.scattering import scatter
    from harness_plugins.signal.kernels.wavelets import paths

    firsts = first_wavelets(J, Q, exclude)
    every = paths(J, firsts)
    samples = windows.samples[:, 0, : windows.samples.shape[2] >> J << J]
    if samples.size:
        level = np.abs(samples).mean(axis=1)[:, None, None]
        level[level == 0] = np.nan
        values = _normalized(scatter(samples, J, firsts), every, level, parent)
    else:
        values = np.full((len(samples), len(every), 1), np.nan)
    kept, values = (every[1:], values[:, 1:]) if exclude else (every, values)  # order zero goes too
    if frames:
        return {_name(path): values[:, row] for row, path in enumerate(kept)}
    ordered = np.sort(np.abs(values), axis=2)
    ranks = [round(percent / 100 * (ordered.shape[2] - 1)) for percent in PERCENTILES]
    pooled = np.log10(np.maximum(ordered[:, :, ranks], FLOOR))
    return {
        f"{name}_p{percent}": pooled[:, row, column]
        for row, name in enumerate(map(_name, kept))
        for column, percent in enumerate(PERCENTILES)
    }


def _normalized(
    coefficients: np.ndarray, every: "list[Path]", level: np.ndarray, parent: str
) -> np.ndarray:
    """The first order over the window's mean level, and the second order over its parent."""
    row_of = {path: row for row, path in enumerate(every) if len(path) < 2}
    parents = [row_of[path[:1]] for path in every[len(row_of) :]]
    values = coefficients / level
    second = values[:, len(row_of) :]
    second /= np.maximum(values[:, parents], FLOOR)
    if parent == "normalized":  # dividing by a normalised parent leaves the level in
        second *= level
    return values


SCATTERING = harness.Feature(
    "scattering",
    scattering,
    ["pcg"],
    prepare=prepare,
    description="Normalised wavelet scattering, clear of mains hum.",
    citation="Andén and Mallat, Deep Scattering Spectrum, IEEE Trans. Signal Processing 62(16), "
    "2014; filters from Andreux et al., Kymatio, JMLR 21, 2020.",
)
