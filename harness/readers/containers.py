"""Formats that describe their own signals: audio, EDF, FIF, BrainVision, WFDB and XDF."""

import dataclasses
import logging
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from harness.errors import InputError, some_of
from harness.readers.channels import Request, Samples, in_volts, kind_of, numbered, pick
from harness.readers.text import folded

UNKNOWN_LENGTH = 0x7FFFFFF0
"""Recorders that stream a WAV write a size of at least this, since they cannot know it."""
LONGEST_XDF_STEP = 5
"""In samples; a longer silence is a gap, and becomes NaN."""


def _truncated(path: Path) -> InputError:
    return InputError(f"{path} is truncated: it holds less than its header says. Copy it again.")


def read_audio(request: Request) -> Samples:
    import soundfile

    with request.path.open("rb") as stream, soundfile.SoundFile(stream) as file:
        # libsndfile reads what is left of a cut file, and only notes the rest in its log.
        sizes = re.search(r"(?:data|SSND) : (\d+) \(should be (\d+)\)", file.extra_info)
        values = file.read(dtype="float32", always_2d=True).T
        if len(values.T) < file.frames or (
            sizes and int(sizes[2]) < int(sizes[1]) < UNKNOWN_LENGTH
        ):
            raise _truncated(request.path)
        names = numbered(len(values))
        chosen = pick(request, names)
        return Samples(values[chosen], file.samplerate, numbered(len(chosen)))


def read_edf(request: Request) -> Samples:
    import edfio

    with request.path.open("rb") as file:
        is_bdf = file.read(1) == b"\xff"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        read: Any = edfio.read_bdf if is_bdf else edfio.read_edf
        edf = read(request.path, header_encoding="latin-1")
    messages = [str(warning.message) for warning in caught]
    if any(
        re.search(r"Incomplete data record|indicates \d+ data records", each) for each in messages
    ):
        raise _truncated(request.path)
    if edf.reserved.endswith("+D") and not edf.is_continuous:
        raise InputError(
            f"{request.path} has gaps in time (EDF+D). Export each part as a file of its own."
        )
    signals = [edf.signals[at] for at in pick(request, [each.label for each in edf.signals])]
    rates = {each.sampling_frequency for each in signals}
    rate = max(rates)
    rows = [each.data for each in signals]
    if len(rates) > 1:
        from scipy.signal import resample_poly

        length = max(map(len, rows))
        rows = [resample_poly(row, length, len(row), padtype="line") for row in rows]
    values, unit = in_volts(np.array(rows), [each.physical_dimension for each in signals])
    return Samples(values, rate, [each.label for each in signals], unit)


def read_with_mne(request: Request) -> Samples:
    import mne

    path = request.path
    read = mne.io.read_raw_brainvision if path.suffix.lower() == ".vhdr" else mne.io.read_raw_fif
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        raw = read(path, verbose="warning")
    stated = (
        re.search(r"DataPoints=(\d+)", path.read_text("latin-1"))
        if read is not mne.io.read_raw_fif
        else None
    )
    cut = any(re.search("Invalid tag|outside data range", str(each.message)) for each in caught)
    if cut or (stated and int(stated[1]) > raw.n_times):
        raise _truncated(path)
    # Many files call every channel EEG, so a telling name counts for more than the type.
    types = {"misc": None, "bio": None, "gsr": "eda"}
    kinds = [
        kind_of(name) or types.get(kind, kind)
        for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
    ]
    chosen = pick(request, raw.ch_names, kinds)
    unit = (
        "V"
        if all(raw.info["chs"][at]["unit"] == mne.io.constants.FIFF.FIFF_UNIT_V for at in chosen)
        else ""
    )
    return Samples(
        raw.get_data(chosen, verbose="error"),
        raw.info["sfreq"],
        [raw.ch_names[at] for at in chosen],
        unit,
    )


def read_wfdb(request: Request) -> Samples:
    import wfdb

    # An absolute path, since wfdb takes some prefixes for addresses to download.
    record = wfdb.rdrecord(str(request.path.absolute().with_suffix("")))
    names = [
        name or default
        for name, default in zip(record.sig_name, numbered(record.n_sig), strict=True)
    ]
    chosen = pick(request, names)
    values, unit = in_volts(record.p_signal.T[chosen], [record.units[at] for at in chosen])
    return Samples(values, record.fs, [names[at] for at in chosen], unit)


def read_xdf(request: Request) -> Samples:
    import pyxdf

    errors: list[logging.LogRecord] = []
    listener = logging.Handler(logging.ERROR)
    listener.emit = errors.append  # type: ignore[method-assign,assignment]
    logging.getLogger("pyxdf").addHandler(listener)  # where it reports the damage that it skips
    try:
        streams, _ = pyxdf.load_xdf(request.path)
    finally:
        logging.getLogger("pyxdf").removeHandler(listener)
    if errors:
        raise _truncated(request.path)
    stream, request = _choose_stream(request, streams)
    rate, described = float(stream["info"]["nominal_srate"][0]), _xdf_channels(stream)
    names = [label for label, _ in described]
    chosen = pick(request, names, [kind_of(name) or request.modality for name in names])
    values = _on_regular_grid(
        stream["time_series"].T[chosen].astype(float), stream["time_stamps"], rate
    )
    values, unit = in_volts(values, [described[at][1] for at in chosen])
    return Samples(values, rate, [names[at] for at in chosen], unit)


def _choose_stream(request: Request, streams: list[Any]) -> tuple[Any, Request]:
    """By type, since the order of streams varies; or by a name given first among the channels."""

    def about(stream: Any, field: str) -> str:
        return str((stream["info"].get(field) or [""])[0])

    regular = [
        each
        for each in streams
        if isinstance(each["time_series"], np.ndarray)
        and len(each["time_stamps"])
        and float(about(each, "nominal_srate"))
    ]
    named = [
        each for each in regular if folded(about(each, "name")) in map(folded, request.channels[:1])
    ]
    if len(named) == 1:
        return named[0], dataclasses.replace(request, channels=request.channels[1:])
    family = {"pcg": ("pcg", "audio")}.get(request.modality, (request.modality,))
    typed = [each for each in regular if kind_of(about(each, "type")) in family]
    typed = typed or [each for each in regular if kind_of(about(each, "type")) is None]
    if len(typed) != 1:
        listing = some_of(f"{about(each, 'name')} ({about(each, 'type')})" for each in regular)
        raise InputError(
            f"{request.path} has {len(typed)} streams of {request.modality}; those with regular"
            f" samples are: {listing or 'none'}. Give the stream's name first among the channels."
        )
    return typed[0], request


def _xdf_channels(stream: Any) -> list[tuple[str, str]]:
    count = stream["time_series"].shape[1]
    try:
        described = stream["info"]["desc"][0]["channels"][0]["channel"]
        found = [(each["label"][0], (each.get("unit") or [""])[0] or "") for each in described]
    except (KeyError, IndexError, TypeError):
        found = []
    return found if len(found) == count else [(name, "") for name in numbered(count)]


def _on_regular_grid(values: np.ndarray, stamps: np.ndarray, rate: float) -> np.ndarray:
    """A device's clock is never quite its nominal rate, so samples are placed by time stamps."""
    position = (stamps - stamps[0]) * rate
    if np.abs(position - np.arange(len(position))).max() < 0.5:
        return values
    from scipy.interpolate import CubicSpline

    rising = np.append(True, position[1:] > np.maximum.accumulate(position)[:-1])
    position, values = position[rising], values[:, rising]
    grid = np.arange(int(position[-1]) + 1)
    placed: np.ndarray = CubicSpline(position, values, axis=1)(grid)
    after = np.clip(np.searchsorted(position, grid), 1, len(position) - 1)
    placed[:, position[after] - position[after - 1] > LONGEST_XDF_STEP] = np.nan
    return placed


def companions(path: Path) -> list[Path]:
    """The other files that a header points to."""
    suffix = path.suffix.lower()
    if suffix == ".fif":  # a long recording continues in name-1.fif
        return sorted(
            each
            for each in path.parent.glob("*-[0-9]*.fif")
            if each.stem.rpartition("-")[0] == path.stem
        )
    if suffix not in (".hea", ".vhdr"):
        return []
    content = path.read_bytes()
    text = content.decode("utf-8" if b"UTF-8" in content else "latin-1", errors="replace")
    if suffix == ".vhdr":
        names = re.findall(r"^(?:Data|Marker)File=(.+?)\s*$", text, re.MULTILINE)
        return [path.parent / name for name in names]
    lines = [
        line.split()
        for line in text.splitlines()
        if line.strip() and not line.lstrip().startswith("#")
    ]
    names = list(dict.fromkeys(line[0] for line in lines[1:] if line[0] != "~"))
    if lines and "/" in lines[0][0]:  # segments, each with a header of its own
        headers = [path.parent / f"{name}.hea" for name in names if name != path.stem]
        return [file for each in headers if each.is_file() for file in (each, *companions(each))]
    return [path.parent / name for name in names]
