"""The stress sessions of Hongn and others: an Empatica E4, with a tag between the phases."""

import dataclasses
import functools
import itertools
import logging
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

import harness
from harness_plugins.label_tables import number, read_rows

log = logging.getLogger("harness.datasets")

SESSIONS = "Wearable_Dataset/STRESS/[Sf][0-9][0-9]*"
STREAMS = {"ppg": "BVP.csv", "eda": "EDA.csv", "temperature": "TEMP.csv"}
PHASES = {
    "S": {
        1: "baseline",
        3: "Stroop",
        4: "rest",
        5: "arithmetic",
        6: "rest",
        7: "opinion",
        9: "opinion",
        11: "subtraction",
    },
    "f": {
        0: "baseline",
        2: "arithmetic",
        3: "rest",
        4: "opinion",
        6: "opinion",
        7: "rest",
        8: "subtraction",
    },
}
"""By the id's letter, which gives the protocol's version: what lies between a tag and the next."""
VERSIONS, TAGS = {"S": "1", "f": "2"}, {"S": 13, "f": 9}
# The faults that the publisher lists.
REPEATS_FROM_S = {"S02": 6192 / 4}
ONLY_EDA, BASELINE_ALONE, AFTER_THE_BASELINE = "f07", "f14_a", "f14_b"


def recordings(folder: Path) -> Iterator[harness.Recording]:
    homes, people = sorted(folder.glob(f"{SESSIONS}/")), _people(folder / "subject-info.csv")
    needed = [home / name for home in homes for name in STREAMS.values()]
    needed += [home / "tags.csv" for home in homes if home.name != BASELINE_ALONE]
    if absent := [path.relative_to(folder).as_posix() for path in needed if not path.is_file()]:
        raise harness.MissingFiles(absent)
    began: dict[str, float] = {}
    for home in homes:
        subject, start = home.name[:3], _times(home / STREAMS["eda"], 1)[0]
        modalities = ["eda"] if subject == ONLY_EDA else list(STREAMS)
        yield harness.Recording(
            subject,
            home.name,
            {"stress": _spans(home, start)},
            {each: functools.partial(_load, home, each) for each in modalities},
            files=[home / STREAMS[each] for each in modalities],
            metadata={"version": VERSIONS[subject[0]], **people.get(subject, {})},
            offset=start - began.setdefault(subject, start),
        )


def _spans(home: Path, start: float) -> list[harness.Span]:
    letter = home.name[0]
    if home.name == BASELINE_ALONE:
        return [harness.Span(0, float("inf"), "rest", {"phase": "baseline"})]
    edges = [0, *(each - start for each in _times(home / "tags.csv"))]
    if len(edges) - 1 != TAGS[letter] or edges != sorted(edges):
        log.warning(
            "%s is left out: it has not the %d rising tags of its protocol.", home, TAGS[letter]
        )
        return []
    return [
        harness.Span(
            edges[at],
            edges[at + 1],
            "rest" if phase in ("baseline", "rest") else "stress",
            {"phase": phase},
        )
        for at, phase in PHASES[letter].items()
        if at or home.name != AFTER_THE_BASELINE
    ]


def _times(path: Path, most: int | None = None) -> list[float]:
    """The first lines' dates, or Unix seconds."""
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        lines = list(itertools.islice(filter(str.strip, file), most))
    try:
        return [
            number(line) or datetime.fromisoformat(line.strip()).replace(tzinfo=UTC).timestamp()
            for line in lines or [""] * bool(most)
        ]
    except ValueError as error:
        raise harness.InputError(f"{path}: {error}. Download it again.") from None


def _load(home: Path, modality: str) -> harness.Signal:
    signal = harness.read_signal(home, modality)
    end = round(REPEATS_FROM_S.get(home.name, signal.duration) * signal.rate)
    return dataclasses.replace(signal, samples=signal.samples[:, :end])


def _people(path: Path) -> dict[str, dict[str, str | float | None]]:
    """The audit's columns. They are no part of the task, so the file may be absent."""
    rows = read_rows(path, ["Info"]) if path.is_file() else []
    return {
        row.get("Info", ""): {"sex": row.get("Gender"), "age": number(row.get("Age"))}
        for row in rows
    }


WEARABLE_STRESS_EXERCISE = harness.Dataset(
    "wearable-stress-exercise",
    recordings,
    [
        harness.Task(
            "stress",
            positive="stress",
            window=30,
            defined_by="phase",
            description="Stroop, arithmetic and speaking, some for only 30 s, against rest.",
        )
    ],
    description="Wristband signals of 36 people under stress; the rests' times are our inference.",
    citation="Hongn, Bosch, Prado and Bonomini, Wearable Device Dataset from Induced Stress and "
    "Structured Exercise Sessions, version 1.0.1, PhysioNet, 2025.",
    licence="ODC-By 1.0, according to third parties",
    homepage="https://physionet.org/content/wearable-device-dataset/1.0.1/",
    marker=SESSIONS,
    downloads=[
        harness.Download(
            "https://physionet.org/content/wearable-device-dataset/get-zip/1.0.1/",
            "wearable-device-dataset-1.0.1.zip",
        )
    ],
)
