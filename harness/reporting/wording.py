"""The sentences and number formats that the terminal, Markdown and the report share."""

import re
from typing import Any

from harness.results.findings import count_of
from harness.results.records import (
    HOLD_OUT,
    STANDARD_TRACK,
    TEST_ON,
    WITHIN_SUBJECT,
    Finding,
    Stored,
    datasets_of,
    is_simulated,
)
from harness.statistics.audit.confounds import TOGETHER
from harness.statistics.leaderboard import Leaderboard
from harness.statistics.metrics import PREDICTIVE, metric_names

METRIC_TITLES = {
    "accuracy": "accuracy",
    "balanced_accuracy": "balanced accuracy",
    "sensitivity": "sensitivity",
    "specificity": "specificity",
    "auc": "AUC",
    "f1": "F1",
    "ppv": "PPV",
    "npv": "NPV",
    "brier": "Brier score",
    "within_subject_r": "r within subjects",
    "within_study": "within study",
    "smape": "SMAPE",
    "training_s": "seconds to train",
    "mae": "MAE",
    "rmse": "RMSE",
    "pearson_r": "r",
    "r2": "R²",
}
SHORT_TITLES = {
    **METRIC_TITLES,
    "within_study": "within",
    "training_s": "train s",
    "accuracy": "acc.",
    "balanced_accuracy": "bal.acc",
    "sensitivity": "sens.",
    "specificity": "spec.",
}
MISCALIBRATED = 0.1
AS_GIVEN = ("external", "table")
"""Features that only stand for what the user brought."""
LEGEND = "= cannot be told from the best   * beats chance   sec: extract, fit and predict"
TIES = (
    "Ties are judged subject by subject: a row that is a little behind for nearly everyone is told"
    " from the best, and a lower one that is ahead for some is not."
)
MISFIT = re.compile(r"takes raw windows, not a table|gives raw windows, and ")
"""A stored row tells only by its note that its pair could never fit."""


def number(value: float | None, digits: int = 3) -> str:
    """Fixed decimals for fractions; fewer as the value grows."""
    if value is None:
        return ""
    if abs(value) >= 1e5 or (0 < abs(value) < 10**-digits / 2 and digits > 2):
        return f"{value:.1e}"
    return f"{value:.{max(0, digits + 1 - len(str(int(abs(value)))))}f}"


def span(row: dict[str, Any], metric: str) -> str:
    return between(row.get(f"{metric}_low"), row.get(f"{metric}_high"))


def between(low: float | None, high: float | None) -> str:
    return "" if low is None else f"{number(low, 2)}{' to ' if low < 0 else '-'}{number(high, 2)}"


def other_metrics(board: Leaderboard) -> list[str]:
    """The columns that follow the ranking metric's."""
    names = [name for name in metric_names(board.key.class_count) if name != board.metric]
    return ["within_study"] * (board.stored.scheme == TEST_ON) + names


def second_metric(board: Leaderboard) -> str:
    """Where there is room for one."""
    usual = "auc" if board.key.class_count else "pearson_r"
    return "within_study" if board.stored.scheme == TEST_ON else usual


def ties_skip_a_row(board: Leaderboard) -> bool:
    return not board.table["tied"].drop_nulls().is_sorted(descending=True)


def marks(row: dict[str, Any]) -> str:
    return ("=" if row["tied"] else " ") + ("*" if row["beats_chance"] else " ")


def total_seconds(row: dict[str, Any]) -> float:
    return float(sum(row[cost] or 0 for cost in ("extract_s", "fit_s", "predict_s")))


def cost(row: dict[str, Any], name: str = "", digits: int = 1) -> str:
    """One of a row's costs, or else all its seconds. Empty for a judged row."""
    value = row[name] if name else total_seconds(row)
    return "" if row["fit_s"] is None else f"{value:.{digits}f}"


def title(run: dict[str, Any]) -> str:
    folds = run["folds"]
    labels = [
        *(["SIMULATED DATA"] if is_simulated(run) else []),
        *([run["track"]] if run["track"] != STANDARD_TRACK else []),
        *([f"{folds['column']} held out"] if folds["scheme"] == HOLD_OUT else []),
        *([f"tested on {folds['tested_on']['label']}"] if folds["scheme"] == TEST_ON else []),
        *(["within subjects"] if folds["scheme"] == WITHIN_SUBJECT else []),
    ]
    suffix = f" ({'; '.join(labels)})" if labels else ""
    return f"{run['dataset']['label']}: {run['task']['name']}{suffix}"


def _scheme(run: dict[str, Any]) -> str:
    folds = run["folds"]
    if folds["scheme"] == HOLD_OUT:
        return f"one {folds['column']} left out at a time, with its subjects"
    if folds["scheme"] == TEST_ON:
        trained = count_of(folds["training_subjects"], "subject")
        home, other = (each["label"] for each in datasets_of(run))
        return f"all of {other}, after training on {trained} of {home}"
    others = {"loso": "one subject left out", WITHIN_SUBJECT: "each person's later data"}
    return others.get(folds["scheme"], f"{folds['count']} folds of subjects")


def setting(run: dict[str, Any]) -> str:
    data, task, folds = run["data"], run["task"], run["folds"]
    note = f" {run['note']}" if run["note"] else ""
    positive = f"; positive class: {task['positive']}" if task["positive"] else ""
    repeats = f", {folds['repeats']} repeats" if folds["repeats"] > 1 else ""
    if folds["scheme"] == "given":
        given = count_of(folds["count"], "given fold") if folds["count"] else "folds unknown"
        sizes = f"{count_of(data['subjects'], 'subject')}, {count_of(data['units'], 'row')}"
        return f"{sizes}; {given}{repeats}{positive}.{note}"
    lengths = " or ".join(f"{each:g} s" if each else "whole" for each in task["windows"])
    counts = [count_of(data["subjects"], "subject"), count_of(data["recordings"], "recording")]
    counts[1] += f" ({', '.join(data['modalities'])})"
    if data["modalities"] == ["table"]:
        counts[1] = count_of(data["windows"], "row")
    elif any(task["windows"]):
        counts.append(f"{count_of(data['windows'], 'window')} of {lengths}")
    scheme = _scheme(run)
    repeats += f"; against each one's opening '{folds['baseline']}'" if "baseline" in folds else ""
    unit = "row" if data["modalities"] == ["table"] and task["unit"] == "window" else task["unit"]
    return f"{', '.join(counts)}; {scheme}{repeats}; scored per {unit}{positive}.{note}"


def meaning(stored: Stored) -> str:
    """What the protocol's score means. Format 1 began with one protocol, and did not say."""
    warned = {each["check"] for each in stored.data_findings if each["verdict"] == "warning"}
    text = str(stored.run["folds"].get("meaning", "on unseen subjects"))
    if stored.scheme == TEST_ON:
        doubt = any(each.get("on_both_sides") for each in stored.data_findings)
        return (
            text.replace("which it was not trained on", "perhaps of people seen in training")
            if doubt
            else text
        )
    if "unknown_subjects" not in warned or stored.scheme == WITHIN_SUBJECT:
        return text
    if stored.scheme == HOLD_OUT:
        return text.replace("unseen subjects of ", "")
    return "on held-out data, perhaps of people seen in training,"


def verdict(board: Leaderboard, findings: list[Finding]) -> str:
    """The interval allows for the picking, so it stands beside the estimate that does too."""
    if not board.winner:
        return "No combination gave a result."
    expected, interval = board.winner[0], f" (95% interval {between(*board.winner[1:])})"
    if abs(expected - board.ranked[0].score) < 0.005:
        return _outcome(board, findings, interval)
    return (
        f"{_outcome(board, findings, '')} Allowing for its being picked from {len(board.ranked)}"
        f" rows, expect about {number(expected, 2)}{interval}."
    )


def _outcome(board: Leaderboard, findings: list[Finding], interval: str) -> str:
    best, where = board.table.row(0, named=True), meaning(board.stored).rstrip(",")
    score = f"{METRIC_TITLES[board.metric]} {number(best[board.metric], 2)}{interval}"
    name = f"{best['feature']} with " * (best["feature"] not in AS_GIVEN) + best["model"]
    if not best["beats_chance"]:
        needed = board.subjects_needed
        small = (
            f" This design is too small to show anything: it would take at least {needed} subjects."
        )
        chance = board.shuffled_within_strata if board.stored.scheme == WITHIN_SUBJECT else None
        return (
            f"The best row cannot be told from chance ({number(chance or board.chance, 2)}) "
            f"{where}: {name} has {score}.{small if needed else ''}"
        )
    ties = int(board.table["tied"].sum()) - 1
    tied = f", tied with {count_of(ties, 'other row')}" if ties else ""
    doubts = _doubts([each for each in findings if each["verdict"] == "warning"])
    doubt = f"; but {' and '.join(doubts[:2])}" if doubts else ""
    return f"{where[0].upper()}{where[1:]}, {name} beats chance with {score}{tied}{doubt}."


def _doubts(warnings: list[Finding]) -> list[str]:
    confounds = [each for each in warnings if each["check"] == "confound"]
    doubts = []
    if rivals := [each for each in confounds if each["value"] is not None]:
        names = " and ".join(alone(each["column"]) for each in rivals[:2])
        adds = all(each.get("signal_adds") == "yes" for each in rivals)
        verb = "do" if rivals[1:] else "does"
        doubts.append(
            f"{names} {verb} about as well, or better{' (though the signal adds to that)' * adds}"
        )
    others = {
        "the same subject ids stand on both sides": any(f.get("on_both_sides") for f in warnings),
        "its answers drift with time": len(confounds) > len(rivals),
        "some data stands under two subjects": any(each.get("pairs") for each in warnings),
        "it does not follow changes within a person": any(
            each["check"] == "within_subject" for each in warnings
        ),
    }
    return doubts + [doubt for doubt, holds in others.items() if holds]


def alone(column: str) -> str:
    return column if column == TOGETHER else f"{column} alone"


def in_practice(board: Leaderboard) -> str:
    """What the best row's answers are worth where the ranking metric does not say."""
    if not board.ranked:
        return ""
    best, key = board.table.row(0, named=True), board.key
    names = PREDICTIVE if key.class_count else ("pearson_r", "within_subject_r")
    known = [f"{METRIC_TITLES[n]} {number(best[n], 2)}" for n in names if best[n] is not None]
    text = f"The best row has {', '.join(known)}" if known else ""
    if known and key.class_count == 2:
        text += f", at a prevalence of {number(key.truth.mean(), 2)}"
        if best["brier"] is not None and (scores := board.ranked[0].outcome.scores) is not None:
            mean = scores[..., -1].mean()
            off = abs(mean - key.truth.mean()) > MISCALIBRATED
            text += f". Its mean predicted probability is {number(mean, 2)}"
            text += ": it is not calibrated, so do not read one as a risk" * bool(off)
    return text and f"{text}."


def unfinished(board: Leaderboard, misfits: bool = False) -> list[tuple[str, str, str]]:
    """Status, which rows, and the cause, for the rows without a result; alike ones together.

    A pair that could never fit is no news, unless its model was asked for by name and has no row.
    """
    ran, command = {each.row.model for each in board.ranked}, board.stored.run["command"]
    groups: dict[tuple[str, str], list[str]] = {}
    for row in sorted(board.stored.rows, key=lambda row: row.status == "skipped"):
        expected = row.model in ran or "--all-models" in command
        if row.status != "ok" and (misfits or not (expected and MISFIT.search(row.note))):
            groups.setdefault((row.status, row.note), []).append(f"{row.feature} with {row.model}")
    return [
        (status, names[0] if len(names) == 1 else f"{names[0]} and {len(names) - 1} more", note)
        for (status, note), names in groups.items()
    ]


def notices(board: Leaderboard) -> list[str]:
    read = [each["message"] for each in board.stored.data_findings if each["check"] == "channels"]
    return read + list(dict.fromkeys(text for each in board.ranked for text in each.row.notices))
