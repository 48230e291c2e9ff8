"""Formats that hold bare numbers: NPY, MATLAB and columns of text."""

import dataclasses
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from harness.errors import InputError, some_of
from harness.readers.channels import Request, Samples, numbered, pick
from harness.readers.text import folded, read_text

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
TIME_HEADER = r"(t|times?|time ?stamps?|sec(onds?)?|ms|samples?|index|elapsed time)\b|time_"
MOST_TEXT_SAMPLES = 50_000_000
SPACES = " "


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
    values = _channels_by_time(request.path, np.array(array))
    # Names that a bare array cannot hold can be given for all its channels at once.
    if len(request.channels) == len(values) and not any(
        each.isdecimal() for each in request.channels
    ):
        return Samples(values, None, request.channels)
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


def read_columns(request: Request) -> Samples:
    from harness.readers.numbers import numbers_of

    table = _column_table(request)
    columns = {}
    names = [name for name in table.frame.columns if not re.match(TIME_HEADER, folded(name))]
    names = names or table.frame.columns
    for at in pick(request, names):
        values, bad = numbers_of(table, names[at])
        if bad:
            cell = table.frame[names[at]][bad[0]]
            raise InputError(
                f"{table.at(bad[0])}: '{cell}' is not a number. Correct it, or name the channels to"
                " read."
            )
        columns[names[at]] = values.to_numpy()
    if (
        len(columns) > 1
        and not request.channels
        and _is_clock(first := next(iter(columns)), columns)
    ):
        del columns[first]
    headless = table.frame.columns == numbered(table.frame.width)
    return Samples(np.array(list(columns.values())), None, () if headless else list(columns))


def _is_clock(name: str, columns: Mapping[str, np.ndarray]) -> bool:
    steps = np.diff(columns[name])
    return len(steps) > 2 and bool((steps > 0).all())


def _column_table(request: Request) -> Any:
    """Unlike other tables these need no header, and spaces may separate them."""
    from harness.readers.grids import HEAD_ROWS, text_grid
    from harness.readers.tables import Table, as_columns, without_empty_rows

    path = request.path
    text, _ = read_text(path, request.reading.encoding)
    separator = _separator(request, text)
    if separator == SPACES:
        text = re.sub(r"(?m)^ +| +$| +(?= )", "", text)
    cells, rows = without_empty_rows(text_grid(path, text, separator, MOST_TEXT_SAMPLES))
    head = [[cell.strip() for cell in row] for row in cells.head(HEAD_ROWS).to_list()]
    first = next((at for at, row in enumerate(head) if _is_data(row)), None)
    if first is None:
        raise InputError(f"{path} holds no columns of numbers. Check the file.")
    cells, rows = cells[first:], rows[first:]
    frame = as_columns(cells, int(cells.list.len().max()))  # type: ignore[arg-type]
    width = max(at for at, column in enumerate(frame) if column.count()) + 1
    if (short := (cells.list.len() < width).arg_true()).len():
        raise InputError(
            f"{path}, row {rows[short[0]]} has fewer than {width} values: the file is truncated or"
            " ragged. Copy it again."
        )
    header = [name.lstrip("# ") for name in head[first - 1][:width]] if first else []
    names = header if len(set(header) - {""}) == width else numbered(width)
    if len(header) == width > 1 and not header[0] and len(set(header)) == width:  # a saved index
        names = ["index", *header[1:]]
    frame = frame[:, :width]
    frame.columns = names
    return Table(path, frame, rows.to_list(), request.reading, separator)


def _is_data(row: list[str]) -> bool:
    """Most cells are numbers, or say that one is missing; a clock may stand beside them."""
    cells = [cell for cell in row if cell]
    numeric = [
        bool(re.fullmatch(r"[-+−]?[\d.,]*\d[\d.,]*(e[-+]?\d+)?|nan?|n/a", cell.lower()))
        for cell in cells
    ]
    return bool(cells) and numeric[-1] and 2 * sum(numeric) >= len(cells)


def _separator(request: Request, text: str) -> str:
    lines = [line.strip(" ") for line in text[:200_000].split("\n")[:200]]
    data = [line for line in lines[:-1] or lines if line.strip()]
    data = data[len(data) // 2 :]
    for separator in ("\t", ";", "|"):
        if all(separator in line for line in data):
            return separator
    if all(re.search(r"[^,\s] +[^,\s]", line) for line in data) and not any(
        ":" in line for line in data
    ):
        return SPACES
    if request.reading.decimal == "," or not any("," in line for line in data):
        return "\t"
    if request.reading.decimal == "." or not all(
        re.fullmatch(r'"?-?\d+(,\d+([eE][-+]?\d+)?)?"?', line) for line in data
    ):
        return ","
    # Rows such as 12,5 are one column or two. A header, or a row like 0,05, settles it.
    header = next((line for line in reversed(lines) if re.search("[a-df-zA-DF-Z]", line)), None)
    if header is not None and "," in header:
        return ","
    if header is not None or any(
        "," not in line or re.search(r',0\d|^-0,|"|[eE]', line) for line in data
    ):
        return "\t"
    raise InputError(
        f"{request.path}: {data[0]} is ambiguous: one number with a decimal comma, or two columns. "
        "Give --decimal , or --decimal ."
    )
