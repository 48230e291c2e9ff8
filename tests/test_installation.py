"""Our wheel and a third party's package, in an environment of their own, outside the checkout."""

import shutil
import subprocess
import sys
import sysconfig
import zipfile

import polars as pl
import pytest

from tests.support import ROOT

pytestmark = pytest.mark.full


def call(*command, cwd=None):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """Borrows the libraries of this environment, but not its editable install: no network."""
    folder = tmp_path_factory.mktemp("installed")
    for name in ("harness", "plugins", "examples"):
        shutil.copytree(
            ROOT / name, folder / "source" / name, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder / "source")
    call(sys.executable, "-m", "harness", "plugin", "new", folder / "my-lab")
    pip, offline = [sys.executable, "-m", "pip"], ["--no-deps", "--no-index"]
    projects = [folder / "source", folder / "source/examples/plugin-package", folder / "my-lab"]
    call(*pip, "wheel", *offline, "--no-build-isolation", "-w", folder / "wheels", *projects)
    shutil.rmtree(folder / "source")
    call(sys.executable, "-m", "venv", "--without-pip", folder / "env")
    call(*pip, "--python", folder / "env", "install", *offline, *(folder / "wheels").iterdir())
    (site,) = folder.glob("env/lib/python*/site-packages")
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    assert str(site) in call(
        folder / "env/bin/python", "-c", "import harness; print(harness.__file__)", cwd=folder
    )
    return folder


def test_the_wheel_is_typed_and_claims_no_common_name(environment):
    (wheel,) = environment.glob("wheels/physiobench-*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    assert {"harness/py.typed", "harness_plugins/py.typed"} <= set(names)
    assert {name.split("/")[0] for name in names if "dist-info" not in name} == {
        "harness",
        "harness_plugins",
    }


def test_third_party_plugins_reach_a_leaderboard_and_the_winner_can_be_used(environment, tmp_path):
    bench = environment / "env/bin/bench"
    call(sys.executable, ROOT / "examples/manifest/simulate.py", tmp_path)
    data = ["--dataset", "simulated.csv", "--window", 5]
    call(
        bench,
        "run",
        *data,
        "--model",
        "naive-bayes",
        "--model",
        "my-lab-model",
        "--out",
        "out",
        cwd=tmp_path,
    )
    board = pl.read_csv(tmp_path / "out/leaderboard.csv").filter(status="ok")
    assert {
        ("spectral-edges", "naive-bayes"),
        ("my-lab-feature", "my-lab-model"),
        ("scattering", "naive-bayes"),
    } <= set(board.select("feature", "model").rows())
    assert (tmp_path / "out/report.html").exists()
    assert "2 checked, 0 failed" in call(
        bench, "plugin", "check", "physiobench-example", cwd=tmp_path
    )
    call(bench, "plugin", "new", "another", cwd=tmp_path)
    call(
        bench,
        "fit",
        *data,
        "--feature",
        "periodicity",
        "--model",
        "naive-bayes",
        "--out",
        "a.model",
        cwd=tmp_path,
    )
    answers = call(bench, "predict", "a.model", "simulated.csv", cwd=tmp_path)
    right = pl.read_csv(answers.encode()).select(
        pl.col("recording").str.contains(pl.col("prediction"))
    )
    assert right.mean().item() > 0.8
