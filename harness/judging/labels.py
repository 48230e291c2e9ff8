"""The true labels of a table of predictions, and other columns in their terms."""

import dataclasses
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import polars as pl

from harness.concepts.errors import MOST_PROBLEMS_SHOWN, InputError, did_you_mean, some_of
from harness.concepts.options import Layout
from harness.data.own.labels import USUAL_POSITIVES, Remarks, read_labels
from harness.data.tables.numbers import is_numeric, numbers_of, text_of
from harness.data.tables.reading import Table
from harness.data.text import folded

TRUTH_VALUES = {"true": "1", "false": "0"}


@dataclass(frozen=True)
class Truth:
    subjects: pl.Series
    labels: pl.Series
    classes: tuple[str, ...]
    """The positive class comes last. Empty for regression."""
    columns: tuple[str, ...]


def plain(name: str) -> str:
    """One form for 007, 7 and 7.0, and for TRUE and 1: another program may write any of them."""
    text = folded(name).removeprefix("'")
    text = TRUTH_VALUES.get(text, text)
    return re.sub(r"^(-?)0*(\d+?)(?:[.,]0*)?$", r"\1\2", text)


def in_terms_of(cells: pl.Series, known: Iterable[str]) -> pl.Series:
    """Each cell as the known name that it spells; null where there is none, or several."""
    names = set(known)
    spelt: dict[str, str | None] = {}
    for name in names:
        spelt[plain(name)] = None if plain(name) in spelt else name
    found = {c: c if c in names else spelt.get(plain(c)) for c in cells.drop_nulls().unique()}
    return cells.replace_strict(found, default=None, return_dtype=pl.String)


def note_rows(table: Table, wrong: pl.Series, column: str, fault: str, problems: list[str]) -> None:
    """A problem for each marked row; `{}` in the fault stands for the cell."""
    rows = wrong.arg_true()
    for index in rows.head(MOST_PROBLEMS_SHOWN // 2):
        cell = table.frame[column][index]
        cause = f"{column} is missing. Fill it in, or remove the row."
        problems.append(f"{table.at(index)}: {fault.replace('{}', cell) if cell else cause}")
    if (more := len(rows) - MOST_PROBLEMS_SHOWN // 2) > 0:
        problems.append(f"{table.path}: {more:,} more rows have such a fault in column {column}.")


def as_labels(table: Table, column: str, classes: Sequence[str], problems: list[str]) -> pl.Series:
    """A column as classes or, without any, as numbers. An empty cell is null, and no problem."""
    if not classes:
        values, bad = numbers_of(table, column)
        wrong = pl.repeat(False, len(values), eager=True).scatter(bad, True)
        note_rows(
            table, wrong, column, f"'{{}}' in {column} is not a number. Correct it.", problems
        )
        return values
    cells = text_of(table, column)
    labels = in_terms_of(cells, classes)
    wrong = labels.is_null() & cells.is_not_null()
    hint = (
        did_you_mean(cells.filter(wrong)[0], classes) if cells.filter(wrong).n_unique() == 1 else ""
    )
    fault = (
        f"'{{}}' in {column} is none of the classes ({some_of(classes)}).{hint} Write classes as"
        " the true labels do, and probabilities in a column named score."
    )
    note_rows(table, wrong, column, fault, problems)
    return labels


def read_truth(table: Table, layout: Layout, remarks: Remarks) -> Truth:
    target, subject = layout.target or "y_true", layout.subject or "subject"
    remedies = []
    if not table.find(target):
        remedies.append("Name the true labels' column with --target.")
    if not table.find(subject):
        remedies.append(
            "Intervals and tests count subjects, not rows. Name their column with --subject."
        )
    if not any(
        folded(name).startswith(("y_pred", "prediction", "score")) for name in table.frame.columns
    ):
        remedies.append("Give the predictions the header y_pred, or score for probabilities.")
    target = table.require(target, " ".join(remedies))
    table.require(subject, " ".join(remedies))
    layout = dataclasses.replace(layout, target=target, kind=layout.kind or _kind(table, target))
    if layout.positive is not None and layout.kind != "regression":
        known = text_of(table, target).drop_nulls().unique().head(MOST_PROBLEMS_SHOWN)
        spelt = in_terms_of(pl.Series([str(layout.positive)]), known)[0]
        layout = dataclasses.replace(layout, positive=_short(spelt or str(layout.positive)))
    elif layout.kind != "regression":
        layout = dataclasses.replace(layout, positive=_class_of_the_score(table, target, remarks))
    labelled = read_labels(table, layout, remarks, fewest_subjects=0)
    rows, regression = range(table.frame.height), labelled.kind == "regression"
    kind = pl.Float64 if regression else pl.String
    labels = pl.Series("y_true", [labelled.labels.get(row) for row in rows], kind)
    subjects = pl.Series("subject", [labelled.subjects.get(row) for row in rows], pl.String)
    if subjects.drop_nulls().n_unique() == 1:
        remarks.problems.append(
            f"{table.path} has one subject only, and intervals and tests count subjects. Add"
            " others, or check --subject."
        )
    classes = [] if regression else sorted(labels.drop_nulls().unique())
    classes.sort(key=lambda name: name == labelled.positive)
    return Truth(subjects, labels, tuple(classes), labelled.columns)


def _short(name: str) -> str:
    return re.sub(r"^(-?\d+)[.,]0*$", r"\1", name)


def _kind(table: Table, target: str) -> Literal["multiclass", "regression"] | None:
    """What the predictions tell: scores mean classes, and values between the labels, numbers."""
    truth, bad = numbers_of(table, target)
    if not is_numeric(truth, bad):
        return None
    distinct, names = truth.drop_nulls().unique(), set(map(folded, table.frame.columns))
    whole = bool((distinct % 1 == 0).all())
    if whole and any(f"score_{value:.0f}" in names for value in distinct):
        return "multiclass"
    if not (column := table.find("y_pred")):
        return None
    predicted = numbers_of(table, column)[0].drop_nulls()
    if (
        predicted.is_empty()
        or (predicted % 1 == 0).all()
        or predicted.is_in(distinct.implode()).all()
    ):
        return None
    if len(distinct) == 2:
        raise InputError(
            f"{table.path}: {target} has two classes, and {column} holds fractions. If they are"
            " probabilities, name that column score; otherwise give --kind regression."
        )
    return "regression"


def _class_of_the_score(table: Table, target: str, remarks: Remarks) -> str | None:
    """Where the names leave it open: the class that is predicted when the score is high."""
    score, predicted = table.find("score"), table.find("y_pred")
    classes = text_of(table, target).drop_nulls().unique()
    if not (score and predicted) or len(classes) != 2:
        return None
    if any(plain(name) in USUAL_POSITIVES for name in classes):
        return None
    said = in_terms_of(text_of(table, predicted), classes).alias("class")
    means = pl.DataFrame([said, numbers_of(table, score)[0].alias("score")]).drop_nulls()
    if (means := means.group_by("class").mean().sort("score", "class")).height < 2:
        return None
    positive = _short(means["class"][-1])
    remarks.note(
        f"The positive class is taken to be '{positive}', since high scores predict it; --positive"
        " names another."
    )
    return positive
