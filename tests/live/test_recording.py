"""`bench record`, with real outlets in other processes."""

import os
import pty
import resource
import subprocess
import time

import numpy as np
import polars as pl
import pytest
import pyxdf

import harness
from tests.live.namespace import finish, timed_lines


def protocol(folder, *phases, duration=2):
    tables = (f'[[phase]]\nlabel = "{label}"\n{more}\n' for label, more in phases)
    text = "".join(tables).replace("TIMED", f"duration = {duration}")
    (folder / "protocol.toml").write_text(text)
    return folder / "protocol.toml"


def record(lab, plan, subject="p1", streams=("chest",), **settings):
    flags = ("--protocol", plan, "--subject", subject, "--out", plan.parent / "study")
    return lab.bench("record", *flags, "--stream", *streams, **settings)


def streams_in(path):
    return {each["info"]["name"][0]: each for each in pyxdf.load_xdf(path)[0]}


def manifest(folder):
    return pl.read_csv(folder / "study/manifest.csv")


def wait_for(process, word):
    line = next(each for each in iter(process.stdout.readline, "") if word in each)
    return time.perf_counter(), line


@pytest.mark.full
def test_subjects_on_two_streams_reach_a_leaderboard(lab, run, cli, tmp_path):
    lab.device("chest", "ECG", 250), lab.device("wrist", "EDA", 32)
    plan, lags = protocol(tmp_path, ("rest", "TIMED"), ("stress", "TIMED")), []
    for subject in ("p1", "p2", "p3", "p4"):
        lines = timed_lines(process := record(lab, plan, subject, ("chest", "eda")))
        finish(process)
        cues = [moment for moment, line in lines if line[:1].isdigit()]
        for cue, path in zip(cues, manifest(tmp_path).filter(subject=subject)["path"], strict=True):
            found = streams_in(path := tmp_path / "study" / path)
            onset, end = found["bench"]["time_stamps"]
            assert end - onset == pytest.approx(2)
            lags.append(abs(cue - onset))
            for name, modality, rate in (("chest", "ecg", 250), ("wrist", "eda", 32)):
                stamps, moments = found[name]["time_stamps"], found[name]["time_series"][:, 1]
                assert np.abs(stamps - moments).max() < 0.01
                assert abs(moments[0] - onset) < 0.5 / rate + 0.01
                signal = harness.read_signal(path, modality)
                assert signal.rate == rate and not signal.gaps and 2 <= signal.duration < 2.1
                np.testing.assert_allclose(signal.samples[0], found[name]["time_series"][:, 0])
    assert np.median(lags) < 0.01
    rows = manifest(tmp_path).filter(order=1)
    assert rows["label"].to_list() == ["rest", "stress", "rest", "stress"]
    results = run(tmp_path / "study", window=1, folds=2, feature="statistics")
    assert results.predictions.height == 16
    status, out, _ = cli("inspect", tmp_path / "study")
    assert status == 0 and "250 Hz" in out and "32 Hz" in out


@pytest.mark.full
def test_keys_ratings_a_repeat_and_a_second_session(lab, tmp_path):
    lab.device("chest", "ECG", 250, 1.7e9)
    plan = protocol(tmp_path, ("rest", 'TIMED\nrating = "Tense?"'), ("talk", ""), duration=0.5)
    process = record(lab, plan, stdin=subprocess.PIPE)
    for word, answer in (("Tense?", "r\n"), ("Tense?", "11\n7\n"), ("2 of 2", "\n")):
        wait_for(process, word)
        time.sleep(0.3)
        print(answer, end="", file=process.stdin, flush=True)
    assert "a clock of its own" in finish(process)[1]
    first = {each: each.read_bytes() for each in (tmp_path / "study").rglob("*.xdf")}
    names = ["01_rest_take-1.discarded.xdf", "01_rest_take-2.xdf", "02_talk_take-1.xdf"]
    assert sorted(each.name for each in first) == names
    assert manifest(tmp_path).select("label", "self_rating").rows() == [("rest", 7), ("talk", None)]
    assert "there is no keyboard" in finish(record(lab, plan, "P1"), status=2)[1]
    assert manifest(tmp_path).select("subject", "session").rows()[2] == ("p1", 2)
    assert all(each.read_bytes() == content for each, content in first.items())


def test_the_terminal_shows_the_cue_the_time_and_the_streams(lab, tmp_path):
    lab.device("chest", "ECG", 250)
    plan = protocol(tmp_path, ("sums", 'TIMED\ninstruction = "[red]Add"\nquestions = ["2 + 2"]'))
    ours, theirs = pty.openpty()
    process, seen = (
        record(lab, plan, stdin=theirs, stdout=theirs, env={**os.environ, "TERM": "xterm"}),
        "",
    )
    for word, keys in (
        ("Enter begins", "\n"),
        ("2 + 2", "5\x7f4\n"),
        ("Enter keeps", "\n"),
        ("Kept", ""),
    ):
        while word not in seen:
            seen += os.read(ours, 1 << 16).decode(errors="replace")
        os.write(ours, keys.encode())
    finish(process)
    assert all(each in seen for each in ("[red]Add", "0:01 left", "chest (ECG), 250 Hz"))
    marks = streams_in(tmp_path / "study" / manifest(tmp_path)["path"][0])["bench"]["time_series"]
    assert [each for (each,) in marks] == [
        "sums",
        "question: 2 + 2",
        "answer: 4",
        "question: 2 + 2",
        "end",
    ]


def test_after_a_kill_all_but_the_last_second_is_there(lab, tmp_path):
    lab.device("chest", "ECG", 250)
    process = record(lab, protocol(tmp_path, ("rest", "TIMED"), duration=60))
    begun, _ = wait_for(process, "1 of 1")
    time.sleep(2.5)
    process.kill()
    lasted, path = time.perf_counter() - begun, tmp_path / "study" / manifest(tmp_path)["path"][0]
    assert harness.read_signal(path, "ecg").duration > lasted - 1
    path.write_bytes(path.read_bytes()[:-100])  # as if the power had gone in a write
    assert harness.read_signal(path, "ecg").duration > lasted - 1.5


def test_a_full_disk_stops_it_and_keeps_the_rest(lab, tmp_path):
    lab.device("chest", "ECG", 1000)
    room = 60_000  # at 25 bytes a sample
    process = record(
        lab,
        protocol(tmp_path, ("rest", "TIMED"), duration=60),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"},
    )
    assert "until now is kept" in finish(process, status=2)[1]
    stamps = streams_in(tmp_path / "study" / manifest(tmp_path)["path"][0])["chest"]["time_stamps"]
    assert len(stamps) > room / 25 - 1000


def test_a_lost_stream_leaves_a_gap_of_its_length(lab, tmp_path):
    wrist = lab.device("wrist", "EDA", 32)
    process = record(
        lab, protocol(tmp_path, ("rest", ""), duration=9), streams=["wrist"], stdin=subprocess.PIPE
    )
    wait_for(process, "1 of 1")
    time.sleep(1)
    wrist.kill()
    assert "lost" in process.stderr.readline()
    lab.device("wrist", "EDA", 32)
    assert "back" in process.stderr.readline()
    time.sleep(1)
    print(file=process.stdin, flush=True)
    finish(process)
    path = tmp_path / "study" / manifest(tmp_path)["path"][0]
    moments = streams_in(path)["wrist"]["time_series"][:, 1]
    last = np.diff(moments).argmax()
    expected = moments[last : last + 2] - moments[0]
    np.testing.assert_allclose(harness.read_signal(path, "eda").gaps, [expected], atol=2 / 32)


def test_streams_that_will_not_do_are_refused_before_anything_is_written(lab, tmp_path):
    lab.device("one", "ECG", 250), lab.device("two", "ECG", 250)
    plan = protocol(tmp_path, ("rest", "TIMED"))
    assert "Several streams could be" in finish(record(lab, plan, streams=["ecg"]), status=2)[1]
    assert "ambiguous" in finish(record(lab, plan, streams=["one", "two"]), status=2)[1]
    assert not (tmp_path / "study").exists()
