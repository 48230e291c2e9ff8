"""Power spectra of EEG windows, and the bands that they are summed over."""

import itertools

import numpy as np

import harness
from harness_plugins.signal.spectra import welch

MNE_FEATURES = (
    "Schiratti et al., An Ensemble Learning Approach to Detect Epileptic Seizures from Long "
    "Intracranial EEG Recordings, ICASSP, 2018."
)
SEGMENT_SECONDS = 1.024
"""mne-features' 256 samples at 250 Hz. In seconds, so that every rate resolves the same bands."""


def power_density(windows: harness.Windows) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies, and Welch's density with Hamming segments that do not overlap."""
    samples = windows.samples.astype(np.float64, copy=False)
    if windows.frequencies is not None:
        return windows.frequencies, samples
    length = max(1, min(round(SEGMENT_SECONDS * windows.rate), samples.shape[-1]))
    _, density = welch(samples, windows.rate, np.hamming(length + 1)[:-1], overlap=False)
    return np.arange(density.shape[-1]) * windows.rate / length, density


def parse_bands(edges: str) -> dict[str, tuple[float, float]]:
    """`4-8-13` gives the bands `4-8Hz` and `8-13Hz`."""
    try:
        bands = list(itertools.pairwise(map(float, edges.split("-"))))
    except ValueError:
        bands = []
    if not bands or not all(low < high for low, high in bands):
        raise harness.InputError(
            f"bands must be rising edges in Hz, such as 4-8-13-30; got '{edges}'."
        )
    return {f"{low:g}-{high:g}Hz": (low, high) for low, high in bands}
