"""The longer measurements of docs/performance.md and docs/regressions.md.

python -m tests.benchmarks.measure growth          ten times the usual cohort
python -m tests.benchmarks.measure scale FOLDER    a folder from scale_folder.py
python -m tests.benchmarks.measure alarms          how often `bench compare` is right
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import polars as pl

from tests.benchmarks.processes import BENCH, call, seconds_and_megabytes

DEGRADED = """
import os
import numpy as np
from sklearn.ensemble import RandomForestClassifier
import harness

class Forest(RandomForestClassifier):
    def fit(self, X, y):
        for _ in range(int(os.environ.get("FITS", 1))):
            super().fit(X, y)
        return self

    def predict(self, X):
        answers = super().predict(X)
        spoilt = np.random.default_rng(len(X)).random(len(X)) < float(os.environ.get("SPOIL", 0))
        return np.where(spoilt, 1 - answers, answers)

@harness.hookimpl
def bench_models():
    yield harness.Model("forest", lambda: Forest())
"""


def growth(scratch):
    for subjects in (30, 300):
        dataset = f"simulated-stress-pcg:subjects={subjects}"
        seconds, megabytes = seconds_and_megabytes(
            "run", "--dataset", dataset, "--model", "logistic", "--out", scratch
        )
        extracting = pl.read_csv(scratch / "leaderboard.csv")["extract_s"].sum()
        print(
            f"{subjects} subjects: {seconds:.1f} s, extraction {extracting:.1f} s,"
            f" {megabytes:.0f} MB"
        )


def scale(scratch, folder):
    flags = (
        "--dataset",
        "mental-stress-pcg",
        "--data-dir",
        folder,
        "--all-models",
        "--out",
        scratch,
    )
    print("{:.0f} s, {:.0f} MB".format(*seconds_and_megabytes("run", *flags)))


def alarms(scratch):
    flags = [
        "--dataset",
        "simulated-stress-pcg:seconds=40",
        "--feature",
        "log-mel",
        "--no-cache",
        "--no-audit",
    ]
    flags += [
        "--model",
        "forest",
        "--model",
        "logistic",
        "--model",
        "xgboost",
        "--plugin",
        scratch / "forest.py",
    ]
    (scratch / "forest.py").write_text(DEGRADED)

    def against_base(**environment):
        call(BENCH, "run", *flags, "--out", scratch / "new", **environment)
        return subprocess.run(
            [BENCH, "compare", scratch / "base", scratch / "new"], capture_output=True, text=True
        )

    call(BENCH, "run", *flags, "--out", scratch / "base")
    print("false alarms in 20 identical runs:", sum(against_base().returncode for _ in range(20)))
    for name, change in (("fitting twice", {"FITS": 2}), ("spoilt answers", {"SPOIL": 0.17})):
        done = against_base(**change)
        print(f"{name}: exit {done.returncode}\n{done.stdout}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        {"growth": growth, "scale": scale, "alarms": alarms}[sys.argv[1]](
            Path(temporary), *sys.argv[2:]
        )
