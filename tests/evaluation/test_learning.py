"""Nothing that is learnt may come from a test subject."""

import json

import numpy as np
import polars as pl
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import harness
from harness.evaluation import learner
from harness.registry.discovery import discover
from tests import toys

FITS = []


class Spy(toys.Centroids):
    """Notes the subjects that each fit and each prediction see; column 0 holds their numbers."""

    def fit(self, X, y, groups=None):
        assert (groups == X[:, 0]).all()
        FITS.append([set(X[:, 0])])
        return super().fit(X[:, 1:], y)

    def predict_proba(self, X):
        FITS[-1].append(set(X[:, 0]))
        return super().predict_proba(X[:, 1:])

    def predict(self, X):
        return self.predict_proba(X).argmax(axis=1)


def spy(pause: float = 0.0):
    return Spy("", pause)


def table_dataset(values, labels, subjects, kind="binary"):
    recordings = [
        harness.Recording(
            f"s{subject:03}",
            f"s{subject:03}",
            {
                "y": [
                    harness.Span(at, at + 1, label)
                    for at, label in enumerate(labels[subjects == subject].tolist())
                ]
            },
            {"table": harness.Signal(values[subjects == subject].T, 1, "table")},
        )
        for subject in np.unique(subjects)
    ]
    task = harness.Task("y", kind, positive="1" if kind == "binary" else None, window=1)
    return harness.Dataset("rows", lambda: recordings, [task], simulated=True)


def rows_of(results):
    return json.loads((results.folder / "details.json").read_text())["rows"]


def test_predictions_equal_a_plain_scikit_learn_loop(run):
    found = run().predictions
    signals = [toys.signal(s, level, 8, 0.6, 0.05) for s in range(12) for level in (0, 1)]
    values = np.vstack([each.samples.reshape(3, 8, -1).mean(axis=2).T for each in signals])
    labels, folds = (found["y_true"] == "anxious").to_numpy(), found["fold"].to_numpy()
    for test in (folds == fold for fold in range(5)):
        model = make_pipeline(StandardScaler(), LogisticRegression(class_weight="balanced"))
        expected = model.fit(values[~test], labels[~test]).predict_proba(values[test])[:, 1]
        np.testing.assert_allclose(found["score"].to_numpy()[test], expected, atol=1e-4)


def test_tuning_splits_subjects_and_never_sees_the_outer_test_fold(run):
    subjects = np.repeat(np.arange(10), 4)
    values = np.column_stack([subjects, np.random.default_rng(0).normal(size=40)])
    model = harness.Model("spy", spy, space={"pause": (0.0, 1e-9)})
    FITS.clear()
    dataset = table_dataset(values, np.arange(40) % 2, subjects)
    run(dataset, model=model, tune=True, sampler="grid", audit=False, cache=False)
    assert len(FITS) == 5 * (2 * 3 + 1)
    for start in range(0, len(FITS), 7):
        *inner, (_, outer_test, *_) = FITS[start : start + 7]
        for train, test, *_ in inner:
            assert not train & test
            assert not (train | test) & outer_test


@pytest.mark.parametrize("method", ["univariate", "weights", "forest"])
def test_selecting_500_of_6000_noise_features_scores_at_chance(run, method):
    values = np.random.default_rng(0).normal(size=(120, 6000)).astype(np.float32)
    dataset = table_dataset(values, np.arange(120) % 2, np.arange(120) // 6)
    best = run(dataset, model=f"logistic:select={method},keep=500", audit=False).leaderboard.row(
        0, named=True
    )
    assert best["balanced_accuracy"] == pytest.approx(0.5, abs=0.13)
    assert not best["beats_chance"]


@pytest.mark.parametrize("method", ["univariate", "weights", "forest"])
@pytest.mark.parametrize("kind", ["binary", "regression"])
def test_selection_finds_a_planted_column(run, method, kind):
    values = np.random.default_rng(0).normal(size=(100, 12))
    labels = values[:, 7] if kind == "regression" else (values[:, 7] > 0).astype(int)
    dataset = table_dataset(values, labels, np.arange(100) // 10, kind)
    results = run(dataset, model=f"logistic:select={method},keep=1", folds=2, audit=False)
    assert rows_of(results)[0]["importance"]["ch8"] == 1


def test_a_search_stores_what_each_fold_chose_and_extracts_each_setting_once(
    run, tmp_path, monkeypatch
):
    monkeypatch.setenv("BENCH_CACHE", str(tmp_path / "cache"))
    results = run(
        feature="means:columns=ch2|ch1,gain=1|2", window="1|4", tune=True, trials=12, folds=2
    )
    chosen = [each["parameters"] for each in rows_of(results)[0]["chosen"]]
    assert [set(each) for each in chosen] == [{"means.columns", "means.gain", "window", "C"}] * 2
    assert {each["means.columns"] for each in chosen} == {"ch1"}
    description = json.loads((results.folder / "run.json").read_text())
    assert description["jobs"]["computed"]["Extracting"] == 24 * 2 * 2
    assert description["task"]["unit"] == "recording"


def test_missing_values_are_filled_from_the_training_rows():
    values = np.array([[1, np.nan], [3, np.nan], [np.nan, np.nan], [8, np.nan]], np.float32)
    model = discover().entry("models", "logistic").item
    fitted = learner.fit(model, {}, values, np.array([0, 0, 1, 1]), np.arange(4), 2, seed=0)
    assert fitted.fill.tolist() == [3, 0]


@pytest.mark.parametrize("name", ["xgboost", "svm"])
def test_a_training_fold_may_lack_a_class(run, name):
    labels = np.where(np.arange(60) < 6, 1, np.arange(60) % 2 * 2)
    dataset = table_dataset(
        labels[:, None] + 0.01 * np.arange(60)[:, None], labels, np.arange(60) // 6, "multiclass"
    )
    found = run(dataset, model=name, audit=False).predictions
    assert "1" not in found.filter(y_true="1")["y_pred"]
    assert (
        found.filter(pl.col("y_true") != "1")
        .select(pl.col("y_true") == pl.col("y_pred"))
        .mean()
        .item()
        > 0.8
    )


def test_frames_vote_and_a_tie_is_not_positive():
    windows, predicted = np.array([0, 0, 0, 1, 1]), np.array([1, 1, 0, 1, 0])
    _, answers, shares = learner.pool(windows, predicted, np.empty((5, 0)), 2)
    assert answers.tolist() == [1, 0]
    assert shares[:, 1] == pytest.approx([2 / 3, 0.5])


CLASSICAL = [
    "logistic",
    "knn",
    "svm",
    "random-forest",
    "xgboost",
    "decision-tree",
    "gradient-boosting",
    "mlp",
]


@pytest.mark.parametrize("name", CLASSICAL)
def test_each_model_heeds_a_rare_class_and_regresses(name):
    generator, model = np.random.default_rng(0), discover().entry("models", name).item
    labels = (np.arange(1200) % 10 == 0).astype(int)
    values = (generator.normal(size=(1200, 2)) + labels[:, None]).astype(np.float32)
    train, test, windows = slice(600), slice(600, None), np.arange(600)
    fitted = learner.fit(model, {}, values[train], labels[train], windows, 2, seed=0)
    assert learner.predict(fitted, values[test], windows)[0][labels[test] == 1].mean() > 0.33
    rate = 80 + 10 * values[:, 0].astype(float)
    fitted = learner.fit(model, {}, values[train], rate[train], windows, 0, seed=0)
    assert np.abs(learner.predict(fitted, values[test], windows)[0] - rate[test]).mean() < 2


def test_normalising_per_subject_is_a_separate_labelled_track(run):
    subjects, labels = np.arange(120) // 10, np.arange(120) % 2
    values = (labels + 100.0 * subjects + np.random.default_rng(0).normal(0, 0.1, 120))[:, None]
    dataset = table_dataset(values, labels, subjects)
    assert run(dataset).leaderboard["balanced_accuracy"][0] < 0.6
    results = run(dataset, normalize_subjects=True, model="svm")
    assert results.leaderboard.select("model", "balanced_accuracy", "track").rows() == [
        ("svm", 1.0, "normalised per subject")
    ]
    assert "track" in results.audit.filter(verdict="warning")["check"]
