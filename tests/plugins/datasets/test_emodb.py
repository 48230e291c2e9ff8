import numpy as np
import pytest

import harness
from harness_plugins.datasets.emodb import recordings


def test_names_give_the_speaker_and_all_seven_emotions(tmp_path):
    for letter in "WFANTLE":
        (tmp_path / f"08b10{letter}a.wav").touch()
    (tmp_path / "._08b10Wa.wav").touch()
    found = list(recordings(tmp_path))
    assert {each.labels["emotion"]: each.labels["arousal"] for each in found} == {
        **dict.fromkeys(["anger", "happiness", "fear"], "high"),
        **dict.fromkeys(["neutral", "sadness", "boredom"], "low"),
        "disgust": None,
    }
    assert (found[0].subject, found[0].id) == ("08", "08b10Aa")
    assert found[0].metadata == {"sex": "female", "sentence": "b10"}


def test_a_renamed_file_is_refused(tmp_path):
    (tmp_path / "03a01Fa copy.wav").touch()
    with pytest.raises(harness.InputError, match=r"03a01Fa copy\.wav: its name"):
        list(recordings(tmp_path))


def test_samples_are_those_of_the_file(real_data):
    import soundfile

    found = list(recordings(real_data("emodb") / "wav"))
    assert len({each.subject for each in found}) == 10
    expected, rate = soundfile.read(found[0].files[0], dtype="float32")
    assert found[0].load("audio").rate == rate == 16000
    np.testing.assert_array_equal(found[0].load("audio").samples[0], expected)


@pytest.mark.full
def test_compare_with_a_linear_svm_tells_arousal(real_data, tmp_path):
    pytest.importorskip("opensmile")
    results = harness.run(
        dataset="emodb",
        data_dir=real_data("emodb"),
        feature="compare-2016",
        model="svm:kernel=linear,C=0.001",
        folds="loso",
        audit=False,
        jobs=1,
        out=tmp_path,
    )
    print(results.leaderboard["accuracy", "balanced_accuracy"])
    assert results.leaderboard["accuracy"][0] >= 0.985
