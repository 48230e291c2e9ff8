"""Imputing, selecting and fitting on training rows, and predicting others."""

import itertools
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from harness.concepts.plugins import Model
from harness.evaluation.estimators import fit_with_subjects, fresh_copy, parts_of, words_in
from harness.evaluation.pooling import leanings, pool
from harness.evaluation.selection import select_columns
from harness.execution.jobs import PluginFault
from harness.execution.sharing import sharing
from harness.registry.choices import accepted, common_options

MISUNDERSTANDINGS = (ValueError, TypeError, LookupError, AttributeError)
"""What an estimator raises when it wanted names and got numbers, or the other way round."""


@dataclass(frozen=True)
class Names:
    classes: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()


@dataclass(frozen=True)
class Learner:
    """Everything that was learnt from one training set."""

    estimator: Any
    fill: np.ndarray
    """What stands in for a missing value of each column: its median in training."""
    kept: np.ndarray | None
    """The selected columns, if any were selected."""
    seen: np.ndarray | None
    """The task's classes that training held, which the estimator knows as 0, 1, ..."""
    class_count: int
    labels: np.ndarray | None = None
    """Or by these names, one for each of `seen`."""
    columns: np.ndarray | None = None
    """The names of the selected columns, if the estimator takes a data frame."""
    shift: np.ndarray | None = None
    """Added to the scores before the largest is taken, in place of the estimator's own rule."""

    def leaning(self, predicted: np.ndarray, scores: np.ndarray) -> np.ndarray:
        """What is averaged over windows to give one answer."""
        return leanings(predicted, scores, self.cut) if self.shift is None else scores + self.shift

    @property
    def cut(self) -> float | None:
        """The threshold that the estimator states, as scikit-learn's own do."""
        for part in parts_of(self.estimator):
            stated = getattr(part, "best_threshold_", None) or getattr(part, "threshold", None)
            if hasattr(part, "predict") and isinstance(stated, float):
                return stated
        return None


def factory_for(model: Model, regression: bool) -> Callable[..., Any] | None:
    return model.regressor if regression else model.classifier


def build(model: Model, parameters: Mapping[str, Any], regression: bool, seed: int) -> Any:
    """An unfitted estimator of its own, with every open `random_state` set to the seed."""
    factory = factory_for(model, regression)
    assert factory is not None
    estimator = factory(**accepted(factory, parameters))
    # Some hide `predict` until they are fitted.
    if not (
        hasattr(estimator, "fit")
        and any(hasattr(x, "predict") for x in (estimator, type(estimator)))
    ):
        raise PluginFault(
            f"its factory gave a {type(estimator).__name__}; return an object with fit and predict"
        )
    try:
        estimator = fresh_copy(estimator)
    except Exception as error:
        if estimator is factory(**accepted(factory, parameters)):
            raise PluginFault(
                f"its factory gives one shared object, which cannot be copied ({error}); build a "
                "new one in every call"
            ) from None
    if hasattr(estimator, "get_params"):
        given = estimator.get_params()
        unseeded = [
            k for k, v in given.items() if k.split("__")[-1] == "random_state" and v is None
        ]
        estimator.set_params(**dict.fromkeys(unseeded, seed))
    return estimator


def fit(
    model: Model,
    parameters: Mapping[str, Any],
    values: np.ndarray,
    targets: np.ndarray,
    subjects: np.ndarray,
    class_count: int,
    seed: int,
    names: Names | None = None,
) -> Learner:
    """`class_count` is 0 for regression."""
    estimator = build(model, parameters, not class_count, seed)
    seen = None
    if class_count:  # some libraries refuse labels with gaps, as when a fold lacks a class
        seen, targets = np.unique(targets, return_inverse=True)
    fill = _medians(values)
    values = _imputed(values, fill)
    options, kept = common_options(model, parameters), None
    if options["select"] != "none" and values.ndim == 2 and options["keep"] < values.shape[1]:
        kept = select_columns(values, targets, options["select"], options["keep"], seed)
        values = values[:, kept]
    names = names or Names()
    labels = _typed(names.classes)[seen] if names.classes else None
    columns = np.array(names.columns) if values.shape[1:] == (len(names.columns),) else None
    columns = columns if columns is None or kept is None else columns[kept]
    errors: list[Exception] = []
    for known_as, headers in _forms(estimator, model, labels, columns):
        estimator = build(model, parameters, not class_count, seed) if errors else estimator
        try:
            answers = targets if known_as is None else known_as[targets]
            fit_with_subjects(estimator, _table(values, headers), answers, subjects)
            return Learner(estimator, fill, kept, seen, class_count, known_as, headers)
        except MISUNDERSTANDINGS as error:
            errors.append(error)
    raise errors[0]


def _forms(
    estimator: Any, model: Model, labels: np.ndarray | None, columns: np.ndarray | None
) -> Iterator[tuple[Any, ...]]:
    """Class names or codes, with column names or none; first what the estimator seems to want."""
    words = words_in(estimator)

    def in_turn(names: np.ndarray | None, preferred: bool) -> list[np.ndarray | None]:
        if names is None:
            return [None]
        return [names, None] if preferred or words & set(names.tolist()) else [None, names]

    return itertools.product(in_turn(labels, model.class_names), in_turn(columns, False))


def _typed(classes: tuple[str, ...]) -> np.ndarray:
    """Whole numbers as such, as pandas would read them."""
    whole = all(name.removeprefix("-").isdecimal() and name == str(int(name)) for name in classes)
    return np.array(classes, int if whole else str)


def _table(values: np.ndarray, columns: np.ndarray | None) -> Any:
    if columns is None:
        return values
    import pandas

    return pandas.DataFrame(values, columns=columns.tolist())


def _medians(values: np.ndarray) -> np.ndarray:
    if values.ndim > 2:
        return np.zeros(1, values.dtype)
    ordered = np.sort(values.T, axis=1)  # NaN sorts last; several times faster than nanmedian
    known = np.count_nonzero(ordered == ordered, axis=1)
    column = np.arange(len(ordered))
    middle = ordered[column, (known - 1) // 2] / 2 + ordered[column, known // 2] / 2
    return np.where(known > 0, middle, 0).astype(values.dtype)


def _imputed(values: np.ndarray, fill: np.ndarray) -> np.ndarray:
    missing = np.isnan(values)
    return np.where(missing, fill, values) if missing.any() else values


def predict(
    learner: Learner, values: np.ndarray, window: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A prediction and a row of scores for each distinct `window`, in rising order.

    Scores are windows x classes, with no columns for regression or a model that gives none.
    Where a window has several rows, they vote, and the shares of the vote are its scores.
    """
    with sharing({}):  # between an estimator's predictions and its scores
        predicted, scores = _own_answers(learner, values, window)
    if learner.shift is None:
        return predicted, scores
    scores = scores if scores.size else np.eye(learner.class_count)[predicted]
    return (scores + learner.shift).argmax(axis=1), scores


def _own_answers(
    learner: Learner, values: np.ndarray, window: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    values = _imputed(values, learner.fill)
    values = values if learner.kept is None else values[:, learner.kept]
    table = _table(values, learner.columns)
    answers = learner.estimator.predict(table)
    if learner.labels is not None:
        answers = _codes(learner, answers)
    predicted = _checked(answers, len(values), "predictions").reshape(-1)
    if len(predicted) != len(values):
        raise PluginFault("it gave several predictions a row; predict must give one")
    no_scores = np.empty((len(values), 0))
    if learner.seen is not None:
        if not np.isin(predicted, np.arange(len(learner.seen))).all():
            raise PluginFault("it predicted a label that it was not trained on")
        predicted = learner.seen[predicted.astype(int)]
    if len(np.unique(window)) < len(window):
        _, predicted, votes = pool(window, predicted, no_scores, learner.class_count)
        return predicted, votes
    return predicted, no_scores if learner.seen is None else _scores(learner, learner.seen, table)


def _codes(learner: Learner, labels: Any) -> np.ndarray:
    """The estimator's labels as positions in `seen`; -1 for one that is not there."""
    assert learner.seen is not None
    known = range(len(learner.seen)) if learner.labels is None else learner.labels.tolist()
    position = {label: at for at, label in enumerate(known)}
    return np.array([position.get(each, -1) for each in np.ravel(labels).tolist()])


def _scores(learner: Learner, seen: np.ndarray, values: Any) -> np.ndarray:
    estimator, count = learner.estimator, len(values)
    if hasattr(estimator, "predict_proba"):
        given, floor = _checked(estimator.predict_proba(values), count, "scores"), 0.0
    elif hasattr(estimator, "decision_function"):
        given = _checked(estimator.decision_function(values), count, "scores")
        given = np.column_stack([-given, given]) if given.ndim == 1 else given
        floor = float(np.finfo(np.float32).min)
    else:
        return np.empty((count, 0))
    if given.shape != (count, len(seen)):
        raise PluginFault(
            f"its scores have the shape {given.shape}; give one column for each class"
        )
    scores = np.full((count, learner.class_count), floor)
    usual = np.arange(len(seen)) if learner.labels is None else np.sort(learner.labels)
    order = _codes(learner, getattr(estimator, "classes_", usual))
    if sorted(order) != list(range(len(seen))):  # names of its own, which tell us nothing
        order = _codes(learner, usual)
    scores[:, seen[order]] = given
    return scores


def _checked(output: Any, count: int, what: str) -> np.ndarray:
    array = np.asarray(output, dtype=np.float64)
    if array.shape[:1] != (count,):
        raise PluginFault(f"it gave {what} of shape {array.shape} for {count} rows")
    if not np.isfinite(array).all():
        raise PluginFault(f"its {what} hold NaN or infinity")
    return array


def importance(learner: Learner, column_count: int) -> np.ndarray:
    """Each column's share of the model's own importances or weights; empty if it has neither."""
    steps = [step for _, step in getattr(learner.estimator, "steps", [("", learner.estimator)])]
    with warnings.catch_warnings(action="ignore"):
        weights: Any = getattr(steps[-1], "feature_importances_", None)
        if weights is None and (linear := getattr(steps[-1], "coef_", None)) is not None:
            weights = np.abs(np.atleast_2d(linear)).mean(axis=0)
    kept = np.arange(column_count) if learner.kept is None else learner.kept
    # After a rotation such as PCA, a weight no longer belongs to a column.
    if any(hasattr(step, "components_") for step in steps) or np.shape(weights) != kept.shape:
        return np.empty(0)
    shares = np.zeros(column_count)
    shares[kept] = np.nan_to_num(np.asarray(weights, float))
    return shares / shares.sum() if shares.sum() > 0 else np.empty(0)
