"""Bringing a waveform to a feature's own rate and level."""

import dataclasses

import numpy as np

import harness


def resample(signal: harness.Signal, rate: float) -> harness.Signal:
    if signal.rate == rate:
        return signal
    import soxr

    samples = soxr.resample(np.ascontiguousarray(signal.samples.T), signal.rate, rate).T
    return dataclasses.replace(signal, samples=samples, rate=rate)


def mono_at_full_scale(signal: harness.Signal, rate: float) -> harness.Signal:
    """The mean of the channels, resampled, and divided by its largest absolute value."""
    return harness.Signal(_mono(signal.samples, signal.rate, rate), rate, signal.modality)


@harness.shared
def _mono(channels: np.ndarray, given_rate: float, rate: float) -> np.ndarray:
    mean = channels[0] if len(channels) == 1 else channels.mean(axis=0)
    mono = harness.Signal(mean.astype(np.float32, copy=False), given_rate, "audio")
    samples = resample(mono, rate).samples
    return np.asarray(samples / (np.abs(samples).max(initial=0) or 1))
