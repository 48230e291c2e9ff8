"""Every file of a result folder that is derived from the stored ones."""

from collections.abc import Sequence

from harness.analysis.leaderboard import Leaderboard
from harness.reporting.tables import to_csv, to_latex, to_markdown
from harness.results.folder import to_json
from harness.results.history import Snapshot
from harness.results.records import Finding


def derived_files(
    board: Leaderboard, findings: list[Finding] | None, history: Sequence[Snapshot]
) -> dict[str, bytes]:
    """With no findings, not even an empty list, there is no audit and no report."""
    texts = {
        "leaderboard.csv": to_csv(board.table),
        "leaderboard.md": to_markdown(board, findings or []),
        "leaderboard.tex": to_latex(board),
    }
    failed = [row for row in board.stored.rows if row.status in ("failed", "timeout")]
    if failed:
        texts["errors.log"] = "\n".join(
            f"== {row.feature} with {row.model}: {row.note}\n{row.traceback}" for row in failed
        )
    files = {name: text.encode(errors="replace") for name, text in texts.items()}
    if findings is not None:
        files["audit.json"] = to_json({"findings": findings})
    return files
