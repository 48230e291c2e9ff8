"""`bench run` and `bench reproduce`."""

import shlex
from collections.abc import Sequence
from typing import Any

from harness.cli.progress import progress_display
from harness.options import Options
from harness.reporting.console import open_console, say
from harness.reporting.terminal import show_leaderboard
from harness.results.records import FAILURES
from harness.workflows.provenance import flag_words
from harness.workflows.run import run_and_publish


def run(**flags: Any) -> int:
    options = Options(**flags)
    with progress_display() as progress:
        done = run_and_publish(options, progress)
    console = open_console()
    show_leaderboard(console, done.board, done.findings)
    say(
        console,
        f"Results: {done.folder / ('report.html' if options.audit else 'leaderboard.csv')}",
        wrap=False,
    )
    if done.failed:
        say(console, f"Tracebacks: {done.folder / 'errors.log'}", wrap=False)
    return int(done.failed)


def reproduce(study: str, full: bool = False, only: Sequence[str] = (), **flags: Any) -> int:
    from harness.reporting.reproduction import show_reproduction
    from harness.workflows.reproduce import reproduce as run_study

    words = ["bench", "reproduce", study, *(["--full"] if full else [])]
    words += [word for pattern in only for word in ("--only", pattern)]
    command = shlex.join([*words, *flag_words(Options(**{"dataset": "", **flags}))])
    with progress_display() as progress:
        done, folder = run_study(
            study, flags, full=full, only=only, command=command, progress=progress
        )
    show_reproduction(open_console(), done, folder)
    return int(any(each.status in FAILURES for each in done.comparisons))
