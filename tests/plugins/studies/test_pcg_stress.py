import csv
import dataclasses
import re

import numpy as np
import pytest

import harness
from harness.registry.choices import choose
from harness.statistics.metrics import metrics
from harness.studies.reproduce import reproduce
from harness_plugins.datasets.mental_stress_pcg import THRESHOLDS
from harness_plugins.datasets.simulated_stress_pcg.heart_sounds import PLANTED_BAND_HZ
from harness_plugins.features.scattering import SCATTERING
from harness_plugins.models.knn import KNN
from harness_plugins.models.xgboost import XGBOOST
from harness_plugins.studies.pcg_stress import PCG_STRESS
from harness_plugins.studies.pcg_stress.protocol import best_of_search, stress_folds, stress_scores

PIPELINES = {each.name: each for each in PCG_STRESS.pipelines}


def reference(real_data, name):
    with (real_data("mental-stress-pcg") / "reference" / name).open() as file:
        return list(csv.DictReader(file))


def author_predictions(real_data, model, task):
    rows = reference(real_data, "predictions.csv")
    rows = [row for row in rows if row["task"] == task and row["model"].startswith(model[:3])]
    columns = (("fold", int), ("high_stress", int), ("vote_share", float))
    return [np.array([kind(row[name]) for row in rows]) for name, kind in columns]


def real_windows(real_data, task, per_recording):
    low, high = THRESHOLDS[task]
    rows = [r for r in reference(real_data, "labels.csv") if not low < float(r["STAI"]) < high]
    subjects = np.repeat([row["P"] for row in rows], per_recording)
    return subjects, np.repeat([float(row["STAI"]) >= high for row in rows], per_recording)


def test_the_folds_of_the_default_task_are_those_of_the_thesis(real_data):
    subjects, high = real_windows(real_data, "stai-30-30", 10)
    tests = [test for _, test in stress_folds(subjects, high)]
    assert [len(test) for test in tests] == [40, 70, 70, 80, 30, 30, 40, 50, 30, 70]
    assert set(subjects[tests[0]]) == {"P004", "P011", "P013"}


@pytest.mark.parametrize(("task", "per_recording"), [("stai-30-30", 10), ("stai-35-20", 30)])
def test_each_fold_holds_the_windows_of_the_authors_fold(real_data, task, per_recording):
    subjects, high = real_windows(real_data, task, per_recording)
    fold, truth, _ = author_predictions(real_data, "knn", task)
    ours = [np.bincount(high[test], minlength=2) for _, test in stress_folds(subjects, high)]
    theirs = [np.bincount(truth[fold == each], minlength=2) for each in np.unique(fold)]
    # Real recordings vary a little in length; one in the wrong fold would be ten times as much.
    np.testing.assert_allclose(ours, theirs, atol=per_recording / 10)


@pytest.mark.parametrize(
    ("model", "task", "recomputed"),
    [
        ("knn", "30-30", (0.8412, 0.7960, 0.8846, 0.8034)),
        ("xgboost", "30-30", (0.8510, 0.8000, 0.9000, 0.8260)),
        ("knn", "35-20", (0.9078, 0.7694, 0.9882, 0.9281)),
        ("xgboost", "35-20", (0.9430, 0.8801, 0.9796, 0.9425)),
    ],
)
def test_our_metrics_of_the_authors_predictions(real_data, model, task, recomputed):
    _, truth, share = author_predictions(real_data, model, f"stai-{task}")
    found = metrics(truth, (share > 0.5).astype(int), np.column_stack([1 - share, share]), 2)
    names = ("accuracy", "sensitivity", "specificity", "auc")
    assert [found[name] for name in names] == pytest.approx(recomputed, abs=1e-4)
    as_printed = ("accuracy", "specificity", "sensitivity", "balanced_accuracy")
    published = PIPELINES[f"{model} {task}"].published
    assert [published[name] for name in names] == pytest.approx(
        [found[name] for name in as_printed], abs=1.5e-4
    )


@pytest.mark.parametrize(
    ("highs", "scores"),
    [
        ([6, 5, 4, 3, 2, 1], [1, 1, 0, 0, 0, -1]),
        ([6, 6, 3, 0], [1, 1, -1, -1]),
        ([6, 3, 0, 0], [1, 1, -1, -1]),
        ([6, 3, 0], [1, 1, -1]),
    ],
)
def test_stress_scores(highs, scores):
    high = np.arange(6) < np.array(highs)[:, None]
    assert stress_scores(np.repeat(np.arange(len(highs)), 6), high.ravel()).tolist() == scores


@pytest.mark.parametrize("count", [2, 3, 7, 40])
def test_folds_test_each_window_once_and_split_no_subject(count):
    subjects = np.tile(np.arange(count), 3)
    folds = stress_folds(subjects, subjects % 2 == 0)
    assert 2 <= len(folds) <= 10
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(len(subjects)))
    for train, test in folds:
        assert len(train) + len(test) == len(subjects)
        assert set(subjects[train]).isdisjoint(subjects[test])


def test_the_search_reports_its_best_trial():
    tried = []

    def evaluate(splits, k):
        tried.append(k)
        return {"accuracy": 1 - abs(k - 7) / 100}

    fields = dict.fromkeys(field.name for field in dataclasses.fields(harness.Experiment))
    given = {"labels": np.tile(["high", "low"], 4), "subjects": np.arange(8), "positive": "high"}
    experiment = harness.Experiment(**{**fields, **given, "seed": 0, "evaluate": evaluate})
    found = best_of_search(experiment, {"k": harness.Range(1, 12)}, trials=30)
    assert found == {"accuracy": 1, "note": "the search chose k=7"}
    assert len(tried) == len(set(tried)) > 3


def test_the_table_is_whole_and_its_options_are_valid():
    assert len(PIPELINES) == 4 + 4 + 2 * 3 * 11 * 8
    assert sum(each.headline for each in PIPELINES.values()) == 4
    assert PIPELINES["grid 30-30 L30 J13 Q6"].options["window"] == 24.576
    for each in PIPELINES.values():
        assert choose(SCATTERING, each.options["feature"]).fixed["frames"]
        if isinstance(model := each.options["model"], str):
            assert not choose(KNN if model.startswith("knn") else XGBOOST, model).fixed["balanced"]


def run(tmp_path, dataset, *only):
    flags = {"dataset": dataset, "out": tmp_path, "jobs": 1, "folds": 2}
    rows = reproduce("pcg-stress", flags, only=only)[0].comparisons
    assert [row.status for row in rows] == ["ok"] * len(only), [row.note for row in rows]
    return rows


@pytest.mark.full
def test_the_importance_finds_the_planted_band(tmp_path):
    cohort = "simulated-stress-pcg:subjects=8,seconds=10,effect=2"
    (row,) = run(tmp_path, cohort, "xgboost 30-30")
    leader = max(row.importance, key=row.importance.get)
    low, high = PLANTED_BAND_HZ
    assert low <= float(re.match(r"[\d.]+", leader)[0]) <= high


@pytest.mark.full
def test_the_method_runs_on_real_recordings_of_unequal_length(real_data, tmp_path, monkeypatch):
    monkeypatch.setenv("BENCH_DATA", str(real_data("circor-digiscope").parent))
    (row,) = run(tmp_path, "circor-digiscope", "grid 30-30 L30 J10 Q6")
    assert "too short for 29.696 s" in row.note
    assert row.replicated["auc"] > 0.6
