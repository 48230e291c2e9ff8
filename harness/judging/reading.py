"""A table of predictions, checked row by row, in the columns of predictions.parquet."""

import re
from dataclasses import dataclass

import polars as pl

from harness.concepts.errors import InputError, raise_all, some_of
from harness.data.own.labels import Remarks, unify
from harness.data.tables.numbers import numbers_of, text_of
from harness.data.tables.reading import Table
from harness.data.text import folded
from harness.judging.labels import Truth, as_labels, note_rows, plain
from harness.results.records import METADATA_PREFIX, score_columns

ROW = ["feature", "model"]
"""The columns that name a row of the leaderboard."""
NO_FEATURE = "external"
OUTPUT = re.compile(
    r"(?<![a-z])(y?pred(s|icted|ictions?)?|y?prob(a?s?|ability|abilities)|logits?"
    r"|y[_. ]?(hat|score))(?![a-z])"
)


@dataclass(frozen=True)
class Submitted:
    table: Table
    frame: pl.DataFrame
    """Also `index`, into the table; `given_fold`, as it was written; and the metadata."""
    classes: tuple[str, ...]
    identifiers: list[str]
    """Which of `unit`, `recording` and `start` the table has, to tell a subject's rows apart."""
    cuts: dict[tuple[str, str], float]
    """For rows that gave no decisions, and scores on no known scale: where those were cut."""


def read_predictions(table: Table, truth: Truth, remarks: Remarks) -> Submitted:
    problems, classes = remarks.problems, truth.classes
    if problems and len(classes) == 1:
        raise_all(problems)
    by_class = _class_columns(table, classes)
    given = table.find("y_pred") or table.find("prediction")  # as `bench predict` names it
    if not (given or by_class or (len(classes) == 2 and table.find("score"))):
        options = {0: "", 2: " Or add score, the positive class's."}
        more = options.get(len(classes), " Or add a column score_<class> for each class.")
        table.require("y_pred", f"Add the predictions under that name.{more}")
    names = {"feature": NO_FEATURE, "model": table.path.stem, "repeat": "0"}
    frame = pl.DataFrame([truth.subjects, truth.labels]).with_row_index("index")
    frame = frame.with_columns(
        _names(table, name, usual, problems) for name, usual in names.items()
    )
    frame = frame.with_columns(
        *_scores(table, by_class, classes, remarks),
        y_pred=as_labels(table, given, classes, problems) if given else pl.lit(None, pl.String),
    )
    _note_gaps(table, frame, classes, given, by_class, problems)
    fold = table.find("fold")
    frame = frame.with_columns(
        given_fold=_unified(table, fold) if fold else pl.lit(None, pl.String)
    )
    if fold:
        known = pl.col("given_fold").is_not_null()
        gaps = frame.select(~known & known.any().over(ROW)).to_series()
        note_rows(table, gaps, fold, "the fold '{}' is none. Fill it in.", problems)
    frame, identifiers = _with_identifiers(table, frame, problems)
    raise_all(problems)
    frame, cuts = _with_decisions(frame, classes) if classes else (frame, {})
    frame = frame.with_columns(
        fold=_numbered(frame["given_fold"]), repeat=_numbered(frame["repeat"])
    )
    used = [*names, "score", "fold", *identifiers]
    taken = {*truth.columns, *by_class.values(), given, *map(table.find, used)}
    others = [name for name in table.frame.columns if name not in taken]
    # As metadata, a model's own output would be found to explain the labels as well as it does.
    if outputs := [name for name in others if OUTPUT.search(folded(name))]:
        remarks.note(
            f"Left out, as the model's output by their names: {some_of(outputs)}. Rename one to"
            " score to have it judged, or to anything else to have it audited."
        )
    metadata = (_metadata(table, name) for name in others if name not in outputs)
    return Submitted(table, frame.with_columns(metadata), classes, identifiers, cuts)


def _class_columns(table: Table, classes: tuple[str, ...]) -> dict[str, str]:
    scores = [name for name in table.frame.columns if folded(name).startswith("score_")]
    columns = {plain(name[6:]): name for name in scores} | {name[6:]: name for name in scores}
    found = {c: name for c in classes if (name := columns.get(c) or columns.get(plain(c)))}
    if len(classes) > 2 and 0 < len(found) < len(classes):
        absent = some_of(f"score_{name}" for name in classes if name not in found)
        raise InputError(f"{table.path} has scores for some classes only. Add {absent}.")
    return found


def _unified(table: Table, column: str) -> pl.Series:
    cells = text_of(table, column).str.replace(r"^(\d+)\.0+$", "${1}")
    distinct = cells.drop_nulls().unique().sort().to_list()
    usual = dict(zip(distinct, unify(distinct)[0], strict=True))
    return cells.replace_strict(usual, default=None, return_dtype=pl.String)


def _names(table: Table, name: str, usual: str, problems: list[str]) -> pl.Expr | pl.Series:
    column = table.find(name)
    if column is None or not table.frame[column].count():
        return pl.lit(usual).alias(name)
    note_rows(table, table.frame[column].is_null(), column, "", problems)
    # Letter case tells `svm:C=1` from `svm:c=1`, so a row's name is kept as it is.
    return (table.frame[column] if name in ROW else _unified(table, column).fill_null("")).alias(
        name
    )


def _numbered(cells: pl.Series) -> pl.Series:
    """From 0, in the order of their numbers or else of their names."""
    numbers = cells.cast(pl.Float64, strict=False)
    keys = numbers if numbers.null_count() == cells.null_count() else cells
    return keys.rank("dense").cast(pl.Int64) - 1


def _scores(
    table: Table, by_class: dict[str, str], classes: tuple[str, ...], remarks: Remarks
) -> list[pl.Series | pl.Expr]:
    single, names = table.find("score"), score_columns(classes)
    if len(classes) == 2 and single:
        return [as_labels(table, single, (), remarks.problems).alias("score")]
    if single:
        remarks.note(
            f"Column {single} is left out: one score says nothing here, without two classes."
        )
    if not by_class:
        return [pl.lit(None, pl.Float64).alias(name) for name in names]
    found = {c: as_labels(table, column, (), remarks.problems) for c, column in by_class.items()}
    if len(classes) > 2:
        return [found[c].alias(name) for c, name in zip(classes, names, strict=True)]
    negative, positive = (found.get(name) for name in classes)
    if negative is None:
        return [found[classes[1]].alias("score")]
    if positive is None:
        return [(1 - negative if negative.is_between(0, 1).all() else -negative).alias("score")]
    if ((negative + positive - 1).abs() < 0.02).all():
        return [positive.alias("score")]
    # A network's two outputs: only their difference counts, as in its softmax.
    return [(1 / (1 + (negative - positive).exp())).alias("score")]


def _note_gaps(
    table: Table,
    frame: pl.DataFrame,
    classes: tuple[str, ...],
    decisions: str | None,
    by_class: dict[str, str],
    problems: list[str],
) -> None:
    """A model may give no scores, or no decisions; but what it gives, it gives for every row."""
    scores = score_columns(classes)
    scored = pl.all_horizontal(pl.col(scores).is_not_null()) if scores else pl.col("index") < 0
    decided = pl.col("y_pred").is_not_null()
    gaps = frame.select(
        y_pred=~decided & (decided.any().over(ROW) | ~scored.any().over(ROW)),
        score=~scored & scored.any().over(ROW),
    )
    single = table.find("score") if len(classes) == 2 else None
    sources = [single] if single else list(by_class.values())
    for name, columns in (("y_pred", [decisions] if decisions else sources), ("score", sources)):
        for column in columns:
            # A cell that holds something else has its problem already.
            empty = text_of(table, column).is_null() if classes else None
            if empty is None or name == "score" or not decisions:
                values, bad = numbers_of(table, column)
                empty = values.is_null().scatter(bad, False)
            fault = f"'{{}}' in {column} is no prediction. Fill it in, or remove the row."
            note_rows(table, gaps[name] & empty, column, fault, problems)


def _with_decisions(
    frame: pl.DataFrame, classes: tuple[str, ...]
) -> tuple[pl.DataFrame, dict[tuple[str, str], float]]:
    """Where a model gave only scores. No cut looks at the true labels."""
    if not frame["y_pred"].null_count():
        return frame, {}
    cuts = {}
    if len(classes) > 2:
        code = pl.concat_list(score_columns(classes)).list.arg_max()
    else:
        score = pl.col("score")
        probability, signed = score.is_between(0, 1).all(), (score.min() < 0) & (score.max() > 0)
        cut = pl.when(probability).then(0.5).when(signed).then(0.0).otherwise(score.median())
        code = (score > cut).over(ROW).cast(pl.UInt32)
        undecided = frame.filter(pl.col("y_pred").is_null()).group_by(ROW, maintain_order=True)
        found = undecided.agg(cut.alias("cut"), probability.alias("usual")).filter(usual=False)
        cuts = {(feature, model): at for feature, model, at, _ in found.rows()}
    decision = code.replace_strict(dict(enumerate(classes)), default=None, return_dtype=pl.String)
    return frame.with_columns(pl.col("y_pred").fill_null(decision)), cuts


def _with_identifiers(
    table: Table, frame: pl.DataFrame, problems: list[str]
) -> tuple[pl.DataFrame, list[str]]:
    """A column named unit or start may be something else, such as a ward or a date."""
    found = {}
    if (column := table.find("recording")) and table.frame[column].count():
        found["recording"] = table.frame[column].fill_null("")
    for name in ("start", "unit"):
        if (column := table.find(name)) and not (read := _numbers(table, column)).null_count():
            found[name] = read
    if "unit" in found:
        keys = frame.select(*ROW, "repeat", "subject", unit=found["unit"])
        again = keys.select(~pl.struct(pl.all()).is_first_distinct()).to_series()
        if (found["unit"] % 1 != 0).any() or again.sum() > len(again) / 2:
            del found["unit"]
        else:
            fault = "unit {} is predicted twice. Remove a row, or add a model or a repeat column."
            note_rows(table, again, str(table.find("unit")), fault, problems)
    return frame.with_columns(**found), list(found)


def _numbers(table: Table, column: str) -> pl.Series:
    """Null throughout, unless the whole column is numbers."""
    try:
        values, bad = numbers_of(table, column)
    except InputError:  # an ambiguous decimal mark cannot harm a column that is only audited
        return pl.repeat(None, table.frame.height, dtype=pl.Float64, eager=True)
    return values.clear(len(values)) if bad else values


def _metadata(table: Table, column: str) -> pl.Series:
    values = _numbers(table, column)
    return (values if values.count() else _unified(table, column)).alias(METADATA_PREFIX + column)
