"""Every file of a result folder that is derived from the stored ones."""

from collections.abc import Sequence

from harness.analysis.leaderboard import Leaderboard
from harness.reporting import reproduction as comparison
from harness.reporting.tables import to_csv, to_latex, to_markdown
from harness.results.folder import REPRODUCTION, to_json
from harness.results.history import Snapshot
from harness.results.records import FAILURES, Finding, Row
from harness.results.reproduction import Comparison, Reproduction, encode_reproduction


def derived_files(
    board: Leaderboard, findings: list[Finding] | None, history: Sequence[Snapshot]
) -> dict[str, bytes]:
    """With no findings, not even an empty list, there is no audit and no report."""
    texts = {
        "leaderboard.csv": to_csv(board.table),
        "leaderboard.md": to_markdown(board, findings or []),
        "leaderboard.tex": to_latex(board),
    }
    rows = [(f"{row.feature} with {row.model}", row) for row in board.stored.rows]
    files = _encoded(texts | _error_log(rows))
    if findings is not None:
        from harness.reporting.html.pages import run_page

        files["audit.json"] = to_json({"findings": findings})
        files["report.html"] = run_page(board, findings, history).encode(errors="replace")
    return files


def reproduction_files(reproduction: Reproduction) -> dict[str, bytes]:
    from harness.reporting.html.pages import study_page

    texts = {
        "report.html": study_page(reproduction),
        "reproduction.csv": to_csv(comparison.comparison_table(reproduction)),
        "reproduction.md": comparison.to_markdown(reproduction),
    }
    rows = [(each.pipeline, each) for each in reproduction.comparisons]
    return {REPRODUCTION: encode_reproduction(reproduction), **_encoded(texts | _error_log(rows))}


def _error_log(rows: Sequence[tuple[str, Row | Comparison]]) -> dict[str, str]:
    """No file where nothing failed."""
    entries = [
        f"== {name}: {row.note}\n{row.traceback}" for name, row in rows if row.status in FAILURES
    ]
    return {"errors.log": "\n".join(entries)} if entries else {}


def _encoded(texts: dict[str, str]) -> dict[str, bytes]:
    return {name: text.encode(errors="replace") for name, text in texts.items()}
