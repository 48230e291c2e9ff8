from typing import Any

import harness


def regressor(
    trees: int = 100,
    learning_rate: float = 0.1,
    max_depth: int = 4,
    gamma: float = 0.0,
    reg_alpha: float = 0.0,
    reg_lambda: float = 1.0,
    colsample_bytree: float = 0.5,
    min_child_weight: float = 1.0,
    max_bin: int = 64,
) -> Any:
    from xgboost import XGBRegressor

    return XGBRegressor(
        n_estimators=trees,
        learning_rate=learning_rate,
        max_depth=max_depth,
        gamma=gamma,
        reg_alpha=reg_alpha,
        reg_lambda=reg_lambda,
        colsample_bytree=colsample_bytree,
        min_child_weight=min_child_weight,
        max_bin=max_bin,
    )


def classifier(
    trees: int = 100,
    learning_rate: float = 0.1,
    max_depth: int = 4,
    gamma: float = 0.0,
    reg_alpha: float = 0.0,
    reg_lambda: float = 1.0,
    colsample_bytree: float = 0.5,
    min_child_weight: float = 1.0,
    max_bin: int = 64,
    balanced: bool = True,
) -> Any:
    from xgboost import XGBClassifier

    from harness_plugins.estimators.balancing import Balanced

    alike = regressor(
        trees,
        learning_rate,
        max_depth,
        gamma,
        reg_alpha,
        reg_lambda,
        colsample_bytree,
        min_child_weight,
        max_bin,
    )
    booster = XGBClassifier(**{**alike.get_params(), "objective": "binary:logistic"})
    return Balanced(booster) if balanced else booster


XGBOOST = harness.Model(
    "xgboost",
    classifier,
    regressor,
    space={
        "trees": harness.Range(20, 300),
        "learning_rate": harness.Range(0.01, 1.0, log=True),
        "max_depth": harness.Range(2, 10),
        "colsample_bytree": harness.Range(0.3, 1.0),
        "min_child_weight": harness.Range(0.0, 6.0),
    },
    description="XGBoost: gradient-boosted trees on histograms.",
    citation="Chen and Guestrin, XGBoost: A Scalable Tree Boosting System, KDD 2016.",
)
