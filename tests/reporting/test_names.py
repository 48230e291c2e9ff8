"""Users' and plugins' names stay text everywhere."""

import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from harness.reporting import escaping
from tests.support import AWKWARD, write_awkward_table


@given(
    st.text(st.sampled_from(list("ab_*`[]()<>&|\\~#!:/ @$")), min_size=1).map(
        lambda text: f"x{text}x"
    )
)
def test_markdown_renders_any_name_as_itself(text):
    parser = MarkdownIt("commonmark").enable(["table", "strikethrough"])
    cells = [
        token
        for token in parser.parse(f"| a |\n|---|\n| {escaping.markdown(text)} |")
        if token.type == "inline"
    ]
    assert [(child.type, child.content) for child in cells[1].children] == [("text", text)]


@given(st.text())
def test_a_file_name_is_one_harmless_component(text):
    name = escaping.file_name(text)
    assert name and not name.startswith((".", "-")) and not set(name) & set('/\\:*?"<>|\0 ')


@pytest.mark.parametrize(
    ("text", "cell"),
    [("=1+1", "'=1+1"), ("\t@x", "' @x"), ("-a", "'-a"), ("-1", "-1"), ("a=b", "a=b")],
)
def test_a_spreadsheet_runs_no_cell(text, cell):
    assert escaping.spreadsheet(text) == cell


def test_latex():
    assert (
        escaping.latex(r"50% of a_b & \input{x}") == r"50\% of a\_b \& \textbackslash{}input\{x\}"
    )


def test_names_stay_text_in_a_whole_run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plugin = (
        "import harness\nfrom tests.toys import centroids\n@harness.hookimpl\ndef bench_models():\n"
    )
    (tmp_path / "p.py").write_text(
        plugin + "    yield harness.Model('@[red]x\\x1b[2J<i>', centroids)\n"
    )
    table = write_awkward_table(tmp_path / "t.csv", target="../up")
    status, out, _ = cli(
        "run",
        "--dataset",
        table,
        "--target",
        "../up",
        "--plugin",
        "p.py",
        "--model",
        "@[red]x\x1b[2J<i>",
    )
    assert status == 0 and "\x1b" not in out and "@[red]x" in out and AWKWARD in out
    (folder,) = (tmp_path / "leaderboards/t").iterdir()
    with (folder / "leaderboard.csv").open() as file:
        assert next(csv.DictReader(file))["model"].startswith("'@")
    for name in ("report.html", "leaderboard.tex"):
        assert (
            "<img" not in (folder / name).read_text() and "<i>" not in (folder / name).read_text()
        )
    assert "<img" not in MarkdownIt("commonmark").render((folder / "leaderboard.md").read_text())
