import json
import subprocess
import sys

import pytest

import harness
from tests.support import TOYS

HEAVY = {"scipy", "sklearn", "polars", "pandas", "numba", "mne", "torch", "rich", "neurokit2"}


def modules_loaded_by(*arguments):
    script = (
        "import sys, atexit; from harness.cli.main import main;"
        "atexit.register(lambda: print(*sys.modules, file=sys.stderr)); main()"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True
    )
    return set(done.stderr.split())


def test_help_and_list_load_no_heavy_library():
    assert not modules_loaded_by("--help") & {"numpy", *HEAVY}
    loaded = modules_loaded_by("list")
    assert "harness_plugins.models.svm" in loaded and not loaded & HEAVY


def test_the_public_names_are_all_there():
    assert all(getattr(harness, name) for name in harness.__all__)
    assert set(harness.__all__) == set(harness._HOMES)


def test_list_and_info(cli):
    listed = json.loads(cli("list", "--json")[1])
    models = {"majority", "logistic", "knn", "svm", "random-forest", "xgboost", "eegnet"}
    assert models <= {each["name"] for each in listed["models"]}
    assert {"scattering", "band-power", "hrv", "compare-2016", "table"} <= {
        each["name"] for each in listed["features"]
    }
    assert len(listed["studies"]) == 5
    assert "stai-35-20" in cli("info", "mental-stress-pcg")[1]
    assert "kernel=rbf" in cli("info", "svm")[1]


def test_a_missing_extra_is_listed_with_its_command(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    assert "pip install 'physiobench[deep]'" in cli("list", "models")[1]


def test_the_leaderboard_fits_80_columns_and_progress_stays_off_it(cli, tmp_path):
    models = (
        "--model",
        "gradient-boosting:trees=5,learning_rate=0.5,max_depth=2",
        "--model",
        "majority",
    )
    status, out, error = cli(
        "run", "--dataset", "toy", "--plugin", TOYS, *models, "--no-cache", "--out", tmp_path
    )
    table = out[out.index("#") : out.index("= cannot")].splitlines()
    assert status == 0 and max(map(len, table)) <= 80 and "…" not in out
    assert "\x1b" not in out + error and "Fitting" in error and "Fitting" not in out


@pytest.mark.parametrize(
    ("arguments", "parts"),
    [
        (
            "run --dataset mental-stress-pcg --all-models",
            ["drive.google.com", "no-data", "labels", "--dataset simulated-stress-pcg"],
        ),
        ("fetch emodb", ["BENCH_OFFLINE", "download.zip"]),
        ("run --dataset circor --all-models", ["Choose from"]),
        ("run --dataset absent.csv --all-models", ["absent.csv does not exist"]),
        ("run --dataset gudb --model svm --folds many", ["--folds must be"]),
        ("run --dataset gudb --model svm --plugin absent.py", ["absent.py"]),
        ("run --dataset simulated-stress-pcg:subjects=few --model svm", ["must be a number"]),
        ("run --dataset ~nobody-here/x.csv --model svm", ["does not exist"]),
        ("run --dataset gudb --model svm:keep=0", ["keep must be at least 1"]),
        ("info xgbost", ["Did you mean xgboost?"]),
        ("reproduce pcg", ["pcg-stress"]),
        ("run", ["--dataset"]),
    ],
)
def test_bad_input_exits_2_with_one_message(cli, arguments, parts):
    status, out, error = cli(*arguments.split())
    assert (status, out, error.count("Error:")) == (2, "", 1)
    assert all(part in error for part in parts)


def test_clearing_the_cache_spares_other_files(cli, run, tmp_path, monkeypatch):
    monkeypatch.setenv("BENCH_CACHE", str(tmp_path))
    folder = run().folder
    assert "results: 0 files" not in cli("cache", "info")[1]
    assert cli("cache", "clear")[0] == 0
    assert "results: 0 files" in cli("cache", "info")[1]
    assert (folder / "run.json").exists()
