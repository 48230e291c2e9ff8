"""Formats that hold bare numbers: NPY and MATLAB."""

import dataclasses
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from harness.errors import InputError, some_of
from harness.readers.channels import Request, Samples, numbered, pick

RATE_NAMES = (
    "fs",
    "sfreq",
    "srate",
    "rate",
    "sampling_rate",
    "sample_rate",
    "samplerate",
    "samplingrate",
)


def _channels_by_time(path: Path, array: np.ndarray) -> np.ndarray:
    """No recording has more channels than samples, so the longer axis is time."""
    array = np.atleast_2d(np.squeeze(array))
    if array.dtype.kind not in "biuf" or array.ndim > 2:
        raise InputError(
            f"{path} holds {array.dtype} values of shape {array.shape}. "
            "Save real numbers, as one row or column for each channel."
        )
    if array.shape[0] == array.shape[1] > 1:
        raise InputError(
            f"{path}: it is ambiguous which axis of its square array is time. Save a longer"
            " recording."
        )
    return array.T if array.shape[0] > array.shape[1] else array


def _picked(request: Request, values: np.ndarray) -> Samples:
    chosen = pick(request, numbered(len(values)))
    return Samples(values[chosen], None)


def read_npy(request: Request) -> Samples:
    try:
        array = np.load(request.path, mmap_mode="r", allow_pickle=False)
    except ValueError as error:
        if re.search("pickle|Python objects", str(error)):
            raise InputError(
                f"{request.path} holds pickled Python objects, which are never loaded. "
                "Save a plain array of numbers."
            ) from None
        raise
    values = _channels_by_time(request.path, np.asarray(array))
    # Names that a bare array cannot hold can be given for all its channels at once.
    if len(request.channels) == len(values) and not any(
        each.isdecimal() for each in request.channels
    ):
        return Samples(values.copy(), None, request.channels)
    return _picked(request, values)


def read_matlab(request: Request) -> Samples:
    import pymatreader

    variables = dict(_numeric(pymatreader.read_mat(request.path)))
    rates = {
        float(v.item())
        for k, v in variables.items()
        if v.size == 1 and k.rpartition(".")[2].lower() in RATE_NAMES
    }
    arrays = {name: value for name, value in variables.items() if value.size > 1}
    named = [name for name in request.channels if name in arrays]
    if not named and len(arrays) != 1:
        raise InputError(
            f"{request.path}: it is ambiguous which variable is the signal; its arrays are "
            f"{some_of(arrays, 12) or 'none'}. Give its name as the channels."
        )
    parts = [_channels_by_time(request.path, arrays[name]) for name in named or arrays]
    values = np.vstack(parts)
    rest = [name for name in request.channels if name not in named]
    chosen = pick(dataclasses.replace(request, channels=tuple(rest)), numbered(len(values)))
    return Samples(values[chosen], rates.pop() if len(rates) == 1 else None)


def _numeric(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, np.ndarray]]:
    for name, value in variables.items():
        if isinstance(value, Mapping):
            yield from _numeric(value, f"{prefix}{name}.")
        elif (
            isinstance(value, np.ndarray | int | float | np.number)
            and np.asarray(value).dtype.kind in "iuf"
        ):
            yield prefix + name, np.asarray(value)
