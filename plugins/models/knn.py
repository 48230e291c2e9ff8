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
    from sklearn.neighbors import KNeighborsClassifier

    return scaled(KNeighborsClassifier(k, p=p, weights=weights), scale)


def regressor(
    k: int = 15, p: float = 2, weights: Weights = "uniform", scale: Scale = "standard"
) -> Any:
    from sklearn.neighbors import KNeighborsRegressor

    return scaled(KNeighborsRegressor(k, p=p, weights=weights), scale)


KNN = harness.Model(
    "knn",
    classifier,
    regressor,
    space={"k": harness.Range(1, 100, log=True), "p": (1, 2)},
    description="Exact nearest neighbours.",
)
