"""Bare arrays of numbers as channels: one array, or the named variables of a file."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from harness.concepts.errors import InputError
from harness.data.signals.channels import Request
from harness.data.signals.contents import Channel, Contents, Samples, end_to_end, numbered
from harness.data.signals.kinds import kind_of, modalities_for
from harness.data.signals.timing import Stamps, agreed_rate, timed

RATE_NAMES = ("fs", "sr", "sfreq", "srate", "rate", "fsample", "samplerate", "samplingrate")


def contents_of_arrays(
    request: Request, name: str, variables: Mapping[str, np.ndarray], epochs_last: bool = False
) -> Contents:
    """A lone array's name is empty. With `epochs_last`, MATLAB's order of axes is expected."""
    rates = {
        float(value.item())
        for key, value in variables.items()
        if value.size == 1 and _last_word(key).lower().replace("_", "") in RATE_NAMES
    }
    rate = rates.pop() if len(rates) == 1 else None
    arrays = {key: value for key, value in variables.items() if value.size > 1 or not key}
    channels, rows = [], []
    for key, value in arrays.items():
        kind = kind_of(_last_word(key)) or (kind_of(key) if "." in key else None)
        if len(arrays) == 1 and not modalities_for(kind):
            kind = None
        try:
            count = _arranged(request.path, value, epochs_last).shape[1]
        except InputError:  # it is only refused if it is chosen
            count = 1
        channels += [Channel(each, kind, group=key) for each in numbered(count)]
        rows += [(key, at) for at in range(count)]

    def load(chosen: list[int]) -> Samples:
        own = {rows[at][0]: arrays[rows[at][0]] for at in chosen}
        own = {key: _arranged(request.path, value, epochs_last) for key, value in own.items()}
        if len({each.shape[::2] for each in own.values()}) > 1:
            raise InputError(f"{request.path}: {', '.join(own)} differ in length. Choose one.")
        values = next(iter(own.values()))
        if len(own) > 1 or [rows[at][1] for at in chosen] != list(range(values.shape[1])):
            values = np.stack(
                [own[key][:, at] for key, at in map(rows.__getitem__, chosen)], axis=1
            )
        if len(values) > 1:
            note = "The array is taken as {} epochs of {} samples.".format(*values.shape[::2])
            return dataclasses.replace(
                end_to_end(values, *agreed_rate(request, rate, "header")), notes=(note,)
            )
        clocks = (
            Stamps(each.group, arrays[each.group].ravel().astype(float), None)
            for each in channels
            if each.kind == "clock" and arrays[each.group].size == values.shape[2]
        )
        stamps = None if rate or request.modality == "rr" else next(clocks, None)
        return timed(request, values[0], stamps, rate)[0]

    return Contents(name, channels, load, one_array=True)


def _last_word(key: str) -> str:
    return key.rpartition(".")[2]


def _arranged(path: Path, array: np.ndarray, epochs_last: bool) -> np.ndarray:
    """Epochs x channels x time. No recording has more channels than samples."""
    if array.ndim != 3 or 1 in array.shape[::2]:
        one_channel = array.ndim == 3 and not epochs_last and min(array.shape[:2]) > 1
        array = array if one_channel else np.atleast_2d(np.squeeze(array))
    if array.dtype.kind not in "biuf" or array.ndim > 3:
        raise InputError(
            f"{path} holds {array.dtype} values of shape {array.shape}. Save real numbers, as"
            " channels x time or epochs x channels x time."
        )
    if array.ndim == 3 and epochs_last and array.shape[2] <= max(array.shape[:2]):
        array = array.transpose(2, 0, 1)
    array = array if array.ndim == 3 else array[None]
    if array.shape[1] == array.shape[2] > 1:
        raise InputError(
            f"{path}: it is ambiguous which axis of its square array is time. Save a longer"
            " recording."
        )
    return array.swapaxes(1, 2) if array.shape[1] > array.shape[2] else array
