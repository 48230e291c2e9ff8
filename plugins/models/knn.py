from typing import Any, Literal

import harness
from harness_plugins.estimators.scaling import Scale, scaled

Weights = Literal["uniform", "distance"]


def classifier(
    k: int = 15,
    p: float = 2,
    weights: Weights = "uniform",
    scale: Scale = "standard",
    balanced: bool = True,
) -> Any:
    from harness_plugins.estimators.neighbours import NeighboursClassifier

    return scaled(NeighboursClassifier(k, p, weights, balanced), scale)


def regressor(
    k: int = 15, p: float = 2, weights: Weights = "uniform", scale: Scale = "standard"
) -> Any:
    from harness_plugins.estimators.neighbours import NeighboursRegressor

    return scaled(NeighboursRegressor(k, p, weights), scale)


KNN = harness.Model(
    "knn",
    classifier,
    regressor,
    space={"k": harness.Range(1, 100, log=True), "p": (1, 2)},
    description="Exact k nearest neighbours, by Minkowski distance.",
    citation="Cover and Hart, Nearest Neighbor Pattern Classification, IEEE Trans. Information "
    "Theory 13(1), 1967.",
)
