from typing import Any

import harness
from harness_plugins.estimators.scaling import SCIKIT_LEARN, class_weight


def classifier(
    max_depth: int | None = 8,
    max_features: float | str | None = None,
    min_samples_leaf: int = 5,
    balanced: bool = True,
) -> Any:
    from sklearn.tree import DecisionTreeClassifier

    return DecisionTreeClassifier(
        max_depth=max_depth,
        max_features=max_features,
        min_samples_leaf=min_samples_leaf,
        class_weight=class_weight(balanced),
    )


def regressor(
    max_depth: int | None = 8, max_features: float | str | None = None, min_samples_leaf: int = 5
) -> Any:
    from sklearn.tree import DecisionTreeRegressor

    return DecisionTreeRegressor(
        max_depth=max_depth, max_features=max_features, min_samples_leaf=min_samples_leaf
    )


DECISION_TREE = harness.Model(
    "decision-tree",
    classifier,
    regressor,
    space={"max_depth": harness.Range(2, 20), "min_samples_leaf": harness.Range(1, 50, log=True)},
    description="A single decision tree.",
    citation=SCIKIT_LEARN,
)
