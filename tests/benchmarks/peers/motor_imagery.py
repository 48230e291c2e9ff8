"""Our side of the comparison with MOABB: the same files, band-pass and feature, as a plugin."""

import dataclasses
from functools import partial

import numpy as np

import harness

RATE, TRIAL_S = 250, 4


def recordings(folder):
    for path in folder.glob("*.npy"):
        trials = np.load(path, mmap_mode="r").shape[1] // (RATE * TRIAL_S)
        spans = [
            harness.Span(n * TRIAL_S, (n + 1) * TRIAL_S, ("left", "right")[n % 2])
            for n in range(trials)
        ]
        signals = {"eeg": partial(harness.read_signal, path, "eeg", rate=RATE)}
        yield harness.Recording(path.stem, path.stem, {"hand": spans}, signals, files=[path])


def band_pass(signal):
    from scipy.signal import butter, sosfiltfilt

    sections = butter(4, (8, 32), "bandpass", fs=signal.rate, output="sos")
    return dataclasses.replace(signal, samples=sosfiltfilt(sections, signal.samples))


def log_variance(windows):
    return dict(zip(windows.channels, np.log(windows.samples.var(axis=2)).T, strict=True))


@harness.hookimpl
def bench_datasets():
    yield harness.Dataset(
        "imagery", recordings, [harness.Task("hand", positive="right")], simulated=True
    )


@harness.hookimpl
def bench_features():
    yield harness.Feature("log-variance", log_variance, "eeg", prepare=band_pass)
