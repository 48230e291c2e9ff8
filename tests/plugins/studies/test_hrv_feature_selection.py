import numpy as np
import polars as pl
import pytest

import harness
from harness.registry.choices import choose, name_of
from harness_plugins.datasets.swell_hrv.files import CONDITIONS, UNUSED_COLUMNS
from harness_plugins.models import bench_models
from harness_plugins.studies.hrv_feature_selection import HRV_FEATURE_SELECTION as STUDY
from harness_plugins.studies.hrv_feature_selection import protocol as hrv_protocol


def experiment(labels, evaluate, recordings=None):
    rows = np.arange(len(labels))
    names = np.full(len(rows), "p1") if recordings is None else recordings
    return harness.Experiment(
        rows[:, None] * 1.0, ("HR",), labels, names, names, rows, {}, None, 0, None, evaluate
    )


def splits_at(percent, labels, recordings=None):
    spy = experiment(labels, lambda splits, *_, **__: {"splits": splits}, recordings)
    return hrv_protocol.random_rows(spy, percent=percent)


def reproduce(bench, out, *arguments):
    done = bench("reproduce", STUDY.name, "--jobs", 1, "--out", out, *arguments)
    assert done.returncode == 0, done.stderr
    return {row["pipeline"]: row for row in pl.read_csv(out / "reproduction.csv").rows(named=True)}


def test_every_pipeline_names_real_parameters():
    models = {model.name: model for model in bench_models()}
    assert len({each.name for each in STUDY.pipelines}) == len(STUDY.pipelines) == 42 + 21 + 6 + 2
    for pipeline in STUDY.pipelines:
        for text in (
            pipeline.options["model"],
            {**pipeline.options, **(pipeline.unseen or {})}["model"],
        ):
            assert choose(models[name_of(text)], text).fixed["balanced"] is False


def test_a_label_rate_draws_the_thesis_s_count_in_proportion_and_apart_from_the_test_rows():
    labels = np.repeat(["a", "b", "c"], [3000, 1500, 500])
    splits = splits_at(0.1, labels)["splits"]
    assert len({tuple(train) for train, _ in splits}) == 5
    for train, test in splits:
        assert (len(train), len(test)) == (369, 1000)
        assert not set(train) & set(test)
        assert np.unique(labels[train], return_counts=True)[1] == pytest.approx(
            [221, 111, 37], abs=1
        )
    assert splits_at(5, labels)["note"] == "only 4,000 windows to train on"


def test_the_published_tables_keep_their_split():
    found = splits_at(5, np.tile(["a", "b"], 50), np.repeat(["test", "train"], [30, 70]))
    [(train, test)] = found["splits"]
    assert (sorted(train), sorted(test)) == (list(range(30, 100)), list(range(30)))


def test_the_search_picks_the_best_setting_without_the_test_rows():
    calls = []

    def evaluate(splits, values, *, k, **_):
        calls.append(splits)
        return {"accuracy": -abs(k - 3)}

    found = hrv_protocol.searched_rows(
        experiment(np.tile(["a", "b"], 100), evaluate), percent=5, space={"k": range(6)}
    )
    assert found["note"] == "chose k=3"
    searched = {row for splits in calls[:-1] for split in splits for row in np.concatenate(split)}
    assert searched == set(calls[-1][0][0])


def test_beats_become_a_curve_that_lasts_to_the_end():
    intervals = 800 + 50 * np.sin(np.arange(60) / 3)
    times = np.cumsum(intervals) / 1000
    curve = hrv_protocol.RECIPE.prepare(harness.Signal(intervals, 0, "rr", times=times))
    assert curve.duration > times[-1] + 2
    on_beats = np.interp(times, np.arange(curve.samples.shape[1]) / 4, curve.samples[0])
    np.testing.assert_allclose(on_beats, intervals, atol=2)


@pytest.mark.full
def test_the_replication_runs_on_tables_in_kaggle_s_layout(bench, tmp_path):
    generator = np.random.default_rng(0)
    for name in ("final", "raw/rri"):
        (tmp_path / name).mkdir(parents=True)
    (tmp_path / "raw/rri/p1.txt").touch()
    for name, count in (("train", 300), ("test", 60)):
        classes = generator.integers(3, size=count)
        columns = {
            c: generator.normal(size=count) for c in hrv_protocol.THESIS_TEN + UNUSED_COLUMNS
        }
        # The last third of the test rows is mislabelled, so only that split gives two thirds.
        wrong = (np.arange(count) >= 40) & (name == "test")
        columns |= {
            "HR": 60.0 + 10 * classes,
            "condition": np.take(CONDITIONS, (classes + wrong) % 3),
        }
        pl.DataFrame(columns).write_csv(tmp_path / f"final/{name}.csv")
    rows = reproduce(
        *(bench, tmp_path / "out", "--dataset", "swell-hrv:labels=kaggle", "--data-dir", tmp_path),
        *("--only", "tree 1%", "--only", "tree top ten 0.1%"),
    )
    assert [row["replicated"] for row in rows.values()] == pytest.approx([2 / 3] * 2, abs=1e-3)


@pytest.mark.full
def test_the_forest_replicates_and_then_fails_on_unseen_subjects(bench, real_data, tmp_path):
    rows = reproduce(bench, tmp_path, "--data-dir", real_data("swell-hrv"), "--only", "forest 5%")
    assert rows["forest 5%"]["replicated"] == pytest.approx(0.999, abs=0.003)
    assert rows["forest 5%"]["unseen_subjects"] == pytest.approx(0.466, abs=0.05)
