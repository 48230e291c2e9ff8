"""Running one feature over a recording's windows, and checking what it gives. Runs in a worker."""

import collections
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from harness.concepts.data import TABLE, Recording, Signal, Windows
from harness.concepts.plugins import Feature
from harness.execution.jobs import PluginFault
from harness.execution.meter import memory_rise, stopwatch
from harness.extraction.inspection import load
from harness.extraction.windows import batches, bridge_gaps, unusable
from harness.registry.choices import accepted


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
    seconds = 0.0
    with memory_rise() as memory:
        for recording, start, end in work:
            found: list[np.ndarray | None] = [None] * len(start)
            reasons = np.full(len(start), f"no {modality} signal", dtype=object)
            if modality in recording.signals:
                signal = load(recording, modality)
                reasons = unusable(signal, start, end)
                reasons[(end > start) & (end - start < feature.min_window - 1e-6)] = "too short"
                usable = np.flatnonzero(reasons == "")
                with stopwatch() as watch:
                    for index, columns, values in _extract(
                        feature, parameters, signal, start[usable], end[usable]
                    ):
                        names.append(columns)
                        empty = np.isnan(values).all(axis=(1, 2))
                        for window, value in zip(
                            usable[index][~empty], values[~empty], strict=True
                        ):
                            found[window] = value[None] if feature.raw else value
                seconds += watch.value
            missing.update(
                reason or ("empty row" if modality == TABLE else "too few beats or samples")
                for reason, piece in zip(reasons, found, strict=True)
                if piece is None
            )
            pieces += found
    columns = same_columns(names)
    rows = np.array([0 if piece is None else len(piece) for piece in pieces])
    values = join_rows([piece for piece in pieces if piece is not None])
    return Extracted(values, rows, columns, dict(missing), seconds, memory.value)


def _extract(
    feature: Feature,
    parameters: Mapping[str, Any],
    signal: Signal,
    start: np.ndarray,
    end: np.ndarray,
) -> list[tuple[np.ndarray, list[str], np.ndarray]]:
    if not len(start):
        return []
    signal = prepared(feature, parameters, bridge_gaps(signal))
    return [
        (index, *apply_feature(feature, parameters, batch))
        for index, batch in batches(signal, start, end)
    ]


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
    return [str(name) for name in result], values.transpose((1, 0, 2) if feature.raw else (1, 2, 0))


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


def join_rows(pieces: Sequence[np.ndarray]) -> np.ndarray:
    filled = [piece for piece in pieces if piece.size]
    if len({piece.shape[1:] for piece in filled}) > 1:
        raise PluginFault("raw windows differ in length; set a --window")
    return np.concatenate(filled) if filled else np.empty((0, 0), np.float32)
