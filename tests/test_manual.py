"""The README and the manual say what the code and the committed results say."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

import harness
from harness_plugins.studies.pcg_stress import PCG_STRESS
from harness_plugins.studies.speech_heart_rate import SPEECH_HEART_RATE
from harness_plugins.studies.wearable_emotion import WEARABLE_EMOTION

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text(encoding="utf-8")
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), ROOT / "leaderboards/README.md"]


def figures(text):
    return [float(each) for each in re.findall(r"\d\.\d+", text)]


def test_the_readme_quotes_the_committed_studies():
    rows = re.findall(r"^\| \[`(.+?)`\]\S+ \| `(.+?)` \|(.*)", README, re.MULTILINE)
    assert len(rows) == 3
    for study, pipeline, cells in rows:
        table = pl.read_csv(ROOT / "leaderboards/studies" / study / "reproduction.csv")
        stored = table.filter(pipeline=pipeline, metric="accuracy").select(
            "published", "replicated", "^unseen_subjects.*$", "majority"
        )
        assert figures(cells) == pytest.approx(stored.row(0), abs=0.005), study


def test_the_readme_quotes_the_committed_leaderboards():
    rows = re.findall(r"^\| \[.+?\]\((leaderboards/\S+)\.md\).*\|(.*)\|$", README, re.MULTILINE)
    assert len(rows) == 2
    feature, model = re.search(r"is\s`(\S+)`\swith\s`(\S+)`", README).groups()
    for page, cell in rows:
        row = pl.read_csv(ROOT / f"{page}.csv").filter(feature=feature, model=model)
        stored = row.select("^balanced_accuracy.*$").row(0)
        assert figures(cell) == pytest.approx(stored, abs=0.005), page
    (allowed,) = said(r"(expect about \S+ \(95% interval \S+\))")
    assert allowed in (ROOT / f"{rows[0][0]}.md").read_text(encoding="utf-8")


def said(pattern):
    return re.search(pattern, " ".join(README.split())).groups()


def published(study, pipeline):
    row = next(each for each in study.pipelines if each.name == pipeline)
    return f"{row.published['accuracy']:.2f}"


def test_the_readmes_prose_quotes_the_theses_and_the_committed_run():
    board = pl.read_csv(ROOT / "leaderboards/physionet-cinc-2016/abnormal/leaderboard.csv")
    ranked = board.filter(status="ok")
    leader = (str(ranked.height), ranked["feature"][0], ranked["model"][0])
    assert said(r"best of (\d+) .*? is `(\S+)` with `(\S+)`") == leader
    means = tuple(
        published(WEARABLE_EMOTION, f"SvA {each}") for each in ("headline", "svm average")
    )
    assert said(r"prints means of (\S+) and (\S+)\.") == means
    assert said(r"give his (\S+) for XGBoost") == (published(PCG_STRESS, "xgboost 30-30"),)
    assert said(r"\) published (\S+)\.") == (published(SPEECH_HEART_RATE, "SVC RBF WFS 500"),)


def test_the_readme_quotes_what_the_month_alone_scores(real_data):
    labels = pl.read_csv(real_data("mental-stress-pcg") / "reference/labels.csv")
    used = labels.filter(~pl.col("STAI").is_between(30, 44, closed="none"))
    right = ((used["Session"] == "S001") == (used["STAI"] >= 44)).mean()
    assert said(r"month of recording alone gives (\S+)\.") == (f"{right:.2f}",)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_reference_names_the_whole_api():
    reference = (ROOT / "docs/python.md").read_text(encoding="utf-8").partition("## Reference")[2]
    assert [name for name in harness.__all__ if not re.search(rf"`{name}\b", reference)] == []


@pytest.mark.full
def test_the_walk_through(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/walk-through.md").read_text(encoding="utf-8")
    script, folder = re.search(r"^python (\S+) (\S+)", page, re.MULTILINE).groups()
    subprocess.run([sys.executable, ROOT / script, folder], check=True)
    commands = re.findall(r"^bench (.*)", page, re.MULTILINE)
    assert [cli(*shlex.split(command, comments=True))[0] for command in commands] == [2, 0, 0, 0, 0]
    assert pl.read_csv("results/leaderboard.csv")["tied"].all()
    assert pl.read_csv("answers/recordings.csv")["prediction"].to_list() == ["stress"]


def test_the_first_python_example(inline, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert "mine beats chance" in " ".join(capsys.readouterr().out.split())
    assert Path("stress.model").is_file()
