"""The leaderboard in a terminal of 80 columns."""

from collections.abc import Iterable, Sequence

from rich.console import Console

from harness.reporting import wording
from harness.reporting.console import hanging, say
from harness.reporting.protocols import remarks
from harness.reporting.score_tables import (
    ANY_FEATURE,
    FEWEST_FOR_A_GRID,
    LEADING_ROWS,
    distinct_rows,
    grids,
    rows_table,
)
from harness.results.records import Finding
from harness.statistics.leaderboard import Leaderboard


def show_leaderboard(
    console: Console, board: Leaderboard, findings: list[Finding] | None, all_rows: bool = False
) -> None:
    run = board.stored.run
    say(console, wording.title(run), "bold")
    say(console, wording.setting(run), "dim")
    if board.ranked:
        _show_scores(console, board, all_rows)
    console.print()
    say(console, wording.verdict(board, findings or []), "bold")
    lines = [
        *((label, text, "cyan") for label, text in remarks(board, findings or [])),
        *(
            (status, f"{rows}: {cause}", "dim" if status == "skipped" else "red")
            for status, rows, cause in wording.unfinished(board, all_rows)
        ),
        *(
            ("note", notice, "dim")
            for notice in filter(None, [wording.in_practice(board), *wording.notices(board)])
        ),
        *audit_lines(findings or []),
    ]
    hanging(console, lines)


def _show_scores(console: Console, board: Leaderboard, all_rows: bool) -> None:
    rows = (
        board.table.head(len(board.ranked)).rows(named=True) if all_rows else distinct_rows(board)
    )
    sides = [{row[side] for row in rows} - {ANY_FEATURE} for side in ("feature", "model")]
    brief = not all_rows and len(rows) >= FEWEST_FOR_A_GRID and min(map(len, sides)) > 1
    guessers = [row for row in rows[LEADING_ROWS:] if row["feature"] == ANY_FEATURE]
    console.print()
    console.print(rows_table(board, rows[:LEADING_ROWS] + guessers if brief else rows))
    if brief:
        console.print()
        title, count = wording.METRIC_TITLES[board.metric], len(board.ranked)
        say(console, f"The {title} by feature and model; --all-rows lists all {count} rows.")
        for grid in grids(board, rows, console.width):
            console.print(grid)
    say(console, wording.LEGEND, "dim")
    if wording.ties_skip_a_row(board):
        say(console, wording.TIES, "dim")


def audit_lines(findings: Sequence[Finding]) -> Iterable[tuple[str, str, str]]:
    warnings = [each for each in findings if each["verdict"] == "warning"]
    yield from (("warning", f"{each['check']}: {each['message']}", "yellow") for each in warnings)
    warned = {each["check"] for each in warnings}
    passed = dict.fromkeys(each["check"] for each in findings if each["check"] not in warned)
    if passed:
        yield "audit ok", f"no warning from the checks {', '.join(passed)}", "green"
