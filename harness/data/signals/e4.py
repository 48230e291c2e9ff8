"""Exports of the Empatica E4 wristband: a folder, its zip file, or one stream under any name."""

import codecs
import re
import zipfile
from datetime import UTC, datetime
from pathlib import Path, PurePosixPath

import numpy as np

from harness.concepts.data import Account, Signal
from harness.concepts.errors import InputError
from harness.data.limits import check_expansion
from harness.data.signals.kinds import kind_of
from harness.data.text import MARKS, read_text

STREAMS = {
    "ppg": ("BVP.csv", ("bvp",), ""),
    "eda": ("EDA.csv", ("eda",), "µS"),
    "temperature": ("TEMP.csv", ("temperature",), "°C"),
    "acc": ("ACC.csv", ("x", "y", "z"), "g"),
    "hr": ("HR.csv", ("hr",), "bpm"),
    "rr": ("IBI.csv", ("rr",), "ms"),
}
BY_RATE = {64: ["ppg"], 32: ["acc"], 4: ["eda", "temperature"], 1: ["hr"]}
COUNTS_PER_G = 64
START = r"1\d{9}(?:\.\d*)?|\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(?:\.\d+)?"
HEADER = re.compile(
    rf"\s*({START})(?:, *IBI|(?:, *\1)*\s*\n([1-9]\d*)(?:\.0*)?(?:,[ \d.]+)*)\s*(\n|$)"
)
"""The start, and then the rate; intervals have no rate."""
SKIN_CELSIUS = (24, 42)


def export_files(folder: Path) -> list[Path]:
    wanted = {name.lower() for name, _, _ in STREAMS.values()}
    return sorted(each for each in folder.iterdir() if each.name.lower() in wanted)


def _is_whole(path: Path) -> bool:
    return path.is_dir() or path.suffix.lower() == ".zip"


def _head(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(2000)
    encoding = next((name for mark, name in MARKS if start.startswith(mark)), "utf-8")
    text = start.removeprefix(codecs.BOM_UTF8).decode(encoding, "replace")
    return re.sub("\r\n?", "\n", text)


def is_export(path: Path) -> bool:
    return _is_whole(path) or (path.is_file() and bool(HEADER.match(_head(path))))


def modalities_of(path: Path) -> list[str]:
    """What an export gives when no modality is named."""
    return ["ppg", "eda", "temperature"] if _is_whole(path) else _could_be(path)[:1]


def _could_be(path: Path) -> list[str]:
    """By the rate, then the file's name, and then its values. The likeliest first."""
    header = HEADER.match(head := _head(path))
    assert header
    named = kind_of(path.stem)
    options = BY_RATE.get(int(header[2]), list(STREAMS)) if header[2] else ["rr"]
    if named in options:
        return [str(named)]
    values = re.findall(r"^[\d.]+$", head[header.end() :], re.MULTILINE)[:-1]
    warm = values and SKIN_CELSIUS[0] < np.median(np.array(values, float)) < SKIN_CELSIUS[1]
    return options if options != BY_RATE[4] else options[::-1] if warm else ["eda"]


def read_e4(path: Path, modality: str) -> Signal:
    held = list(STREAMS) if _is_whole(path) else _could_be(path)
    if modality not in held:
        raise InputError(
            f"{path}: this E4 export has no {modality}; it holds {' or '.join(held)}. Correct the"
            " modality, or give the folder of the whole session."
        )
    name, channels, unit = STREAMS[modality]
    text = _content(path, name)
    if not (header := HEADER.match(text)):
        raise InputError(
            f"{path}: {name} does not begin with its start time and rate. Export it again."
        )
    lines = text[header.end() :].strip().splitlines()
    if not lines and modality != "rr":
        raise InputError(f"{path}: its {name} holds no samples. Export it again.")
    rows = np.loadtxt(lines, delimiter=",", ndmin=2) if lines else np.empty((0, 2))
    account = Account("Empatica E4", "header" * (modality != "rr"))
    if modality == "rr":  # the time and the length of each interval
        intervals = rows[:, 1] * 1000
        return Signal(intervals, 0, modality, channels, unit, times=rows[:, 0], account=account)
    values, rate = rows.T / (COUNTS_PER_G if modality == "acc" else 1), float(header[2])
    late = _lateness(path, header[1]) if modality == "hr" and _is_whole(path) else 0
    values = np.pad(values, ((0, 0), (round(late * rate), 0)), constant_values=np.nan)
    gaps = ((0.0, round(late * rate) / rate),) if late else ()
    values = values.astype(np.float32)
    return Signal(values, rate, modality, channels, unit, gaps=gaps, account=account)


def _lateness(path: Path, start: str) -> float:
    """The heart rate begins some seconds after the other streams, on whose clock labels lie."""

    def seconds(text: str) -> float:
        dated = "-" in text
        return (
            datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp() if dated else float(text)
        )

    try:
        other = HEADER.match(_content(path, "EDA.csv"))
    except InputError:
        return 0
    return late if other and 0 < (late := seconds(start) - seconds(other[1])) < 60 else 0


def _content(path: Path, name: str) -> str:
    if not _is_whole(path):
        return read_text(path)[0]
    if path.is_dir():
        found = [
            read_text(each)[0] for each in export_files(path) if each.name.lower() == name.lower()
        ]
    else:
        with zipfile.ZipFile(path) as export:  # read in memory: no member touches the disk
            members = export.infolist()
            check_expansion(path, len(members), sum(each.file_size for each in members))
            named = [
                each
                for each in members
                if PurePosixPath(each.filename).name.lower() == name.lower()
            ]
            found = [export.read(each).decode("utf-8-sig") for each in named[:2]]
    if len(found) != 1:
        count = "several files named" if found else "no"
        raise InputError(
            f"{path} has {count} {name}. Give the folder or zip file of one E4 session."
        )
    return found[0]
