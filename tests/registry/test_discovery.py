import json

import pytest

import harness
from harness.registry.choices import choose
from harness.registry.discovery import discover
from tests.support import TOYS

MODEL = """
import harness

@harness.hookimpl
def bench_models():
    return [harness.Model(name={name!r}, classifier=dict)]
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    def add(package, source):
        (tmp_path / f"{package}.py").write_text(source)
        info = tmp_path / f"{package}-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[physiobench]\n{package} = {package}\n")
        monkeypatch.syspath_prepend(tmp_path)

    return add


def test_broken_and_duplicate_plugins_are_reported_and_the_rest_work(install):
    install("aaa_broken", "raise ImportError('no such library')")
    install("aab_exits", "raise SystemExit(1)")
    install("aac_twin", MODEL.format(name="logistic"))
    install("aad_typo", MODEL.format(name="x").replace("bench_models", "bench_model"))
    install("zzz_good", MODEL.format(name="good"))
    registry = discover()
    assert registry.entry("models", "good").package == "zzz_good"
    assert registry.entry("models", "logistic").package == "physiobench"
    broken, exits, twin, typo = registry.problems
    assert "aaa_broken" in broken and "no such library" in broken
    assert "aab_exits" in exits
    assert "aac_twin" in twin and "duplicate" in twin and "physiobench" in twin
    assert "aad_typo" in typo and "bench_model" in typo


def test_a_plugin_that_prints_does_not_spoil_json(install, cli):
    install("chatty", "print('hello')\n" + MODEL.format(name="chatty-model"))
    status, out, _ = cli("list", "models", "--json")
    assert status == 0
    assert "chatty-model" in [each["name"] for each in json.loads(out)]


def test_every_built_in_loads():
    assert discover().problems == []


def test_an_unknown_name_gets_the_nearest():
    with pytest.raises(harness.InputError, match=r"Did you mean xgboost\?"):
        discover().entry("models", "xgbost")


def test_parameters_follow_the_factorys_signature():
    choice = choose(
        discover().entry("models", "svm").item, "svm:C=2,gamma=scale|0.1,balanced=False"
    )
    assert choice.fixed == {"C": 2.0, "balanced": False}
    assert choice.search == {"gamma": ("scale", 0.1)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("svm:c=1", "Did you mean C"),
        ("svm:C=high", "must be a number"),
        ("svm:C=nan", "must be a number"),
        ("svm:kernel=round", "one of rbf, linear"),
        ("svm:C", "has no value"),
        ("svm:C=1,C=2", "twice"),
        ("svm:balanced=perhaps", "true or false"),
        ("svm:keep=1.5", "whole number"),
    ],
)
def test_bad_parameters_are_refused(text, message):
    with pytest.raises(harness.InputError, match=message):
        choose(discover([TOYS]).entry("models", "svm").item, text)
