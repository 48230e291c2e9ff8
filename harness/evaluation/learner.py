"""Imputing, selecting and fitting on training rows, and predicting others."""

import inspect
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from harness.concepts.plugins import Model
from harness.evaluation.selection import select_columns
from harness.execution.jobs import PluginFault
from harness.registry.choices import accepted, common_options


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


def factory_for(model: Model, regression: bool) -> Callable[..., Any] | None:
    return model.regressor if regression else model.classifier


def build(model: Model, parameters: Mapping[str, Any], regression: bool, seed: int) -> Any:
    """An unfitted estimator, with every open `random_state` set to the seed."""
    factory = factory_for(model, regression)
    assert factory is not None
    estimator = factory(**accepted(factory, parameters))
    if not (hasattr(estimator, "fit") and hasattr(estimator, "predict")):
        raise PluginFault(
            f"its factory gave a {type(estimator).__name__}; return an object with fit and predict"
        )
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
    takes_groups = "groups" in inspect.signature(estimator.fit).parameters
    estimator.fit(values, targets, **({"groups": subjects} if takes_groups else {}))
    return Learner(estimator, fill, kept, seen, class_count)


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
    values = _imputed(values, learner.fill)
    values = values if learner.kept is None else values[:, learner.kept]
    predicted = _checked(learner.estimator.predict(values), len(values), "predictions").reshape(-1)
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
    return predicted, no_scores if learner.seen is None else _scores(learner, learner.seen, values)


def _scores(learner: Learner, seen: np.ndarray, values: np.ndarray) -> np.ndarray:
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
    scores[:, seen] = given
    return scores


def _checked(output: Any, count: int, what: str) -> np.ndarray:
    array = np.asarray(output, dtype=np.float64)
    if array.shape[:1] != (count,):
        raise PluginFault(f"it gave {what} of shape {array.shape} for {count} rows")
    if not np.isfinite(array).all():
        raise PluginFault(f"its {what} hold NaN or infinity")
    return array


def pool(
    group: np.ndarray, predicted: np.ndarray, scores: np.ndarray, class_count: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The sorted groups, with a prediction and scores for each: the mean of their members'.

    Members without scores vote. A tie goes to the earlier class, never to the positive one.
    """
    groups, member, size = np.unique(group, return_inverse=True, return_counts=True)
    if len(groups) == len(group):
        order = np.argsort(group)
        return groups, predicted[order], scores[order]
    if not class_count:
        return groups, np.bincount(member, predicted) / size, np.empty((len(groups), 0))
    columns = scores.T if scores.shape[1] else [predicted == each for each in range(class_count)]
    means = np.column_stack([np.bincount(member, column) / size for column in columns])
    return groups, means.argmax(axis=1), means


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
