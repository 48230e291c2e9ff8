"""The leaderboard as CSV, Markdown and LaTeX."""

from collections.abc import Iterable, Sequence

import polars as pl

from harness.reporting import wording
from harness.reporting.escaping import latex, markdown, spreadsheet
from harness.reporting.protocols import remarks
from harness.results.records import Finding, datasets_of
from harness.statistics.leaderboard import Leaderboard


def to_csv(table: pl.DataFrame) -> str:
    def as_text(column: pl.Series) -> pl.Series:
        if column.dtype != pl.String:
            return column
        return column.replace({each: spreadsheet(each) for each in column.drop_nulls().unique()})

    return pl.DataFrame([as_text(each).alias(spreadsheet(each.name)) for each in table]).write_csv()


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [[markdown(cell) for cell in row] for row in (header, *rows)]
    lines.insert(1, ["---"] * len(header))
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _cells(board: Leaderboard) -> tuple[list[str], list[list[str]]]:
    others = wording.other_metrics(board)
    titles = [wording.METRIC_TITLES[name] for name in (board.metric, *others)]
    header = [
        "rank",
        "feature",
        "model",
        titles[0],
        "95% interval",
        "tied with best",
        "beats chance",
    ]
    rows = [
        [
            *(str(row[name]) for name in ("rank", "feature", "model")),
            wording.number(row[board.metric]),
            wording.span(row, board.metric),
            *("yes" if row[name] else "no" for name in ("tied", "beats_chance")),
            *(wording.number(row[name]) for name in others),
            wording.cost(row),
            wording.cost(row, "peak_mb", 0),
        ]
        for row in board.table.head(len(board.ranked)).iter_rows(named=True)
    ]
    return [*header, *titles[1:], "seconds", "peak MB"], rows


def to_markdown(board: Leaderboard, findings: list[Finding]) -> str:
    run = board.stored.run
    blocks = [
        f"# {markdown(wording.title(run))}",
        markdown(wording.setting(run)),
        markdown(wording.verdict(board, findings)),
        *(markdown(text) for _, text in remarks(board, findings)),
        markdown_table(*_cells(board)),
        markdown(wording.in_practice(board)),
        *(markdown(each["message"]) for each in findings if each["check"] == "subgroups"),
        *(markdown(notice) for notice in wording.notices(board)),
    ]
    if unfinished := wording.unfinished(board):
        blocks += ["## Without a result", markdown_table(["status", "rows", "cause"], unfinished)]
    if warnings := [each for each in findings if each["verdict"] == "warning"]:
        lines = (
            f"- **{markdown(each['check'])}**: {markdown(each['message'])}" for each in warnings
        )
        blocks += ["## Audit warnings", "\n".join(lines)]
    commands = "\n".join(f"    {' '.join(command.splitlines())}" for command in run["commands"])
    cited = " ".join(dict.fromkeys(each["citation"] for each in datasets_of(run))).strip()
    credit = cited and f"Data: {cited}"
    return "\n\n".join(filter(None, [*blocks, "## Made by", commands, markdown(credit)])) + "\n"


def to_latex(board: Leaderboard) -> str:
    header, rows = _cells(board)
    lines = [" & ".join(latex(cell) for cell in row[:-2]) + r" \\" for row in (header, *rows)]
    run = board.stored.run
    text = [
        r"% Needs \usepackage{booktabs,graphicx}",
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{latex(wording.title(run))}. {latex(wording.setting(run))}}}",
        r"\resizebox{\linewidth}{!}{%",
        rf"\begin{{tabular}}{{rll{'r' * (len(header) - 5)}}}",
        r"\toprule",
        lines[0].replace("²", "$^2$"),
        r"\midrule",
        *lines[1:],
        r"\bottomrule",
        r"\end{tabular}}",
        r"\end{table}",
    ]
    return "\n".join(text) + "\n"
