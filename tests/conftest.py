"""Fixtures for all tests. No test touches the user's cache or data folders, or the network."""

import os
import subprocess
import sys
import warnings
from concurrent.futures import Future
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # pytest-xdist has the cores

import pytest
from hypothesis import settings

import harness
from harness.cli.main import main
from harness.execution.worker_main import run_call
from tests.support import TOYS

settings.register_profile("quick", derandomize=True, max_examples=30, deadline=None, database=None)
settings.load_profile("quick")

REAL_DATA = Path(os.environ["BENCH_DATA"]).absolute() if os.environ.get("BENCH_DATA") else None
NOTHING_MAY_SKIP = bool(os.environ.get("BENCH_TEST_NO_SKIP"))


def pytest_collection_modifyitems(items):
    for item in items:
        if "full" in item.keywords and REAL_DATA is None:
            item.add_marker(pytest.mark.skip(reason="slow: runs where BENCH_DATA is set, as in CI"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _forbid_skip((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _forbid_skip((yield))


def _forbid_skip(report):
    if NOTHING_MAY_SKIP and report.skipped:
        report.outcome, report.longrepr = "failed", f"No test may skip in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session", autouse=True)
def _isolated_environment(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BENCH_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("BENCH_DATA", str(tmp_path_factory.mktemp("no-data")))
        patch.setenv("BENCH_OFFLINE", "1")
        patch.setenv("COLUMNS", "80")
        patch.chdir(tmp_path_factory.mktemp("cwd"))
        yield


@pytest.fixture(scope="session")
def real_data():
    """`real_data(name)` is the folder of a real dataset; without it, the test skips."""

    def folder(name):
        if REAL_DATA is None or not (REAL_DATA / name).is_dir():
            pytest.skip(f"needs the real recordings in $BENCH_DATA/{name}")
        return REAL_DATA / name

    return folder


@pytest.fixture(scope="session")
def bench():
    """`bench("run", ...)` runs the command line in a real process."""

    def run(*arguments, cwd=None, env=None):
        return subprocess.run(
            [sys.executable, "-m", "harness", *map(str, arguments)],
            cwd=cwd,
            env={**os.environ, **(env or {})},
            capture_output=True,
            text=True,
            timeout=900,
        )

    return run


class InlinePool:
    """Runs jobs in the test's own process, sparing the seconds that a worker takes to start."""

    def __init__(self, size, setup):
        pass

    def capacity(self):
        return 1

    def submit(self, call, shared):
        future = Future()
        with warnings.catch_warnings(action="ignore"):
            future.set_result(run_call(call, (shared.value,) if shared else ()))
        return future

    def close(self):
        pass


@pytest.fixture
def inline(monkeypatch):
    monkeypatch.setattr("harness.execution.engine.LocalPool", InlinePool)


@pytest.fixture
def run(inline, tmp_path):
    """`harness.run` on the toy plugins, in this process, into a folder of the test's own."""

    def call(dataset="toy", **options):
        usual = {"plugin": TOYS, "out": tmp_path / "out"}
        if not options.get("all_models"):
            usual["model"] = "logistic"
        return harness.run(dataset, **{**usual, **options})

    return call


@pytest.fixture
def cli(inline, capsys):
    """`bench` in this process: the exit status, standard output and standard error."""

    def call(*arguments):
        try:
            status = main([str(each) for each in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return call
