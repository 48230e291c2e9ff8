"""The scores and times of a folder's earlier runs."""

import json
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from harness.errors import InputError
from harness.results.folder import DETAILS, HISTORY, read_run


@dataclass(frozen=True)
class Snapshot:
    run: dict[str, object]
    leaderboard: pl.DataFrame
    """The columns of leaderboard.csv, and `ran`: when each row was run."""


def snapshots(folder: Path, *, with_current: bool) -> list[Snapshot]:
    """Oldest first. A snapshot that cannot be read is left out: it must not stop a new run."""
    found = []
    for each in [*sorted(folder.glob(f"{HISTORY}/*")), *([folder] if with_current else [])]:
        try:
            rows = json.loads((each / DETAILS).read_bytes())["rows"]
            text = dict.fromkeys(("feature", "model", "note"), pl.String)
            table = pl.read_csv(
                (each / "leaderboard.csv").read_bytes(),
                schema_overrides=text,
                infer_schema_length=None,
            )
            ran = {(row["feature"], row["model"]): row["ran"] for row in rows}
            times = [ran.get(name) for name in table.select("feature", "model").rows()]
            found.append(
                Snapshot(read_run(each), table.with_columns(ran=pl.Series(times, dtype=pl.String)))
            )
        except (OSError, ValueError, KeyError, InputError, pl.exceptions.PolarsError):
            continue
    return found
