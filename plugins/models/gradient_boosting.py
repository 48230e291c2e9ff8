from typing import Any

import harness
from harness_plugins.estimators.scaling import SCIKIT_LEARN


def _settings(
    trees: int, learning_rate: float, max_depth: int, max_features: Any, min_samples_split: int
) -> dict[str, Any]:
    return {
        "n_estimators": trees,
        "learning_rate": learning_rate,
        "max_depth": max_depth,
        "max_features": max_features,
        "min_samples_split": min_samples_split,
    }


def classifier(
    trees: int = 100,
    learning_rate: float = 0.1,
    max_depth: int = 3,
    max_features: float | str | None = "sqrt",
    min_samples_split: int = 2,
    balanced: bool = True,
) -> Any:
    from sklearn.ensemble import GradientBoostingClassifier

    from harness_plugins.estimators.balancing import Balanced

    settings = _settings(trees, learning_rate, max_depth, max_features, min_samples_split)
    booster = GradientBoostingClassifier(**settings)
    return Balanced(booster) if balanced else booster


def regressor(
    trees: int = 100,
    learning_rate: float = 0.1,
    max_depth: int = 3,
    max_features: float | str | None = "sqrt",
    min_samples_split: int = 2,
) -> Any:
    from sklearn.ensemble import GradientBoostingRegressor

    return GradientBoostingRegressor(
        **_settings(trees, learning_rate, max_depth, max_features, min_samples_split)
    )


GRADIENT_BOOSTING = harness.Model(
    "gradient-boosting",
    classifier,
    regressor,
    space={
        "trees": harness.Range(50, 300),
        "learning_rate": harness.Range(0.01, 0.3, log=True),
        "max_depth": harness.Range(2, 7),
    },
    max_rows=200_000,  # exact splits; xgboost's histograms serve larger sets
    description="Gradient-boosted trees with exact splits.",
    citation=SCIKIT_LEARN,
)
