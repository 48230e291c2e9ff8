import collections

import numpy as np
import pytest
import xlsxwriter
from scipy.io import savemat

import harness
from harness_plugins.datasets.mental_stress_eeg import MENTAL_STRESS_EEG, recordings

RAW, SPECTRA, FILTERED = "Raw_eeg", "PSD_data/PSD", "PSD_data/PSD_filtered"
TAKES = [(1, 1), (1, 2), (2, 1), (2, 2)]


def write_workbook(folder, answers):
    """`answers` has each subject's four ratings and four STAI totals."""
    with xlsxwriter.Workbook(folder / "STAI_grading.xlsx") as book:
        sheet = book.add_worksheet("Rating 1-10")
        sheet.write_row("A1", [None, "December", None, "January"])
        sheet.write_row("A2", ["Subject", "rest", "arithmetic", "rest", "arithmetic"])
        for subject, (ratings, totals) in answers.items():
            sheet.write_row(subject + 1, 0, [subject, *ratings])
            form = book.add_worksheet(f"S{subject}")
            form.write("A1", f"Subject: {subject}")
            form.write("A24", "Total score Y1")
            for column, scores, total in zip("BDFH", "CEGI", totals, strict=True):
                form.write_formula(f"{column}24", f"=SUM({scores}4:{scores}23)", None, total)


def write_take(folder, subject, session, run, values=None):
    folder.mkdir(parents=True, exist_ok=True)
    key = "raw_eeg_data" if folder.name == RAW else "psd_data"
    path = folder / f"sub-P{subject:03}_ses-S{session:03}_run-{run:03}.mat"
    savemat(path, {key: np.ones((8, 129)) if values is None else values})
    return path


@pytest.fixture
def folder(tmp_path):
    write_workbook(tmp_path, {1: ([4, 5, 1, 10], [40, 39, 0, 80]), 2: ([1, 6], [0, 0, 29, 45])})
    return tmp_path


def test_labels_follow_the_thresholds_and_blank_forms_are_missing(folder):
    for take in TAKES:
        write_take(folder / SPECTRA, 1, *take)
    found = list(recordings(folder))
    assert [each.labels["self-rating"] for each in found] == ["not stressed", "stressed"] * 2
    assert [each.labels["stai"] for each in found] == ["stressed", "not stressed", None, "stressed"]
    assert found[2].metadata == {"session": "January", "run": "rest"}


def test_answers_in_the_columns_of_a_missed_session_are_moved(folder):
    for take in TAKES[:2]:
        write_take(folder / SPECTRA, 2, *take)
    assert [each.labels["stai"] for each in recordings(folder)] == ["not stressed", "stressed"]


def test_raw_recordings_come_before_spectra_unless_asked(folder):
    write_take(folder / SPECTRA, 1, 1, 1)
    filtered = write_take(folder / FILTERED, 1, 1, 1)
    assert next(recordings(folder)).load("eeg-spectrum").frequencies[1] == 250 / 256
    with pytest.raises(harness.MissingFiles, match="Raw_eeg/sub-P001"):
        list(recordings(folder, source="raw"))
    samples = np.random.default_rng(0).normal(size=(8, 75_100))
    write_take(folder / RAW, 1, 1, 1, samples)
    signal = next(recordings(folder)).load("eeg")
    np.testing.assert_array_equal(signal.samples, samples[:, :75_000])
    assert (signal.rate, signal.channels[6]) == (250, "FT9")
    assert next(recordings(folder, source="filtered-spectra")).files == [filtered]


def test_without_signals_it_asks_for_raw_recordings_that_can_be_downloaded(folder):
    with pytest.raises(harness.MissingFiles) as raised:
        list(recordings(folder))
    offered = {each.path for each in MENTAL_STRESS_EEG.downloads if RAW in each.path}
    assert set(raised.value.files) == offered
    assert len(offered) == 108


def test_a_download_that_broke_off_is_not_taken_for_the_dataset(folder):
    for take in TAKES:
        write_take(folder / SPECTRA, 1, *take)
    write_take(folder / RAW, 1, 1, 1)
    with pytest.raises(harness.MissingFiles) as raised:
        list(recordings(folder))
    assert len(raised.value.files) == 3


def test_a_transposed_recording_is_refused(folder):
    write_take(folder / RAW, 1, 1, 1, np.ones((500, 8)))
    with pytest.raises(harness.InputError, match=r"run-001\.mat: .* the shape \(500, 8\)"):
        next(recordings(folder)).load("eeg")


def test_a_workbook_that_lacks_a_subject_or_is_damaged_is_named(folder):
    write_take(folder / SPECTRA, 3, 1, 1)
    with pytest.raises(harness.InputError, match=r"STAI_grading\.xlsx: .*no row '3'"):
        list(recordings(folder))
    (folder / "STAI_grading.xlsx").write_text("<html>")
    with pytest.raises(harness.InputError, match=r"STAI_grading\.xlsx"):
        list(recordings(folder))


@pytest.mark.full
def test_a_rhythm_planted_in_raw_files_is_found_in_the_thesis_epochs(tmp_path):
    random, time = np.random.default_rng(0), np.arange(20 * 250) / 250
    (data := tmp_path / "Data").mkdir()
    write_workbook(data, dict.fromkeys(range(1, 6), ([2, 8], [30, 50, 0, 0])))
    for subject in range(1, 6):
        for run in (1, 2):
            samples = 0.01 + 1e-5 * random.normal(size=(8, len(time)))
            samples[4] += 1e-5 * (run == 2) * np.sin(2 * np.pi * 20 * time)
            write_take(data / RAW, subject, 1, run, samples)
    results = harness.run(
        dataset="mental-stress-eeg",
        data_dir=tmp_path,
        feature="band-power:preprocess=ssp",
        model="logistic",
        window=2.004,
        step=2,
        audit=False,
        jobs=1,
        out=tmp_path / "out",
    )
    assert len(results.predictions) == 10 * 9  # the extra sample costs the last epoch
    assert results.leaderboard["balanced_accuracy"][0] > 0.9


@pytest.mark.parametrize(
    ("task", "stressed"), [("self-rating", [11, 24, 1, 10]), ("stai", [20, 17, 4, 7])]
)
def test_real_labels_have_the_published_counts(real_data, task, stressed):
    found = list(recordings(real_data("mental-stress-eeg") / "Data"))
    assert len([each for each in found if each.labels[task]]) == 108
    counts = collections.Counter(each.id[9:] for each in found if each.labels[task] == "stressed")
    assert [counts[take] for take in sorted(counts)] == stressed
