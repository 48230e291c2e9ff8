from typing import Any, Literal

import harness
from harness_plugins.estimators.scaling import class_weight


# Class weights do nothing to a pure leaf, so leaves hold several rows.
def classifier(
    trees: int = 100,
    max_depth: int | None = None,
    max_features: float | str | None = "sqrt",
    min_samples_leaf: int = 3,
    min_samples_split: int = 2,
    bootstrap: bool = True,
    criterion: Literal["gini", "entropy"] = "gini",
    balanced: bool = True,
) -> Any:
    from sklearn.ensemble import RandomForestClassifier

    return RandomForestClassifier(
        trees,
        criterion=criterion,
        max_depth=max_depth,
        max_features=max_features,
        min_samples_leaf=min_samples_leaf,
        min_samples_split=min_samples_split,
        bootstrap=bootstrap,
        class_weight=class_weight(balanced),
    )


def regressor(
    trees: int = 100,
    max_depth: int | None = None,
    max_features: float | str | None = "sqrt",
    min_samples_leaf: int = 3,
) -> Any:
    from sklearn.ensemble import RandomForestRegressor

    return RandomForestRegressor(
        trees, max_depth=max_depth, max_features=max_features, min_samples_leaf=min_samples_leaf
    )


RANDOM_FOREST = harness.Model(
    "random-forest",
    classifier,
    regressor,
    space={
        "max_depth": (3, 5, 9, None),
        "max_features": ("sqrt", "log2", 0.3),
        "min_samples_leaf": harness.Range(1, 20, log=True),
    },
    description="Random forest.",
    citation="Breiman, Random Forests, Machine Learning 45, 2001.",
)
