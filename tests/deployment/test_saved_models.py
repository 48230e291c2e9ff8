import io
import json
import os
import pickle
import zipfile

import numpy as np
import polars as pl
import pytest
import skops.io
import soundfile
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from harness.registry.discovery import discover, unavailable
from tests.support import TOYS, write_lines, write_tones

PLUGIN = """
import harness

@harness.hookimpl
def bench_features():
    yield harness.Feature("level", level, ["pcg", "eeg"], version="{version}")

def level(windows):
    return dict(zip(windows.channels, windows.samples.std(axis=2).T))
"""


@pytest.fixture
def trained(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "level.py").write_text(PLUGIN.format(version=1))
    write_lines(tmp_path / "m.csv", write_tones(tmp_path))
    flags = (
        "--dataset m.csv --modality pcg --window 1 --feature level --model logistic --plugin"
        " level.py"
    )
    assert cli("fit", *flags.split(), "--out", "a.model")[0] == 0
    return lambda *inputs: cli("predict", "a.model", *inputs, "--plugin", "level.py")


def noise(name, level, rate=2000, seconds=3):
    soundfile.write(name, np.random.default_rng(99).normal(0, level, int(rate * seconds)), rate)
    return name


def replace_member(name, content):
    with zipfile.ZipFile("a.model") as file:
        members = {each: file.read(each) for each in file.namelist()}
    with zipfile.ZipFile("a.model", "w") as file:
        for each, old in members.items():
            file.writestr(each, content if each == name else old)


def test_new_files_get_labels_and_scores_per_recording_and_per_window(trained, tmp_path):
    status, out, _ = trained(noise("loud.wav", 0.1), noise("=quiet.wav", 0.05), "--out", "answers")
    recordings, windows = pl.read_csv(out.encode()), pl.read_csv(tmp_path / "answers/windows.csv")
    assert status == 0
    assert recordings.select("recording", "windows", "prediction").rows() == [
        ("loud.wav", 3, "stress"),
        ("'=quiet.wav", 3, "calm"),
    ]
    assert windows["start"].to_list() == [0, 1, 2] * 2
    assert recordings["score"][0] == pytest.approx(windows["score"][:3].mean())


def test_the_saved_model_is_the_one_fitted_on_all_the_data(trained, tmp_path):
    found = pl.read_csv(trained("m.csv", "--per", "window")[1].encode())
    files = sorted(tmp_path.glob("audio/*.wav"))
    values = np.concatenate([soundfile.read(each)[0].reshape(2, -1).std(axis=1) for each in files])[
        :, None
    ]
    model = make_pipeline(StandardScaler(), LogisticRegression()).fit(
        values, np.arange(24) // 2 % 2
    )
    np.testing.assert_allclose(found["score"], model.predict_proba(values)[:, 1], atol=1e-4)
    card = json.loads(zipfile.ZipFile("a.model").read("model.json"))
    assert card["format_version"] == 1 and card["cross_validation"]["balanced_accuracy"] == 1
    assert "scikit-learn" in card["libraries"] and card["features"][0]["rate"] == 2000


def test_input_that_does_not_fit_is_refused(trained):
    soundfile.write("flat.wav", np.zeros(6000), 2000)
    for name, cause in (
        (noise("short.wav", 0.1, seconds=0.5), "windows of 1 s"),
        (noise("slow.wav", 0.1, rate=500), "at least 2000 Hz"),
        ("flat.wav", "flat"),
        ("absent.wav", "does not exist"),
    ):
        status, out, error = trained(name)
        assert (status, out) == (2, "") and name in error and cause in error


def test_channels_modalities_and_missing_values_are_read_as_in_training(trained, cli, tmp_path):
    lines = ["path,subject,label,modality,channels"]
    for n in range(12):
        samples = np.random.default_rng(n).normal(size=(3, 200)) * [[2 - n % 2], [1], [1 + n % 2]]
        samples[2, 7] = 999
        for modality in ("eeg", "pcg"):
            np.save(f"{n}{modality}.npy", samples)
            lines.append(f"{n}{modality}.npy,{n // 2},{n % 2},{modality},3")
    flags = ["--rate", 100, "--plugin", "level.py"]
    data = ["--dataset", write_lines(tmp_path / "both.csv", lines), "--window", 1, "--missing", 999]
    joined = "level:modality=eeg+level:modality=pcg"
    assert (
        cli("fit", *data, "--feature", joined, "--model", "knn:k=1", "--out", "b.model", *flags)[0]
        == 0
    )
    found = pl.read_csv(cli("predict", "b.model", "both.csv", "1eeg.npy", *flags)[1].encode())
    assert found["prediction"].to_list() == [0, 1] * 6 + [1]
    assert found["windows"].to_list() == [1] * 13


def test_equal_names_in_two_manifests_are_two_recordings(trained, tmp_path):
    for folder, level in (("A", 0.05), ("B", 0.1)):
        (tmp_path / folder).mkdir()
        noise(f"{folder}/x.wav", level)
        write_lines(tmp_path / folder / "m.csv", ["path", "x.wav"])
    assert pl.read_csv(trained("A/m.csv", "B/m.csv")[1].encode())["prediction"].to_list() == [
        "calm",
        "stress",
    ]


def test_a_missing_or_changed_plugin_is_named(trained, cli, tmp_path):
    assert "needs the plugin level" in cli("predict", "a.model", "m.csv")[2]
    (tmp_path / "level.py").write_text(PLUGIN.format(version=2))
    assert "version 1 of feature level" in trained("m.csv")[2]


def test_loading_runs_no_code_from_the_file(trained, tmp_path):
    class Touches:
        def __reduce__(self):
            return open, ("touched", "w")

    replace_member(
        "estimator.skops",
        skops.io.dumps(make_pipeline(FunctionTransformer(os.getcwd), LogisticRegression())),
    )
    status, _, error = trained("m.csv")
    assert status == 2 and "getcwd" in error and "could run code" in error
    np.save(buffer := io.BytesIO(), np.array([Touches()]))
    replace_member("fill.npy", buffer.getvalue())
    assert "is damaged" in trained("m.csv")[2]
    (tmp_path / "a.model").write_bytes(pickle.dumps(Touches()))
    assert "no saved model" in trained("m.csv")[2]
    assert not (tmp_path / "touched").exists()


def test_a_model_that_answers_differently_from_when_it_was_saved_is_refused(trained):
    replace_member("estimator.skops", skops.io.dumps(LogisticRegression().fit([[0], [1]], [1, 0])))
    assert "no longer gives the answers" in trained("m.csv")[2]


TABLE_MODELS = [
    each.name for each in discover().items("models") if not each.raw and not unavailable(each)
]


@pytest.mark.parametrize("target", ["label", "y"])
@pytest.mark.parametrize("model", TABLE_MODELS)
def test_every_built_in_model_is_saved_and_applied_to_a_table(cli, tmp_path, model, target):
    rows = [f"{n // 10},{n % 2},{n % 2 + n / 1000},{n % 2 + n / 500},{n % 7}" for n in range(60)]
    table = write_lines(tmp_path / "t.csv", ["subject,label,y,a,b", *rows])
    flags = (
        "--dataset",
        table,
        "--target",
        target,
        "--columns",
        "a,b",
        "--folds",
        2,
        "--out",
        tmp_path / "m",
    )
    assert cli("fit", *flags, "--model", f"{model}:select=univariate,keep=1")[0] == 0
    status, out, error = cli(
        "predict", tmp_path / "m", write_lines(tmp_path / "new.csv", ["B,A", "1,0.05", "2,1.05"])
    )
    assert status == 0, error
    low, high = pl.read_csv(out.encode())["prediction"]
    assert high - low == pytest.approx(0 if model == "majority" else 1, abs=0.3)
    assert (
        "lacks the columns b"
        in cli("predict", tmp_path / "m", write_lines(tmp_path / "bad.csv", ["a,c", "1,2"]))[2]
    )


def test_a_network_on_raw_windows_is_saved_and_refuses_other_channels(cli, tmp_path):
    pytest.importorskip("torch")
    for number in range(9):
        samples = np.random.default_rng(number).normal(size=(512, 2))
        pl.DataFrame(samples, ["Fz", "Cz" if number < 8 else "Oz"]).write_csv(
            tmp_path / f"{number}.csv"
        )
    manifest = write_lines(
        tmp_path / "m.csv", ["path,subject,label", *(f"{n}.csv,{n // 2},{n % 2}" for n in range(8))]
    )
    flags = (
        "--modality eeg --rate 128 --window 1 --folds 2 --feature eeg-raw --model eegnet:epochs=2"
    )
    assert cli("fit", "--dataset", manifest, *flags.split(), "--out", tmp_path / "m")[0] == 0
    assert cli("predict", tmp_path / "m", tmp_path / "0.csv", "--rate", 128)[0] == 0
    assert (
        "lacks the channel 'cz'"
        in cli("predict", tmp_path / "m", tmp_path / "8.csv", "--rate", 128)[2]
    )


def test_fit_takes_one_combination_and_saves_no_failure(cli, tmp_path):
    flags = ("fit", "--dataset", "toy", "--plugin", TOYS, "--out", tmp_path / "m", "--model")
    assert cli(*flags, "svm", "--model", "knn")[0] == 2
    assert cli(*flags, "centroids:trouble=raise")[0] == 1
    assert not (tmp_path / "m").exists()
