from typing import Any

import harness
from harness_plugins.estimators.scaling import SCIKIT_LEARN, Scale, class_weight, scaled


def classifier(C: float = 1.0, balanced: bool = True, scale: Scale = "standard") -> Any:
    from sklearn.linear_model import LogisticRegression

    return scaled(
        LogisticRegression(C=C, class_weight=class_weight(balanced), max_iter=1000), scale
    )


def regressor(C: float = 1.0, scale: Scale = "standard") -> Any:
    from sklearn.linear_model import Ridge

    return scaled(Ridge(alpha=1 / C), scale)


LOGISTIC = harness.Model(
    "logistic",
    classifier,
    regressor,
    space={"C": harness.Range(1e-4, 1e2, log=True)},
    description="Logistic regression; ridge regression for numbers.",
    citation=SCIKIT_LEARN,
)
