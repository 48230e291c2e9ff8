"""Made-up signals and tables to try plugins on."""

import numpy as np

from harness.concepts.data import TABLE, Signal

WINDOWS = 4
RATES = {
    "pcg": 4000,
    "audio": 16000,
    "eeg": 250,
    "ecg": 250,
    "ppg": 64,
    "acc": 32,
    "eda": 4,
    "temperature": 4,
    "rr-curve": 4,
}
EEG_CHANNELS = ("F4", "Fp2", "C3", "FC6", "O1", "Oz", "FT9", "T8")
SLOW_LEVELS = {"eda": 5.0, "temperature": 33.0, "rr-curve": 800.0}


def window_length(modality: str, least: float) -> float:
    if modality == TABLE:
        return 1.0
    return max(least, 5.0 if modality in ("pcg", "audio", "eeg") else 60.0)


def probe_signal(modality: str, seconds: float) -> Signal:
    """Pulses whose rate and size drift, in noise: no two windows are alike."""
    noise = np.random.default_rng(0).normal
    if modality == TABLE:
        return Signal(noise(size=(3, WINDOWS)), 1, modality, ("a", "b", "c"))
    if modality == "rr":
        intervals = 800 + 40 * noise(size=int(seconds * 1.4))
        return Signal(intervals, 0, modality, unit="ms", times=np.cumsum(intervals) / 1000)
    if modality.endswith("spectrum"):
        frequencies = np.linspace(0, 125, 129)
        power = np.exp(noise(size=(len(EEG_CHANNELS), 129))) / (1 + frequencies)
        return Signal(power, 250, modality, EEG_CHANNELS, frequencies=frequencies)
    rate = RATES.get(modality, 100)
    time = np.arange(round(seconds * rate)) / rate
    phase = 1.1 * time + 0.1 * time**2 / seconds + 0.05 * np.sin(1.5 * time)
    pulses = np.exp(-(((phase % 1 - 0.5) / (0.15 if modality == "ppg" else 0.02)) ** 2))
    if modality in ("pcg", "audio"):
        pulses = (pulses + np.roll(pulses, round(0.3 * rate)) / 2) * np.sin(2 * np.pi * 110 * time)
    channels = {"eeg": EEG_CHANNELS, "acc": ("x", "y", "z")}.get(modality, ("ch1",))
    samples = (pulses + 0.05 * noise(size=(len(channels), len(time)))) * (
        0.2 + 0.3 * time / seconds
    )
    if modality in SLOW_LEVELS:
        samples = SLOW_LEVELS[modality] * (1 + 0.002 * np.cumsum(noise(size=len(time))))
    return Signal(samples.astype(np.float32), rate, modality, channels)


def probe_table(raw: bool, class_count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Values, targets and subjects, with a weak effect so that predictions vary."""
    generator = np.random.default_rng(0)
    size = 48 if raw else 120
    targets = np.arange(size) % class_count if class_count else generator.normal(size=size)
    values = generator.normal(size=(size, 4, 128) if raw else (size, 6))
    values[:, 0] += targets[:, None] if raw else targets
    return values.astype(np.float32), targets, np.arange(size) // 6
