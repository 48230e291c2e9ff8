"""Levels at fixed phases of the heart cycle: a murmur is sound where there should be none."""

import numpy as np

import harness
from harness_plugins.signal.audio import spectrogram
from harness_plugins.signal.heart import heart_cycles

PHASES = {
    "s1": (-0.05, 0.1),
    "early_systole": (0.28, 0.42),
    "mid_systole": (0.42, 0.58),
    "late_systole": (0.58, 0.72),
    "s2": (0.92, 1.05),
    "early_diastole": (1.2, 1.4),
    "late_diastole": (1.65, 1.85),
}
"""Where each begins and ends, on a scale that is 0 at S1, 1 at S2 and 2 at the next S1."""
DIASTOLE = (1.25, 1.75)
POINTS = np.array([np.linspace(*ends, 5) for ends in (*PHASES.values(), DIASTOLE)])
WEIGHTS = np.stack([np.maximum(1 - POINTS, 0), 1 - np.abs(1 - POINTS), np.maximum(POINTS - 1, 0)])
"""Of the frames of S1, S2 and the next S1, in each point's place."""
TIMINGS = ("heart_rate", "systole_s", "systole_share")


def phase_levels(levels: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """Octaves x phases, diastole last. The median over cycles ignores coughs and knocks."""
    at = np.rint(np.tensordot(frames, WEIGHTS, axes=1)).astype(int).clip(0, levels.shape[1] - 1)
    return np.asarray(np.median(levels[:, at].mean(axis=3), axis=1))


def extract(windows: harness.Windows) -> dict[str, np.ndarray]:
    power = heart_cycles.octave_power(windows.samples[:, 0])
    levels = np.full((*power.shape[:2], len(PHASES) + 1), np.nan)
    timings = np.full((len(TIMINGS), len(power)), np.nan)
    for index, decibels in enumerate(spectrogram.decibels(power)):
        if cycles := heart_cycles.find_cycles(power[index]):
            levels[index] = phase_levels(decibels, cycles.frames)
            timings[:, index] = cycles.heart_rate, cycles.systole, cycles.systole_share
        else:  # without a beat, the whole window is the pause between beats
            levels[index, :, -1] = np.median(decibels, axis=1)
    diastole = levels[:, :, -1]
    contrasts = {phase: levels[:, :, index] - diastole for index, phase in enumerate(PHASES)}
    quiet = {"diastole": diastole - diastole.mean(axis=1, keepdims=True)}
    return spectrogram.columns(heart_cycles.OCTAVE_NAMES, contrasts | quiet) | dict(
        zip(TIMINGS, timings, strict=True)
    )


HEART_CYCLE = harness.Feature(
    "heart-cycle",
    extract,
    ["pcg"],
    prepare=heart_cycles.prepare,
    min_window=3,
    description="Octave levels in S1, systole, S2 and diastole, and their timing.",
)
