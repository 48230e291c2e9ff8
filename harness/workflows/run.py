"""`bench run` and `harness.run`: a benchmark, added to its result folder."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from harness.analysis.leaderboard import Leaderboard, rank
from harness.audit.scores import audit
from harness.concepts.plugins import Dataset
from harness.execution.engine import Progress, silent
from harness.locations import user_path
from harness.options import Options, options_from
from harness.reporting.escaping import file_name
from harness.reporting.files import derived_files
from harness.results import folder as result_folder
from harness.results.history import snapshots
from harness.results.records import FAILURES, Finding, Stored
from harness.workflows.benchmark import Setup, benchmark, set_up
from harness.workflows.session import open_session

AUDIT_COLUMNS = {
    "check": pl.String,
    "column": pl.String,
    "verdict": pl.String,
    "value": pl.Float64,
    "message": pl.String,
}


@dataclass(frozen=True)
class Results:
    """The result folder after a run, rows that earlier runs left on its leaderboard included."""

    leaderboard: pl.DataFrame
    predictions: pl.DataFrame
    audit: pl.DataFrame
    folder: Path


@dataclass(frozen=True)
class Published:
    board: Leaderboard
    findings: list[Finding] | None
    folder: Path
    failed: bool = False
    """Whether a row of this very run failed."""


def run(dataset: str | Path | Dataset, **options: Any) -> Results:
    """Benchmark features and models on subjects that they have not seen.

    The options are the flags of `bench run`, with underscores: `model=["svm", "knn:k=3"]`,
    `all_models=True`, `folds="loso"`, `cache=False`. `dataset`, `feature` and `model` also take
    `Dataset`, `Feature` and `Model` objects. Bad input raises `InputError`; a combination that
    fails is a row with that status.
    """
    done = run_and_publish(options_from(dataset=dataset, **options))
    findings = [{name: each.get(name) for name in AUDIT_COLUMNS} for each in done.findings or []]
    table = pl.DataFrame(findings, AUDIT_COLUMNS)
    return Results(done.board.table, done.board.stored.predictions, table, done.folder)


def run_and_publish(options: Options, progress: Progress = silent) -> Published:
    with open_session(options, progress) as session:
        setup = set_up(options, session)
        setup.folds()  # refuses too few subjects before a folder is made
        folder = user_path(options.out) if options.out else default_folder(setup)
        result_folder.check_writable(folder)
        stored = benchmark(setup, session)
    with result_folder.locked(folder):
        merged, displaces = result_folder.merged_with_earlier(folder, stored)
        board, findings = publish(folder, merged, audited=options.audit, displaces=displaces)
    return Published(board, findings, folder, any(row.status in FAILURES for row in stored.rows))


def default_folder(setup: Setup) -> Path:
    task = setup.cohort.task.name + ("-per-subject" if setup.options.normalize_subjects else "")
    return Path("leaderboards", file_name(setup.dataset.item.name), file_name(task))


def publish(
    folder: Path, stored: Stored, *, audited: bool, displaces: bool
) -> tuple[Leaderboard, list[Finding] | None]:
    """Write the stored files, and all that derives from them, into a locked folder."""
    board = rank(stored)
    findings = audit(board) if audited else None
    history = snapshots(folder, with_current=displaces) if audited else []
    files = {**result_folder.encode(stored), **derived_files(board, findings, history)}
    result_folder.commit(folder, files, keep_history=displaces)
    return board, findings
