"""A reproduction as a table: for CSV, Markdown and the terminal."""

from pathlib import Path
from typing import Any

import polars as pl
from rich.console import Console

from harness.concepts.errors import some_of
from harness.reporting import wording
from harness.reporting.console import hanging, plain_table, say
from harness.reporting.escaping import markdown
from harness.reporting.exports import markdown_table
from harness.studies.records import Reproduction

FIGURES = (
    "published",
    "replicated",
    "unseen_subjects",
    "unseen_subjects_low",
    "unseen_subjects_high",
    "majority",
)
HEADER = (
    "pipeline",
    "metric",
    "published",
    "replicated",
    "unseen subjects",
    "95% interval",
    "majority",
)
MOST_NOTES = 20
SHORT_HEADER = ("pipeline", "metric", "paper", "replic.", "unseen", "95% CI", "major.")


def comparison_table(reproduction: Reproduction) -> pl.DataFrame:
    data = reproduction.dataset + (" (simulated)" if reproduction.simulated else "")
    rows = [
        (
            each.pipeline,
            metric,
            published,
            each.replicated.get(metric),
            *(each.unseen.get(metric + end) for end in ("", "_low", "_high")),
            each.majority.get(metric),
            each.status,
            data,
            each.why or None,
            each.note or None,
        )
        for each in reproduction.comparisons
        for metric, published in each.published.items()
    ]
    schema: dict[str, Any] = {
        **dict.fromkeys(("pipeline", "metric"), pl.String),
        **dict.fromkeys(FIGURES, pl.Float64),
        **dict.fromkeys(("status", "dataset", "why", "note"), pl.String),
    }
    return pl.DataFrame(rows, schema, orient="row")


def cells(reproduction: Reproduction, titles: dict[str, str]) -> list[list[str]]:
    """A pipeline is named on its first line only. Skipped ones are left to `remarks`."""
    lines, last = [], None
    for row in (
        comparison_table(reproduction).filter(pl.col("status") != "skipped").rows(named=True)
    ):
        numbers = [wording.number(row[name]) for name in FIGURES]
        name = "" if row["pipeline"] == last else row["pipeline"]
        metric = titles.get(row["metric"], row["metric"])
        lines.append(
            [name, metric, *numbers[:3], wording.span(row, "unseen_subjects"), numbers[-1]]
        )
        last = row["pipeline"]
    return lines


def heading(reproduction: Reproduction) -> str:
    return (
        f"{reproduction.study} on"
        f" {reproduction.dataset}{' (SIMULATED DATA)' if reproduction.simulated else ''}"
    )


def caveat(reproduction: Reproduction) -> str:
    common = (
        "Replicated follows the paper's protocol, flaws included. Unseen subjects is the result."
    )
    if reproduction.own_data:
        return common
    return (
        "This is not the paper's data: only its method is applied, and the published figures do"
        f" not compare. {common}"
    )


def remarks(reproduction: Reproduction) -> list[tuple[str, str]]:
    """(label, text) for why figures differ, what did not run, and what the audit warns of."""
    groups: dict[tuple[str, str], list[str]] = {}
    for each in reproduction.comparisons:
        if each.why and each.status != "skipped":
            groups.setdefault(("why", each.why), []).append(each.pipeline)
        if each.status == "ok":
            for part in filter(None, each.note.split("; ")):
                groups.setdefault(("note", part), []).append(each.pipeline)
        elif each.note:
            groups.setdefault((each.status, each.note), []).append(each.pipeline)
    everyone = len(reproduction.comparisons)
    rare = [key for key, names in groups.items() if key[0] == "note" and len(names) < everyone / 4]
    hidden = rare if len(rare) > MOST_NOTES else []
    groups = {key: names for key, names in groups.items() if key not in hidden}
    lines = [
        (label, text if len(names) == everyone else f"{some_of(names, 2)}: {text}")
        for (label, text), names in sorted(groups.items(), key=lambda group: group[0][0] != "why")
    ]
    if hidden:
        lines.append(("note", "Rows have notes of their own in reproduction.csv."))
    lines += [("note", notice) for notice in reproduction.notices]
    return lines + [
        ("warning", f"{each['check']} ({each['task']}): {each['message']}")
        for each in reproduction.warnings
    ]


def data_lines(reproduction: Reproduction) -> list[str]:
    return list(dict.fromkeys(each.data for each in reproduction.comparisons if each.data))


def to_markdown(reproduction: Reproduction) -> str:
    blocks = [
        f"# {markdown(heading(reproduction))}",
        markdown(reproduction.citation),
        markdown(caveat(reproduction)),
        markdown_table(HEADER, cells(reproduction, wording.METRIC_TITLES)),
        "\n".join(f"- **{label}**: {markdown(text)}" for label, text in remarks(reproduction)),
        "## The runs on unseen subjects",
        "\n".join(f"- {markdown(line)}" for line in data_lines(reproduction)),
        "## Made by",
        f"    {' '.join(reproduction.command.splitlines())}",
    ]
    return "\n\n".join(filter(None, blocks)) + "\n"


def show_reproduction(console: Console, reproduction: Reproduction, folder: Path) -> None:
    say(console, heading(reproduction), "bold")
    say(console, caveat(reproduction), "dim")
    console.print()
    console.print(
        plain_table(SHORT_HEADER, cells(reproduction, wording.SHORT_TITLES), text_columns=(0, 1))
    )
    console.print()
    styles = {"warning": "yellow", "failed": "red", "timeout": "red"}
    hanging(
        console, [(label, text, styles.get(label, "dim")) for label, text in remarks(reproduction)]
    )
    say(console, f"Results: {folder / 'report.html'}", wrap=False)
