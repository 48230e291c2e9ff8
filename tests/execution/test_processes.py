"""Isolation, resuming and sharing, with real processes."""

import json
import os
import resource
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import polars as pl
import psutil
import pytest

from tests.support import TOYS

SLOW = ("--model", "centroids:pause=0.15", "--repeats", 3)


def start(tmp_path, *flags, out="out", cache="cache", **settings):
    command = [
        sys.executable,
        "-m",
        "harness",
        "run",
        "--dataset",
        "toy",
        "--plugin",
        TOYS,
        "--out",
        tmp_path / out,
        *flags,
    ]
    marks = {"BENCH_CACHE": str(tmp_path / cache), "TOY_STARTED": str(tmp_path / "started")}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(
        list(map(str, command)), env={**os.environ, **marks}, **pipes, **settings
    )


def finish(process, status=0):
    out, error = process.communicate(timeout=300)
    assert process.returncode == status, error
    assert "Traceback" not in error
    return out, error


def predictions(folder):
    return pl.read_parquet(folder / "predictions.parquet")


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def fold_results(tmp_path):
    return sum(
        b'"fit_s"' in path.read_bytes()[:200] for path in tmp_path.glob("cache/entries/*/[!.]*")
    )


def alive(processes):
    def running(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return list(filter(running, processes))


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    finish(start(folder, *SLOW, "--jobs", 1))
    return predictions(folder / "out")


@pytest.mark.full
def test_the_same_seed_gives_the_same_predictions_at_any_jobs(tmp_path):
    models = [
        word
        for name in ("random-forest:trees=10", "xgboost:trees=10", "mlp:epochs=5", "centroids")
        for word in ("--model", name)
    ]
    for jobs in (1, 2):
        finish(start(tmp_path, *models, "--jobs", jobs, "--no-cache", out=str(jobs)))
    assert predictions(tmp_path / "1").equals(predictions(tmp_path / "2"))


@pytest.mark.full
def test_a_bad_plugin_costs_only_its_own_rows(tmp_path):
    troubles = ("raise", "hang", "crash", "exit", "nan", "print")
    flags = [word for each in troubles for word in ("--model", f"centroids:trouble={each}")]
    flags += [
        word
        for each in ("", ":trouble=crash", ":trouble=nan")
        for word in ("--feature", f"means{each}")
    ]
    out, _ = finish(start(tmp_path, *flags, "--timeout", 3, "--jobs", 1), status=1)
    board = pl.read_csv(tmp_path / "out/leaderboard.csv")
    rows = {
        (row["feature"], row["model"].rpartition("=")[2]): row for row in board.rows(named=True)
    }
    for name, (status, cause) in {
        ("means", "raise"): ("failed", "ValueError: no good"),
        ("means", "hang"): ("timeout", "after 3 s"),
        ("means", "crash"): ("failed", "Segmentation fault"),
        ("means", "exit"): ("failed", "exit status 3"),
        ("means", "nan"): ("failed", "NaN"),
        ("means:trouble=crash", "print"): ("failed", "feature means: the worker process crashed"),
        ("means:trouble=nan", "print"): ("failed", "every value is NaN"),
    }.items():
        assert rows[name]["status"] == status and cause in rows[name]["note"] and cause in out
        assert rows[name]["balanced_accuracy"] is None
    assert board.filter(status="ok").select("feature", "model").rows() == [
        ("means", "centroids:trouble=print")
    ]
    assert "in misbehave" in (tmp_path / "out/errors.log").read_text()
    assert "chatter" not in out


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_run_resumes_and_leaves_no_worker(tmp_path, undisturbed, how):
    process = start(
        tmp_path, *SLOW, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    wait_until(lambda: fold_results(tmp_path) >= 2)
    workers = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(how)
    finish(process, status=130 if how == signal.SIGINT else -9)
    assert workers
    wait_until(lambda: not alive(workers))
    finish(start(tmp_path, *SLOW))
    assert json.loads((tmp_path / "out/run.json").read_text())["jobs"]["cached"]["Fitting"] >= 2
    assert predictions(tmp_path / "out").equals(undisturbed)


def test_a_worker_stuck_in_native_code_dies_with_its_parent(tmp_path):
    process = start(tmp_path, "--model", "centroids", "--feature", "means:trouble=hang")
    wait_until((tmp_path / "started").exists)
    workers = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    finish(process, status=-9)
    wait_until(lambda: not alive(workers))


@pytest.mark.full
def test_runs_that_share_a_cache_and_a_folder_lose_and_mix_nothing(tmp_path, undisturbed):
    others = [("--model", f"centroids:pause={pause}", "--repeats", 3) for pause in (0.01, 0.02)]
    for process in [start(tmp_path, *flags) for flags in (SLOW, *others)]:
        finish(process)
    found = predictions(tmp_path / "out")
    assert found["model"].n_unique() == pl.read_csv(tmp_path / "out/leaderboard.csv").height == 3
    assert found.filter(model=SLOW[1]).equals(undisturbed)


@pytest.mark.full
def test_a_disk_that_refuses_writes_loses_nothing(tmp_path, undisturbed):
    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300, 300))

    finish(start(tmp_path, "--model", "centroids", "--repeats", 3))
    before = predictions(tmp_path / "out")
    _, error = finish(start(tmp_path, *SLOW, preexec_fn=no_room), status=2)
    assert "The cache in" in error and "Earlier results there are intact" in error
    assert predictions(tmp_path / "out").equals(before)
    assert not list(tmp_path.rglob("*.partial"))
    finish(start(tmp_path, *SLOW))
    assert predictions(tmp_path / "out").filter(model=SLOW[1]).equals(undisturbed)


@pytest.fixture
def cluster(tmp_path):
    pytest.importorskip("distributed")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, dask = f"tcp://127.0.0.1:{port}", [Path(sys.executable).with_name("dask")]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = [
        *dask,
        "worker",
        address,
        *local,
        "--nthreads",
        "1",
        "--no-nanny",
        "--local-directory",
        tmp_path,
    ]
    commands = [[*dask, "scheduler", "--port", str(port), *local], worker, worker]
    marks = {**os.environ, "TOY_STARTED": str(tmp_path / "started")}
    processes = [subprocess.Popen(each, stderr=subprocess.DEVNULL, env=marks) for each in commands]
    try:
        from distributed import Client

        with Client(address, timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.full
def test_dask_gives_the_local_predictions_though_a_worker_is_killed(tmp_path, undisturbed, cluster):
    address, workers = cluster
    process = start(tmp_path, *SLOW, "--model", "centroids:trouble=crash", "--scheduler", address)
    wait_until(lambda: fold_results(tmp_path) >= 2)
    assert fold_results(tmp_path) < 15
    victim = next(each for each in workers if psutil.Process(each.pid).children())
    children = psutil.Process(victim.pid).children(recursive=True)
    victim.kill()
    finish(process, status=1)  # the crashing model's row
    assert predictions(tmp_path / "out").equals(undisturbed)
    wait_until(lambda: not alive(children))


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.full
def test_a_stopped_run_leaves_nothing_running_on_dask(tmp_path, cluster, how):
    address, workers = cluster
    process = start(
        tmp_path,
        *("--model", "centroids", "--feature", "means:trouble=hang", "--scheduler", address),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_until((tmp_path / "started").exists)
    hosts = [psutil.Process(each.pid) for each in workers]
    assert any(each.children() for each in hosts)
    process.send_signal(how)
    finish(process, status=130 if how == signal.SIGINT else -9)
    wait_until(lambda: not any(alive(each.children()) for each in hosts))
    flags = ("--model", "centroids", "--hold-out", "session")
    for out, more in (("here", ()), ("there", ("--scheduler", address))):
        finish(start(tmp_path, *flags, *more, "--no-cache", out=out))
    assert predictions(tmp_path / "here").equals(predictions(tmp_path / "there"))
