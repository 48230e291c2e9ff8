import collections

import numpy as np
import polars as pl
import pytest
import soundfile

import harness
from harness_plugins.datasets import circor_digiscope as dataset

# The columns of release 1.0.3, which renamed Locations and added Outcome.
TABLE = """\
Patient ID,Recording locations:,Age,Sex,Murmur,Murmur locations,Outcome,Campaign,Additional ID
9979,AV,Infant,Male,Absent,nan,Normal,CC2014,68567
68567,TV+TV+Phc,Child,Male,Present,TV,Abnormal,CC2015,9979.0
70000,MV,nan,Female,Unknown,nan,Abnormal,CC2015,nan
80000,MV,Child,Female,Absent,nan,Normal,CC2015,50000
"""
PLACES = {9979: ["AV"], 68567: ["TV_1", "TV_2", "Phc"], 70000: ["MV"], 80000: ["MV"]}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "training_data.csv").write_text(TABLE)
    (data := tmp_path / "training_data").mkdir()
    for patient, places in PLACES.items():
        lines = [f"{patient} {len(places)} 4000"]
        for place in places:
            name = f"{patient}_{place}"
            lines.append(f"{place.split('_')[0]} {name}.hea {name}.wav {name}.tsv")
            soundfile.write(data / f"{name}.wav", np.zeros(40), 4000)
        (data / f"{patient}.txt").write_text("\r\n".join([*lines, "#Age: Child"]))
    return tmp_path


def test_linked_ids_are_one_person_with_a_label_for_each_visit(folder):
    found = {each.id: (each.subject, *each.labels.values()) for each in dataset.recordings(folder)}
    assert found == {
        "9979_AV": ("9979", "absent", "normal"),
        "68567_TV_1": ("9979", "present", "abnormal"),
        "68567_TV_2": ("9979", "present", "abnormal"),
        "68567_Phc": ("9979", "present", "abnormal"),
        "70000_MV": ("70000", None, "abnormal"),
        "80000_MV": ("50000", "absent", "normal"),
    }


def test_a_link_that_only_one_row_states_still_joins_both(folder):
    (folder / "training_data.csv").write_text(TABLE.replace("9979.0", "nan"))
    assert {each.subject for each in dataset.recordings(folder)[:4]} == {"9979"}


def test_no_metadata_gives_the_label_away(folder):
    assert not any("urmur" in column for column in dataset.recordings(folder)[0].metadata)


def test_absent_files_are_named(folder):
    absent = ("training_data/68567_TV_2.wav", "training_data/70000.txt")
    for name in absent:
        (folder / name).unlink()
    with pytest.raises(harness.MissingFiles) as raised:
        dataset.recordings(folder)
    assert raised.value.files == absent


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Present", "Yes", "Murmur of patient 68567 is 'Yes'"),
        ("Additional ID", "Other", "no column 'Additional ID'"),
        ("9979.0", "see above", "not a whole number"),
        ("70000", "", "no Patient ID"),
    ],
)
def test_a_bad_table_is_refused(folder, old, new, message):
    (folder / "training_data.csv").write_text(TABLE.replace(old, new))
    with pytest.raises(harness.InputError, match=message):
        dataset.recordings(folder)


def test_real_recordings(real_data):
    found = {each.id: each for each in dataset.recordings(real_data("circor-digiscope"))}
    signal = found["50032_PV"].load("pcg")
    assert (signal.rate, signal.samples.shape) == (4000, (1, 73152))
    assert (signal.samples[0, :3] * 32768).tolist() == [-63, 72, 279]
    assert found["68567_AV"].subject == found["50291_AV"].subject == "50291"
    patients = {name.split("_")[0]: each.labels["murmur"] for name, each in found.items()}
    assert collections.Counter(patients.values()) in (
        {"present": 30, "absent": 32, None: 6},  # the subset
        {"present": 179, "absent": 695, None: 68},
    )


@pytest.mark.full
def test_murmurs_are_heard_in_unseen_children(real_data, tmp_path):
    harness.run(
        dataset="circor-digiscope",
        data_dir=real_data("circor-digiscope"),
        feature="heart-cycle",
        model="random-forest",
        audit=False,
        jobs=1,
        out=tmp_path,
    )
    assert pl.read_csv(tmp_path / "leaderboard.csv")["auc"][0] > 0.85
