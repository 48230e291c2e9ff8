"""The contract of a feature."""

import collections
import dataclasses
from collections.abc import Callable, Iterator

import numpy as np

from harness.authoring.faults import Fault, alike
from harness.authoring.probes import WINDOWS, probe_signal, window_length
from harness.concepts.data import Windows
from harness.concepts.plugins import Feature
from harness.execution.jobs import PluginFault
from harness.extraction.extracting import apply_feature, prepared
from harness.extraction.windows import batches


def _batches(feature: Feature) -> Iterator[Windows]:
    for modality in feature.modalities:
        length = window_length(modality, feature.min_window)
        signal = prepared(feature, {}, probe_signal(modality, length * WINDOWS))
        start = np.arange(WINDOWS) * length
        for _, batch in batches(signal, start, start + length):
            yield _varied(batch)


def _varied(batch: Windows) -> Windows:
    """With a louder twin of each window, so that even a batch of one has company."""
    times = None if batch.times is None else np.concatenate([batch.times, batch.times * 1.1])
    return dataclasses.replace(
        batch, samples=np.concatenate([batch.samples, batch.samples * 1.1]), times=times
    )


def _extract(
    feature: Feature, batch: Windows, rows: slice = slice(None)
) -> tuple[list[str], np.ndarray]:
    times = None if batch.times is None else batch.times[rows].copy()
    return apply_feature(
        feature, {}, dataclasses.replace(batch, samples=batch.samples[rows].copy(), times=times)
    )


def shapes(feature: Feature) -> None:
    try:
        found = [
            _extract(feature, batch, rows)[1]
            for batch in _batches(feature)
            for rows in (slice(None), slice(1))
        ]
    except PluginFault as fault:
        raise Fault(f"{fault}.") from None
    if all(np.isnan(values).all() for values in found):
        raise Fault(
            "Every value is NaN for a plain pulsing signal. Keep NaN for windows that cannot be"
            " measured."
        )


def column_names(feature: Feature) -> None:
    seen: dict[str, list[str]] = {}
    for batch in _batches(feature):
        for rows in (slice(None), slice(1), slice(1, 2)):
            names = _extract(feature, batch, rows)[0]
            if seen.setdefault(batch.modality, names) != names:
                raise Fault(
                    "The names change from batch to batch. Name columns by parameters and channels,"
                    " never by values."
                )
            twice = [
                name
                for name, count in collections.Counter(map(str.strip, names)).items()
                if count > 1
            ]
            if twice or not all(name.strip() and name.isprintable() for name in names):
                raise Fault(
                    "A name is empty, repeated or holds a control character. Give each column a"
                    " plain name of its own."
                )


def determinism(feature: Feature) -> None:
    for one, other in zip(_batches(feature), _batches(feature), strict=True):
        if not np.array_equal(
            _extract(feature, one)[1], _extract(feature, other)[1], equal_nan=True
        ):
            raise Fault(
                "The same windows gave other values. Seed every random generator inside the"
                " function, and keep no state."
            )


def batch_independence(feature: Feature) -> None:
    for batch in _batches(feature):
        together = _extract(feature, batch)[1]
        alone = [_extract(feature, batch, slice(at, at + 1))[1] for at in range(len(together))]
        if not alike(together, np.concatenate(alone)):
            raise Fault(
                "A window's values depend on the others in its batch. Reduce over time (axis -1), "
                "never over windows (axis 0), and leave scaling to the model."
            )


CHECKS: dict[str, Callable[[Feature], None]] = {
    "shapes": shapes,
    "column names": column_names,
    "determinism": determinism,
    "batch independence": batch_independence,
}
