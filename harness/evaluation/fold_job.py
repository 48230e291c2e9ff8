"""One model on one fold. Runs in a worker."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from harness.concepts.plugins import Model
from harness.evaluation import learner
from harness.evaluation.design import Design
from harness.evaluation.tuning import Search, tune
from harness.execution.meter import memory_rise, stopwatch


@dataclass(frozen=True)
class Recipe:
    model: Model
    parameters: Mapping[str, Any]
    search: Search
    seed: int


@dataclass(frozen=True)
class FoldResult:
    """`units`, `predicted` and `scores` have an entry for each test window."""

    units: np.ndarray
    predicted: np.ndarray
    scores: np.ndarray
    design: int
    chosen: dict[str, Any]
    importance: np.ndarray
    fit_s: float
    predict_s: float
    peak_mb: float


def run_fold(designs: Sequence[Design], *, recipe: Recipe, test_subjects: np.ndarray) -> FoldResult:
    training = np.setdiff1d(designs[0].subjects, test_subjects)
    return _run(
        designs, recipe, training, [np.isin(each.subjects, test_subjects) for each in designs]
    )


def run_shuffled_fold(designs: Sequence[Design], *, recipe: Recipe, test: np.ndarray) -> FoldResult:
    """A split of windows that ignores subjects: only for measuring what that would leak."""
    return _run(designs, recipe, np.empty(0), [test])


def _run(
    designs: Sequence[Design], recipe: Recipe, training: np.ndarray, tests: Sequence[np.ndarray]
) -> FoldResult:
    model, seed = recipe.model, recipe.seed
    learner.build(model, recipe.parameters, not designs[0].class_count, seed)  # loads its libraries
    with memory_rise() as memory:
        with stopwatch() as fitting:
            index, chosen = tune(designs, model, recipe.parameters, recipe.search, training, seed)
            design, test = designs[index], tests[index]
            fitted = design.fit(model, {**recipe.parameters, **chosen}, ~test, seed)
        with stopwatch() as predicting:
            predicted, scores = design.predict(fitted, test)
    weights = learner.importance(fitted, design.values.shape[1]) if not model.raw else np.empty(0)
    peak = memory.value + design.values.nbytes / 1e6
    return FoldResult(
        design.units[test],
        predicted,
        scores,
        index,
        chosen,
        weights,
        fitting.value,
        predicting.value,
        peak,
    )
