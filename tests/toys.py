"""A plugin file for the tests: a tiny simulated cohort, and plugins that misbehave on request."""

import ctypes
import os
import re
import time
from functools import partial
from pathlib import Path

import numpy as np

import harness

RATE = 50


def signal(subject, level, seconds, effect, fingerprint):
    own = np.random.default_rng(subject).normal(size=(3, 1))
    session = np.random.default_rng([subject, level, 1]).normal(size=(3, 1))
    samples = np.random.default_rng([subject, level]).normal(size=(3, seconds * RATE))
    samples += 0.1 * own + fingerprint * session
    samples[0] += effect * level
    return harness.Signal(samples.astype(np.float32), RATE, "toy")


def recordings(
    subjects: int = 12,
    seconds: int = 8,
    effect: float = 0.6,
    fingerprint: float = 0.05,
    confounded: bool = False,
):
    for subject in range(subjects):
        for level in range(3):
            labels = {"three": "abc"[level], "level": float(level)}
            labels["stress"] = ("calm", "anxious", None)[level]
            session = level if confounded and subject else (subject + level) % 2
            yield harness.Recording(
                f"s{subject:02}",
                f"s{subject:02}-{level}",
                labels,
                {"toy": partial(signal, subject, level, seconds, effect, fingerprint)},
                metadata={"session": f"day {session}", "age": 20 + subject, "stage": level},
            )


def means(windows, gain: float = 1.0, trouble: str = ""):
    misbehave(trouble)
    values = windows.samples.mean(axis=2) * (np.nan if trouble == "nan" else gain)
    return dict(zip(windows.channels, values.T, strict=True))


def misbehave(trouble):
    if marker := os.environ.get("TOY_STARTED"):
        Path(marker).touch()
    if trouble == "raise":
        raise ValueError("no good <b>at all</b>")
    if trouble == "hang":
        re.match("(a+)+$", "a" * 99 + "b")  # holds the GIL, as native code may
    if trouble == "crash":
        ctypes.string_at(0)
    if trouble == "exit":
        os._exit(3)
    if trouble == "print":
        print("chatter " * 20_000)


class Centroids:
    """The nearest class mean. Not a scikit-learn class, so that a worker starts at once."""

    def __init__(self, trouble, pause):
        self.trouble, self.pause = trouble, pause

    def fit(self, X, y):
        misbehave(self.trouble)
        time.sleep(self.pause)
        self.means = np.array([X[y == each].mean(axis=0) for each in np.unique(y)])
        self.means += np.random.normal(0, 0.01, self.means.shape)  # the global generator
        return self

    def predict_proba(self, X):
        nearness = np.exp(-((X[:, None] - self.means) ** 2).sum(axis=2))
        return (
            nearness
            / nearness.sum(axis=1, keepdims=True)
            * (np.nan if self.trouble == "nan" else 1)
        )

    def predict(self, X):
        return np.nan_to_num(self.predict_proba(X)).argmax(axis=1)


def centroids(trouble: str = "", pause: float = 0.0):
    return Centroids(trouble, pause)


def shuffled_rows(experiment):
    order = np.random.default_rng(experiment.seed).permutation(len(experiment.labels))
    return experiment.evaluate([np.array_split(order, 2)])


@harness.hookimpl
def bench_datasets():
    common = {"window": 1, "defined_by": ["stage"]}
    tasks = [
        harness.Task("stress", positive="anxious", **common),
        harness.Task("three", "multiclass", **common),
        harness.Task("level", "regression", **common),
    ]
    yield harness.Dataset("toy", recordings, tasks, simulated=True)


@harness.hookimpl
def bench_features():
    yield harness.Feature("means", means, ["toy", "pcg"])


@harness.hookimpl
def bench_models():
    yield harness.Model("centroids", centroids)


@harness.hookimpl
def bench_studies():
    pipelines = [
        harness.Pipeline(
            f"k={k}",
            {"dataset": "toy:effect=0,fingerprint=1", "feature": "means", "model": f"knn:k={k}"},
            shuffled_rows,
            {"accuracy": 0.99},
            why="Rows were shuffled.",
            headline=k == 1,
            figure="Neighbours",
            at={"k": k, "model": "knn"},
        )
        for k in (1, 3)
    ]
    figures = [harness.Figure("Neighbours", "curve", "k", "model")]
    yield harness.Study("toy-study", "toy", pipelines, citation="None: a test.", figures=figures)
