from typing import Any, Literal

import harness
from harness_plugins.estimators.scaling import SCIKIT_LEARN, Scale, scaled, with_scaled_target

Activation = Literal["relu", "tanh", "logistic", "identity"]
Solver = Literal["adam", "lbfgs"]


def _settings(
    layers: str, activation: str, alpha: float, solver: str, epochs: int
) -> dict[str, Any]:
    # No early stopping: scikit-learn would validate on rows of the very subjects that it trains on.
    return {
        "hidden_layer_sizes": tuple(int(size) for size in layers.split("-")),
        "activation": activation,
        "alpha": alpha,
        "solver": solver,
        "max_iter": epochs,
    }


def classifier(
    layers: str = "64",
    activation: Activation = "relu",
    alpha: float = 1.0,
    solver: Solver = "lbfgs",
    epochs: int = 60,
    scale: Scale = "standard",
    balanced: bool = True,
) -> Any:
    from sklearn.neural_network import MLPClassifier

    from harness_plugins.estimators.balancing import Balanced

    network = MLPClassifier(**_settings(layers, activation, alpha, solver, epochs))
    return scaled(Balanced(network) if balanced else network, scale)


def regressor(
    layers: str = "64",
    activation: Activation = "relu",
    alpha: float = 1.0,
    solver: Solver = "lbfgs",
    epochs: int = 60,
    scale: Scale = "standard",
) -> Any:
    from sklearn.neural_network import MLPRegressor

    network = MLPRegressor(**_settings(layers, activation, alpha, solver, epochs))
    return scaled(with_scaled_target(network), scale)


MLP = harness.Model(
    "mlp",
    classifier,
    regressor,
    space={"layers": ("16", "64", "64-32"), "alpha": harness.Range(1e-3, 1e2, log=True)},
    description="Multilayer perceptron; layers=25-20-15 gives three layers.",
    citation=SCIKIT_LEARN,
)
