"""The audit of a leaderboard: everything that follows from the stored files."""

import numpy as np

from harness.concepts.errors import some_of
from harness.results.findings import count_of, finding
from harness.results.records import PER_SUBJECT_TRACK, Finding
from harness.statistics.audit.confounds import confound_findings
from harness.statistics.audit.drift import drift_findings
from harness.statistics.audit.meaning import meaning_findings
from harness.statistics.intervals import effective_count
from harness.statistics.leaderboard import Leaderboard
from harness.statistics.outcomes import Outcome

LARGE_GAP = 0.05
"""In balanced accuracy, or as a share of the error of knowing nothing."""
FEW_SUBJECTS, FEW_SUBJECTS_PER_CLASS = 10, 5
OUTLYING_ERROR = 3.0
MANY_MISSING = 0.05


def audit(board: Leaderboard) -> list[Finding]:
    """Warnings first."""
    ours = any(not row.judged for row in board.stored.rows)
    found = [*confound_findings(board), *drift_findings(board), *board.stored.data_findings]
    found += [_subjects(board), *([_missing(board)] if ours else [])]
    if board.ranked:
        of_subjects = board.key.shared_training and board.key.strata is None
        found = [_chance(board), *found, *([_leakage_gap(board)] if ours and of_subjects else [])]
        found += [_hard_subjects(board), *meaning_findings(board)]
        found += _pooling_bias(board) if of_subjects else []
    if board.stored.run["track"] == PER_SUBJECT_TRACK:
        message = (
            "Features were normalised with each test subject's own data, from equal parts of "
            "each condition. These scores hold only where a new person is first recorded so."
        )
        found.append(finding("track", True, None, message))
    return sorted(found, key=lambda each: each["verdict"] != "warning")


def _chance(board: Leaderboard) -> Finding:
    best, p = board.ranked[0], board.table["p_chance"][0]
    verdict = "beats" if best.beats_chance else "cannot be told from"
    message = (
        f"The best score, {best.score:.2f}, {verdict} chance, {board.chance:.2f} "
        f"(p = {p:.2g}, allowing for {count_of(len(board.ranked), 'row')})."
    )
    if not best.beats_chance:
        message += " Do not report it as an effect; more subjects would settle it."
    assert board.winner
    winner = dict(zip(("expected", "low", "high"), board.winner, strict=True))
    return finding("chance", not best.beats_chance, board.chance, message, p_value=p, **winner)


def _pooling_bias(board: Leaderboard) -> list[Finding]:
    """What a fold takes away, its training set lacks. A model that only guesses is then wrong."""
    key = board.key
    if not key.class_count or board.ranked[-1].gain > -LARGE_GAP * 2:
        return []
    guesses = []
    for fold_of in key.folds:
        counts = np.zeros((fold_of.max() + 1, key.class_count))
        np.add.at(counts, (fold_of, key.truth), 1)
        guesses.append((counts.sum(axis=0) - counts).argmax(axis=1)[fold_of])
    bias = float(key.gains(Outcome(np.array(guesses))).sum())
    if bias > -LARGE_GAP * 2:
        return []
    message = (
        f"Scores below chance come from the bias of pooling these folds: leaving subjects out makes"
        f" their class the rarer one in training, so the training majority scores"
        f" {key.chance + bias:.2f}. Read them as chance, or use fewer folds."
    )
    return [finding("pooling_bias", board.ranked[-1].gain <= bias / 2, key.chance + bias, message)]


def _leakage_gap(board: Leaderboard) -> Finding:
    for each in board.ranked:
        if each.row.shuffled is None:
            continue
        gap = each.row.shuffled - each.score
        # Only what shuffling adds above chance counts: grouped scores may lie below it by luck.
        sign = 1 if board.key.class_count else -1
        gain = sign * each.row.shuffled - (board.key.chance + max(each.gain, 0))
        flattery = float(gain if board.key.class_count else gain / (board.chance or 1))
        message = (
            f"With windows shuffled across folds, {each.row.feature} with {each.row.model} scores "
            f"{each.row.shuffled:.2f} in place of {each.score:.2f}."
        )
        large = flattery > max(LARGE_GAP, 2 / len(board.key.truth))  # not a unit or two
        if large:
            message += (
                " It would then recognise people. This table keeps them apart and is not affected,"
                " but do not compare it with papers that shuffle."
            )
        return finding(
            "leakage_gap",
            large,
            gap,
            message,
            shuffled=each.row.shuffled,
            grouped=each.score,
        )
    return finding("leakage_gap", False, None, "Not measured: no row has a shuffled run.")


def _subjects(board: Leaderboard) -> Finding:
    key = board.key
    message = f"There are {key.subject_count:,} subjects"
    warn = key.subject_count < FEW_SUBJECTS
    for index, name in enumerate(board.stored.classes):
        owners = len(np.unique(key.subjects[key.truth == index]))
        if owners < FEW_SUBJECTS_PER_CLASS:
            message, warn = f"{message}, only {owners} of them with class {name}", True
    effective, held = effective_count(key.weights), key.sizes > 0
    if_equal = effective_count(held @ (1 / held.sum(axis=0).clip(1)))
    if effective < min(FEW_SUBJECTS, if_equal / 2):
        message += f", whose unequal shares of the score make them worth {effective:.0f}"
        message += " (--unit subject counts each once)"
        warn = True
    message += "."
    if board.subjects_needed:
        message += (
            " Not even a perfect row could beat chance with these: it would take at least"
            f" {board.subjects_needed:,} such subjects."
        )
    elif warn:
        message += " That is too few for firm intervals: read the scores as a pilot, and add more."
    details = {"effective": round(effective, 1), "needed": board.subjects_needed}
    warn = warn or bool(board.subjects_needed)
    return finding("few_subjects", warn, key.subject_count, message, **details)


def _missing(board: Leaderboard) -> Finding:
    causes = {row.feature: row.missing for row in board.stored.rows if row.missing}
    if not causes:
        return finding("missing_windows", False, 0, "Every feature has values for every window.")
    most, total = (
        max(max(each.values()) for each in causes.values()),
        board.stored.run["data"]["windows"],
    )
    # A joined feature only repeats what its parts say, when they have rows of their own.
    lines = dict.fromkeys(
        f"{count:,} ({cause if ': ' in cause else f'{feature}: {cause}'})"
        for feature, each in causes.items()
        for cause, count in each.items()
    )
    message = (
        f"Of {total:,} windows, some have no values and were imputed from the training fold: "
        f"{some_of(lines, 3)}. Check those recordings, or use a longer --window."
    )
    return finding("missing_windows", most > MANY_MISSING * total, most, message, by_feature=causes)


def _hard_subjects(board: Leaderboard) -> Finding:
    key, size = board.key, np.bincount(board.key.subjects)
    capable = [each.outcome.predicted for each in board.ranked if each.beats_chance]
    if not capable:
        return finding("hard_subjects", False, None, "Not assessed: no row beats chance.")
    wrong = np.ones(len(size), bool)
    for predicted in capable:
        errors = predicted != key.truth if key.class_count else np.abs(predicted - key.truth)
        limit = 0.5 if key.class_count else OUTLYING_ERROR * errors.mean()
        wrong &= np.bincount(key.subjects, errors.mean(axis=0)) / size > limit
    names = board.stored.units["subject"].unique().sort().filter(wrong).to_list()
    if not names:
        return finding("hard_subjects", False, 0, "No subject is got wrong by every model.")
    message = (
        f"Every row that beats chance gets {count_of(len(names), 'subject')} mostly wrong: "
        f"{some_of(names)}. Check their labels and recordings; do not drop them to lift the score."
    )
    # One or two models erring alike says little about a label.
    return finding("hard_subjects", len(capable) > 2, len(names), message, subjects=names)
