"""A first look at each recording's signals. Runs in a worker."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np

from harness.concepts.data import TABLE, Recording, Signal
from harness.concepts.errors import InputError
from harness.execution.digests import digest
from harness.execution.jobs import PluginFault
from harness.extraction.likeness import blocks_of, likeness

SLOWEST_WAVEFORM_HZ = 20
"""Slower signals, such as skin temperature, may rightly stay level or sit at an extreme."""
SPECTRUM_POINTS = 64


class SignalFacts(TypedDict):
    content: str
    duration: float
    rate: float
    channels: list[str]
    unit: str
    is_spectrum: bool
    missing: float
    flat: float
    clipped: float
    likeness: dict[str, Any]
    spectrum: list[list[float]]
    gaps: list[list[float]]
    account: dict[str, Any]
    """How its file was read; empty if that is not known."""


@dataclass(frozen=True)
class Inspected:
    recordings: list[dict[str, SignalFacts]]


def inspect_recordings(recordings: Sequence[Recording]) -> Inspected:
    return Inspected([{m: _facts(load(each, m)) for m in each.signals} for each in recordings])


def load(recording: Recording, modality: str) -> Signal:
    signal: Any = recording.load(modality)
    if not isinstance(signal, Signal):
        raise PluginFault(f"its loader gave a {type(signal).__name__}, not a harness.Signal")
    if signal.samples.size == 0 and signal.times is None:
        raise InputError(f"its {modality} signal holds no samples. Replace the file, or remove it.")
    return signal


_last_loaded: dict[str, Signal] = {}
shared_results: dict[Any, Any] = {}
"""Of `harness.shared` functions, on the signal that was loaded last."""


def forget_signal() -> None:
    _last_loaded.clear()
    shared_results.clear()


def load_again(loader: Callable[[], Signal], content: str, from_files: bool) -> Signal:
    """A signal that was inspected before. The latest is kept, for the next feature to use."""
    if content not in _last_loaded:
        forget_signal()
        signal = loader()
        # Its features would be cached under the old content.
        if from_files and content_of(signal) != content:
            raise PluginFault("a data file changed while the run was under way; run it again")
        _last_loaded[content] = signal
    kept = _last_loaded[content]
    arrays = {
        name: each.copy() for name, each in vars(kept).items() if isinstance(each, np.ndarray)
    }
    return dataclasses.replace(kept, **arrays)  # type: ignore[arg-type]


def content_of(signal: Signal) -> str:
    """A hash of what the signal holds, whichever file it came from. Stored results go by it."""
    fields = dict(vars(signal))
    del fields["account"]
    if not signal.gaps:
        del fields["gaps"]
    return digest(fields)


def is_waveform(signal: Signal) -> bool:
    regular = signal.times is None and signal.frequencies is None
    return regular and signal.modality != TABLE and signal.rate >= SLOWEST_WAVEFORM_HZ


def _facts(signal: Signal) -> SignalFacts:
    finite = np.isfinite(signal.samples)
    whole = bool(finite.all())
    # What is missing is neither flat nor clipped.
    present = signal.samples[:, finite.any(axis=0)] if signal.gaps else signal.samples
    samples = present if whole or not present.size else np.where(np.isfinite(present), present, 0)
    samples = samples if samples.size else np.zeros_like(signal.samples)
    waveform = is_waveform(signal)
    return SignalFacts(
        content=content_of(signal),
        duration=signal.duration,
        rate=signal.rate,
        channels=list(signal.channels),
        unit=signal.unit,
        is_spectrum=signal.frequencies is not None,
        missing=0.0 if whole else float(1 - finite.mean()),
        flat=_flat_share(samples, signal.rate) if waveform else float(is_dead(signal)),
        clipped=_clipped_share(samples) if waveform else 0.0,
        likeness={} if signal.modality == TABLE else likeness(samples[0], signal.rate),
        spectrum=_spectrum(signal, samples),
        gaps=[list(each) for each in signal.gaps],
        account=dataclasses.asdict(signal.account) if signal.account else {},
    )


def is_dead(signal: Signal) -> bool:
    """A slow signal may rest for seconds. Only a temperature or a pulse may never move."""
    if signal.modality == TABLE or signal.frequencies is not None or signal.samples.shape[1] < 8:
        return False
    still = np.ptp(signal.samples, axis=1) == 0
    if signal.modality in ("temperature", "hr", "rr"):
        still &= signal.samples[:, 0] == 0
    return bool(still.any())


def _flat_share(samples: np.ndarray, rate: float) -> float:
    """The share of seconds in which nothing moves, in the worst channel."""
    return float((np.ptp(blocks_of(samples, round(rate)), axis=-1) == 0).mean(axis=1).max())


def _clipped_share(samples: np.ndarray) -> float:
    """The share of samples that stay at the channel's extreme, in the worst channel."""
    high, low = samples.max(axis=1, keepdims=True), samples.min(axis=1, keepdims=True)
    extreme = (samples == high) | (samples == low)
    held = (np.count_nonzero(row[1:] & row[:-1]) for row in extreme[(high > low)[:, 0]])
    return float(max(held, default=0) / samples.shape[1])


def _spectrum(signal: Signal, samples: np.ndarray) -> list[list[float]]:
    """Frequencies, and decibels of the total power, for the report's spectra by class."""
    if signal.frequencies is not None:
        frequencies, power = signal.frequencies, samples.mean(axis=0)
    elif is_waveform(signal) and samples.shape[1] >= (length := round(signal.rate / 2)) >= 16:
        blocks = blocks_of(samples[:8], length)
        blocks = blocks[:, :: max(1, blocks.shape[1] // 16)].astype(np.float64)
        tapered = (blocks - blocks.mean(axis=-1, keepdims=True)) * _taper(length)
        power = (np.abs(np.fft.rfft(tapered)) ** 2).mean(axis=(0, 1))
        frequencies = np.fft.rfftfreq(length, 1 / signal.rate)
    else:
        return []
    if len(power) < 4 or not (power >= 0).all() or not power.any():
        return []
    edges = _band_edges(len(power))
    widths = np.diff(edges, append=len(power))
    centres, means = (np.add.reduceat(values, edges) / widths for values in (frequencies, power))
    decibels = 10 * np.log10(means / power.sum() + 1e-15)
    return [np.round(centres, 2).tolist(), np.round(decibels, 2).tolist()]


_taper = functools.lru_cache(maxsize=4)(np.hanning)


@functools.lru_cache(maxsize=4)
def _band_edges(count: int) -> np.ndarray:
    return np.unique(np.geomspace(1, count, SPECTRUM_POINTS).astype(int))[:-1]
