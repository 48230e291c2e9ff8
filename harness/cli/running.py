"""`bench run` and `bench reproduce`."""

from typing import Any

from harness.cli.progress import progress_display
from harness.options import Options
from harness.reporting.console import open_console
from harness.reporting.terminal import show_leaderboard
from harness.workflows.run import run_and_publish


def run(**flags: Any) -> int:
    options = Options(**flags)
    with progress_display() as progress:
        done = run_and_publish(options, progress)
    show_leaderboard(open_console(), done.board, done.findings, done.folder)
    return int(done.failed)
