"""The wristband thesis's three features of skin conductance or temperature."""

import numpy as np

import harness
from harness_plugins.signal.skin import at_wristband_rate, smoothed


def skin_level(windows: harness.Windows) -> dict[str, np.ndarray]:
    # One window at a time: Gustafsson's least squares would round differently for each batch.
    level = np.array([smoothed(window) for window in windows.samples[:, 0]])
    # A constant temperature is a reading; a constant conductance is an electrode off the skin.
    if windows.modality == "eda":
        level[np.ptp(windows.samples[:, 0], axis=1) == 0] = np.nan
    return {
        f"{windows.modality}_range": np.ptp(level, axis=1),
        f"{windows.modality}_mean": level.mean(axis=1),
        f"{windows.modality}_sd": level.std(axis=1, ddof=1),
    }


SKIN_LEVEL = harness.Feature(
    "skin-level",
    skin_level,
    ["eda", "temperature"],
    prepare=at_wristband_rate,
    min_window=4.0,
    description="Range, mean and SD of skin conductance or temperature.",
    citation="Limbach, Neuroergonomic Assessment of Human Robot Interaction, htw saar, 2020.",
)
