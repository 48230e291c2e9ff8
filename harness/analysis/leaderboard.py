"""Ranking the stored rows, with intervals, ties and the test against chance."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from harness.analysis.outcomes import Outcome, Trial, unpack
from harness.analysis.uncertainty import (
    ALPHA,
    adjusted_p,
    interval,
    p_against_best,
    winners_optimism,
)
from harness.metrics import metric_names, ranking_metric
from harness.results.records import FAILURES, Row, Stored

COSTS = ("extract_s", "fit_s", "predict_s", "peak_mb")
STATUS_ORDER = (*FAILURES, "skipped")


@dataclass(frozen=True)
class Ranked:
    row: Row
    outcome: Outcome
    merit: np.ndarray
    """The ranking metric's draws, signed so that more is better."""
    beats_chance: bool

    @property
    def score(self) -> float:
        return abs(float(self.merit[0]))


@dataclass(frozen=True)
class Leaderboard:
    stored: Stored
    trial: Trial
    ranked: list[Ranked]
    """The rows with results, best first."""
    table: pl.DataFrame
    optimism: float
    """By how much the winner's score is flattered by its having been picked as the best."""

    @property
    def metric(self) -> str:
        return ranking_metric(self.trial.class_count)

    @property
    def chance(self) -> float:
        return abs(float(self.trial.chance[0]))


def rank(stored: Stored) -> Leaderboard:
    trial, outcomes = unpack(stored)
    rows = sorted((row for row in stored.rows if row.status == "ok"), key=lambda row: row.name)
    draws = {row.name: trial.draws(outcomes[row.name]) for row in rows}
    rows.sort(key=lambda row: -round(trial.merit(draws[row.name])[0], 12))
    merits = np.array([trial.merit(draws[row.name]) for row in rows]).reshape(
        len(rows), len(trial.chance)
    )
    p_chance, p_best = adjusted_p(merits - trial.chance, trial), p_against_best(merits, trial)
    records = []
    for place, row in enumerate(rows):
        record = {"rank": place + 1, **_identity(row, stored)}
        for name, values in draws[row.name].items():
            low, high = interval(name, values, trial.subject_count)
            record |= {name: float(values[0]), f"{name}_low": low, f"{name}_high": high}
        record |= {
            "tied": bool(p_best[place] > ALPHA),
            "beats_chance": bool(p_chance[place] <= ALPHA),
        }
        records.append(
            record | {"p_best": float(p_best[place]), "p_chance": float(p_chance[place])}
        )
    for status in STATUS_ORDER:
        records += [_identity(row, stored) for row in stored.rows if row.status == status]
    table = pl.DataFrame(records, _schema(trial.class_count)).fill_nan(None)
    ranked = [
        Ranked(row, outcomes[row.name], merit, bool(p <= ALPHA))
        for row, merit, p in zip(rows, merits, p_chance, strict=True)
    ]
    return Leaderboard(stored, trial, ranked, table, winners_optimism(merits))


def _identity(row: Row, stored: Stored) -> dict[str, Any]:
    return {
        "feature": row.feature,
        "model": row.model,
        "status": row.status,
        "note": "; ".join(filter(None, [row.note, *row.notices])) or None,
        **{cost: getattr(row, cost) for cost in COSTS},
        "track": stored.run["track"],
        "data": "simulated" if stored.run["dataset"]["simulated"] else "recorded",
    }


def _schema(class_count: int) -> dict[str, Any]:
    names = metric_names(class_count)
    bounds = [f"{name}_{end}" for name in names for end in ("low", "high")]
    return {
        "rank": pl.Int64,
        **dict.fromkeys(("feature", "model", "status", "note"), pl.String),
        **dict.fromkeys((*names, *bounds, *COSTS), pl.Float64),
        **dict.fromkeys(("tied", "beats_chance"), pl.Boolean),
        **dict.fromkeys(("p_best", "p_chance"), pl.Float64),
        **dict.fromkeys(("track", "data"), pl.String),
    }
