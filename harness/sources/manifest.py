"""A manifest: a table with a row for each signal file, or for a stretch of one."""

import dataclasses
import functools
import itertools
import math
import os
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from harness.concepts.data import Metadata, Recording
from harness.errors import InputError, did_you_mean
from harness.readers import e4
from harness.readers.channels import Request
from harness.readers.numbers import numbers_of, text_of
from harness.readers.signals import files_of, main_file
from harness.readers.tables import Table
from harness.readers.text import folded
from harness.sources.labels import Labelled, Remarks, read_metadata
from harness.sources.own_signals import load_part

COLUMNS = ("path", "modality", "rate", "channels", "start", "end")
SYNONYMS = {
    "bvp": "ppg",
    "gsr": "eda",
    "temp": "temperature",
    "speech": "audio",
    "ekg": "ecg",
    "ibi": "rr",
}


@dataclass(frozen=True)
class Entry:
    """One row: a request for each modality that it takes from its file."""

    index: int
    name: str
    requests: tuple[Request, ...]
    start: float | None
    end: float | None

    def as_recording(self, subject: str, origin: str) -> Recording:
        signals = {
            r.modality: functools.partial(load_part, r, self.start, self.end) for r in self.requests
        }
        files = list(dict.fromkeys(file for each in self.requests for file in files_of(each.path)))
        stretch = (
            ""
            if self.start is None and self.end is None
            else f"@{self.start or 0:.10g}-{'' if self.end is None else f'{self.end:.10g}'}"
        )
        return Recording(subject, self.name + stretch, {}, signals, files=files, origin=origin)


def modalities_in(text: str | None) -> list[str]:
    return list(
        dict.fromkeys(
            SYNONYMS.get(word, word) for word in re.split(r"[\s,;+|]+", folded(text or "")) if word
        )
    )


def read_entries(
    table: Table,
    rows: Collection[int],
    modality: str | None,
    rate: float | None,
    problems: list[str],
) -> Iterator[Entry]:
    """`modality` and `rate` serve the rows that give none."""
    cells = {name: _cells(table, name) for name in ("path", "modality", "channels")}
    numbers = {name: _numbers(table, name, rows, problems) for name in ("rate", "start", "end")}
    unknown = []
    for index in rows:
        start, end = numbers["start"][index], numbers["end"][index]
        try:
            path = _locate(table, cells["path"][index])
            if start is not None and end is not None and end <= start:
                raise InputError(
                    f"its end, {end:g} s, is not after its start, {start:g} s. Correct them."
                )
        except InputError as error:
            problems.append(f"{table.at(index)}: {error}")
            continue
        modalities = modalities_in(cells["modality"][index] or modality)
        if not modalities and e4.is_export(path):
            modalities = e4.modalities_of(path)
        if not modalities:
            unknown.append(index)
            continue
        channels = _channel_names(cells["channels"][index])
        requests = (
            Request(path, m, numbers["rate"][index] or rate, channels, table.reading)
            for m in modalities
        )
        yield Entry(
            index,
            Path(os.path.relpath(path, table.path.absolute().parent)).as_posix(),
            tuple(requests),
            start,
            end,
        )
    if unknown:
        problems.append(
            f"{table.at(unknown[0])}{f' and {len(unknown) - 1} more' if unknown[1:] else ''}: the"
            " kind of signal is unknown. Add a `modality` column, or give --modality (such as pcg,"
            " audio, eeg, ecg)."
        )


def _cells(table: Table, name: str) -> list[str | None]:
    column = table.find(name)
    return text_of(table, column).to_list() if column else [None] * table.frame.height


def _numbers(
    table: Table, name: str, rows: Collection[int], problems: list[str]
) -> list[float | None]:
    column = table.find(name)
    if column is None:
        return [None] * table.frame.height
    # A value that marks missing samples, such as 0, may be a true start.
    values, bad = numbers_of(
        dataclasses.replace(table, reading=dataclasses.replace(table.reading, missing=())), column
    )
    faulty = table.frame[column].str.contains(r"(?i)^#.*!$|inf$").arg_true()  # no mere blanks
    wrong = sorted({*bad, *faulty, *(values < 0 if name == "start" else values <= 0).arg_true()})
    unit = "Hz" if name == "rate" else "seconds"
    problems += [
        f"{table.at(index)}: {name} is '{table.frame[column][index]}'. Give a plain positive number"
        f" of {unit}."
        for index in wrong
        if index in rows
    ]
    return values.scatter(wrong, None).to_list() if wrong else values.to_list()


def _channel_names(cell: str | None) -> tuple[str, ...]:
    if cell is None:
        return ()
    spaced = not re.search("[;,|]", cell) and not re.match(r"(EEG|ECG|EOG|EMG) \S+$", cell)
    return tuple(
        name.strip() for name in re.split(r"\s+" if spaced else "[;,|]", cell) if name.strip()
    )


def _locate(table: Table, cell: str | None) -> Path:
    if cell is None:
        raise InputError("the path is missing. Fill it in, or remove the row.")
    text, folder = cell.strip('"').replace("\\", "/"), table.path.absolute().parent
    try:
        # macOS stores an accent apart from its letter.
        for form in ("NFC", "NFD"):
            path = main_file(
                Path(
                    os.path.normpath(folder / Path(unicodedata.normalize(form, text)).expanduser())
                )
            )
            if path.exists():
                return path
    except (OSError, RuntimeError):
        pass
    raise InputError(
        f"{text} does not exist (paths are relative to the"
        f" manifest).{_nearest(folder, text) or ' Correct the path.'}"
    )


def _nearest(folder: Path, text: str) -> str:
    found = Path()
    try:
        for part in Path(text).parts[:-1]:
            names = {folded(each.name): each.name for each in (folder / found).iterdir()}
            found /= names.get(folded(part), part)
        names = {each.name: "" for each in itertools.islice((folder / found).iterdir(), 2000)}
    except OSError:
        return ""
    hint = did_you_mean(Path(text).name, names)
    return (
        hint.replace("Did you mean ", f"Did you mean {found.as_posix()}/", 1)
        if found.parts
        else hint
    )


def manifest_recordings(
    table: Table, labelled: Labelled, modality: str | None, rate: float | None, remarks: Remarks
) -> list[Recording]:
    reserved = {*labelled.columns, *map(table.find, COLUMNS)}
    metadata = read_metadata(table, [name for name in table.frame.columns if name not in reserved])
    entries = list(read_entries(table, labelled.labels, modality, rate, remarks.problems))
    _check_overlaps(table, entries, labelled, remarks.problems)
    recordings: dict[str, Recording] = {}
    for entry in _joined(table, entries, labelled, metadata, remarks.problems):
        recording = entry.as_recording(labelled.subjects[entry.index], table.at(entry.index))
        name = (
            recording.id
            if recording.id not in recordings
            else f"{recording.id} (row {table.rows[entry.index]})"
        )
        labels = {labelled.target: labelled.labels[entry.index]}
        recordings[name] = dataclasses.replace(
            recording, id=name, labels=labels, metadata=metadata[entry.index]
        )
    return list(recordings.values())


def _check_overlaps(
    table: Table, entries: list[Entry], labelled: Labelled, problems: list[str]
) -> None:
    """One file under two subjects is left to the audit, which also finds copies of it."""
    uses: dict[tuple[object, ...], list[Entry]] = {}
    for entry in sorted(entries, key=lambda entry: entry.start or 0):
        uses.setdefault((entry.requests, labelled.subjects[entry.index]), []).append(entry)
    for earlier, later in itertools.chain(*map(itertools.pairwise, uses.values())):
        same = (earlier.start, earlier.end) == (later.start, later.end)
        conflict = labelled.labels[earlier.index] != labelled.labels[later.index]
        if same or (
            conflict
            and labelled.kind != "regression"
            and (later.start or 0) < (earlier.end or math.inf)
        ):
            cause = "overlaps it under another label" if conflict else "repeats it"
            problems.append(
                f"{table.at(later.index)}: {later.name} is in row {table.rows[earlier.index]} too,"
                f" and this row {cause}. Remove one, or give each its own start and end."
            )


def _joined(
    table: Table,
    entries: list[Entry],
    labelled: Labelled,
    metadata: list[Metadata],
    problems: list[str],
) -> list[Entry]:
    """Rows that agree in everything but their files' modalities are one recording."""
    if len({tuple(each.modality for each in entry.requests) for entry in entries}) < 2:
        return entries
    groups: dict[tuple[object, ...], list[Entry]] = {}
    for entry in entries:
        about: Mapping[str, object] = metadata[entry.index]
        key = (
            labelled.subjects[entry.index],
            labelled.labels[entry.index],
            entry.start,
            entry.end,
            *about.values(),
        )
        groups.setdefault(key, []).append(entry)
    joined = []
    for group in groups.values():
        requests = tuple(request for entry in group for request in entry.requests)
        modalities = {request.modality for request in requests}
        if len(modalities) == len(requests):
            joined.append(dataclasses.replace(group[0], requests=requests))
        elif len(modalities) == len(group[0].requests):
            joined += group
        else:
            problems.append(
                f"{table.at(group[0].index)}: it is ambiguous which of this subject's"
                f" {' and '.join(sorted(modalities))} files were recorded together. Add a column,"
                " such as `session`, that tells them apart."
            )
    return joined
