"""The whole chain, on simulated sessions that are written to disk in BioMiner's layout."""

import json

import numpy as np
import pytest
import soundfile

import harness
from harness_plugins.datasets import biominer, simulated_vowels
from harness_plugins.datasets.simulated_vowels import vowels
from harness_plugins.signal.audio.vowel_trials import beats_of, low_or_high, mean_rate


def write_trial(root, subject=0, name="4", task="Vowels"):
    trial = simulated_vowels.planned_trial(0, subject, name)
    folder = root / f"a1b2{subject}" / "1" / name
    folder.mkdir(parents=True)
    soundfile.write(folder / "audio.wav", vowels.microphone(trial, effect=2), vowels.RATE)
    rows = [
        (0, 1),
        *zip(*vowels.board(trial), strict=True),
        (trial.duration * trial.board_speed, 1),
    ]
    lines = [f"{time + 0.004:.6f},{time:.6f},{sample:.6f}" for time, sample in rows]
    (folder / "ecg.csv").write_text(
        "\n".join(["PC_timestamps,μC_timestamps,signal_samples", *lines]), encoding="utf-8"
    )
    subtasks = [
        {"label": label, "start_time": start, "end_time": end, "token": "V"}
        for label, start, end in vowels.marked_vowels(trial)
    ]
    notes = {
        "participant": {"age": 30, "gender": trial.speaker.sex},
        "task": {"name": task, "subtasks": subtasks},
    }
    (folder / "trial.json").write_text(json.dumps({"trial": notes}))
    return trial, folder


def edit_task(folder, change):
    notes = json.loads((folder / "trial.json").read_text())
    change(notes["trial"]["task"])
    (folder / "trial.json").write_text(json.dumps(notes))


def spans_in(root, **parameters):
    (recording,) = biominer.recordings(root, **parameters)
    return recording.labels["heart-rate"]()


@pytest.mark.parametrize("name", vowels.TRIALS)
def test_each_vowel_is_found_in_the_audio_with_its_planted_rate(tmp_path, name):
    trial, _ = write_trial(tmp_path, name=name)
    spans = spans_in(tmp_path)
    for span, (vowel, start, end) in zip(spans, trial.vowels, strict=True):
        in_audio = trial.lead_in + np.array([start, end])
        assert [span.start, span.end] == pytest.approx(in_audio, abs=0.001)
        # Rates are rounded down, as in the thesis, and look 2 s either way.
        assert span.label + 0.5 == pytest.approx(
            vowels.true_rate(trial, start - 1.5, end + 1.5), abs=1
        )
        assert span.metadata == {"vowel": vowel}
    assert [s.label for s in spans] == [s.label for s in simulated_vowels.rates(0, 0, name, 2.0)]


@pytest.mark.full
def test_a_run_on_written_sessions_predicts_the_rate_of_unseen_speakers(tmp_path):
    for subject in range(4):
        for name in ("1", "4"):
            write_trial(tmp_path / "data" / "corpus", subject, name)
    results = harness.run(
        dataset="biominer",
        data_dir=tmp_path / "data",
        feature="log-mel",
        model="svm:kernel=linear",
        folds="loso",
        audit=False,
        jobs=1,
        out=tmp_path / "out",
    )
    assert len(results.predictions) == 80
    assert results.leaderboard["pearson_r"][0] > 0.5


def test_only_kept_vowels_of_real_vowel_trials_count(tmp_path):
    _, folder = write_trial(tmp_path)
    write_trial(tmp_path, name="3", task="Reading")
    write_trial(tmp_path, subject=1)
    (tmp_path / "a1b21").rename(tmp_path / "Test")
    (folder.parent / "ecg_test.csv").touch()
    edit_task(folder, lambda task: task["subtasks"][0].update(token="X"))
    assert "".join(span.metadata["vowel"] for span in spans_in(tmp_path)) == "eiouaeiou"


def test_stored_beats_replace_the_detector_on_request(tmp_path):
    _, folder = write_trial(tmp_path)
    with pytest.raises(harness.InputError, match="stores no beats"):
        spans_in(tmp_path, beats="stored")
    edit_task(folder, lambda task: task.update(ecg={"beats": np.arange(0, 26, 0.8).tolist()}))
    assert {span.label for span in spans_in(tmp_path, beats="stored")} == {75}


def test_spans_keep_clear_of_the_beeps(tmp_path):
    trial, folder = write_trial(tmp_path)
    edit_task(folder, lambda task: task["subtasks"][0].update(start_time=0))
    edit_task(folder, lambda task: task["subtasks"][-1].update(end_time=99))
    spans = spans_in(tmp_path)
    expected = trial.lead_in + np.array([0.5, trial.duration])
    assert [spans[0].start, spans[-1].end] == pytest.approx(expected, abs=0.002)


def first_vowel(**fields):
    return lambda folder: edit_task(folder, lambda task: task["subtasks"][0].update(fields))


def ecg_lines(change):
    def spoil(folder):
        lines = (folder / "ecg.csv").read_text(encoding="utf-8").splitlines()
        (folder / "ecg.csv").write_text("\n".join(change(lines)), encoding="utf-8")

    return spoil


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda folder: (folder / "ecg.csv").unlink(), r"holds 0 \.csv files"),
        (lambda folder: (folder / "second.wav").touch(), r"holds 2 \.wav files"),
        (lambda folder: (folder / "trial.json").write_text("{"), "does not describe a trial"),
        (lambda folder: (folder / "trial.json").write_text("{}"), "has no field 'trial'"),
        (first_vowel(token="?"), "neither V nor X"),
        (first_vowel(end_time=1), "vowel a runs from"),
        (first_vowel(start_time=3000, end_time=4000), "in seconds since the first beep"),
        (ecg_lines(lambda lines: ["a,b,c", *lines[1:]]), "needs the columns"),
        (ecg_lines(lambda lines: [*lines[:9], *lines[5:]]), r"ecg\.csv, data row 9"),
        (ecg_lines(lambda lines: lines[:-200]), r"audio\.wav: the beeps are 26.00 s apart"),
        (
            lambda folder: soundfile.write(folder / "audio.wav", np.zeros(160000), 16000),
            r"audio\.wav: no 4400 Hz beep",
        ),
    ],
)
def test_a_spoilt_trial_is_refused_with_its_cause(tmp_path, spoil, message):
    spoil(write_trial(tmp_path)[1])
    with pytest.raises(harness.InputError, match=message):
        spans_in(tmp_path)


@pytest.mark.parametrize("clock", ["\N{MICRO SIGN}C_timestamps", "UC_TIMESTAMPS"])
def test_other_spellings_of_the_boards_clock(tmp_path, clock):
    _, folder = write_trial(tmp_path)
    expected = spans_in(tmp_path)
    ecg_lines(lambda lines: [f"PC,{clock},Signal_Samples", *lines[1:]])(folder)
    assert spans_in(tmp_path) == expected


def test_a_rate_counts_intervals_and_needs_beats():
    beats = np.arange(0, 10, 0.75)
    assert mean_rate(beats, 2, 8) == 80
    assert mean_rate(beats, 9, 20) is None


def test_a_gap_in_the_sampling_holds_no_beats():
    trial = simulated_vowels.planned_trial(0, 0, "1")
    times, samples = vowels.board(trial)
    kept = (times < 10) | (times > 16)
    beats = beats_of(times[kept], samples[kept])
    assert mean_rate(beats, 12, 14) is None
    assert mean_rate(beats, 18, 24) == pytest.approx(trial.speaker.resting_bpm, abs=2)


def test_a_hundred_is_high():
    spans = low_or_high(lambda: [harness.Span(0, 1, 99.9), harness.Span(1, 2, 100.0)])
    assert [span.label for span in spans] == ["low", "high"]


@pytest.mark.parametrize(("effect", "louder"), [(0, False), (2, True)])
def test_the_simulated_effect_can_be_switched_off(effect, louder):
    rest, exercise = (
        simulated_vowels.audio(0, 0, name, effect).samples[0, 3 * vowels.RATE : -3 * vowels.RATE]
        for name in ("1", "4")
    )
    assert exercise.std() / rest.std() == pytest.approx(1.9 if louder else 1, rel=0.2)
