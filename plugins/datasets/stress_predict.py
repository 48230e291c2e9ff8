"""Empatica E4 exports of a Stroop test, an interview and hyperventilation, with rests between."""

import contextlib
import datetime
import functools
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import harness

COMMIT = "f49d2eae603f90c3f0140fbbbae7c0480d651023"
HOMEPAGE = "https://github.com/italha-d/Stress-Predict-Dataset"
SUBJECTS = "Raw_data/S[0-9][0-9]"
LABEL_FILE = "Processed_data/Improved_All_Combined_hr_rsp_binary.csv"
LABEL_COLUMNS = ("Participant", "Time(sec)", "Label")
LABELS = {0: "no stress", 1: "stress"}
STREAMS = {"ppg": "BVP.csv", "eda": "EDA.csv", "temperature": "TEMP.csv"}


def recordings(folder: Path) -> Iterator[harness.Recording]:
    homes, label_file = sorted(folder.glob(SUBJECTS)), folder / LABEL_FILE
    streams = {home: [home / name for name in STREAMS.values()] for home in homes}
    needed = [label_file, *(path for paths in streams.values() for path in paths)]
    if absent := [str(path.relative_to(folder)) for path in needed if not path.is_file()]:
        raise harness.MissingFiles(absent)
    for home, paths in streams.items():
        yield harness.Recording(
            home.name,
            home.name,
            {"stress": functools.partial(spans, label_file, int(home.name[1:]), paths)},
            {name: functools.partial(harness.read_signal, home, name) for name in STREAMS},
            files=[*paths, label_file],
        )


def spans(label_file: Path, participant: int, streams: list[Path]) -> list[harness.Span]:
    """The publisher's label for each second, as runs. The wristband's own tags have faults."""
    people, seconds, labels = _label_columns(label_file, hash(label_file.read_bytes()))
    seconds, labels = seconds[people == participant], labels[people == participant]
    if not len(seconds):  # S01 followed another protocol, and has no labels
        return []
    start, steps = _common_start(streams), np.diff(seconds)
    if (steps <= 0).any() or not 0 <= seconds[0] - start < 3600:
        raise harness.InputError(
            f"{label_file}: the times of participant {participant} must rise from the start of "
            f"{streams[0]} ({start:.0f}, in Unix seconds). Download both again."
        )
    day = datetime.datetime.fromtimestamp(start, datetime.UTC).date().isoformat()
    breaks = np.flatnonzero((np.diff(labels) != 0) | (steps > 1)) + 1
    return [
        harness.Span(
            float(run[0]),
            float(run[-1] + 1),
            LABELS[int(label[0])],
            {"day": day},
        )
        for run, label in zip(
            np.split(seconds - start, breaks), np.split(labels, breaks), strict=True
        )
    ]


@functools.lru_cache(maxsize=1)
def _label_columns(path: Path, content: int) -> np.ndarray:
    """One large file serves every subject."""
    for read in (_as_published, _as_any_table):
        with contextlib.suppress(ValueError):
            columns = read(path)
            if np.isfinite(columns).all() and np.isin(columns[-1], list(LABELS)).all():
                return columns
    raise harness.InputError(
        f"{path}: every row needs numbers under {', '.join(LABEL_COLUMNS)}, and a label of 0 or 1. "
        "Download it again."
    )


def _as_published(path: Path) -> np.ndarray:
    """Without Polars, which would cost each worker 50 MB."""
    header, first, *rest = path.read_text("ascii").strip().splitlines()
    wanted = [header.split(",").index(name) for name in LABEL_COLUMNS]
    return np.loadtxt([first, *rest], delimiter=",", usecols=wanted, ndmin=2, unpack=True)


def _as_any_table(path: Path) -> np.ndarray:
    table = harness.read_table(path)
    if not set(LABEL_COLUMNS) <= set(table.columns):
        raise ValueError("a column is missing")
    return np.array([table[name].cast(float, strict=False) for name in LABEL_COLUMNS])


def _common_start(streams: list[Path]) -> float:
    """Windows are cut by sample count, so the streams must begin together."""
    starts = {}
    for path in streams:
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            line = file.readline(100)
        try:
            starts[path.name] = float(line)
        except ValueError:
            raise harness.InputError(
                f"{path}: its first line is not a start time. Download it again."
            ) from None
    if len(set(starts.values())) > 1:
        times = ", ".join(f"{name} at {start:.2f}" for name, start in starts.items())
        raise harness.InputError(
            f"{streams[0].parent}: the streams start apart ({times}). Use the files of one export."
        )
    return starts[streams[0].name]


STRESS_PREDICT = harness.Dataset(
    "stress-predict",
    recordings,
    [
        harness.Task(
            "stress",
            positive="stress",
            window=60,
            description="Stroop test, interview and hyperventilation against the time between.",
        )
    ],
    description="Wristband signals of 34 people through three stressors.",
    citation="Iqbal et al., Stress Monitoring Using Wearable Sensors: A Pilot Study and "
    "Stress-Predict Dataset, Sensors 22(21):8135, 2022; Iqbal et al., J. Med. Biol. Eng. 42(2), "
    "2022.",
    licence="MIT",
    homepage=HOMEPAGE,
    marker=SUBJECTS,
    downloads=[harness.Download(f"{HOMEPAGE}/archive/{COMMIT}.zip", "Stress-Predict-Dataset.zip")],
)
