"""A paper's own protocol on one feature table. Runs in a worker."""

import dataclasses
import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from harness.concepts.plugins import Model
from harness.concepts.study import Experiment, Splits
from harness.evaluation import learner
from harness.evaluation.design import Design
from harness.execution.jobs import PluginFault
from harness.metrics import metrics


@dataclass(frozen=True)
class Material:
    """A design, and what a protocol may know of each window besides."""

    design: Design
    columns: tuple[str, ...]
    classes: tuple[str, ...]
    subjects: np.ndarray
    recordings: np.ndarray
    starts: np.ndarray
    metadata: Mapping[str, np.ndarray]


@dataclass(frozen=True)
class Replicated:
    metrics: dict[str, float]
    importance: dict[str, float]
    note: str


def run_protocol(
    material: Material,
    *,
    protocol: Callable[[Experiment], Mapping[str, Any]],
    model: Model,
    parameters: Mapping[str, Any],
    seed: int,
) -> Replicated:
    design, classes = material.design, material.classes
    result: Any = protocol(
        Experiment(
            values=design.values.copy(),  # the worker keeps the design for its next job
            columns=material.columns,
            labels=np.array(classes)[design.targets] if classes else design.targets.copy(),
            subjects=material.subjects,
            recordings=material.recordings,
            starts=material.starts,
            metadata=material.metadata,
            positive=classes[-1] if len(classes) == 2 else None,
            seed=seed,
            estimator=lambda **given: learner.build(
                model, {**parameters, **given}, not classes, seed
            ),
            evaluate=functools.partial(_evaluate, material, model, parameters, seed),
        )
    )
    if not isinstance(result, Mapping):
        raise PluginFault(f"the protocol gave a {type(result).__name__}; return metrics by name")
    numbers = {k: float(v) for k, v in result.items() if isinstance(v, int | float | np.number)}
    return Replicated(
        {name: value for name, value in numbers.items() if math.isfinite(value)},
        {str(name): float(share) for name, share in (result.get("importance") or {}).items()},
        str(result.get("note", "")),
    )


def _evaluate(
    material: Material,
    model: Model,
    parameters: Mapping[str, Any],
    seed: int,
    /,
    splits: Splits,
    values: np.ndarray | None = None,
    **given: Any,
) -> dict[str, Any]:
    design = material.design
    if values is not None:
        design = dataclasses.replace(design, values=np.asarray(values, np.float32))
    truth, parts, weights = design.unit_targets(), [], []
    for indices in splits:
        train, test = np.zeros((2, len(design.targets)), bool)
        train[indices[0]], test[indices[1]] = True, True
        fitted = design.fit(model, {**parameters, **given}, train, seed)
        units, *answers = learner.pool(
            design.units[test], *design.predict(fitted, test), design.class_count
        )
        parts.append((truth[units], *answers))
        if design.values.shape[1:] == (len(material.columns),):
            weights.append(learner.importance(fitted, len(material.columns)))
    true, predicted, scores = (np.concatenate(side) for side in zip(*parts, strict=True))
    shares = [each for each in weights if each.size]
    importance = (
        dict(zip(material.columns, np.mean(shares, axis=0).tolist(), strict=True)) if shares else {}
    )
    return {**metrics(true, predicted, scores, design.class_count), "importance": importance}
