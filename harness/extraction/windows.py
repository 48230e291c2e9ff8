"""Cutting a signal into batches of windows."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from harness.concepts.data import TABLE, Signal, Windows
from harness.extraction.inspection import is_waveform

SAMPLES_PER_BATCH = 1_000_000
ROUNDING_SAMPLES = 2
"""Resampling may leave a signal this much shorter than its last window needs."""


def sample_ranges(
    signal: Signal, start: np.ndarray, end: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each window's first sample and its count, which is 0 where the signal falls short."""
    total = signal.samples.shape[1]
    if signal.frequencies is not None:
        return np.zeros(len(start), int), np.full(len(start), total)
    if signal.times is not None:
        first, last = (np.searchsorted(signal.times, edge, side="right") for edge in (start, end))
        return first, last - first
    first = np.round(start * signal.rate).astype(int)
    count = np.round(np.round(end - start, 9) * signal.rate).astype(int)
    over = np.maximum(first + count - total, 0)
    first = np.maximum(first - over, 0)
    return first, np.where(over > ROUNDING_SAMPLES, 0, np.minimum(count, total))


def unusable(signal: Signal, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """For each window, why it cannot be used; an empty text if it can."""
    reasons = np.full(len(start), "", dtype=object)
    if signal.modality == TABLE:  # gaps in a table are imputed, column by column
        return reasons
    whole, waveform = np.isfinite(signal.samples).all(), is_waveform(signal)
    if whole and not waveform:
        return reasons
    for index, (first, count) in enumerate(zip(*sample_ranges(signal, start, end), strict=True)):
        window = signal.samples[:, first : first + count]
        if not whole and not np.isfinite(window).all():
            reasons[index] = "missing samples"
        elif waveform and count and _is_flat(window):
            reasons[index] = "flat signal"
    return reasons


def _is_flat(window: np.ndarray) -> bool:
    # Almost every window moves within its first samples, which spares a pass over the rest.
    return not any(np.ptp(part, axis=1).any() for part in (window[:, :32], window))


def bridge_gaps(signal: Signal) -> Signal:
    """Interpolate missing samples, so that a filter does not spread them over good windows."""
    if signal.modality == TABLE or np.isfinite(signal.samples).all():
        return signal
    samples = signal.samples.copy()
    for channel in samples:
        known = np.isfinite(channel)
        position = np.arange(len(channel))
        channel[:] = np.interp(position, position[known], channel[known]) if known.any() else 0
    return dataclasses.replace(signal, samples=samples)


def batches(
    signal: Signal, start: np.ndarray, end: np.ndarray
) -> Iterator[tuple[np.ndarray, Windows]]:
    """Equally long windows together, with their positions in `start`. Empty ones are left out."""
    first, count = sample_ranges(signal, start, end)
    for length in sorted(set(count[count > 0].tolist())):
        alike = np.flatnonzero(count == length)
        size = max(1, SAMPLES_PER_BATCH // (length * len(signal.samples)))
        for chosen in (alike[at : at + size] for at in range(0, len(alike), size)):
            slices = [slice(first[index], first[index] + length) for index in chosen]
            times = signal.times
            if times is not None:
                times = np.stack([times[part] for part in slices]) - start[chosen, None]
            yield (
                chosen,
                Windows(
                    np.stack([signal.samples[:, part] for part in slices]),
                    signal.rate,
                    signal.modality,
                    signal.channels,
                    signal.unit,
                    times=times,
                    frequencies=signal.frequencies,
                ),
            )
