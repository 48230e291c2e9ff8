from typing import Any, Literal

import harness
from harness_plugins.estimators.scaling import Scale, class_weight, scaled, with_scaled_target

Kernel = Literal["rbf", "linear", "poly", "sigmoid"]


def classifier(
    C: float = 1.0,
    kernel: Kernel = "rbf",
    gamma: float | str = "scale",
    balanced: bool = True,
    scale: Scale = "standard",
) -> Any:
    from sklearn.svm import SVC

    weights = class_weight(balanced)
    return scaled(SVC(C=C, kernel=kernel, gamma=gamma, class_weight=weights), scale)


def regressor(
    C: float = 1.0,
    kernel: Kernel = "rbf",
    gamma: float | str = "scale",
    epsilon: float = 0.1,
    scale_target: bool = True,
    scale: Scale = "standard",
) -> Any:
    from sklearn.svm import SVR

    machine = SVR(C=C, kernel=kernel, gamma=gamma, epsilon=epsilon)
    return scaled(with_scaled_target(machine) if scale_target else machine, scale)


SVM = harness.Model(
    "svm",
    classifier,
    regressor,
    space={"C": harness.Range(1e-2, 1e2, log=True), "gamma": harness.Range(1e-5, 1.0, log=True)},
    max_rows=50_000,  # the fit grows with the square of the rows, or worse
    description="Support vector machine, with an RBF kernel by default.",
    citation="Chang and Lin, LIBSVM: A Library for Support Vector Machines, ACM TIST 2(3), 2011.",
)
