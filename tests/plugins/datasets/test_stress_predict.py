import numpy as np
import pytest

import harness
from harness_plugins.datasets.stress_predict import LABEL_FILE, recordings

START = 1644227574


def write_labels(folder, rows):
    (folder / LABEL_FILE).parent.mkdir(exist_ok=True)
    lines = [f"2,NA,12.1,{START + second},{label}" for second, label in rows]
    (folder / LABEL_FILE).write_text("\n".join(["Participant,HR,respr,Time(sec),Label", *lines]))


@pytest.fixture
def folder(tmp_path):
    for subject in ("S01", "S02"):
        home = tmp_path / "Raw_data" / subject
        home.mkdir(parents=True)
        for name, rate, start in (("BVP", 64, ".00"), ("EDA", 4, ".000000"), ("TEMP", 4, "")):
            lines = [f"{START}{start}", rate, *range(20 * rate)]
            (home / f"{name}.csv").write_text("\r\n".join(map(str, lines)))
    write_labels(tmp_path, [(9, 0), (10, 0), (11, 1), (12, 1), (15, 1), (16, 0)])
    return tmp_path


def spans(folder):
    return [each.labels["stress"]() for each in recordings(folder)]


def test_labels_become_spans_on_the_signals_clock_and_stop_at_gaps(folder):
    unlabelled, found = spans(folder)
    assert unlabelled == []
    assert [(each.start, each.end, each.label) for each in found] == [
        (9, 11, "no stress"),
        (11, 13, "stress"),
        (15, 16, "stress"),
        (16, 17, "no stress"),
    ]
    signal = list(recordings(folder))[1].load("eda")
    np.testing.assert_array_equal(signal.samples[0], range(80))


def test_streams_that_start_apart_are_refused(folder):
    (folder / "Raw_data/S02/EDA.csv").write_text(f"{START + 2}\n4\n0.1\n")
    with pytest.raises(harness.InputError, match="start apart"):
        spans(folder)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([(9, 0), (10, 2)], "label of 0 or 1"),
        ([(9, 0), (10, "")], "label of 0 or 1"),
        ([(9, 0), (9, 1)], "must rise"),
        ([(-43200, 0), (-43199, 1)], "must rise"),
    ],
)
def test_bad_labels_are_refused(folder, rows, cause):
    write_labels(folder, rows)
    with pytest.raises(harness.InputError, match=cause):
        spans(folder)


def test_an_absent_stream_is_named(folder):
    (folder / "Raw_data/S02/TEMP.csv").unlink()
    with pytest.raises(harness.MissingFiles, match="TEMP"):
        spans(folder)


@pytest.mark.full
def test_skin_conductance_alone_beats_a_forest_on_the_thesiss_features(real_data, tmp_path):
    results = harness.run(
        dataset="stress-predict",
        data_dir=real_data("stress-predict"),
        feature="eda",
        model="svm",
        audit=False,
        jobs=1,
        out=tmp_path,
    )
    assert set(results.predictions["subject"]) == {f"S{number:02}" for number in range(2, 31)}
    assert results.leaderboard["balanced_accuracy"][0] > 0.644
