from typing import Any, Literal

import harness

Validation = Literal["subjects", "windows"]


def classifier(
    kernel: int = 64,
    filters: int = 8,
    depth: int = 2,
    dropout: float = 0.5,
    learning_rate: float = 1e-3,
    epochs: int = 300,
    patience: int = 30,
    validation: Validation = "subjects",
    balanced: bool = True,
) -> Any:
    from harness_plugins.estimators.eegnet import EEGNetClassifier

    return EEGNetClassifier(
        kernel, filters, depth, dropout, learning_rate, epochs, patience, validation, balanced
    )


def regressor(
    kernel: int = 64,
    filters: int = 8,
    depth: int = 2,
    dropout: float = 0.5,
    learning_rate: float = 1e-3,
    epochs: int = 300,
    patience: int = 30,
    validation: Validation = "subjects",
) -> Any:
    from harness_plugins.estimators.eegnet import EEGNetRegressor

    return EEGNetRegressor(
        kernel, filters, depth, dropout, learning_rate, epochs, patience, validation
    )


EEGNET = harness.Model(
    "eegnet",
    classifier,
    regressor,
    raw=True,
    space={"filters": (4, 8), "dropout": (0.25, 0.5)},
    description="EEGNet-8,2: a compact convolutional network on raw windows.",
    citation="Lawhern et al., EEGNet: A Compact Convolutional Neural Network for EEG-based "
    "Brain-Computer Interfaces, Journal of Neural Engineering 15(5), 2018.",
    requires=["torch"],
    install="pip install 'physiobench[deep]'",
)
