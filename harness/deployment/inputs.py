"""New files as recordings that fit a saved model, or the reasons why they do not."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from harness.concepts.data import TABLE, Recording, Signal
from harness.errors import InputError, some_of
from harness.extraction.cohort import window_starts
from harness.extraction.conforming import Form, channel_order
from harness.extraction.survey import Surveyed, name_of
from harness.readers.channels import Request
from harness.readers.tables import PARQUET, WORKBOOKS, Table
from harness.readers.text import Reading, read_text
from harness.sources.feature_table import read_features
from harness.sources.labels import Remarks
from harness.sources.manifest import Entry, read_entries
from harness.sources.own_data import open_table

Card = Mapping[str, Any]


def forms_of(card: Card) -> dict[str, Form]:
    return {
        each["modality"]: Form(each["rate"], tuple(each["channels"])) for each in card["features"]
    }


def input_recordings(
    paths: Sequence[Path], card: Card, reading: Reading, rate: float | None, remarks: Remarks
) -> list[Recording]:
    """Each path is a signal file or a manifest; for a model of ready-made columns, a table."""
    modalities, found = list(forms_of(card)), []
    for path in dict.fromkeys(paths):
        try:
            if modalities == [TABLE]:
                found.append(
                    _table_recording(
                        open_table(path, reading, card["columns"], remarks), card, remarks
                    )
                )
            elif _is_manifest(path, reading):
                table = open_table(path, reading, [], remarks)
                entries = read_entries(
                    table, range(table.frame.height), " ".join(modalities), rate, remarks.problems
                )
                found += [entry.as_recording("", table.at(entry.index)) for entry in entries]
            else:
                requests = tuple(
                    Request(path, modality, rate, (), reading) for modality in modalities
                )
                found.append(Entry(0, str(path), requests, None, None).as_recording("", str(path)))
        except InputError as error:
            remarks.problems.append(str(error))
    return list({each.id: each for each in found}.values())


def _is_manifest(path: Path, reading: Reading) -> bool:
    if path.suffix.lower() in (".csv", ".tsv", ".txt") and path.is_file():
        return "path" in read_text(path, reading.encoding)[0][:5000].lower()
    return path.suffix.lower() in (*WORKBOOKS, *PARQUET)


def _table_recording(table: Table, card: Card, remarks: Remarks) -> Recording:
    names = forms_of(card)[TABLE].channels
    if absent := [name for name in names if not table.find(name)]:
        raise InputError(
            f"{table.path} lacks the columns {some_of(absent, 12)}, which the model was trained on."
            " Add them."
        )
    columns = [table.find(name) or name for name in names]
    values = read_features(table, columns, remarks.problems, range(table.frame.height))
    return Recording(
        "", str(table.path), {}, {TABLE: Signal(values, 1, TABLE, names)}, origin=str(table.path)
    )


def misfit(each: Surveyed, card: Card) -> str:
    """Why the model cannot take this recording; empty if it can."""
    name = name_of(each.recording)
    for part in card["features"]:
        modality = part["modality"]
        if modality not in each.signals:
            return (
                f"{name} is {' and '.join(each.signals)}, and the model takes {modality}. Give it"
                f" {modality} signals."
            )
        facts = each.signals[modality]
        if facts["rate"] < part["lowest_rate"] * 0.999:
            return (
                f"{name} has a rate of {facts['rate']:g} Hz, and lacks the higher frequencies that"
                f" the model uses. Give it recordings of at least {part['lowest_rate']:g} Hz."
            )
        try:
            channel_order(facts["channels"], forms_of(card)[modality], modality)
        except KeyError as absent:
            return (
                f"{name} lacks the channel {absent}; it has {some_of(facts['channels'])}. "
                f"The model needs {some_of(part['channels'], 24)}."
            )
    if not len(window_starts(0, each.duration, card["window"], card["task"]["step"])):
        return (
            f"{name} lasts {each.duration:.3g} s, and the model takes windows of {card['window']:g}"
            " s. Give it a longer recording."
        )
    return ""


def only_modalities(each: Surveyed, wanted: Mapping[str, Form]) -> Surveyed:
    return dataclasses.replace(
        each, signals={m: facts for m, facts in each.signals.items() if m in wanted}
    )
