"""One model on one fold. Runs in a worker."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from harness.concepts.plugins import Model
from harness.evaluation import learner
from harness.evaluation.examples import Examples
from harness.evaluation.pooling import Answers
from harness.evaluation.protocols import Split
from harness.evaluation.tuning import Search, tune
from harness.execution.meter import memory_rise, stopwatch
from harness.extraction.inspection import forget_signal


@dataclass(frozen=True)
class Recipe:
    model: Model
    parameters: Mapping[str, Any]
    search: Search
    seed: int


@dataclass(frozen=True)
class FoldResult(Answers):
    variant: int
    chosen: dict[str, Any]
    importance: np.ndarray
    fit_s: float
    predict_s: float
    peak_mb: float


def run_fold(variants: Sequence[Examples], *, recipe: Recipe, split: Split) -> FoldResult:
    model, seed = recipe.model, recipe.seed
    forget_signal()  # the last that this worker extracted from
    # Loads the model's libraries, so that they count towards no fold.
    learner.build(model, recipe.parameters, not variants[0].class_count, seed)
    with memory_rise() as memory:
        with stopwatch() as fitting:
            index, chosen = tune(
                variants, model, recipe.parameters, recipe.search, split.train, seed
            )
            examples = variants[index]
            train, test = split.train[examples.units], split.test[examples.units]
            fitted = examples.fit(model, {**recipe.parameters, **chosen}, train, seed)
        with stopwatch() as predicting:
            answers = examples.predict(fitted, test)
    weights = learner.importance(fitted, examples.values.shape[1]) if not model.raw else np.empty(0)
    peak = memory.value + examples.values.nbytes / 1e6
    return FoldResult(
        **vars(answers),
        variant=index,
        chosen=chosen,
        importance=weights,
        fit_s=fitting.value,
        predict_s=predicting.value,
        peak_mb=peak,
    )
