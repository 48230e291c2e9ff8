"""Running one feature over a recording's windows, and checking what it gives. Runs in a worker."""

import collections
import contextlib
import dataclasses
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from harness.concepts.data import TABLE, Recording, Signal, Windows
from harness.concepts.plugins import Feature
from harness.execution.jobs import PluginFault
from harness.execution.meter import Reading, memory_rise, stopwatch
from harness.execution.sharing import sharing
from harness.extraction.inspection import load, shared_results
from harness.extraction.windows import batches, bridge_gaps, unusable
from harness.registry.choices import accepted

UNEQUAL_RAW_WINDOWS = "raw windows differ in length; set a --window"


@dataclass(frozen=True)
class Extracted:
    values: np.ndarray
    """Rows x columns, or for raw features windows x channels x time."""
    rows: np.ndarray
    """How many rows each window gave: 0 if it could not be used, several for frames."""
    columns: list[str]
    missing: dict[str, int]
    """The count of windows without values, by cause."""
    seconds: float
    peak_mb: float


def extract_recordings(
    feature: Feature,
    parameters: Mapping[str, Any],
    modality: str,
    work: Sequence[tuple[Recording, np.ndarray, np.ndarray]],
) -> Extracted:
    """`work` holds each recording with the starts and ends of its windows."""
    pieces: list[np.ndarray | None] = []
    names: list[list[str]] = []
    missing: collections.Counter[str] = collections.Counter()
    valueless, seconds = "empty row" if modality == TABLE else "too few beats or samples", 0.0
    seconds_held = sum(float(end[-1]) for _, _, end in work if len(end))
    with _metered((feature.name, modality, str(parameters)), seconds_held) as memory:
        for recording, start, end in work:
            if modality not in recording.signals:
                missing[f"no {modality} signal"] += len(start)
                pieces += [None] * len(start)
                continue
            signal = load(recording, modality)
            reasons = unusable(signal, start, end)
            reasons[(end > start) & (end - start < feature.min_window - 1e-6)] = "too short"
            usable = np.flatnonzero(reasons == "")
            with stopwatch() as watch:
                found = _extract(feature, parameters, signal, start[usable], end[usable], names)
            seconds += watch.value
            by_window = {usable[at]: values for at, values in found.items()}
            pieces += [by_window.get(window) for window in range(len(start))]
            missing.update(r or valueless for at, r in enumerate(reasons) if at not in by_window)
    rows = np.array([0 if piece is None else len(piece) for piece in pieces])
    values = _join_rows([piece for piece in pieces if piece is not None])
    return Extracted(values, rows, same_columns(names), dict(missing), seconds, memory.value)


_largest: dict[object, tuple[float, float]] = {}
"""For each feature, the longest input that this worker has met, and the megabytes that it took."""


@contextlib.contextmanager
def _metered(feature: object, length: float) -> Iterator[Reading]:
    """Only a peak is reported, so memory is measured only where it could be one.

    Such a job shares no work with other features, so that the memory is all its own.
    """
    longest, megabytes = _largest.get(feature, (0.0, 0.0))
    if length <= longest:
        with sharing(shared_results):
            yield Reading(megabytes)
        return
    with memory_rise() as memory:
        yield memory
    _largest[feature] = length, memory.value


def _extract(
    feature: Feature,
    parameters: Mapping[str, Any],
    signal: Signal,
    start: np.ndarray,
    end: np.ndarray,
    names: list[list[str]],
) -> dict[int, np.ndarray]:
    """The rows of each window that has any value. Each batch's columns are added to `names`."""
    if not len(start):
        return {}
    found: dict[int, np.ndarray] = {}
    for index, batch in _prepared_batches(feature, parameters, bridge_gaps(signal), start, end):
        columns, values = apply_feature(feature, parameters, batch)
        names.append(columns)
        known = ~np.isnan(values).all(axis=(1, 2))
        found.update(
            zip(index[known], values[known, None] if feature.raw else values[known], strict=True)
        )
    return found


def _prepared_batches(
    feature: Feature,
    parameters: Mapping[str, Any],
    signal: Signal,
    start: np.ndarray,
    end: np.ndarray,
) -> Iterator[tuple[np.ndarray, Windows]]:
    """Epochs and spliced parts are prepared apart, so that no filter rings at a joint."""
    joints = [first for first, last in signal.gaps if first == last]
    if not joints or feature.prepare is None or signal.times is not None:
        yield from batches(prepared(feature, parameters, signal), start, end)
        return
    edges, piece = [0.0, *joints, signal.duration], np.searchsorted(joints, (start + end) / 2)
    for at in np.unique(piece):
        first, last = (round(edge * signal.rate) for edge in edges[at : at + 2])
        part = dataclasses.replace(signal, samples=signal.samples[:, first:last], gaps=())
        inside, ready = np.flatnonzero(piece == at), prepared(feature, parameters, part)
        for index, batch in batches(ready, start[inside] - edges[at], end[inside] - edges[at]):
            yield inside[index], batch


def prepared(feature: Feature, parameters: Mapping[str, Any], signal: Signal) -> Signal:
    if feature.prepare is None:
        return signal
    result: Any = feature.prepare(signal, **accepted(feature.prepare, parameters))
    if not isinstance(result, Signal):
        raise PluginFault(f"`prepare` gave a {type(result).__name__}; return a harness.Signal")
    return result


def apply_feature(
    feature: Feature, parameters: Mapping[str, Any], windows: Windows
) -> tuple[list[str], np.ndarray]:
    """Column names, and float32 windows x frames x columns (raw: windows x channels x time)."""
    assert feature.extract is not None
    result: Any = feature.extract(windows, **accepted(feature.extract, parameters))
    if not isinstance(result, Mapping) or not result:
        given = "no columns" if isinstance(result, Mapping) else f"a {type(result).__name__}"
        raise PluginFault(f"`extract` gave {given}; return a dict of column names to arrays")
    count, shapes = len(windows.samples), {np.shape(column) for column in result.values()}
    shape = next(iter(shapes))
    if len(shapes) > 1 or shape[:1] != (count,) or len(shape) > 2 or 0 in shape:
        raise PluginFault(
            f"`extract` gave columns of shape {', '.join(map(str, sorted(shapes)))} for {count} "
            f"windows; give every column the shape ({count},), or ({count}, frames)"
        )
    with np.errstate(over="ignore"):
        values = np.array(list(result.values()), dtype=np.float32).reshape(len(result), count, -1)
    values[np.isinf(values)] = np.nan
    names = [sys.intern(str(name)) for name in result]  # so that a bundle of jobs sends each once
    return names, values.transpose((1, 0, 2) if feature.raw else (1, 2, 0))


def same_columns(names: Sequence[list[str]]) -> list[str]:
    """The one list of columns that all batches or recordings must share."""
    first = next(filter(None, names), [])
    for other in filter(None, names):
        if other != first:
            odd = sorted(set(first) ^ set(other))[:3] or ["their order"]
            raise PluginFault(
                f"its columns differ between windows or recordings ({', '.join(odd)}); "
                "bring the recordings to one rate and one set of channels"
            )
    return first


def _join_rows(pieces: Sequence[np.ndarray]) -> np.ndarray:
    if len({piece.shape[1:] for piece in pieces}) > 1:
        raise PluginFault(UNEQUAL_RAW_WINDOWS)
    return np.concatenate(pieces) if pieces else np.empty((0, 0), np.float32)
