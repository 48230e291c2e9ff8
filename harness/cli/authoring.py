"""`bench plugin new` and `bench plugin check`."""

import shlex
from pathlib import Path

from harness.authoring import checking
from harness.authoring.scaffold import write_package
from harness.cli.progress import progress_display
from harness.reporting.console import hanging, open_console, say


def new(name: str) -> int:
    folder = Path(name)
    write_package(folder)
    print(f"Wrote {folder}. Next:\n  pip install -e {shlex.quote(str(folder.absolute()))}")
    print(
        f"  bench plugin check {folder.name}\n  bench run --dataset {folder.name}-data --all-models"
    )
    return 0


def check(target: str | None) -> int:
    with progress_display() as progress:
        report = checking.check(target, progress)
    lines = [
        ("ok", f"{name}: {', '.join(each.passed)}", "green")
        if not each.not_checked
        else ("partly", f"{name}: {', '.join(each.passed)} only, as {each.not_checked}", "yellow")
        for name, each in report.items
        if not each.faults
    ]
    failures = report.failures()
    console = open_console()
    hanging(console, [*lines, *(("FAILED", failure, "red") for failure in failures)])
    say(console, f"{len(report.items)} checked, {len(failures)} failed.", "bold")
    return int(bool(failures))
