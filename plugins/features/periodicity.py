"""How fast and how regularly the heart sounds repeat."""

import numpy as np

import harness
from harness_plugins.signal import heart_cycles

COLUMNS = ("heart_rate", "envelope_rate", "envelope_correlation", "systole_s", "interval_spread")


def extract(windows: harness.Windows) -> dict[str, np.ndarray]:
    values = np.full((len(COLUMNS), len(windows.samples)), np.nan)
    for index, power in enumerate(heart_cycles.octave_power(windows.samples[:, 0])):
        if cycles := heart_cycles.find_cycles(power):
            values[:, index] = (
                cycles.heart_rate,
                60 / cycles.period,
                cycles.correlation,
                cycles.systole,
                cycles.intervals.std() / cycles.intervals.mean(),
            )
    return dict(zip(COLUMNS, values, strict=True))


PERIODICITY = harness.Feature(
    "periodicity",
    extract,
    ["pcg"],
    prepare=heart_cycles.prepare,
    min_window=3,
    description="Heart rate, systole and regularity, from the sound's envelope.",
)
