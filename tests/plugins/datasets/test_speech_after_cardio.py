import numpy as np
import pytest
import soundfile

import harness
from harness_plugins.datasets.speech_after_cardio import recordings


def write_clip(folder, stem, rates=None):
    for name in ("audio", "watch"):
        (folder / name).mkdir(exist_ok=True)
    soundfile.write(folder / "audio" / f"{stem}.wav", np.zeros(800), 8000)
    if rates is not None:
        rows = [f"{1700000000 + n},{bpm},0.0,generic,{n}" for n, bpm in enumerate(rates)]
        header = "timestamp,heart rate,distance,activity type,time"
        (folder / "watch" / f"{stem}.csv").write_text("\n".join([header, *rows]))


def labelled(recording, task):
    return [(span.start, span.end, span.label) for span in recording.labels[task]()]


def test_speech_clips_with_a_watch_file_are_listed_by_participant(tmp_path):
    for stem in ("d01_P04_6_0_clip_1", "d09_P04_10_1_clip_3", "d01_P04_6_0_clip_2_1"):
        write_clip(tmp_path, stem, [90] * 10)
    write_clip(tmp_path, "d02_P05_6_0_clip_1")
    first, second = recordings(tmp_path)
    assert first.subject == second.subject == "P04"
    assert second.metadata == {"session": "d09", "mph": 10, "speech": "free speech"}
    assert first.load("audio").duration == 0.1


def test_each_ten_seconds_get_the_mean_of_the_readings_that_hold_a_pulse(tmp_path):
    rates = [*range(120, 110, -1), *[0] * 5, *[105] * 5, "", 0.0, *[99.0] * 8, *[90] * 9]
    write_clip(tmp_path, "d01_P01_6_0_clip_1", rates)
    (clip,) = recordings(tmp_path)
    assert labelled(clip, "heart-rate") == [(0, 10, 115.5), (20, 30, 99)]
    assert labelled(clip, "low-high") == [(0, 10, "high"), (20, 30, "low")]


def test_a_reading_that_is_no_number_is_refused(tmp_path):
    write_clip(tmp_path, "d01_P01_6_0_clip_1", [90, "fast"])
    with pytest.raises(harness.InputError, match=r"clip_1\.csv: time '1' and heart rate 'fast'"):
        labelled(next(recordings(tmp_path)), "heart-rate")


def test_the_older_naming_is_refused_since_it_hides_the_participant(tmp_path):
    write_clip(tmp_path, "1785_7_0_clip_1", [90])
    with pytest.raises(harness.InputError, match="does not give a participant"):
        list(recordings(tmp_path))
