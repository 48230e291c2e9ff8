"""What is done to save time and space must change no result, and no row's own cost."""

import os
import sys
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

import harness
from harness.cli.main import main
from harness.execution import digests, meter
from harness.execution.cache import Cache
from harness.execution.meter import Reading
from harness.execution.sharing import sharing
from harness.execution.trimming import keep_within
from tests.support import computed


def test_shared_work_is_done_once_and_counted_for_each(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(meter, "time", SimpleNamespace(perf_counter=lambda: clock.now))

    @harness.shared
    def doubled(values):
        clock.now += 5
        return 2 * values

    with sharing({}):
        for _ in range(3):
            with meter.stopwatch() as watch:
                result = doubled(np.arange(3))
            assert (watch.value, result.tolist()) == (5, [0, 2, 4])
            result[:] = 0
        assert doubled(np.arange(1, 4)).tolist() == [2, 4, 6]
    assert clock.now == 10


def test_the_entries_that_were_used_longest_ago_go_first(tmp_path):
    cache, keys = Cache(tmp_path), [f"{number:032}" for number in range(10)]
    for age, key in enumerate(keys):
        cache.store(key, Reading(np.zeros(1000)))
        os.utime(next(tmp_path.rglob(key)), (1e9 + age, 1e9 + age))
    keep_within(tmp_path, 100_000, cache.written)
    assert cache.load(keys[0], Reading) is not None
    cache.store(newest := "f" * 32, Reading(np.zeros(4000)))
    keep_within(tmp_path, 100_000, 32_000)
    kept = [key for key in (*keys, newest) if cache.load(key, Reading) is not None]
    assert kept == [keys[0], *keys[6:], newest]


def test_a_run_keeps_to_the_limit(run, tmp_path, monkeypatch):
    monkeypatch.setenv("BENCH_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("BENCH_CACHE_GB", "0.00002")
    first = run()
    assert 0 < sum(each.stat().st_size for each in tmp_path.glob("cache/entries/*/*")) < 20_000
    assert computed(again := run()) and again.predictions.equals(first.predictions)
    monkeypatch.setenv("BENCH_CACHE_GB", "10GB")
    with pytest.raises(harness.InputError, match="BENCH_CACHE_GB"):
        run()


def test_where_there_is_no_change_time_a_file_is_always_read(tmp_path, monkeypatch):
    monkeypatch.setattr(digests, "SETTLED_NS", -1)
    monkeypatch.setattr(digests, "HAS_CHANGE_TIMES", False)
    (path := tmp_path / "a").write_text("one")
    stat, cache = path.stat(), Cache(tmp_path)
    before = digests.hash_files([path], cache)
    path.write_text("two")
    monkeypatch.setattr(type(path), "stat", lambda *_, **__: stat)
    assert digests.hash_files([path], cache) != before


def test_xgboost_without_openmp_is_skipped_with_the_remedy(cli, tmp_path, monkeypatch):
    (tmp_path / "xgboost.py").write_text("raise ValueError('Library not loaded: libomp.dylib')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "xgboost", raising=False)
    flags = ("--feature", "log-mel", "--model", "xgboost", "--model", "logistic", "--no-cache")
    data = "simulated-stress-pcg:subjects=6,seconds=10"
    status, out, _ = cli("run", "--dataset", data, *flags, "--out", tmp_path / "out")
    assert status == 0 and "skipped" in out and "brew install libomp" in out


@pytest.mark.full
def test_the_workers_have_ended_before_the_statistics_take_their_memory(monkeypatch):
    module, alive = sys.modules["harness.run"], []
    before, to_stored = set(psutil.Process().children()), module.to_stored

    def watched(*arguments):
        alive.append(set(psutil.Process().children()) - before)
        return to_stored(*arguments)

    monkeypatch.setattr(module, "to_stored", watched)
    datasets = ("--dataset", "simulated-stress-pcg:subjects=5,seconds=10")
    datasets += ("--dataset", "simulated-stress-pcg:subjects=6,seconds=10")
    main(["run", *datasets, "--feature=log-mel", "--model=majority", "--jobs=1", "--no-cache"])
    assert [len(each) for each in alive] == [1, 0]
