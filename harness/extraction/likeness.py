"""What tells that a signal is a copy of another. Runs in a worker."""

from typing import Any

import numpy as np

from harness.execution.digests import digest

LANDMARKS = 24
LANDMARK_SAMPLES = 48
OUTLINE_POINTS = 48
PROBES, PROBE_SAMPLES = 5, 16
SHORTEST_REPEAT_S = 5
"""A test tone or a calibration pulse repeats sooner."""


def likeness(samples: np.ndarray, rate: float) -> dict[str, Any]:
    return {
        "landmarks": _landmarks(samples, rate),
        "outline": _outline(samples),
        "repeated": _repeated_share(samples, rate),
    }


def _outline(samples: np.ndarray) -> list[int]:
    """How the level rises and falls from end to end, which survives noise, resampling and MP3."""
    if len(samples) < 2 * OUTLINE_POINTS:
        return []
    edges = np.linspace(0, len(samples), OUTLINE_POINTS + 2).round().astype(int)
    level = np.add.reduceat(np.abs(samples - samples.mean()), edges[:-1], dtype=float) / np.diff(
        edges
    )
    steps = np.diff(level)
    return np.round(steps / steps.std() * 100).astype(int).tolist() if steps.std() > 0 else []


def _repeated_share(samples: np.ndarray, rate: float) -> float:
    """The share of the samples that stood there before, to the digit, as after pasting twice."""
    found = 0.0
    for at in np.linspace(0, len(samples) - PROBE_SAMPLES, PROBES + 1)[:-1].astype(int):
        probe = samples[max(at, 0) : at + PROBE_SAMPLES]
        if len(set(probe.tolist())) < PROBE_SAMPLES / 3:
            continue
        again = np.flatnonzero(samples[at + 1 : 1 - PROBE_SAMPLES] == probe[0]) + at + 1
        for step in range(1, PROBE_SAMPLES):
            if len(again):
                again = again[samples[again + step] == probe[step]]
        if len(again) and (lag := again[0] - at) >= max(
            SHORTEST_REPEAT_S * rate, 2 * PROBE_SAMPLES
        ):
            moving = np.diff(samples[lag:], prepend=np.nan) != 0
            same = np.count_nonzero((samples[lag:] == samples[:-lag]) & moving)
            found = max(found, same / (np.count_nonzero(np.diff(samples)) + 1))
    return float(found)


def blocks_of(samples: np.ndarray, length: int) -> np.ndarray:
    length = max(1, min(length, samples.shape[-1]))
    count = samples.shape[-1] // length
    return samples[..., : count * length].reshape(*samples.shape[:-1], count, length)


def _landmarks(samples: np.ndarray, rate: float) -> list[str]:
    """Hashes of the shapes after the tallest peaks, which survive trimming, gain and offset."""
    usable = samples[: len(samples) - LANDMARK_SAMPLES + 1]
    if len(samples) < LANDMARK_SAMPLES:
        return []
    blocks = blocks_of(usable, max(LANDMARK_SAMPLES, round(rate / 2)))
    peaks = blocks.argmax(axis=1) + np.arange(len(blocks)) * blocks.shape[1]
    tallest = peaks[np.argsort(-samples[peaks], kind="stable")[:LANDMARKS]]
    shapes = samples[tallest[:, None] + np.arange(LANDMARK_SAMPLES)].astype(np.float64)
    shapes -= shapes.min(axis=1, keepdims=True)
    heights = shapes.max(axis=1, keepdims=True)
    levels = np.round(shapes / np.where(heights, heights, 1) * 251.3).astype(np.uint8)
    distinct = 1 + np.count_nonzero(np.diff(np.sort(levels)), axis=1)
    # Plain shapes recur by chance.
    return sorted({digest(each)[:12] for each in levels[distinct > LANDMARK_SAMPLES // 2]})
