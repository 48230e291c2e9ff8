from typing import Any

import harness


def classifier() -> Any:
    from sklearn.dummy import DummyClassifier

    return DummyClassifier(strategy="most_frequent")


def regressor() -> Any:
    from sklearn.dummy import DummyRegressor

    return DummyRegressor()


MAJORITY = harness.Model(
    "majority", classifier, regressor, description="The training majority, or mean: the floor."
)
